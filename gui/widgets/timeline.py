"""The phases of one cycle, side by side. A click or an arrow key picks one."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from gui.style import theme


class Span(NamedTuple):
    key: int
    name: str
    length: float
    caption: str
    jumps: bool


class Timeline(QWidget):
    picked = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.spans: Sequence[Span] = ()
        self.current: int | None = None
        self.setAccessibleName("Timeline")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFixedHeight(2 * self.fontMetrics().height() + 12)

    def show_spans(self, spans: Sequence[Span], current: int | None) -> None:
        self.spans, self.current = spans, current
        self.update()

    def frames(self) -> list[QRectF]:
        """In proportion to their lengths, on top of a least width that keeps short ones
        readable.
        """
        room, total = self.width() - 4, sum(span.length for span in self.spans)
        least, x, frames = min(100, room / max(len(self.spans), 1)), 1.0, []
        for span in self.spans:
            share = span.length / total if total else 1 / len(self.spans)
            frames.append(
                QRectF(x, 1, least + share * (room - least * len(self.spans)), self.height() - 2)
            )
            x = frames[-1].right()
        return frames

    def paintEvent(self, _event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            for span, frame in zip(self.spans, self.frames(), strict=True):
                chosen = span.key == self.current
                painter.setPen(
                    QColor(colours.accent if chosen and self.hasFocus() else colours.line)
                )
                painter.setBrush(colours.tint(colours.accent, 0.25 if chosen else 0.05))
                painter.drawRect(frame.adjusted(0, 0, -3, 0))
                painter.setPen(QColor(colours.ink))
                name = self.fontMetrics().elidedText(
                    span.name, Qt.TextElideMode.ElideRight, int(frame.width()) - 10
                )
                painter.drawText(frame, Qt.AlignmentFlag.AlignCenter, f"{name}\n{span.caption}")
                if span.jumps:
                    painter.setPen(QPen(QColor(colours.ink), 2, Qt.PenStyle.DashLine))
                    painter.drawLine(
                        frame.adjusted(0, 0, -2, 0).topRight(),
                        frame.adjusted(0, 0, -2, 0).bottomRight(),
                    )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for span, frame in zip(self.spans, self.frames(), strict=True):
            if frame.contains(event.position()):
                self.picked.emit(span.key)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys, step = (
            [span.key for span in self.spans],
            {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key())),
        )
        if step and self.current in keys:
            self.picked.emit(keys[(keys.index(self.current) + step) % len(keys)])
        else:
            event.ignore()
