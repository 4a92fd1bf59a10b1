"""What one lifetime distribution says: its figures, its curves, and when to replace."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import optimize

from engine.core.arrays import Vector
from engine.core.errors import ModelError
from engine.lifetimes.distributions import RATED_HAZARD, Bathtub, CustomHazard, LifetimeDistribution
from engine.lifetimes.laws import Weibull
from engine.lifetimes.quadrature import integrals_from_zero
from engine.lifetimes.summary import LifetimeSummary, Replacement, Trend

_POINTS = 400
_ALL_FAILED = 700.0  # the cumulative hazard at which reliability underflows


def summary_of(
    law: LifetimeDistribution, age: float, span: float | None, costs: Sequence[float]
) -> LifetimeSummary:
    """`costs` has those of a planned replacement and of a failure, if both are known."""
    with np.errstate(all="ignore"):
        decades = _decades(law)
        mean, times = _mean(law, decades), _plot_times(law, decades)
        trend = _trend(law, decades)
        return LifetimeSummary(
            mean=mean,
            rated_life=_age_at(law, decades, RATED_HAZARD),
            median=_age_at(law, decades, math.log(2)),
            trend=trend,
            failing_next=None if span is None else _failing_next(law, age, span),
            times=times,
            curves=_curves(law, times),
            regions=_regions(law, times) if trend == "bathtub" else None,
            weibull=(law.scale, float(np.power(law.scale, -law.shape)))
            if isinstance(law, Weibull)
            else None,
            replacement=_replacement(law, decades, mean, trend, *costs)
            if len(costs) == 2
            else None,
            warnings=law.landmarks.warnings if isinstance(law, CustomHazard) else (),
        )


def _landmarks(law: LifetimeDistribution) -> Vector:
    """The ages at which a typed hazard does something that a regular grid could miss."""
    return law.landmarks.of_note if isinstance(law, CustomHazard) else np.empty(0)


def _with_landmarks(law: LifetimeDistribution, ages: Vector) -> Vector:
    marks = _landmarks(law)
    marks = np.append(marks, (marks[1:] + marks[:-1]) / 2)
    return np.union1d(ages, marks[(marks > ages[0]) & (marks < ages[-1])])


def _decades(law: LifetimeDistribution) -> tuple[Vector, Vector]:
    """Ages and their cumulative hazards, up to where nothing survives."""
    ages = _with_landmarks(law, np.geomspace(1e-100, 1e100, 1601))
    # A typed hazard may turn negative or overflow only after everything has failed.
    hazard = np.nan_to_num(np.maximum(law.hazard(ages), 0))
    rough = np.cumsum(np.minimum(hazard[1:], hazard[:-1]) * np.diff(ages))
    ages = ages[: np.searchsorted(rough, 2 * _ALL_FAILED) + 2]
    return ages, law.cumulative(ages)


def _age_at(law: LifetimeDistribution, decades: tuple[Vector, Vector], cumulative: float) -> float:
    ages, totals = decades
    index = int(np.searchsorted(totals, cumulative))
    if index in (0, len(ages)):
        return math.inf if index else 0.0
    low, high = ages[index - 1] * (1 - 1e-9), ages[index] * (1 + 1e-9)
    return float(
        optimize.brentq(
            lambda t: law.cumulative(np.float64(t)) - cumulative, low, high, xtol=1e-300, rtol=1e-14
        )
    )


def _survival_integrals(law: LifetimeDistribution, ends: Vector) -> Vector:
    def reliability(ages: Vector) -> Vector:
        return np.asarray(np.exp(-law.cumulative(ages)))

    return np.asarray(integrals_from_zero(reliability, ends, "Reliability", _landmarks(law)))


def _mean(law: LifetimeDistribution, decades: tuple[Vector, Vector]) -> float:
    ages, totals = decades
    tail = ages * np.exp(-totals)
    if tail[-1] > 1e-13 * tail.max():
        return math.inf
    return float(_survival_integrals(law, ages[tail > 1e-18 * tail.max()][[0, -1]] * [1, 1.3])[-1])


def _plot_times(law: LifetimeDistribution, decades: tuple[Vector, Vector]) -> Vector:
    reached = min(decades[1][-1] * 0.99, math.log(200))
    end = _age_at(law, decades, reached) if reached > 0 else 1.0
    steps: Vector = np.append(np.geomspace(0.05, 1, 8, endpoint=False), np.arange(1.0, _POINTS + 1))
    return _with_landmarks(law, steps / _POINTS * (end if 0 < end < math.inf else 1.0))


def _curves(law: LifetimeDistribution, times: Vector) -> Mapping[str, Vector]:
    total, hazard = law.cumulative(times), law.hazard(times)
    return {"f": hazard * np.exp(-total), "F": -np.expm1(-total), "R": np.exp(-total), "h": hazard}


def _trend(law: LifetimeDistribution, decades: tuple[Vector, Vector]) -> Trend:
    """Over the ages at which failures can be seen: from one in 1e12 failed, to all but that."""
    ages, totals = decades
    seen = np.flatnonzero((totals > 1e-12) & (totals < _ALL_FAILED))
    if not len(seen):
        seen = np.array([len(ages) - 1])
    ends = ages[max(seen[0] - 1, 0)], ages[min(seen[-1] + 1, len(ages) - 1)]
    hazard = law.hazard(_with_landmarks(law, np.geomspace(*ends, 2000)))
    steps = np.diff(hazard)
    signs = np.sign(steps[np.abs(steps) > 1e-10 * hazard[1:]]).astype(int)
    pattern = tuple(signs[np.flatnonzero(np.diff(signs, prepend=0))].tolist())
    named: dict[tuple[int, ...], Trend] = {
        (): "constant",
        (1,): "increasing",
        (-1,): "decreasing",
        (-1, 1): "bathtub",
    }
    return named.get(pattern, "neither")


def _regions(law: LifetimeDistribution, times: Vector) -> tuple[float, float] | None:
    """Useful life is where the hazard is within one and a half times its lowest."""
    ages = np.geomspace(times[-1] * 1e-9, times[-1] * (3 if isinstance(law, Bathtub) else 1), 6000)
    hazard = law.hazard(ages)
    low = ages[hazard <= 1.5 * hazard.min()]
    return float(low[0]), float(low[-1])


def _failing_next(law: LifetimeDistribution, age: float, span: float) -> float:
    """Integrated over the span itself: H(age + span) - H(age) would lose a short span's digits."""
    subject = law.place if isinstance(law, CustomHazard) else "The hazard"
    breaks = _landmarks(law) - age
    return float(
        -np.expm1(-integrals_from_zero(lambda t: law.hazard(age + t), span, subject, breaks))
    )


def _replacement(
    law: LifetimeDistribution,
    decades: tuple[Vector, Vector],
    mean: float,
    trend: Trend,
    planned: float,
    failure: float,
) -> Replacement:
    """Age replacement: the cost rate is (planned·R + failure·F) / ∫R."""
    if min(planned, failure) <= 0:
        raise ModelError("Both costs must be more than 0.")
    to_failure = failure / mean

    def never(reason: str) -> Replacement:
        return Replacement(None, to_failure, to_failure, reason)

    if planned >= failure:
        return never("a planned replacement costs no less than a failure")
    if trend in ("constant", "decreasing"):
        return never(f"the hazard is {trend}, so a new unit is no safer than an old one")

    def cost_rate(ages: Vector) -> Vector:
        failed = -np.expm1(-law.cumulative(ages))
        return (planned + (failure - planned) * failed) / _survival_integrals(law, ages)  # type: ignore[no-any-return]

    seen = decades[0][(decades[1] > 1e-6 * planned / failure) & (decades[1] < 40)]
    middle = _age_at(law, decades, 1.0)
    first, last = (seen[0] / 1.5, seen[-1] * 1.5) if len(seen) else (middle / 2, middle * 2)
    ages = _with_landmarks(law, np.geomspace(first, last, 400))
    for _ in range(3):
        rates = cost_rate(ages)
        best = int(rates.argmin())
        age, ages = (
            ages[best],
            np.geomspace(ages[max(best - 1, 0)], ages[min(best + 1, len(ages) - 1)], 100),
        )
    if rates[best] >= to_failure * (1 - 1e-9):
        return never("the hazard does not rise enough to pay for it")
    return Replacement(float(age), float(rates[best]), to_failure)
