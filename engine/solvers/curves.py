"""Samples a chain's measures over time, for plotting."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from engine import limits
from engine.arrays import Vector
from engine.errors import AccuracyError, NoAnswerError
from engine.plots import Curves, Sampling
from engine.solvers.chain import Chain
from engine.solvers.horizon import reliability_horizon, transient_horizon
from engine.solvers.timed.base import TimedChain
from engine.solvers.transient import reliability, transient

T = TypeVar("T")

POINTS = 400
_BITS = 12
_MOST_DECADES = 40
_SHORTENINGS = 2


def time_grid(chain: Chain, horizon: float, logarithmic: bool) -> Vector:
    if chain.discrete and horizon <= POINTS:
        return np.arange(logarithmic, max(round(horizon), 1) + 1, dtype=float)
    if logarithmic:
        earliest = min(0.1 / float(chain.arrows.exit_rates.max() or 1), horizon / 1e3)
        earliest = 1 if chain.discrete else max(earliest, horizon * 0.1**_MOST_DECADES)
        times = np.geomspace(earliest, max(horizon, earliest), POINTS)
    else:
        times = np.linspace(0, horizon, POINTS)
    # A time with few binary digits takes few matrix products, and the eye cannot see the shift.
    fraction, exponent = np.frexp(times[:-1])
    times[:-1] = np.ldexp(np.rint(np.ldexp(fraction, _BITS)), exponent - _BITS)
    if isinstance(chain, TimedChain):
        edges = chain.edges(horizon)
        times = np.append(times, edges[edges >= times[0]])
    return np.unique(np.rint(times) if chain.discrete else times)


def curves(chain: Chain, sampling: Sampling | None = None) -> Curves:
    sampling = sampling or Sampling()
    cached: tuple[Sampling, Curves] | None = chain.memo.get(curves)
    if cached and sampling.serves(*cached):
        return cached[1]
    reasons = []

    def sample(
        solver: Callable[[Vector], T], horizon: Callable[[Chain], float], previous: float | None
    ) -> T | None:
        try:
            until = (
                sampling.until
                or (sampling.hold and previous)
                or _steadied(horizon(chain), previous)
            )
            # An axis that nobody asked for may be cut short, which is better than no curve.
            for _ in range(0 if sampling.until or sampling.hold else _SHORTENINGS):
                with suppress(AccuracyError):
                    return solver(time_grid(chain, until, sampling.logarithmic))
                until /= 30
            return solver(time_grid(chain, until, sampling.logarithmic))
        except NoAnswerError as error:
            reasons.append(f"No curve: {error}")
            return None

    states = chain.size <= limits.DRAWN_STATES
    over_time = sample(
        lambda times: transient(chain, times, probabilities=None if states else False),
        transient_horizon,
        sampling.previous[0],
    )
    survival = sample(
        lambda times: reliability(chain, times), reliability_horizon, sampling.previous[1]
    )
    if over_time and not states:
        over_time = replace(over_time, probabilities=None)
    result = Curves(over_time, survival, reasons)
    chain.memo[curves] = sampling, result
    return result


def _steadied(horizon: float, previous: float | None) -> float:
    """Keeps the axis while it still fits, so that an edit moves the curve and not the scale."""
    return previous if previous and 0.4 * horizon <= previous <= 5 * horizon else horizon
