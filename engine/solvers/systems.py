"""What only a system has: the importance of its blocks, its cut sets, and approximations."""

import decimal
import math
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from engine.core.arrays import EPSILON, Matrix, Vector
from engine.core.errors import NoAnswerError
from engine.core.method import Method
from engine.measures.results import Approximation, BlockImportance, CutSet, CutSets, Importances
from engine.numerics.bdd import cut_sets
from engine.processes.as_block import Condition
from engine.processes.system.components import Fixed
from engine.processes.system.process import System
from engine.processes.system.survival import area_under

_LIKELIEST = 20
_MOST_IN_DECIMALS = 400_000  # nodes times columns


def _birnbaum(system: System, down: Matrix, up: Matrix) -> tuple[Vector, Matrix, float]:
    """A difference that has lost too many digits in doubles is found again in decimals."""
    chances = system.diagram.chances(down, up, importance=True)
    lost = EPSILON * chances.doubt / np.maximum(np.abs(chances.birnbaum), 1e-300)
    worst = float(np.minimum(lost, 1).max(initial=0))
    cells = system.diagram.forest.size * down.shape[1]
    if worst < 1e-11 or cells > (_MOST_IN_DECIMALS if worst > 1e-10 else 5000):
        return chances.true, chances.birnbaum, worst
    with decimal.localcontext(decimal.Context(330)):
        smaller = np.vectorize(Decimal, [object])(np.minimum(down, up))
        exact = np.where(down < up, smaller, 1 - smaller), np.where(down < up, 1 - smaller, smaller)
        return (
            chances.true,
            system.diagram.chances(*exact, importance=True).birnbaum.astype(float),
            0.0,
        )


def _averaged(
    system: System, events: Any, weights: Vector
) -> tuple[dict[str, BlockImportance], float]:
    down, up, _ = events
    whole, birnbaum, error = _birnbaum(system, down, up)
    total = float(whole @ weights)
    if_down, if_up = (whole + up * birnbaum) @ weights, (whole - down * birnbaum) @ weights
    first = {event.owner: index for index, event in reversed(list(enumerate(system.events)))}
    for chosen, setting in ((if_up, 0), (if_down, 1)):
        for index in first.values():
            if (
                chosen[index] < 1e-4 * total
            ):  # the difference has cancelled, so it is found directly
                changed = down.copy(), up.copy()
                changed[0][index], changed[1][index] = setting, 1 - setting
                chosen[index] = system.diagram.chances(*changed).true @ weights
    q, b = down @ weights, birnbaum @ weights
    with np.errstate(all="ignore"):
        columns = np.array(
            [q, b, (down * birnbaum) @ weights / total, if_down / total, total / if_up]
        ).T
    return {
        name: BlockImportance(*columns[first[name]].tolist()) for name in reversed(first)
    }, error


def _method(system: System, error: float) -> Method:
    return Method("derivatives of the decision diagram", 10 * system.usual_error + 4 * error)


def importance(system: System) -> Importances:
    times, weights = system.long_run_rule()
    found, error = _averaged(system, system.events_late(times), weights)
    return Importances([found], _method(system, error))


def importance_at(system: System, times: Vector) -> Importances:
    found = [_averaged(system, system.events_at(time[None]), np.ones(1)) for time in times]
    return Importances([entry for entry, _ in found], _method(system, max(e for _, e in found)))


def minimal_cut_sets(system: System) -> CutSets:
    """With a NOT, they are the least sets whose failure alone brings the system down."""
    forest, root = system.diagram.cut_sets
    orders, time = cut_sets.by_order(forest, root), None
    try:
        times, weights = system.long_run_rule()
        down = system.events_late(times)[0]
        wears_out = not system.static and any(
            c.lasting and not isinstance(c, Fixed) for c in system.distinct
        )
    except NoAnswerError:
        wears_out = True
    if wears_out:  # in the long run all of it has failed, which ranks nothing
        time = system.mission_time or system.transient_horizon() / 10
        down, weights = system.events_at(np.array([time]))[0], np.ones(1)
    found = [
        CutSet(
            [system.events[e].name for e in sorted(events)],
            float(down[events].prod(axis=0) @ weights),
        )
        for events in cut_sets.likeliest(
            forest, root, down @ weights, 3 * _LIKELIEST if len(weights) > 1 else _LIKELIEST
        )
    ]
    likeliest = sorted(found, key=lambda entry: -entry.probability)[:_LIKELIEST]
    method = Method("zero-suppressed decision diagram", system.usual_error)
    return CutSets(sum(orders.values()), orders, likeliest, time, method)


def _vesely(system: System, times: Vector) -> Condition:
    """Takes w/A, the rate of failure given that the system is up, for that of its first failure."""

    def hazard(at: Vector) -> Matrix:
        _, up, flow = system.status(at)
        return np.divide(flow, up, out=np.zeros(len(at)), where=up > 1e-100)[None]

    (down,), (up,), _ = system.status(np.zeros(1))
    total = system.integrated(hazard, times).up_to(times)[0] if times.any() else 0 * times
    return Condition(down - up * np.expm1(-total), up * np.exp(-total), 0 * times)


def _is_out_of_reach(system: System) -> bool:
    return not system.static and system.has_frequency and bool(system.survival.out_of_reach)


def approximate_mttf(system: System) -> Approximation | None:
    if not _is_out_of_reach(system):
        return None
    if not any(c.lasting and not isinstance(c, Fixed) for c in system.distinct):
        value, name = system.steady_state().mean_up_time or math.inf, "the mean up time"
    else:
        value, name = (
            area_under(partial(_vesely, system), system.fastest_rate()),
            "Vesely's failure rate, w/A",
        )
    return Approximation(np.array([value]), None, None, Method(f"approximated by {name}", math.nan))


def approximate_reliability(system: System, times: Vector) -> Approximation | None:
    """It has failed if it is down, and no more often than the expected number of failures."""
    if not _is_out_of_reach(system):
        return None
    result, at_start = system.transient(times), system.status(np.zeros(1)).down
    lower = np.maximum(result.unavailability, system.survival.at(times).down)
    upper = np.fmax(np.fmin(at_start + result.expected_failures, 1), lower)
    values = np.clip(_vesely(system, times).down, lower, upper)
    return Approximation(
        values, lower, upper, Method("approximated by Vesely's failure rate, w/A", math.nan)
    )
