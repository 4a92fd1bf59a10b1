"""The laws that an activity's duration can have, each given by its mean."""

import math
import random
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from engine.core.arrays import Vector

# As −ln S, where a rule of 16 points must start anew: in the left tail, and then in the right.
_LEVELS = np.concatenate(
    [5.0 ** np.arange(-24, 0), [0.6, 1.5, 3], np.arange(6, 60, 6), np.arange(60, 700, 14)]
)


class Law(NamedTuple):
    """`spread` is the shape, the σ, or the half-width over the mean."""

    name: str
    mean: float
    spread: float = 1.0

    @property
    def _scale(self) -> float:
        if self.name == "weibull":
            return self.mean / math.gamma(1 + 1 / self.spread)
        return self.mean * (
            1 / self.spread if self.name == "gamma" else math.exp(-(self.spread**2) / 2)
        )

    @property
    def ends(self) -> tuple[float, float]:
        """Of a fixed or a uniform law."""
        half = self.mean * self.spread if self.name == "uniform" else 0.0
        return self.mean - half, self.mean + half

    @property
    def first_density(self) -> float:
        """At time 0."""
        if self.name in ("weibull", "gamma") and self.spread <= 1:
            return 1 / self.mean if self.spread == 1 else math.inf
        return 0.5 / self.mean if (self.name, self.spread) == ("uniform", 1) else 0.0

    def survival(self, x: Any) -> Any:
        """A fixed duration has not yet ended at its own length."""
        match self.name:
            case "weibull":
                return np.exp(-((x / self._scale) ** self.spread))
            case "gamma":
                return special.gammaincc(self.spread, x / self._scale)
            case "lognormal":
                return special.ndtr(-np.log(x / self._scale) / self.spread)
        first, last = self.ends
        return np.clip((last - x) / (last - first), 0, 1) if last > first else 1.0 * (x <= last)

    def density(self, x: Any) -> Any:
        k, first, last = self.spread, *self.ends
        if self.name in ("fixed", "uniform"):
            return ((first < x) & (x < last)) / (last - first or 1)
        logarithm = np.log(x / self._scale)
        if self.name == "weibull":
            return k * np.exp(k * logarithm - np.exp(k * logarithm)) / x
        if self.name == "gamma":
            return np.exp(k * logarithm - x / self._scale - math.lgamma(k)) / x
        return np.exp(-((logarithm / k) ** 2) / 2) / (x * k * math.sqrt(2 * math.pi))

    def edges(self) -> Vector:
        """Between which it is smooth and gentle. Nothing outlasts the last."""
        early, late = -np.expm1(-_LEVELS[_LEVELS < 1]), np.exp(-_LEVELS[_LEVELS >= 1])
        match self.name:
            case "weibull":
                reduced = _LEVELS ** (1 / self.spread)
            case "gamma":
                reduced = np.append(
                    special.gammaincinv(self.spread, early), special.gammainccinv(self.spread, late)
                )
            case "lognormal":
                reduced = np.exp(
                    self.spread * np.append(special.ndtri(early), -special.ndtri(late))
                )
            case _:
                return np.unique(self.ends)
        return np.asarray(self._scale * np.clip(reduced, 1e-200, 1e200))

    def draw(self, generator: random.Random) -> float:
        match self.name:
            case "weibull":
                return generator.weibullvariate(self._scale, self.spread)
            case "gamma":
                return generator.gammavariate(self.spread, self._scale)
            case "lognormal":
                return generator.lognormvariate(math.log(self._scale), self.spread)
        return generator.uniform(*self.ends) if self.name == "uniform" else self.mean
