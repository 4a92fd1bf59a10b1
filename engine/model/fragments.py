"""Copy and paste. A fragment is a small model that carries the parameters it needs."""

from collections.abc import Collection
from dataclasses import replace

from engine.core.errors import quoted
from engine.model import edits
from engine.model.document import Item, Model, Position, new_id


def extract(model: Model, ids: Collection[int]) -> Model:
    """The chosen states and notes, the arrows between those states, and their parameters."""
    states = tuple(state for state in model.states if state.id in ids)
    names = {state.name for state in states}
    fragment = Model(
        kind=model.kind,
        time_unit=model.time_unit,
        states=states,
        transitions=tuple(t for t in model.transitions if {t.source, t.target} <= names),
        notes=tuple(note for note in model.notes if note.id in ids),
    )
    rates = " ".join(arrow.rate for arrow in fragment.transitions)
    if "hazard" in rates.lower():
        fragment = replace(
            fragment, lifetimes=tuple(item for item in model.lifetimes if item.name in rates)
        )
    while True:
        used = set(edits.names_in(edits.expressions_of(fragment), model.parameter_keys))
        needed = tuple(parameter for parameter in model.parameters if parameter.key in used)
        if len(needed) == len(fragment.parameters):
            return fragment
        fragment = replace(fragment, parameters=needed)


def insert(model: Model, fragment: Model, offset: Position) -> tuple[Model, set[int], list[str]]:
    """Returns the new model, the ids of what was pasted, and what the user should be told."""
    if not model.states and not model.parameters:
        model = replace(model, kind=fragment.kind, time_unit=fragment.time_unit)
    taken = set(model.state_named)
    names: dict[str, str] = {}
    for state in fragment.states:
        names[state.name] = edits.free_name(state.name, taken)
        taken.add(names[state.name])

    def shifted(position: Position | None) -> Position:
        x, y = position or (0.0, 0.0)
        return x + offset[0], y + offset[1]

    pasted: list[Item] = [
        replace(
            state,
            id=new_id(),
            name=names[state.name],
            position=shifted(state.position),
            initial=None if model.states else state.initial,
        )
        for state in fragment.states
    ]
    pasted += [replace(edits.reconnected(t, names), id=new_id()) for t in fragment.transitions]
    pasted += [replace(n, id=new_id(), position=shifted(n.position)) for n in fragment.notes]
    new = [
        replace(p, id=new_id()) for p in fragment.parameters if p.key not in model.parameter_keys
    ]
    known = {lifetime.name for lifetime in model.lifetimes}
    lifetimes = [
        replace(item, id=new_id()) for item in fragment.lifetimes if item.name not in known
    ]
    result = edits.put(model, *pasted, *new, *lifetimes)
    return result, {item.id for item in pasted}, _differences(model, fragment)


def _differences(model: Model, fragment: Model) -> list[str]:
    values = {parameter.key: parameter.value for parameter in model.parameters}
    notices = [
        f"{quoted(p.name)} keeps this model's value, {values[p.key]}, not {p.value}."
        for p in fragment.parameters
        if values.get(p.key, p.value) != p.value
    ]
    if fragment.transitions and fragment.kind != model.kind:
        notices.append(f"The arrows come from a {fragment.kind} model: check their values.")
    elif fragment.transitions and fragment.time_unit != model.time_unit:
        notices.append(
            f"The arrows come from a model with steps of 1 {fragment.time_unit}; "
            f"here a step lasts 1 {model.time_unit}."
        )
    return notices
