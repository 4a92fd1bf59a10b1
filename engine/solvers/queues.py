"""The measures of a queue."""

import numpy as np

from engine.core.errors import NoAnswerError
from engine.measures.results import QueueMeasures
from engine.processes.process import Process


def solve(process: Process) -> QueueMeasures:
    """Little's law turns the mean numbers of jobs into mean times."""
    steady = process.steady_state()
    busy = waiting = admitted = servers = 0.0
    for queue, shares, jobs in process.queue_regimes():
        busy += float(shares @ np.minimum(jobs, queue.servers))
        waiting += float(shares @ np.maximum(jobs - queue.servers, 0))
        admitted += queue.arrival * float((shares[:-1] if queue.bounded else shares).sum())
        servers += queue.servers * float(shares.sum())
    if not servers:
        raise NoAnswerError("there is never a server.")
    wait, response = (waiting / admitted, (busy + waiting) / admitted) if admitted else (None, None)
    return QueueMeasures(busy / servers, busy + waiting, waiting, wait, response, steady.method)
