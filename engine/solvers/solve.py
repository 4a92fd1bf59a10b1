"""Every measure of a process in one call."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pkgutil import resolve_name

import numpy as np

from engine.core.errors import AccuracyError, NoAnswerError
from engine.core.memo import remembered
from engine.core.method import Estimate
from engine.measures import proofs
from engine.measures.results import Solution
from engine.measures.table import PARTS, USUAL_PARTS
from engine.processes.narrowing import with_states
from engine.processes.process import Process


def solve(
    process: Process,
    times: Sequence[float] = (),
    parts: Collection[str] = USUAL_PARTS,
    postponed: Collection[str] = (),
) -> Solution:
    """`parts` names what to compute, as in the table of measures. Remarks come only with all.

    Those that are `postponed` are left for `completed`.
    """
    at = process.checked_times(times)
    solution = Solution(
        process.names,
        process.up,
        process.time_unit,
        process.discrete,
        at.tolist(),
        process.reward_names,
    )
    solution.reward_units, solution.failed_share = dict(process.reward_units), process.failed_share
    solution.provable = process.is_constant and process.size <= proofs.MOST_STATES
    solution.safety_function = process.is_safety_function
    solution.mission_is_stated = bool(process.mission_time)
    special = process.special_parts
    for name in filter(parts.__contains__, PARTS):
        part = PARTS[name]
        if (part.special and name not in special) or (part.timed and not len(at)):
            continue
        if name == "mission" and solution.safety_function and "safety" in parts:
            continue  # PFDavg and PFH take its place
        if name in postponed and name not in process.memo:
            solution.pending.append(name)
        else:
            _solve_part(process, solution, name)
    _add_remarks(process, solution, of_all=len(parts) >= len(USUAL_PARTS))
    return solution


def completed(process: Process, begun: Solution) -> Solution:
    """A solution of all the usual parts, with those that were postponed."""
    results, reasons = dict(begun.results), dict(begun.reasons)
    solution = replace(begun, results=results, reasons=reasons, pending=[], warnings=[])
    for name in begun.pending:
        _solve_part(process, solution, name)
    _add_remarks(process, solution, of_all=True)
    return solution


def _solve_part(process: Process, solution: Solution, name: str) -> None:
    part = PARTS[name]
    solver = partial(resolve_name(part.solver), process)
    try:
        result = (
            solver(np.array(solution.times)) if part.timed else remembered(process, name, solver)
        )
    except NoAnswerError as error:
        solution.reasons[name] = f"No {part.title}: {error}"
        solution.inaccurate |= isinstance(error, AccuracyError)
    else:
        if result is not None:
            solution.results[name] = result


def _add_remarks(process: Process, solution: Solution, of_all: bool) -> None:
    if solution.safety_function and solution.safety:
        solution.warnings += filter(None, [solution.safety.no_band, solution.safety.caution])
    solution.warnings += process.warnings
    if of_all:
        if states := with_states(process):
            solution.holding_times = states.holding_times()
        if process.is_constant:
            solution.reward_rates = process.constant_chain().rewards
        if "queue" in process.special_parts and process.up.all():
            solution.reasons.pop("rated_life", None)  # it never fails, and nobody wonders why
        if solution.steady_state is None:
            for name in ("queue", "recurrence", "blocks"):  # the steady state gives the same reason
                solution.reasons.pop(name, None)
        solution.warnings += process.remarks(solution)
    unsaid = None if solution.safety_function else "safety"
    solution.warnings += [why for part, why in solution.reasons.items() if part != unsaid]


def passage_time(process: Process, targets: tuple[str, ...], source: str | None) -> Estimate:
    if (states := with_states(process)) is None:
        raise NoAnswerError("this model has no states of its own to pass between.")
    return remembered(process, (targets, source), lambda: states.passage_time(targets, source))
