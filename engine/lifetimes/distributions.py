"""Each distribution as its hazard h(t) and cumulative hazard H(t), with R(t) = exp(-H(t))."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import special

from engine.core.errors import ModelError, listed, quoted
from engine.expressions.landmarks import Landmarks, landmarks_of
from engine.expressions.lexer import ExpressionError
from engine.expressions.varying import Program, Varying
from engine.lifetimes.quadrature import integrals_from_zero
from engine.model.distributions import LIFETIMES
from engine.model.document import Lifetime
from engine.model.scope import Role, Scope
from engine.model.uses import lifetime_purpose

RATED_HAZARD = -math.log(0.9)  # H at the rated life


class LifetimeDistribution(Protocol):
    @property
    def turning_age(self) -> float:
        """Where the hazard peaks or bottoms out; any age, if it does neither."""

    def hazard(self, time: Any) -> Any: ...
    def cumulative(self, time: Any) -> Any: ...


@dataclass(frozen=True)
class Weibull:
    """In closed form, because pdf/sf loses the hazard's digits far in the tail."""

    shape: float
    scale: float
    turning_age = 1.0

    def hazard(self, time: Any) -> Any:
        return self.shape / self.scale * np.power(time / self.scale, self.shape - 1)

    def cumulative(self, time: Any) -> Any:
        return np.power(time / self.scale, self.shape)


@dataclass(frozen=True)
class Lognormal:
    sigma: float
    median: float

    @cached_property
    def turning_age(self) -> float:
        from scipy import optimize

        # The peak is where the standard normal's hazard equals z + σ.
        def excess(z: float) -> float:
            return float(math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)) - z - self.sigma)

        z = optimize.brentq(excess, -self.sigma - 1, 2 / self.sigma + 1)
        return self.median * math.exp(max(self.sigma * z, -600))

    def hazard(self, time: Any) -> Any:
        # Mills's ratio through erfcx, which holds where both pdf and sf have underflowed.
        time = np.maximum(time, 1e-300)
        z = np.log(time / self.median) / self.sigma
        return math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)) / (self.sigma * time)

    def cumulative(self, time: Any) -> Any:
        from scipy import stats

        return -stats.lognorm.logsf(time, self.sigma, scale=self.median)


@dataclass(frozen=True)
class Gamma:
    shape: float
    scale: float
    turning_age = 1.0

    def _log_density(self, x: Any) -> Any:
        return special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)

    def hazard(self, time: Any) -> Any:
        x = time / self.scale
        surviving = special.gammaincc(self.shape, x)
        near = np.exp(self._log_density(x)) / surviving
        if np.all(surviving > 1e-200):
            return near / self.scale
        tail = x + 61 - self.shape  # Legendre's continued fraction, where the ratio underflows
        for k in range(30, 0, -1):
            tail = x + 2 * k - 1 - self.shape - k * (k - self.shape) / tail
        return np.where(surviving > 1e-200, near, tail / x) / self.scale

    def cumulative(self, time: Any) -> Any:
        from scipy import stats

        near = -stats.gamma.logsf(time, self.shape, scale=self.scale)
        far = np.log(self.hazard(time) * self.scale) - self._log_density(time / self.scale)
        return np.where(near < 400, near, far)


@dataclass(frozen=True)
class Bathtub:
    """Three competing causes: early defects, random failures and wear."""

    early: Weibull
    rate: float
    wear: Weibull

    @property
    def turning_age(self) -> float:
        early, wear = (
            math.log(abs(law.shape * (law.shape - 1))) - law.shape * math.log(law.scale)
            for law in (self.early, self.wear)
        )
        return math.exp(min((early - wear) / (self.wear.shape - self.early.shape), 600))

    def hazard(self, time: Any) -> Any:
        return self.early.hazard(time) + self.rate + self.wear.hazard(time)

    def cumulative(self, time: Any) -> Any:
        return self.early.cumulative(time) + self.rate * time + self.wear.cumulative(time)


@dataclass(frozen=True)
class CustomHazard:
    place: str
    expression: Varying
    turning_age = 1.0  # never asked for: its expression is bounded instead

    @cached_property
    def landmarks(self) -> Landmarks:
        return landmarks_of(Program([self.expression]), lambda _name, low, high: (low, high))

    def hazard(self, time: Any) -> Any:
        return self.expression.at(time, lambda _name, age: age) + 0 * time

    def cumulative(self, time: Any) -> Any:
        return integrals_from_zero(
            self.hazard, time, f"{self.place}: the hazard", self.landmarks.of_note
        )


def law_of(lifetime: Lifetime, scope: Scope) -> LifetimeDistribution:
    place = lifetime.place
    if lifetime.distribution not in LIFETIMES:
        raise ModelError(f"{place}: the distribution must be one of {', '.join(LIFETIMES)}.")
    keys = []
    for group in LIFETIMES[lifetime.distribution].needs:
        given = [key for key in group if key in lifetime.values]
        if len(given) != 1:
            wanted = listed(group).replace(" and ", " or ")
            raise ModelError(f"{place}: it needs {'exactly one of ' if group[1:] else ''}{wanted}.")
        keys += given
    if lifetime.distribution == "hazard":
        return _typed(place, lifetime.values["hazard"], scope)
    values = {key: _value(lifetime, key, scope) for key in keys}
    try:
        with np.errstate(all="raise"):
            return _BUILDERS[lifetime.distribution](values)
    except (ArithmeticError, ValueError) as error:
        cause = (
            error
            if isinstance(error, ModelError)
            else "its numbers are too extreme to compute with."
        )
        raise ModelError(f"{place}: {cause}") from None


def _value(lifetime: Lifetime, key: str, scope: Scope) -> float:
    purpose = lifetime_purpose(lifetime.distribution, key)
    role: Role = purpose if purpose in ("duration", "rate") else "number"
    place = f"{lifetime.place}, {key.replace('_', ' ')}"
    value = scope.number(lifetime.values[key], role, place)
    if role == "number":
        _check_units(lifetime, key, scope, place)
    may_be_zero = lifetime.distribution == "bathtub" and key == "rate"
    if value <= 0 and key != "mu" and not may_be_zero:
        raise ModelError(f"{place}: it must be more than 0.")
    return value


def _check_units(lifetime: Lifetime, key: str, scope: Scope, place: str) -> None:
    text = lifetime.values[key].strip()
    if not (given := scope.stated_dimension(text)):
        return
    if key != "lambda":
        raise ModelError(f"{place}: {quoted(text)} has a unit, and this is a pure number.")
    shape = scope.number(lifetime.values["shape"], "number", f"{lifetime.place}, shape")
    if not math.isclose(-given, shape, rel_tol=1e-12):
        raise ModelError(
            f"{place}: in exp(−λ·t^{shape:g}), λ is per time to the power {shape:g}, and "
            f"{quoted(text)} is not. Write its unit so, as in 1e-6/h^{shape:g}; or, if you mean "
            f"exp(−(λ·t)^{shape:g}), give the scale 1/λ instead."
        )


def _typed(place: str, text: str, scope: Scope) -> LifetimeDistribution:
    try:
        rate = scope.value_or_function(text, "rate")
    except ExpressionError as error:
        raise ModelError(f"{place}: {error}") from None
    if isinstance(rate, Varying) and rate.hazards:
        raise ModelError(f"{place}: one hazard cannot use another.")
    return CustomHazard(
        place, rate if isinstance(rate, Varying) else Varying.of("number", float(rate))
    )


def _scale(values: Mapping[str, float], **at_scale_one: Callable[[], float]) -> float:
    """From whichever time is given, and what that time would be at a scale of 1."""
    (key,) = values.keys() & at_scale_one.keys()
    return _checked(values[key] / float(at_scale_one[key]()))


def _checked(scale: float) -> float:
    if not 1e-250 < scale < 1e250:
        raise OverflowError
    return scale


def _weibull(values: Mapping[str, float]) -> Weibull:
    shape = values.get("shape", 1.0)
    if rate := values.get("lambda", values.get("rate")):
        return Weibull(shape, _checked(rate ** (-1 / shape)))
    mean, rated = lambda: math.gamma(1 + 1 / shape), lambda: RATED_HAZARD ** (1 / shape)
    return Weibull(shape, _scale(values, scale=lambda: 1, mean=mean, rated_life=rated))


def _lognormal(values: Mapping[str, float]) -> Lognormal:
    from scipy import stats

    if "mu" in values:
        return Lognormal(values["sigma"], _checked(math.exp(values["mu"])))
    law = stats.lognorm(values["sigma"])
    median = _scale(values, median=lambda: 1, mean=law.mean, rated_life=lambda: law.ppf(0.1))
    return Lognormal(values["sigma"], median)


def _gamma(values: Mapping[str, float]) -> Gamma:
    from scipy import stats

    if "rate" in values:
        return Gamma(values["shape"], _checked(1 / values["rate"]))
    law = stats.gamma(values["shape"])
    return Gamma(
        values["shape"],
        _scale(values, scale=lambda: 1, mean=law.mean, rated_life=lambda: law.ppf(0.1)),
    )


def _bathtub(values: Mapping[str, float]) -> Bathtub:
    if not values["early_shape"] < 1 < values["wear_shape"]:
        raise ModelError("the early shape must be below 1, and the wear shape above 1.")
    early, wear = (
        Weibull(values[f"{k}_shape"], _checked(values[f"{k}_scale"])) for k in ("early", "wear")
    )
    return Bathtub(early, values["rate"], wear)


_BUILDERS: dict[str, Callable[[Mapping[str, float]], LifetimeDistribution]] = {
    "exponential": _weibull,
    "weibull": _weibull,
    "lognormal": _lognormal,
    "gamma": _gamma,
    "bathtub": _bathtub,
}
