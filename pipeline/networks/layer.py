"""One kernel for a whole layer: products, bias, rectifier and residual, in a single pass.

Our layers are so narrow that, with a matrix library, the passes around the products take longer
than the products. Here a tile of sums stays in the vector registers until it is finished.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from pipeline.networks.rounding import Rounded, round_values
from pipeline.networks.tile import LANES, STEPS, sum_tile
from pipeline.recording import Samples


class Layout(NamedTuple):
    """Where a layer finds its inputs, counted in values along a series with its steps end to end.

    Attributes:
        stride: From the inputs of one output step to those of the next.
        before: The first tap begins this far before the step's own inputs.
        spacing: From one tap to the next.
    """

    stride: int
    before: int = 0
    spacing: int = 0


def apply_layer(
    values: np.ndarray,
    kernel: np.ndarray | Rounded,
    bias: np.ndarray,
    layout: Layout,
    rectified: bool = False,
    residual: bool = False,
) -> Samples:
    """Return (..., steps, outputs) for (..., steps, channels) values, with zeros beyond their ends.

    Args:
        kernel: (taps, inputs, outputs).
        residual: Whether to add the values to the result, which then has their shape.
    """
    *outer, steps, channels = values.shape
    taps, inputs, outputs = kernel.shape
    if residual and not layout.stride == channels == outputs:
        raise ValueError(f"cannot add {channels} channels to {outputs} outputs")
    if bias.shape != (outputs,) or inputs % channels:
        raise ValueError(f"a layer of shape {kernel.shape} does not fit {channels} channels")
    exact = kernel.exact if isinstance(kernel, Rounded) else kernel
    if spare := -outputs % LANES:  # idle outputs fill the tile
        kernel = np.concatenate([exact, np.zeros((taps, inputs, spare), np.float32)], axis=2)
        bias = np.concatenate([bias, np.zeros(spare, np.float32)])
        out = apply_layer(values, kernel, bias, layout, rectified)[..., :outputs]
        return out + values if residual else out
    out = np.empty((*outer, steps * channels // layout.stride, outputs), np.float32)
    sums, floor = np.empty(STEPS * outputs, np.float32), np.float32(0 if rectified else -np.inf)
    for series in np.ndindex(*outer):
        given = _flat(values[series])
        words, weights, units, (stride, before, spacing) = _operands(given, kernel, layout)
        shape = taps, len(weights) // (taps * outputs), stride, spacing, outputs
        edge = np.empty((STEPS - 1) * stride + (taps - 1) * spacing + shape[1], words.dtype)
        finish = units, _flat(bias), floor, given if residual else given[:0]
        _layer(words, weights, shape, before, *finish, edge, sums, out[series].ravel())
    return out


def _operands(
    given: Samples, kernel: np.ndarray | Rounded, layout: Layout
) -> tuple[np.ndarray, np.ndarray, Samples, Layout]:
    """Return the flat series and kernel, the sums' units and the layout, in pairs if possible."""
    if not isinstance(kernel, Rounded):
        return given, _flat(kernel), np.ones(kernel.shape[2], np.float32), layout
    whole = np.empty(len(given), np.int16)
    if any(count % 2 for count in (len(given), *layout)) or not round_values(given, whole):
        return _operands(given, kernel.exact, layout)
    halved = Layout(*(count // 2 for count in layout))
    return whole.view(np.int32), kernel.pairs.ravel(), kernel.units, halved


def _flat(values: np.ndarray) -> Samples:
    return np.asarray(values, np.float32).ravel()


@njit(cache=True, nogil=True)
def _layer(
    series: np.ndarray,
    kernel: np.ndarray,
    shape: tuple[int, int, int, int, int],
    before: int,
    units: Samples,
    bias: Samples,
    floor: np.float32,
    residual: Samples,
    edge: np.ndarray,
    sums: Samples,
    out: Samples,
) -> None:
    """All arrays are flat. `edge` has room for the inputs of a tile, and `sums` for its outputs."""
    _, _, stride, _, width = shape
    first = -before
    tile_units, tile_bias = np.empty_like(sums), np.empty_like(sums)
    for i in range(len(sums)):
        tile_units[i], tile_bias[i] = units[i % width], bias[i % width]
    for at in range(0, len(out), len(sums)):
        inside = first >= 0 and first + len(edge) <= len(series)
        for i in range(0 if inside else len(edge)):
            edge[i] = series[first + i] if 0 <= first + i < len(series) else 0
        for lane in range(0, width, LANES):
            # mypy counts the typing context, which numba passes, among an intrinsic's arguments.
            if inside:
                sum_tile(series, first, kernel, lane, shape, sums)  # type: ignore[call-arg]
            else:
                sum_tile(edge, 0, kernel, lane, shape, sums)  # type: ignore[call-arg]
        here, left = np.uint64(at), len(out) - at
        for i in range(np.uint64(len(sums) if len(sums) < left else left)):
            value = sums[i] * tile_units[i] + tile_bias[i]
            value = value if value > floor else floor
            out[here + i] = value + residual[here + i] if len(residual) else value
        first += STEPS * stride
