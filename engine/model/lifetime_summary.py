"""The figures of a lifetime that a model holds."""

from engine.core.errors import ModelError
from engine.expressions.names import key_of
from engine.lifetimes.analysis import summary_of
from engine.lifetimes.summary import LifetimeSummary
from engine.model.distributions import COSTS
from engine.model.document import Model
from engine.model.lifetime_laws import law_of
from engine.model.scope import Scope


def lifetime_summary(
    model: Model, name: str, age: float = 0.0, span: float | None = None
) -> LifetimeSummary:
    """The figures and curves of one lifetime.

    Args:
        model: It holds the lifetime.
        name: The lifetime's name.
        age: The age that a unit has survived to.
        span: With it, `failing_next` is the chance that such a unit fails within that time.

    Returns:
        `mean`, `median`, `rated_life`, `trend`, `curves`, and `replacement` if it has costs.

    Raises:
        ModelError: There is no such lifetime, or its values are impossible.
    """
    found = [lifetime for lifetime in model.lifetimes if key_of(lifetime.name) == key_of(name)]
    if not found:
        raise ModelError(f'The model has no lifetime "{name}".')
    lifetime, scope = found[0], Scope(model)
    law = law_of(lifetime, scope)
    given = {key: lifetime.values[key] for key in COSTS if lifetime.values.get(key, "").strip()}
    costs = [
        scope.number(text, "number", f"{lifetime.place}, {key.replace('_', ' ')}")
        for key, text in given.items()
    ]
    return summary_of(law, age, span, costs)
