"""Finding one's way among a system's blocks and groups, which refer to each other by name."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from engine.model import edits
from engine.model.document import IN, OUT, Block, Group, Model

Part = Block | Group

# "before" and "after" are in series with the target, and "above" and "below" in parallel with it.
# "left" and "right" are beside it in whatever group it is in, and "into" is within it.
Side = Literal["before", "after", "above", "below", "left", "right", "into"]

_NAME_BY_NEEDS = {"all": "Series", "any": "Parallel"}
_AUTOMATIC_NAME = re.compile(r"(Series|Parallel|Vote|Network)( [0-9]+)?")


class Place(NamedTuple):
    """Where a part is to go: on that side of `target`.

    A target can be in several groups, so `parent` says which is meant. The top has none.
    """

    target: str = ""
    parent: str = ""
    side: Side = "after"


class Spot(NamedTuple):
    """Where a part appears. `copy` counts from 1, and is 0 where one box stands for all."""

    name: str
    parent: str = ""
    copy: int = 0


def is_unnamed(group: Group) -> bool:
    """Does it still have the name that it was made with?"""
    return bool(_AUTOMATIC_NAME.fullmatch(group.name))


def has_copies(part: Part | None) -> bool:
    return isinstance(part, Block) and part.count.strip() not in ("", "1")


def free_name(model: Model, wanted: str, also_taken: Collection[str] = ()) -> str:
    causes = (cause.name for cause in model.common_causes)
    return edits.free_name(wanted, {*model.part_named, *causes, *also_taken, IN, OUT})


def new_group(model: Model, needs: str, members: Iterable[str]) -> Group:
    return Group(free_name(model, _NAME_BY_NEEDS.get(needs, "Vote")), needs, tuple(members))


def parents_of(model: Model, name: str) -> list[Group]:
    return [group for group in model.groups if name in group.members]


def beneath(model: Model, *names: str) -> set[str]:
    """Those parts, and all that they hold at any depth."""
    found: set[str] = set()
    waiting = list(names)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            if isinstance(part := model.part_named.get(name), Group):
                waiting += part.members
    return found


def with_names(group: Group, names: Mapping[str, str]) -> Group:
    """With its members renamed, from the keys of `names` to its values."""
    links = tuple((names.get(a, a), names.get(b, b)) for a, b in group.links)
    return replace(group, of=tuple(names.get(name, name) for name in group.of), links=links)


def dropped(model: Model, names: Collection[str]) -> Model:
    """Without those parts, which no group may hold any longer."""
    causes = (
        replace(cause, blocks=tuple(name for name in cause.blocks if name not in names))
        for cause in model.common_causes
    )
    return replace(
        model,
        blocks=tuple(block for block in model.blocks if block.name not in names),
        groups=tuple(group for group in model.groups if group.name not in names),
        common_causes=tuple(cause for cause in causes if cause.blocks),
        top="" if model.top in names else model.top,
    )
