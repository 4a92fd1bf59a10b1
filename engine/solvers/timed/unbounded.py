"""A queue with no limit on its length. Its last state, "…", stands for all the longer queues."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine import limits
from engine.arrays import Vector
from engine.errors import NoAnswerError
from engine.names import Numbered
from engine.results import Estimate, Method, Queue, SteadyState
from engine.solvers import evolution
from engine.solvers.arrows import Arrows
from engine.solvers.chain import Chain
from engine.solvers.horizon import reliability_horizon
from engine.solvers.life import rated_life, search_curve
from engine.solvers.passage import GRAPH_ANALYSIS, mttf, until_failure
from engine.solvers.steady import steady_state
from engine.solvers.timed.base import TimedChain, fields_of
from engine.solvers.trace import Question, Trace
from engine.solvers.transient import observables_of, reliability


@dataclass(frozen=True, eq=False)
class UnboundedQueue(TimedChain):
    @property
    def _queue(self) -> Queue:
        assert self.queue is not None
        return self.queue

    def lumped(self) -> Chain:
        """Exact for means: a stay among the longer queues lasts as long as a busy period."""
        queue = self._queue
        if queue.spare <= 0:
            raise NoAnswerError(
                f"the queue is unstable. Jobs arrive at {queue.arrival:.6g} and can be served at "
                f"{queue.capacity:.6g} per {self.time_unit}, so it grows without bound."
            )
        arrows = self.arrows
        rate = np.where(arrows.source == self.size - 1, queue.spare, arrows.rate)
        jobs = np.append(np.arange(self.size - 1), self.size - 1 + queue.arrival / queue.spare)
        return replace(
            Chain(**fields_of(self)), arrows=replace(arrows, rate=rate), rewards={"jobs": jobs}
        )

    def long_run(self) -> SteadyState:
        result = steady_state(self.lumped())
        return replace(
            result,
            method=Method(f"{result.method.name} with a geometric tail", result.method.error),
        )

    @property
    def _fails_before_the_tail(self) -> bool:
        """No start lies above the highest down state, so the drawn states tell all until then."""
        return not self.initial[np.flatnonzero(~self.up).max() + 1 :].any()

    def mean_life(self) -> Estimate:
        if self.up.all():
            return Estimate(math.inf, GRAPH_ANALYSIS)
        if self.initial[-1]:
            raise NoAnswerError('"…" is many states, so no passage can start there.')
        if self._fails_before_the_tail:
            return mttf(Chain(**fields_of(self)))
        return mttf(self.lumped()) if self._queue.spare > 0 else Estimate(math.inf, GRAPH_ANALYSIS)

    def life_at_rating(self) -> Estimate:
        if self.up.all():
            raise NoAnswerError("reliability never falls to 0.9.")
        if self._fails_before_the_tail:
            return rated_life(Chain(**fields_of(self)))
        return search_curve(partial(reliability, self), 1 / self._queue.capacity, discrete=False)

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

    def _cut_for(self, times: Vector) -> Chain:
        """A finite queue, so long that the difference cannot be seen at those times."""
        queue, size = self._queue, self._length_needed(float(times.max(initial=0)))
        lower = np.arange(size - 1, dtype=np.int32)
        rates = np.append(
            np.full(size - 1, queue.arrival), np.minimum(lower + 1, queue.servers) * queue.service
        )
        ends = np.append(lower, lower + 1)[rates > 0], np.append(lower + 1, lower)[rates > 0]
        initial, jobs = np.pad(self.initial, (0, size - self.size)), np.arange(size, dtype=float)
        up = np.pad(self.up, (0, size - self.size), "edge")
        arrows = Arrows(size, *ends, rates[rates > 0])
        return Chain(arrows, up, initial, Numbered(size), rewards={"jobs": jobs})

    def trace(self, times: Vector) -> Trace:
        chain = self._cut_for(times)
        size, jobs = chain.size, chain.rewards["jobs"]
        standard = observables_of(chain)
        if evolution.is_small(chain) or self.size <= 40:
            drawn = np.minimum(jobs, self.size - 1)[:, None] == np.arange(self.size)
            standard = np.column_stack([standard, drawn])
        trace = evolution.trace(chain, Question(times, standard, integrals=True))
        rows = trace.values[:, 5:] if standard.shape[1] > 5 else None
        method = Method(f"{trace.method.name}, cut at {size:,} jobs", trace.method.error + 1e-13)
        return Trace(trace.values[:, :5], trace.integrals[:, :5], rows, method)

    def survival(self, times: Vector) -> Trace:
        if self.up.all():
            values = np.tile([1.0, 0, 0], (len(times), 1))
            return Trace(values, np.empty((len(times), 0)), None, GRAPH_ANALYSIS)
        finite = Chain(**fields_of(self)) if self._fails_before_the_tail else self._cut_for(times)
        stopped = until_failure(replace(finite, rewards={}))
        return evolution.trace(stopped, Question(times, observables_of(stopped)))

    def horizons(self) -> tuple[float, float]:
        queue = self._queue
        time = 30 / (queue.arrival or 1)
        if queue.spare > 0:
            relaxation = (
                math.sqrt(queue.capacity) + math.sqrt(queue.arrival)
            ) ** 2 / queue.spare**2
            time = min(max(2 * relaxation, 5 / queue.service), 1e7 / queue.capacity)
        if self.up.all() or not self._fails_before_the_tail:
            return time, time
        return time, reliability_horizon(Chain(**fields_of(self)))
