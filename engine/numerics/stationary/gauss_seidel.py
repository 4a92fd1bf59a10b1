"""Solves πQ = 0 by Gauss–Seidel sweeps, which set each πⱼ to Σ πᵢqᵢⱼ / qⱼ.

The chain must be irreducible. Two vectors run from different starts, sped up by BiCGStab. The
iteration stops when their largest relative difference, plus the last change times the magnification
seen, is below TOLERANCE. It raises AccuracyError as soon as it shows no progress. A slow chain is
helped by aggregation, and by Anderson acceleration on the logarithms.

Stewart, Introduction to the Numerical Solution of Markov Chains, 1994.
Walker and Ni, SIAM Journal on Numerical Analysis 49(4), 2011.
"""

from collections.abc import Callable
from functools import partial
from threading import Event

import numpy as np

from engine.core.arrays import Vector
from engine.core.errors import AccuracyError
from engine.core.method import Method
from engine.numerics.compiled import TINY
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.slices import sliced
from engine.numerics.stationary.aggregation import Groups
from engine.numerics.stationary.lane import Lane, report_error
from engine.numerics.stationary.sweeps import Sweeper, largest_gap, scattered

Solver = Callable[[RateMatrix], tuple[Vector, Method]]

TOLERANCE = 4e-10  # an MTTF is a ratio of two such results, and must be within 1e-9
_SWEEPS_PER_STEP = 3
_MEMORY = 10

# Given to every state of the second vector, so that a trap beyond an underflow holds some of it.
_TRACE = 1e-270


class GaussSeidel:
    """Keeps its vectors between calls, so each method starts where the last gave up."""

    def __init__(self, arrows: RateMatrix) -> None:
        self.arrows = arrows
        self.incoming, _ = sliced(arrows)
        self.stay = 1 / arrows.exit_rates
        # Approached from below, rare states get their order of magnitude in the first pass.
        self.pair, self.previous = np.zeros((2, arrows.size)), np.zeros(arrows.size)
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
        self.pair[1] = scattered(self.pair[0] / total) + _TRACE

    def krylov(self, most_sweeps: int) -> tuple[Vector, Method]:
        failed = Event()
        with Sweeper(self.incoming, self.stay, both_ways=False) as sweeper:
            first, second = (Lane(sweeper, values, most_sweeps, failed) for values in self.pair)
            for aim in (4e-11, 1e-12):
                sweeper.threads.run(partial(first.converge, aim), partial(second.converge, aim))
                if failed.is_set():
                    break
                gap = largest_gap(*self.pair)
                error = 4 * gap + max(first.error, second.error)
                if error <= TOLERANCE:
                    name = "Gauss–Seidel" if first.plain else "Gauss–Seidel with BiCGStab"
                    return self.pair[0], Method(name, max(error, 1e-13))
                if gap > 1e-6:
                    break
        self.pair[0] = first.best
        raise AccuracyError("Gauss–Seidel converges too slowly")

    def accelerated(
        self, groups: Groups | None, coarse: Solver, most_steps: int
    ) -> tuple[Vector, Method]:
        """Anderson acceleration on the logarithms, which keeps every probability positive."""
        with Sweeper(self.incoming, self.stay, both_ways=True) as sweeper:
            return self._accelerated(sweeper, groups, coarse, most_steps)

    def _accelerated(
        self, sweeper: Sweeper, groups: Groups | None, coarse: Solver, most_steps: int
    ) -> tuple[Vector, Method]:
        self._scatter()
        mixers = [_Anderson(self.arrows.size), _Anderson(self.arrows.size)]
        errors: list[float] = []
        for count in range(most_steps):
            before = np.log(np.maximum(self.pair, TINY))
            if groups:
                for lane in self.pair:
                    _aggregate(lane, groups, coarse)
            # Two runs that differ all the way could agree by chance once, but not three times.
            errors.append(max(sweeper.step(self.pair, self.previous, _SWEEPS_PER_STEP)))
            report_error(errors[-1])
            if count > 2 and (error := 10 * max(errors[-3:])) <= TOLERANCE:
                name = "Gauss–Seidel with aggregation" if groups else "accelerated Gauss–Seidel"
                return self.previous, Method(name, max(error, 1e-12))
            patience = max(most_steps // 8, 12)
            if count > 2 * patience and min(errors[-patience:]) > 0.5 * min(errors[:-patience]):
                break
            for mixer, old, lane in zip(mixers, before, self.pair, strict=True):
                lane[:] = np.exp(mixer.mix(old, np.log(np.maximum(lane, TINY))))
        raise AccuracyError(f"iteration stalled at a relative error of {min(errors):.0e}")


def _aggregate(values: Vector, groups: Groups, coarse: Solver) -> None:
    np.maximum(values, TINY, out=values)
    totals = groups.totals(values)
    rates = groups.flows(values / totals[groups.label])
    if rates.min() < 1e-280:
        raise AccuracyError("the flows between its parts underflow")
    shares, _ = coarse(RateMatrix(groups.count, groups.source, groups.target, rates))
    values *= (shares / totals)[groups.label]


class _Anderson:
    """Extrapolates a fixed-point iteration from its last few steps."""

    def __init__(self, size: int) -> None:
        self.residual_steps, self.value_steps = np.zeros((2, _MEMORY, size), np.float32)
        self.gram = np.zeros((_MEMORY, _MEMORY))
        self.last: tuple[Vector, Vector] | None = None
        self.count = 0

    def mix(self, before: Vector, after: Vector) -> Vector:
        residual, last = after - before, self.last
        # Far from the answer, or near underflow, the logarithms do not move linearly.
        residual[after < -620] = 0
        self.last = (residual, after) if np.abs(residual).max() < 0.5 else None
        if last is None or self.last is None:
            return after
        step = residual - last[0]
        length, slot = float(np.linalg.norm(step)) + 1e-30, self.count % _MEMORY
        self.residual_steps[slot] = step / length
        self.value_steps[slot] = np.where(residual != 0, after - last[1], 0) / length
        self.gram[slot] = self.gram[:, slot] = self.residual_steps @ self.residual_steps[slot]
        self.count += 1
        aim = self.residual_steps @ (residual / length).astype(np.float32)
        weights = np.linalg.solve(self.gram + 1e-6 * np.eye(_MEMORY), aim)
        return np.asarray(
            after - np.clip(length * (weights.astype(np.float32) @ self.value_steps), -1, 1)
        )
