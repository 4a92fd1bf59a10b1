"""Every measure of a chain in one call."""

from collections.abc import Callable, Collection, Sequence

from engine.errors import AccuracyError, NoAnswerError
from engine.measures import PARTS
from engine.results import Absorption, Solution
from engine.solvers import remarks
from engine.solvers.chain import Chain, per_chain
from engine.solvers.classes import classify
from engine.solvers.life import rated_life
from engine.solvers.passage import absorption, holding_times, mttf
from engine.solvers.queues import queue_measures
from engine.solvers.safety import safety
from engine.solvers.steady import steady_state
from engine.solvers.timed.base import TimedChain
from engine.solvers.transient import checked_times, reliability, transient


def solve(chain: Chain, times: Sequence[float] = (), parts: Collection[str] = PARTS) -> Solution:
    """`parts` names the fields of Solution to compute. Remarks come only with all of them."""
    at = checked_times(chain, times)
    solution = Solution(
        chain.names, chain.up, chain.time_unit, chain.discrete, at.tolist(), list(chain.rewards)
    )
    solvers: dict[str, Callable[[Chain], object]] = {
        "steady_state": steady_state,
        "absorption": _absorption_if_any,
        "mttf": mttf,
        "rated_life": rated_life,
    }
    if chain.queue:
        solvers["queue"] = queue_measures
    if chain.mission_time:
        solvers["safety"] = safety
    if len(at):
        solvers["transient"] = lambda chain: transient(chain, at)
        solvers["reliability"] = lambda chain: reliability(chain, at)
    for part in filter(parts.__contains__, solvers):
        try:
            setattr(solution, part, solvers[part](chain))
        except NoAnswerError as error:
            solution.reasons[part] = f"No {PARTS[part]}: {error}"
            solution.inaccurate |= isinstance(error, AccuracyError)
    if solution.safety and solution.safety.no_band:
        solution.warnings.append(solution.safety.no_band)
    solution.warnings += chain.warnings
    if len(parts) == len(PARTS):
        solution.holding_times = None if isinstance(chain, TimedChain) else holding_times(chain)
        if chain.queue and chain.up.all():
            solution.reasons.pop("rated_life", None)  # it never fails, and nobody wonders why
        if solution.steady_state is None:
            solution.reasons.pop("queue", None)  # the same reason is given for the steady state
        solution.warnings += [*_on_structure(chain), *remarks.on_results(chain, solution)]
    solution.warnings += solution.reasons.values()
    return solution


@per_chain
def _on_structure(chain: Chain) -> list[str]:
    return list(remarks.on_structure(chain))


def _absorption_if_any(chain: Chain) -> Absorption | None:
    if isinstance(chain, TimedChain):
        return None
    classes = classify(chain)
    return absorption(chain) if len(classes.transient) or classes.closed_count > 1 else None
