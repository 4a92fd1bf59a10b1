"""Paints a system's figure."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from engine.diagram.geometry import unit
from engine.diagram.system.figure import Node, Wire
from engine.measures import number_format
from engine.measures.results import BlockImportance
from engine.model.parts import Spot
from gui.canvas import lettering
from gui.canvas.geometry import Bounds, point
from gui.diagrams.system.scene import SystemScene, frame_of, name_lettering
from gui.style.theme import Theme

_BOXES = ("block", "closed", "label")
_LEGIBLE = 0.3


@dataclass(frozen=True)
class SystemLook:
    theme: Theme
    selection: Container[int] = ()
    faulty: Container[int | None] = ()
    values: Mapping[str, BlockImportance] = field(default_factory=dict)
    stale: bool = False
    failed: Container[tuple[str, int]] = ()  # by name and copy
    link: Wire | None = None
    spared: Container[Spot] = ()  # selected, but not the appearance that an edit would take


def paint_system(
    painter: QPainter,
    scene: SystemScene,
    look: SystemLook,
    area: Bounds | None = None,
    scale: float | None = None,
) -> None:
    legible, ink = scale is None or scale >= _LEGIBLE, QColor(look.theme.ink)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, legible or len(scene.nodes) < 300)
    shown = scene.within(area)
    for index in shown:
        if scene.nodes[index].symbol == "frame":
            _paint_frame(painter, scene, scene.nodes[index], look, legible)
    painter.setPen(QPen(ink, 1.3 if legible else 0, c=Qt.PenCapStyle.RoundCap))
    painter.drawLines(scene.lines)
    for wire in (wire for wire in scene.figure.wires if wire.link):
        _paint_link(
            painter,
            wire,
            QColor(look.theme.accent) if wire == look.link else ink,
            wire == look.link,
        )
    for index in shown:
        if scene.nodes[index].symbol != "frame":
            _paint_node(painter, scene, index, look, legible)


def _paint_link(painter: QPainter, wire: Wire, colour: QColor, chosen: bool) -> None:
    if chosen:
        painter.setPen(QPen(colour, 3))
        painter.drawPolyline(list(map(point, wire.points)))
    if wire.link and wire.link[1] != "out":
        tip, way = wire.points[-1], unit(wire.points[-1] - wire.points[-2])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawPolygon(QPolygonF([point(tip + way * z) for z in (0, -9 + 3.5j, -9 - 3.5j)]))


def _outline_pen(scene: SystemScene, spot: Spot, look: SystemLook, usual: str) -> QPen:
    key, theme = scene.key_of(spot), look.theme
    if spot in look.spared:
        return QPen(QColor(theme.accent), 1.3, Qt.PenStyle.DashLine)
    colour = theme.accent if key in look.selection else theme.error if key in look.faulty else usual
    return QPen(QColor(colour), 1.3 if colour == usual else 2.6, j=Qt.PenJoinStyle.RoundJoin)


def _paint_frame(
    painter: QPainter, scene: SystemScene, node: Node, look: SystemLook, legible: bool
) -> None:
    pen, frame = _outline_pen(scene, node.spot, look, look.theme.muted), frame_of(node)
    if node.text or pen.widthF() > 2:
        pen.setStyle(Qt.PenStyle.DashLine)
        pen.setWidthF(pen.widthF() * 0.65)
        painter.setPen(pen)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(frame if node.text else frame.adjusted(-6, -6, 6, 6), 6, 6)
    if node.text and legible:
        down = (node.spot.name, 0) in look.failed
        painter.setPen(QColor(look.theme.status["down"] if down else look.theme.muted))
        painter.setFont(lettering.font(12))
        painter.drawText(point(complex(frame.left() + 8, frame.top() + 16)), node.text[:30])


def _paint_node(
    painter: QPainter, scene: SystemScene, index: int, look: SystemLook, legible: bool
) -> None:
    node, theme = scene.nodes[index], look.theme
    name, value = node.spot.name, look.values.get(node.spot.name)
    down = (name, node.spot.copy) in look.failed and node.symbol != "terminal"
    fill = QColor(theme.ink if node.symbol == "junction" and not node.text else theme.paper)
    if down:
        fill = theme.tint(theme.status["down"], 0.55)
    elif value and value.criticality > 0 and node.symbol != "terminal":
        fill = theme.tint(theme.status["degraded"], 0.5 * min(value.criticality, 1) ** 0.6)
    pen = (
        QPen(QColor(theme.ink), 1.3)
        if node.symbol == "terminal"
        else _outline_pen(scene, node.spot, look, theme.ink)
    )
    if not legible and pen.widthF() < 2:
        pen.setWidth(0)
    painter.setPen(pen)
    painter.setBrush(fill)
    if node.symbol in ("block", "label") or not (legible or len(scene.nodes) < 300):
        painter.drawRect(frame_of(node))
    else:
        for polygon in scene.polygons(index):
            painter.drawPolygon(polygon)
    if not (legible and node.text):
        return
    painter.setPen(QColor(theme.ink))
    if node.symbol not in _BOXES:
        lettering.small(node.text).paint(painter, node.box.centre + 2j * (node.symbol == "or"))
        return
    caption = (
        "failed"
        if down and node.symbol != "label"
        else number_format.number(value.unavailability, 3)
        if value
        else ""
    )
    name_lettering(node.text).paint(painter, node.box.centre - 7j * bool(caption))
    if caption:
        painter.setPen(theme.tint(theme.ink, 0.35 if look.stale else 0.8))
        lettering.small(caption).paint(painter, node.box.centre + 1j * (node.box.half_height - 11))
    _paint_marks(
        painter,
        frame_of(node),
        "=" * (name in scene.repeated) + "β" * (name in scene.causes),
        theme,
    )


def _paint_marks(painter: QPainter, frame: QRectF, marks: str, theme: Theme) -> None:
    """= for a unit that is also elsewhere, and β for one in a common cause."""
    for number, mark in enumerate(marks):
        centre = complex(frame.right() - 3 - 16 * number, frame.top())
        painter.setPen(QPen(QColor(theme.status["up"]), 1.2))
        painter.setBrush(QColor(theme.paper))
        painter.drawEllipse(point(centre), 7, 7)
        lettering.small(mark).paint(painter, centre)
