"""Checks a system's groups and blocks, and says which of them fail when others do."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from typing import assert_never

from engine.core.errors import ModelError, Problem, counted, did_you_mean, quoted
from engine.model.document import IN, OUT, Block, Group, Item, Model
from engine.model.kinds import GateKind, gate_rules
from engine.model.scope import Scope

MOST_COPIES = 10_000


def in_dependency_order(model: Model) -> list[Block | Group]:
    """What the top depends on, members first. Raises ModelError for a cycle of groups."""
    named, needs, waiting = model.part_named, {}, [top_of(model)]
    while waiting:
        if (name := waiting.pop()) in named and name not in needs:
            part = named[name]
            needs[name] = [m for m in part.members if m in named] if isinstance(part, Group) else []
            waiting += needs[name]
    return [named[name] for name in in_order_of_need(needs)]


def in_order_of_need(members: Mapping[str, Sequence[str]]) -> list[str]:
    try:
        return list(TopologicalSorter(members).static_order())
    except CycleError as error:
        path = " → ".join(map(quoted, error.args[1][::-1]))
        raise ModelError(f"A group cannot contain itself: {path}.") from None


def top_of(model: Model) -> str:
    """Where the file names none, the one part that is in no group."""
    if model.top:
        return model.top
    members = {name for group in model.groups for name in group.members}
    roots = [name for name in model.part_named if name not in members]
    return roots[0] if len(roots) == 1 else ""


def whole_number(scope: Scope, text: str, place: str, least: int, most: int) -> int:
    value = scope.number(text, "number", place)
    if not (least <= value <= most and value.is_integer()):
        raise ModelError(
            f"{place}: it is a whole number from {least} to {most:,}, not {value:.12g}."
        )
    return int(value)


class Structure:
    """`copies` has each block's count, and `needed` how many members each voting group needs."""

    def __init__(self, model: Model, scope: Scope) -> None:
        self.model, self.scope, self.top = model, scope, top_of(model)
        self.problems: list[Problem] = []
        self.copies: dict[str, int] = {}
        self.needed: dict[str, int] = {}
        self.parts: list[Block | Group] = []
        with self.reporting(None):
            self.parts = in_dependency_order(model)
            self._check_top()
        for part in self.parts:
            with self.reporting(part):
                if isinstance(part, Block):
                    self._check_block(part)
                else:
                    self._check_group(part)
        used = {part.name for part in self.parts}
        every: list[Block | Group] = [*model.blocks, *model.groups]
        for part in every:
            if model.part_named[part.name] is not part:
                self.problems.append(Problem(f"{part.place}: another part has that name.", part.id))
            elif used and part.name not in used:
                message = f"{part.place} is not a part of {quoted(self.top)}, and affects nothing."
                self.problems.append(Problem(message, part.id, "warning"))

    @contextmanager
    def reporting(self, item: Item | None) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            self.problems.append(Problem(str(error), item.id if item else None))

    def _check_top(self) -> None:
        named = self.model.part_named
        if not named:
            return
        if not self.top:
            raise ModelError(
                'Several parts are in no group. Say which is the whole system, as "top".'
            )
        if self.top not in named:
            raise ModelError(
                f"The top, {quoted(self.top)}, does not exist.{did_you_mean(self.top, named)}"
            )

    def _check_block(self, block: Block) -> None:
        if block.count.strip():
            place = f"{block.place}, count"
            self.copies[block.name] = whole_number(self.scope, block.count, place, 1, MOST_COPIES)

    def size_of(self, group: Group) -> int:
        return sum(self.copies.get(name, 1) for name in group.members)

    def _check_group(self, group: Group) -> None:
        named, size = self.model.part_named, self.size_of(group)
        for name in group.members:
            if name not in named:
                raise ModelError(
                    f"{group.place}: there is no part {quoted(name)}.{did_you_mean(name, named)}"
                )
        if not group.members:
            raise ModelError(f"{group.place} has no members yet.")
        rules = gate_rules(group.logic)
        if not rules.takes_repeats and len(set(group.of)) < len(group.of):
            raise ModelError(
                f"{group.place}: one unit is listed twice, and cannot vote twice. Give it a count."
            )
        if rules.members and rules.members != size:
            wanted = counted(rules.members, "member")
            raise ModelError(f"{group.place}: {group.logic} takes {wanted}.")
        match group.logic:
            case GateKind.SERIES:
                self.needed[group.name] = size
            case GateKind.PARALLEL:
                self.needed[group.name] = 1
            case GateKind.VOTE:
                place = f"{group.place}, needs"
                self.needed[group.name] = whole_number(self.scope, group.needs, place, 0, size)
            case GateKind.NETWORK:
                if not _connected(group, set(group.members)):
                    raise ModelError(f"{group.place}: no path of links leads from {IN} to {OUT}.")
            case GateKind.NOT | GateKind.XOR:
                pass
            case _:
                assert_never(group.logic)

    def failed_by(self, events: Set[str]) -> Counter[str]:
        """How many copies of each block are down. `events` are named as in cut sets."""
        struck = {
            n for cause in self.model.common_causes if cause.name in events for n in cause.blocks
        }
        failed = Counter(
            event.rpartition(" #")[0] for event in events - self.model.part_named.keys()
        )
        for block in self.model.blocks:
            if (
                block.name in events
                or block.name in struck
                or (block.house and block.probability == "1")
            ):
                failed[block.name] = self.copies.get(block.name, 1)
        return failed

    def is_down_with(self, failed_copies: Mapping[str, int]) -> bool:
        """Is the whole system? The copies of a block that is the top are in series."""
        if isinstance(self.model.part_named.get(self.top), Block):
            return failed_copies.get(self.top, 0) > 0
        return self.top in self.failed_with(failed_copies)

    def failed_with(self, failed_copies: Mapping[str, int]) -> set[str]:
        """The groups that are down, and the blocks of which every copy is."""
        working: dict[str, int] = {}
        for part in self.parts:
            if isinstance(part, Block):
                left = self.copies.get(part.name, 1) - failed_copies.get(part.name, 0)
                working[part.name] = max(left, 0)  # a copy can be down for two causes at once
            else:
                working[part.name] = int(self._works(part, working))
        return {name for name, count in working.items() if not count}

    def _works(self, group: Group, working: Mapping[str, int]) -> bool:
        """`working` has the number of working copies of each member."""
        count = sum(working.get(name, 0) for name in group.members)
        match group.logic:
            case GateKind.SERIES | GateKind.PARALLEL | GateKind.VOTE:
                return count >= self.needed.get(group.name, 1)  # none is known if it is at fault
            case GateKind.NOT:
                return count == 0
            case GateKind.XOR:
                return count != 1
            case GateKind.NETWORK:
                return _connected(group, {name for name in group.members if working.get(name)})
            case _:
                assert_never(group.logic)


def _connected(network: Group, working: Set[str]) -> bool:
    reached, newest = {IN}, {IN}
    while newest:
        beyond = {b for a, b in network.links if a in newest and (b in working or b == OUT)}
        newest = beyond - reached
        reached |= newest
    return OUT in reached
