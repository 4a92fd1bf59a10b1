"""A queue with no limit on its length. Its last state, "…", stands for all the longer queues."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine import limits
from engine.arrays import Vector
from engine.errors import NoAnswerError
from engine.names import Numbered
from engine.results import Estimate, Method, Queue, QueueMeasures, SteadyState
from engine.solvers import evolution
from engine.solvers.arrows import Arrows
from engine.solvers.chain import Chain
from engine.solvers.passage import GRAPH_ANALYSIS, mttf
from engine.solvers.steady import steady_state
from engine.solvers.timed.base import TimedChain, fields_of
from engine.solvers.trace import Question, Trace
from engine.solvers.transient import observables_of


@dataclass(frozen=True, eq=False)
class UnboundedQueue(TimedChain):
    @property
    def _queue(self) -> Queue:
        assert self.queue is not None
        return self.queue

    def _lumped(self) -> Chain:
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
        result = steady_state(self._lumped())
        return replace(
            result,
            method=Method(f"{result.method.name} with a geometric tail", result.method.error),
        )

    def mean_life(self) -> Estimate:
        """Only a passage time makes states down. Those that it asks about are all drawn."""
        if self.up.all():
            return Estimate(math.inf, GRAPH_ANALYSIS)
        if self.initial[-1]:
            raise NoAnswerError('"…" is many states, so no passage can start there.')
        climbing = self.initial.argmax() <= np.flatnonzero(~self.up).max()
        if not climbing and self._queue.spare <= 0:
            return Estimate(math.inf, GRAPH_ANALYSIS)
        return mttf(Chain(**fields_of(self)) if climbing else self._lumped())

    def life_at_rating(self) -> Estimate:
        raise NoAnswerError("reliability never falls to 0.9.")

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

    def trace(self, times: Vector) -> Trace:
        queue, size = self._queue, self._length_needed(float(times.max(initial=0)))
        lower = np.arange(size - 1, dtype=np.int32)
        rates = np.append(
            np.full(size - 1, queue.arrival), np.minimum(lower + 1, queue.servers) * queue.service
        )
        ends = np.append(lower, lower + 1)[rates > 0], np.append(lower + 1, lower)[rates > 0]
        initial, jobs = np.pad(self.initial, (0, size - self.size)), np.arange(size, dtype=float)
        chain = Chain(
            Arrows(size, *ends, rates[rates > 0]),
            jobs >= 0,
            initial,
            Numbered(size),
            rewards={"jobs": jobs},
        )
        standard = observables_of(chain)
        if evolution.is_small(chain) or self.size <= 40:
            drawn = np.minimum(jobs, self.size - 1)[:, None] == np.arange(self.size)
            standard = np.column_stack([standard, drawn])
        trace = evolution.trace(chain, Question(times, standard, integrals=True))
        rows = trace.values[:, 5:] if standard.shape[1] > 5 else None
        method = Method(f"{trace.method.name}, cut at {size:,} jobs", trace.method.error + 1e-13)
        return Trace(trace.values[:, :5], trace.integrals[:, :5], rows, method)

    def survival(self, times: Vector) -> Trace:
        return Trace(
            np.tile([1.0, 0, 0], (len(times), 1)), np.empty((len(times), 0)), None, GRAPH_ANALYSIS
        )

    def horizons(self) -> tuple[float, float]:
        queue = self._queue
        time = 30 / (queue.arrival or 1)
        if queue.spare > 0:
            relaxation = (
                math.sqrt(queue.capacity) + math.sqrt(queue.arrival)
            ) ** 2 / queue.spare**2
            time = min(max(2 * relaxation, 5 / queue.service), 1e7 / queue.capacity)
        return time, time


def queue_measures(chain: Chain) -> QueueMeasures | None:
    """Little's law turns the mean numbers of jobs into mean times."""
    if (queue := chain.queue) is None:
        return None
    steady = steady_state(chain)
    jobs = (chain._lumped() if isinstance(chain, UnboundedQueue) else chain).rewards["jobs"]
    busy = float(steady.probabilities @ np.minimum(jobs, queue.servers))
    waiting = float(steady.probabilities @ np.maximum(jobs - queue.servers, 0))
    admitted = queue.arrival * steady.availability
    wait, response = (waiting / admitted, (busy + waiting) / admitted) if admitted else (None, None)
    return QueueMeasures(
        busy / queue.servers, busy + waiting, waiting, wait, response, steady.method
    )
