"""Rates as functions of the system's age."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.arrays import Matrix, Vector
from engine.expressions.landmarks import EARLIEST, LATEST, Landmarks, landmarks_of
from engine.expressions.names import key_of
from engine.expressions.varying import Program, Varying
from engine.lifetimes.distributions import CustomHazard, LifetimeDistribution

_SAMPLED_CELLS_PER_DECADE = 80


@dataclass(frozen=True)
class AgeingRate:
    """A rate as a function of the system's age, for a number or an array."""

    expression: Varying
    laws: Mapping[str, LifetimeDistribution] = field(hash=False, compare=False)

    def __call__(self, time: Any) -> Any:
        return self.expression.at(time, lambda name, age: self.laws[key_of(name)].hazard(age))

    def written_out(self) -> Varying:
        """With each typed hazard's own expression in its place, so that it can be bounded."""
        steps: list[tuple[str, Any]] = []
        for kind, value in self.expression.steps:
            law = self.laws[key_of(value)] if kind == "hazard" else None
            steps += law.expression.steps if isinstance(law, CustomHazard) else [(kind, value)]
        return Varying(tuple(steps))


class RateFunctions:
    """Several rates at once, with what they share computed once.

    A graph may also hold plain Python functions, which can be sampled but not bounded.
    """

    def __init__(self, rates: Sequence[Callable[[Any], Any]]) -> None:
        self.rates = rates
        known = [rate for rate in rates if isinstance(rate, AgeingRate)]
        self.bounded = len(known) == len(rates) and all(r.laws is known[0].laws for r in known)
        self._program = Program([rate.written_out() for rate in known])
        self._laws = known[0].laws if known else {}

    def __call__(self, times: Vector) -> Matrix:
        if self.bounded:
            rows = self._program.at(times, lambda name, age: self._law(name).hazard(age))
        else:
            rows = [rate(times) for rate in self.rates]
        table = np.empty((len(rows), len(times)))
        for index, row in enumerate(rows):
            table[index] = row
        return table

    def _law(self, name: str) -> LifetimeDistribution:
        return self._laws[key_of(name)]

    @cached_property
    def landmarks(self) -> Landmarks:
        if self.bounded:
            return landmarks_of(self._program, self._hazard_range)
        everyday = np.geomspace(1e-12, 1e18, 30 * _SAMPLED_CELLS_PER_DECADE + 1)
        return Landmarks(np.union1d(np.geomspace(EARLIEST, LATEST, 1200), everyday), np.empty(0))

    @property
    def warnings(self) -> list[str]:
        if not self.bounded:
            return [
                "A rate is a Python function, which can only be sampled: a spell that is shorter "
                "than 3% of the age could be missed."
            ]
        return self.landmarks.warnings

    def _hazard_range(self, name: str, low: Vector, high: Vector) -> tuple[Vector, Vector]:
        """A named law's hazard turns at most once."""
        law = self._law(name)
        values = [law.hazard(ages) for ages in (low, high, np.clip(law.turning_age, low, high))]
        return np.min(values, axis=0), np.max(values, axis=0)
