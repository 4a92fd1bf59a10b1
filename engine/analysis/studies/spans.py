"""What a study averages over, when no mission is stated.

One cycle of the tests serves while their times all change together. If they change against each
other, no first cycle is typical or like another, so the long run stands in for it.
"""

import math
from collections.abc import Hashable, Iterable

import numpy as np

from engine.building import build
from engine.core.arrays import Vector
from engine.core.errors import ModelError, SojournError
from engine.expressions.names import key_of
from engine.measures.table import Measure
from engine.model import edits
from engine.model.document import Model
from engine.model.scope import Scope
from engine.processes.process import Process
from engine.processes.system.process import System
from engine.templates.recipes import is_count

OVER_THE_LONG_RUN = (
    "No mission is stated, and the study moves the tests against each other, so every point is an "
    "average over the long run. Tests that fall in step, or stay near it for a whole life, can do "
    "worse than the points on either side: state the mission before you rely on a value."
)
OVER_ONE_CYCLE = (
    "The mission is one test interval long. It starts with all as new, and leaves out the repair "
    "of what a test finds. For later years too, set the mission to the life in service."
)
_NUDGE, _SAME = 1e-3, 1e-12
_SIMPLE_RATIOS = (2, 3, 4, 6, 12)

_latest: dict[Hashable, bool] = {}  # every point of a study asks the same


def is_one_cycle(process: Process) -> bool:
    """Whether a stated mission ends at the first test, as the safety template's does at first."""
    if not (process.is_safety_function and process.periods and process.mission_time):
        return False
    return math.isclose(process.mission_time, min(process.periods), rel_tol=_SAME)


def takes_the_long_run(model: Model, measure: Measure, varied: Iterable[str]) -> bool:
    """Raises ModelError if the points need a stated mission to be compared."""
    if (
        not (measure.is_over_mission and (model.blocks or model.phases))
        or model.mission_time.strip()
    ):
        return False
    names = tuple(sorted(varied))
    if (key := (model.meaning(), measure.part, names)) not in _latest:
        answer = _decided(model, measure, names)
        _latest.clear()
        _latest[key] = answer
    return _latest[key]


def _decided(model: Model, measure: Measure, names: Iterable[str]) -> bool:
    process = build.process_for(model)
    factors = [_factors(model, process, name) for name in names if not is_count(model, name)]
    shifts = any(not np.allclose(own, own[:1], rtol=_SAME) for own in factors)
    stretches = any(not np.allclose(own, 1, rtol=_SAME) for own in factors)
    is_comparable = True
    if stretches and process.is_safety_function and measure.part == "safety":
        is_comparable = not process.fails_for_good()
    elif shifts and model.blocks:
        is_comparable = measure.part == "safety" and not process.fails_for_good()
    if not is_comparable:
        raise ModelError(
            f"{measure.label} needs a mission time here: the study changes when tests fall, "
            "so each point would be over another span. Set the mission time to the life in service."
        )
    return shifts and bool(model.blocks)


def _factors(model: Model, process: Process, name: str) -> Vector:
    """What a nudge to the parameter multiplies each time in the timetable by."""
    nudged = f"({edits.find_parameter(model, name).value}) * {1 - _NUDGE / math.pi!r}"
    try:
        other = build.process_for(edits.with_values(model, {name: nudged}))
    except SojournError:
        return np.ones(1)
    before, after = _timetable(process), _timetable(other)
    return np.divide(after, before) if len(before) == len(after) else np.array([0.0, 1.0])


def _timetable(process: Process) -> list[float]:
    """Each interval, and each time within it at which something is tested."""
    blocks = process.plain_blocks if isinstance(process, System) else ()
    corners = (block.corners(block.longest_wait).tolist() for block in blocks if block.periods)
    return sorted({time for own in corners for time in own if time > 0} | process.periods)


def values_in_step(model: Model, name: str, low: float, high: float) -> list[float]:
    """Where a test interval that is proportional to the parameter meets or divides another."""
    if not model.blocks or is_count(model, name):
        return []
    process, value = build.process_for(model), Scope(model).numbers.get(key_of(name))
    nudged = f"({edits.find_parameter(model, name).value}) * {1 + _NUDGE!r}"
    others = build.process_for(edits.with_values(model, {name: nudged})).periods
    fixed, moved = process.periods & others, others - process.periods
    if not value or len(moved) != 1:
        return []
    per_period = value * (1 + _NUDGE) / min(moved)
    multiples = [1, *_SIMPLE_RATIOS, *(1 / ratio for ratio in _SIMPLE_RATIOS)]
    found = {float(f"{per_period * period * m:.13g}") for period in fixed for m in multiples}
    return sorted(candidate for candidate in found if low <= candidate <= high)
