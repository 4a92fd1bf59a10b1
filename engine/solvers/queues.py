"""The measures of a queue."""

import numpy as np

from engine.core.errors import NoAnswerError
from engine.measures.results import QueueMeasures
from engine.processes.state_process import StateProcess


def solve(process: StateProcess) -> QueueMeasures:
    """Little's law turns the mean numbers of jobs into mean times."""
    steady = process.steady_state()
    busy = waiting = admitted = delayed = servers = 0.0
    for queue, shares, jobs in process.queue_regimes():
        busy += float(shares @ np.minimum(jobs, queue.servers))
        waiting += float(shares @ np.maximum(jobs - queue.servers, 0))
        room = slice(0, -1 if queue.bounded else None)
        admitted += queue.arrival * float(shares[room].sum())
        delayed += queue.arrival * float(shares[room] @ (jobs[room] >= queue.servers))
        servers += queue.servers * float(shares.sum())
    if not servers:
        raise NoAnswerError("there is never a server.")
    wait, response = (waiting / admitted, (busy + waiting) / admitted) if admitted else (None, None)
    return QueueMeasures(
        busy / servers,
        busy + waiting,
        waiting,
        wait,
        response,
        steady.method,
        delayed / admitted if admitted else None,
    )
