"""Single random numbers, which the standard library draws many times faster than NumPy."""

import math
import random
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

Choice = TypeVar("Choice")


class Chance(random.Random):
    """The draws of a timeline."""

    @classmethod
    def of(cls, rng: np.random.Generator) -> "Chance":
        """Return draws that follow from another generator's seed."""
        return cls(int(rng.integers(1 << 62)))

    def happens(self, chance: float) -> bool:
        """Return True with this chance."""
        return self.random() < chance

    def between(self, low: float, high: float) -> float:
        """Return a number whose logarithm is uniform."""
        return low * (high / low) ** self.random()

    def factor(self, spread: float) -> float:
        """Return a factor about 1, whose logarithm has this standard deviation."""
        return math.exp(self.gauss(0, spread))

    def weighted(self, weights: Mapping[Choice, float]) -> Choice:
        """Return a key, by its weight."""
        return self.choices(list(weights), list(weights.values()))[0]
