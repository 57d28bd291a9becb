"""Batches for the networks that run along beats: windows of consecutive rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.networks.convolution import Array, Weights
from pipeline.stages import Floats

LEAST_SPREAD = 0.01  # keeps a column that hardly varies from being blown up


class Rows:
    """The rows of many examples end to end, each with how likely it is to be drawn."""

    def __init__(
        self, arrays: Mapping[str, Sequence[np.ndarray]], interests: Sequence[Floats]
    ) -> None:
        self.arrays = {name: np.concatenate(parts) for name, parts in arrays.items()}
        self.edges = np.cumsum([0, *map(len, interests)])
        self.cumulative = np.cumsum(np.concatenate(interests), dtype=float)

    def draw(self, count: int, length: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Return (count, length, ...) of each array, and `exists` up to an example's end."""
        middles = np.searchsorted(self.cumulative, rng.random(count) * self.cumulative[-1])
        owners = np.searchsorted(self.edges, middles, "right") - 1
        first, stop = self.edges[owners], self.edges[owners + 1]
        starts = middles - rng.integers(length // 4, 3 * length // 4, count)
        rows = np.maximum(np.minimum(starts, stop - length), first)[:, None] + np.arange(length)
        batch = {name: values.take(rows, 0, mode="clip") for name, values in self.arrays.items()}
        return batch | {"exists": rows < stop[:, None]}


@dataclass(frozen=True)
class Blur:
    """Shifts or leaves out a window's columns, so that no fine balance of them decides.

    Attributes:
        jitter: The spread of the shifts, in standard deviations.
        dropped: The share of the columns that are set to their mean.
    """

    jitter: float
    dropped: float

    def draw(self, windows: int, columns: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Return a batch's `shift` and `kept`."""
        by_column = (windows, 1, columns)
        return {
            "shift": self.jitter * rng.standard_normal(by_column, np.float32),
            "kept": rng.random(by_column) > self.dropped,
        }

    def __call__(self, standard_inputs: Array, batch: Mapping[str, Array]) -> Array:
        return (standard_inputs + batch["shift"]) * batch["kept"] / (1 - self.dropped)


@dataclass(frozen=True)
class Standard:
    """The mean and spread of each input column."""

    mean: Floats
    spread: Floats

    @classmethod
    def of(cls, inputs: Sequence[Floats]) -> "Standard":
        """Return those of some (rows, columns) arrays."""
        sample = np.concatenate([each[::7] for each in inputs]).astype(np.float32)
        return cls(sample.mean(axis=0), sample.std(axis=0) + np.float32(LEAST_SPREAD))

    def __call__(self, inputs: Array) -> Array:
        return (inputs.astype("float32") - self.mean) / self.spread

    def folded_into(self, weights: Weights) -> dict[str, Floats]:
        """Return a network whose layer `in` takes raw inputs, from one that took standard ones."""
        kernel = weights["in/kernel"] / self.spread[:, None]
        return {
            **weights,
            "in/kernel": kernel,
            "in/bias": weights["in/bias"] - self.mean @ kernel[0],
        }
