"""Decides whether a diagram is still the one that its template generated.

Marking states and choosing the start keep the template, which remembers them. Any other edit of
the states or arrows ends it.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from engine.core.errors import ModelError
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import key_of
from engine.expressions.parser import parse
from engine.model.document import Model, Phase, Template, Transition
from engine.templates import recipes
from engine.templates.generation import Diagram, diagram_of
from engine.templates.standard import TAIL

_REMEMBERED = 8
_plain_diagrams: dict[str, Diagram] = {}


def reconciled(model: Model) -> Model:
    """The model with its template brought up to date, or detached from it with a notice."""
    if (template := model.template) is None:
        return model
    try:
        settings = recipes.settings_of(model)
        if model.states and not template.built:  # a file written by hand need not say
            template = replace(template, built=recipes.counts_of(model)[0])
        size = recipes.size_of(template, template.built) if template.built else 0
        template = _without_idle_names(template, [setting.name for setting in settings.values()])
        plain = _plain_diagram(template) if size == len(model.states) > 0 else None
    except (ModelError, KeyError):
        return _detached(model, "The model's template is unknown or damaged")
    if not settings.keys() <= model.parameter_keys:
        return _detached(model, "One of the template's parameters is gone")
    if model.kind != recipes.recipe_named(template.name).kind:
        return _detached(model, "The kind of time was changed")
    if model.states:
        if plain is None or not _same_structure(model, plain):
            return _detached(model, "The diagram was edited by hand")
        template = _with_marks(template, model, plain)
    return model if template == model.template else replace(model, template=template)


def _detached(model: Model, cause: str) -> Model:
    if model.undrawn:
        raise ModelError(f"{cause}, and a model too large to draw cannot do without its template.")
    notice = f"{cause}, so it no longer follows its template: the counts will not regenerate it."
    if recipes.is_unbounded(model):
        notice += f' "{TAIL}" is now one ordinary state.'
    return replace(model, template=None).with_notices(notice)


def _without_idle_names(template: Template, settings: Sequence[str]) -> Template:
    own = {key_of(name): name for name in settings}
    renamed = {key: name for key, name in template.renamed.items() if own.get(key, name) != name}
    return template if renamed == template.renamed else replace(template, renamed=renamed)


def _plain_diagram(template: Template) -> Diagram:
    """Remembered, since every edit and every point of a study asks for it."""
    plain = replace(template, marks={}, unmarked=None, start={})
    if (diagram := _plain_diagrams.get(key := repr(plain))) is None:
        if len(_plain_diagrams) >= _REMEMBERED:
            _plain_diagrams.clear()
        diagram = _plain_diagrams[key] = diagram_of(plain)
    return diagram


def _same_structure(model: Model, plain: Diagram) -> bool:
    keys = model.parameter_keys

    def meaning(text: str) -> Hashable:
        try:
            return parse(text, keys).steps
        except ExpressionError:
            return text

    def same_arrow(own: Transition, generated: Transition) -> bool:
        return (
            (own.source, own.target) == (generated.source, generated.target)
            and not own.rewards
            and (own.rate == generated.rate or meaning(own.rate) == meaning(generated.rate))
        )

    def timing(phases: Sequence[Phase]) -> list[object]:
        return [(meaning(phase.duration), phase.parameters, phase.jumps) for phase in phases]

    return (
        [(s.name, s.rewards) for s in model.states] == [(s.name, s.rewards) for s in plain.states]
        and len(model.transitions) == len(plain.transitions)
        and all(map(same_arrow, model.transitions, plain.transitions))
        and (not plain.phases or timing(model.phases) == timing(plain.phases))
    )


def _with_marks(template: Template, model: Model, plain: Diagram) -> Template:
    marks = dict(template.marks)
    for state, generated in zip(model.states, plain.states, strict=True):
        usual = template.unmarked or generated.status
        if state.status != marks.get(state.name, usual):
            marks[state.name] = state.status
            if state.status == usual:
                del marks[state.name]
    start = {state.name: state.initial for state in model.states if state.initial is not None}
    return replace(template, marks=marks, start=start)
