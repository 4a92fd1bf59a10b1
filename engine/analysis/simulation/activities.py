"""Groups a model's arrows into activities, such as "a repair", that can each be given a duration.

An activity is a rate parameter. An arrow of rate 2μ means two of them under way, and arrows of
rates cλ and (1 - c)λ from one state are two outcomes of a single one. Arrows whose rates are plain
numbers form an activity when their text is the same.
"""

from collections.abc import Mapping
from decimal import Decimal, localcontext
from typing import Literal, NamedTuple

from engine.core.errors import ModelError, did_you_mean, quoted
from engine.expressions.exact import CONTEXT, Quantity
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import key_of
from engine.model import edits, sliders
from engine.model.document import Model
from engine.model.scope import Scope

Shape = Literal["exponential", "fixed", "weibull", "lognormal"]
SHAPES: tuple[Shape, ...] = ("exponential", "fixed", "weibull", "lognormal")


class Duration(NamedTuple):
    """`spread` is a Weibull's shape or a lognormal's σ. The mean is always the model's own."""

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
            if usable and (activity := _of_parameter(model, scope, parameter.key)):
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
                return Activity(float(value**-power), parts) if parts else None
    return None


def choose(model: Model, durations: Mapping[str, Duration]) -> list[tuple[Activity, Duration]]:
    known = activities(model)
    by_key = {key_of(name): activity for name, activity in known.items()}
    chosen = []
    for name, duration in durations.items():
        if key_of(name) not in by_key:
            advice = did_you_mean(name, known) or f" There are: {', '.join(known) or 'none'}."
            raise ModelError(f"There is no activity {quoted(name)}.{advice}")
        if duration.shape not in SHAPES or not 0.05 <= duration.spread <= 20:
            raise ModelError(
                f"{name}: a duration is one of {', '.join(SHAPES)}, with a shape or σ from 0.05 to "
                "20."
            )
        chosen += [(by_key[key_of(name)], duration)] if duration.shape != "exponential" else []
    return chosen
