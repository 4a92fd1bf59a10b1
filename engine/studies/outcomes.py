"""What the studies return, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine import readable
from engine.arrays import Matrix, Vector
from engine.studies.probe import Probe, Reading


@dataclass(frozen=True)
class Sweep:
    """`results` has a row for each value of the `family` parameter, or one row; NaN is a
    failure.
    """

    probe: Probe
    parameter: str
    values: Vector
    results: Matrix
    complements: Matrix
    failures: Sequence[str]
    family: str = ""
    family_values: Sequence[float] = ()

    def best(self, direction: str = "") -> tuple[int, int] | None:
        """The row and column of the best point; `direction` is "highest" or "lowest".

        None where the points differ only by their rounding.
        """
        if np.isnan(self.results).all() or (_flat(self.results) and _flat(self.complements)):
            return None
        lowest = direction == "lowest" if direction else self.probe.lower_is_better
        sign = -1 if lowest else 1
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
        path = self.probe.measure.path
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
class Target:
    """If the goal is not `reached`, `value` is the best that the range offers.

    `bound` says what `value` is: the "smallest" or the "largest" that meets the goal.
    """

    probe: Probe
    parameter: str
    reached: bool
    value: float
    reading: Reading
    bound: str = "smallest"
    remark: str = ""

    def sentence(self, unit: str) -> str:
        place = f"{self.parameter} = {readable.number(self.value, 8)}"
        result = f"{self.probe.label} is {self.probe.text(self.reading, unit)}"
        if self.reached:
            return (
                f"The {self.bound} value that meets the target is {place}, where {result}. "
                f"{self.remark}"
            ).strip()
        return (
            f"The target cannot be reached in this range. The best is {place}, where {result}. "
            f"{self.remark}"
        ).strip()


@dataclass(frozen=True)
class Slope:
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
class Drivers:
    probe: Probe
    slopes: Mapping[str, Slope]
    arrows: Mapping[int, float] = field(default_factory=dict)  # elasticities, by id
    downtime: Mapping[str, float] = field(default_factory=dict)
    paths: Sequence[FailurePath] = ()

    def ranked(self) -> list[tuple[str, Slope]]:
        return sorted(self.slopes.items(), key=lambda entry: -abs(entry[1].elasticity or 0))


@dataclass(frozen=True)
class Goal:
    """A bound on a measure. `complement` is 1 - value, computed exactly."""

    at_least: bool
    value: float
    complement: float

    def margin(self, values: Vector, complements: Vector) -> Vector:
        """Not negative where the goal is met."""
        with np.errstate(invalid="ignore"):
            above = np.where(
                np.isnan(complements), values - self.value, self.complement - complements
            )
        return above if self.at_least else -above


@dataclass(frozen=True)
class Spread:
    """A measure over samples of the uncertain parameters. `band` is times, then 5, 50 and 95%."""

    probe: Probe
    samples: Vector
    mean: Reading
    percentiles: Mapping[float, Reading]
    standard_error: float
    chance: float | None
    histogram: tuple[Vector, Vector, bool]  # edges, shares, and whether it is logarithmic
    shown: Probe  # what the histogram counts: the complement, for a measure near 1
    failures: Sequence[str]
    seed: int
    band: tuple[Vector, Vector, Vector, Vector] | None = None
    band_label: str = ""

    def rows(self, unit: str) -> list[tuple[str, Reading, str]]:
        named = [
            ("Mean", self.mean),
            *((f"{p:g}%" if p != 50 else "Median", r) for p, r in self.percentiles.items()),
        ]
        rows = [(label, reading, self.probe.text(reading, unit)) for label, reading in named]
        if self.chance is not None:
            rows.append(("On target", Reading(self.chance), f"{100 * self.chance:.4g}% of samples"))
        return rows
