"""Adding, moving, removing and renaming the parts of a system.

The user places parts, and never makes a group. A part that is put in series or in parallel with
another joins a group that fits, or else the two get a new one. An unnamed group goes again once it
holds nothing together.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace

from engine.core.errors import ModelError, quoted
from engine.model import edits, votes
from engine.model.common_causes import without_lone_causes
from engine.model.document import IN, OUT, Block, Group, Model, new_id
from engine.model.kinds import GateKind
from engine.model.parts import (
    Part,
    Place,
    Spot,
    beneath,
    dropped,
    free_name,
    has_copies,
    is_unnamed,
    new_group,
    parents_of,
    with_names,
)
from engine.model.structure import top_of


def added(model: Model, parts: Iterable[Part], name: str, place: Place) -> Model:
    """`name` is the one among the new parts that holds the rest."""
    model = edits.put(_with_top_stated(model), *parts)
    return votes.kept(model, tidied(placed(model, name, place)))


def moved(model: Model, name: str, parent: str, place: Place) -> Model:
    """The part leaves the group `parent`. Dropped on or within itself, it stays where it is."""
    inside = beneath(model, name)
    if place.target == name or {place.target, place.parent} <= inside:
        return model
    after = _with_top_stated(model)
    if isinstance(holder := after.part_named.get(parent), Group):
        after = edits.put(after, _without(holder, {name}))
    return votes.kept(model, tidied(placed(after, name, place)))


def removed(model: Model, spots: Collection[Spot]) -> Model:
    """Each part leaves that one group. What is then in no group goes too."""
    after = _with_top_stated(model)
    for group in model.groups:
        if leaving := {spot.name for spot in spots if spot.parent == group.name}:
            after = edits.put(after, _without(group, leaving))
    affected = beneath(model, *(spot.name for spot in spots))
    still_used = beneath(after, *(name for name in model.part_named if name not in affected))
    after = tidied(dropped(after, affected - still_used))
    return votes.kept(model, without_lone_causes(after))


def renamed(model: Model, part: Part, name: str) -> Model:
    if (name := name.strip()) == part.name:
        return model
    if not name:
        raise ModelError("It needs a name.")
    if free_name(model, name) != name:
        raise ModelError(f"The name {quoted(name)} is taken.")
    names = {part.name: name}
    holders = [with_names(group, names) for group in parents_of(model, part.name)]
    causes = [
        replace(cause, blocks=tuple(names.get(block, block) for block in cause.blocks))
        for cause in model.common_causes
    ]
    model = edits.put(model, *holders, *causes, replace(part, name=name))
    return replace(model, top=names.get(model.top, model.top))


def with_count(model: Model, block: Block, count: str) -> Model:
    """Copies of a block in series are in series, and in a voting group each has a vote."""
    model = votes.kept(model, edits.put(_with_top_stated(model), replace(block, count=count)))
    if count and block.name == model.top:
        return _wrapped(model, block.name, "", new_group(model, "all", [block.name]))
    return model


def cloned(source: Model, model: Model) -> tuple[list[Part], dict[str, str]]:
    """Independent copies of all the parts of `source`, and by old name their new names."""
    names: dict[str, str] = {}
    for name in source.part_named:
        names[name] = free_name(model, name, names.values())
    copies: list[Part] = []
    for part in source.part_named.values():
        copy = replace(part, name=names[part.name], id=new_id())
        copies.append(with_names(copy, names) if isinstance(copy, Group) else copy)
    return copies, names


def placed(model: Model, name: str, place: Place) -> Model:
    """`name` is a part of the model. Wherever else it is, it stays there too."""
    target, parent = model.part_named.get(place.target), model.part_named.get(place.parent)
    if target is None:
        return replace(model, top=name)
    if isinstance(target, Group) and _takes_in(target, place):
        return _joined(model, target, name, 0 if _goes_first(place) else len(target.of))
    if isinstance(parent, Group) and _has_room_beside(parent, place):
        index = 0 if parent.links else parent.of.index(target.name)
        return _joined(model, parent, name, index if _goes_first(place) else index + 1)
    if isinstance(parent, Group) and has_copies(target) and _wiring(place) is GateKind.SERIES:
        return placed(model, name, _beside_all_copies(model, parent, place))
    return _paired(model, name, target, place)


def _goes_first(place: Place) -> bool:
    return place.side in ("before", "above", "left")


def _wiring(place: Place) -> GateKind:
    return GateKind.PARALLEL if place.side in ("above", "below") else GateKind.SERIES


def _takes_in(target: Group, place: Place) -> bool:
    """A named group is a unit of the user's, so a part that is put beside it stays outside."""
    is_open = is_unnamed(target) or not place.parent
    return place.side == "into" or (is_open and target.logic is _wiring(place))


def _has_room_beside(parent: Group, place: Place) -> bool:
    if place.side in ("left", "right") or parent.logic is _wiring(place):
        return True
    return parent.logic is GateKind.VOTE and _wiring(place) is GateKind.PARALLEL


def _beside_all_copies(model: Model, parent: Group, place: Place) -> Place:
    """The target's copies stand side by side in `parent`, so a part in series goes beside that."""
    holders = [group.name for group in parents_of(model, parent.name)] or [""]
    if parent.members != (place.target,) or len(holders) > 1:
        raise ModelError(f"Nothing can go in series with one copy of {quoted(place.target)}.")
    return Place(parent.name, holders[0], place.side)


def _joined(model: Model, group: Group, name: str, index: int) -> Model:
    if name in group.members:
        raise ModelError(f"{quoted(name)} is there already.")
    if group.name in beneath(model, name):
        raise ModelError(f"{quoted(name)} cannot go inside itself.")
    if group.links:
        return edits.put(model, replace(group, links=(*group.links, (IN, name), (name, OUT))))
    return edits.put(model, replace(group, of=(*group.of[:index], name, *group.of[index:])))


def _paired(model: Model, name: str, target: Part, place: Place) -> Model:
    """The part and the target become a new group."""
    if name == target.name or place.parent in beneath(model, name):
        raise ModelError(f"{quoted(name)} cannot go inside itself.")
    parent = model.part_named.get(place.parent)
    in_network = isinstance(parent, Group) and parent.links
    if has_copies(target) and _wiring(place) is GateKind.PARALLEL and not in_network:
        in_series = new_group(model, "all", [target.name])  # as its copies were
        model, target = _wrapped(model, target.name, place.parent, in_series), in_series
    pair = [name, target.name] if _goes_first(place) else [target.name, name]
    return _wrapped(model, target.name, place.parent, new_group(model, _wiring(place).value, pair))


def _wrapped(model: Model, target: str, parent: str, group: Group) -> Model:
    """The new group stands where `target` stood."""
    if isinstance(holder := model.part_named.get(parent), Group):
        return edits.put(model, group, with_names(holder, {target: group.name}))
    return replace(edits.put(model, group), top=group.name if target == model.top else model.top)


def _with_top_stated(model: Model) -> Model:
    """In the middle of an edit, the top could no longer be told from a part that is loose."""
    return replace(model, top=top_of(model))


def _without(group: Group, names: Collection[str]) -> Group:
    links = tuple(link for link in group.links if set(link).isdisjoint(names))
    members = tuple(name for name in group.members if name not in names)
    return replace(group, of=members, links=links)


def tidied(model: Model) -> Model:
    """Without the unnamed groups that no longer hold anything together."""
    while idle := next((g for g in model.groups if is_unnamed(g) and _is_idle(model, g)), None):
        model = _dissolved(model, idle)
    return model


def _is_idle(model: Model, group: Group) -> bool:
    if not group.members:
        return True
    if len(group.of) != 1 or group.logic not in (GateKind.SERIES, GateKind.PARALLEL):
        return False
    (member,) = group.of
    would_be_twice = any(member in holder.members for holder in parents_of(model, group.name))
    return not (would_be_twice or has_copies(model.part_named.get(member)))


def _dissolved(model: Model, group: Group) -> Model:
    """Its one member, if it has one, takes its place."""
    holders = parents_of(model, group.name)
    if not group.of:
        model = edits.put(model, *(_without(holder, {group.name}) for holder in holders))
    else:
        names = {group.name: group.of[0]}
        model = edits.put(model, *(with_names(holder, names) for holder in holders))
        model = replace(model, top=names.get(model.top, model.top))
    return dropped(model, {group.name})
