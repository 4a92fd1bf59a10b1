"""Samples a process's measures over time, for plotting."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from engine.core import limits, progress
from engine.core.arrays import Vector
from engine.core.errors import AccuracyError, NoAnswerError
from engine.core.memo import remembered
from engine.measures.plots import Curves, Sampling
from engine.numerics.transient.problem import TransientSolution
from engine.processes.homogeneous.transient import COSTLY_SIZES
from engine.processes.narrowing import with_states
from engine.processes.observables import reliability_from, transient_from
from engine.processes.process import Process

T = TypeVar("T")

POINTS = 400
_BITS = 12
_MOST_DECADES = 40
_SHORTENINGS = 2
MORE_TO_COME = ("Computing the curves…",)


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
    exponents = np.frexp(times[:-1])[1] - _BITS
    if process.size in COSTLY_SIZES and not logarithmic:
        # On one grid, neighbours share their leading digits, and so their products.
        exponents[:] = np.frexp(times[1])[1] - 1
    times[:-1] = np.ldexp(np.ceil(np.ldexp(times[:-1], -exponents)), exponents)
    corners = process.corners(horizon)
    times = np.append(times, corners[corners >= times[0]])
    return np.unique(np.rint(times) if process.discrete else times)


def curves(process: Process, sampling: Sampling | None = None, first: str = "transient") -> Curves:
    """A watcher of Curves sees those of a large chain grow, with NaN where they are not done.

    `first` is the part to begin with: "transient" or "reliability".
    """
    sampling = sampling or Sampling()
    cached: tuple[Sampling, Curves] | None = process.memo.get(curves)
    if cached and sampling.serves(*cached):
        return cached[1]
    begun = first_curves(process, sampling, first)
    del process.memo[first_curves, sampling, first]
    rest = _with_reliability if first == "transient" else _with_transient
    result = rest(process, sampling, begun)
    process.memo[curves] = sampling, result
    return result


def first_curves(process: Process, sampling: Sampling, part: str) -> Curves:
    """What `curves` begins with, and will not compute again."""
    if sampling.logarithmic and (states := with_states(process)):
        states.expect_early_times()
    add = _with_transient if part == "transient" else _with_reliability
    key = first_curves, sampling, part
    return remembered(process, key, lambda: add(process, sampling, Curves(None, None)))


def _with_transient(process: Process, sampling: Sampling, known: Curves) -> Curves:
    def unfinished(times: Vector, part: TransientSolution) -> Curves:
        return Curves(
            transient_from(process.reward_names, times, part), known.reliability, MORE_TO_COME
        )

    states = process.size <= limits.DRAWN_STATES
    result, reasons = _sample(
        process,
        sampling,
        lambda times: process.transient(times, "welcome" if states else "unwanted"),
        process.transient_horizon,
        sampling.previous[0],
        unfinished,
    )
    if result and not states:
        result = replace(result, probabilities=None)
    return Curves(result, known.reliability, [*reasons, *known.reasons])


def _with_reliability(process: Process, sampling: Sampling, known: Curves) -> Curves:
    result, reasons = _sample(
        process,
        sampling,
        process.reliability,
        process.reliability_horizon,
        sampling.previous[1],
        lambda times, part: Curves(known.transient, reliability_from(times, part), MORE_TO_COME),
    )
    return Curves(known.transient, result, [*known.reasons, *reasons])


def _sample(
    process: Process,
    sampling: Sampling,
    solver: Callable[[Vector], T],
    horizon: Callable[[], float],
    previous: float | None,
    unfinished: Callable[[Vector, TransientSolution], Curves],
) -> tuple[T | None, list[str]]:
    """The result, or why there is none."""
    watcher = progress.watcher_of(Curves) if process.is_constant else None

    def solved_until(until: float) -> T:
        times = time_grid(process, until, sampling.logarithmic)
        show = (lambda part: watcher(unfinished(times, part))) if watcher else None
        with progress.watching(TransientSolution, show):
            return solver(times)

    try:
        until = sampling.until or (sampling.hold and previous) or _steadied(horizon(), previous)
        # An axis that nobody asked for may be cut short, which is better than no curve.
        for _ in range(0 if sampling.until or sampling.hold else _SHORTENINGS):
            with suppress(AccuracyError):
                return solved_until(until), []
            until /= 30
        return solved_until(until), []
    except NoAnswerError as error:
        return None, [f"No curve: {error}"]


def has_curves(process: Process) -> bool:
    """Have any been computed yet?"""
    return curves in process.memo


def _steadied(horizon: float, previous: float | None) -> float:
    """Keeps the axis while it still fits, so that an edit moves the curve and not the scale."""
    return previous if previous and 0.4 * horizon <= previous <= 5 * horizon else horizon
