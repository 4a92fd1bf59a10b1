"""Fits laws to lives by maximum likelihood, with intervals from the profile likelihood."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import optimize

from engine.core import progress
from engine.core.arrays import Vector
from engine.core.errors import NoAnswerError
from engine.fitting.likelihood import IMPOSSIBLE, Likelihood, interval, law_with, peak
from engine.fitting.rates import poisson_interval
from engine.fitting.records import Lives
from engine.fitting.results import LawFit

LAWS = ("exponential", "weibull", "lognormal", "gamma")

# The logarithm of a shape. Beyond these, the lives say only "very wide" or "all alike".
_LEAST_LOG_SHAPE, _MOST_LOG_SHAPE = -4.0, 12.0
_PROFILE_REACH = _MOST_LOG_SHAPE + 3  # so that an interval can end beyond the largest estimate
_BLUR_OF_ESTIMATES, _BLUR_OF_INTERVALS = 2e-3, 0.02  # neither moves a printed digit
_SIMPLEX_SIZES = 0.5, 0.01  # Nelder and Mead's search can stall, so it is started again nearby
_SEARCH_OPTIONS = {"xatol": 1e-9, "fatol": 1e-14, "maxfev": 1500}
_CERTAIN = -1e-7  # a log-likelihood: some step-like law puts every life within its bounds
_FIRST_STEP = 0.1  # of the logarithm of a rate
_FEW_FAILURES = 10  # below this, the χ² approximation of the intervals is rough
_FEWEST_TO_TEST = 8  # failures, for a test of the exponential law
_CLEAR = 10.83  # the 99.9% point of χ² with one degree of freedom
_LEAST_DEPARTURE = 0.1  # of the logarithm of a shape from 0, that matters in practice


def _exposure(lives: Lives) -> tuple[float, float]:
    """The failures, and about the total time."""
    lower, upper, count, entry = lives
    ends = np.where(np.isinf(upper), lower, (lower + upper) / 2)
    watched = ends if entry is None else ends - entry
    return float(count[np.isfinite(upper)].sum()), float(count @ watched)


def _stopped_at_a_failure(lives: Lives) -> bool:
    """Was nothing suspended, except at the moment of the last failure?"""
    failed = np.isfinite(lives.upper)
    return bool(failed.any() and (lives.lower[~failed] == lives.upper[failed].max()).all())


def _exponential(lives: Lives, likelihood: Likelihood) -> LawFit:
    """It is the Weibull law of shape 1."""
    failures, time = _exposure(lives)

    def by_rate(log_rate: float) -> float:
        return likelihood("weibull", 0, -log_rate)

    if likelihood.has_intervals:
        best, top = peak(by_rate, math.log(failures / time), _FIRST_STEP)
        rate, tally = math.exp(best), None
        low, high = np.exp(interval(by_rate, best, top, 1 / math.sqrt(failures))).tolist()
    else:
        rate, tally = failures / time, (int(failures), time)
        low, high = poisson_interval(failures, time)
        if _stopped_at_a_failure(lives):
            high = poisson_interval(failures - 1, time)[1]
    mean = 1 / rate if rate else math.inf
    return LawFit(
        "exponential",
        values={"rate": rate, "mean": mean},
        intervals={"rate": (low, high), "mean": (1 / high, 1 / low if low else math.inf)},
        log_likelihood=likelihood("weibull", 0, math.log(mean)) if rate else 0.0,
        shape=1,
        scale=mean,
        mean=mean,
        tally=tally,
    )


def _centre(law: str, log_shape: float) -> float:
    """ln(centre/scale). A gamma law is searched by its mean, which its shape hardly moves."""
    return log_shape if law == "gamma" else 0.0


def _width(law: str, shape: float) -> float:
    """About the standard deviation of the logarithm of a life."""
    return 1 / (math.sqrt(shape) if law == "gamma" else shape)


def _mean_over_scale(law: str, shape: float) -> float:
    with np.errstate(over="ignore"):
        return law_with(law, shape).mean


def maximum(law: str, lives: Lives, likelihood: Likelihood) -> tuple[float, float, float]:
    """The logarithms of the shape and the scale, and the likelihood there."""
    failures, time = _exposure(lives)

    def loss(point: Vector) -> float:
        log_shape, log_scale = point[0], point[1] - _centre(law, point[0])
        return -likelihood(law, min(log_shape, _MOST_LOG_SHAPE + 1), log_scale) / failures

    point = np.array([0, math.log(time / failures)])
    for size in _SIMPLEX_SIZES:
        simplex = point + size * np.array([[0, 0], [1, 0], [0, 1]])
        options: Any = {**_SEARCH_OPTIONS, "initial_simplex": simplex}
        point = optimize.minimize(loss, point, method="Nelder-Mead", options=options).x
    log_shape, top = float(point[0]), -loss(point) * failures
    is_a_step = top > _CERTAIN and not likelihood.has_exact_failures
    if is_a_step or not _LEAST_LOG_SHAPE < log_shape < _MOST_LOG_SHAPE:
        raise NoAnswerError("the failures are too few or too alike to give a shape.")
    return log_shape, float(point[1]) - _centre(law, log_shape), top


def mean_with_shape(law: str, shape: float, lives: Lives) -> tuple[float, tuple[float, float]]:
    """The likeliest mean where the shape is known, and its 95% interval."""
    likelihood, factor = Likelihood(lives, 0), _mean_over_scale(law, shape)

    def by_scale(log_scale: float) -> float:
        return likelihood(law, math.log(shape), log_scale)

    # From the longest life, since a steep law gives a shorter scale no likelihood to climb.
    step = _width(law, shape) / math.sqrt(_exposure(lives)[0])
    best, top = peak(by_scale, math.log(lives.lower.max() / factor), step)
    low, high = factor * np.exp(interval(by_scale, best, top, step))
    return factor * math.exp(best), (float(low), float(high))


def _log_intervals(
    law: str, lives: Lives, log_shape: float, log_scale: float
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Of the shape and of the scale. For each, the other is at its best all along."""
    likelihood = Likelihood(lives, _BLUR_OF_INTERVALS)
    top, step = likelihood(law, log_shape, log_scale), 1 / math.sqrt(_exposure(lives)[0])
    narrow_step = step * _width(law, math.exp(log_shape))

    def by_shape(tried: float) -> float:
        if abs(tried) >= _PROFILE_REACH:
            return IMPOSSIBLE
        start = log_scale + _centre(law, log_shape) - _centre(law, tried)
        return peak(lambda other: likelihood(law, tried, other), start, narrow_step)[1]

    def by_scale(tried: float) -> float:
        start = log_shape + _centre(law, log_scale - tried)
        return peak(lambda other: likelihood(law, other, tried), start, narrow_step)[1]

    scale_step = step if law == "gamma" else narrow_step
    return interval(by_shape, log_shape, top, step), interval(by_scale, log_scale, top, scale_step)


def _with_shape(law: str, lives: Lives, quick: Likelihood, exact: Likelihood) -> LawFit:
    log_shape, log_scale, _ = maximum(law, lives, quick)
    log_shapes, log_scales = _log_intervals(law, lives, log_shape, log_scale)
    shape, scale = math.exp(log_shape), math.exp(log_scale)
    (least, most), (shortest, longest) = np.exp([log_shapes, log_scales]).tolist()
    values = {"shape": shape, "scale": scale}
    intervals = {"shape": (least, most), "scale": (shortest, longest)}
    if law == "lognormal":
        values = {"sigma": 1 / shape, "median": scale, "mu": log_scale}
        sigmas = 1 / most, 1 / least if least else math.inf
        intervals = {"sigma": sigmas, "median": (shortest, longest), "mu": log_scales}
    mean = scale * _mean_over_scale(law, shape)
    return LawFit(law, values, intervals, exact(law, log_shape, log_scale), shape, scale, mean)


def fit_laws(lives: Lives, notes: list[str], laws: Sequence[str] = LAWS) -> list[LawFit]:
    """The best first, by AIC."""
    quick, exact = Likelihood(lives, _BLUR_OF_ESTIMATES), Likelihood(lives, 0)
    fits, failures = [_exponential(lives, exact)], _exposure(lives)[0]
    if failures and fits[0].tally and np.isinf(lives.upper).any():
        stop, other = (
            ("its last failure", "a set time")
            if _stopped_at_a_failure(lives)
            else ("a set time", "a failure")
        )
        notes.append(
            f"The exponential's interval is for a test that stopped at {stop}, and not at {other}."
        )
    if not failures:
        notes.append("Nothing failed, so there is only an upper bound on a constant rate.")
    elif failures < _FEW_FAILURES:
        notes.append(
            "With under ten failures the intervals are rough, and AIC can hardly tell the laws "
            "apart."
        )
    for law in laws[1:] if failures else ():
        progress.report("Fitting", len(fits) / len(LAWS))
        try:
            fits.append(_with_shape(law, lives, quick, exact))
        except NoAnswerError as error:
            notes.append(f"No {law} fit: {error}")
    return sorted(fits, key=lambda fit: fit.aic)


def weibull_shape_if_clear(lives: Lives) -> float | None:
    """None unless the lives reject an exponential law at the level of 0.1%, and by a margin."""
    likelihood, (failures, time) = Likelihood(lives, _BLUR_OF_INTERVALS), _exposure(lives)
    if failures < _FEWEST_TO_TEST:
        return None
    with suppress(NoAnswerError):
        log_shape, _, top = maximum("weibull", lives, likelihood)
        clear = 2 * (top - likelihood("weibull", 0, math.log(time / failures))) > _CLEAR
        return math.exp(log_shape) if clear and abs(log_shape) > _LEAST_DEPARTURE else None
    return math.inf


def cumulative_hazard(fit: LawFit, times: Vector) -> Vector:
    law = law_with("weibull" if fit.law == "exponential" else fit.law, fit.shape)
    with np.errstate(all="ignore"):
        return np.asarray(law.with_scale(fit.scale).cumulative(times))
