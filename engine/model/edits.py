"""Edits. Each takes a model and returns a new one, sharing every item it leaves alone."""

import re
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from engine import limits
from engine.errors import ModelError, did_you_mean, quoted
from engine.expressions.lexer import ExpressionError, tokens
from engine.expressions.names import TIME, key_of, name_fault
from engine.expressions.parser import parse
from engine.model.document import Item, Model, Note, Parameter, Position, State, Transition

ItemT = TypeVar("ItemT", bound=Item)

_GROUPS: dict[type[Item], str] = {
    Parameter: "parameters",
    State: "states",
    Transition: "transitions",
    Note: "notes",
}


def put(model: Model, *items: Item) -> Model:
    """Add each item, or replace the one with its id."""
    groups: dict[str, Any] = {}
    for kind, group in _GROUPS.items():
        if changed := {item.id: item for item in items if isinstance(item, kind)}:
            kept = [changed.pop(item.id, item) for item in getattr(model, group)]
            groups[group] = (*kept, *changed.values())
    if len(groups.get("states", ())) > max(limits.DRAWN_STATES, len(model.states)):
        raise ModelError(f"A drawing is limited to {limits.DRAWN_STATES:,} states.")
    return replace(model, **groups)


def remove(model: Model, ids: Collection[int]) -> Model:
    """Remove items, and the arrows of removed states."""
    gone = {state.name for state in model.states if state.id in ids}
    doomed = {*ids, *(t.id for t in model.transitions if t.source in gone or t.target in gone)}
    groups: dict[str, Any] = {
        group: tuple(item for item in getattr(model, group) if item.id not in doomed)
        for group in _GROUPS.values()
    }
    return replace(model, **groups)


def move(model: Model, positions: Mapping[int, Position]) -> Model:
    moved = [(model.items[key], position) for key, position in positions.items()]
    return put(model, *(replace(i, position=p) for i, p in moved if isinstance(i, State | Note)))


def free_name(wanted: str, taken: Container[str], separator: str = " ") -> str:
    if wanted not in taken:
        return wanted
    stem = re.sub(rf"{separator}[0-9]+$", "", wanted)
    return next(name for i in count(2) if (name := f"{stem}{separator}{i}") not in taken)


def rename_state(model: Model, state: State, name: str) -> Model:
    name = name.strip()
    if name == state.name:
        return model
    if not name:
        raise ModelError("A state needs a name.")
    if name in model.state_named:
        raise ModelError(f"There is already a state {quoted(name)}.")
    arrows = [
        reconnected(arrow, {state.name: name})
        for arrow in model.transitions
        if state.name in (arrow.source, arrow.target)
    ]
    return put(model, replace(state, name=name), *arrows)


def reconnected(arrow: Transition, names: Mapping[str, str]) -> Transition:
    source, target = (names.get(name, name) for name in (arrow.source, arrow.target))
    return replace(arrow, source=source, target=target)


def start_in(model: Model, state: State) -> Model:
    others = [replace(s, initial=None) for s in model.states if s.initial is not None]
    return put(model, *others, replace(state, initial="1"))


def find_parameter(model: Model, name: str) -> Parameter:
    for parameter in model.parameters:
        if parameter.key == key_of(name):
            return parameter
    names = [parameter.name for parameter in model.parameters]
    advice = did_you_mean(key_of(name), names) or f" It has: {', '.join(names) or 'none'}."
    raise ModelError(f"The model has no parameter {quoted(name)}.{advice}")


def with_values(model: Model, values: Mapping[str, str | float]) -> Model:
    """The model with the given parameters set to new expressions or numbers."""
    changed = [replace(find_parameter(model, name), value=str(v)) for name, v in values.items()]
    return put(model, *changed)


def check_new_name(model: Model, name: str) -> None:
    if fault := name_fault(name):
        raise ModelError(f"{quoted(name)} cannot name a parameter: {fault}.")
    if key_of(name) in model.parameter_keys:
        raise ModelError(f"There is already a parameter {quoted(name)}.")


def rename_parameter(model: Model, parameter: Parameter, name: str) -> Model:
    """Rename it in every expression too."""
    name = name.strip()
    if key_of(name) != parameter.key:
        check_new_name(model, name)
        if any(key_of(name) in _words(text, model) for text in expressions_of(model)):
            raise ModelError(f"{quoted(name)} already means something else in an expression.")
    keys = model.parameter_keys
    renamed = map_expressions(model, lambda text: _respelt(text, parameter.key, name, keys))
    return put(renamed, replace(find_parameter(renamed, parameter.name), name=name))


def _words(text: str, model: Model) -> set[str]:
    try:
        return {token.value for token in tokens(text, model.parameter_keys) if token.kind == "name"}
    except ExpressionError:
        return set()


def _respelt(text: str, key: str, name: str, keys: frozenset[str]) -> str:
    try:
        found = [t for t in tokens(text, keys) if t.kind == "name" and t.value == key]
    except ExpressionError:
        return text
    for token in reversed(found):
        # In "2cλ" a longer name would fuse with its neighbours.
        before, after = text[: token.start], text[token.end :]
        text = before + " " * before[-1:].isalnum() + name + " " * after[:1].isalnum() + after
    return text


def map_expressions(model: Model, change: Callable[[str], str]) -> Model:
    def rewards(item: State | Transition) -> dict[str, str]:
        return {name: change(text) for name, text in item.rewards.items()}

    return put(
        model,
        *(replace(p, value=change(p.value)) for p in model.parameters),
        *(
            replace(s, initial=s.initial and change(s.initial), rewards=rewards(s))
            for s in model.states
        ),
        *(replace(t, rate=change(t.rate), rewards=rewards(t)) for t in model.transitions),
    )


def expressions_of(model: Model) -> Iterator[str]:
    for parameter in model.parameters:
        yield parameter.value
    for state in model.states:
        yield from filter(None, [state.initial, *state.rewards.values()])
    for arrow in model.transitions:
        yield from (arrow.rate, *arrow.rewards.values())


def names_in(texts: Iterable[str], keys: frozenset[str]) -> list[str]:
    """The keys of the names that the readable ones among `texts` use, in reading order."""
    found: dict[str, None] = {}
    for text in texts:
        try:
            found.update(dict.fromkeys(parse(text, keys).mentions("name")))
        except ExpressionError:
            continue
    return list(found)


def undefined_names(model: Model, text: str) -> list[str]:
    keys = model.parameter_keys
    return [key for key in names_in([text], keys) if key not in keys and key != TIME]


def straightened(model: Model) -> Model:
    """With every arrow's curve left to the router."""
    return put(model, *(replace(t, bend=None) for t in model.transitions if t.bend is not None))
