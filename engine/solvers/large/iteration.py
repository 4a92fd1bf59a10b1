"""The stationary distribution by Gauss–Seidel: plain, or with aggregation and acceleration."""

import math
from collections.abc import Callable

import numpy as np

from engine import progress
from engine.arrays import EPSILON, Vector
from engine.errors import AccuracyError
from engine.results import Method
from engine.solvers.arrows import Arrows
from engine.solvers.large import sweeps
from engine.solvers.large.aggregation import Groups
from engine.solvers.large.compiled import TINY, by_target

Solver = Callable[[Arrows], tuple[Vector, Method]]

TOLERANCE = 2e-10
_AGREEMENT = 1e-9
_WINDOW = 2
_FAIR_TRIAL = 24  # sweeps; the contraction seen so far then need only be half of what it takes
_SWEEPS_PER_STEP = 3
_MEMORY = 10

# Given to every state of the second vector, so that a trap beyond an underflow holds some of it.
_TRACE = 1e-270


class GaussSeidel:
    """Keeps its vectors between calls, so each method starts where the last gave up."""

    def __init__(self, arrows: Arrows) -> None:
        self.arrows = arrows
        self.incoming = by_target(arrows)
        self.stay = 1 / arrows.exit_rates
        # Approached from below, rare states get their order of magnitude in the first pass.
        self.pair, seed = np.zeros((arrows.size, 2)), np.eye(1, arrows.size)[0]
        sweeps.sweep(self.incoming, self.stay, self.pair, seed / self.stay)
        self.previous = np.zeros(arrows.size)
        self._scatter()

    @property
    def likeliest(self) -> int:
        return int(self.pair[:, 0].argmax())

    def _scatter(self) -> None:
        if not np.isfinite(total := self.pair[:, 0].sum()) or total <= 0:
            self.pair[:, 0] = total = 1
        self.pair[:, 1] = sweeps.scattered(self.pair[:, 0] / total) + _TRACE

    def plain(self, most_sweeps: int) -> tuple[Vector, Method]:
        changes, gaps = [], []
        for count in range(2, most_sweeps + 1, 2):
            for _ in range(2):
                sweeps.sweep(self.incoming, self.stay, self.pair)
            change, gap = sweeps.normalise_and_compare(self.pair, self.previous)
            changes.append(change)
            gaps.append(gap)
            _report(max(change, gap))
            ratio = max(_contraction(changes), _contraction(gaps))
            if ratio < 1 and gap <= _AGREEMENT:
                error = 4 * (change * max(ratio, 0.1) + 16 * EPSILON) / (1 - ratio)
                if error <= TOLERANCE:
                    return self.previous, Method("symmetric Gauss–Seidel", max(error, 1e-13))
            if count >= _FAIR_TRIAL and gap * min(ratio, 1) ** (most_sweeps - count) > _AGREEMENT:
                break
        raise AccuracyError("Gauss–Seidel converges too slowly")

    def accelerated(
        self, groups: Groups | None, coarse: Solver, most_steps: int
    ) -> tuple[Vector, Method]:
        """Anderson acceleration on the logarithms, which keeps every probability positive."""
        self._scatter()
        mixers = [_Anderson(self.arrows.size), _Anderson(self.arrows.size)]
        errors: list[float] = []
        for count in range(most_steps):
            before = np.log(np.maximum(self.pair.T, TINY))
            for lane in self.pair.T if groups else ():
                _aggregate(lane, groups, coarse)  # type: ignore[arg-type]
            for _ in range(_SWEEPS_PER_STEP):
                sweeps.sweep(self.incoming, self.stay, self.pair)
            # Two runs that differ all the way could agree by chance once, but not three times.
            errors.append(max(sweeps.normalise_and_compare(self.pair, self.previous)))
            _report(errors[-1])
            if count > 2 and (error := 10 * max(errors[-3:])) <= TOLERANCE:
                name = "Gauss–Seidel with aggregation" if groups else "accelerated Gauss–Seidel"
                return self.previous, Method(name, max(error, 1e-12))
            patience = max(most_steps // 8, 12)
            if count > 2 * patience and min(errors[-patience:]) > 0.5 * min(errors[:-patience]):
                break
            for mixer, old, lane in zip(mixers, before, self.pair.T, strict=True):
                lane[:] = np.exp(mixer.mix(old, np.log(np.maximum(lane, TINY))))
        raise AccuracyError(f"iteration stalled at a relative error of {min(errors):.0e}")


def _report(error: float) -> None:
    progress.report("Iterating", min(math.log(error + 1e-16) / math.log(TOLERANCE), 1))


def _contraction(errors: list[float]) -> float:
    """The factor by which the error has lately shrunk per step."""
    if errors[-1] < 64 * EPSILON:
        return 0.0
    if len(errors) <= _WINDOW:
        return 1.0
    over_window = (errors[-1] / (errors[-1 - _WINDOW] + EPSILON)) ** (1 / _WINDOW)
    return float(max(over_window, errors[-1] / (errors[-2] + EPSILON)))


def _aggregate(values: Vector, groups: Groups, coarse: Solver) -> None:
    np.maximum(values, TINY, out=values)
    totals = groups.totals(values)
    rates = groups.flows(values / totals[groups.label])
    if rates.min() < 1e-280:
        raise AccuracyError("the flows between its parts underflow")
    shares, _ = coarse(Arrows(groups.count, groups.source, groups.target, rates))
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
