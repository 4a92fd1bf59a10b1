"""Shows a system, its results, and what the failures that the user has chosen do to it."""

from collections.abc import Iterable, Mapping
from typing import assert_never

from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen

from engine.diagram.system.figure import Anchor, Node, Symbol, Wire
from engine.measures.results import BlockImportance
from engine.model import spots
from engine.model.document import Block, Group, Model
from engine.model.kinds import Family
from engine.model.parts import Spot, beneath
from engine.reporting import systems
from gui.canvas import lettering
from gui.canvas.geometry import point
from gui.canvas.view import DiagramView, Hit
from gui.diagrams.system.painting import SystemLook, paint_system
from gui.diagrams.system.scene import SystemScene, frame_of
from gui.style import theme
from gui.widgets.text import tooltip
from gui.workspace.workspace import Workspace

_WELCOME = (
    "Double-click here, or drag a shape from the left, to add the first block.\n"
    "Drop the next before or after it for series, and above or below it for parallel.\n"
    "A parts list can be pasted from a spreadsheet."
)
_WORDS = {
    "before": "In series with",
    "after": "In series with",
    "left": "Beside",
    "right": "Beside",
}


def _part_of(symbol: Symbol) -> str:
    """What the mouse has hit."""
    match symbol:
        case "block" | "closed":
            return "block"
        case "and" | "or" | "xor" | "not":
            return "gate"
        case "junction" | "frame" | "terminal" | "label":
            return symbol
        case "network" | "basic" | "house" | "transfer":
            return "event"
        case _:
            assert_never(symbol)


class SystemView(DiagramView):
    """`spot` is the appearance of a part that was last pointed out, and `link` a chosen link."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.scene = SystemScene(Model())
        self.spot, self.show_numbers = Spot(""), True
        self.link: Wire | None = None
        self.landing: Anchor | None = None  # where what is being dragged would go
        self.setAccessibleName("System")
        self.document.replaced.connect(self._start_afresh)
        self.document.changed.connect(self._model_changed)
        self.controller.updated.connect(self.viewport().update)

    def _start_afresh(self) -> None:
        self.gesture, self.fitted = None, True
        self._model_changed()

    def _model_changed(self) -> None:
        model, self.link = self.document.model, None
        if model.family is not Family.SYSTEM:
            return
        if not self.scene.draws_the_same(model):
            self.fitted |= model.as_tree != self.scene.model.as_tree or not self.scene.nodes
            self.scene = SystemScene(model)
            self.content = self.scene.extent()
        if self.fitted:
            self.fit()
        self.update_scroll_bars()
        self.viewport().update()

    def values(self) -> Mapping[str, BlockImportance]:
        solution = None if self.controller.concealed else self.controller.solution
        return systems.blocks_on_show(solution) if solution else {}

    def legend(self) -> str:
        """What the numbers on the blocks are, unless they are those of the long run."""
        solution = self.controller.solution
        shown = systems.importance_on_show(solution) if solution and self.values() else None
        if not (solution and shown and shown.times and self.show_numbers):
            return ""
        return f"Each block shows its unavailability {systems.when(shown, solution.time_unit)}"

    def failures(self) -> tuple[set[tuple[str, int]], str]:
        """What is down, by name and copy, and the verdict."""
        if (events := self.workspace.highlights.failed) is None:
            return set(), ""
        structure = self.scene.outline.structure
        down = structure.failed_with(structure.failed_by(events))
        drawn = (node.spot for node in self.scene.nodes)
        failed = {(n, copy) for n, _, copy in drawn if n in down or f"{n} #{copy}" in events}
        partly = [
            f"{count} of {name}"
            for name, count in structure.failed_by(events).items()
            if name not in down
        ]
        has_failed = structure.is_down_with(structure.failed_by(events))
        verdict = "The system has failed" if has_failed else "The system works"
        return failed, verdict + (f", without {', '.join(partly[:3])}" if partly else "")

    def paint_diagram(self, painter: QPainter) -> None:
        failed, verdict = self.failures()
        faulty = {p.item for p in self.controller.latest.problems if p.severity == "error"}
        values = self.values() if self.show_numbers and not verdict else {}
        look = SystemLook(
            theme.current(),
            self.document.selection,
            faulty,
            values,
            self.controller.stale,
            failed,
            self.link,
            self._spared(),
        )
        paint_system(painter, self.scene, look, self.visible_area(), self.scale)
        accent = QColor(look.theme.accent)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(accent, 1.5 / self.scale))
        if self.hover and self.hover.part in ("block", "port") and self._can_link():
            painter.setBrush(QColor(look.theme.paper))
            for node in self.scene.nodes_of([self.hover.key]):
                painter.drawEllipse(point(node.box.centre + node.box.half_width), 4.5, 4.5)
        if self.landing:
            self._paint_landing(painter, self.landing)

    def _paint_landing(self, painter: QPainter, landing: Anchor) -> None:
        (target, parent, side), colours = landing.place, theme.current()
        painter.setPen(QPen(QColor(colours.accent), 2 / self.scale, Qt.PenStyle.DashLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for node in self.scene.nodes:
            if node.spot[:2] == (target, parent) and node.symbol not in ("terminal", "junction"):
                painter.drawRect(frame_of(node).adjusted(-3, -3, 3, 3))
        way = {"before": -1, "left": -1, "above": -1j, "below": 1j, "into": 0}.get(side, 1)
        reach = complex(38, 5) if way.imag else complex(5, 24) if way else complex(7, 7)
        centre = landing.point + 10 * way
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours.accent))
        painter.drawRoundedRect(QRectF(point(centre - reach), point(centre + reach)), 4, 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        colours, text = theme.current(), self.failures()[1]
        colour = colours.status["down" if text.startswith("The system has") else "up"]
        if self.landing:
            target, _, side = self.landing.place
            text, colour = f"{_WORDS.get(side, 'In parallel with')} {target}", colours.accent
            text = "As an input of this gate" if side == "into" else text
        if not text and (legend := self.legend()):
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(colours.muted))
                corner = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom
                painter.drawText(self.viewport().rect().adjusted(8, 0, 0, -6), corner, legend)
        if text:
            size = max(self.font().pixelSize(), 15)
            width = lettering.metrics(size).horizontalAdvance(text) + 24
            box = QRectF(
                (self.viewport().width() - width) / 2,
                self.viewport().height() - 2.4 * size,
                width,
                2 * size,
            )
            with QPainter(self.viewport()) as painter:
                painter.fillRect(box, QColor(colour))
                painter.setPen(QColor(colours.paper))
                painter.setFont(lettering.font(size))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def welcome(self) -> str:
        return "" if self.scene.nodes else _WELCOME

    def _can_link(self) -> bool:
        return not self.document.model.as_tree and self.workspace.highlights.failed is None

    def node_at(self, position: complex) -> Node | None:
        index = self.scene.node_at(position, 6 / self.scale)
        return None if index is None else self.scene.nodes[index]

    def hit(self, position: complex) -> Hit | None:
        if (node := self.node_at(position)) is None:
            wire = self.scene.link_at(position, 5 / self.scale)
            return wire and Hit("link", self.scene.key_of(Spot(wire.owner)))
        part = _part_of(node.symbol)
        at_port = abs(position - node.box.centre - node.box.half_width) < 9
        return Hit(
            "port" if part == "block" and at_port and self._can_link() else part,
            self.scene.key_of(node.spot),
        )

    def keys_in_order(self) -> list[int]:
        return list(
            dict.fromkeys(filter(None, (self.scene.key_of(n.spot) for n in self.scene.nodes)))
        )

    def keys_within(self, band: QRectF) -> set[int]:
        nodes = (n for n in self.scene.nodes if n.symbol != "terminal")
        return {self.scene.key_of(n.spot) for n in nodes if band.contains(frame_of(n))}

    def extent_of(self, keys: Iterable[int]) -> QRectF:
        return self.scene.extent(keys)

    def chosen_spot(self) -> Spot | None:
        """Of the one selected part. It is one of several copies only if that was pointed out."""
        drawn = [node.spot for node in self.scene.nodes_of(self.document.selection)]
        if len(self.document.selection) != 1 or not drawn:
            return None
        return self.spot if self.spot in drawn else drawn[0]._replace(copy=0)

    def chosen_spots(self) -> list[Spot]:
        """What Delete, Cut and Copy take."""
        model = self.document.model
        if spot := self.chosen_spot():
            return [spots.with_its_rule(model, spot)]
        names = {node.spot.name for node in self.scene.nodes_of(self.document.selection)}
        return spots.of_several(model, names) if names else []

    def _spared(self) -> set[Spot]:
        """The other appearances of the selected parts."""
        model, selection = self.document.model, self.document.selection
        if spot := self.chosen_spot():
            own = {node.spot for node in self.scene.nodes_of(selection)}
            return {other for other in own if spot not in (other, other._replace(copy=0))}
        repeats = [
            n.spot for n in self.scene.nodes_of(selection) if n.spot.name in self.scene.repeated
        ]
        if not repeats:
            return set()
        taken = {spot[:2] for spot in self.chosen_spots()}
        inside = beneath(model, *(name for name, _ in taken))
        return {spot for spot in repeats if spot[:2] not in taken and spot.parent not in inside}

    def anchor_of(self, key: int) -> QPoint:
        self.reveal(self.extent_of([key]))
        nodes = sorted(
            self.scene.nodes_of([key]),
            key=lambda node: (node.spot != self.spot, node.symbol == "frame"),
        )
        return self.to_view(nodes[0].box.centre if nodes else self.centre)

    def tooltip(self, key: int) -> str:
        if (part := self.document.find(key, Block) or self.document.find(key, Group)) is None:
            return ""
        lines = [part.description, systems.part_in_words(self.document.model, part)]
        if part.name in self.scene.repeated:
            lines.append("This same unit appears in several places.")
        if cause := self.scene.causes.get(part.name):
            lines.append(f"Common cause: {cause}.")
        if value := self.values().get(part.name):
            cells = zip(
                systems.IMPORTANCE_HEADERS, *systems.importance_rows({"": value}), strict=True
            )
            lines += [f"{header}: {text}" for header, text in cells if text]
        return tooltip(*lines, heading=part.name)
