"""A whole curve through a large diagram in one compiled pass. Importing this loads numba."""

from typing import Any

from engine.core.arrays import Indices
from engine.numerics.compiled import lean_kernel

DOWN, UP, FLOW = range(3)


@lean_kernel
def sweep(lows: Indices, highs: Indices, event_of: Indices, events: Any, nodes: Any) -> None:
    """Fills `nodes` from the third row on. A row of it, or of `events`, has the chances of being
    DOWN and UP and the FLOW from up to down, each with a column for every time."""
    for node in range(2, len(nodes)):
        here, event = nodes[node], events[event_of[node]]
        low, high = nodes[lows[node]], nodes[highs[node]]
        for time in range(nodes.shape[2]):
            down, up = event[DOWN, time], event[UP, time]
            here[DOWN, time] = down * high[DOWN, time] + up * low[DOWN, time]
            here[UP, time] = down * high[UP, time] + up * low[UP, time]
            # What the event's failure adds, from whichever side loses the fewest digits.
            if high[DOWN, time] < low[UP, time]:
                rise = high[DOWN, time] - low[DOWN, time]
            else:
                rise = low[UP, time] - high[UP, time]
            inherited = down * high[FLOW, time] + up * low[FLOW, time]
            here[FLOW, time] = inherited + rise * event[FLOW, time]
