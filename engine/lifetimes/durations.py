"""How long an activity lasts, given by its mean."""

import random
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.arrays import Vector
from engine.lifetimes.laws import LAWS, Law

# As −ln S, where a rule of 16 points must start anew: in the left tail, and then in the right.
_LEVELS = np.concatenate(
    [5.0 ** np.arange(-24, 0), [0.6, 1.5, 3], np.arange(6, 60, 6), np.arange(60, 700, 14)]
)
_FARTHEST = 1e200  # times or parts of the scale; products of such ages must not overflow


@dataclass(frozen=True)
class Duration:
    """`spread` is the shape, the σ, or for a uniform one the half-width over the mean."""

    name: str
    mean: float
    spread: float = 1.0

    @cached_property
    def _law(self) -> Law | None:
        """None for a fixed or a uniform one."""
        return LAWS[self.name](self.spread).with_mean(self.mean) if self.name in LAWS else None

    @property
    def ends(self) -> tuple[float, float]:
        """Of a fixed or a uniform one."""
        half = self.mean * self.spread if self.name == "uniform" else 0.0
        return self.mean - half, self.mean + half

    @property
    def first_density(self) -> float:
        """At time 0."""
        if self._law:
            return self._law.first_density
        first, last = self.ends
        return 1 / last if first == 0 else 0.0

    def survival(self, time: Any) -> Any:
        """A fixed duration has not yet ended at its own length."""
        if self._law:
            return self._law.survival(time)
        first, last = self.ends
        if first == last:
            return 1.0 * (time <= last)
        return np.clip((last - time) / (last - first), 0, 1)

    def density(self, time: Any) -> Any:
        if self._law:
            return self._law.density(time)
        first, last = self.ends
        return ((first < time) & (time < last)) / (last - first or 1)

    def edges(self) -> Vector:
        """Between which it is smooth and gentle. Nothing outlasts the last."""
        if law := self._law:
            in_scales = law.with_scale(1).age_at(_LEVELS)
            return np.asarray(law.scale * np.clip(in_scales, 1 / _FARTHEST, _FARTHEST))
        return np.unique(self.ends)

    def draw(self, generator: random.Random) -> float:
        if self._law:
            return self._law.draw(generator)
        return generator.uniform(*self.ends) if self.name == "uniform" else self.mean
