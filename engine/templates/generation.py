"""Makes the diagram that a template's settings call for, with the user's marks and names."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from engine.core import limits
from engine.core.arrays import Mask
from engine.core.errors import ModelError, listed, quoted
from engine.diagram import layout
from engine.model.document import Model, Phase, State, Template, Transition
from engine.model.scope import Scope
from engine.templates import recipes
from engine.templates.blueprint import Blueprint, Counts, SettingError
from engine.templates.safety import SAFETY_FUNCTION
from engine.templates.standard import TAIL


class Diagram(NamedTuple):
    states: tuple[State, ...]
    transitions: tuple[Transition, ...]
    phases: tuple[Phase, ...]


def blueprint_of(template: Template) -> Blueprint:
    """As the recipe builds it, before any marks."""
    return recipes.recipe_named(template.name).build(template.built, template)


def diagram_of(template: Template) -> Diagram:
    blueprint = blueprint_of(template)
    states, arrows, phases = blueprint.states(), blueprint.transitions(), blueprint.phases
    if template.marks or template.unmarked or template.start:
        states = tuple(
            replace(
                state,
                status=template.marks.get(state.name, template.unmarked or state.status),
                initial=template.start.get(state.name),
            )
            for state in states
        )
    if template.renamed:
        arrows = tuple(replace(t, rate=recipes.in_own_names(template, t.rate)) for t in arrows)
        phases = tuple(
            replace(p, duration=recipes.in_own_names(template, p.duration)) for p in phases
        )
    return Diagram(states, arrows, phases)


def marked_up(template: Template, blueprint: Blueprint) -> Mask:
    """Which states are up, for a model that is not drawn."""
    up = blueprint.up.copy()
    if template.unmarked:
        up[:] = template.unmarked != "down"
    for name, status in template.marks.items():
        if name in blueprint.names:
            up[blueprint.names.index(name)] = status != "down"
    return up


def regenerated(model: Model, drawn: int = limits.DRAWN_STATES) -> Model:
    """With the diagram that its settings call for, or with none if that has over `drawn` states.

    Raises SettingError if the settings are impossible.
    """
    if model.template is None:
        return model
    counts, size = recipes.counts_of(model)
    if counts == model.template.built and (model.states or size > drawn):
        return model
    template = replace(model.template, built=counts)
    if template.marks or template.unmarked or template.start:
        model = model.with_notices(*_about_marks(model.template, template))
    if size > drawn and template.name != SAFETY_FUNCTION.name:
        return replace(model, template=template, states=(), transitions=())
    diagram = diagram_of(template)
    added = [state.name for state in diagram.states if state.name not in model.state_named]
    if added and not diagram.phases and any(phase.jumps for phase in model.phases):
        model = model.with_notices(
            f"These settings add {listed(added)}, from which the phases have no jump: no test "
            "finds it until one is added."
        )
    # Items keep their ids, so that the selection and the canvas follow them.
    old_states = model.state_named
    states = tuple(
        replace(state, id=old.id, extra=old.extra, fill=old.fill, size=old.size)
        if (old := old_states.get(state.name))
        else state
        for state in diagram.states
    )
    return layout.with_positions(
        replace(
            model,
            template=template,
            states=states,
            transitions=_with_ids(diagram.transitions, model),
            phases=diagram.phases or model.phases,
        )
    )


def _with_ids(arrows: Sequence[Transition], model: Model) -> tuple[Transition, ...]:
    old = {(arrow.source, arrow.target): arrow for arrow in model.transitions}
    return tuple(
        replace(arrow, id=twin.id, extra=twin.extra, label_at=twin.label_at)
        if (twin := old.get((arrow.source, arrow.target)))
        else arrow
        for arrow in arrows
    )


def _about_marks(old: Template, new: Template) -> list[str]:
    names = blueprint_of(new).names
    if lost := [name for name in new.start if name not in names]:
        raise SettingError(
            _changed_count(old.built, new.built),
            f"With these settings there is no state {listed(lost)} to start in.",
        )
    if not old.built:
        return []
    if recipes.size_of(old, old.built) == len(names):
        moved = blueprint_of(old).up != blueprint_of(new).up
        held = [
            n for n, m in zip(names, moved, strict=True) if m and (new.unmarked or n in new.marks)
        ]
        count = _changed_count(old.built, new.built)
        return (
            [f"The marks on the states decide which are down, whatever {count} is."] if held else []
        )
    notices = []
    if lost := [name for name in new.marks if name not in names]:
        notices.append(f"These settings have no state {listed(lost)}, so its mark does not apply.")
    if kept := [name for name in new.marks if name not in lost]:
        others = (
            f"are {new.unmarked}" if new.unmarked else "have the status that the template gives"
        )
        notices.append(f"The mark on {listed(kept)} stays with that name. Other states {others}.")
    if TAIL in kept:
        notices.append(f'"{TAIL}" now stands for {len(names) - 1:,} or more jobs.')
    return notices


def _changed_count(old: Counts, new: Counts) -> str:
    return next((name for name in new if new[name] != old.get(name)), next(iter(new)))


def during_phase(model: Model, phase: Phase, scope: Scope) -> Model:
    """The model with the arrows that the settings call for while that phase lasts."""
    if (template := model.template) is None or not model.states:
        return model
    try:
        counts = recipes.counts_in(model, scope, in_phase=True)
        size = recipes.size_of(template, counts)
    except SettingError as error:
        raise ModelError(f"{phase.place}: {error}") from None
    if counts == template.built:
        return model
    changed = [
        recipes.holder(template, name)
        for name in counts
        if recipes.is_count(model, recipes.holder(template, name))
        and counts[name] != template.built.get(name)
    ]
    diagram = diagram_of(replace(template, built=counts)) if size == len(model.states) else None
    if diagram is None or {s.name for s in diagram.states} != model.state_named.keys():
        raise ModelError(
            f"{phase.place}: changing {listed(changed)} would change which states there are, and "
            "all phases share one set of states."
        )
    for state in diagram.states:
        if (state.status == "down") != (model.state_named[state.name].status == "down"):
            raise ModelError(
                f"{phase.place}: changing {listed(changed)} would change whether "
                f"{quoted(state.name)} is down, and that cannot differ between phases."
            )
    states = [replace(model.state_named[s.name], rewards=s.rewards) for s in diagram.states]
    return replace(model, states=tuple(states), transitions=_with_ids(diagram.transitions, model))
