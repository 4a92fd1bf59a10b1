"""The table of templates, and the values of a model's settings."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from engine.core import limits
from engine.core.errors import ModelError, did_you_mean, quoted
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import key_of
from engine.model import edits, phases
from engine.model.document import Model, Parameter, Template
from engine.model.scope import Scope
from engine.model.uses import uses_of
from engine.templates.blueprint import Counts, Recipe, Setting, SettingError
from engine.templates.components import COMPONENTS
from engine.templates.safety import SAFETY_FUNCTION
from engine.templates.standard import MACHINE_REPAIR, QUEUE, SHUTDOWN_POLICY, STANDBY

RECIPES = {
    recipe.name: recipe
    for recipe in (MACHINE_REPAIR, STANDBY, QUEUE, SHUTDOWN_POLICY, SAFETY_FUNCTION, COMPONENTS)
}

_DIMENSIONS = {"count": 0, "probability": 0, "rate": -1, "duration": 1}


def recipe_named(name: str) -> Recipe:
    if name not in RECIPES:
        advice = did_you_mean(name, RECIPES) or f" There are: {', '.join(RECIPES)}."
        raise ModelError(f"There is no template {quoted(name)}.{advice}")
    return RECIPES[name]


def settings_of(model: Model) -> dict[str, Setting]:
    """By the key of the parameter that holds each."""
    if (template := model.template) is None:
        return {}
    settings = recipe_named(template.name).settings(template)
    return {key_of(holder(template, setting.name)): setting for setting in settings}


def holder(template: Template, setting: str) -> str:
    """The name of the parameter that holds that setting."""
    return template.renamed.get(key_of(setting), setting)


def in_own_names(template: Template | None, text: str) -> str:
    """An expression in the template's settings, written in the names that the user gave them."""
    if template is None or not template.renamed:
        return text
    keys = frozenset(key_of(s.name) for s in recipe_named(template.name).settings(template))
    return edits.respelt(text, template.renamed, keys)


def declared_dimensions(model: Model) -> dict[str, int]:
    return {key: _DIMENSIONS[setting.role] for key, setting in settings_in_file(model).items()}


def settings_in_file(model: Model) -> dict[str, Setting]:
    """Of the templates on all sheets."""
    known = (s for s in (*model.sheets, model) if s.template and s.template.name in RECIPES)
    return {key: setting for sheet in known for key, setting in settings_of(sheet).items()}


def is_count(model: Model, parameter: str) -> bool:
    if setting := settings_in_file(model).get(key_of(parameter)):
        return setting.role == "count"
    counts = (use.text for use in uses_of(model) if use.purpose == "count")
    in_system = bool(model.blocks or model.sheets)
    return in_system and key_of(parameter) in edits.names_in(counts, model.parameter_keys)


def is_queue(model: Model) -> bool:
    return model.template is not None and model.template.name == QUEUE.name


def is_unbounded(model: Model) -> bool:
    return is_queue(model) and model.template is not None and model.template.built.get("K") == 0


def outline(
    name: str,
    values: Mapping[str, str | float],
    components: Sequence[str] = (),
    up: str = "",
    time_unit: str = "h",
    halts: bool = False,
) -> Model:
    """The parameters and the template, with no diagram yet."""
    recipe, template = recipe_named(name), Template(name, {}, tuple(components), up, halts=halts)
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


def counts_of(model: Model) -> tuple[Counts, int]:
    """The settings that shape the diagram, and its number of states. Raises SettingError.

    A switch is on if any phase turns it on, so that the diagram has every arrow that ever fires.
    """
    assert model.template is not None
    scope = Scope(model)
    counts = counts_in(model, scope)
    switches = {key: s for key, s in settings_of(model).items() if s.is_switch}
    for phase in model.phases if switches else ():
        try:
            during = phases.scope_during(model, phase, scope).numbers
        except ModelError:
            continue  # evaluation reports it, on the phase
        for key, setting in switches.items():
            if during.get(key, setting.off) == setting.off:
                continue
            if setting.usually_on:
                counts.pop(setting.name, None)  # such a switch is listed only when it is off
            else:
                counts[setting.name] = 1
    return counts, size_of(model.template, counts)


def size_of(template: Template, counts: Counts) -> int:
    size = recipe_named(template.name).size(counts, template)
    if size > limits.STATES:
        message = f"That gives {size:,} states, more than the limit of {limits.STATES:,}."
        raise SettingError(max(counts, key=counts.__getitem__), message)
    return size


def counts_in(model: Model, scope: Scope, in_phase: bool = False) -> dict[str, int]:
    counts = {}
    faults = {problem.item: problem.message for problem in scope.problems}
    for key, setting in settings_of(model).items():
        parameter = edits.find_parameter(model, key)
        if fault := faults.get(parameter.id):
            raise SettingError(setting.name, fault)
        try:
            if setting.role == "count":
                least = 0 if in_phase and setting.may_pause else setting.least
                counts[setting.name] = _count(setting, parameter.name, scope, least)
                continue
            is_on = _is_on(model, setting, parameter.name, scope)
            is_left_out = is_on and setting.usually_on
            if setting.is_switch and not is_left_out:
                counts[setting.name] = int(is_on)
        except ExpressionError as error:
            raise SettingError(setting.name, f"{parameter.place}: {error}") from None
    return counts


def _is_on(model: Model, setting: Setting, name: str, scope: Scope) -> bool:
    """Checks the value of any setting that is not a count. Only a switch can be on."""
    assert setting.role != "count"
    if setting.role == "rate" and not isinstance(scope.value_or_function(name, "rate"), Decimal):
        if is_queue(model):
            raise SettingError(setting.name, f"In a queue, {name} cannot use t or hazard(…).")
        return setting.is_switch
    value = scope.value(name, setting.role)
    if setting.role == "duration" and not value:
        raise SettingError(setting.name, f"{name} must be more than 0.")
    return setting.is_switch and value != setting.off


def _count(setting: Setting, name: str, scope: Scope, least: int) -> int:
    if setting.off is not None and scope.numbers.get(key_of(name)) == setting.off:
        return 0
    value = scope.value(name)
    if scope.stated_dimension(name):
        raise SettingError(setting.name, f"{name} is a count, and cannot have a unit.")
    if value != value.to_integral_value() or not least <= value <= 10**9:
        rule = "at most 1,000,000,000" if value > 10**9 else f"a whole number, at least {least}"
        raise SettingError(setting.name, f"{name} must be {rule}, and is {float(value):.12g}.")
    return int(value)


def objection_to(model: Model) -> str:
    """About settings that are possible, and are hardly what was meant."""
    if not is_queue(model):
        return ""
    texts = (in_own_names(model.template, text) for text in ("lambda", "c mu"))
    arrival, capacity = map(Scope(model).value, texts)
    if arrival >= capacity and counts_of(model)[0]["K"] == 0:
        return (
            f"The queue is unstable: jobs arrive at {float(arrival):g} and can be served at "
            f"{float(capacity):g}. It will have no long-run results."
        )
    return "" if arrival and capacity else "With a rate of 0, no job is ever served."
