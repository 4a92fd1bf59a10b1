"""Simulated results beside the exact Markov ones, as plain data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from engine.measures import number_format
from engine.measures.results import Solution
from engine.measures.table import Measure, measures_of


class Interval(NamedTuple):
    """A mean, and the half-width of its 95% confidence interval."""

    mean: float
    margin: float


@dataclass(frozen=True)
class Comparison:
    """`simulated` has "unavailability", "mttf" and "reward:NAME".

    Text says why there is no estimate.
    """

    exact: Solution
    simulated: Mapping[str, Interval | str]

    def entries(self) -> Iterator[tuple[Measure, Interval | str]]:
        for measure in measures_of(self.exact):
            key = measure.field if measure.reward is None else f"reward:{measure.reward}"
            found = self.simulated.get("unavailability" if key == "availability" else key)
            if found is not None and not measure.timed:
                flipped = key == "availability" and isinstance(found, Interval)
                yield measure, Interval(1 - found.mean, found.margin) if flipped else found  # type: ignore[union-attr]

    def rows(self) -> list[list[str]]:
        """Measure, exact value, simulated interval, and verdict."""
        rows = []
        for measure, found in self.entries():
            exact, cells = measure.value(self.exact), ["—", found]
            if isinstance(found, Interval):
                mean = number_format.value_of(measure, found.mean, None, self.exact.time_unit)
                within = exact is not None and abs(found.mean - exact) <= found.margin + 1e-9 * abs(
                    exact
                )
                cells = [
                    f"{mean} ± {number_format.number(found.margin, 2)}",
                    "no difference seen" if within else "differs",
                ]
            rows.append(
                [measure.label, number_format.result(measure, self.exact), *map(str, cells)]
            )
        return rows
