"""The numbers of one phase: its parameters, its length and its jumps."""

from collections import defaultdict
from decimal import Decimal
from functools import reduce

from engine.core.errors import ModelError, quoted
from engine.expressions.exact import add
from engine.expressions.lexer import ExpressionError
from engine.model import edits
from engine.model.document import Model, Phase
from engine.model.rounding import FLOAT_NOISE
from engine.model.scope import Scope


def scope_during(model: Model, phase: Phase, base: Scope) -> Scope:
    try:
        overrides = {
            edits.find_parameter(model, name).key: text for name, text in phase.parameters.items()
        }
    except ModelError as error:
        raise ModelError(f"{phase.place}: {error}") from None
    return Scope(model, overrides=overrides, base=base) if overrides else base


def duration(model: Model, scope: Scope, text: str, place: str) -> float:
    length = scope.number(text, "duration", place)
    if model.discrete and not length.is_integer():
        raise ModelError(
            f"{place}: a discrete model needs a whole number of steps, not {length:g}."
        )
    return length


def jumps(model: Model, phase: Phase, scope: Scope) -> list[tuple[str, str, float]]:
    """For each state that has jumps, where it goes, including the share that stays."""
    rows: dict[str, list[tuple[str, Decimal]]] = defaultdict(list)
    for jump in phase.jumps:
        place = f"{phase.place}, jump {quoted(jump.source)} → {quoted(jump.target)}"
        for name in {jump.source, jump.target} - model.state_named.keys():
            raise ModelError(f"{place}: there is no state {quoted(name)}.")
        try:
            rows[jump.source].append((jump.target, scope.value(jump.probability, "probability")))
        except ExpressionError as error:
            raise ModelError(f"{place}: {error}") from None
    for source, row in rows.items():
        staying = reduce(add, (share.copy_negate() for _, share in row), Decimal(1))
        if staying < -FLOAT_NOISE:
            raise ModelError(
                f"{phase.place}: the jumps from {quoted(source)} sum to {float(1 - staying):.12g}, "
                "more than 1."
            )
        row.append((source, max(staying, Decimal(0))))
    return [(source, target, float(share)) for source, row in rows.items() for target, share in row]
