"""The one way in which a model changes.

An edit in the window, `--set`, `--down`, a file as it is read, and each point of a sweep or a
sample all end in `settled`. What it has to say travels on the model, as `Model.notices`, and so
reaches the warnings of every result.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from engine.core import limits
from engine.core.errors import ModelError, did_you_mean, listed, quoted
from engine.model import edits, time_units
from engine.model.dimensions import Dimensions
from engine.model.document import Model, Status
from engine.model.kinds import Family
from engine.model.scope import Scope
from engine.model.uses import uses_of
from engine.templates import generation, recipes
from engine.templates.attachment import reconciled
from engine.templates.blueprint import SettingError


def settled(model: Model, drawn: int = limits.DRAWN_STATES) -> Model:
    """The edited model, with its template and its diagram agreeing again.

    Marks are handed to the template, a diagram edited by hand leaves it, and changed settings
    generate the diagram afresh. Raises SettingError if those settings are impossible.
    """
    return generation.regenerated(reconciled(model), drawn)


def settled_if_possible(model: Model) -> Model:
    """As `settled`, but with impossible settings the old diagram stays, and evaluation says why."""
    model = reconciled(model)
    try:
        return generation.regenerated(model)
    except SettingError:
        return model


def from_template(
    name: str,
    values: Mapping[str, str | float] | None = None,
    *,
    components: Sequence[str] = (),
    up: str = "",
    time_unit: str = "h",
    halts: bool = False,
) -> Model:
    """A generated model.

    Args:
        name: The template, such as "machine-repair".
        values: Settings by name, as expressions or numbers. The others keep their defaults.
        components: For the template "components": their names, in the order of repair.
        up: For the same template: the rule for being up, such as "2 of pump and valve".
        time_unit: The unit of results, and of every value that is given without one.
        halts: For "components": nothing more fails while the system is down.

    Raises:
        ModelError: The template or a setting is unknown, or the settings are impossible.
    """
    return settled(recipes.outline(name, values or {}, components, up, time_unit, halts))


def with_values(model: Model, values: Mapping[str, str | float]) -> Model:
    """The model with some parameters changed, and generated afresh if it has a template.

    Args:
        model: It is not changed.
        values: New expressions or numbers, by parameter name.

    Raises:
        ModelError: There is no such parameter, or a template's settings are impossible.
    """
    return settled(edits.with_values(model, values)) if values else model


def with_time_unit(model: Model, unit: str) -> Model:
    """The same system, with its results in another unit of time.

    A value that was typed with no unit gets the old one: 2e-6 becomes 2e-6/h. To read the same
    numbers in another unit, use `dataclasses.replace(model, time_unit=unit)`.

    Args:
        model: It is not changed.
        unit: One of "s", "min", "h", "d", "wk" and "y".

    Raises:
        ModelError: The unit is unknown, or the model is discrete, so that the unit is its step.
    """
    model = settled_if_possible(model)
    return time_units.in_time_unit(model, dimensions_of(model), unit)


def dimensions_of(model: Model) -> Dimensions:
    return Dimensions(model, Scope(model), uses_of(model), recipes.declared_dimensions(model))


def with_statuses(model: Model, down: Collection[str], up: Collection[str]) -> Model:
    """`down` marks states down. `up` alone makes every other state down."""
    if not (down or up):
        return model
    template = model.template
    for name in (*down, *up):
        _require_state(model, name)
        if name in down and name in up:
            raise ModelError(f"{quoted(name)} cannot be both up and down.")
    marks: dict[str, Status] = dict.fromkeys(down, "down")
    for name in up:
        state = model.state_named.get(name)
        marks[name] = "degraded" if state and state.status == "degraded" else "up"
    others: Status | None = None if down else "down"
    if template and others:
        template = replace(template, marks=marks, unmarked=others)
    elif template:
        template = replace(template, marks={**template.marks, **marks})
    states = [replace(s, status=marks.get(s.name, others or s.status)) for s in model.states]
    return settled_if_possible(replace(model, states=tuple(states), template=template))


def with_start(model: Model, name: str) -> Model:
    """The model in which that state starts, and no other."""
    _require_state(model, name)
    if model.template and model.undrawn:
        return replace(model, template=replace(model.template, start={name: "1"}))
    return settled_if_possible(edits.start_in(model, model.state_named[name]))


def _require_state(model: Model, name: str) -> None:
    if model.family is not Family.CHAIN:
        raise ModelError(
            f"A system has blocks, and no state {quoted(name)}. Name a sheet that has it (--sheet)."
        )
    template = model.template
    names = generation.blueprint_of(template).names if template and model.undrawn else None
    if name not in (model.state_named if names is None else names):
        known = list(model.state_named) if names is None else names[:1000]
        advice = did_you_mean(name, known) or f" The states are {listed(known, 8)}."
        raise ModelError(f"There is no state or label {quoted(name)}.{advice if known else ''}")
