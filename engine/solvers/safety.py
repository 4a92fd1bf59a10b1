"""PFDavg and PFH over a mission, and whether they may be given an IEC 61508 band."""

import numpy as np

from engine.core.arrays import EPSILON
from engine.core.errors import NoAnswerError
from engine.expressions.units import STEP, convert
from engine.measures import number_format
from engine.measures.results import Safety
from engine.processes.process import Process

_WORSE = 1.05  # the next cycle over the first, above which the first is not typical
_AT_THE_FIRST_TEST = 1.05  # cycles: 365.25 d ends at the first yearly test as much as 1 y does


def solve(process: Process) -> Safety:
    """A jump into a down state at the very end of the mission is a failure within it."""
    if process.time_unit == STEP:
        raise NoAnswerError("they need hours, and this model counts in steps.")
    mission = process.mission_time or 0.0
    result = process.transient(process.checked_times([mission]))
    hours = convert(mission, process.time_unit, "h")
    failures = float(result.expected_failures[0]) + process.failures_by_jumps_at(mission)
    undetected = process.undetected_failures(mission)
    return Safety(
        mission,
        float(result.mean_unavailability[0]),
        failures / hours,
        result.method,
        None if undetected is None else undetected / hours,
        _why_no_band(process, mission),
    )


def _why_no_band(process: Process, mission: float) -> str:
    if cause := process.why_it_never_fails():
        return f"No SIL band is given, because {cause}."
    if mission > _AT_THE_FIRST_TEST * process.cycle_length:
        return ""
    length, cycle = (
        number_format.natural_duration(t, process.time_unit)
        for t in (mission, process.cycle_length)
    )
    if mission < process.cycle_length * (1 - 8 * EPSILON):
        return (
            f"No SIL band is given: the mission of {length} ends before the first cycle of "
            f"{cycle} does. Set the mission time to {cycle} or more, such as the life in service."
        )
    if (ratio := _next_cycle_over_first(process)) > _WORSE:
        how = f"{number_format.number(100 * (ratio - 1), 3)}% worse" if ratio < 1e6 else "far worse"
        return (
            f"No SIL band is given: the mission ends with the first cycle of {cycle}, before its "
            f"test has acted, and the next cycle would be {how}. Set the mission time to the "
            "life in service."
        )
    return ""


def _next_cycle_over_first(process: Process) -> float:
    """The larger of the two ratios: of time spent down, and of failures."""
    ends = [process.cycle_length, 2 * process.cycle_length]
    result = process.transient(np.array(ends))
    downtime = result.mean_unavailability * ends
    failures = result.expected_failures + [process.failures_by_jumps_at(end) for end in ends]
    return max(
        float(both - first) / max(float(first), 1e-300) for first, both in (downtime, failures)
    )
