"""Adds vectors to a Krylov basis until its answers are good, or until that is not worth it."""

import math
from typing import NamedTuple

import numpy as np

from engine.core import progress
from engine.core.arrays import Mask
from engine.core.errors import AccuracyError
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.transient.krylov_basis import TOLERANCE, KrylovBasis
from engine.numerics.transient.problem import TransientSolution
from engine.numerics.transient.resolvent import Iterated, TooCostlyError

_FEWEST_TO_COMPARE = 3  # vectors
_COMPARED_BACK = 8  # an answer is compared with that from an eighth fewer vectors, and one more
_PATIENCE = 10  # vectors added with no more times or states converging
_FEWER_GAPS = 0.95  # of the states that had not converged, for that to count as progress
_NEARLY_CONVERGED = 1e-6  # an error that stops falling below this has met rounding
_STILL_FALLING = 0.7  # of the error, over _PATIENCE vectors
# A late vector adds little to the answer, so the error of its solve may be this over the answer's.
_ROUGHNESS, _ROUGHEST = 1e-13, 1e-6

# For the forecast of the cost.
_WARM_UP, _VECTORS_FOR_A_DIGIT = 10, 6  # after the first number, the second must gain a digit
_WORST_ERROR = 10  # a larger relative error says no more
_VECTORS_PER_DIGIT = 1.8  # on the public benchmark models
_WORK_PER_VECTOR = 1e6  # the small matrices take as long as sweeping this many arrows
_FREE_VECTORS = 16  # whose small matrices cost what uniformisation spends between its steps
# As shares of the sweeps allowed: what may be spent with no digit at all, after a stall, and in
# all; and what the rest may be forecast to take.
_WITH_NO_DIGIT, _AFTER_A_STALL, _IN_ALL, _FORECAST = 0.25, 0.5, 2.0, 1.2


class Answer(NamedTuple):
    """`solution` has a row for each time that is `answered`."""

    answered: Mask
    solution: TransientSolution


def converged(basis: KrylovBasis, most_sweeps: float) -> Answer:
    """The latest time decides whether there is an answer. Once there is, a few more vectors may
    bring in earlier times, and the rarest states."""
    times = basis.problem.times
    ends = np.array([times.min(), times.max()])
    errors: list[float] = []  # at the latest time, after each vector
    best: Answer | None = None
    fewest_gaps, last_gain, allowed = math.inf, 0, 0.0
    while True:
        progress.report("Projecting the chain")
        is_growing = basis.extend(allowed)
        count = basis.count
        if is_growing and count < _FEWEST_TO_COMPARE:
            continue
        fewer = max(count - 1 - count // _COMPARED_BACK, 1) if is_growing else count
        earliest, latest = basis.answer(ends, fewer, states=False)[0]
        errors.append(latest)
        if basis.problem.states == "unwanted":
            allowed = min(_ROUGHNESS / max(earliest, latest, TOLERANCE), _ROUGHEST)
        if latest <= TOLERANCE and not last_gain:
            last_gain = count
        is_spent = count > last_gain + _PATIENCE if last_gain else _has_met_rounding(errors)
        is_last = is_spent or not is_growing or count == basis.most
        if latest <= TOLERANCE and (earliest <= TOLERANCE or is_last):
            best = _latest_good_times(basis, fewer)
            if not (gaps := _gaps(basis, best.solution)):
                return best
            if gaps < _FEWER_GAPS * fewest_gaps:
                fewest_gaps, last_gain = gaps, count
        if is_last:
            if best is None:
                raise AccuracyError("Krylov projection did not converge")
            return best
        if not last_gain:
            _require_affordable(basis, errors, most_sweeps)


def _latest_good_times(basis: KrylovBasis, fewer: int) -> Answer:
    times = basis.problem.times
    errors, _ = basis.answer(times, fewer, states=False)
    good = times > times[errors > TOLERANCE].max(initial=-1)
    return Answer(good, basis.answer(times[good], fewer, basis.problem.states != "unwanted")[1])


def _gaps(basis: KrylovBasis, solution: TransientSolution) -> int:
    """The probabilities that are required, and have not converged."""
    if basis.problem.states != "required" or solution.probabilities is None:
        return 0
    return int(np.isnan(solution.probabilities).sum())


def _has_met_rounding(errors: list[float]) -> bool:
    best_earlier = min(errors[:-_PATIENCE], default=math.inf)
    is_falling = min(errors[-_PATIENCE:]) <= _STILL_FALLING * best_earlier
    return best_earlier < _NEARLY_CONVERGED and not is_falling


def _has_stalled(errors: list[float], best: float) -> bool:
    """The last few vectors have not gained a digit, and the aim is more than one away."""
    if len(errors) <= _WARM_UP:
        return False
    return best > min(errors[:-_VECTORS_FOR_A_DIGIT]) / 10 and best > 10 * TOLERANCE


def _require_affordable(basis: KrylovBasis, errors: list[float], most_sweeps: float) -> None:
    """Sweeps that have been spent are little reason to stop. Those still needed are."""
    if not isinstance(basis.resolvent, Iterated) or most_sweeps == math.inf:
        return
    costs = _costs_in_sweeps(basis.part.system.arrows, basis.resolvent.sweeps)
    spent, best = sum(costs) / most_sweeps, min(*errors, _WORST_ERROR)
    is_stalled = _has_stalled(errors, best)
    if is_stalled and (best < _NEARLY_CONVERGED or (best > 1 and spent > _WITH_NO_DIGIT)):
        raise AccuracyError("Krylov projection did not converge")
    digits_to_go = math.log10(best / TOLERANCE + 1)
    forecast = _VECTORS_PER_DIGIT * digits_to_go * costs[-1] / most_sweeps
    if forecast > _FORECAST or spent > (_AFTER_A_STALL if is_stalled else _IN_ALL):
        raise TooCostlyError("Krylov projection converges too slowly")


def _costs_in_sweeps(arrows: RateMatrix, sweeps: list[int]) -> list[float]:
    """Of each vector after the first. Where a solve takes few, the work between solves counts."""
    one_sweep, costs = len(arrows) + 2 * arrows.size, []
    for count, taken in enumerate(sweeps, 2):
        between = 2 * arrows.size * count + (_WORK_PER_VECTOR if count > _FREE_VECTORS else 0)
        costs.append(max(taken, between / one_sweep + taken / 2))
    return costs
