"""A system's figure, with what it takes to find things in it and to paint it quickly."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPolygonF

from engine.diagram.system import symbols
from engine.diagram.system.block_diagram import BlockDiagram
from engine.diagram.system.fault_tree import FaultTree
from engine.diagram.system.figure import Node, Outline, Wire
from engine.model.document import Model
from engine.model.parts import Spot
from gui.canvas import lettering
from gui.canvas.geometry import Bounds, point


def name_lettering(text: str) -> lettering.Lettering:
    return lettering.wrapped(text[:120], 104)


def frame_of(node: Node) -> QRectF:
    reach = complex(node.box.half_width, node.box.half_height)
    return QRectF(point(node.box.centre - reach), point(node.box.centre + reach))


class SystemScene:
    def __init__(self, model: Model) -> None:
        self.model, self.outline = model, Outline(model)
        kind = FaultTree if model.as_tree else BlockDiagram
        self.figure = kind(self.outline, lambda text: name_lettering(text).size).figure
        self.nodes = self.figure.nodes
        uses = Counter(name for group in model.groups for name in group.members)
        self.repeated = {name for name, count in uses.items() if count > 1}
        self.causes = {name: cause.name for cause in model.common_causes for name in cause.blocks}
        boxes = [(n.box.centre.real, n.box.centre.imag, *n.box[1:]) for n in self.nodes]
        self._boxes = np.array(boxes).reshape(-1, 4).T
        self._polygons: dict[int, list[QPolygonF]] = {}

    def draws_the_same(self, model: Model) -> bool:
        """Then only values have changed, and the new model is taken over."""

        def shape(outline: Outline) -> object:
            of, structure = outline.model, outline.structure
            blocks = [(b.name, bool(b.sheet), b.house) for b in of.blocks]
            counts = structure.copies, structure.needed
            return of.as_tree, of.top, blocks, of.groups, of.common_causes, counts

        outline = Outline(model)
        if same := shape(outline) == shape(self.outline):
            self.model, self.outline = model, outline
        return same

    @cached_property
    def lines(self) -> list[QLineF]:
        wires = self.figure.wires
        return [QLineF(point(a), point(b)) for wire in wires for a, b in pairwise(wire.points)]

    def polygons(self, index: int) -> list[QPolygonF]:
        if index not in self._polygons:
            outlines = symbols.outlines(self.nodes[index])
            self._polygons[index] = [QPolygonF(list(map(point, corners))) for corners in outlines]
        return self._polygons[index]

    def within(self, area: Bounds | None) -> list[int]:
        if area is None:
            return list(range(len(self.nodes)))
        x, y, across, down = self._boxes
        inside = (x + across >= area[0]) & (y + down >= area[1])
        return list(np.flatnonzero(inside & (x - across <= area[2]) & (y - down <= area[3])))

    def node_at(self, z: complex, slack: float) -> int | None:
        """A group's frame is taken by its title."""
        for index in self.within((z.real - slack, z.imag - slack, z.real + slack, z.imag + slack))[
            ::-1
        ]:
            node = self.nodes[index]
            if node.symbol != "frame" or (node.text and z.imag < frame_of(node).top() + 22):
                return index
        return None

    def link_at(self, z: complex, slack: float) -> Wire | None:
        def is_near(a: complex, b: complex) -> bool:
            share = min(max(((z - a) / (b - a)).real, 0), 1) if a != b else 0
            return abs(a + share * (b - a) - z) <= slack

        links = (wire for wire in self.figure.wires if wire.link)
        return next((w for w in links if any(is_near(*ends) for ends in pairwise(w.points))), None)

    def key_of(self, spot: Spot) -> int:
        part = self.model.part_named.get(spot.name)
        return part.id if part else 0

    def nodes_of(self, keys: Iterable[int]) -> Iterator[Node]:
        wanted = set(keys)
        return (n for n in self.nodes if n.symbol != "terminal" and self.key_of(n.spot) in wanted)

    def extent(self, keys: Iterable[int] | None = None) -> QRectF:
        whole = QRectF()
        for node in self.nodes if keys is None else self.nodes_of(keys):
            whole |= frame_of(node)
        return whole.adjusted(-8, -8, 8, 8) if self.nodes else whole
