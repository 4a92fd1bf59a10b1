"""Which appearances of its parts a selection stands for, in a system's picture.

A unit can be drawn in several groups, and a block with a count is drawn once for each copy. An edit
takes the ones that were pointed out, and leaves the others.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

from engine.core.errors import quoted
from engine.model import edits, system_edits, tallies
from engine.model.document import Block, Group, Model, new_id
from engine.model.parts import Place, Spot, beneath, free_name, is_unnamed, parents_of


def outermost(model: Model, names: Collection[str]) -> list[str]:
    inside = beneath(model, *(m for g in model.groups if g.name in names for m in g.members))
    return [name for name in names if name not in inside]


def smallest_holder(model: Model, names: Collection[str]) -> Group | None:
    contents = ((beneath(model, *group.members), group) for group in model.groups)
    holders = [(len(inside), group) for inside, group in contents if inside.issuperset(names)]
    return min(holders, key=lambda entry: entry[0])[1] if holders else None


def _everywhere(model: Model, name: str) -> list[Spot]:
    return [Spot(name, group.name) for group in parents_of(model, name)] or [Spot(name)]


def with_its_rule(model: Model, spot: Spot) -> Spot:
    """One box that stands for a whole group, such as 8 of 10 fans, takes that group along."""
    group = model.part_named.get(spot.parent)
    if spot.copy or not (isinstance(group, Group) and is_unnamed(group)):
        return spot
    places = _everywhere(model, group.name)
    return places[0] if group.members == (spot.name,) and len(places) == 1 else spot


def of_several(model: Model, names: Collection[str]) -> list[Spot]:
    """Their appearances within the smallest group that holds them all.

    A group of which every member is chosen is chosen itself.
    """
    chosen = set(outermost(model, names))
    holder = smallest_holder(model, chosen) if len(chosen) > 1 else None
    within = beneath(model, holder.name) if holder else set(model.part_named)
    groups = [group for group in model.groups if holder and group.name in within and group.members]
    while full := {g.name for g in groups if chosen.issuperset(g.members)} - chosen:
        chosen |= full
    if holder and holder.name in chosen:
        return _everywhere(model, holder.name)[:1]
    if len(chosen) == 1:
        return _everywhere(model, *chosen)[:1]
    taken = beneath(model, *chosen)
    everywhere = (spot for n in model.part_named if n in chosen for spot in _everywhere(model, n))
    return [s for s in everywhere if s.parent not in taken and (s.parent in within or not holder)]


def _with_twin(group: Group, name: str, twin: str) -> Group:
    of = (new for member in group.of for new in ((member, twin) if member == name else (member,)))
    links = (
        (twin if a == name else a, twin if b == name else b)
        for a, b in group.links
        if name in (a, b)
    )
    return replace(group, of=tuple(of), links=(*group.links, *links))


def split_off(model: Model, block: Block, key: int | None = None) -> tuple[Model, Block]:
    """The same system, in which one of the copies is a block of its own, with the id `key`."""
    left = tallies.total([block.count], ["1"])
    single = replace(block, name=free_name(model, block.name), count="", id=key or new_id())
    groups = [_with_twin(g, block.name, single.name) for g in parents_of(model, block.name)]
    causes = (
        replace(cause, blocks=(*cause.blocks, single.name))
        for cause in model.common_causes
        if block.name in cause.blocks
    )
    rest = replace(block, count="" if left == "1" else left)
    model = edits.put(model, rest, single, *groups, *causes)
    if not left.isdecimal():
        model = model.with_notices(f"The count of {quoted(block.name)} is now {left}.")
    return model, single


def singled_out(model: Model, spots: Sequence[Spot]) -> tuple[Model, list[Spot]]:
    """Each spot that is one of several copies becomes a block of its own."""
    found = []
    for spot in spots:
        if spot.copy and isinstance(block := model.part_named[spot.name], Block):
            model, single = split_off(model, block)
            spot = Spot(single.name, spot.parent)
        found.append(spot)
    return model, found


def carried(model: Model, spot: Spot, place: Place, repeat: bool) -> Model:
    """With that appearance moved to the place, or with the same unit there too."""
    model, (own,) = singled_out(model, [with_its_rule(model, spot)])
    if spot.copy:
        notice = f"One copy of {quoted(spot.name)} is now the block {quoted(own.name)}."
        model = model.with_notices(notice)
    if repeat:
        return system_edits.added(model, [], own.name, place)
    return system_edits.moved(model, own.name, own.parent, place)
