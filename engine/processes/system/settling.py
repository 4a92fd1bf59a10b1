"""The survival of a small repaired chain, asked for again and again at little cost.

Once its fast modes have died away, it fails at a constant rate, and its curve is one exponential.
The early answers are remembered, since an edit elsewhere in a system asks for the same times.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from engine.core.arrays import NEGLIGIBLE, Vector
from engine.processes.as_block import Condition

_SAME = 3e-13


Curve = Callable[[Vector], Condition]


def settling_time(survival: Curve, fastest: float, life: float) -> float:
    """From which the hazard is constant, for as long as anything survives. It may be infinite."""
    if not 0 < life * fastest < 1e200:
        return math.inf
    count = 8 + int(3 * math.log1p(life * fastest))
    _, up, flow = survival(times := np.geomspace(1 / fastest, 80 * life + 2 / fastest, count))
    if not 1e-100 < up[-1] < 1e-20:
        return math.inf
    first = 1 + int(
        np.flatnonzero(~(abs(flow / up / (flow[-1] / up[-1]) - 1) < _SAME)).max(initial=-1)
    )
    return float(times[first]) if first < count - 4 else math.inf


class Settling:
    def __init__(self, survival: Curve, start: float) -> None:
        self.start, self._early = start, lru_cache(12)(lambda raw: survival(np.frombuffer(raw)))
        if start < math.inf:
            (self.down,), (self.up,), (flow,) = survival(np.array([start]))
            self.hazard = flow / self.up if self.up > NEGLIGIBLE else 0.0
            self.start = start if self.up > NEGLIGIBLE else math.inf

    def __call__(self, times: Vector) -> Condition:
        early = times < self.start
        if early.all():
            return self._early(times.tobytes())
        exponent = -self.hazard * np.maximum(times - self.start, 0)
        up = self.up * np.exp(exponent)
        result: Any = np.array([self.down - self.up * np.expm1(exponent), up, self.hazard * up])
        if early.any():
            result[:, early] = self._early(times[early].tobytes())
        return Condition(*result)
