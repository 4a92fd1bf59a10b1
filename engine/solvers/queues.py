"""The measures of a queue."""

import numpy as np

from engine.arrays import Vector
from engine.errors import NoAnswerError
from engine.results import Queue, QueueMeasures
from engine.solvers.chain import Chain
from engine.solvers.steady import steady_state
from engine.solvers.timed.phased import PhasedChain
from engine.solvers.timed.unbounded import UnboundedQueue


def queue_measures(chain: Chain) -> QueueMeasures:
    """Little's law turns the mean numbers of jobs into mean times."""
    steady = steady_state(chain)
    jobs = (chain.lumped() if isinstance(chain, UnboundedQueue) else chain).rewards["jobs"]
    busy = waiting = admitted = servers = 0.0
    for queue, shares in _regimes(chain, steady.probabilities):
        busy += float(shares @ np.minimum(jobs, queue.servers))
        waiting += float(shares @ np.maximum(jobs - queue.servers, 0))
        admitted += queue.arrival * float((shares[:-1] if queue.bounded else shares).sum())
        servers += queue.servers * float(shares.sum())
    if not servers:
        raise NoAnswerError("there is never a server.")
    wait, response = (waiting / admitted, (busy + waiting) / admitted) if admitted else (None, None)
    return QueueMeasures(busy / servers, busy + waiting, waiting, wait, response, steady.method)


def _regimes(chain: Chain, probabilities: Vector) -> list[tuple[Queue, Vector]]:
    """Each set of rates, with the long-run share of time spent in each state under it."""
    if not isinstance(chain, PhasedChain):
        return [(chain.queue, probabilities)] if chain.queue else []
    if any((stage.jump != np.eye(chain.size)).any() for stage in chain.stages):
        raise NoAnswerError("jumps add or remove jobs, which waiting times cannot account for.")
    return [
        (stage.chain.queue, shares)
        for stage, shares in zip(chain.stages, chain.shares_by_phase(), strict=True)
        if stage.chain.queue
    ]
