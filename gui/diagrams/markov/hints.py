"""What the canvas paints to show the user what can be done."""

from PySide6.QtGui import QColor, QPainter, QPen

from engine.diagram.geometry import Box
from gui.canvas.geometry import point
from gui.canvas.view import Hit
from gui.diagrams.markov.items import rect
from gui.diagrams.markov.painting import Look
from gui.diagrams.markov.scene import Scene

WELCOME = (
    "Double-click here, or drag a shape from the left, to add a state.\n"
    "Drag from a state’s rim to draw an arrow, and type its rate.\n"
    "The Insert menu has keys for the same.\n"
    "The results follow as you draw."
)


def paint_handles(
    painter: QPainter, scene: Scene, look: Look, hover: Hit | None, pixel: float
) -> None:
    accent = QColor(look.theme.accent)
    handles = []
    if hover and (state := scene.states.get(hover.key)):
        if hover.part == "rim":
            painter.strokePath(state.path, QPen(accent, 3 * pixel))
        handles += [state.shape.rim(direction) for direction in (1, 1j, -1, -1j)]
    chosen = {
        *(look.selection if len(look.selection) == 1 else ()),
        *([hover.key] if hover else ()),
    }
    for key in chosen:
        if (arrow := scene.arrows.get(key)) and arrow.pickable and not arrow.jump:
            handles.append(arrow.route.handle)
    painter.setPen(QPen(accent, 1.5 * pixel))
    painter.setBrush(QColor(look.theme.paper))
    for handle in handles:
        painter.drawEllipse(point(handle), 4 * pixel, 4 * pixel)
    for key in look.selection if len(look.selection) == 1 else ():
        if state := scene.states.get(key):
            painter.drawRect(rect(Box(state.corner, 3.5 * pixel, 3.5 * pixel)))
