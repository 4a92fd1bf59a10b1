"""A small picture of a model that is not yet open."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from engine.model.document import Model
from gui.diagrams.markov.painting import Look
from gui.diagrams.pictures import AnyScene, paint_fitted, scene_for
from gui.style import theme

MOST_STATES = 150
_MOST_ARROWS = 700


class Preview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scene: AnyScene | None = None
        self.text = ""
        self.setAccessibleName("Preview")
        self.setMinimumSize(440, 240)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_model(self, model: Model | None, otherwise: str = "") -> None:
        small = (
            model
            and (0 < len(model.states) <= MOST_STATES or 0 < len(model.blocks) <= 10 * MOST_STATES)
            and len(model.transitions) <= _MOST_ARROWS
        )
        self.scene, self.text = scene_for(model) if model and small else None, otherwise
        self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.setPen(QColor(colours.line))
            painter.setBrush(QColor(colours.paper))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            if self.scene:
                paint_fitted(
                    painter,
                    self.scene,
                    Look(colours),
                    QRectF(self.rect()).adjusted(4, 4, -4, -4),
                    1,
                    quick=True,
                )
            else:
                painter.setPen(QColor(colours.muted))
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.text
                )
