"""Solves x·(s·I - Q) = b: the time spent in each state, discounted at the rate s."""

import numpy as np

from engine.core import progress
from engine.core.arrays import Matrix, Vector
from engine.core.errors import AccuracyError
from engine.numerics.compiled import Grouped, by_target
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.stationary import sweeps
from engine.numerics.stationary.aggregation import Groups, groupings
from engine.numerics.stationary.gth import times_spent
from engine.numerics.stationary.multifrontal import Factors

FLOOR = 1e-290

_TOLERANCE = 1e-12
_QUICK_SWEEPS = 200
_MOST_GROUPS = 1500


class System:
    """The states that can be left. `leak` is each one's rate into those that cannot."""

    def __init__(self, arrows: RateMatrix, leak: Vector, initial: Vector) -> None:
        self.arrows, self.leak, self.initial = arrows, leak, initial
        self.incoming: Grouped = by_target(arrows)
        self._way = 0  # the first that has worked is tried first for the next shift

    def resolvent(self, shift: float, thorough: bool) -> "Resolvent":
        """Unless `thorough`, only the cheapest way is tried."""
        ways = (
            lambda: Iterated(self, shift, None, _QUICK_SWEEPS),
            lambda: Eliminated(self, shift, 2e4 * len(self.arrows)),
            lambda: Iterated(self, shift, self._groups(), 400),
            lambda: Eliminated(self, shift, np.inf),
            lambda: Iterated(self, shift, None, 3000),
        )
        for index in range(self._way, len(ways)) if thorough else [0]:
            try:
                resolvent = ways[index]()
            except AccuracyError:
                continue
            self._way = index
            return resolvent
        raise AccuracyError("the chain mixes too slowly to iterate and is too dense to eliminate")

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
        self.error = min(self.factors.error, _TOLERANCE)
        self.scale = np.maximum(self.solve(system.initial, system.initial), FLOOR)

    @staticmethod
    def error_shape(vectors: Matrix) -> Matrix:
        """Where a solution's error lies. Elimination errs in proportion to each entry."""
        return np.abs(vectors)

    def solve(self, inflow: Vector, _unit: Vector) -> Vector:
        return self.factors.solve(np.append(inflow, 0))[:-1]


class Iterated:
    """Gauss–Seidel, with each group's total corrected by its balance of flows. Without that the
    total would converge only at the rate s, which is tiny beside the chain's own rates."""

    error = _TOLERANCE

    def __init__(
        self, system: System, shift: float, groups: Groups | None, most_sweeps: int
    ) -> None:
        self.groups, self.most_sweeps = groups, most_sweeps
        self.loss = system.leak + shift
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

    def _first(self, initial: Vector) -> Vector:
        pair, previous = np.zeros((2, len(initial))), np.zeros(len(initial))
        self.sweeper.sweep(pair[0], 1, initial)
        pair[1] = sweeps.scattered(pair[0])
        errors = []
        for count in range(0, self.most_sweeps, 2):
            progress.report("Solving a shifted system")
            if self.groups:
                for lane in np.maximum(pair, FLOOR, out=pair):
                    lane *= (self.groups.totals(initial) @ self._coarse_inverse(lane))[
                        self.groups.label
                    ]
            pair *= initial.sum() / (pair @ self.loss)[:, None]
            errors.append(max(self.sweeper.step(pair, previous, 2, initial)))
            if errors[-1] < _TOLERANCE:
                return np.maximum(previous * float(initial.sum() / (self.loss @ previous)), FLOOR)
            if count >= 24:
                ratio = min(errors[-1] / errors[-4], 1) ** (1 / 3)
                if errors[-1] * ratio ** (self.most_sweeps - count) > _TOLERANCE:
                    break
        raise AccuracyError("Gauss–Seidel converges too slowly")

    def solve(self, inflow: Vector, unit: Vector) -> Vector:
        """`_first` has shown that no slow mode hides, so a small change now means convergence."""
        values, previous = np.zeros((2, len(inflow)))
        whole, total = self.loss @ self.scale, inflow.sum()
        for _ in range(self.most_sweeps):
            progress.report("Solving a shifted system")
            self.sweeper.sweep(values, 2, inflow)
            if self.groups:
                values += (
                    self.scale
                    * (self._imbalance(self.groups, values, inflow) @ self._inverse)[
                        self.groups.label
                    ]
                )
            missing = (total - self.loss @ values) / whole
            if sweeps.shift_and_compare(values, self.scale, missing, unit, previous) < _TOLERANCE:
                return previous
        raise AccuracyError("Gauss–Seidel converges too slowly")

    def _imbalance(self, groups: Groups, values: Vector, inflow: Vector) -> Vector:
        flows = groups.flows(values)
        net = np.bincount(groups.target, flows, groups.count) - np.bincount(
            groups.source, flows, groups.count
        )
        return groups.totals(inflow - values * self.loss) + net


Resolvent = Eliminated | Iterated
