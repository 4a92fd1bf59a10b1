"""What a template has to say about a model's settings."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from engine.core.errors import Problem
from engine.expressions.names import key_of
from engine.model import edits
from engine.model.document import Model, Template
from engine.templates import recipes
from engine.templates.generation import blueprint_of
from engine.templates.standard import TAIL

Shape = tuple[str, tuple[tuple[str, int], ...], tuple[str, ...], str, bool]


def _shape_of(template: Template) -> Shape:
    return (
        template.name,
        tuple(template.built.items()),
        template.components,
        template.rule,
        template.halts,
    )


def _template_of(shape: Shape) -> Template:
    name, built, components, rule, halts = shape
    return Template(name, dict(built), components, rule, halts=halts)


def shaping_settings(model: Model) -> list[str]:
    """The keys of the parameters that have an effect without appearing on any drawn arrow."""
    settings = recipes.settings_of(model)
    if model.template is None or not model.states:
        return list(settings)
    switches = _switches_with_arrows(_shape_of(model.template))
    return [key for key, s in settings.items() if s.role == "count" or s.name in switches]


@lru_cache(maxsize=64)
def _switches_with_arrows(shape: Shape) -> list[str]:
    """The switches that are off, and that would add an arrow if they were turned on."""
    template, found = _template_of(shape), []
    settings = recipes.recipe_named(template.name).settings(template)
    keys = frozenset(key_of(setting.name) for setting in settings)
    for setting in settings:
        if setting.is_switch and template.built.get(setting.name) == 0:
            blueprint = blueprint_of(replace(template, built={**template.built, setting.name: 1}))
            rates = {column.expression for column in blueprint.columns() if len(column.source)}
            if key_of(setting.name) in edits.names_in(rates, keys):
                found.append(setting.name)
    return found


@lru_cache(maxsize=64)
def _remarks(shape: Shape) -> list[tuple[str, str]]:
    template = _template_of(shape)
    return list(recipes.recipe_named(template.name).remarks(template.built, template))


def problems(model: Model) -> Iterator[Problem]:
    if (template := model.template) is None:
        return
    for setting, message in _remarks(_shape_of(template)):
        parameter = edits.find_parameter(model, recipes.holder(template, setting))
        yield Problem(message, parameter.id, "warning")
    if not recipes.is_unbounded(model):
        return
    if model.phases:
        room = recipes.holder(template, "K")
        message = f"An unbounded queue cannot have phases. Give its room, {room}, a finite value."
        yield Problem(message, model.phases[0].id)
    if template.start.get(TAIL, "0").strip() != "0":
        tail = model.state_named.get(TAIL)
        message = f'"{TAIL}" stands for many queue lengths, so the queue cannot start there.'
        yield Problem(message, tail.id if tail else None)
