"""What both pictures are made of. The screen and TikZ draw the same figure."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from engine.diagram.geometry import Box
from engine.model.document import Block, Group, Model
from engine.model.parts import Place, Side, Spot
from engine.model.scope import Scope
from engine.model.structure import Structure

MOST_COPIES_DRAWN = 6
_DEEPEST = 100

Symbol = Literal[
    "block", "closed", "frame", "junction", "terminal",
    "label", "and", "or", "xor", "not", "network", "basic", "house", "transfer",
]  # fmt: skip
Measure = Callable[[str], complex]  # the size of a name, once it is wrapped


class Node(NamedTuple):
    symbol: Symbol
    spot: Spot
    box: Box
    text: str = ""


class Wire(NamedTuple):
    """One that is a `link` of the network `owner` ends in an arrowhead."""

    points: tuple[complex, ...]
    owner: str = ""
    link: tuple[str, str] | None = None


class Anchor(NamedTuple):
    """A drop near `point` goes to `place`."""

    point: complex
    place: Place


@dataclass
class Figure:
    nodes: list[Node] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    anchors: list[Anchor] = field(default_factory=list)

    def anchor(self, point: complex, spot: Spot, side: Side) -> None:
        self.anchors.append(Anchor(point, Place(spot.name, spot.parent, side)))

    def nearest_place(self, point: complex) -> Anchor | None:
        return min(self.anchors, key=lambda anchor: abs(anchor.point - point), default=None)


def rough_size(text: str) -> complex:
    return complex(7 * min(len(text), 16), 16 * (1 + len(text) // 17))


class Outline:
    """The structure as a tree. A group that is used again is open only where it first appears."""

    def __init__(self, model: Model) -> None:
        self.model, self.structure = model, Structure(model, Scope(model))
        self._opened: set[str] = set()

    def roots(self) -> Iterator[Spot]:
        """The top, and then whatever is no part of it."""
        named = self.model.part_named
        members = {name for group in self.model.groups for name in group.members}
        loose = (name for name in named if name not in members)
        return map(
            Spot, dict.fromkeys([*([self.structure.top] * (self.structure.top in named)), *loose])
        )

    def copies(self, name: str) -> int:
        return self.structure.copies.get(name, 1)

    def opened(self, spot: Spot, depth: int) -> Group | None:
        part = self.model.part_named.get(spot.name)
        if not isinstance(part, Group) or part.folded or part.name in self._opened:
            return None
        if depth > _DEEPEST or not part.members:
            return None
        self._opened.add(part.name)
        return part

    def members(self, group: Group) -> list[Spot]:
        def numbers(name: str) -> range:
            each = 1 < self.copies(name) <= MOST_COPIES_DRAWN and not group.links
            return range(1, self.copies(name) + 1) if each else range(1)

        return [Spot(name, group.name, n) for name in group.members for n in numbers(name)]

    def title(self, spot: Spot) -> str:
        if spot.copy:
            return f"{spot.name} #{spot.copy}"
        return spot.name + (f" × {n:,}" if (n := self.copies(spot.name)) > 1 else "")

    def is_plain_block(self, spot: Spot) -> bool:
        part = self.model.part_named.get(spot.name)
        return isinstance(part, Block) and not part.sheet

    def vote(self, group: Group, failing: bool) -> str:
        """How many must work, or else how many must fail, of how many."""
        size, needed = self.structure.size_of(group), self.structure.needed.get(group.name)
        return f"{'?' if needed is None else size - needed + 1 if failing else needed}/{size}"
