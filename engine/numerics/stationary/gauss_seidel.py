"""Solves πQ = 0 by Gauss–Seidel sweeps, which set each πⱼ to Σ πᵢqᵢⱼ / qⱼ.

The chain must be irreducible. Two vectors run from different starts, sped up by BiCGStab, or where
that is slow by multilevel aggregation. The answer stands when their largest relative difference,
plus the last change times the condition seen, is below TOLERANCE. AccuracyError is raised as
soon as they show no progress.

Stewart, Introduction to the Numerical Solution of Markov Chains, 1994.
"""

from collections.abc import Callable
from functools import partial
from threading import Event

import numpy as np

from engine.core.arrays import NEGLIGIBLE, Vector
from engine.core.errors import AccuracyError
from engine.core.method import Method
from engine.numerics.compiled import TINY
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.slices import sliced
from engine.numerics.stationary.hierarchy import hierarchy_of
from engine.numerics.stationary.krylov_run import KrylovRun
from engine.numerics.stationary.multilevel import LEAST_COUNTED, TOTAL, Corrector
from engine.numerics.stationary.multilevel_run import MultilevelRun
from engine.numerics.stationary.run import Run
from engine.numerics.stationary.sweeps import Sweeper, largest_gap, scale_to_one, scattered

Solver = Callable[[RateMatrix], tuple[Vector, Method]]

TOLERANCE = 4e-10  # an MTTF is a ratio of two such results, and must be within 1e-9
_SETTLED = 0.03  # relative change in one sweep
_FLOOR = 1e-270  # of the second run: too small to be reported, and too large to underflow
_LEAST_ERROR = 1e-13  # that is ever claimed
_IRRECONCILABLE = 1e-6  # a gap between the runs that a second round would not close
_NEAR_UNDERFLOW = 1e3 * LEAST_COUNTED
# From what share of a state's largest flow one is strong, and how far a correction may be taken.
_BOLD, _CAREFUL = (0.5, 2.0), (0.9, 1.0)


class GaussSeidel:
    """Keeps its vectors between calls, so each method starts where the last gave up."""

    def __init__(self, arrows: RateMatrix) -> None:
        self.arrows = arrows
        self.incoming, _ = sliced(arrows)
        self.stay = 1 / arrows.exit_rates
        # Approached from below, rare states get their order of magnitude in the first pass.
        self.pair = np.zeros((2, arrows.size))
        Sweeper(self.incoming, self.stay, both_ways=False).sweep(
            self.pair[0], 1, np.eye(1, arrows.size)[0] / self.stay[0]
        )
        self._scatter()

    @property
    def likeliest(self) -> int:
        return int(self.pair[0].argmax())

    def _scatter(self) -> None:
        if not np.isfinite(total := self.pair[0].sum()) or total <= 0:
            self.pair[0] = total = 1
        self.pair[1] = scattered(self.pair[0] / total)

    def krylov(self, most_sweeps: int) -> tuple[Vector, Method]:
        failed = Event()
        with Sweeper(self.incoming, self.stay, both_ways=False) as sweeper:
            first = KrylovRun(sweeper, self.pair[0], most_sweeps, failed, 0.0)
            second = KrylovRun(sweeper, self.pair[1], most_sweeps, failed, _FLOOR)
            try:
                return _agreed(first, second)
            except AccuracyError:
                self.pair[0] = first.best
                raise

    def multilevel(
        self, most_sweeps: int, solver: Solver, careful: bool = False
    ) -> tuple[Vector, Method]:
        """The `careful` way has smaller groups, and never takes a correction further."""
        strong, stride = _CAREFUL if careful else _BOLD
        hierarchy, failed = hierarchy_of(self.arrows, strong), Event()
        correctors = [Corrector(hierarchy, len(self.arrows), stride) for _ in self.pair]
        with Sweeper(self.incoming, self.stay, both_ways=True) as sweeper:
            self._level_the_unreached(sweeper)
            first, second = (
                MultilevelRun(sweeper, values.copy(), most_sweeps, failed, corrector)
                for values, corrector in zip(self.pair, correctors, strict=True)
            )
            values, method = _agreed(first, second)
        if self._may_hide_a_trap(correctors[0].values, solver):
            raise AccuracyError("its probabilities span too many orders of magnitude")
        return values / values.sum(), method

    def _may_hide_a_trap(self, values: Vector, solver: Solver) -> bool:
        """The states that underflow hold at most their inflow times the longest stay among them."""
        is_lost = values < _NEAR_UNDERFLOW
        if not len(lost := np.flatnonzero(is_lost)):
            return False
        inflow = max(float((values * self.arrows.rate_into(is_lost))[~is_lost].sum()), TINY)
        weights, _ = solver(self.arrows.renewed(lost, np.full(len(lost), 1 / len(lost))))
        return not inflow * len(lost) < NEGLIGIBLE * TOTAL * weights[-1]

    def _level_the_unreached(self, sweeper: Sweeper) -> None:
        """States that are still filling may be many orders too low, and too high does less harm."""
        values, before = self.pair[0], self.pair[0].copy()
        sweeper.sweep(values, 1)
        settled = (np.abs(values - before) < _SETTLED * values) | (values == values.max())
        np.maximum(values, values[settled].min(initial=1), out=values)
        self._scatter()
        sweeper.sweep(values, 2)
        scale_to_one(values)


def _agreed(first: Run, second: Run) -> tuple[Vector, Method]:
    for ours, theirs in first.AIMS:
        first.sweeper.threads.run(partial(first.converge, ours), partial(second.converge, theirs))
        if first.failed.is_set():
            break
        gap = largest_gap(first.values, second.values)
        error = first.ERROR_OVER_GAP * gap + max(first.error, second.error)
        if error <= TOLERANCE:
            return first.values, Method(first.name, max(error, _LEAST_ERROR))
        if gap > _IRRECONCILABLE:
            break
    raise AccuracyError("Gauss–Seidel converges too slowly")
