"""The likelihood of lives under a law, and the search for its peak and its interval.

Meeker and Escobar, Statistical Methods for Reliability Data, Wiley, 1998.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from engine.core.arrays import Vector
from engine.core.errors import NoAnswerError
from engine.fitting.records import Lives
from engine.lifetimes.laws import LAWS, Law

IMPOSSIBLE = -1e100  # stands for ln 0, which the searches could not compare
LARGEST_LOG_SHAPE = 50  # a search may stray further, where exp would overflow

_DROP = 1.920729410347062  # half the 95% point of χ² with one degree of freedom
_MOST_DISTINCT = 5000  # lives, from which near ones are worth merging
_MOST_BINS = 1e6
_TOLERANCE = 1e-7  # of a logarithm: more digits than are printed
_NO_LIMIT = 100  # an interval of a logarithm that reaches so far is taken as open


def law_with(name: str, shape: float) -> Law:
    """At a scale of 1. A lognormal's shape is 1/σ, so that a larger shape is always narrower."""
    return LAWS[name](1 / shape if name == "lognormal" else shape)


class _Ages(NamedTuple):
    logs: Vector
    counts: Vector


def _binned(ages: Vector, counts: Vector, width: float) -> _Ages:
    """Those whose logarithms lie within `width` are merged, at their mean."""
    logs = np.log(ages)
    if not width or len(logs) < _MOST_DISTINCT:
        return _Ages(logs, counts)
    index = np.rint((logs - logs.min()) / max(width, np.ptp(logs) / _MOST_BINS)).astype(int)
    totals = np.bincount(index, counts).astype(float)
    used = totals > 0
    return _Ages(np.bincount(index, counts * logs)[used] / totals[used], totals[used])


class Likelihood:
    """Where there are many lives, those within the share `blur` of their spread count as equal."""

    def __init__(self, lives: Lives, blur: float) -> None:
        lower, upper, count, entry = lives
        failed, suspended = lower == upper, np.isinf(upper) & (lower > 0)
        between = (lower < upper) & np.isfinite(upper)
        width = blur * float(np.log(lower[failed]).std()) if failed.any() else blur
        entry = np.zeros(len(lower)) if entry is None else entry
        self._failed = _binned(lower[failed], count[failed], width)
        self._suspended = _binned(lower[suspended], count[suspended], width)
        self._entered = _binned(entry[entry > 0], count[entry > 0], width)
        bounds, index = np.unique(lower[between] + 1j * upper[between], return_inverse=True)
        with np.errstate(divide="ignore"):
            self._bounds = np.log(bounds.real), np.log(bounds.imag)
        self._between_counts = np.bincount(index, count[between])
        self.has_exact_failures, self.has_intervals = bool(failed.any()), bool(between.any())

    def __call__(self, name: str, log_shape: float, log_scale: float) -> float:
        """Its logarithm."""
        log_shape = min(max(log_shape, -LARGEST_LOG_SHAPE), LARGEST_LOG_SHAPE)
        law = law_with(name, math.exp(log_shape))

        def surviving(ages: _Ages) -> Any:
            return law.log_tails(ages.logs - log_scale)[1] @ ages.counts if len(ages.logs) else 0

        with np.errstate(all="ignore"):
            logs, counts = self._failed
            total = (law.log_density(logs - log_scale) - logs) @ counts
            total += surviving(self._suspended)
            total -= surviving(self._entered)  # it is known to have lasted until then
            if self.has_intervals:
                lower, upper = (bound - log_scale for bound in self._bounds)
                total += _log_chance_between(law, lower, upper) @ self._between_counts
        return float(total) if IMPOSSIBLE < total < math.inf else IMPOSSIBLE


def _log_chance_between(law: Law, lower: Vector, upper: Vector) -> Any:
    """From whichever tail is the smaller, which keeps its digits."""
    failed_before, surviving_before = law.log_tails(lower)
    failed_after, surviving_after = law.log_tails(upper)
    from_left = failed_after + np.log(-np.expm1(failed_before - failed_after))
    from_right = surviving_before + np.log(-np.expm1(surviving_after - surviving_before))
    return np.where(failed_after < surviving_before, from_left, from_right)


def peak(function: Callable[[float], float], start: float, step: float) -> tuple[float, float]:
    """Where it is greatest, and its value there."""
    found = optimize.minimize_scalar(
        lambda x: -function(start + x), (-step, step), options={"xtol": _TOLERANCE}
    )
    return start + float(found.x), -float(found.fun)


def interval(
    profile: Callable[[float], float], best: float, top: float, step: float
) -> tuple[float, float]:
    """The 95% interval of a logarithm, whose profile likelihood has the value `top` at `best`.

    An end is infinite where the data set no limit.
    """
    if not profile(best) > top - _DROP:
        raise NoAnswerError("its likelihood has no clear peak.")

    def excess(x: float) -> float:
        return profile(x) - top + _DROP

    def end(sign: int) -> float:
        reach = step
        while excess(best + sign * reach) > 0:
            reach *= 2
            if reach > _NO_LIMIT:
                return sign * math.inf
        return float(optimize.brentq(excess, best, best + sign * reach, xtol=_TOLERANCE * step))

    return end(-1), end(1)
