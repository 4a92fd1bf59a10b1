"""Edits. Each takes a model and returns a new one, sharing every item it leaves alone."""

import re
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from engine.core import limits
from engine.core.errors import ModelError, did_you_mean, quoted
from engine.expressions.lexer import ExpressionError, tokens
from engine.expressions.names import TIME, key_of, name_fault, sheet_reference
from engine.expressions.parser import parse
from engine.model import sheets
from engine.model.document import (
    GROUPS,
    Analysis,
    Block,
    Item,
    Jump,
    Lifetime,
    Model,
    Note,
    Parameter,
    Phase,
    Position,
    State,
    Study,
    Transition,
    new_id,
)
from engine.model.scope import UNBOUNDED
from engine.model.uses import rewritten, uses_of

ArrowT = TypeVar("ArrowT", Transition, Jump)


def put(model: Model, *items: Item) -> Model:
    """Add each item, or replace the one with its id."""
    groups: dict[str, Any] = {}
    for kind, group in GROUPS.items():
        if changed := {item.id: item for item in items if isinstance(item, kind)}:
            kept = [changed.pop(item.id, item) for item in getattr(model, group)]
            groups[group] = (*kept, *changed.values())
    if jumps := {item.id: item for item in items if isinstance(item, Jump)}:
        groups["phases"] = tuple(
            replace(phase, jumps=tuple(jumps.get(jump.id, jump) for jump in phase.jumps))
            for phase in groups.get("phases", model.phases)
        )
    if len(groups.get("states", ())) > max(limits.DRAWN_STATES, len(model.states)):
        raise ModelError(f"A drawing is limited to {limits.DRAWN_STATES:,} states.")
    return replace(model, **groups)


def remove(model: Model, ids: Collection[int]) -> Model:
    """Remove items, and the arrows of removed states."""
    gone = {state.name for state in model.states if state.id in ids}
    doomed = {*ids, *(t.id for t in model.transitions if t.source in gone or t.target in gone)}
    groups: dict[str, Any] = {
        group: tuple(item for item in getattr(model, group) if item.id not in doomed)
        for group in GROUPS.values()
    }
    groups["phases"] = tuple(
        replace(
            phase,
            jumps=tuple(
                j for j in phase.jumps if j.id not in ids and not {j.source, j.target} & gone
            ),
        )
        for phase in groups["phases"]
    )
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
    phases = [
        replace(phase, jumps=tuple(reconnected(jump, {state.name: name}) for jump in phase.jumps))
        for phase in model.phases
    ]
    old, new = (f".probabilities.{word}" for word in (state.name, name))
    asked: list[Study | Analysis] = [*model.studies, *model.analyses]
    studies = [
        replace(study, measure=study.measure.removesuffix(old) + new)
        for study in asked
        if study.measure.endswith(old)
    ]
    return put(model, replace(state, name=name), *arrows, *phases, *studies)


def reconnected(arrow: ArrowT, names: Mapping[str, str]) -> ArrowT:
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
    """Only the texts change: `engine.building.changes.with_values` also brings a template along."""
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
    renamed = map_expressions(model, lambda text: respelt(text, {parameter.key: name}, keys))

    def follow(old: str) -> str:
        return name if key_of(old) == parameter.key else old

    def in_sheet(sheet: Model) -> Model:
        if template := sheet.template:
            settings = {setting: follow(held) for setting, held in template.renamed.items()}
            if parameter.key not in map(key_of, template.renamed.values()):
                settings.setdefault(parameter.key, name)
            sheet = replace(sheet, template=replace(template, renamed=settings))
        changing: list[Phase | Block] = [*sheet.phases, *sheet.blocks]
        return put(
            sheet,
            *(
                replace(x, parameters={follow(k): v for k, v in x.parameters.items()})
                for x in changing
            ),
            *(
                replace(s, parameter=follow(s.parameter), family=follow(s.family))
                for s in sheet.studies
            ),
            *(replace(a, parameter=follow(a.parameter)) for a in sheet.analyses),
        )

    renamed = sheets.each(renamed, in_sheet)
    return put(renamed, replace(find_parameter(renamed, parameter.name), name=name))


def rename_lifetime(model: Model, lifetime: Lifetime, name: str) -> Model:
    if not name or set(name) & set("()[]{}"):
        raise ModelError("A lifetime needs a name, with no brackets in it.")
    if any(
        key_of(other.name) == key_of(name) for other in model.lifetimes if other.id != lifetime.id
    ):
        raise ModelError(f"There is already a lifetime {quoted(name)}.")

    def follow(match: re.Match[str]) -> str:
        return f"hazard({name})" if key_of(match[1]) == key_of(lifetime.name) else match[0]

    renamed = map_expressions(
        model, lambda text: re.sub(r"(?i)hazard\s*\(([^()]*)\)", follow, text)
    )

    def in_sheet(sheet: Model) -> Model:
        users = (b for b in sheet.blocks if key_of(b.lifetime) == key_of(lifetime.name))
        return put(sheet, *(replace(block, lifetime=name) for block in users))

    return put(sheets.each(renamed, in_sheet), replace(lifetime, name=name))


def _words(text: str, model: Model) -> set[str]:
    try:
        return {token.value for token in tokens(text, model.parameter_keys) if token.kind == "name"}
    except ExpressionError:
        return set()


def respelt(text: str, names: Mapping[str, str], keys: frozenset[str]) -> str:
    """With the parameters whose keys are in `names` given their new names."""
    try:
        found = [t for t in tokens(text, keys) if t.kind == "name" and t.value in names]
    except ExpressionError:
        return text
    for token in reversed(found):
        # In "2cλ" a longer name would fuse with its neighbours.
        before, after = text[: token.start], text[token.end :]
        lead, trail = (" " if side.isalnum() else "" for side in (before[-1:], after[:1]))
        text = before + lead + names[token.value] + trail + after
    return text


def map_expressions(model: Model, change: Callable[[str], str]) -> Model:
    return rewritten(model, lambda use: change(use.text))


def expressions_of(model: Model) -> list[str]:
    return [use.text for use in uses_of(model)]


def names_in(texts: Iterable[str], keys: frozenset[str]) -> list[str]:
    """The keys of the names that the readable ones among `texts` use, in reading order."""
    found: list[str] = []
    for text in texts:
        try:
            found += parse(text, keys).names
        except ExpressionError:
            continue
    return list(dict.fromkeys(found))


def is_bare_number(model: Model, text: str) -> bool:
    """Does it have neither a unit nor a name in it?"""
    try:
        return all(
            step.kind in ("number", "apply") for step in parse(text, model.parameter_keys).steps
        )
    except ExpressionError:
        return False


def uses_age(model: Model) -> bool:
    """Does a parameter's value depend on t or on a hazard?"""
    keys = model.parameter_keys
    values = [parameter.value for parameter in model.parameters]
    by_time = TIME not in keys and TIME in names_in(values, keys)
    return by_time or any("hazard" in value.lower() for value in values)


def undefined_names(model: Model, text: str) -> list[str]:
    if text.strip().lower() in UNBOUNDED:
        return []
    keys = model.parameter_keys
    return [
        key
        for key in names_in([text], keys)
        if key not in keys and key != TIME and not sheet_reference(key)
    ]


def without_uncertainty(model: Model) -> Model:
    return replace(model, parameters=tuple(replace(p, uncertainty=None) for p in model.parameters))


def straightened(model: Model) -> Model:
    """With every arrow's curve left to the router."""
    return put(
        model,
        *(
            replace(t, bend=None, label_at=None)
            for t in model.transitions
            if t.bend is not None or t.label_at
        ),
    )


def with_rate(model: Model, source: str, target: str, text: str) -> Model:
    """One arrow of that rate between the two states, or none if the rate is blank or 0."""
    existing = [
        arrow for arrow in model.transitions if (arrow.source, arrow.target) == (source, target)
    ]
    if text in ("", "0", "-"):
        return remove(model, {arrow.id for arrow in existing})
    if any(arrow.rewards for arrow in existing) and len(existing) > 1:
        raise ModelError("That cell holds several arrows with rewards. Edit them on the diagram.")
    arrow = replace(existing[0], rate=text) if existing else Transition(source, target, text)
    return put(remove(model, {other.id for other in existing[1:]}), arrow)


def with_rates(model: Model, row: int, column: int, block: Sequence[Sequence[str]]) -> Model:
    """Writes a block of the matrix, whose first cell is at that row and column."""
    names, width = list(model.state_named), max(map(len, block), default=0)
    if row + len(block) > len(names) or column + width > len(names):
        raise ModelError(
            f"{len(block)} × {width} cells do not fit from this cell in a matrix of "
            f"{len(names)} states. To read them as a new model, use File ▸ Import Pasted Cells."
        )
    for source, cells in zip(names[row:], block, strict=False):
        for target, cell in zip(names[column:], cells, strict=False):
            if source != target or model.discrete:  # a generator's diagonal follows from its row
                model = with_rate(model, source, target, cell.strip())
    return model


def unconnected(model: Model) -> list[str]:
    """The states that no arrow or jump touches."""
    moves: list[Transition | Jump] = [
        *model.transitions,
        *(j for p in model.phases for j in p.jumps),
    ]
    touched = {name for move in moves for name in (move.source, move.target)}
    return [state.name for state in model.states if state.name not in touched]


def with_setups(model: Model, setups: Iterable[Study | Analysis]) -> Model:
    """Sweeps and targets add to those that are kept. Any other study replaces its like."""
    for setup in setups:
        if setup in model.studies or setup in model.analyses:
            continue
        if isinstance(setup, Analysis) and setup.kind != "target":
            model = remove(model, {kept.id for kept in model.analyses if kept.kind == setup.kind})
        model = put(model, replace(setup, id=new_id()))
    return model
