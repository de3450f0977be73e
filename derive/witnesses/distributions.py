"""The laws of rebuild times and lifetimes, scaled to a mean of 1."""

import math
import random
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Distribution:
    """deterministic, exponential, weibull, gamma or lognormal. The shape of the last is its sigma."""

    name: str = "deterministic"
    shape: float = 1.0

    def draw(self, rng: random.Random, by_length: bool = False) -> float:
        """`by_length` weights each value by itself, as for the life under way at a random moment."""
        shape = self.shape
        if self.name == "deterministic":
            return 1.0
        if self.name == "lognormal":
            return math.exp(min(rng.gauss(shape**2 * (by_length - 0.5), shape), 700))
        if self.name == "weibull":
            base = rng.gammavariate(1 + by_length / shape, 1)
            return (base * math.exp(shape * self.mode)) ** (1 / shape)
        return rng.gammavariate(shape + by_length, 1 / shape)

    @property
    def mode(self) -> float:
        """Of the logarithm."""
        if self.name == "lognormal":
            return -(self.shape**2) / 2
        return -math.lgamma(1 + 1 / self.shape) if self.name == "weibull" else 0.0

    def log_density(self, logarithm: np.ndarray) -> np.ndarray:
        """Of the logarithm. It is concave for every law."""
        shape, offset = self.shape, logarithm - self.mode
        if self.name == "lognormal":
            return -((offset / shape) ** 2) / 2 - math.log(shape * math.sqrt(2 * math.pi))
        if self.name == "weibull":
            return math.log(shape) + shape * offset - np.exp(np.minimum(shape * offset, 600))
        return shape * (math.log(shape) + offset - np.exp(np.minimum(offset, 600))) - math.lgamma(shape)
