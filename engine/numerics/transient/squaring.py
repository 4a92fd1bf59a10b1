"""Computes p(t) = p(0)·exp(Qt), or p(0)·Pⁿ, by repeated squaring of a dense matrix.

The transition matrices over h, 2h, 4h and so on are kept, and any time is a sum of those spans.
A product subtracts nothing and every row is scaled back to sum to 1, so small probabilities keep
their relative accuracy, and the cost grows only with the logarithm of the horizon. Squaring stops
at the longest time asked for, or when two levels agree to 1e-9 in every entry.
"""

import math

import numpy as np

from engine.core import progress
from engine.core.arrays import EPSILON, NEGLIGIBLE, Indices, Matrix, Vector
from engine.core.method import Method
from engine.numerics.transient.problem import TransientProblem, TransientSolution

_UNDERFLOW = 1e-305
COSTLY = 100  # states, from which the products take most of the time
_FEW_UNEVEN = 20  # times that end within a step, each of which needs its own series
_LEVELS_WALKED = 6  # 64 products with a vector cost about as much as one with a matrix
_SETTLED = 1e-9  # two levels that agree so far differ by its square at the next
_CHECKED_EVERY = 3  # levels, where the check costs as much as a product
_LEVELS_ALLOCATED = 4  # at once, which takes fewer page faults than one by one
_SLOW = 0.99  # the chance of staying, above which a row's sum is mended on its diagonal alone
_NEARLY_EMPTY = 1e-100  # a row with less in it says nothing of the others
_SAME_LOSS = 16 * EPSILON
_ROWS_PER_SAMPLE = 16
_NEAR_UNDERFLOW = 1e-200  # entries whose products are subnormal
_NOT_ZERO = 1e-300
# Roundings: of any result; and of an exit rate, fixed and for the square root of its terms.
_ROUNDINGS_BESIDES, _OF_A_RATE, _OF_ITS_TERMS = 32, 4, 1.4


class RepeatedSquaring:
    """`levels[k]` is the transition matrix over `step * 2**k`.

    Squaring stops once the chain has forgotten its start. With `sink`, the last state is absorbing
    and it is the other states that settle, to a shape that then only shrinks. `most_arrows` leave
    any one state.
    """

    NAME = "repeated squaring"
    ROUGH_LEVELS = 0  # those that are accurate only as parts of a longer time

    def __init__(self, first: Matrix, step: float, sink: bool, most_arrows: int) -> None:
        self.levels = [first]
        self.step = step
        self.live = len(first) - sink
        self.log_keep: float | None = None  # once settled: ln of what survives the top level
        self._ones = np.ones(len(first))
        self._spare: list[Matrix] = []
        self._rounding = _OF_A_RATE + _OF_ITS_TERMS * math.sqrt(
            most_arrows
        )  # of a state's exit rate, in EPSILON

    def span(self, level: int) -> float:
        return math.ldexp(self.step, level)

    @property
    def earliest(self) -> float:
        """The shortest time that it serves, apart from 0."""
        return self.span(self.ROUGH_LEVELS) if self.ROUGH_LEVELS else 0.0

    def products_until(self, time: float) -> float:
        if self.log_keep is not None:
            return 0.0
        return max(math.log2(time / self.span(len(self.levels) - 1)), 0.0)

    def level(self, index: int) -> Matrix | None:
        """None if the squaring settled below that level."""
        while index >= len(self.levels) and self.log_keep is None:
            progress.report("Squaring the transition matrix")
            self._spare = self._spare or list(np.empty((_LEVELS_ALLOCATED, *self.levels[0].shape)))
            self.levels.append(self._square(self.levels[-1], self._spare.pop()))
            if len(self.levels) % _CHECKED_EVERY == 0 or self.live > COSTLY:
                self.log_keep = self._settled(*self.levels[-2:])
        return self.levels[index] if index < len(self.levels) else None

    def _square(self, matrix: Matrix, out: Matrix | None = None) -> Matrix:
        square: Matrix = np.dot(matrix, matrix, out=out)
        # Scaling the row of a slow state would round its rates again at every level.
        totals, stays = square @ self._ones, square.reshape(-1)[:: len(square) + 1]
        slow = stays > _SLOW
        np.add(stays, 1 - totals, out=stays, where=slow)
        totals[slow] = 1
        square *= (1 / totals)[:, None]
        return without_subnormals(square)

    def _settled(self, before: Matrix, after: Matrix) -> float | None:
        old, new = before[: self.live, : self.live], after[: self.live, : self.live]
        ones = self._ones[: self.live]
        first = old[0].sum()
        if (
            first > _NEARLY_EMPTY
            and (
                np.abs(new[0] - new[0].sum() / first * old[0]) > _SETTLED * new[0] + _NOT_ZERO
            ).any()
        ):
            return None  # one row nearly always decides
        mass = new @ ones
        if not mass.any():
            return -math.inf
        best = mass.argmax()
        keep = mass[best] / old[best].sum()
        if (np.abs(new - keep * old) > _SETTLED * new + _NOT_ZERO).any():
            return None
        if self.live == len(after):
            return 0.0
        # Separate classes can leak at rates too small for the test above to tell apart.
        lost = new @ after[: self.live, -1]
        loss = lost[best] / mass[best]
        if loss > 0.5 or (np.abs(lost - loss * mass) > _SAME_LOSS * lost + _UNDERFLOW).any():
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
        top = count - 1 - _LEVELS_WALKED
        if self.live > COSTLY and len(start) == 1 and top > 0 and self.level(top) is not None:
            uneven = np.flatnonzero(np.fmod(times, self.step))
            if len(uneven) <= _FEW_UNEVEN:
                return self._walk(start, times, observables, top, uneven)
        self.level(count - 1)
        beyond = np.zeros(len(times))
        if count > len(self.levels):
            count = len(self.levels)
            span = self.span(count - 1)
            shortened = np.where(times < 2 * span, times, span + np.fmod(times, span))
            times, beyond = shortened, times - shortened
        rows, integrals = self.within_step(start, np.fmod(times, self.step), observables)
        gains = self._gains(observables, count)
        self._add_levels(rows, integrals, times, gains[:count], len(start) == 1)
        if beyond.any():
            self._extrapolate(rows, integrals, beyond, gains[-1])
        return rows, integrals

    def _walk(
        self, start: Matrix, times: Vector, observables: Matrix, top: int, uneven: Indices
    ) -> tuple[Matrix, Matrix]:
        """Spares the levels above `top`, by taking that one again and again.

        The times that are `uneven` end within a step.
        """
        strides = (times // self.span(top)).astype(int)
        gains = self._gains(observables, top + 1)
        stops = powers(start, self.levels[top], strides.max() + 1)[:, 0]
        gathered = np.zeros((len(stops), observables.shape[1]))
        gathered[1:] = (stops[:-1] @ gains[top]).cumsum(axis=0)
        rows, integrals = stops[strides], gathered[strides]
        rest = np.fmod(times[uneven], self.step)
        rows[uneven], more = self.within_step(rows[uneven], rest, observables)
        integrals[uneven] += more
        self._add_levels(rows, integrals, times, gains[:top], True)
        return rows, integrals

    def _gains(self, observables: Matrix, count: int) -> list[Matrix]:
        """`step_integrals` for each of the lowest levels."""
        gains = [self.step_integrals(observables)]
        for level in self.levels[: max(count - 1, 0)]:
            gains.append(gains[-1] + level @ gains[-1] if observables.size else observables)
        return gains

    def _add_levels(
        self, rows: Matrix, integrals: Matrix, times: Vector, gains: list[Matrix], one_start: bool
    ) -> None:
        """Carries each row on by its time's binary digits, as far up as there are `gains`.

        From `one_start`, times of whole steps share their products while their digits agree.
        """
        with np.errstate(over="ignore", invalid="ignore"):
            halves = np.floor(times / np.ldexp(self.step, np.arange(len(gains) + 1))[:, None])
            bits = halves[:-1] - 2 * halves[1:] == 1
        sharing = one_start and self.live > COSTLY
        if sharing:
            uneven = np.flatnonzero(np.fmod(times, self.step))
            halves[:, uneven] = -1 - uneven
        for index in np.flatnonzero(bits.any(axis=1))[::-1].tolist():
            chosen = distinct = bits[index].nonzero()[0]
            copies: Indices | slice = slice(None)
            if sharing:
                _, first, copies = np.unique(halves[index, chosen], True, True)
                distinct = chosen[first]
            block = rows[distinct]
            rows[chosen] = (block @ self.levels[index])[copies]
            if integrals.size:
                integrals[chosen] += (block @ gains[index])[copies]
        rows /= (rows @ self._ones)[:, None]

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
        of_products = _ROUNDINGS_BESIDES + 2 * len(self.levels) + len(self._ones)
        error = EPSILON * (of_products + self._rounding * exponent)
        return Method(self.NAME, error)


def without_subnormals(matrix: Matrix) -> Matrix:
    """They slow many processors down. They matter only in bulk, so a sample of rows decides."""
    if len(matrix) > COSTLY:
        sample = np.abs(matrix[::_ROWS_PER_SAMPLE])
        if ((sample < _NEAR_UNDERFLOW) & (sample > 0)).any():
            matrix[np.abs(matrix) < _UNDERFLOW] = 0
    return matrix


def powers(start: Matrix, matrix: Matrix, count: int) -> Matrix:
    """`start`, `start @ matrix`, and so on."""
    result = np.empty((count, *start.shape))
    result[0] = start
    for k in range(1, count):
        np.dot(result[k - 1], matrix, out=result[k])
    return result
