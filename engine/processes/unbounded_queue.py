"""A queue with no limit on its length. Its last state, "…", stands for all the longer queues."""

import math
from dataclasses import replace

import numpy as np

from engine.core import limits
from engine.core.arrays import Vector
from engine.core.errors import NoAnswerError
from engine.core.memo import memoised
from engine.core.method import GRAPH_ANALYSIS, Estimate, Method
from engine.core.names import Numbered
from engine.measures.results import QueueRegime, RewardsUntilFailure, SteadyState
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.transient.problem import States, TransientProblem, TransientSolution
from engine.processes.axes import rounded_up
from engine.processes.homogeneous import transient
from engine.processes.homogeneous.horizon import reliability_horizon
from engine.processes.homogeneous.passage import mttf
from engine.processes.homogeneous.process import Homogeneous
from engine.processes.homogeneous.rated_life import life_until
from engine.processes.homogeneous.steady_state import steady_state
from engine.processes.life_search import never_falls, search_curve
from engine.processes.observables import observables_of
from engine.processes.state_process import StateProcess
from engine.processes.state_space import ConstantChain, StateSpace, fields_of, until_failure


class UnboundedQueue(StateProcess):
    feature = "an unbounded queue"

    def __init__(self, chain: StateSpace) -> None:
        super().__init__(chain)
        assert chain.queue is not None
        self._queue = chain.queue
        self._drawn = ConstantChain(**fields_of(chain))

    def over(self, chain: StateSpace) -> "UnboundedQueue":
        return UnboundedQueue(chain)

    def queue_regimes(self) -> list[QueueRegime]:
        shares = self.steady_state().probabilities
        return [QueueRegime(self._queue, shares, self.lumped().rewards["jobs"])]

    def lumped(self) -> ConstantChain:
        """Exact for means: a stay among the longer queues lasts as long as a busy period."""
        queue = self._queue
        if queue.spare <= 0:
            raise NoAnswerError(
                f"the queue is unstable. Jobs arrive at {queue.arrival:.6g} and can be served at "
                f"{queue.capacity:.6g} per {self.time_unit}, so it grows without bound."
            )
        arrows = self.chain.arrows
        rate = np.where(arrows.source == self.size - 1, queue.spare, arrows.rate)
        jobs = np.append(np.arange(self.size - 1), self.size - 1 + queue.arrival / queue.spare)
        return replace(self._drawn, arrows=replace(arrows, rate=rate), rewards={"jobs": jobs})

    @memoised
    def steady_state(self) -> SteadyState:
        result = steady_state(self.lumped())
        return replace(
            result,
            method=Method(f"{result.method.name} with a geometric tail", result.method.error),
        )

    @property
    def _fails_before_the_tail(self) -> bool:
        """No start lies above the highest down state, so the drawn states tell all until then."""
        return not self.chain.initial[np.flatnonzero(~self.up).max() + 1 :].any()

    def mttf(self) -> Estimate:
        if self.up.all():
            return Estimate(math.inf, GRAPH_ANALYSIS)
        if self.chain.initial[-1]:
            raise NoAnswerError('"…" is many states, so no passage can start there.')
        if self._fails_before_the_tail:
            return mttf(self._drawn)
        return mttf(self.lumped()) if self._queue.spare > 0 else Estimate(math.inf, GRAPH_ANALYSIS)

    def rewards_until_failure(self) -> RewardsUntilFailure:
        if self.up.all():
            return RewardsUntilFailure({"jobs": math.inf}, GRAPH_ANALYSIS)
        finite = self._drawn if self._fails_before_the_tail else self.lumped()
        return Homogeneous(finite).rewards_until_failure()

    def life_until(self, failed_share: float) -> Estimate:
        if self.up.all():
            raise never_falls(failed_share)
        if self._fails_before_the_tail:
            return life_until(self._drawn, failed_share)
        return search_curve(
            self.reliability, failed_share, 1 / self._queue.capacity, discrete=False
        )

    def _length_needed(self, time: float) -> int:
        """So long that a longer queue by that time has a relative chance below 1e-14."""
        queue = self._queue
        events = (queue.arrival + queue.capacity) * time
        extra = max(-queue.spare, 0) * time + 10 * math.sqrt(events) + 40
        if queue.spare > 0:
            extra = min(extra, 36 / math.log1p(queue.spare / (queue.arrival or 1e-300)) + 2)
        if extra > limits.STATES:
            raise NoAnswerError(
                f"by then the queue may be longer than the limit of {limits.STATES:,}."
            )
        return self.size + math.ceil(extra)

    def _cut_for(self, times: Vector) -> ConstantChain:
        """A finite queue, so long that the difference cannot be seen at those times."""
        queue, size = self._queue, self._length_needed(float(times.max(initial=0)))
        lower = np.arange(size - 1, dtype=np.int32)
        rates = np.append(
            np.full(size - 1, queue.arrival), np.minimum(lower + 1, queue.servers) * queue.service
        )
        ends = np.append(lower, lower + 1)[rates > 0], np.append(lower + 1, lower)[rates > 0]
        initial, jobs = (
            np.pad(self.chain.initial, (0, size - self.size)),
            np.arange(size, dtype=float),
        )
        up = np.pad(self.up, (0, size - self.size), "edge")
        arrows = RateMatrix(size, *ends, rates[rates > 0])
        return ConstantChain(arrows, up, initial, Numbered(size), rewards={"jobs": jobs})

    def evolution(self, times: Vector, _states: States) -> TransientSolution:
        chain = self._cut_for(times)
        size, jobs = chain.size, chain.rewards["jobs"]
        standard = observables_of(chain)
        usual = standard.shape[1]
        if transient.is_small(chain) or self.size <= 40:
            drawn = np.minimum(jobs, self.size - 1)[:, None] == np.arange(self.size)
            standard = np.column_stack([standard, drawn])
        solved = transient.evolve(chain, TransientProblem(times, standard, integrals=True))
        rows = solved.values[:, usual:] if standard.shape[1] > usual else None
        method = Method(f"{solved.method.name}, cut at {size:,} jobs", solved.method.error + 1e-13)
        return TransientSolution(
            solved.values[:, :usual], solved.integrals[:, :usual], rows, method
        )

    def survival(self, times: Vector) -> TransientSolution:
        if self.up.all():
            values = np.tile([1.0, 0, 0], (len(times), 1))
            return TransientSolution(values, np.empty((len(times), 0)), None, GRAPH_ANALYSIS)
        finite = self._drawn if self._fails_before_the_tail else self._cut_for(times)
        stopped = until_failure(replace(finite, rewards={}))
        return transient.evolve(stopped, TransientProblem(times, observables_of(stopped)))

    def transient_horizon(self) -> float:
        queue = self._queue
        time = 30 / (queue.arrival or 1)
        if queue.spare > 0:
            relaxation = (
                math.sqrt(queue.capacity) + math.sqrt(queue.arrival)
            ) ** 2 / queue.spare**2
            time = min(max(2 * relaxation, 5 / queue.service), 1e7 / queue.capacity)
        return rounded_up(time)

    def reliability_horizon(self) -> float:
        if self.up.all() or not self._fails_before_the_tail:
            return self.transient_horizon()
        return reliability_horizon(self._drawn)
