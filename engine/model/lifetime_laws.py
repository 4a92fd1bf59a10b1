"""From a lifetime as it was typed to its distribution."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from engine.core.errors import ModelError, listed, quoted
from engine.expressions.lexer import ExpressionError
from engine.expressions.varying import Varying
from engine.lifetimes.distributions import RATED_HAZARD, Bathtub, CustomHazard, LifetimeDistribution
from engine.lifetimes.laws import Gamma, Law, Lognormal, Weibull
from engine.model.distributions import LIFETIMES
from engine.model.document import Lifetime
from engine.model.scope import Role, Scope
from engine.model.uses import lifetime_purpose

_LARGEST_SCALE = 1e250  # and 1 over it the least: ages many times as large must not overflow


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


def _scaled(law: Law, values: Mapping[str, float]) -> Law:
    """`law` has a scale of 1, and gets that which agrees with whichever time is given."""
    if "mean" in values:
        scale = values["mean"] / law.mean
    elif "rated_life" in values:
        scale = values["rated_life"] / float(law.age_at(RATED_HAZARD))
    else:
        scale = values.get("scale") or values["median"]
    return law.with_scale(_checked(scale))


def _checked(scale: float) -> float:
    if not 1 / _LARGEST_SCALE < scale < _LARGEST_SCALE:
        raise OverflowError
    return scale


def _weibull(values: Mapping[str, float]) -> Law:
    shape = values.get("shape", 1.0)
    if rate := values.get("lambda", values.get("rate")):
        return Weibull(shape, _checked(rate ** (-1 / shape)))
    return _scaled(Weibull(shape), values)


def _lognormal(values: Mapping[str, float]) -> Law:
    if "mu" in values:
        return Lognormal(values["sigma"], _checked(math.exp(values["mu"])))
    return _scaled(Lognormal(values["sigma"]), values)


def _gamma(values: Mapping[str, float]) -> Law:
    if "rate" in values:
        return Gamma(values["shape"], _checked(1 / values["rate"]))
    return _scaled(Gamma(values["shape"]), values)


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
