"""Copying parts of a system, with the parameters, lifetimes and sheets that they need."""

from collections.abc import Sequence
from dataclasses import replace
from typing import assert_never

from engine.building import changes, references
from engine.core.errors import ModelError, quoted
from engine.model import common_causes, edits, sheets, spots, system_edits
from engine.model.document import Group, Model, new_id
from engine.model.kinds import GateKind
from engine.model.parts import Place, Spot, beneath, free_name, new_group
from engine.model.structure import in_dependency_order, top_of


def extract(model: Model, chosen: Sequence[Spot]) -> Model:
    """The parts keep their ids, and stay in series or side by side as they were."""
    names = list(dict.fromkeys(spot.name for spot in chosen))
    kept, frames = beneath(model, *names), _frames(model, chosen)
    blocks = tuple(block for block in model.blocks if block.name in kept)
    causes = (
        replace(cause, blocks=tuple(name for name in cause.blocks if name in kept))
        for cause in model.common_causes
    )
    fragment = replace(
        model,
        blocks=blocks,
        groups=(*(group for group in model.groups if group.name in kept), *frames),
        common_causes=tuple(cause for cause in causes if common_causes.is_shared(model, cause)),
        top=frames[-1].name,
        notes=(),
    )
    return references.reduced(system_edits.tidied(fragment))


def _joining_some(kind: GateKind) -> GateKind:
    """The group that holds a few of a gate's members, once they are taken out of it.

    If the gate would mean something else with that group in their place, `clippings.moved` must
    spread them out again, as it does for a vote.
    """
    match kind:
        case GateKind.SERIES:
            return GateKind.SERIES
        case GateKind.PARALLEL | GateKind.VOTE | GateKind.NETWORK | GateKind.NOT | GateKind.XOR:
            return GateKind.PARALLEL
        case _:
            assert_never(kind)


def _frames(model: Model, chosen: Sequence[Spot]) -> list[Group]:
    """New groups that hold those parts as the model's groups do. The last holds them all."""
    names = list(dict.fromkeys(spot.name for spot in chosen))
    holder = spots.smallest_holder(model, names) if len(names) > 1 else None
    if holder is None:
        parent = model.part_named.get(chosen[0].parent)  # it says how a block's copies stand
        kind = parent.logic if isinstance(parent, Group) and len(names) == 1 else GateKind.SERIES
        return [new_group(model, _joining_some(kind).value, names)]
    frames: list[Group] = []
    stand_ins = {name: name for name in names}
    for group in in_dependency_order(replace(model, top=holder.name)):
        if isinstance(group, Group) and group.name not in names:
            members = [stand_ins[name] for name in group.members if name in stand_ins]
            if members:
                needs = _joining_some(group.logic).value
                frames.append(new_group(edits.put(model, *frames), needs, members))
                stand_ins[group.name] = frames[-1].name
    return frames


def insert(model: Model, fragment: Model, place: Place) -> Model:
    """The copies are independent of the originals."""
    if top_of(fragment) not in fragment.part_named:
        raise ModelError("States cannot be pasted into a system. Add a sheet for them.")
    fragment = changes.with_time_unit(fragment, model.time_unit)
    model = with_needs_of(model, fragment)
    parts, names = system_edits.cloned(fragment, model)
    model = system_edits.added(model, parts, names[top_of(fragment)], place)
    for cause in fragment.common_causes:
        name = free_name(model, cause.name)
        blocks = tuple(names[block] for block in cause.blocks)
        model = edits.put(model, replace(cause, name=name, blocks=blocks, id=new_id()))
    return model


def with_needs_of(model: Model, fragment: Model) -> Model:
    """With its parameters, lifetimes and sheets. What the model has by that name, it keeps."""
    own = {parameter.key: parameter.value for parameter in model.parameters}
    notices = [
        f"{quoted(p.name)} keeps this model's value, {own[p.key]}, not {p.value}."
        for p in fragment.parameters
        if own.get(p.key, p.value) != p.value
    ]
    known = {lifetime.name: lifetime for lifetime in model.lifetimes}
    notices += [
        f"This model's lifetime {quoted(x.name)} is used."
        for x in fragment.lifetimes
        if known.get(x.name, x) != x
    ]
    parameters = (replace(p, id=new_id()) for p in fragment.parameters if p.key not in own)
    lifetimes = (replace(x, id=new_id()) for x in fragment.lifetimes if x.name not in known)
    model = edits.put(model, *parameters, *lifetimes)
    for sheet in fragment.sheets:
        if sheets.label(sheet) in sheets.names(model):
            notices.append(f"This model's sheet {quoted(sheets.label(sheet))} is used.")
        else:
            model = sheets.added(model, sheet, sheets.label(sheet))
    return model.with_notices(*notices)
