"""What happens from the start of some clocks until one ends, or until they are dropped.

Meanwhile an exponential chain runs beneath them, with the matrix E(x) after a time x. The time in
each state is ∫ E(x)·S(x) dx, and the chance that a clock ends there is ∫ E(x)·g(x) dx. E is found
at the Gauss nodes of one octave by uniformisation, and in each later octave by squaring, so that
nothing is subtracted.

German, Performance Analysis of Communication Systems, Wiley, 2000.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from engine.core import progress
from engine.core.arrays import Matrix, Vector
from engine.core.errors import AccuracyError, NoAnswerError
from engine.lifetimes.durations import Duration
from engine.numerics.laplace import panel_weights
from engine.numerics.quadrature import gauss

Clock = tuple[Duration, int]  # and how many of it run
_KEPT_CELLS = 4_000_000


def _exponentials(rates: Matrix, times: Vector) -> Any:
    """The last state takes all that leaves. No time is more than a few mean stays."""
    exits = rates.sum(axis=1)
    fastest = float(exits.max()) or 1 / times.max()
    step, power = (rates + np.diag(fastest - exits)) / fastest, np.eye(len(rates))
    weights, total = np.exp(-fastest * times), np.zeros((len(times), *rates.shape))
    for order in range(1, len(rates) + 40):
        total += weights[:, None, None] * power
        power, weights = power @ step, weights * fastest * times / order
        if (weights[-1] * power <= 1e-18 * total[-1]).all():
            break
    return total


def _normalised(matrices: Any) -> Any:
    """Rounding in the sum of a row would double with every squaring."""
    matrices[matrices < 1e-300] = 0
    return matrices / matrices.sum(axis=-1, keepdims=True)


class Rule:
    """With each octave cut into `pieces`. Kernel 0 is survival, and the others are the clocks'."""

    def __init__(self, rates: Matrix, clocks: Sequence[Clock], pieces: int) -> None:
        self.rates, self.clocks, self.pieces, self.size = rates, clocks, pieces, len(rates) - 1
        own = np.concatenate([law.edges() for law, _ in clocks])
        self.end = min(float(law.edges()[-1]) for law, _ in clocks)
        bends = [law.ends[0] for law, _ in clocks if law.name == "uniform"]
        shortest = min(
            0.5 / (rates.sum(axis=1).max() or 1e-300), *(law.mean / 4 for law, _ in clocks)
        )
        self.stretches = []  # each with its start, its first panel's length, and its octaves
        for start, stop in pairwise(sorted({0.0, self.end, *(x for x in bends if x < self.end)})):
            octaves = max(math.ceil(math.log2((stop - start) / shortest)), 1)
            self.stretches.append((start, math.ldexp(stop - start, -octaves), octaves))
        coarse = [
            start + np.append(0, first * np.outer(2.0 ** np.arange(octaves), self._cuts[:-1]))
            for start, first, octaves in self.stretches
        ]
        self.coarse = np.append(np.concatenate(coarse), self.end)
        earliest = min(own[own > 0].min(), self.coarse[1])
        graded = self.coarse[1] / 3.0 ** np.arange(math.log(self.coarse[1] / earliest, 3) + 1)
        fine = np.unique(np.concatenate([self.coarse, graded, own[own < self.end]]))
        self.left, self.half = fine[:-1], np.diff(fine) / 2
        nodes = self.left[:, None] + self.half[:, None] * (gauss().nodes + 1)
        self.kernels = self._kernels(nodes)
        self.panel = np.searchsorted(self.coarse, self.left, "right") - 1
        share = (nodes - self.coarse[self.panel, None]) / np.diff(self.coarse)[self.panel, None]
        self.spread = np.polynomial.legendre.legvander(2 * share - 1, 15) @ gauss().to_series
        self._kept: list[Any] = []

    @property
    def _cuts(self) -> Vector:
        return np.linspace(1, 2, self.pieces + 1)

    def _kernels(self, x: Any) -> Any:
        with np.errstate(all="ignore"):
            each = [law.survival(x) for law, _ in self.clocks]
            kernels = [math.prod(s**n for s, (_, n) in zip(each, self.clocks, strict=True))]
            for own, (law, count) in enumerate(self.clocks):
                others = (
                    s ** (n - (i == own))
                    for i, (s, (_, n)) in enumerate(zip(each, self.clocks, strict=True))
                )
                kernels.append(count * law.density(x) * math.prod(others))
        return np.nan_to_num(kernels)

    @cached_property
    def atom(self) -> Vector:
        """By kernel: the chance that a fixed clock is the one that ends, at `end`."""
        ending = np.array(
            [
                False,
                *(
                    law.name == "fixed" and law.mean <= self.end * (1 + 1e-13)
                    for law, _ in self.clocks
                ),
            ]
        )
        if ending.sum() > 1:
            raise NoAnswerError(
                "two fixed durations end at the same moment. Make one a little shorter."
            )
        with np.errstate(all="ignore"):
            return np.asarray(
                ending
                * math.prod(law.survival(np.float64(self.end)) ** n for law, n in self.clocks)
            )

    def _matrices(self) -> Iterator[Any]:
        """E at the nodes, an octave at a time, and last of all at `end`."""
        cuts, within = self._cuts, (gauss().nodes + 1) / 2
        offsets = np.concatenate([within, (cuts[:-1, None] + within / self.pieces).ravel(), [1]])
        before = None
        for _, first, octaves in self.stretches:
            seeds = _normalised(_exponentials(self.rates, first * offsets))
            batch, level = seeds[:-1], seeds[16:]
            for _ in range(octaves):
                progress.report("Following the clocks")
                yield batch if before is None else before @ batch
                if level[:, :-1, :-1].any():
                    level = _normalised(level @ level)
                batch = level[:-1]
            before = level[-1] if before is None else before @ level[-1]
        assert before is not None
        yield before[None]

    def _batches(self) -> Iterator[Any]:
        flat = (m[:, :-1, :-1].reshape(len(m), -1) for m in self._matrices())
        if not self._kept and 16 * len(self.coarse) * self.size**2 < _KEPT_CELLS:
            self._kept = [np.concatenate(list(flat))]
        return iter(self._kept) if self._kept else flat

    @cached_property
    def at_end(self) -> Matrix:
        *_, last = self._batches()
        return np.asarray(last[-1].reshape(self.size, self.size))

    def integrals(self, s: Any = None) -> Any:
        """Indexed by s, kernel, the starting state and the later one. None stands for s = 0."""
        used = np.flatnonzero(
            self.kernels[0, :, 0] > 0
            if s is None
            else (s[0].real * self.left < 45) & (self.kernels[0, :, 0] > 1e-40)
        )
        if s is None:
            plain = (self.half[used, None] * gauss().weights)[None]
        else:
            plain = panel_weights(self.left[used], self.half[used], s)
        # By fine panel, s and kernel, and then node.
        weighted = plain.swapaxes(0, 1)[:, :, None] * self.kernels[:, used].swapaxes(0, 1)[:, None]
        spread = weighted.reshape(len(used), -1, 16) @ self.spread[used]
        panels, firsts = np.unique(self.panel[used], return_index=True)
        weights = np.zeros((len(self.coarse), *spread.shape[1:]), spread.dtype)
        weights[panels] = np.add.reduceat(spread, firsts)
        weights[-1, :, 0] = np.outer([1] if s is None else np.exp(-s * self.end), self.atom).ravel()
        flat, total, done = weights.swapaxes(0, 1).reshape(spread.shape[1], -1), 0, 0
        both = flat if s is None else np.concatenate([flat.real, flat.imag])
        for batch in self._batches():
            total, done = total + both[:, done : done + len(batch)] @ batch, done + len(batch)
            if not both[:, done:].any():
                break
        result: Any = total
        result = result if s is None else result[: len(flat)] + 1j * result[len(flat) :]
        return result.reshape(len(plain), len(self.kernels), self.size, self.size)


class Stay:
    """`rates` has a last row and column for leaving. `totals` is the integrals at s = 0."""

    def __init__(self, rates: Matrix, clocks: Sequence[Clock]) -> None:
        self.rule = Rule(rates, clocks, 1)
        rough = self.rule.integrals()[0]
        for pieces in (2, 4, 8, 16):
            finer = Rule(rates, clocks, pieces)
            self.totals = np.maximum(finer.integrals()[0], 0)
            seen = self.totals > 1e-250
            gap = float(np.max(abs(rough - self.totals)[seen] / self.totals[seen], initial=0))
            if abs(rough - self.totals).max() > 1e-12 * self.totals.max():
                self.rule = finer
            self.error, rough = 1e-13 + gap / 300, self.totals
            if gap < 3e-8:
                return
        if self.error > 1e-9:
            raise AccuracyError("the integrals over a duration did not converge.")
