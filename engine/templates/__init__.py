"""Generated diagrams.

A model remembers its template, and is generated again when a setting changes.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from engine import limits
from engine.diagram import layout
from engine.errors import ModelError, did_you_mean, quoted
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import key_of
from engine.model import edits
from engine.model.document import Model, Parameter, Template
from engine.model.scope import Scope
from engine.templates.blueprint import Blueprint, Counts, Recipe, Setting, SettingError
from engine.templates.components import COMPONENTS
from engine.templates.safety import SAFETY_FUNCTION
from engine.templates.standard import MACHINE_REPAIR, QUEUE, SHUTDOWN_POLICY, STANDBY
from engine.templates.standard import TAIL as TAIL

RECIPES = {
    recipe.name: recipe
    for recipe in (MACHINE_REPAIR, STANDBY, QUEUE, SHUTDOWN_POLICY, SAFETY_FUNCTION, COMPONENTS)
}


def recipe_named(name: str) -> Recipe:
    if name not in RECIPES:
        advice = did_you_mean(name, RECIPES) or f" There are: {', '.join(RECIPES)}."
        raise ModelError(f"There is no template {quoted(name)}.{advice}")
    return RECIPES[name]


def settings_of(model: Model) -> Sequence[Setting]:
    return recipe_named(model.template.name).settings(model.template) if model.template else ()


def outline(
    name: str,
    values: Mapping[str, str | float],
    components: Sequence[str] = (),
    up: str = "",
    time_unit: str = "h",
) -> Model:
    """The parameters and the template, with no diagram yet."""
    recipe, template = recipe_named(name), Template(name, {}, tuple(components), up)
    parameters = tuple(Parameter(s.name, s.default, s.label) for s in recipe.settings(template))
    model = Model(
        recipe.title,
        recipe.kind,
        time_unit,
        parameters,
        mission_time=recipe.mission_time,
        template=template,
    )
    return edits.with_values(model, values)


def from_template(
    name: str,
    values: Mapping[str, str | float] | None = None,
    *,
    components: Sequence[str] = (),
    up: str = "",
    time_unit: str = "h",
) -> Model:
    """A generated model. `components` and `up` are for the template "components"."""
    return regenerated(outline(name, values or {}, components, up, time_unit))


def counts_of(model: Model) -> tuple[Counts, int]:
    """The settings that shape the diagram, and its number of states. Raises SettingError."""
    assert model.template is not None
    scope, counts = Scope(model), {}
    faults = {problem.item: problem.message for problem in scope.problems}
    for setting in settings_of(model):
        if fault := faults.get(edits.find_parameter(model, setting.name).id):
            raise SettingError(setting.name, fault)
        count = _count(setting, scope)
        if count is not None:
            counts[setting.name] = count
    size = recipe_named(model.template.name).size(counts, model.template)
    if size > limits.STATES:
        message = f"That gives {size:,} states, more than the limit of {limits.STATES:,}."
        raise SettingError(max(counts, key=counts.__getitem__), message)
    return counts, size


def _count(setting: Setting, scope: Scope) -> int | None:
    name = setting.name
    if setting.role == "count" and scope.numbers.get(key_of(name)) == setting.off is not None:
        return 0
    try:
        value = scope.value(name, "number" if setting.role == "count" else setting.role)
    except ExpressionError as error:
        raise SettingError(name, f"Parameter {quoted(name)}: {error}") from None
    if setting.role == "duration" and not value:
        raise SettingError(name, f"{name} must be more than 0.")
    if setting.role != "count":
        return None if setting.off is None else int(value != setting.off)
    if value != value.to_integral_value() or not setting.least <= value <= 10**9:
        rule = (
            "at most 1,000,000,000"
            if value > 10**9
            else f"a whole number, at least {setting.least}"
        )
        raise SettingError(name, f"{name} must be {rule}, and is {float(value):.12g}.")
    return int(value)


def blueprint_of(template: Template) -> Blueprint:
    return recipe_named(template.name).build(template.built, template)


def regenerated(model: Model, drawn: int = limits.DRAWN_STATES) -> Model:
    """The model with the diagram that its settings call for, or none if it has over `drawn`
    states.
    """
    if model.template is None:
        return model
    counts, size = counts_of(model)
    if counts == model.template.built and (model.states or size > drawn):
        return model
    template = replace(model.template, built=counts)
    if size > drawn and template.name != SAFETY_FUNCTION.name:
        return replace(model, template=template, states=(), transitions=())
    blueprint = blueprint_of(template)
    # Items keep their ids, so that the selection and the canvas follow them.
    old_states = model.state_named
    old_arrows = {(arrow.source, arrow.target): arrow for arrow in model.transitions}
    states = tuple(
        replace(state, id=old.id, extra=old.extra) if (old := old_states.get(state.name)) else state
        for state in blueprint.states()
    )
    arrows = tuple(
        replace(arrow, id=twin.id, extra=twin.extra)
        if (twin := old_arrows.get((arrow.source, arrow.target)))
        else arrow
        for arrow in blueprint.transitions()
    )
    phases = blueprint.phases or model.phases
    return layout.with_positions(
        replace(model, template=template, states=states, transitions=arrows, phases=phases)
    )


def _structure(model: Model) -> Hashable:
    # The safety function generates its phases, and a queue's tail cannot be solved with any.
    owns_phases = model.template is not None and model.template.name in (
        SAFETY_FUNCTION.name,
        QUEUE.name,
    )
    return (
        model.kind,
        tuple((s.name, s.status, s.initial, *s.rewards.items()) for s in model.states),
        tuple((t.source, t.target, t.rate, *t.rewards.items()) for t in model.transitions),
        repr(
            [
                (phase.duration, phase.parameters, phase.jumps)
                for phase in model.phases
                if owns_phases
            ]
        ),
    )


def is_queue(model: Model) -> bool:
    return model.template is not None and model.template.name == QUEUE.name


def is_unbounded(model: Model) -> bool:
    return is_queue(model) and model.template is not None and model.template.built.get("K") == 0


def _detached(model: Model, cause: str) -> tuple[Model, str]:
    notice = f"{cause}, so it no longer follows its template: the counts will not regenerate it."
    if is_unbounded(model):
        notice += f' "{TAIL}" is now one ordinary state.'
    return replace(model, template=None), notice


def after_edit(old: Model, new: Model) -> tuple[Model, str]:
    """Regenerates after a change of setting, or detaches after an edit by hand, and says so.

    With impossible settings the old diagram stays, and evaluation reports the fault.
    """
    if new.template is None or new.template is not old.template:
        return new, ""
    lost = any(key_of(setting.name) not in new.parameter_keys for setting in settings_of(new))
    touched = any(
        getattr(new, part) is not getattr(old, part)
        for part in ("kind", "states", "transitions", "phases")
    )
    if lost or (touched and _structure(new) != _structure(old)):
        if old.undrawn:
            raise ModelError("This model is too large to draw, so it cannot leave its template.")
        return _detached(new, "The model was edited by hand")
    try:
        return new if new.parameters is old.parameters else regenerated(new), ""
    except SettingError:
        return new, ""


def after_loading(model: Model) -> tuple[Model, str]:
    """A file may have been edited as text: its settings, or its diagram."""
    if (template := model.template) is None:
        return model, ""
    try:
        if model.states:
            settings = {s.name: s for s in settings_of(model)}
            as_built = {
                name: _value_for(settings[name], count) for name, count in template.built.items()
            }
            defaults = {name: setting.default for name, setting in settings.items()}
            blank = replace(model, states=(), transitions=(), template=replace(template, built={}))
            if _structure(regenerated(edits.with_values(blank, defaults | as_built))) != _structure(
                model
            ):
                return _detached(model, "The diagram in the file was edited by hand")
    except (ModelError, KeyError):
        return _detached(model, "The file's template is unknown or damaged")
    try:
        return regenerated(model), ""
    except SettingError:
        return model, ""


def _value_for(setting: Setting, count: int) -> str:
    """A value of the setting that `counts_of` turns into `count`."""
    if setting.off is None or (setting.role == "count" and count):
        return str(count)
    return "0.5" if count else str(setting.off)
