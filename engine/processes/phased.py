"""Phases that run in order and repeat, with jumps at their ends.

One cycle is one step of a discrete chain, so the long-run methods apply to it unchanged.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.core.arrays import EPSILON, Matrix, Vector
from engine.core.errors import NoAnswerError
from engine.core.memo import memoised
from engine.core.method import Estimate, Method
from engine.measures.results import QueueRegime, RewardsUntilFailure, SteadyState
from engine.numerics.classification import period
from engine.numerics.quadrature import MOST_PANELS
from engine.numerics.transient.problem import States, TransientSolution
from engine.processes import remarks
from engine.processes.as_block import Automaton, Condition, Jumps, Stage
from engine.processes.axes import rounded_up
from engine.processes.cycle import BY_POWERS, Cycle, PhaseChain
from engine.processes.cyclic import Cyclic
from engine.processes.homogeneous.horizon import reliability_horizon, transient_horizon
from engine.processes.homogeneous.passage import (
    earned_until_last_state,
    failure_probability,
    mttf,
    transient_occupancy,
)
from engine.processes.homogeneous.rated_life import life_until
from engine.processes.homogeneous.steady_state import long_run_shares
from engine.processes.homogeneous.transient import squaring_of
from engine.processes.observables import (
    DOWN,
    FAILING,
    UP,
    net_rewards,
    transient_from,
)
from engine.processes.state_process import StateProcess
from engine.processes.state_space import StateSpace, stopped_at

MOST_STATES = 1000
MOST_CYCLES_TO_REPEAT = 100  # each one is solved

_TEETH = 100


def _listed_jumps(jump: Matrix) -> Jumps:
    return {
        state: [(target, float(row[target])) for target in np.flatnonzero(row).tolist()]
        for state, row in enumerate(jump)
        if row[state] != 1 or np.count_nonzero(row) > 1
    }


class Phased(StateProcess, Cyclic):
    feature = "phases"

    def __init__(self, chain: StateSpace, stages: Sequence[PhaseChain]) -> None:
        super().__init__(chain)
        self.stages = list(stages)
        self.cycle_length = sum(stage.duration for stage in stages)

    def over(self, chain: StateSpace) -> "Phased":
        return Phased(chain, self.stages)

    @cached_property
    def _cycle(self) -> Cycle:
        return Cycle(list(self.stages), self.chain.initial, sink=False)

    @cached_property
    def _until_failure(self) -> Cycle:
        stages = []
        for duration, chain, jump in self.stages:
            # Not marked as having a sink, since its squaring must give the integral of reliability.
            rewards = {k: np.append(v[self.up], 0) for k, v in chain.rewards.items()}
            stopped = replace(
                stopped_at(chain, ~self.up, self.chain.initial), sink=False, rewards=rewards
            )
            merged = np.eye(stopped.size)
            merged[:-1] = np.column_stack(
                [jump[np.ix_(self.up, self.up)], jump[self.up] @ ~self.up]
            )
            stages.append(PhaseChain(duration, stopped, merged))
        return Cycle(stages, stages[0].chain.initial, sink=True)

    @cached_property
    def _typical_cycle(self) -> list[tuple[Vector, Vector]]:
        """For each phase in the long run: the distribution at its end, and its time by state."""
        cycle, phases = self._cycle, []
        start = long_run_shares(cycle.chain)[0]
        for stage, before in zip(cycle.stages, cycle.before, strict=False):
            rows, spent = squaring_of(stage.chain).advance(
                (start @ before)[None], np.array([stage.duration]), np.eye(self.size)
            )
            phases.append((rows[0], spent[0]))
        return phases

    def queue_regimes(self) -> list[QueueRegime]:
        if any((stage.jump != np.eye(self.size)).any() for stage in self.stages):
            raise NoAnswerError("jumps add or remove jobs, which waiting times cannot account for.")
        return [
            QueueRegime(stage.chain.queue, spent / self.cycle_length, self.chain.rewards["jobs"])
            for stage, (_, spent) in zip(self.stages, self._typical_cycle, strict=True)
            if stage.chain.queue
        ]

    def remarks_on_structure(self) -> Iterator[str]:
        yield from remarks.on_reachability(self.chain)
        if not self.chain.queue:
            yield "With phases, long-run results are averages over one cycle."
            yield from remarks.on_failing(self.chain)

    @memoised
    def steady_state(self) -> SteadyState:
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
            min(float(means[UP]), 1.0),
            min(float(means[DOWN]), 1.0),
            float(means[FAILING]),
            {k: float(v) for k, v in net_rewards(self.reward_names, means).items()},
            Method(f"average over one cycle, by {method.name}", method.error + 2 * cycle.error),
        )

    def mttf(self) -> Estimate:
        cycle = self._until_failure
        if (cycles := mttf(cycle.chain)).value == np.inf:
            return cycles
        starts, method = transient_occupancy(cycle.chain)
        name = f"{method.name} on the cycle's matrix"
        return Estimate(
            float(starts @ cycle.gathered[-1][:, UP]), Method(name, method.error + 2 * cycle.error)
        )

    def failure_probability(self) -> Estimate:
        return failure_probability(self._until_failure.chain)

    def rewards_until_failure(self) -> RewardsUntilFailure:
        cycle = self._until_failure
        per_cycle = net_rewards(self.reward_names, cycle.gathered[-1][:-1])
        earned = earned_until_last_state(cycle.chain, per_cycle)
        return replace(earned, method=Method(BY_POWERS, earned.method.error + 2 * cycle.error))

    def life_until(self, failed_share: float) -> Estimate:
        cycle = self._until_failure
        cycles = life_until(cycle.chain, failed_share)
        if cycles.value == 0:
            return cycles
        whole = np.array([cycles.value - 1])
        row = squaring_of(cycle.chain).advance(
            cycle.initial[None], whole, np.empty((len(cycle.initial), 0))
        )[0][0]
        time, error = float(whole[0]) * cycle.period, cycles.method.error + 2 * cycle.error
        for (duration, chain, _), before, after in zip(
            cycle.stages, cycle.before, cycle.before[1:], strict=False
        ):
            if (row @ after)[-1] >= failed_share * (1 - 8 * EPSILON):
                try:
                    within = life_until(replace(chain, initial=row @ before), failed_share).value
                except NoAnswerError:
                    within = duration  # it is the jump that crosses it
                return Estimate(
                    time + min(within, duration), Method(f"search by {BY_POWERS}", error)
                )
            time += duration
        return Estimate(time, Method(f"search by {BY_POWERS}", error))

    def evolution(self, times: Vector, _states: States) -> TransientSolution:
        return self._cycle.solve(times, integrals=True)

    def failures_by_jumps_at(self, time: float) -> float:
        return self._cycle.failures_by_jumps_at(time)

    def first_failures_by_jumps_at(self, time: float) -> float:
        return self._until_failure.failures_by_jumps_at(time)

    @property
    def is_safety_function(self) -> bool:
        """A jump out of a down state is a test."""
        tested = any((stage.jump.diagonal()[~self.up] < 1).any() for stage in self.stages)
        return tested or self.called_safety_function

    def undetected_failures(self, time: float) -> float | None:
        if self.chain.undetected is None:
            return None
        stages = []
        for stage in self.stages:
            arrows = stage.chain.arrows
            counted = self.chain.undetected[arrows.target] > self.chain.undetected[arrows.source]
            counted &= self.up[arrows.source] & ~self.up[arrows.target]
            flow = np.bincount(arrows.source, arrows.rate * counted, self.size).astype(float)
            stages.append(stage._replace(chain=replace(stage.chain, rewards={"undetected": flow})))
        times = np.array([time])
        solved = Cycle(stages, self.chain.initial, sink=False).solve(times, integrals=True)
        return float(
            transient_from(["undetected"], times, solved).accumulated_rewards["undetected"][0]
        )

    def survival(self, times: Vector) -> TransientSolution:
        return self._until_failure.solve(times, integrals=False)

    def surviving_in_cycles(self, starts: Vector, offsets: Vector) -> Matrix:
        """Each cycle runs alike from each state, so a small chain is followed through only one."""
        cycle = self._until_failure
        if (size := len(cycle.initial)) > len(starts):
            times = np.add.outer(starts, offsets)
            return self.reliability(times.ravel()).reliability.reshape(times.shape)
        cycles, nothing = np.rint(starts / cycle.period), np.empty((size, 0))
        entering = squaring_of(cycle.chain).advance(cycle.initial[None], cycles, nothing)[0]
        each = np.repeat(np.eye(size)[:-1], len(offsets), axis=0)
        onward = cycle.solve(np.tile(offsets, size - 1), False, each).values[:, UP]
        return np.asarray(entering[:, :-1] @ onward.reshape(size - 1, len(offsets)))

    def transient_horizon(self) -> float:
        return self.cycle_length * (4 if transient_horizon(self._cycle.chain) <= 10 else 10)

    def settling_horizon(self) -> float:
        return self.cycle_length * transient_horizon(self._cycle.chain)

    def reliability_horizon(self) -> float:
        cycles = reliability_horizon(self._until_failure.chain)
        return rounded_up(self.cycle_length * cycles, self.discrete)

    def late_period(self) -> float:
        return self.cycle_length * self._cycles_to_repeat()

    @memoised
    def _cycles_to_repeat(self) -> int:
        """Jumps that take turns, as between duty and rest, repeat only after several cycles."""
        chain = self._cycle.chain
        closed = chain.classes.larger_closed_classes()
        count = math.lcm(*(period(chain.arrows, chain.stay, states) for states in closed))
        if count > MOST_CYCLES_TO_REPEAT:
            raise NoAnswerError(f"the phases of a block repeat only after {count:,} cycles.")
        return count

    def late_status(self, offsets: Vector) -> Condition:
        into = np.mod(offsets, self.late_period())
        return self._settled.status(np.where(into > 0, into, self.late_period()))

    @cached_property
    def _settled(self) -> "Phased":
        cycle = self._cycle
        if (count := self._cycles_to_repeat()) > 1:
            cycle = Cycle(self.stages * count, self.chain.initial, sink=False)
        return self.over(replace(self.chain, initial=long_run_shares(cycle.chain)[0]))

    def every_corner(self, horizon: float) -> Vector:
        cycles = np.arange(min(horizon // self.cycle_length + 1, MOST_PANELS + 1))
        return np.ravel(cycles[:, None] * self.cycle_length + self._cycle.ends)

    def automaton(self) -> Automaton:
        rates = np.array([stage.chain.arrows.dense() for stage in self.stages])
        sources, targets = np.nonzero(rates.max(axis=0) > 0)
        arrows = [(i, j, 0.0) for i, j in zip(sources.tolist(), targets.tolist(), strict=True)]
        stages = [
            Stage(stage.duration, _listed_jumps(stage.jump), own[sources, targets].tolist())
            for stage, own in zip(self.stages, rates, strict=True)
        ]
        return Automaton(self.initial.tolist(), self.up.tolist(), arrows, stages)

    def why_not_a_block(self) -> str:
        if any(stage.jump[np.ix_(self.up, ~self.up)].any() for stage in self.stages):
            return "one of its jumps is a failure, which a system's failure frequency would miss"
        return super().why_not_a_block()

    def corners(self, horizon: float) -> Vector:
        """Just before and just after each jump; of evenly spread cycles, if there are too many."""
        count = np.ceil(horizon / self.cycle_length)
        cycles = np.unique(
            np.floor(np.linspace(0, count, int(min(count, _TEETH // len(self.stages))) + 1))
        )
        ends = (cycles[:, None] * self.cycle_length + self._cycle.ends).ravel()
        times = np.concatenate([ends, ends + 1 if self.discrete else ends * (1 + 1e-12)])
        return times[times <= horizon]
