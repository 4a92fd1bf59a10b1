"""Where in the model a fit can go."""

from collections.abc import Callable
from functools import partial

from engine.core.errors import quoted
from engine.expressions.names import plain_symbol
from engine.fitting import models, targets
from engine.fitting.results import Fit, LawFit
from engine.model import activities
from engine.model.document import Block, Model, Transition
from engine.model.kinds import Family

NEW, THIS_DIAGRAM = "A new diagram", "This diagram"
_MOST_OFFERED = 200

Placing = Callable[[Fit, LawFit | None], Model]


def offered(model: Model, selected: object, fit: Fit, name: str) -> dict[str, Placing | None]:
    """By label, the likeliest first. A new diagram has no placing."""
    found: dict[str, Placing | None] = {}
    if fit.laws or targets.rates_of_a_unit(fit):
        if isinstance(selected, Block):
            found |= _of_block(model, selected, fit)
        elif isinstance(selected, Transition):
            found |= _of_arrow(model, selected, fit)
        for block in model.blocks[:_MOST_OFFERED] if not fit.laws else ():
            found |= _of_block(model, block, fit)
    if not fit.laws:
        this = {THIS_DIAGRAM: lambda fit, _: fit.model} if model.states else {}
        return {**found, NEW: None, **this}
    if not model.is_empty:
        found["A lifetime in this model"] = partial(_as_lifetime, model, name)
    for block in model.blocks[:_MOST_OFFERED]:
        found |= _of_block(model, block, fit)
    found[NEW] = None
    arrows = model.transitions[:_MOST_OFFERED]
    for rate in sorted({p.name for arrow in arrows for p in activities.of_arrow(model, arrow)}):
        found[f"The duration of {plain_symbol(rate)}"] = partial(_as_duration, model, rate)
    return found


def _of_block(model: Model, block: Block, fit: Fit) -> dict[str, Placing]:
    if block.sheet:
        return {}
    place, name = partial(targets.into_block, model, block), quoted(block.name)
    if not fit.laws:
        return {f"The rates of {name}": partial(place, repair=False)}
    found: dict[str, Placing] = {f"The life of {name}": partial(place, repair=False)}
    if fit.reading == "lifetimes" and not block.probability:
        found[f"The repair time of {name}"] = partial(place, repair=True)
    return found


def _of_arrow(model: Model, arrow: Transition, fit: Fit) -> dict[str, Placing]:
    place, name = partial(targets.into_arrow, model, arrow), f"{arrow.source} → {arrow.target}"
    order = ("down", "degraded", "up")
    before, after = (
        order.index(model.state_named[end].status) for end in (arrow.source, arrow.target)
    )
    if fit.laws:
        return {f"The arrow {name}": partial(place, repair=after > before)}
    kinds = [("failure", False), ("repair", True)][:: -1 if after > before else 1]
    return {f"{name}, as the {kind} rate": partial(place, repair=mends) for kind, mends in kinds}


def _as_lifetime(model: Model, name: str, fit: Fit, law: LawFit | None) -> Model:
    assert law is not None
    changed, lifetime = models.with_lifetime(model, law, fit.time_unit, name)
    if model.family is Family.SYSTEM:
        return changed.with_notices(f"A block can now be given by the lifetime {lifetime.name}.")
    return changed.with_notices(f"Use it in an arrow's rate as hazard({lifetime.name}).")


def _as_duration(model: Model, rate: str, fit: Fit, law: LawFit | None) -> Model:
    assert law is not None
    return models.with_duration(model, law, fit.time_unit, rate)
