"""Lays out the fault tree, in the symbols of IEC 61025. Series is OR, and parallel is AND."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, assert_never

from engine.diagram.geometry import Box
from engine.diagram.system.figure import Figure, Measure, Node, Outline, Symbol, Wire
from engine.model.document import Block, Group
from engine.model.kinds import GateKind
from engine.model.parts import Spot, is_unnamed

_GAP, _DROP, _STEM = 14, 14, 8
_MOST_IN_A_ROW = 7  # more basic events than this hang in columns


def _symbol_of(kind: GateKind) -> Symbol:
    match kind:
        case GateKind.SERIES | GateKind.VOTE:  # a vote has its number on it
            return "or"
        case GateKind.PARALLEL:
            return "and"
        case GateKind.NOT:
            return "not"
        case GateKind.XOR:
            return "xor"
        case GateKind.NETWORK:
            return "network"
        case _:
            assert_never(kind)


class Branch(NamedTuple):
    """`draw` is given the point at its top, which is `left` from its left edge."""

    left: float
    right: float
    height: float
    draw: Callable[[complex], None]


class FaultTree:
    def __init__(self, outline: Outline, measure: Measure) -> None:
        self.outline, self.measure, self.figure = outline, measure, Figure()
        x = 0.0
        for spot in outline.roots():
            branch = self._branch(spot, outline.opened(spot, 0), 0)
            branch.draw(x + branch.left)
            x += branch.left + branch.right + 80

    def _wire(self, *points: complex) -> None:
        self.figure.wires.append(Wire(points))

    def _label(self, spot: Spot, text: str, valued: bool) -> Branch:
        size = self.measure(text)
        half, height = max(size.real + 16, 88) / 2, max(size.imag + 8, 28) + 14 * valued

        def draw(top: complex) -> None:
            box = Box(top + 0.5j * height, half, height / 2)
            self.figure.nodes.append(Node("label", spot, box, text))
            self._wire(top + 1j * height, top + 1j * (height + _STEM))
            if spot.parent:
                self.figure.anchor(box.centre - half, spot, "left")
                self.figure.anchor(box.centre + half, spot, "right")

        return Branch(half, half, height + _STEM, draw)

    def _leaf(self, spot: Spot) -> Branch:
        label = self._label(spot, self.outline.title(spot), valued=True)
        part = self.outline.model.part_named.get(spot.name)
        plain: Symbol = "house" if isinstance(part, Block) and part.house else "basic"
        symbol: Symbol = plain if self.outline.is_plain_block(spot) else "transfer"

        def draw(top: complex) -> None:
            label.draw(top)
            centre = top + 1j * (label.height + 12)
            self.figure.nodes.append(Node(symbol, spot, Box(centre, 12, 12)))
            if isinstance(part, Group) or not spot.parent:
                self.figure.anchor(centre, spot, "into")

        return label._replace(height=label.height + 24, draw=draw)

    def _column(self, leaves: Sequence[Branch]) -> Branch:
        half, indent = max(leaf.left for leaf in leaves), 12

        def draw(top: complex) -> None:
            for leaf in leaves:
                self._wire(top + 20j, top + 20j + indent + half - leaf.left)
                leaf.draw(top + indent + half)
                self._wire(top, top + 1j * (20 if leaf is leaves[-1] else leaf.height + _STEM))
                top += 1j * (leaf.height + _STEM)

        return Branch(0, indent + 2 * half, sum(leaf.height + _STEM for leaf in leaves), draw)

    def _inputs(self, group: Group, depth: int) -> list[Branch]:
        inputs, leaves = [], []
        for spot in self.outline.members(group):
            inner = self.outline.opened(spot, depth + 1)
            inputs.append(self._branch(spot, inner, depth + 1))
            leaves += [] if inner else inputs[-1:]
        if len(leaves) <= (_MOST_IN_A_ROW if len(self.outline.model.blocks) < 40 else 2):
            return inputs
        tall = max(math.ceil(math.sqrt(len(leaves))), 4)
        columns = [self._column(leaves[n : n + tall]) for n in range(0, len(leaves), tall)]
        hung = set(leaves)
        return [*columns, *(branch for branch in inputs if branch not in hung)]

    def _branch(self, spot: Spot, group: Group | None, depth: int) -> Branch:
        if group is None:
            return self._leaf(spot)
        unnamed = is_unnamed(group)
        name = "System" if unnamed else group.name
        bare = Branch(24, 24, 0, lambda _top: None)
        label = (
            bare
            if unnamed and spot.parent
            else self._label(spot, f"{name} down" if " " in name or name.isalpha() else name, False)
        )
        inputs, offsets, x = self._inputs(group, depth), [], 0.0
        for branch in inputs:
            offsets.append(x + branch.left)
            x += branch.left + branch.right + _GAP
        middle = (offsets[0] + offsets[-1]) / 2
        text = self.outline.vote(group, failing=True) if group.logic is GateKind.VOTE else ""

        def draw(top: complex) -> None:
            label.draw(top)
            gate = top + 1j * (label.height + 20)
            bus = gate + 1j * (20 + _DROP)
            self._wire(gate, bus)
            self._wire(bus + offsets[0] - middle, bus + offsets[-1] - middle)
            box = Box(gate, max(19, 3.6 * len(text) + 6), 20)
            self.figure.nodes.append(Node(_symbol_of(group.logic), spot, box, text))
            for point in (gate, gate - 0.7j * label.height):
                self.figure.anchor(point, spot, "into")
            for offset, branch in zip(offsets, inputs, strict=True):
                self._wire(bus + offset - middle, bus + offset - middle + 1j * _DROP)
                branch.draw(bus + offset - middle + 1j * _DROP)

        height = label.height + 40 + 2 * _DROP + max(branch.height for branch in inputs)
        return Branch(max(middle, label.left), max(x - _GAP - middle, label.right), height, draw)
