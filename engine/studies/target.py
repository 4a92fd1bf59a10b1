"""Finds the value of a parameter at which a measure meets a goal."""

import numpy as np

from engine import templates
from engine.arrays import Vector
from engine.errors import ModelError, NoAnswerError
from engine.expressions.exact import add
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import key_of
from engine.model import edits
from engine.model.document import Model
from engine.model.scope import Scope
from engine.studies.outcomes import Goal, Sweep, Target
from engine.studies.points import evaluate_points
from engine.studies.probe import Probe, Reading, probe_for

_SCANNED = 48
_ALL_INTEGERS = 400  # a range this short is tried whole, in case the measure rises and falls


def goal_for(model: Model, at_least: str | float | None, at_most: str | float | None) -> Goal:
    if (at_least is None) == (at_most is None):
        raise ModelError("Give the target as either at least or at most some value.")
    try:
        value = Scope(model).value(str(at_most if at_least is None else at_least))
    except ExpressionError as error:
        raise ModelError(f"Target: {error}") from None
    return Goal(at_least is not None, float(value), float(add(value.copy_negate(), type(value)(1))))


def is_count(model: Model, parameter: str) -> bool:
    return any(
        s.role == "count" and key_of(s.name) == key_of(parameter)
        for s in templates.settings_of(model)
    )


def find_target(
    model: Model,
    parameter: str,
    low: float,
    high: float,
    measure: str,
    *,
    at_least: str | float | None = None,
    at_most: str | float | None = None,
    at: str | float = "",
    whole: bool | None = None,
) -> Target:
    """The smallest value that meets the goal; or, if small values meet it, the largest.

    `whole` keeps to integers, and is implied for a template's counts.
    """
    name = edits.find_parameter(model, parameter).name
    search = _Search(model, name, probe_for(measure, at), goal_for(model, at_least, at_most))
    search.whole = is_count(model, name) if whole is None else whole
    if not low < high or (search.whole and np.ceil(low) > high):
        raise ModelError("The range to search must run from a smaller value to a larger one.")
    values, met = search.scan(search.grid(low, high, _ALL_INTEGERS), stop_early=True)
    if not met.any():
        return search.best_effort(values)
    if met.all():
        return search.result(values[0], "smallest", "It is met over the whole range.")
    index = int((met != met[0]).argmax())
    before, after = values[index - 1], values[index]
    while after - before > (1 if search.whole else 1e-11 * max(abs(before), abs(after)) + 1e-300):
        values, inner = search.scan(search.grid(before, after, 0, 9))
        index = int((inner != met[0]).argmax())
        if (before, after) == (values[index - 1], values[index]):
            break
        before, after = values[index - 1], values[index]
    return search.result(before, "largest") if met[0] else search.result(after, "smallest")


class _Search:
    def __init__(self, model: Model, name: str, probe: Probe, goal: Goal) -> None:
        self.model, self.name, self.probe, self.goal = model, name, probe, goal
        self.whole = False
        self.readings: dict[float, Reading] = {}

    def grid(self, low: float, high: float, all_up_to: int, count: int = _SCANNED) -> Vector:
        if self.whole and high - low <= all_up_to:
            return np.arange(np.ceil(low), np.floor(high) + 1)
        values = np.geomspace(low, high, count) if low > 0 else np.linspace(low, high, count)
        return np.unique(
            np.clip(np.rint(values), np.ceil(low), np.floor(high)) if self.whole else values
        )

    def scan(self, values: Vector, stop_early: bool = False) -> tuple[Vector, np.ndarray]:
        """The values that have an answer, and whether each meets the goal."""
        reasons: list[str] = []
        met: dict[float, bool] = {}
        for chunk in np.array_split(values, -(-len(values) // 12)):
            points = evaluate_points(self.model, self.probe, {self.name: chunk})
            reasons += points.failures.values()
            margins = self.goal.margin(points.values, points.complements)
            for index in np.flatnonzero(~np.isnan(points.values)):
                self.readings[chunk[index]] = Reading(
                    float(points.values[index]), float(points.complements[index])
                )
                met[chunk[index]] = bool(margins[index] >= 0)
            if stop_early and len(set(met.values())) == 2:
                break
        if not met:
            raise NoAnswerError(f"No value in the range has an answer. {reasons[0]}")
        return np.array(list(met)), np.array(list(met.values()))

    def result(self, value: float, bound: str, remark: str = "") -> Target:
        return Target(
            self.probe, self.name, True, float(value), self.readings[value], bound, remark
        )

    def _best(self, values: Vector) -> int:
        results, complements = np.array([self.readings[value] for value in values]).T
        table = Sweep(self.probe, self.name, values, results[None], complements[None], ())
        return (table.best("highest" if self.goal.at_least else "lowest") or (0, 0))[1]

    def best_effort(self, values: Vector) -> Target:
        """Closes in on the best point, in case a narrow peak between two samples meets the goal."""
        scanned, index = values, self._best(values)
        for _ in range(6):
            low, high = values[max(index - 1, 0)], values[min(index + 1, len(values) - 1)]
            if not 0 < index < len(values) - 1 or (self.whole and high - low <= 2):
                break
            values, met = self.scan(np.union1d(self.grid(low, high, 12, 11), values[index]))
            if met.any():
                bound = {"at_least" if self.goal.at_least else "at_most": repr(self.goal.value)}
                path, at = self.probe.measure.path, self.probe.at
                return find_target(
                    self.model,
                    self.name,
                    low,
                    values[met][0],
                    path,
                    at=at,
                    whole=self.whole,
                    **bound,
                )
            index = self._best(values)
        best, last = (
            self.readings[values[index]],
            self.readings[scanned[max(len(scanned) * 3 // 4 - 1, 0)]],
        )
        which = 0 if np.isnan(best.complement) else 1
        flat = len(scanned) > 4 and abs(best[which] - last[which]) <= 1e-3 * abs(best[which])
        remark = f"The measure levels off, so a larger {self.name} will not help." if flat else ""
        return Target(self.probe, self.name, False, float(values[index]), best, remark=remark)
