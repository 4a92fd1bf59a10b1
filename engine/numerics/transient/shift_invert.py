"""Computes p(t) = p(0)·exp(Qt) in a Krylov space of (sI − Q)⁻¹, at a cost that t does not raise.

Each product with that inverse damps what changes much faster than the shift s. So a few tens of
vectors span all that matters at times near 1/s, and the chain projected onto them is a small dense
problem. `krylov_basis` makes the vectors, `projected` solves the small problem, and `convergence`
says when there are enough. AccuracyError is raised if there never are.

Van den Eshof and Hochbruck, SIAM Journal on Scientific Computing 27(4), 2006.
"""

import math
from contextlib import suppress

import numpy as np

from engine.core.arrays import Vector
from engine.core.errors import AccuracyError
from engine.numerics import blas
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.transient.convergence import Answer, converged
from engine.numerics.transient.krylov_basis import SHIFTS_PER_TIME, KrylovBasis, LivePart
from engine.numerics.transient.problem import TransientProblem, TransientSolution
from engine.numerics.transient.resolvent import Eliminated, Iterated, Resolvent

WINDOW = 25  # one basis serves the times from T/25 to T

_WORTH_ELIMINATING = 1e11  # operations, which take about ten seconds


class Projection:
    def __init__(self, arrows: RateMatrix, initial: Vector, discrete: bool) -> None:
        self._part = LivePart(arrows, initial, discrete)

    def solve(self, problem: TransientProblem, most_sweeps: float) -> Answer:
        """The times must lie within one window. Answers the latest of them, as many as converge.

        A finite `most_sweeps` is the cost of another method, so that this one has a single try.
        """
        # On matrices this small, BLAS threads spend ten times longer waking than working.
        with np.errstate(all="ignore"), blas.one_thread():
            shift = SHIFTS_PER_TIME / float(problem.times.max())
            resolvent = self._part.system.resolvent(shift, most_sweeps)
            if math.isfinite(most_sweeps):
                every_state = problem.states == "required"
                basis = KrylovBasis(self._part, problem, shift, resolvent, every_state)
                return converged(basis, most_sweeps)
            answer = self._by_any_weighting(problem, shift, resolvent)
            if answer is None and isinstance(resolvent, Iterated):
                # Elimination errs in proportion to each entry, which the rarest answers may need.
                with suppress(AccuracyError):
                    resolvent = Eliminated(self._part.system, shift, _WORTH_ELIMINATING)
                    answer = self._by_any_weighting(problem, shift, resolvent)
        if answer is None:
            raise AccuracyError("Krylov projection did not converge")
        return answer

    def _by_any_weighting(
        self, problem: TransientProblem, shift: float, resolvent: Resolvent
    ) -> Answer | None:
        """One weighting of the states suits the rare ones, and the other the likely ones."""

        def attempt(every_state: bool) -> Answer | None:
            try:
                basis = KrylovBasis(self._part, problem, shift, resolvent, every_state)
                return converged(basis, math.inf)
            except AccuracyError:
                return None

        first = attempt(every_state=True) if problem.states == "required" else None
        if first and not first.solution.has_gaps:
            return first
        second = attempt(every_state=False)
        if first and second and second.solution.has_gaps:
            return _with_gaps_filled(first, second)
        return second or first


def _with_gaps_filled(answer: Answer, other: Answer) -> Answer:
    ours, theirs = answer.solution, other.solution
    is_comparable = (answer.answered == other.answered).all()
    if not is_comparable or ours.probabilities is None or theirs.probabilities is None:
        return answer
    rows = np.where(np.isnan(ours.probabilities), theirs.probabilities, ours.probabilities)
    worse = max(ours.method, theirs.method, key=lambda method: method.error)
    return Answer(answer.answered, TransientSolution(ours.values, ours.integrals, rows, worse))
