"""What the studies return, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from engine.analysis.studies.queries import MeasureQuery, Reading
from engine.core.arrays import Matrix, Vector
from engine.expressions.names import plain_symbol
from engine.lifetimes.summary import Replacement
from engine.measures import number_format


class _Outcome:
    query: MeasureQuery

    @property
    def probe(self) -> MeasureQuery:
        """The name that `query` was released under."""
        return self.query


@dataclass(frozen=True)
class Sweep(_Outcome):
    """`results` has a row for each value of the `family` parameter, or one row; NaN is a
    failure. `unit` is the parameter's, and `direction` says which end of the measure is best.
    """

    query: MeasureQuery
    parameter: str
    values: Vector
    results: Matrix
    complements: Matrix
    failures: Sequence[str]
    family: str = ""
    family_values: Sequence[float] = ()
    unit: str = ""
    family_unit: str = ""
    direction: str = ""
    warnings: Sequence[str] = ()
    direction_known: bool = True  # a user's own reward may be a gain or a cost

    @property
    def parameter_label(self) -> str:
        symbol = plain_symbol(self.parameter)
        return f"{symbol} ({self.unit})" if self.unit else symbol

    @property
    def row_labels(self) -> list[str]:
        return [
            f"{plain_symbol(self.family)} = {number_format.quantity(value, self.family_unit)}"
            for value in self.family_values
        ] or [self.query.label]

    def best(self, direction: str = "") -> tuple[int, int] | None:
        """The row and column of the best point; `direction` is "highest" or "lowest".

        None where the points differ only by their rounding.
        """
        if np.isnan(self.results).all() or (_flat(self.results) and _flat(self.complements)):
            return None
        sign = -1 if (direction or self.direction or self.query.measure.best) == "lowest" else 1
        keys = [
            np.nan_to_num(part.ravel(), nan=-np.inf, posinf=np.inf)
            for part in (-sign * self.complements, sign * self.results)
        ]
        if np.isfinite(self.complements).any():  # near 1, values differ only by their rounding
            keys[1] = np.where(self.complements.ravel() < 1e-3, sign, keys[1])
        order = np.lexsort([-np.arange(self.results.size), *keys])
        return divmod(int(order[-1]), len(self.values))

    def reading(self, row: int, column: int) -> Reading:
        return Reading(float(self.results[row, column]), float(self.complements[row, column]))

    def rows(self) -> list[list[object]]:
        """For CSV: a header, then a value and its measure to a row."""
        path = self.query.measure.path
        headers = [f"{path} ({self.family}={value:.15g})" for value in self.family_values] or [path]
        table = np.column_stack([self.values, self.results.T]).tolist()
        cells = [
            [
                "" if np.isnan(x) else int(x) if i == 0 and x.is_integer() and abs(x) < 1e15 else x
                for i, x in enumerate(r)
            ]
            for r in table
        ]
        return [[self.parameter, *headers], *cells]


def _flat(values: Matrix) -> bool:
    known = values[~np.isnan(values)]
    return len(known) != 1 and bool(np.isclose(known, known[:1], rtol=1e-12, atol=0).all())


@dataclass(frozen=True)
class Target(_Outcome):
    """If the goal is not `reached`, `value` is the best that the range offers.

    `bound` says what `value` is: the "smallest" or the "largest" that meets the goal.
    """

    query: MeasureQuery
    parameter: str
    reached: bool
    value: float
    reading: Reading
    bound: str = "smallest"
    remark: str = ""
    unit: str = ""  # of `value`
    warnings: Sequence[str] = ()

    def sentence(self, unit: str) -> str:
        place = (
            f"{plain_symbol(self.parameter)} = {number_format.quantity(self.value, self.unit, 8)}"
        )
        natural = number_format.natural_duration(self.value, unit)
        if self.unit == unit and not natural.endswith(f" {unit}"):
            place += f" ({natural})"
        result = f"{self.query.label} is {self.query.text(self.reading, unit)}"
        if self.reached:
            return (
                f"The {self.bound} value that meets the target is {place}, where {result}. "
                f"{self.remark}"
            ).strip()
        return (
            f"The target cannot be reached at any value that was solved. The best is {place}, "
            f"where {result}. {self.remark}"
        ).strip()


@dataclass(frozen=True)
class Sensitivity:
    """`error` estimates the derivative's absolute error. None means that it does not exist."""

    derivative: float | None
    elasticity: float | None
    error: float = 0.0


@dataclass(frozen=True)
class FailurePath:
    """`share` is the chance that the first failure comes this way, detours that return aside."""

    states: Sequence[str]
    share: float


@dataclass(frozen=True)
class Importance:
    query: MeasureQuery
    slopes: Mapping[str, Sensitivity]
    arrows: Mapping[int, float] = field(default_factory=dict)  # elasticities, by id
    downtime: Mapping[str, float] = field(default_factory=dict)
    paths: Sequence[FailurePath] = ()
    warnings: Sequence[str] = ()
    causes: Mapping[str, float] = field(default_factory=dict)  # shares of first failures

    def ranked(self) -> list[tuple[str, Sensitivity]]:
        return sorted(self.slopes.items(), key=lambda entry: -abs(entry[1].elasticity or 0))


@dataclass(frozen=True)
class UncertaintyResult(_Outcome):
    """A measure over samples of the uncertain parameters. `band` is times, then 5, 50 and 95%.

    `mean` is the mean of the samples, and says little unless `mean_status` is "settled".
    """

    query: MeasureQuery
    samples: Vector
    mean: Reading
    percentiles: Mapping[float, Reading]
    standard_error: float
    chance: float | None
    histogram: tuple[Vector, Vector, bool]  # edges, shares, and whether it is logarithmic
    shown: MeasureQuery  # what the histogram counts: the complement, for a measure near 1
    failures: Sequence[str]
    seed: int
    band: tuple[Vector, Vector, Vector, Vector] | None = None
    band_label: str = ""
    mean_status: Literal["settled", "unsettled", "infinite"] = "settled"
    warnings: Sequence[str] = ()  # `failures` among them

    def rows(self, unit: str) -> list[tuple[str, Reading, str]]:
        rows = [
            (f"{p:g}%" if p != 50 else "Median", reading, self.query.text(reading, unit))
            for p, reading in self.percentiles.items()
        ]
        if self.mean_status == "settled":
            rows.insert(0, ("Mean", self.mean, self.query.text(self.mean, unit)))
        else:
            rows.append(("Mean", Reading(np.nan), self.mean_status))
        if self.chance is not None:
            rows.append(("On target", Reading(self.chance), f"{100 * self.chance:.4g}% of samples"))
        return rows


@dataclass(frozen=True)
class ReplacementStudy:
    """`costs` is the cost per unit time with each of `ages` as the planned one."""

    plan: Replacement
    ages: Vector
    costs: Vector
    causes: Mapping[str, float]
    warnings: Sequence[str] = ()

    def sentence(self, unit: str) -> str:
        plan = self.plan
        now, otherwise = map(number_format.number, (plan.cost_rate, plan.cost_rate_to_failure))
        if plan.age is None:
            return f"Run it to failure, at {otherwise} per {unit}: {plan.reason}."
        return (
            f"Replace it at {number_format.duration(plan.age, unit, 5)}, which costs {now} per "
            f"{unit}. That is {number_format.percent(plan.saving)} less than running to failure."
        )
