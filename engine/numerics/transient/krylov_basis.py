"""An orthonormal basis of the Krylov space of s·(sI − Q)⁻¹, by Arnoldi's method, and its answers.

The usual method has an absolute error. Here each state is measured in units of its own discounted
probability, so rare states count as much as likely ones. The error of an answer is judged from how
far the last few vectors moved it, and from the errors of the linear solves behind the vectors.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from engine.core.arrays import NEGLIGIBLE, Matrix, Vector
from engine.core.method import Method
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.transient.problem import TransientProblem, TransientSolution
from engine.numerics.transient.projected import Coefficients, coefficients
from engine.numerics.transient.resolvent import Resolvent, System

TOLERANCE = 4e-9
SHIFTS_PER_TIME = 12  # s times the latest time; it needs the fewest vectors over a window

_MARGIN = 2.5  # on the error that is reported, which then keeps within 1e-8
_LEAST_ERROR = 1e-12  # that is ever claimed
_FEWEST_VECTORS, _MOST_VECTORS = 12, 70
_MOST_CELLS = 70_000_000  # of the basis: about half a gigabyte
_ROUNDING = 4e-15  # of the projected problem, which errs in proportion to its largest number
_UNSEEN = 1e-3  # of the mean unit of an observable's states: rarer ones can hardly affect it
_NOTHING_NEW = 1e-14  # of a vector, left after taking out what the basis already spans


class LivePart:
    """A chain's states that can be left. The others only gather what flows into them."""

    def __init__(self, arrows: RateMatrix, initial: Vector, discrete: bool) -> None:
        is_live = arrows.exit_rates > 0
        self.discrete, self.states = discrete, np.flatnonzero(is_live)
        self.absorbed_at_start = initial * ~is_live
        size = len(self.states)
        leaving = arrows.among(self.states, others=True)
        stays = leaving.target < size
        ends = leaving.source[~stays], arrows.target[~is_live[arrows.target]]
        self.absorbing = sparse.csr_array((leaving.rate[~stays], ends), (size, arrows.size))
        within = RateMatrix(size, leaving.source[stays], leaving.target[stays], leaving.rate[stays])
        self.system = System(within, self.absorbing.sum(axis=1), initial[self.states])


class _Observed(NamedTuple):
    """A row for each state or vector: what it adds to each observable, and the rate at which it
    adds to it through the absorbing states."""

    held: Matrix
    gained: Matrix

    def total(self, amounts: Matrix, integrals: Matrix) -> Matrix:
        count = amounts.shape[1]
        return np.asarray(amounts @ self.held[:count] + integrals @ self.gained[:count])


class _Weights(NamedTuple):
    """Of the vectors in an answer: their values, how far the last vectors moved those, and bounds
    on what the solves and rounding did to them."""

    values: Coefficients
    moved: Coefficients
    noise: Coefficients


class KrylovBasis:
    """Unless `every_state` matters, those too rare to affect any observable get less weight."""

    def __init__(
        self,
        part: LivePart,
        problem: TransientProblem,
        shift: float,
        resolvent: Resolvent,
        every_state: bool,
    ) -> None:
        self.part, self.problem, self.shift, self.resolvent = part, problem, shift, resolvent
        held = problem.observables[part.states]
        gained = np.asarray(part.absorbing @ problem.observables)
        self._unit = resolvent.scale * shift
        if not every_state:
            means = [(self._unit @ columns) / columns.sum(axis=0) for columns in (held, gained)]
            self._unit = np.maximum(self._unit, _UNSEEN * np.nanmin(np.append(means, 1)))
        self._by_state = _Observed(held * self._unit[:, None], gained * self._unit[:, None])

        self.count = 0  # the vectors that can be used; the next is always ready
        self.most = max(min(_MOST_VECTORS, _MOST_CELLS // len(self._unit)), _FEWEST_VECTORS)
        self._vectors = np.empty((self.most + 1, len(self._unit)))
        self._hessenberg = np.zeros((self.most + 1, self.most))
        self._by_vector = _Observed(*np.zeros((2, self.most, held.shape[1])))
        self._by_error = _Observed(*np.zeros((2, self.most, held.shape[1])))  # at an error of 1
        self._solve_errors = np.zeros(self.most)
        start = part.system.initial / self._unit
        self._start_length = float(linalg.norm(start))
        self._vectors[0] = start / self._start_length

    def extend(self, allowed: float) -> bool:
        """By a solve whose error may be `allowed`. False once there is nothing more to span."""
        index, newest = self.count, self._vectors[self.count]
        self.count += 1
        error_shape = self.resolvent.error_shape(newest)
        for table, vector in ((self._by_vector, newest), (self._by_error, error_shape)):
            table.held[index] = vector @ self._by_state.held
            table.gained[index] = vector @ self._by_state.gained
        if index == 0:  # the resolvent has solved for the start already
            vector = self.resolvent.scale * self.shift / self._unit / self._start_length
        else:
            solved, self._solve_errors[index] = self.resolvent.solve(
                newest * self._unit, self._unit / self.shift, allowed
            )
            vector = solved * self.shift / self._unit
        whole, earlier = np.linalg.norm(vector), self._vectors[: self.count]
        for _ in range(2):  # once would leave rounding along the earlier vectors
            overlaps = earlier @ vector
            vector -= overlaps @ earlier
            self._hessenberg[: self.count, index] += overlaps
        rest = self._hessenberg[self.count, index] = np.linalg.norm(vector)
        self._vectors[self.count] = vector / rest
        return bool(rest > _NOTHING_NEW * whole)

    def answer(self, times: Vector, fewer: int, states: bool) -> tuple[Vector, TransientSolution]:
        """With each time's relative error, judged against the answer from `fewer` vectors.

        A state's probability that has not converged is NaN.
        """
        weights = self._weights(times, fewer)
        at_start = self.part.absorbed_at_start @ self.problem.observables
        values, errors = self._observables(weights, 0, at_start)
        integrals = values
        if self.problem.integrals:
            integrals, more = self._observables(weights, 1, at_start * times[:, None])
            errors = np.maximum(errors, more)
        rows = None
        if states:
            rows, error = self._probabilities(weights)
            errors = np.maximum(errors, error)
        method = Method("shift-and-invert Krylov", _MARGIN * float(errors.max()))
        return errors, TransientSolution(values, integrals, rows, method)

    def _coefficients(self, times: Vector, count: int) -> Coefficients:
        small = self._hessenberg[:count, :count]
        return coefficients(small, self._start_length, self.shift, times, self.part.discrete)

    def _weights(self, times: Vector, fewer: int) -> _Weights:
        count = self.count
        values, rougher = self._coefficients(times, count), self._coefficients(times, fewer)
        padding = (0, 0), (0, count - fewer)
        moved = (new - np.pad(old, padding) for new, old in zip(values, rougher, strict=True))
        # An error in a solve grows with time, and with the speed of the slowest decay. In an
        # integral, the early times weigh most, and so it grows less.
        slowest = np.abs(linalg.eigvals(self._hessenberg[:count, :count], check_finite=False)).max()
        growth = (1 + times[:, None] * self.shift) / min(slowest, 1)
        in_integrals = np.minimum(growth, 1 + SHIFTS_PER_TIME)
        of_solves = np.maximum(self._solve_errors[:count], self.resolvent.error)

        def noise(own: Matrix) -> Matrix:
            sizes = np.abs(own)
            return np.asarray(of_solves * sizes + _ROUNDING * sizes.max(axis=1, keepdims=True))

        bounds = Coefficients(
            growth * noise(values.now),
            in_integrals * noise(values.once),
            in_integrals * noise(values.twice),
        )
        return _Weights(values, Coefficients(*moved), bounds)

    def _observables(self, weights: _Weights, order: int, fixed: Matrix) -> tuple[Matrix, Vector]:
        """Integrated `order` times, and the largest relative error at each time."""
        values, moved, noise = (own[order : order + 2] for own in weights)
        result = self._by_vector.total(*values) + fixed
        doubt = np.abs(self._by_vector.total(*moved)) + self._by_error.total(*noise)
        errors = np.where(doubt + np.abs(result) < NEGLIGIBLE, 0, 2 * doubt / np.maximum(result, 0))
        worst = np.nan_to_num(np.abs(errors), nan=np.inf).max(axis=1)
        return np.maximum(result, 0), np.maximum(worst, _LEAST_ERROR)

    def _probabilities(self, weights: _Weights) -> tuple[Matrix, float]:
        """With the largest relative error of those that have converged."""
        vectors = self._vectors[: self.count]
        rows = self._on_all_states(weights.values, vectors) + self.part.absorbed_at_start
        doubt = np.abs(self._on_all_states(weights.moved, vectors))
        doubt += self._on_all_states(weights.noise, self.resolvent.error_shape(vectors))
        is_sure = (2 * doubt <= TOLERANCE * rows) | (doubt + np.abs(rows) < NEGLIGIBLE)
        error = (2 * doubt / rows).max(initial=0, where=is_sure & (rows > NEGLIGIBLE))
        return np.where(is_sure, np.maximum(rows, 0), np.nan), float(error)

    def _on_all_states(self, weights: Coefficients, vectors: Matrix) -> Matrix:
        rows = np.asarray((weights.once @ vectors * self._unit) @ self.part.absorbing)
        rows[:, self.part.states] = weights.now @ vectors * self._unit
        return rows
