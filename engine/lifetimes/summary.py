"""The figures of one lifetime distribution, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from engine.core.arrays import Vector
from engine.measures import number_format

Trend = Literal["increasing", "decreasing", "constant", "bathtub", "neither"]

CURVES = {
    "h": "Hazard h(t)",
    "R": "Reliability R(t)",
    "F": "Unreliability F(t)",
    "f": "Density f(t)",
}


@dataclass(frozen=True)
class Replacement:
    """`age` is None for "never", and `reason` then says why. Costs are per unit time."""

    age: float | None
    cost_rate: float
    cost_rate_to_failure: float
    reason: str = ""

    @property
    def saving(self) -> float:
        return 1 - self.cost_rate / self.cost_rate_to_failure if self.age else 0.0


@dataclass(frozen=True)
class LifetimeSummary:
    mean: float
    rated_life: float
    median: float
    trend: Trend
    failing_next: float | None
    times: Vector
    curves: Mapping[str, Vector]
    regions: tuple[float, float] | None  # where a bathtub's useful life starts and ends
    weibull: tuple[float, float] | None  # the scale, and λ in F(t) = 1 - exp(-λ·t^a)
    replacement: Replacement | None
    warnings: Sequence[str] = ()

    def rows(self, unit: str) -> list[tuple[str, str, float | None]]:
        """Label, text and exact value."""

        def time(label: str, value: float) -> tuple[str, str, float]:
            return label, number_format.duration(value, unit), value

        trends = {
            "bathtub": "neither (a bathtub)",
            "neither": "neither: not monotonic",
        }
        rows: list[tuple[str, str, float | None]] = [
            time("Mean life", self.mean),
            time("Rated life", self.rated_life),
            time("Median life", self.median),
            ("Hazard", trends.get(self.trend, self.trend), None),
        ]
        if self.weibull:
            rows += [
                time("Scale", self.weibull[0]),
                ("λ", number_format.number(self.weibull[1]), self.weibull[1]),
            ]
        if self.regions:
            rows += [
                time("Burn-in ends", self.regions[0]),
                time("Wear-out starts", self.regions[1]),
            ]
        if self.failing_next is not None:
            rows.append(
                (
                    "Fails in that span",
                    number_format.probability(self.failing_next),
                    self.failing_next,
                )
            )
        if (plan := self.replacement) and plan.age:
            rows += [
                time("Replace at", plan.age),
                ("Saving", f"{number_format.number(100 * plan.saving, 3)}%", plan.saving),
            ]
        elif plan:
            rows.append(("Replace at", f"never: {plan.reason}", None))
        return rows
