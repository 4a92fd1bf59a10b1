"""Groups a model's arrows into activities, such as "a repair", that can each be given a duration.

An activity is a rate parameter. An arrow of rate 2μ means two of them under way, and arrows of
rates cλ and (1 - c)λ from one state are two outcomes of a single one. Arrows whose rates are plain
numbers form an activity when their text is the same.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal, localcontext
from typing import Literal, NamedTuple, cast

from engine.core.errors import ModelError, did_you_mean, quoted
from engine.expressions.exact import CONTEXT, Quantity
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import key_of
from engine.model import edits, sliders
from engine.model.distributions import DURATIONS
from engine.model.document import Model, Parameter, Transition
from engine.model.scope import Scope

Shape = Literal["exponential", "fixed", "weibull", "lognormal", "gamma", "uniform"]
SHAPES: tuple[Shape, ...] = ("exponential", "fixed", "weibull", "lognormal", "gamma", "uniform")
ROUNDED_SHARES = 1e-5  # by which outcomes may add up to more than a whole
_SPREADS = {
    "weibull": (0.05, 100),
    "lognormal": (0.005, 20),
    "gamma": (0.05, 1e4),
    "uniform": (1e-6, 1),
}


class Duration(NamedTuple):
    """`spread` is a shape, a lognormal's σ, or a uniform's half-width over its mean.

    The mean is always the model's own.
    """

    shape: Shape
    spread: float = 1.0


class Activity(NamedTuple):
    """`parts` gives, by arrow id, how many of the activity lead along that arrow."""

    mean: float
    parts: Mapping[int, float]


def activities(model: Model) -> dict[str, Activity]:
    """By the parameter's name, or by the text of the rate."""
    scope, found, kinds = Scope(model), {}, sliders.scales(model)
    for parameter in model.parameters:
        value = scope.quantities[parameter.key]
        usable = (
            isinstance(value, Quantity)
            and 0 < value.value < Decimal("Infinity")
            and parameter.key not in kinds
        )
        try:
            if (
                usable
                and (activity := _of_parameter(model, scope, parameter.key))
                and activity.parts
            ):
                found[parameter.name] = activity
        except ExpressionError:
            continue
    for arrow in model.transitions:
        if not edits.names_in([arrow.rate], model.parameter_keys) and (
            rate := scope.value(arrow.rate)
        ):
            earlier = found.get(text := arrow.rate.strip())
            found[text] = Activity(
                float(1 / rate), {**(earlier.parts if earlier else {}), arrow.id: 1.0}
            )
    return found


def _of_parameter(model: Model, scope: Scope, key: str) -> Activity | None:
    """Every arrow that depends on it must be linear in it, or every one in its reciprocal."""
    with localcontext(CONTEXT):
        value = scope.value(key)
        for power in (1, -1):
            scopes = [
                Scope(model, {key: Quantity(value * Decimal(factor) ** power)}) for factor in (2, 3)
            ]
            slopes = {}
            for arrow in model.transitions:
                once, twice, thrice = (each.value(arrow.rate) for each in (scope, *scopes))
                if (
                    twice < once
                    or twice > 2 * once * Decimal("1.000000000001")
                    or abs(thrice - 2 * twice + once) > once * Decimal("1e-30")
                ):
                    break
                slopes[arrow.id] = float((twice - once) / value**power)
            else:
                parts = {arrow: slope for arrow, slope in slopes.items() if slope}
                return Activity(float(value**-power), parts)
    return None


Timed = dict[str, tuple[Activity, Duration]]


def _checked(name: str, duration: Duration) -> Duration:
    if duration.shape not in SHAPES:
        raise ModelError(f"{name}: a duration is one of {', '.join(SHAPES)}.")
    least, most = _SPREADS.get(duration.shape, (-math.inf, math.inf))
    if not least <= duration.spread <= most:
        word = DURATIONS[duration.shape]
        raise ModelError(
            f"{name}: the {word} of a {duration.shape} duration is from {least:g} to {most:g}."
        )
    return duration


def choose(model: Model, durations: Mapping[str, Duration]) -> Timed:
    known = activities(model)
    by_key = {key_of(name): name for name in known}
    chosen = {}
    for name, duration in durations.items():
        if (own := by_key.get(key_of(name))) is None:
            advice = did_you_mean(name, known) or f" There are: {', '.join(known) or 'none'}."
            raise ModelError(f"There is no activity {quoted(name)}.{advice}")
        if _checked(name, duration).shape != "exponential":
            chosen[own] = known[own], duration
    return chosen


def parameters_beneath(model: Model, texts: Iterable[str]) -> set[str]:
    """The keys of the parameters that those expressions depend on."""
    named, seen = {p.key: p for p in model.parameters}, set[str]()
    waiting = edits.names_in(texts, model.parameter_keys)
    while waiting:
        if (key := waiting.pop()) in named and key not in seen:
            seen.add(key)
            waiting += edits.names_in([named[key].value], model.parameter_keys)
    return seen


def with_durations_beneath(model: Model, texts: Iterable[str]) -> list[Parameter]:
    """The parameters that have a duration, and that those expressions depend on."""
    beneath = parameters_beneath(model, texts) if model.has_durations else ()
    return [p for p in model.parameters if p.duration and p.key in beneath]


def require_set_time(model: Model, text: str, place: str) -> None:
    """Tests and phases come at set times, so a law of any spread would be dropped there."""
    for parameter in with_durations_beneath(model, [text]):
        if parameter.duration and parameter.duration.distribution != "fixed":
            raise ModelError(
                f"{place}: it is a set time, and {quoted(parameter.name)} has a duration that "
                "varies. For tests at random times, draw the test as an arrow in a sheet."
            )


def saved_duration(parameter: Parameter, scope: Scope) -> Duration:
    if (law := parameter.duration) is None:
        return Duration("exponential")
    word = DURATIONS.get(law.distribution)
    spread = scope.number(law.spread, "number", f"{parameter.place}, {word}") if word else 1.0
    return _checked(parameter.place, Duration(cast(Shape, law.distribution), spread))


def saved_activity(model: Model, scope: Scope, parameter: Parameter) -> Activity | None:
    """None while it never ends."""
    if not 0 < scope.value(parameter.key) < Decimal("Infinity"):
        return None
    if (activity := _of_parameter(model, scope, parameter.key)) is None:
        raise ModelError(
            f"{parameter.place} has a duration, so every rate that uses it must be a multiple of "
            "it, or else every one a multiple of 1 over it."
        )
    return activity if activity.parts else None


def under_way(model: Model, activity: Activity) -> dict[str, float]:
    """How many of it there are in each state that has any."""
    totals: dict[str, float] = defaultdict(float)
    for arrow in model.transitions:
        if arrow.id in activity.parts:
            totals[arrow.source] += activity.parts[arrow.id]
    return totals


def on_several_clocks(model: Model, name: str, activity: Activity) -> str:
    """A remark where a multiple may have been meant as one faster activity, or "".

    That is so if it never counts down to one, or is hidden in another parameter.
    """
    totals = under_way(model, activity)
    several = {state: total for state, total in totals.items() if total > 1 + ROUNDED_SHARES}
    for state in several:
        parts = [activity.parts.get(t.id, 0) for t in model.transitions if t.source == state]
        if sum(part > 1 - ROUNDED_SHARES for part in parts) > 1:
            return (
                f"In {quoted(state)}, several arrows share the activity {quoted(name)}. Its clocks "
                "are interchangeable: whichever ends takes one of those arrows at random. If each "
                "arrow is a unit with an age of its own, these results are not that system's: give "
                "each unit its own parameter."
            )
    rates = [t.rate for t in model.transitions if t.id in activity.parts and t.source in several]
    is_hidden = any(key_of(name) not in edits.names_in([r], model.parameter_keys) for r in rates)
    if not several or not (is_hidden or len(several) == len(totals)):
        return ""
    state, total = next(iter(several.items()))
    return (
        f"In {quoted(state)}, {total:.6g} activities {quoted(name)} are under way, each with its "
        f"own clock. For one that is {total:.6g} times as fast, give the duration to a parameter "
        "that is the whole rate."
    )


def require_one_clock(model: Model, rate: str, place: str) -> None:
    """Of one unit, whose rate in a chain would be read as several activities."""
    alone = replace(model, transitions=(Transition("", "", rate),))
    for parameter in with_durations_beneath(model, [rate]):
        activity = saved_activity(alone, Scope(model), parameter)
        if activity and (total := sum(activity.parts.values())) > 1 + ROUNDED_SHARES:
            raise ModelError(
                f"{place}: it is {total:.6g} times the rate of {quoted(parameter.name)}, which has "
                "a duration. That could be one faster clock, or several. For one, give the "
                "duration to a parameter that is the whole rate. For several, give a count."
            )


def unclear_count(model: Model, activity: Activity) -> str:
    """Where a multiple such as 1.5 could mean one faster clock or two slower ones, or ""."""
    for state, total in under_way(model, activity).items():
        if total > 1 and abs(total - round(total)) > ROUNDED_SHARES:
            return (
                f"the arrows that leave {quoted(state)} have {total:.6g} times its rate, which is "
                "not a whole number of activities"
            )
    return ""


def of_arrow(model: Model, arrow: Transition) -> list[Parameter]:
    """The parameters whose activity this arrow is, and those beneath it that have a duration."""
    found = with_durations_beneath(model, [arrow.rate])
    alone, scope = replace(model, transitions=(arrow,)), Scope(model)
    names = set(edits.names_in([arrow.rate], model.parameter_keys)) - sliders.scales(model).keys()
    for parameter in (p for p in model.parameters if p.key in names and p not in found):
        with suppress(ModelError, ExpressionError):
            found += [parameter] if saved_activity(alone, scope, parameter) else []
    return found
