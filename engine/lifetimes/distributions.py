"""Each distribution as its hazard h(t) and cumulative hazard H(t), with R(t) = exp(-H(t))."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from engine.expressions.landmarks import Landmarks, landmarks_of
from engine.expressions.varying import Program, Varying
from engine.lifetimes.laws import LARGEST_EXPONENT, Weibull
from engine.lifetimes.quadrature import integrals_from_zero

RATED_HAZARD = -math.log(0.9)  # H at the rated life


class LifetimeDistribution(Protocol):
    @property
    def turning_age(self) -> float:
        """Where the hazard peaks or bottoms out; any age, if it does neither."""

    def hazard(self, time: Any) -> Any: ...
    def cumulative(self, time: Any) -> Any: ...


@dataclass(frozen=True)
class Bathtub:
    """Three competing causes: early defects, random failures and wear."""

    early: Weibull
    rate: float
    wear: Weibull

    @property
    def turning_age(self) -> float:
        early, wear = (
            math.log(abs(law.shape * (law.shape - 1))) - law.shape * math.log(law.scale)
            for law in (self.early, self.wear)
        )
        return math.exp(
            min((early - wear) / (self.wear.shape - self.early.shape), LARGEST_EXPONENT)
        )

    def hazard(self, time: Any) -> Any:
        return self.early.hazard(time) + self.rate + self.wear.hazard(time)

    def cumulative(self, time: Any) -> Any:
        return self.early.cumulative(time) + self.rate * time + self.wear.cumulative(time)


@dataclass(frozen=True)
class CustomHazard:
    place: str
    expression: Varying
    turning_age = 1.0  # never asked for: its expression is bounded instead

    @cached_property
    def landmarks(self) -> Landmarks:
        return landmarks_of(Program([self.expression]), lambda _name, low, high: (low, high))

    def hazard(self, time: Any) -> Any:
        return self.expression.at(time, lambda _name, age: age) + 0 * time

    def cumulative(self, time: Any) -> Any:
        return integrals_from_zero(
            self.hazard, time, f"{self.place}: the hazard", self.landmarks.of_note
        )
