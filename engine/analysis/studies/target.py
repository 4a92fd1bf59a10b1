"""Finds the value of a parameter at which a measure meets a goal."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import optimize

from engine.analysis.studies import spans
from engine.analysis.studies.goals import Goal, goal_for
from engine.analysis.studies.outcomes import Sweep, Target
from engine.analysis.studies.points import evaluate_points
from engine.analysis.studies.queries import MeasureQuery, Reading, query_for
from engine.building import build, changes
from engine.core.arrays import Vector
from engine.core.errors import ModelError, NoAnswerError, SojournError
from engine.measures import number_format
from engine.model import edits
from engine.model.document import Model
from engine.templates.recipes import is_count

_SCANNED = 48
_ALL_INTEGERS = 400  # a range this short is tried whole, in case the measure rises and falls
_CHUNK = 12
_RESOLUTION = 1e-11
_MOST_ROUNDS = 60
_HARDLY_DIFFERENT = 1e-3  # relative: no engineer's decision turns on less


def find_target(
    model: Model,
    parameter: str,
    low: float | str,
    high: float | str,
    measure: str,
    *,
    at_least: str | float | None = None,
    at_most: str | float | None = None,
    at: str | float = "",
    whole: bool | None = None,
) -> Target:
    """The smallest value that meets the goal; or, if small values meet it, the largest.

    The range is scanned, and then each edge is narrowed: between values that meet the goal and
    values that do not, and between values that have an answer and values that have none.

    Args:
        model: It is not changed.
        parameter: The name of the parameter to vary.
        low: The start of the range: a number in the model's time unit, or an expression.
        high: Its end.
        measure: A result's path, such as "steady_state.availability".
        at_least: The goal, which may have units. Give this or `at_most`.
        at_most: The goal, from the other side.
        at: The time, for a transient measure.
        whole: Keeps to integers. It is implied for a template's counts.

    Returns:
        The value, the measure there, and whether that meets the goal.

    Raises:
        ModelError: A name is unknown, or the range or the goal has the wrong units.
        NoAnswerError: No value in the range has an answer.
    """
    model = changes.settled_if_possible(model)
    name, dimensions = edits.find_parameter(model, parameter).name, changes.dimensions_of(model)
    query = query_for(measure, at)
    start, stop = (
        dimensions.value_for(name, end, place) if isinstance(end, str) else float(end)
        for end, place in ((low, "From"), (high, "To"))
    )
    search = _Search(model, name, query, goal_for(dimensions, query, at_least, at_most))
    search.whole = is_count(model, name) if whole is None else whole
    search.unit = dimensions.label(name)
    if not start < stop or (search.whole and np.ceil(start) > stop):
        raise ModelError("The range to search must run from a smaller value to a larger one.")
    found = search.run(start, stop)
    if remark := search.against_the_long_run(found, start, stop):
        return replace(found, remark=f"{remark} {found.remark}".strip())
    return found


class _Search:
    """Every value that has been tried is in `readings` or in `failures`."""

    def __init__(self, model: Model, name: str, query: MeasureQuery, goal: Goal) -> None:
        self.model, self.name, self.query, self.goal = model, name, query, goal
        self.whole = False
        self.unit = ""
        self.readings: dict[float, Reading] = {}
        self.failures: dict[float, str] = {}
        self.met: set[float] = set()

    def run(self, low: float, high: float) -> Target:
        grid = self._grid(low, high, _ALL_INTEGERS, _SCANNED)
        for chunk in np.array_split(grid, -(-len(grid) // _CHUNK)):
            self._try(chunk)
            if self.met and min(self.readings) not in self.met:
                break  # the smallest is wanted, and nothing further on can be smaller
        if not self.readings:
            raise NoAnswerError(f"No value that was tried has an answer. {self.failures[grid[0]]}")
        for before, after in pairwise(self._tried()):
            if (before in self.readings) != (after in self.readings):
                self._narrow(before, after, self.readings.__contains__)
        if not self.met:
            self._close_in_on_best()
        if not self.met:
            return self._best_effort(grid)
        return self._largest() if min(self.readings) in self.met else self._smallest(grid)

    def against_the_long_run(self, found: Target, low: float, high: float) -> str:
        """With no mission, or one of a single cycle, PFDavg and PFH are of a system that is new."""
        if not (found.reached and self.query.measure.part == "safety"):
            return ""
        is_stated = bool(self.model.mission_time.strip())
        if is_stated and not self._mission_is_one_cycle(found.value):
            return ""
        later = _Search(self.model, self.name, replace(self.query, long_run=True), self.goal)
        later.whole = self.whole
        claimed = [low, high] if self.met == self.readings.keys() else [found.value]
        later._try(np.array(claimed))
        if all(
            math.isclose(reading.value, self.readings[value].value, rel_tol=_HARDLY_DIFFERENT)
            for value, reading in later.readings.items()
            if value not in later.met
        ):
            return ""
        other = later.run(low, high)
        verdict = "no value in the range meets the target"
        if other.reached:
            verdict = f"the {other.bound} is {self._text(other.value)}"
        lead = "With a mission of one test interval" if is_stated else "With no mission"
        return f"{lead}, that is over the first cycle only. In the long run {verdict}."

    def _mission_is_one_cycle(self, value: float) -> bool:
        model = changes.settled_if_possible(edits.with_values(self.model, {self.name: repr(value)}))
        return spans.is_one_cycle(build.process_for(model))

    def _tried(self) -> list[float]:
        return sorted([*self.readings, *self.failures])

    def _grid(self, low: float, high: float, all_up_to: int, count: int) -> Vector:
        if self.whole and high - low <= all_up_to:
            return np.arange(np.ceil(low), np.floor(high) + 1)
        values = np.geomspace(low, high, count) if low > 0 else np.linspace(low, high, count)
        return np.unique(
            np.clip(np.rint(values), np.ceil(low), np.floor(high)) if self.whole else values
        )

    def _try(self, values: Vector) -> None:
        fresh = [x for x in values.tolist() if x not in self.readings and x not in self.failures]
        if not fresh:
            return
        points = evaluate_points(self.model, self.query, {self.name: np.array(fresh)})
        margins = self.goal.margin(points.values, points.complements)
        for index, value in enumerate(fresh):
            if index in points.failures:
                self.failures[value] = points.failures[index]
                continue
            self.readings[value] = Reading(
                float(points.values[index]), float(points.complements[index])
            )
            if margins[index] >= 0:
                self.met.add(value)

    def _narrow(
        self, before: float, after: float, side: Callable[[float], bool]
    ) -> tuple[float, float]:
        """To the first place between the two at which `side` changes."""
        floor = _RESOLUTION**2 * (after - before)  # an edge at 0 is never relatively narrow
        for _ in range(_MOST_ROUNDS):
            width = 1 if self.whole else _RESOLUTION * max(abs(before), abs(after)) + floor
            if after - before <= width:
                break
            self._try(values := self._grid(before, after, 8, 9))
            steps = pairwise(values.tolist())
            before, after = next(pair for pair in steps if side(pair[1]) != side(before))
        return before, after

    def _edge_of_goal(self, before: float, after: float) -> tuple[float, float]:
        """As `_narrow`, with Brent's method first, which needs a tenth of the solutions."""

        def margin(value: float) -> float:
            self._try(np.array([value]))
            if value not in self.readings:
                raise ArithmeticError
            return float(np.clip(self.goal.margin(*np.array(self.readings[value])), -1e300, 1e300))

        if not self.whole:
            with suppress(ArithmeticError, RuntimeError):
                root = optimize.brentq(margin, before, after, xtol=1e-300, rtol=1e-13, maxiter=25)
                near = root * (1 + _RESOLUTION / 3 * np.array([-1, 1]))
                self._try(np.clip(near, before, after))
            inside = pairwise(value for value in self._tried() if before <= value <= after)
            before, after = next((a, b) for a, b in inside if (a in self.met) != (b in self.met))
        return self._narrow(before, after, self.met.__contains__)

    def _text(self, value: float) -> str:
        return f"{self.name} = {number_format.quantity(value, self.unit)}"

    def _smallest(self, grid: Vector) -> Target:
        tried = self._tried()
        index = tried.index(min(self.met))
        value = self._edge_of_goal(tried[index - 1], tried[index])[1]
        remarks = self._where_it_ends(value, grid), self._gap(below=value)
        return self._result(value, "smallest", " ".join(remarks).strip())

    def _where_it_ends(self, smallest: float, grid: Vector) -> str:
        """A measure with an optimum meets its goal only up to a second edge."""
        self._try(grid[-1:] if self.whole else grid)  # large counts can be slow to solve
        answered = sorted(value for value in self.readings if value >= smallest)
        for before, after in pairwise(answered):
            if after not in self.met:
                last = self._edge_of_goal(before, after)[0]
                return f"It is met from there only up to {self._text(last)}."
        return ""

    def _largest(self) -> Target:
        tried = self._tried()
        first = tried.index(min(self.readings))
        end = next((i for i in range(first, len(tried)) if tried[i] not in self.met), None)
        if end is None and first:
            return self._result(tried[first], "smallest", self._gap(below=tried[first]))
        if end is None:
            remark = f"It is met over the whole range, at all {len(tried):,} values tried."
            found = self._result(tried[0], "smallest", self._misses_in_step(tried[-1]) or remark)
            return replace(found, warnings=self._warnings_at(tried[0], tried[-1]))
        value = self._edge_of_goal(tried[end - 1], tried[end])[0]
        remarks = [self._misses_in_step(value), self._gap()]
        if later := [other for other in self.met if other > value]:
            remarks.append(
                f"That ends the first stretch: it is met again at {self._text(min(later))}."
            )
        if tried[end] in self.failures and not any(
            v > value for v in self.readings.keys() - self.met
        ):
            remarks.insert(0, "It is met up to, but not at, the value where the answers end.")
        return self._result(value, "largest", " ".join(remarks).strip())

    def _misses_in_step(self, largest: float) -> str:
        """The round intervals that one would choose are just those at which a result jumps."""
        try:
            values = spans.values_in_step(self.model, self.name, min(self.readings), largest)
        except SojournError:
            return ""
        self._try(np.array(values))
        missed = [value for value in values if value in self.readings and value not in self.met]
        if not missed:
            return ""
        where = ", ".join(map(self._text, missed))
        return f"It is not met at {where}, where tests fall in step with each other."

    def _gap(self, below: float = math.inf) -> str:
        """Names the first stretch of values with no answer, of which nothing is claimed."""
        tried = [value for value in self._tried() if value < below]
        first = next((i for i, value in enumerate(tried) if value in self.failures), None)
        if first is None:
            return ""
        end = next((i for i in range(first, len(tried)) if tried[i] in self.readings), len(tried))
        start, stop = tried[first], tried[end - 1]
        where = f"at {self._text(start)}"
        if start != stop:
            where = f"from {self._text(start)} to {number_format.quantity(stop, self.unit)}"
        others = any(value in self.failures for value in tried[end:])
        elsewhere = ", nor at some larger values" if others else ""
        return f"There is no answer {where}{elsewhere}. {self.failures[start]}"

    def _result(self, value: float, bound: str, remark: str, reached: bool = True) -> Target:
        return Target(
            self.query,
            self.name,
            reached,
            value,
            self.readings[value],
            bound,
            remark,
            self.unit,
            self._warnings_at(value),
        )

    def _warnings_at(self, *values: float) -> list[str]:
        return evaluate_points(self.model, self.query, {self.name: np.array(values)}).warnings

    def _best(self) -> float:
        values = np.array(sorted(self.readings))
        results, complements = np.array([self.readings[value] for value in values]).T
        table = Sweep(self.query, self.name, values, results[None], complements[None], ())
        return float(
            values[(table.best("highest" if self.goal.at_least else "lowest") or (0, 0))[1]]
        )

    def _close_in_on_best(self) -> None:
        """In case a narrow peak between two samples meets the goal."""
        for _ in range(6):
            tried = self._tried()
            index = tried.index(self._best())
            if self.met or not 0 < index < len(tried) - 1:
                return
            self._try(self._grid(tried[index - 1], tried[index + 1], 12, 11))

    def _best_effort(self, grid: Vector) -> Target:
        best, remarks = self._best(), [self._gap()]
        if (
            len(grid) > 4
            and {late := grid[len(grid) * 3 // 4 - 1], grid[-1]} <= self.readings.keys()
        ):
            values = [self.readings[value].smaller_side for value in (best, late, grid[-1])]
            at_first = self.readings[min(self.readings)].smaller_side
            if np.allclose([*values, at_first], values[0], rtol=_HARDLY_DIFFERENT, atol=0):
                remarks.insert(0, f"The measure hardly depends on {self.name} in this range.")
            elif np.allclose(values, values[0], rtol=_HARDLY_DIFFERENT, atol=0):
                remarks.insert(0, f"The measure levels off as {self.name} grows through the range.")
        return self._result(best, "smallest", " ".join(remarks).strip(), reached=False)
