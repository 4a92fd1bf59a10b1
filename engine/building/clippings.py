"""Pasting parts of a system back into the sheet that they came from.

The text on the clipboard knows parts only by name. A clipping knows them by id, so a unit that is
cut and pasted is still the one that appears elsewhere, and still in its common cause.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from engine.building import changes, system_fragments
from engine.core.errors import ModelError, listed, quoted
from engine.model import common_causes, edits, spots, system_edits, tallies, votes
from engine.model.document import Block, CommonCause, Group, Model, Parameter
from engine.model.kinds import GateKind
from engine.model.parts import Part, Place, Spot, free_name, has_copies, parents_of, with_names


@dataclass(frozen=True)
class Clipping:
    """In `source`, a chosen copy is a block of its own. `copy_of` is then the counted block."""

    source: Model
    chosen: Sequence[Spot]
    copy_of: Part | None

    @cached_property
    def fragment(self) -> Model:
        return system_fragments.extract(self.source, self.chosen)

    @cached_property
    def remainder(self) -> Model:
        """What Cut leaves."""
        return system_edits.removed(self.source, self.chosen)


def taken(model: Model, chosen: Sequence[Spot]) -> Clipping:
    counted = next((model.part_named[spot.name] for spot in chosen if spot.copy), None)
    return Clipping(*spots.singled_out(model, chosen), counted)


def copied(model: Model, clipping: Clipping, place: Place) -> Model:
    """With new units, and a notice of each tie that the originals have and they lack."""
    source, fragment = clipping.source, clipping.fragment
    inside = fragment.part_named.keys()
    pasted = system_fragments.insert(model, _up_to_date(fragment, model), place)
    for cause in source.common_causes:
        if inside & set(cause.blocks) and not inside >= set(cause.blocks):
            pasted = pasted.with_notices(
                f"What is pasted is not in the common cause {quoted(cause.name)}."
            )
    if shared := [name for name in inside if len(parents_of(source, name)) > 1]:
        pasted = pasted.with_notices(
            f"What is pasted is independent of {listed(shared)}. For the same unit again, use "
            "Paste as Repeat on its own sheet."
        )
    return pasted


def duplicated(model: Model, clipping: Clipping, place: Place) -> Model:
    """One of several copies that stand side by side becomes one copy more."""
    if isinstance(block := clipping.copy_of, Block):
        holders = parents_of(model, block.name)
        if len(holders) == 1 and (model.as_tree or holders[0].logic is not GateKind.SERIES):
            return system_edits.with_count(model, block, tallies.total([block.count, "1"]))
    return copied(model, clipping, place)


def repeated(model: Model, clipping: Clipping, place: Place) -> Model:
    """With the very units that were copied, at that place too."""
    blocks = clipping.fragment.blocks
    counted = model.items.get(clipping.copy_of.id) if clipping.copy_of else None
    is_split = any(block.id in model.items for block in blocks)
    if isinstance(counted, Block) and has_copies(counted) and not is_split:
        model, single = spots.split_off(model, counted, blocks[0].id)
        model = model.with_notices(
            f"One copy of {quoted(counted.name)} is now the block {quoted(single.name)}."
        )
    if gone := [block.name for block in blocks if block.id not in model.items]:
        raise ModelError(f"This sheet has no {listed(gone)} to repeat. Use Paste for a new unit.")
    return _placed(model, clipping, place)


def moved(model: Model, clipping: Clipping, place: Place) -> Model:
    """With what Cut took at that place. `model` is the remainder, or what has become of it."""
    pasted = _with_causes(_with_own_votes(_placed(model, clipping, place), clipping), clipping)
    for group in clipping.source.groups:  # a vote that is whole again is as it was
        now = pasted.items.get(group.id)
        untouched = model.items.get(group.id) == clipping.remainder.items.get(group.id)
        if isinstance(now, Group) and untouched and group.logic is now.logic is GateKind.VOTE:
            sizes = votes.counts(pasted, now), votes.counts(clipping.source, group)
            if tallies.total(*sizes) == "0":
                pasted = edits.put(pasted, replace(now, needs=group.needs))
    return pasted


def _up_to_date(fragment: Model, model: Model) -> Model:
    """With the model's time unit and names of parameters, which may have changed since."""
    for parameter in fragment.parameters:
        now = model.items.get(parameter.id)
        if isinstance(now, Parameter) and now.key not in fragment.parameter_keys:
            fragment = edits.rename_parameter(fragment, parameter, now.name)
    return changes.with_time_unit(fragment, model.time_unit)


def _placed(model: Model, clipping: Clipping, place: Place) -> Model:
    """A part that the sheet still has is used as it is now. The others come back with their ids."""
    fragment = _up_to_date(clipping.fragment, model)
    names: dict[str, str] = {}
    absent: list[Part] = []
    waiting = [fragment.top]
    while waiting:
        if (part := fragment.part_named.get(waiting.pop())) is None or part.name in names:
            continue
        if isinstance(present := model.items.get(part.id), Block | Group):
            names[part.name] = present.name
        else:
            names[part.name] = free_name(model, part.name, names.values())
            absent.append(part)
            waiting += reversed(part.members) if isinstance(part, Group) else ()
    followed = (with_names(p, names) if isinstance(p, Group) else p for p in absent)
    parts = [replace(part, name=names[part.name]) for part in followed]
    model = system_fragments.with_needs_of(model, fragment) if parts else model
    return system_edits.added(model, parts, names[fragment.top], place)


def _with_own_votes(model: Model, clipping: Clipping) -> Model:
    """Members that come back to the vote that they were cut from each have a vote again."""
    source, fragment = clipping.source, clipping.fragment
    frame = model.items.get(fragment.part_named[fragment.top].id)
    if not isinstance(frame, Group) or frame.id in source.items:
        return model
    for group in parents_of(model, frame.name):
        earlier = source.items.get(group.id)
        if isinstance(earlier, Group) and earlier.logic is group.logic is GateKind.VOTE:
            members = {source.part_named[name].id for name in earlier.of}
            if all(model.part_named[name].id in members for name in frame.of):
                of = (n for name in group.of for n in (frame.of if name == frame.name else [name]))
                spread = edits.put(model, replace(group, of=tuple(dict.fromkeys(of))))
                return votes.kept(model, edits.remove(spread, {frame.id}))
    return model


def _with_causes(model: Model, clipping: Clipping) -> Model:
    """The blocks that Cut took out of a common cause are in it again."""
    source, left = clipping.source, clipping.remainder.items
    for cause in source.common_causes:
        members = [source.part_named[n].id for n in cause.blocks if n in source.part_named]
        if cause.id in left:
            if not isinstance(now := model.items.get(cause.id), CommonCause):
                continue  # the user has removed it since
            members = [key for key in members if key not in left]
        else:
            now = replace(cause, name=free_name(model, cause.name), blocks=())
        tied = {name for other in model.common_causes for name in other.blocks}
        back = (b.name for b in model.blocks if b.id in members and b.name not in tied)
        now = replace(now, blocks=(*now.blocks, *back))
        model = edits.put(model, now) if common_causes.is_shared(model, now) else model
    return model
