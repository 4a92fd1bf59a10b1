"""PFDavg and PFH over a mission, and whether they may be given an IEC 61508 band."""

from engine import readable
from engine.arrays import EPSILON
from engine.errors import NoAnswerError
from engine.expressions.units import STEP, convert
from engine.results import Safety
from engine.solvers.chain import Chain, per_chain
from engine.solvers.classes import classify
from engine.solvers.timed.base import TimedChain
from engine.solvers.transient import transient

_WORSE = 1.05  # the next cycle over the first, above which the first is not typical
_AT_THE_FIRST_TEST = 1.05  # cycles: 365.25 d ends at the first yearly test as much as 1 y does


@per_chain
def safety(chain: Chain) -> Safety:
    """A jump into a down state at the very end of the mission is a failure within it."""
    if chain.time_unit == STEP:
        raise NoAnswerError("they need hours, and this model counts in steps.")
    mission = chain.mission_time or 0.0
    result = transient(chain, [mission], probabilities=False)
    hours = convert(mission, chain.time_unit, "h")
    failures, undetected = float(result.expected_failures[0]), None
    if isinstance(chain, TimedChain):
        failures += chain.failures_by_jumps_at(mission)
        undetected = chain.undetected_failures(mission)
    return Safety(
        mission,
        float(result.mean_unavailability[0]),
        failures / hours,
        result.method,
        None if undetected is None else undetected / hours,
        _why_no_band(chain, mission),
    )


def _why_no_band(chain: Chain, mission: float) -> str:
    if chain.up[classify(chain).reachable].all():
        cause = "no state is marked down" if chain.up.all() else "no down state can be reached"
        return f"No SIL band is given, because {cause}."
    if not isinstance(chain, TimedChain) or mission > _AT_THE_FIRST_TEST * chain.period:
        return ""
    length, cycle = (readable.natural_duration(t, chain.time_unit) for t in (mission, chain.period))
    if mission < chain.period * (1 - 8 * EPSILON):
        return (
            f"No SIL band is given: the mission of {length} ends before the first cycle of "
            f"{cycle} does. Set the mission time to {cycle} or more, such as the life in service."
        )
    if (ratio := _next_cycle_over_first(chain)) > _WORSE:
        how = f"{readable.number(100 * (ratio - 1), 3)}% worse" if ratio < 1e6 else "far worse"
        return (
            f"No SIL band is given: the mission ends with the first cycle of {cycle}, before its "
            f"test has acted, and the next cycle would be {how}. Set the mission time to the "
            "life in service."
        )
    return ""


def _next_cycle_over_first(chain: TimedChain) -> float:
    """The larger of the two ratios: of time spent down, and of failures."""
    ends = [chain.period, 2 * chain.period]
    result = transient(chain, ends, probabilities=False)
    downtime = result.mean_unavailability * ends
    failures = result.expected_failures + [chain.failures_by_jumps_at(end) for end in ends]
    return max(
        float(both - first) / max(float(first), 1e-300) for first, both in (downtime, failures)
    )
