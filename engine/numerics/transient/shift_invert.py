"""Computes p(t) = p(0)·exp(Qt) in a Krylov space of (sI − Q)⁻¹, at a cost that t does not raise.

The usual method has an absolute error. Here each state is measured in units of its own discounted
probability, so rare states count as much as likely ones. States that cannot be left stay out of the
projection: they hold the integral of their inflow. Vectors are added until each answer differs from
that of a smaller basis by less than TOLERANCE of its own size. Otherwise AccuracyError is raised.

Van den Eshof and Hochbruck, SIAM Journal on Scientific Computing 27(4), 2006.
"""

from contextlib import suppress

import numpy as np
from scipy import linalg, sparse

from engine.core import progress
from engine.core.arrays import NEGLIGIBLE, Mask, Matrix, Vector
from engine.core.errors import AccuracyError
from engine.core.method import Method
from engine.numerics import blas
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.transient.problem import TransientProblem, TransientSolution
from engine.numerics.transient.projected import Coefficients, coefficients
from engine.numerics.transient.resolvent import (
    Eliminated,
    Iterated,
    Resolvent,
    System,
    TooCostlyError,
)

WINDOW = 25  # one basis serves the times from T/25 to T
TOLERANCE = 4e-9

_MARGIN = 2.5  # on the error that is reported
_SHIFTS_PER_TIME = 12
_MOST_VECTORS = 70
_VECTORS_PER_DIGIT = 1.8  # on the public benchmark models
_HOPELESS = 0.25  # of the sweeps allowed, spent without gaining a single digit
_WORK_PER_VECTOR = 1e6  # the small matrices take as long as sweeping this many arrows
_FREE_VECTORS = 16  # whose small matrices cost what uniformisation spends between its steps
_PATIENCE = 10  # vectors added with no more times or states converging
_ROUNDING = 4e-15  # of the projected problem, which errs in proportion to its largest number
_ROUGHNESS, _ROUGHEST = 1e-13, 1e-6
_WORTH_ELIMINATING = 1e11  # operations
_MOST_CELLS = 70_000_000


class Projection:
    def __init__(self, arrows: RateMatrix, initial: Vector, discrete: bool) -> None:
        self.discrete, self.size = discrete, arrows.size
        is_live = arrows.exit_rates > 0
        self.live = np.flatnonzero(is_live)
        self.trapped = initial * ~is_live
        inner = arrows.among(self.live, others=True)
        kept = inner.target < len(self.live)
        ends = (inner.source[~kept], arrows.target[~is_live[arrows.target]])
        self.absorbing = sparse.csr_array((inner.rate[~kept], ends), (len(self.live), arrows.size))
        among_live = RateMatrix(
            len(self.live), inner.source[kept], inner.target[kept], inner.rate[kept]
        )
        self.system = System(among_live, self.absorbing.sum(axis=1), initial[self.live])

    def solve(
        self, problem: TransientProblem, most_sweeps: float
    ) -> tuple[Mask, TransientSolution]:
        """The times must lie within one window. Answers the latest of them, as many as converge,
        and says which. A state probability that has not converged is NaN."""
        # On matrices this small, BLAS threads spend ten times longer waking than working.
        with np.errstate(all="ignore"), blas.one_thread():
            shift = _SHIFTS_PER_TIME / float(problem.times.max())
            resolvent = self.system.resolvent(shift, most_sweeps)
            if most_sweeps < np.inf:
                every_state = problem.states == "required"
                return _Window(self, problem, shift, resolvent, every_state).converge(most_sweeps)
            answers = self._answers(problem, shift, resolvent)
            if not answers and isinstance(resolvent, Iterated):
                # Elimination errs in proportion to each entry, which the rarest answers may need.
                with suppress(AccuracyError):
                    resolvent = Eliminated(self.system, shift, _WORTH_ELIMINATING)
                    answers = self._answers(problem, shift, resolvent)
        if not answers:
            raise AccuracyError("Krylov projection did not converge")
        return _merged(answers[0], answers[-1])

    def _answers(
        self, problem: TransientProblem, shift: float, resolvent: Resolvent
    ) -> list[tuple[Mask, TransientSolution]]:
        answers = []
        for all_states in (True, False) if problem.states == "required" else (False,):
            with suppress(AccuracyError):
                answers.append(
                    _Window(self, problem, shift, resolvent, all_states).converge(np.inf)
                )
                if not answers[-1][1].has_gaps:
                    return answers[-1:]
        return answers


def _has_stalled(errors: list[float]) -> bool:
    """At the floor that rounding sets."""
    before = min(errors[:-_PATIENCE], default=np.inf)
    return before < 1e-6 and min(errors[-_PATIENCE:]) > 0.7 * before


def _merged(
    first: tuple[Mask, TransientSolution], second: tuple[Mask, TransientSolution]
) -> tuple[Mask, TransientSolution]:
    """One weighting can suit the rare states and the other the likely ones."""
    if first is second:
        return first
    (kept, solved), (also_kept, other) = first, second
    if (kept != also_kept).any() or solved.probabilities is None or other.probabilities is None:
        return first
    rows = np.where(np.isnan(solved.probabilities), other.probabilities, solved.probabilities)
    worse = max(solved.method, other.method, key=lambda method: method.error)
    return kept, TransientSolution(solved.values, solved.integrals, rows, worse)


class _Window:
    """Unless `all_states` matter, those too rare to affect any observable get less weight."""

    def __init__(
        self,
        projection: Projection,
        problem: TransientProblem,
        shift: float,
        resolvent: Resolvent,
        all_states: bool,
    ) -> None:
        self.projection, self.problem = projection, problem
        self.shift, self.resolvent = shift, resolvent
        held = problem.observables[projection.live]
        gained = np.asarray(projection.absorbing @ problem.observables)
        self.unit = resolvent.scale * shift
        if not all_states:
            means = [(self.unit @ part) / part.sum(axis=0) for part in (held, gained)]
            self.unit = np.maximum(self.unit, 1e-3 * np.nanmin(np.append(means, 1)))
        size = len(self.unit)
        most = max(min(_MOST_VECTORS, _MOST_CELLS // size), 12)
        self.basis, self.hessenberg = np.empty((most + 1, size)), np.zeros((most + 1, most))
        start = projection.system.initial / self.unit
        self.length = float(linalg.norm(start))
        self.basis[0] = start / self.length
        self.held, self.gained = held * self.unit[:, None], gained * self.unit[:, None]
        # For each basis vector: its observables, and the most that its errors could add to them.
        self.seen, self.exposed = np.zeros((2, 2, most + 1, held.shape[1]))
        self.errors = np.zeros(most)  # of the solve that starts from each vector
        self.constant = projection.trapped @ problem.observables

    def _extend(self, count: int, allowed: float) -> bool:
        """One Arnoldi step. False once the basis spans everything that the start can reach."""
        newest = self.basis[count - 1]
        self.seen[:, count - 1] = newest @ self.held, newest @ self.gained
        spread = self.resolvent.error_shape(newest)
        self.exposed[:, count - 1] = spread @ self.held, spread @ self.gained
        if count == 1:
            vector = self.resolvent.scale * self.shift / self.unit / self.length
        else:
            vector, self.errors[count - 1] = self.resolvent.solve(
                newest * self.unit, self.unit / self.shift, allowed
            )
            vector = vector * self.shift / self.unit
        before = np.linalg.norm(vector)
        for _ in range(2):
            overlap = self.basis[:count] @ vector
            vector -= overlap @ self.basis[:count]
            self.hessenberg[:count, count - 1] += overlap
        after = self.hessenberg[count, count - 1] = np.linalg.norm(vector)
        self.basis[count] = vector / after
        return bool(after > 1e-14 * before)

    def _check_cost(self, errors: list[float], most_sweeps: float) -> None:
        """Sweeps that have been spent are no reason to stop. Those still needed are."""
        if not isinstance(self.resolvent, Iterated) or most_sweeps == np.inf:
            return
        costs, least = self._costs(self.resolvent.sweeps), min(*errors, 10)
        stalled = len(errors) > 10 and least > 0.1 * min(errors[:-6]) and least > 10 * TOLERANCE
        if stalled and (least < 1e-6 or (least > 1 and sum(costs) > _HOPELESS * most_sweeps)):
            raise AccuracyError("Krylov projection did not converge")
        left = _VECTORS_PER_DIGIT * np.log10(least / TOLERANCE + 1) * costs[-1]
        if left > 1.2 * most_sweeps or sum(costs) > (0.5 if stalled else 2) * most_sweeps:
            raise TooCostlyError("Krylov projection converges too slowly")

    def _costs(self, sweeps: list[int]) -> list[float]:
        """Of each vector, in sweeps. Where a solve takes few, the work between solves counts."""
        arrows = self.projection.system.arrows
        sweep = len(arrows) + 2 * arrows.size
        costs = []
        for count, taken in enumerate(sweeps, 2):
            between = 2 * arrows.size * count + _WORK_PER_VECTOR * (count > _FREE_VECTORS)
            costs.append(max(taken, between / sweep + taken / 2))
        return costs

    def converge(self, most_sweeps: float) -> tuple[Mask, TransientSolution]:
        times, states = self.problem.times, self.problem.states
        ends = np.array([times.min(), times.max()])
        best, fewest_gaps, improved = None, np.inf, None
        history: list[float] = []
        needed = np.inf
        for count in range(1, len(self.hessenberg)):
            progress.report("Projecting the chain")
            # A late vector adds little to the answer, and so its solve may be rough.
            going = self._extend(count, min(_ROUGHNESS / needed, _ROUGHEST))
            earlier = max(count - 1 - count // 8, 1) if going else count
            if going and count < 3:
                continue
            at_ends = self._compare(ends, count, earlier, False)[0]
            needed = max(float(at_ends.max()), TOLERANCE) if states == "unwanted" else np.inf
            first_good, last_good = at_ends <= TOLERANCE
            history.append(at_ends[1])
            improved = improved or (count if last_good else None)
            ending = (
                not going
                or count == len(self.hessenberg) - 1
                or count > (improved or count) + _PATIENCE
                or (not improved and _has_stalled(history))
            )
            if last_good and (first_good or ending):
                errors, _ = self._compare(times, count, earlier, False)
                kept = times > times[errors > TOLERANCE].max(initial=-1)
                best = kept, self._compare(times[kept], count, earlier, states != "unwanted")[1]
                gaps = (
                    np.isnan(best[1].probabilities).sum()
                    if states == "required" and best[1].probabilities is not None
                    else 0
                )
                if gaps < 0.95 * fewest_gaps:
                    fewest_gaps, improved = gaps, count
                if not gaps:
                    break
            if ending:
                break
            if not improved:
                self._check_cost(history, most_sweeps)
        if best is None:
            raise AccuracyError("Krylov projection did not converge")
        return best

    def _compare(
        self, times: Vector, count: int, earlier: int, states: bool
    ) -> tuple[Vector, TransientSolution]:
        """The answer from `count` vectors, and each time's error, judged against fewer vectors."""
        new, old = (
            coefficients(
                self.hessenberg[:size, :size],
                self.length,
                self.shift,
                times,
                self.projection.discrete,
            )
            for size in (count, earlier)
        )
        moved = Coefficients(
            *(a - np.pad(b, ((0, 0), (0, count - earlier))) for a, b in zip(new, old, strict=True))
        )
        # An error in the shifted solves grows with time, and with the speed of the slowest decay.
        slowest = np.abs(linalg.eigvals(self.hessenberg[:count, :count], check_finite=False)).max()
        growth = (1 + times * self.shift) / min(slowest, 1)
        factors = (
            growth,
            np.minimum(growth, 1 + _SHIFTS_PER_TIME),
            np.minimum(growth, 1 + _SHIFTS_PER_TIME),
        )
        noise = [
            factor[:, None]
            * (
                np.maximum(self.errors[:count], self.resolvent.error) * np.abs(part)
                + _ROUNDING * np.abs(part).max(axis=1, keepdims=True)
            )
            for factor, part in zip(factors, new, strict=True)
        ]
        basis = self.basis[:count]
        held, gained = self.seen[:, :count]
        results, worst = [], np.full(len(times), 1e-12)
        for order, fixed in enumerate(
            (self.constant, self.constant * times[:, None])[: 1 + self.problem.integrals]
        ):
            result = new[order] @ held + new[order + 1] @ gained + fixed
            doubt = np.abs(moved[order] @ held + moved[order + 1] @ gained)
            doubt += (
                noise[order] @ self.exposed[0, :count] + noise[order + 1] @ self.exposed[1, :count]
            )
            errors = np.where(
                doubt + np.abs(result) < NEGLIGIBLE, 0, 2 * doubt / np.maximum(result, 0)
            )
            worst = np.maximum(worst, np.nan_to_num(np.abs(errors), nan=np.inf).max(axis=1))
            results.append(np.maximum(result, 0))
        rows = None
        if states:
            rows = self._spread(new.now @ basis, new.once @ basis) + self.projection.trapped
            doubt = np.abs(self._spread(moved.now @ basis, moved.once @ basis))
            shapes = self.resolvent.error_shape(basis)
            doubt += self._spread(noise[0] @ shapes, noise[1] @ shapes)
            sure = (2 * doubt <= TOLERANCE * rows) | (doubt + np.abs(rows) < NEGLIGIBLE)
            worst = np.maximum(
                worst, (2 * doubt / rows).max(initial=0, where=sure & (rows > NEGLIGIBLE))
            )
            rows = np.where(sure, np.maximum(rows, 0), np.nan)
        return worst, TransientSolution(
            results[0],
            results[-1],
            rows,
            Method("shift-and-invert Krylov", _MARGIN * float(worst.max())),
        )

    def _spread(self, now: Matrix, once: Matrix) -> Matrix:
        rows = np.asarray((once * self.unit) @ self.projection.absorbing)
        rows[:, self.projection.live] = now * self.unit
        return rows
