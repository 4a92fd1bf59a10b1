"""The first step of repeated squaring in continuous time, as a series in a matrix.

Xue and Ye, Computing exponentials of essentially non-negative matrices entrywise to high relative
accuracy, 2013.
Hairer and Wanner, Solving Ordinary Differential Equations II, 1996: restricted Padé approximations.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from engine.core.arrays import EPSILON, NEGLIGIBLE, Matrix, Vector
from engine.core.errors import AccuracyError
from engine.core.method import Method
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.stationary.gth import times_spent
from engine.numerics.transient.squaring import COSTLY, RepeatedSquaring, powers, without_subnormals

MOST_JUMPS = 1e290  # in one step of `resolvent`

_MOST_TERMS = 172  # 1/172! underflows
_LEAST_RATIO = 1e-300
_TRUNCATION = 1e-13
_MOST_CELLS = 2_000_000  # of terms held at once
_BLOCK = 4  # a series is summed in blocks of this many powers
_SPARSE = 1 / 16  # the share of entries, below which a sparse product is the quicker
_TERMS_PAST_THE_FARTHEST = 20  # 1/20! is below rounding
_TERMS_FOR_TWO_JUMPS = 24  # with at most two jumps to a substep along any path (Xue and Ye)
_ROUNDINGS_PER_STATE = 4  # along a path of equal rates, the series rounds each the same way


class SeriesSquaring(RepeatedSquaring, ABC):
    """The first level, and what is left of a time below it, are a series in `base`."""

    def __init__(
        self, arrows: RateMatrix, base: Matrix, terms: int, step: float, sink: bool
    ) -> None:
        super().__init__(base, step, sink, arrows.most_leaving)
        self.base, self.terms = base, terms
        is_sparse = len(base) > COSTLY and np.count_nonzero(base) < _SPARSE * base.size
        self._sparse = sparse.csr_array(base) if is_sparse else None
        self._basis: tuple[bytes, Matrix] = (b"", base)
        self.levels = [self._first_level()]

    @abstractmethod
    def _first_level(self) -> Matrix: ...

    @abstractmethod
    def _weights(self, steps: Vector) -> Matrix:
        """Of the terms, for each fraction of a step."""

    @abstractmethod
    def _integrated(self, terms: Matrix) -> Matrix:
        """The terms that, with the same weights, give the integral over time in steps."""

    def _factor(self) -> Matrix | None:
        """What every term is multiplied by."""
        return None

    def _terms(self, start: Matrix, backwards: bool = False) -> Matrix:
        """`start` times each term, or with `backwards` times each term's transpose."""
        if (factor := self._factor()) is not None:
            start = start @ (factor.T if backwards else factor)
        if self._sparse is None:
            return powers(start, self.base.T if backwards else self.base, self.terms)
        matrix, columns = self._sparse if backwards else self._sparse.T, [start.T]
        while len(columns) < self.terms:
            columns.append(np.asarray(matrix @ columns[-1]))
        return np.swapaxes(columns, 1, 2)

    def within_step(
        self, start: Matrix, times: Vector, observables: Matrix
    ) -> tuple[Matrix, Matrix]:
        rows, integrals = super().within_step(start, times, observables)
        moving = times.nonzero()[0]
        if len(moving):
            weights = self._weights(times[moving] / self.step)
            if len(start) == 1:
                if (key := start.tobytes()) != self._basis[0]:
                    self._basis = key, self._terms(start)
                basis = self._basis[1][:, 0]
                rows[moving] = weights @ basis
                integrals[moving] = weights @ self._integrated(basis @ observables)
            else:
                cells = len(moving) * self.terms * len(self.base)
                for few in np.array_split(np.arange(len(moving)), cells // _MOST_CELLS + 1):
                    terms = self._terms(start[moving[few]])
                    gathered = self._integrated(terms @ observables)
                    rows[moving[few]] = (weights[few, None] @ terms.swapaxes(0, 1))[:, 0]
                    integrals[moving[few]] = (weights[few, None] @ gathered.swapaxes(0, 1))[:, 0]
        return rows, integrals * self.step

    def step_integrals(self, observables: Matrix) -> Matrix:
        if not observables.size:
            return observables
        gathered = self._integrated(self._terms(observables.T, backwards=True))
        return np.tensordot(self._weights(np.ones(1))[0] * self.step, gathered, 1).T


class TaylorSquaring(SeriesSquaring):
    """The generator is shifted by its largest exit rate, so that no term has a negative entry.
    The step is about the shortest stay in any state."""

    NAME = "shifted Taylor series and repeated squaring"

    def __init__(self, arrows: RateMatrix, sink: bool) -> None:
        _check_span(arrows)
        exits = arrows.exit_rates
        # A power of two, so that dividing by it and splitting times into steps are both exact.
        rate = math.ldexp(1, math.frexp(exits.max() or 1.0)[1])
        jump = arrows.dense() / rate
        np.fill_diagonal(jump, 1 - exits / rate)
        # Enough terms to reach the farthest state, however short the time.
        terms = min(arrows.size + _TERMS_PAST_THE_FARTHEST, _MOST_TERMS)
        super().__init__(arrows, jump, terms, 1 / rate, sink)

    def _first_level(self) -> Matrix:
        halvings = max(math.ceil(math.log2(min(len(self.base), _MOST_TERMS) / 2)), 0)
        (weights,) = _poisson(np.array([0.5**halvings]), _TERMS_FOR_TWO_JUMPS)
        matrix = _transition_matrix(weights, self.base)
        for _ in range(halvings):
            matrix = self._square(matrix)
        return matrix

    def _weights(self, steps: Vector) -> Matrix:
        return _poisson(steps, self.terms)

    def _integrated(self, terms: Matrix) -> Matrix:
        # P(N > k) is the expected time spent between jumps k and k + 1.
        before = np.zeros_like(terms)
        np.cumsum(terms[:-1], axis=0, out=before[1:])
        return before


class PadeSquaring(SeriesSquaring):
    """Takes a long first step, however fast the chain is, and so serves only from `earliest` on.

    With R = (I − δQ)⁻¹, exp(xδQ) = R·Σ Lₖ(x)·(I − R)ᵏ, where Lₖ is Laguerre's polynomial. Twelve
    terms at x = 5 damp every fast mode, even one that oscillates. After 2¹³ steps they are right
    to 1e-13 for whatever changes by less than e¹⁴⁰⁰, which is all that does not underflow.
    """

    NAME = "restricted Padé approximation and repeated squaring"
    ROUGH_LEVELS = 13
    _TERMS, _X = 12, 5

    def __init__(self, arrows: RateMatrix, sink: bool, earliest: float) -> None:
        _check_span(arrows)
        step = math.ldexp(0.5, math.frexp(earliest)[1] - self.ROUGH_LEVELS)
        self.resolvent = resolvent(arrows, step / self._X)
        # The diagonal of I − R is summed, since 1 − Rᵢᵢ would lose a slow state's rates.
        moved = -self.resolvent
        np.fill_diagonal(moved, 0)
        np.fill_diagonal(moved, -moved.sum(axis=1))
        super().__init__(arrows, moved, self._TERMS, step, sink)

    def _factor(self) -> Matrix:
        return self.resolvent

    def _first_level(self) -> Matrix:
        weights = self._weights(np.ones(1))[0]
        return _transition_matrix(np.diff(weights, prepend=0, append=0), self.base)

    def _weights(self, steps: Vector) -> Matrix:
        return np.polynomial.laguerre.lagvander(self._X * steps, self.terms - 1).astype(float)

    def _integrated(self, terms: Matrix) -> Matrix:
        return np.diff(terms, axis=0, prepend=0) / self._X

    def advance(self, start: Matrix, times: Vector, observables: Matrix) -> tuple[Matrix, Matrix]:
        rows, integrals = super().advance(start, times, observables)
        return np.maximum(rows, 0), np.maximum(integrals, 0)  # what underflows has either sign

    def method(self, rows: Matrix) -> Method:
        along_paths = _ROUNDINGS_PER_STATE * EPSILON * len(self.base)
        return Method(self.NAME, _TRUNCATION + max(super().method(rows).error, along_paths))


def _check_span(arrows: RateMatrix) -> None:
    slowest = arrows.rate.min(initial=np.inf, where=arrows.rate > NEGLIGIBLE)
    if slowest < _LEAST_RATIO * arrows.rate.max(initial=0):
        raise AccuracyError("its rates span more than 300 orders of magnitude.")


def resolvent(arrows: RateMatrix, mean: float) -> Matrix:
    """The transition matrix over an exponential time of that mean."""
    # In units of the shortest stay, nothing underflows before its probability does.
    unit = math.ldexp(1, -math.frexp(arrows.exit_rates.max())[1])
    spent = times_spent(arrows.dense() * unit, np.full(arrows.size, unit / mean))
    return without_subnormals(spent * (unit / mean))


def _transition_matrix(weights: Vector, base: Matrix) -> Matrix:
    """Σ weights[k]·baseᵏ in few products, with each row scaled to sum to 1."""
    size = len(base)
    low = np.empty((_BLOCK, size, size))
    low[0] = base
    for k in range(1, _BLOCK):
        without_subnormals(np.dot(low[k - 1], base, out=low[k]))
    grouped = np.append(weights[1:], np.zeros((1 - len(weights)) % _BLOCK)).reshape(-1, _BLOCK)
    blocks = (grouped @ low.reshape(_BLOCK, -1)).reshape(-1, size, size)
    matrix: Matrix = blocks[-1]
    for block in blocks[-2::-1]:
        matrix = matrix @ low[-1]
        matrix += block
    matrix.flat[:: size + 1] += weights[0]
    matrix /= matrix.sum(axis=1, keepdims=True)
    return without_subnormals(matrix)


def _poisson(means: Vector, terms: int) -> Matrix:
    factors = np.empty((len(means), terms))
    factors[:, 0] = np.exp(-means)
    np.divide(means[:, None], np.arange(1.0, terms), out=factors[:, 1:])
    return np.multiply.accumulate(factors, axis=1, out=factors)
