"""Solves x·(s·I - Q) = b: the time spent in each state, discounted at the rate s."""

import numpy as np

from engine.core import progress
from engine.core.arrays import Matrix, Vector
from engine.core.errors import AccuracyError
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.slices import sliced
from engine.numerics.stationary import sweeps
from engine.numerics.stationary.gth import times_spent
from engine.numerics.stationary.multifrontal import Factors
from engine.numerics.transient.aggregation import Groups, groupings

FLOOR = 1e-290  # of a unit of measure, which is divided by

_TOLERANCE, _FLOOR_OF_ROUNDING = 1.5e-13, 1e-12
_QUICK_SWEEPS = 200
_QUICK_RATIO = 0.8  # of successive changes, below which they bound the error well
_FEWEST_SOLVES = 12  # that a projection can be expected to need
_MOST_GROUPS = 1500  # their chain is inverted as a dense matrix
_QUICK_WORK = 2e4  # multiplications for each arrow, which take about as long as sweeps with groups
_SWEEPS_WITH_GROUPS, _MOST_SWEEPS = 400, 3000
_STALLED = 0.9  # an error that keeps this share of the last has met rounding
_FEWEST_TO_JUDGE, _MOST_TO_JUDGE = 8, 24  # sweeps before the rate of convergence is trusted
_ROUNDS_COMPARED = 3  # for that rate; a round is two sweeps
_SWEEPS_PER_ROUND_HOPED = 1.5  # less than 2, since that rate tends to improve


class TooCostlyError(AccuracyError):
    """Projection might converge, but not within the sweeps that it was allowed."""


class System:
    """The states that can be left. `leak` is each one's rate into those that cannot."""

    def __init__(self, arrows: RateMatrix, leak: Vector, initial: Vector) -> None:
        self.arrows, self.leak, self.initial = arrows, leak, initial
        self.incoming, _ = sliced(arrows)
        self._way = 0  # the first that has worked is tried first for the next shift

    def resolvent(self, shift: float, most_sweeps: float) -> "Resolvent":
        """Only plain sweeps are tried, unless there is no limit on their total."""
        each = min(most_sweeps / _FEWEST_SOLVES, _QUICK_SWEEPS)
        ways = (
            lambda: Iterated(self, shift, None, int(each)),
            lambda: Eliminated(self, shift, _QUICK_WORK * len(self.arrows)),
            lambda: Iterated(self, shift, self._groups(), _SWEEPS_WITH_GROUPS),
            lambda: Eliminated(self, shift, np.inf),
            lambda: Iterated(self, shift, None, _MOST_SWEEPS),
        )
        for index in range(self._way, len(ways)) if most_sweeps == np.inf else [0]:
            try:
                resolvent = ways[index]()
            except AccuracyError:
                continue
            self._way = index
            return resolvent
        kind = AccuracyError if most_sweeps == np.inf else TooCostlyError
        raise kind("the chain mixes too slowly to iterate and is too dense to eliminate")

    def _groups(self) -> Groups:
        for label in groupings(self.arrows):
            if (groups := Groups(self.arrows, label)).count <= _MOST_GROUPS:
                return groups
        raise AccuracyError("it has no groups")


class Eliminated:
    """`scale` is the solution for the initial distribution, in both kinds of resolvent."""

    def __init__(self, system: System, shift: float, most_work: float) -> None:
        arrows, size = system.arrows, system.arrows.size
        everyone = np.arange(size, dtype=np.int32)
        discounted = RateMatrix(
            size + 1,
            np.concatenate([arrows.source, everyone]),
            np.concatenate([arrows.target, np.full_like(everyone, size)]),
            np.concatenate([arrows.rate, system.leak + shift]),
        )
        self.factors = Factors(discounted, size, rows=True, most_work=most_work)
        self.error = min(self.factors.error, _FLOOR_OF_ROUNDING)
        self.scale = np.maximum(self.solve(system.initial, system.initial, 0)[0], FLOOR)

    @staticmethod
    def error_shape(vectors: Matrix) -> Matrix:
        """Where a solution's error lies. Elimination errs in proportion to each entry."""
        return np.abs(vectors)

    def solve(self, inflow: Vector, _unit: Vector, _allowed: float) -> tuple[Vector, float]:
        return self.factors.solve(np.append(inflow, 0))[:-1], self.error


class Iterated:
    """Gauss–Seidel, with each group's total corrected by its balance of flows. Without that the
    total would converge only at the rate s, which is tiny beside the chain's own rates."""

    def __init__(
        self, system: System, shift: float, groups: Groups | None, most_sweeps: int
    ) -> None:
        self.groups, self.most_sweeps = groups, most_sweeps
        self.sweeps: list[int] = []  # that each solve took
        self.loss = system.leak + shift
        self.error = _TOLERANCE if most_sweeps <= _QUICK_SWEEPS else _FLOOR_OF_ROUNDING
        stay = 1 / (system.arrows.exit_rates + self.loss)
        with sweeps.Sweeper(system.incoming, stay, most_sweeps > _QUICK_SWEEPS) as self.sweeper:
            self.scale = self._first(system.initial)
        self._inverse = self._coarse_inverse(self.scale)

    @staticmethod
    def error_shape(vectors: Matrix) -> Matrix:
        """Iteration stops on the largest entry, so any entry may be off by as much."""
        return np.abs(vectors).max(axis=-1, keepdims=True) * np.ones_like(vectors)  # type: ignore[no-any-return]

    def _coarse_inverse(self, shape: Vector) -> Matrix:
        """From the inflow of each group, the factor on `shape` in each."""
        if (groups := self.groups) is None:
            return np.empty((0, 0))
        totals = groups.totals(shape)
        rates = groups.flows(shape) / totals[groups.source]
        coarse = RateMatrix(groups.count, groups.source, groups.target, rates)
        leaving = groups.totals(shape * self.loss) / totals
        return np.asarray(times_spent(coarse.dense(), leaving) / totals)

    def _has_converged(self, errors: list[float]) -> bool:
        if len(errors) > 1 and _STALLED * errors[-2] < errors[-1] < _FLOOR_OF_ROUNDING:
            self.error = _FLOOR_OF_ROUNDING
        return errors[-1] < self.error

    def _first(self, initial: Vector) -> Vector:
        pair, previous = np.zeros((2, len(initial))), np.zeros(len(initial))
        self.sweeper.sweep(pair[0], 1, initial)
        pair[1] = sweeps.scattered(pair[0])
        errors: list[float] = []
        for count in range(0, self.most_sweeps, 2):
            progress.report("Solving a shifted system")
            if self.groups:
                for values in np.maximum(pair, FLOOR, out=pair):
                    factors = self.groups.totals(initial) @ self._coarse_inverse(values)
                    values *= factors[self.groups.label]
            pair *= initial.sum() / (pair @ self.loss)[:, None]
            errors.append(max(self.sweeper.step(pair, previous, 2, initial)))
            if self._has_converged(errors):
                return np.maximum(previous * float(initial.sum() / (self.loss @ previous)), FLOOR)
            if self._would_take_too_long(errors, count):
                break
        raise AccuracyError("Gauss–Seidel converges too slowly")

    def _would_take_too_long(self, errors: list[float], sweeps_done: int) -> bool:
        """It is judged after a third of the sweeps allowed, within limits."""
        if sweeps_done < min(_MOST_TO_JUDGE, max(self.most_sweeps // 3, _FEWEST_TO_JUDGE)):
            return False
        ratio = min(errors[-1] / errors[-1 - _ROUNDS_COMPARED], 1) ** (1 / _ROUNDS_COMPARED)
        rounds_left = (self.most_sweeps - sweeps_done) / _SWEEPS_PER_ROUND_HOPED
        return bool(errors[-1] * ratio**rounds_left > _FLOOR_OF_ROUNDING)

    def solve(self, inflow: Vector, unit: Vector, allowed: float) -> tuple[Vector, float]:
        """The solution and its error, which need not be less than `allowed`.

        `_first` has shown that no slow mode hides, so a small change now means convergence.
        """
        values, previous = np.zeros((2, len(inflow)))
        errors: list[float] = []
        whole, total = self.loss @ self.scale, inflow.sum()
        self.sweeps.append(0)
        for _ in range(self.most_sweeps + _QUICK_SWEEPS):
            progress.report("Solving a shifted system")
            self.sweeps[-1] += 2
            self.sweeper.sweep(values, 2, inflow)
            if self.groups:
                corrections = self._imbalance(self.groups, values, inflow) @ self._inverse
                values += self.scale * corrections[self.groups.label]
            missing = (total - self.loss @ values) / whole
            errors.append(sweeps.shift_and_compare(values, self.scale, missing, unit, previous))
            if self._has_converged(errors):
                return previous, self.error
            ratio = errors[-1] / errors[-2] if len(errors) > _ROUNDS_COMPARED else 1
            if ratio < _QUICK_RATIO and (error := 2 * errors[-1] / (1 - ratio)) < allowed:
                return previous, error
        raise AccuracyError("Gauss–Seidel converges too slowly")

    def _imbalance(self, groups: Groups, values: Vector, inflow: Vector) -> Vector:
        flows = groups.flows(values)
        net = np.bincount(groups.target, flows, groups.count) - np.bincount(
            groups.source, flows, groups.count
        )
        return groups.totals(inflow - values * self.loss) + net


Resolvent = Eliminated | Iterated
