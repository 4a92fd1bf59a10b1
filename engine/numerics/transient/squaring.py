"""Computes p(t) = p(0)·exp(Qt), or p(0)·Pⁿ, by repeated squaring of a dense matrix.

The transition matrices over h, 2h, 4h and so on are kept, and any time is a sum of those spans.
Every entry is non-negative and every row is scaled back to sum to 1, so small probabilities keep
their relative accuracy, and the cost grows only with the logarithm of the horizon. Squaring stops
at the longest time asked for, or when two levels agree to 1e-9 in every entry.

Xue and Ye, Computing exponentials of essentially non-negative matrices entrywise to high relative
accuracy, 2013.
"""

import math

import numpy as np

from engine.core import progress
from engine.core.arrays import EPSILON, NEGLIGIBLE, Matrix, Vector
from engine.core.method import Method
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.transient.problem import TransientProblem, TransientSolution

_UNDERFLOW = 1e-305
_MOST_TERMS = 172  # 1/172! underflows
_BLOCK = 4  # the Taylor series is summed in blocks of this many powers
_BLOCKS = 6


class RepeatedSquaring:
    """`levels[k]` is the transition matrix over `step * 2**k`.

    Squaring stops once the chain has forgotten its start. With `sink`, the last state is absorbing
    and it is the other states that settle, to a shape that then only shrinks.
    """

    def __init__(self, first: Matrix, step: float, sink: bool) -> None:
        self.levels = [first]
        self.step = step
        self.live = len(first) - sink
        self.log_keep: float | None = None  # once settled: ln of what survives the top level
        self._ones = np.ones(len(first))

    def span(self, level: int) -> float:
        return math.ldexp(self.step, level)

    def level(self, index: int) -> Matrix | None:
        """None if the squaring settled below that level."""
        while index >= len(self.levels) and self.log_keep is None:
            progress.report("Squaring the transition matrix")
            self.levels.append(self._square(self.levels[-1]))
            if len(self.levels) % 3 == 0 or self.live > 100:
                self.log_keep = self._settled(*self.levels[-2:])
        return self.levels[index] if index < len(self.levels) else None

    def _square(self, matrix: Matrix) -> Matrix:
        square = matrix @ matrix
        square *= 1 / (square @ self._ones)[:, None]
        if len(square) > 100 and self._may_underflow(square):
            square[square < _UNDERFLOW] = 0  # subnormal numbers slow many processors down
        return square

    @staticmethod
    def _may_underflow(matrix: Matrix) -> bool:
        """Judged on a sample of rows, since subnormal numbers matter only in bulk."""
        sample = matrix[::16]
        return bool(((sample < 1e-200) & (sample > 0)).any())

    def _settled(self, before: Matrix, after: Matrix) -> float | None:
        old, new = before[: self.live, : self.live], after[: self.live, : self.live]
        ones = self._ones[: self.live]
        first = old[0].sum()
        if (
            first > 1e-100
            and (np.abs(new[0] - new[0].sum() / first * old[0]) > 1e-9 * new[0] + 1e-300).any()
        ):
            return None  # one row nearly always decides
        mass = new @ ones
        if not mass.any():
            return -math.inf
        best = mass.argmax()
        keep = mass[best] / old[best].sum()
        if (np.abs(new - keep * old) > 1e-9 * new + 1e-300).any():
            return None
        if self.live == len(after):
            return 0.0
        # Separate classes can leak at rates too small for the test above to tell apart.
        lost = new @ after[: self.live, -1]
        loss = lost[best] / mass[best]
        if loss > 0.5 or (np.abs(lost - loss * mass) > 16 * EPSILON * lost + _UNDERFLOW).any():
            return None
        return math.log1p(-loss)

    def within_step(
        self, start: Matrix, times: Vector, observables: Matrix
    ) -> tuple[Matrix, Matrix]:
        """`advance` for times shorter than one step, which in discrete time are all 0."""
        rows = np.broadcast_to(start, (len(times), start.shape[1])).copy()
        return rows, np.zeros((len(times), observables.shape[1]))

    def step_integrals(self, observables: Matrix) -> Matrix:
        """From each state, what the observables accumulate over one step."""
        return observables * self.step

    def advance(self, start: Matrix, times: Vector, observables: Matrix) -> tuple[Matrix, Matrix]:
        """The distribution at each time, and the observables' integrals up to it.

        `start` has one row for all times, or a row for each.
        """
        longest = float(times.max(initial=0))
        count = max(math.frexp(longest)[1] - math.frexp(self.step)[1] + 1, 0) if longest else 0
        self.level(count - 1)
        beyond = np.zeros(len(times))
        if count > len(self.levels):
            count = len(self.levels)
            top = self.span(count - 1)
            shortened = np.where(times < 2 * top, times, top + np.fmod(times, top))
            times, beyond = shortened, times - shortened
        rows, integrals = self.within_step(start, np.fmod(times, self.step), observables)
        gained = self.step_integrals(observables)
        with np.errstate(over="ignore", invalid="ignore"):
            halves = np.floor(times / np.ldexp(self.step, np.arange(count + 1))[:, None])
            bits = halves[:-1] - 2 * halves[1:] == 1
        for index, used in enumerate(bits.any(axis=1).tolist()):
            if index and observables.size:
                gained = gained + self.levels[index - 1] @ gained
            if used:
                chosen = bits[index].nonzero()[0]
                block = rows[chosen]
                rows[chosen] = block @ self.levels[index]
                if observables.size:
                    integrals[chosen] += block @ gained
        rows /= (rows @ self._ones)[:, None]
        if beyond.any():
            self._extrapolate(rows, integrals, beyond, gained)
        return rows, integrals

    def _extrapolate(self, rows: Matrix, integrals: Matrix, beyond: Vector, gained: Matrix) -> None:
        """Carries the rows on by whole top levels. Integrals are kept only without a sink."""
        top = self.span(len(self.levels) - 1)
        with np.errstate(over="ignore", invalid="ignore"):
            integrals += rows @ gained / top * beyond[:, None]
            exponent = np.where(beyond > 0, (self.log_keep or 0) / top * beyond, 0)
        if self.log_keep:
            rows[:, -1] -= rows[:, :-1].sum(axis=1) * np.expm1(exponent)
            rows[:, :-1] *= np.exp(exponent)[:, None]

    def matrix(self, time: float, observables: Matrix) -> tuple[Matrix, Matrix]:
        """The transition matrix over `time`, and what the observables gather from each state."""
        return self.advance(np.eye(len(self._ones)), np.full(len(self._ones), time), observables)

    def solve(self, initial: Vector, problem: TransientProblem) -> TransientSolution:
        times, observables, integrals, _ = problem
        wanted = observables if integrals else observables[:, :0]
        rows, sums = self.advance(initial[None], times, wanted)
        return TransientSolution(rows @ observables, sums, rows, self.method(rows))

    def method(self, rows: Matrix) -> Method:
        # A probability e^-x magnifies the rounding of the rates behind it x times.
        exponent = -math.log(rows.min(initial=1, where=rows > NEGLIGIBLE))
        error = EPSILON * (32 + 2 * len(self.levels) + len(self._ones) + 5 * exponent)
        return Method(self.NAME, error)

    NAME = "repeated squaring"


class ScalingAndSquaring(RepeatedSquaring):
    """The first level, and what is left of a time below it, come from the Taylor series of the
    generator shifted by its largest exit rate, which has no negative entry."""

    NAME = "shifted Taylor series and repeated squaring"

    def __init__(self, arrows: RateMatrix, sink: bool) -> None:
        exits = arrows.exit_rates
        # A power of two, so that dividing by it and splitting times into steps are both exact.
        self.rate = math.ldexp(1, math.frexp(exits.max() or 1.0)[1])
        self.jump = arrows.dense() / self.rate
        np.fill_diagonal(self.jump, 1 - exits / self.rate)
        # Enough terms to reach the farthest state, however short the time.
        self.terms = min(arrows.size + 20, _MOST_TERMS)
        self._basis: tuple[bytes, Matrix] = (b"", self.jump)
        super().__init__(self.jump, 1 / self.rate, sink)
        self.levels = [self._first_level()]

    def _first_level(self) -> Matrix:
        # With at most two jumps to a substep along any path, 24 terms suffice (Xue and Ye, 2013).
        size = len(self.jump)
        halvings = max(math.ceil(math.log2(min(size, _MOST_TERMS) / 2)), 0)
        weights = _poisson(np.array([0.5**halvings]), _BLOCK * _BLOCKS).reshape(_BLOCKS, _BLOCK)
        powers = [np.eye(size), self.jump]
        while len(powers) <= _BLOCK:
            powers.append(powers[-1] @ self.jump)
        stride = powers.pop()
        blocks = (weights @ np.reshape(powers, (_BLOCK, -1))).reshape(_BLOCKS, size, size)
        matrix = blocks[-1]
        for block in blocks[-2::-1]:
            matrix = matrix @ stride + block
        matrix /= matrix.sum(axis=1, keepdims=True)
        for _ in range(halvings):
            matrix = self._square(matrix)
        return np.asarray(matrix)

    def _after_jumps(self, start: Matrix) -> Matrix:
        if start.tobytes() != self._basis[0]:
            self._basis = start.tobytes(), _powers(start, self.jump, self.terms)
        return self._basis[1]

    def within_step(
        self, start: Matrix, times: Vector, observables: Matrix
    ) -> tuple[Matrix, Matrix]:
        rows, integrals = super().within_step(start, times, observables)
        moving = times.nonzero()[0]
        if len(moving):
            weights = _poisson(times[moving] * self.rate, self.terms)
            stays = _poisson_tails(weights) * self.step
            if len(start) == 1:
                basis = self._after_jumps(start)[:, 0]
                rows[moving], integrals[moving] = weights @ basis, stays @ (basis @ observables)
            else:
                term, rows[moving] = start[moving], 0
                for weight, stay in zip(weights.T, stays.T, strict=True):
                    rows[moving] += weight[:, None] * term
                    integrals[moving] += stay[:, None] * (term @ observables)
                    term = term @ self.jump
        return rows, integrals

    def step_integrals(self, observables: Matrix) -> Matrix:
        if not observables.size:
            return observables
        stays = _poisson_tails(_poisson(np.ones(1), self.terms))[0] * self.step
        return np.tensordot(stays, _powers(observables.T, self.jump.T, self.terms), 1).T


def _powers(start: Matrix, matrix: Matrix, count: int) -> Matrix:
    powers = np.empty((count, *start.shape))
    powers[0] = start
    for k in range(1, count):
        np.dot(powers[k - 1], matrix, out=powers[k])
    return powers


def _poisson(means: Vector, terms: int) -> Matrix:
    factors = np.empty((len(means), terms))
    factors[:, 0] = np.exp(-means)
    factors[:, 1:] = means[:, None] / np.arange(1, terms)
    return np.cumprod(factors, axis=1, dtype=np.float64)


def _poisson_tails(weights: Matrix) -> Matrix:
    """P(N > k), which is the expected time spent between jumps k and k + 1, in steps."""
    tails = np.zeros_like(weights)
    tails[:, :-1] = np.cumsum(weights[:, :0:-1], axis=1)[:, ::-1]
    return tails
