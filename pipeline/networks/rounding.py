"""Weights and values as 16-bit integers, of which x86 multiplies twice as many at a time.

The unit of the values is fixed and the sums are exact. So a step's result does not depend on what
else is in its block.
"""

import platform
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from pipeline.recording import Samples

IS_FASTER = platform.machine().lower() in ("x86_64", "amd64")
STEPS_IN_ONE = 512  # so values reach 64; those of our networks stay below 50
LARGEST = 2**15 - 1
LARGEST_SUM = 2**31 - 1
FEWEST_INPUTS = 32  # with fewer, rounding the values takes longer than it saves
CACHE_LINE = 64  # bytes; NumPy aligns its arrays to 16
OUTER = ("in/kernel", "out/kernel")  # inputs come in any unit, and outputs are to be exact


@dataclass(frozen=True)
class Rounded:
    """A layer's kernel in both forms.

    Attributes:
        exact: (taps, inputs, outputs), for values that are too large to round.
        pairs: (taps, inputs / 2, outputs) words, each with the integers of two inputs.
        units: (outputs,) what turns a sum of integers' products into that of the floats.
    """

    exact: Samples
    pairs: NDArray[np.int32]
    units: Samples

    @classmethod
    def of(cls, kernel: Samples) -> "Rounded":
        """Round each output's weights as finely as they can be with no sum overflowing."""
        taps, inputs, outputs = kernel.shape
        sizes = abs(kernel).reshape(-1, outputs).astype(float)
        room = LARGEST_SUM // LARGEST - len(sizes)  # each weight may be rounded up
        units = np.maximum(sizes.sum(axis=0) / room, sizes.max(axis=0) / LARGEST)
        units[units == 0] = 1
        whole = np.rint(kernel / units).astype(np.int16).reshape(taps, inputs // 2, 2, outputs)
        pairs = np.ascontiguousarray(whole.swapaxes(2, 3)).view(np.int32)[..., 0]
        return cls(kernel, _aligned(pairs), (units / STEPS_IN_ONE).astype(np.float32))

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the exact kernel."""
        return self.exact.shape


def rounded(weights: Mapping[str, Any]) -> dict[str, Any]:
    """Return a network's weights with its wide inner layers `Rounded`, where that is faster."""
    return {k: Rounded.of(v) if IS_FASTER and _is_inner(k, v) else v for k, v in weights.items()}


def _aligned(words: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return a copy that starts on a cache line. A vector that spans two takes two loads."""
    room = np.empty(words.nbytes + CACHE_LINE, np.uint8)
    start = -room.ctypes.data % CACHE_LINE
    copy = room[start : start + words.nbytes].view(words.dtype).reshape(words.shape)
    copy[...] = words
    return copy


def _is_inner(name: str, weights: np.ndarray) -> bool:
    wide = weights.ndim == 3 and weights.shape[1] % FEWEST_INPUTS == 0 and weights.shape[2] > 1
    return wide and name not in OUTER


@njit(cache=True, nogil=True)
def round_values(values: Samples, whole: NDArray[np.int16]) -> bool:
    """Fill `whole` with the values' integers, and tell whether they all fit."""
    too_large = np.int32(0)
    for i in range(len(values)):
        steps = np.rint(values[i] * np.float32(STEPS_IN_ONE))
        fits = abs(steps) <= np.float32(LARGEST)
        whole[i] = np.int32(steps if fits else np.float32(0))
        too_large = np.int32(too_large | np.int32(not fits))
    return too_large == 0
