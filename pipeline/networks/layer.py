"""One kernel for a whole layer: products, bias, rectifier and residual, in a single pass.

Our layers are so narrow that, with a matrix library, the passes around the products take longer
than the products. Here a tile of sums stays in the vector registers until it is finished.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from pipeline.networks.rounding import Rounded, round_values
from pipeline.networks.tile import LANES, STEPS, fill_tile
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
    floor = np.float32(0 if rectified else -np.inf)
    count = math.prod(outer)
    for series, target in zip(_rows(values, count), _rows(out, count), strict=True):
        words, weights, units, (stride, before, spacing) = _operands(series, kernel, layout)
        shape = taps, len(weights) // (taps * outputs), stride, spacing, outputs
        layer = weights, units, _flat(bias), floor, *shape
        _layer(words, layer, before, series if residual else series[:0], target)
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


def _rows(values: np.ndarray, count: int) -> Samples:
    return _flat(values).reshape(count, values.size // max(count, 1))


@njit(cache=True, nogil=True)
def _layer(series: np.ndarray, layer: tuple, before: int, added: Samples, out: Samples) -> None:
    """All arrays are flat; see `fill_tile`. A tile at either end goes through copies."""
    taps, inputs, stride, spacing, width = layer[4:]
    edge = np.empty((STEPS - 1) * stride + (taps - 1) * spacing + inputs, series.dtype)
    tile = np.empty(STEPS * width, np.float32)
    first, nothing = -before, added[:0]
    for at in range(0, len(out), len(tile)):
        # mypy counts the typing context, which numba passes, among an intrinsic's arguments.
        if first >= 0 and first + len(edge) <= len(series) and at + len(tile) <= len(out):
            for lane in range(0, width, LANES):
                fill_tile(series, first, layer, lane, added, out, at)  # type: ignore[call-arg]
        else:
            for i in range(len(edge)):
                edge[i] = series[first + i] if 0 <= first + i < len(series) else 0
            for lane in range(0, width, LANES):
                fill_tile(edge, 0, layer, lane, nothing, tile, 0)  # type: ignore[call-arg]
            for i in range(min(len(tile), len(out) - at)):
                out[at + i] = tile[i] + added[at + i] if len(added) else tile[i]
        first += STEPS * stride
