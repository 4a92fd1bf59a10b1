"""Simulated results beside the exact Markov ones, as plain data."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from engine.measures import number_format
from engine.measures.results import Interval, Solution
from engine.measures.table import Measure, measures_of


@dataclass(frozen=True)
class Comparison:
    """`simulated` has "unavailability", "mttf" and "reward:NAME".

    Text says why there is no estimate. `exact` has every duration exponential, and
    `with_durations` has them as they were asked for, where that can be solved exactly.
    """

    exact: Solution
    simulated: Mapping[str, Interval | str]
    with_durations: Solution | None = None
    notes: Sequence[str] = ()

    def entries(self) -> Iterator[tuple[Measure, Interval | str]]:
        for measure in measures_of(self.exact):
            key = measure.field if measure.reward is None else f"reward:{measure.reward}"
            found = self.simulated.get("unavailability" if key == "availability" else key)
            if found is not None and not measure.timed:
                flipped = key == "availability" and isinstance(found, Interval)
                yield measure, Interval(1 - found.mean, found.margin) if flipped else found  # type: ignore[union-attr]

    def true_value(self, measure: Measure) -> float | None:
        return measure.value(self.with_durations) if self.with_durations else None

    def rows(self) -> list[list[str]]:
        """Measure, Markov value, simulated interval, and verdict."""
        rows = []
        for measure, found in self.entries():
            exact, cells = measure.value(self.exact), ["—", str(found)]
            if isinstance(found, Interval):
                mean = number_format.value_of(measure, found.mean, None, self.exact.time_unit)
                within = exact is not None and abs(found.mean - exact) <= found.margin + 1e-9 * abs(
                    exact
                )
                cells = [
                    f"{mean} ± {number_format.number(found.margin, 2)}",
                    "no difference seen" if within else "differs",
                ]
            if (true := self.true_value(measure)) is not None and self.with_durations:
                same = exact is not None and math.isclose(true, exact, rel_tol=1e-9)
                cells[1] = "the same" if same else "differs"
                cells[1] = (
                    f"{cells[1]}: exactly {number_format.result(measure, self.with_durations)}"
                )
            rows.append(
                [measure.label, number_format.result(measure, self.exact), *map(str, cells)]
            )
        return rows
