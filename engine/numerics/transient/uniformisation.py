"""Computes p(t) = Σ wₖ(t)·p(0)·Gₖ(P), with P = I + Q/q, for all times in one pass.

Gₖ are the Faber polynomials of an ellipse with the half-axes 1 and `width`, scaled to Gₖ(1) = 1.
They follow Chebyshev's three-term recurrence, and wₖ is the law of a difference of Poisson counts.
A pass takes about width·qt + 7√(qt) sparse products. With a width of 1, Gₖ(P) = Pᵏ and this is
plain uniformisation, which has no subtraction. Most stiff chains have nearly real eigenvalues, and
need a far narrower ellipse.

If eigenvalues lie outside the ellipse, the vectors grow, and TooNarrowError says what to try next.
Magnitudes are summed beside the values, and their ratio gives each answer's rounding error. The
pass ends when the rest of the weights can add less than 1e-11 to any answer, relatively. The states
must be in breadth-first order from the start.

Stewart, Introduction to the Numerical Solution of Markov Chains, 1994.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.core import progress
from engine.core.arrays import EPSILON, NEGLIGIBLE, Indices, Mask, Matrix, Vector
from engine.core.method import Method
from engine.numerics.compiled import TINY, Offsets, kernel, unsigned
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.slices import sliced
from engine.numerics.threads import Pair
from engine.numerics.transient import jump_counts, steps
from engine.numerics.transient.problem import TransientProblem, TransientSolution

TRIAL_STEPS = 40

_TRUNCATION = 1e-11
_ROUNDING = 4e-9  # the most that cancellation may cost
_UNCOUNTED = 1e-293  # all such entries together can add nothing that is reported
_MOST_GROWTH = 300  # of the vectors, past which cancellation costs more than _ROUNDING
_WORK_PER_CALL = 20_000_000  # between chances to cancel
_WORTH_A_THREAD = 20_000  # entries in one step
_TAIL = 7  # standard deviations, beyond which the weights sum to less than _TRUNCATION
_WORK_PER_STATE = 3.0  # in one step, beside 1 for an arrow
_LONG_TIME = 1e6  # steps: a trial never gets so far
_MOST_SPREAD = 16  # the factor by which the states in play may grow within one batch
# A batch has at most so many pairs of steps, and at most a share of all that are expected.
_LARGEST_BATCH, _BATCHES, _SMALLEST_BATCH = 250, 30, 4
_EARLY_BATCH, _EARLY_GROWTH = 6, 1 / 4  # on a narrow ellipse, so that a misfit shows soon
_WIDER_BY, _WIDER_BESIDES, _MOST_WIDENING = 1.25, 0.004, 3  # the next ellipse, after a misfit
_HUGE = 1e300
_SLOWEST_FALL = 0.999  # of a geometric bound that is still of use
_ROUNDINGS_PER_STEP = 4
_ALL_CANCELLED = 1e-20  # a sum beside its terms


class TooNarrowError(Exception):
    def __init__(self, better: float) -> None:
        self.better = min(better, 1.0)


def steps_needed(mean: float, width: float) -> float:
    """Where plain uniformisation would take `mean` steps on average."""
    return width * mean + _TAIL * math.sqrt(mean)


class Uniformised:
    """With `stay` the chain is discrete, and is simply stepped."""

    def __init__(self, arrows: RateMatrix, stay: Vector | None, initial: Vector) -> None:
        self.initial, self.discrete = initial, stay is not None
        self.rate = float(arrows.exit_rates.max() or 1) if stay is None else 1.0
        self.remain = 1 - arrows.exit_rates / self.rate if stay is None else stay
        self.incoming, self.windows = sliced(arrows)
        # Only a prefix of the states can hold probability: `reach` says how one step extends it.
        farthest = np.arange(arrows.size, dtype=np.uint32)
        _farthest(unsigned(arrows.source), unsigned(arrows.target), farthest)
        self.reach = np.searchsorted(
            self.windows.states, farthest[self.windows.states[1:] - 1], "right"
        )
        self.work_before = (
            self.incoming.starts[self.windows.slices] + _WORK_PER_STATE * self.windows.states
        )

    def fitting(self, width: float) -> float:
        """That width, or the first wider one that lasts through a short trial."""
        problem = TransientProblem(
            np.full(1, _LONG_TIME / self.rate), np.ones((len(self.initial), 1))
        )
        while width < 1:
            try:
                with self._threads() as pair:
                    trial = _Pass(self, problem, width, pair)
                    while trial.step < TRIAL_STEPS:
                        trial.advance()
            except TooNarrowError as error:
                width = error.better
            else:
                break
        return width

    def _threads(self) -> Pair:
        return Pair(self.work_before[-1] > _WORTH_A_THREAD)

    def solve(
        self,
        problem: TransientProblem,
        width: float,
        show: Callable[[Mask, TransientSolution], None] | None = None,
    ) -> tuple[Mask, TransientSolution]:
        """Says at which times it is accurate. A state probability that is not is NaN.

        `show` gets the same, without the states, whenever more times are done.
        """
        with self._threads() as pair:
            run = _Pass(self, problem, width, pair)
            while (done := run.finished.sum()) < len(problem.times):
                run.advance()
                if show and run.finished.sum() > done:
                    show(*run.result(with_states=False))
        return run.result(with_states=True)


class _Sums(NamedTuple):
    """Each has the signed sums first, and the sums of magnitudes second."""

    values: np.ndarray
    integrals: np.ndarray
    rows: np.ndarray


class _Pass:
    def __init__(
        self, chain: Uniformised, problem: TransientProblem, width: float, pair: Pair
    ) -> None:
        self.chain, self.problem, self.width, self.pair = chain, problem, width, pair
        size, count = len(chain.initial), len(problem.times)
        self.columns = np.ascontiguousarray(problem.observables.T)
        held = self.columns > 0
        self.spans = np.stack([held.argmax(axis=1), size - held[:, ::-1].argmax(axis=1)], axis=1)
        self.largest = self.columns.max(axis=1)
        self.means = problem.times * chain.rate
        self.opens = self.means if chain.discrete else jump_counts.first_step(self.means, width)
        self.expected = steps_needed(self.means.max(), width) + 1
        self.weights: dict[int, jump_counts.Weights] = {}
        self.finished = np.zeros(count, bool)
        wanted = count if problem.states != "unwanted" else 0
        self.sums = _Sums(
            np.zeros((2, count, len(self.columns))),
            np.zeros((2, count, len(self.columns))),
            np.zeros((2 if width < 1 else 1, wanted, size)),
        )
        self.vectors = np.stack([chain.initial, np.zeros(size)])
        self.gathered = np.zeros((2, 2, len(self.columns)))  # integrals, before and at this step
        self.active = len(chain.reach)  # no later window holds any probability
        self.step, self.growth, self.most_growth = 0, 1.0, 1.0

    def advance(self) -> None:
        progress.report("Stepping through time", min(self.step / self.expected, 1))
        count = self._batch_size()
        near = np.flatnonzero(~self.finished & (self.opens < self.step + count))
        weights = np.zeros((len(near), count))
        for row, index in zip(weights, near.tolist(), strict=True):
            row[:] = self._weights_of(index).between(self.step, self.step + count)
        columns = self.columns if len(near) or self.problem.integrals else self.columns[:0]
        batch = steps.Batch(
            self._boosts(count),
            self._cuts(count),
            columns,
            self.spans,
            np.zeros((count, steps.PARTS, 2, len(self.columns))),
            weights,
            near[: self.sums.rows.shape[1]],
            self.sums.rows,
            steps.new_counters(),
        )
        chain = self.chain
        job = partial(
            steps.run,
            chain.incoming,
            *chain.windows,
            chain.remain,
            1 / chain.rate,
            self.vectors,
            batch,
        )
        if chain.work_before[batch.cuts[-1, -1]] > _WORTH_A_THREAD:
            self.pair.run(partial(job, 0), partial(job, 1))
        else:
            job(0)
        self.step += count
        self._watch_growth(count)
        seen = batch.seen.sum(axis=1)
        self.sums.values[:, near] += weights @ seen.swapaxes(0, 1)
        if self.problem.integrals:
            _integrate(seen.reshape(count, -1), batch.boosts, self.gathered.reshape(2, -1))
            self.sums.integrals[:, near] += weights @ seen.swapaxes(0, 1) / chain.rate
        self._close(near[self.width * self.means[near] < self.step])

    def _batch_size(self) -> int:
        work = min(self.chain.work_before[-1], _MOST_SPREAD * self.chain.work_before[self.active])
        most = min(
            _WORK_PER_CALL / work, self.expected / _BATCHES + _SMALLEST_BATCH, _LARGEST_BATCH
        )
        if self.width < 1:
            most = min(most, _EARLY_GROWTH * self.step + _EARLY_BATCH)
        return 2 * max(int(most), 2)

    def _weights_of(self, index: int) -> jump_counts.Weights:
        if index not in self.weights:
            self.weights[index] = (
                jump_counts.Weights(int(self.means[index]), np.ones(1))
                if self.chain.discrete
                else jump_counts.weights(self.means[index], self.width)
            )
        return self.weights[index]

    def _boosts(self, count: int) -> Vector:
        orders, ratio = np.arange(self.step, self.step + count), (1 - self.width) / (1 + self.width)
        with np.errstate(under="ignore"):
            boosts = (1 + ratio) * (1 + ratio**orders) / (1 + ratio ** (orders + 1))
        return np.where(orders > 0, boosts, 1.0)

    def _cuts(self, count: int) -> Indices:
        chain, cuts = self.chain, np.zeros((count, steps.PARTS + 1), np.int64)
        _active_windows(self.vectors, chain.windows.states, chain.reach, self.active, cuts)
        self.active = int(cuts[-1, -1])
        cuts[:, 1] = np.searchsorted(chain.work_before, chain.work_before[cuts[:, 2]] / 2)
        return cuts

    def _watch_growth(self, count: int) -> None:
        if self.width == 1:
            return
        held = self.vectors[0, : self.chain.windows.states[self.active]]
        before, self.growth = self.growth, float(np.abs(held).sum())
        self.most_growth = max(self.most_growth, self.growth)
        if not self.growth < _MOST_GROWTH:
            # An eigenvalue that lies d beyond the ellipse's side grows by about 1 + d a step.
            beyond = math.log(min(_HUGE, self.growth) / before) / count
            wider = _WIDER_BY * self.width + math.expm1(min(beyond, 1)) + _WIDER_BESIDES
            raise TooNarrowError(min(wider, _MOST_WIDENING * self.width))

    def _close(self, candidates: Indices) -> None:
        step = self.step - 1 + self.chain.discrete
        tails = np.array([self.weights[index].after(step) for index in candidates.tolist()])
        small = ~(tails * self.most_growth > _TRUNCATION)
        if small.any():
            candidates, tails = candidates[small], tails[small] * self.most_growth
            for index in candidates[self._are_complete(candidates, tails)].tolist():
                self.finished[index] = True
                del self.weights[index]

    def _are_complete(self, which: Indices, tails: Vector) -> Mask:
        def is_little(most: Matrix, so_far: Matrix) -> Mask:
            return np.asarray((most <= _TRUNCATION * np.maximum(so_far, NEGLIGIBLE)).all(axis=1))

        values, integrals, rows = self.sums
        most = tails[:, None] * self.largest
        complete = is_little(most, values[1, which])
        if self.problem.integrals:
            complete &= is_little(most * self.problem.times[which, None], integrals[1, which])
        if rows.size and complete.any():
            left = tails[complete, None] * self._most_to_come(which[complete])
            complete[complete] = is_little(left, rows[-1, which[complete]])
        return complete | ~(tails > 0)

    def _most_to_come(self, which: Indices) -> Matrix:
        """A bound on each state's probability over the remaining steps, in their weighted mean.

        If no entry grew more than ρ times in the last step, none does in any later one, since a
        plain step has no negative coefficient. The weights fall faster than that.
        """
        if self.width < 1 or self.chain.discrete:
            return np.ones((len(which), 1))
        now, before = self.vectors
        growth = np.max(now / (before + TINY), initial=1.0, where=now > _UNCOUNTED)
        with np.errstate(over="ignore"):
            ratios = np.minimum(growth * self.means[which, None] / (self.step + 1), _SLOWEST_FALL)
        return np.where(ratios < _SLOWEST_FALL, np.minimum(now / (1 - ratios), 1), 1.0)

    def result(self, with_states: bool) -> tuple[Mask, TransientSolution]:
        values, integrals, rows = self.sums
        error = _TRUNCATION + 2 * EPSILON * (self.step + self.means.max())
        states = rows[0] if rows.size and with_states else None
        if self.width == 1:
            name = "stepping" if self.chain.discrete else "uniformisation"
            return self.finished.copy(), TransientSolution(
                values[0], integrals[0], states, Method(name, error)
            )
        # The recurrence carries each rounding on, magnified by up to 1/width.
        noise = (
            _ROUNDINGS_PER_STEP * EPSILON * math.sqrt(self.step) * min(self.step, 1 / self.width)
        )
        noise = noise * self.most_growth + _TRUNCATION
        worst = noise * np.maximum(_cancellation(values), _cancellation(integrals)).max(axis=1)
        accurate = self.finished & (worst <= _ROUNDING)
        rounding = worst[accurate].max(initial=0)
        if states is not None:
            each = noise * _cancellation(rows)
            states = np.where(each <= _ROUNDING, np.maximum(states, 0), np.nan)
            rounding = max(rounding, each.max(initial=0, where=each <= _ROUNDING))
        return accurate, TransientSolution(
            np.maximum(values[0], 0),
            np.maximum(integrals[0], 0),
            states,
            Method("uniformisation with Chebyshev acceleration", float(error + rounding)),
        )


def _cancellation(sums: np.ndarray) -> Matrix:
    signed, magnitudes = sums
    return np.where(
        magnitudes < NEGLIGIBLE,
        1,
        magnitudes / np.maximum(signed, _ALL_CANCELLED * magnitudes + TINY),
    )


@kernel
def _farthest(source: Offsets, target: Offsets, farthest: Offsets) -> None:
    """For each state, the last that any up to it has an arrow to."""
    for index in range(len(source)):
        farthest[source[index]] = max(farthest[source[index]], target[index])
    for state in range(1, len(farthest)):
        farthest[state] = max(farthest[state], farthest[state - 1])


@kernel
def _active_windows(
    vectors: Matrix, first_states: Offsets, reach: Indices, count: int, cuts: Indices
) -> None:
    last = first_states[count] - 1
    while last and vectors[0, last] == 0 and vectors[1, last] == 0:
        last -= 1
    while first_states[count - 1] > last:
        count -= 1
    for step in range(len(cuts)):
        cuts[step, -1] = count = reach[count - 1]


@kernel
def _integrate(seen: Matrix, boosts: Vector, gathered: Matrix) -> None:
    """Replaces each step's values by their integral so far, in steps: the content of one more
    state, which follows the same recurrence."""
    for step in range(len(seen)):
        for column in range(seen.shape[1]):
            gain, total = gathered[0, column], gathered[1, column]
            gain = boosts[step] * seen[step, column] + (boosts[step] - 1) * gain
            seen[step, column], gathered[0, column], gathered[1, column] = total, gain, total + gain
