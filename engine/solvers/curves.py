"""Samples a process's measures over time, for plotting."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from engine.core import limits
from engine.core.arrays import Vector
from engine.core.errors import AccuracyError, NoAnswerError
from engine.measures.plots import Curves, Sampling
from engine.processes.process import Process

T = TypeVar("T")

POINTS = 400
_BITS = 12
_MOST_DECADES = 40
_SHORTENINGS = 2


def time_grid(process: Process, horizon: float, logarithmic: bool) -> Vector:
    if process.discrete and horizon <= POINTS:
        return np.arange(logarithmic, max(round(horizon), 1) + 1, dtype=float)
    if logarithmic:
        earliest = min(0.1 / (process.fastest_rate() or 1), horizon / 1e3)
        earliest = 1 if process.discrete else max(earliest, horizon * 0.1**_MOST_DECADES)
        times = np.geomspace(earliest, max(horizon, earliest), POINTS)
    else:
        times = np.linspace(0, horizon, POINTS)
    # A time with few binary digits takes few matrix products, and the eye cannot see the shift.
    fraction, exponent = np.frexp(times[:-1])
    times[:-1] = np.ldexp(np.rint(np.ldexp(fraction, _BITS)), exponent - _BITS)
    corners = process.corners(horizon)
    times = np.append(times, corners[corners >= times[0]])
    return np.unique(np.rint(times) if process.discrete else times)


def curves(process: Process, sampling: Sampling | None = None) -> Curves:
    sampling = sampling or Sampling()
    cached: tuple[Sampling, Curves] | None = process.memo.get(curves)
    if cached and sampling.serves(*cached):
        return cached[1]
    reasons = []

    def sample(
        solver: Callable[[Vector], T], horizon: Callable[[], float], previous: float | None
    ) -> T | None:
        try:
            until = sampling.until or (sampling.hold and previous) or _steadied(horizon(), previous)
            # An axis that nobody asked for may be cut short, which is better than no curve.
            for _ in range(0 if sampling.until or sampling.hold else _SHORTENINGS):
                with suppress(AccuracyError):
                    return solver(time_grid(process, until, sampling.logarithmic))
                until /= 30
            return solver(time_grid(process, until, sampling.logarithmic))
        except NoAnswerError as error:
            reasons.append(f"No curve: {error}")
            return None

    states = process.size <= limits.DRAWN_STATES
    over_time = sample(
        lambda times: process.transient(times, "welcome" if states else "unwanted"),
        process.transient_horizon,
        sampling.previous[0],
    )
    survival = sample(process.reliability, process.reliability_horizon, sampling.previous[1])
    if over_time and not states:
        over_time = replace(over_time, probabilities=None)
    result = Curves(over_time, survival, reasons)
    process.memo[curves] = sampling, result
    return result


def has_curves(process: Process) -> bool:
    """Have any been computed yet?"""
    return curves in process.memo


def _steadied(horizon: float, previous: float | None) -> float:
    """Keeps the axis while it still fits, so that an edit moves the curve and not the scale."""
    return previous if previous and 0.4 * horizon <= previous <= 5 * horizon else horizon
