"""Phases that run in order and repeat, with jumps at their ends.

One cycle is one step of a discrete chain, so many cycles take a few squarings, and the long-run
methods apply to it unchanged.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import EPSILON, Matrix, Vector
from engine.errors import NoAnswerError
from engine.names import Numbered
from engine.results import Estimate, Method, SteadyState
from engine.solvers.arrows import Arrows
from engine.solvers.chain import Chain
from engine.solvers.evolution import ladder_of
from engine.solvers.horizon import reliability_horizon, transient_horizon
from engine.solvers.life import FAILED_SHARE, rated_life
from engine.solvers.passage import mttf, stopped_at, transient_occupancy
from engine.solvers.steady import long_run_shares
from engine.solvers.timed.base import TimedChain
from engine.solvers.trace import Trace
from engine.solvers.transient import observables_of, transient_from

MOST_STATES = 1000

_NAME = "powers of the cycle's matrix, by repeated squaring"
_TEETH = 100


class Stage(NamedTuple):
    """A phase in numbers. Row i of `jump` is where state i goes at its end."""

    duration: float
    chain: Chain
    jump: Matrix


class _Cycle:
    def __init__(self, stages: list[Stage], initial: Vector, sink: bool) -> None:
        self.stages, self.initial = stages, initial
        self.ends = np.cumsum([stage.duration for stage in stages])
        self.period = float(self.ends[-1])
        size = len(initial)
        # To the start of each phase, and then of the next cycle: the matrix and what it gathers.
        self.before = [np.eye(size)]
        self.gathered = [np.zeros_like(observables_of(stages[0].chain))]
        self.error = 0.0
        for duration, chain, jump in stages:
            matrix, gained = ladder_of(chain).matrix(duration, observables_of(chain))
            gained[:, 2] += matrix @ ((jump @ ~chain.up) * chain.up)  # a jump can be a failure
            self.gathered.append(self.gathered[-1] + self.before[-1] @ gained)
            self.before.append(self.before[-1] @ matrix @ jump)
            self.error += ladder_of(chain).method(np.ones((1, 1))).error
        whole = self.before[-1]
        source, target = (ends.astype(np.int32) for ends in np.nonzero(whole * (1 - np.eye(size))))
        arrows = Arrows(size, source, target, whole[source, target])
        self.chain = Chain(
            arrows, stages[0].chain.up, initial, Numbered(size), whole.diagonal().copy(), sink=sink
        )

    def split(self, times: Vector) -> tuple[Vector, Vector]:
        """Whole cycles, and the time into the next.

        A boundary belongs to the phase that it ends.
        """
        offsets = np.fmod(times, self.period)
        cycles = np.rint((times - offsets) / self.period)
        # 0.3 is the end of the third cycle of 0.1, although in binary it lies just beside it.
        for end in (0.0, *self.ends):
            offsets[np.abs(offsets - end) <= 4 * EPSILON * times] = end
        wrapped = (offsets == 0) & (cycles > 0)
        return cycles - wrapped, np.where(wrapped, self.period, offsets)

    def trace(self, times: Vector, integrals: bool) -> Trace:
        cycles, offsets = self.split(times)
        width = self.gathered[0].shape[1] * integrals
        ladder = ladder_of(self.chain)
        rows, sums = ladder.advance(self.initial[None], cycles, self.gathered[-1][:, :width])
        values = np.empty((len(times), self.gathered[0].shape[1]))
        during = np.searchsorted(self.ends, offsets)
        for index in np.unique(during):
            chosen, chain = during == index, self.stages[index].chain
            into = offsets[chosen] - (self.ends[index - 1] if index else 0)
            sums[chosen] += rows[chosen] @ self.gathered[index][:, :width]
            start = rows[chosen] @ self.before[index]
            rows[chosen], more = ladder_of(chain).advance(
                start, into, observables_of(chain)[:, :width]
            )
            sums[chosen] += more
            values[chosen] = rows[chosen] @ observables_of(chain)
        return Trace(values, sums, rows, Method(_NAME, ladder.method(rows).error + 2 * self.error))


@dataclass(frozen=True, eq=False)
class PhasedChain(TimedChain):
    stages: tuple[Stage, ...] = ()

    @cached_property
    def _cycle(self) -> _Cycle:
        return _Cycle(list(self.stages), self.initial, sink=False)

    @cached_property
    def _until_failure(self) -> _Cycle:
        stages = []
        for duration, chain, jump in self.stages:
            # Not marked as having a sink, since its ladder must give the integral of reliability.
            stopped = replace(stopped_at(chain, ~self.up, self.initial), sink=False)
            merged = np.eye(stopped.size)
            merged[:-1] = np.column_stack(
                [jump[np.ix_(self.up, self.up)], jump[self.up] @ ~self.up]
            )
            stages.append(Stage(duration, stopped, merged))
        return _Cycle(stages, stages[0].chain.initial, sink=True)

    @cached_property
    def _typical_cycle(self) -> list[tuple[Vector, Vector]]:
        """For each phase in the long run: the distribution at its end, and its time by state."""
        cycle, phases = self._cycle, []
        start = long_run_shares(cycle.chain)[0]
        for stage, before in zip(cycle.stages, cycle.before, strict=False):
            rows, spent = ladder_of(stage.chain).advance(
                (start @ before)[None], np.array([stage.duration]), np.eye(self.size)
            )
            phases.append((rows[0], spent[0]))
        return phases

    def shares_by_phase(self) -> list[Vector]:
        return [spent / self.period for _, spent in self._typical_cycle]

    def long_run(self) -> SteadyState:
        cycle = self._cycle
        start, method = long_run_shares(cycle.chain)
        shares, visits = np.zeros((2, self.size))
        for stage, (at_end, spent) in zip(self.stages, self._typical_cycle, strict=True):
            shares += spent / cycle.period
            leaving = (stage.jump * (1 - np.eye(self.size))).sum(axis=1)
            visits += (spent * stage.chain.arrows.exit_rates + at_end * leaving) / cycle.period
        means = start @ cycle.gathered[-1] / cycle.period
        return SteadyState(
            shares,
            visits,
            min(float(means[0]), 1.0),
            min(float(means[1]), 1.0),
            float(means[2]),
            dict(zip(self.rewards, (means[3::2] - means[4::2]).tolist(), strict=True)),
            Method(f"average over one cycle, by {method.name}", method.error + 2 * cycle.error),
        )

    def mean_life(self) -> Estimate:
        cycle = self._until_failure
        if (cycles := mttf(cycle.chain)).value == np.inf:
            return cycles
        starts, method = transient_occupancy(cycle.chain)
        name = f"{method.name} on the cycle's matrix"
        return Estimate(
            float(starts @ cycle.gathered[-1][:, 0]), Method(name, method.error + 2 * cycle.error)
        )

    def life_at_rating(self) -> Estimate:
        cycle = self._until_failure
        cycles = rated_life(cycle.chain)
        if cycles.value == 0:
            return cycles
        whole = np.array([cycles.value - 1])
        row = ladder_of(cycle.chain).advance(
            cycle.initial[None], whole, np.empty((len(cycle.initial), 0))
        )[0][0]
        time, error = float(whole[0]) * cycle.period, cycles.method.error + 2 * cycle.error
        for (duration, chain, _), before, after in zip(
            cycle.stages, cycle.before, cycle.before[1:], strict=False
        ):
            if (row @ after)[-1] >= FAILED_SHARE * (1 - 8 * EPSILON):
                try:
                    within = rated_life(replace(chain, initial=row @ before)).value
                except NoAnswerError:
                    within = duration  # it is the jump that crosses 0.9
                return Estimate(time + min(within, duration), Method(f"search by {_NAME}", error))
            time += duration
        return Estimate(time, Method(f"search by {_NAME}", error))

    def trace(self, times: Vector) -> Trace:
        return self._cycle.trace(times, integrals=True)

    def failures_by_jumps_at(self, time: float) -> float:
        cycle, times = self._cycle, np.array([time])
        ending = np.flatnonzero(cycle.ends == cycle.split(times)[1][0])
        rows = cycle.trace(times, integrals=False).probabilities if len(ending) else None
        if rows is None:
            return 0.0
        row, failures = rows[0], 0.0
        for index in ending:  # more than one, if phases of no length follow
            jump = self.stages[index].jump
            failures, row = failures + float((row * self.up) @ jump @ ~self.up), row @ jump
        return failures

    def undetected_failures(self, time: float) -> float | None:
        if self.undetected is None:
            return None
        stages = []
        for stage in self.stages:
            arrows = stage.chain.arrows
            counted = self.undetected[arrows.target] > self.undetected[arrows.source]
            counted &= self.up[arrows.source] & ~self.up[arrows.target]
            flow = np.bincount(arrows.source, arrows.rate * counted, self.size).astype(float)
            stages.append(stage._replace(chain=replace(stage.chain, rewards={"undetected": flow})))
        times = np.array([time])
        trace = _Cycle(stages, self.initial, sink=False).trace(times, integrals=True)
        return float(
            transient_from(stages[0].chain, times, trace).accumulated_rewards["undetected"][0]
        )

    def survival(self, times: Vector) -> Trace:
        return self._until_failure.trace(times, integrals=False)

    @property
    def period(self) -> float:
        return sum(stage.duration for stage in self.stages)

    def horizons(self) -> tuple[float, float]:
        settling = transient_horizon(self._cycle.chain)
        life = reliability_horizon(self._until_failure.chain)
        return self.period * (4 if settling <= 10 else 10), self.period * life

    def edges(self, horizon: float) -> Vector:
        """Just before and just after each jump; of evenly spread cycles, if there are too many."""
        count = np.ceil(horizon / self.period)
        cycles = np.unique(
            np.floor(np.linspace(0, count, int(min(count, _TEETH // len(self.stages))) + 1))
        )
        ends = (cycles[:, None] * self.period + self._cycle.ends).ravel()
        times = np.concatenate([ends, ends + 1 if self.discrete else ends * (1 + 1e-12)])
        return times[times <= horizon]
