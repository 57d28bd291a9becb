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

PAIR = 2  # rounded values in a word
PART_TILES = 24  # so many tiles' inputs stay in the nearest cache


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
    series, targets = _rows(values, math.prod(outer)), _rows(out, math.prod(outer))

    def apply(weights: np.ndarray, units: Samples, in_word: int) -> bool:
        stride, before, spacing = (count // in_word for count in layout)
        shape = taps, inputs // in_word, stride, spacing, outputs
        layer = weights.ravel(), units, _flat(bias), floor, *shape
        return _layer(series, layer, before, residual, targets)

    in_pairs = not any(count % PAIR for count in layout)
    if isinstance(kernel, Rounded) and in_pairs and apply(kernel.pairs, kernel.units, PAIR):
        return out
    apply(_flat(exact), np.ones(outputs, np.float32), 1)
    return out


def _flat(values: np.ndarray) -> Samples:
    return np.asarray(values, np.float32).ravel()


def _rows(values: np.ndarray, count: int) -> Samples:
    return _flat(values).reshape(count, values.size // max(count, 1))


@njit(cache=True, nogil=True)
def _layer(values: Samples, layer: tuple, before: int, residual: bool, out: Samples) -> bool:
    """Fill each row of `out` from one of `values`, unless some are too large to round.

    See `fill_tile` for `layer`. The inputs of a part are copied, or rounded, just before its tiles.
    """
    taps, inputs, stride, spacing, width = layer[4:]
    steps, reach = out.shape[1] // width, (taps - 1) * spacing + inputs
    part = STEPS * max(PART_TILES, reach // stride)  # most of a copy is not margin
    words = np.empty(min(part, steps + STEPS) * stride + reach, layer[0].dtype)
    for row in range(len(values)):
        added = values[row] if residual else values[row, :0]
        for first in range(0, steps, part):
            count = min(part, steps - first)
            needed = words[: (count + -count % STEPS - 1) * stride + reach]
            if not _take(values[row], first * stride - before, needed):
                return False
            own = slice(first * width, (first + count) * width)
            _fill_tiles(words, layer, added[own], out[row, own])
    return True


@njit(cache=True, nogil=True)
def _take(series: Samples, first: int, words: np.ndarray) -> bool:
    """Fill `words` from word `first` of a series on, and tell whether all the values fit."""
    if isinstance(words[0], np.float32):
        given, taken = _overlap(series, first, words)
        for i in range(len(given)):
            taken[i] = given[i]
        return True
    return round_values(*_overlap(series, PAIR * first, words.view(np.int16)))


@njit(cache=True, nogil=True)
def _overlap(series: Samples, first: int, room: np.ndarray) -> tuple[Samples, np.ndarray]:
    """Lay `room` along a series from `first` on. Clear what juts out; return the rest of both."""
    start = min(max(-first, 0), len(room))
    stop = max(min(len(series) - first, len(room)), start)
    room[:start] = 0
    room[stop:] = 0
    return series[first + start : first + stop], room[start:stop]


@njit(cache=True, nogil=True)
def _fill_tiles(words: np.ndarray, layer: tuple, added: Samples, out: Samples) -> None:
    """All arrays are flat. The last tile, if it is not whole, goes through a copy."""
    stride, width = layer[6], layer[8]
    whole = len(out) // (STEPS * width) * STEPS
    # mypy counts the typing context, which numba passes, among an intrinsic's arguments.
    for step in range(0, whole, STEPS):
        first, at = step * stride, step * width
        for lane in range(0, width, LANES):
            fill_tile(words, first, layer, lane, added, out, at)  # type: ignore[call-arg]
    first, at = whole * stride, whole * width
    if at < len(out):
        tile = np.empty(STEPS * width, np.float32)
        for lane in range(0, width, LANES):
            fill_tile(words, first, layer, lane, added[:0], tile, 0)  # type: ignore[call-arg]
        for i in range(len(out) - at):
            out[at + i] = tile[i] + added[at + i] if len(added) else tile[i]
