"""The strip of things that can be dragged onto the canvas."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QMimeData, QPoint, QSize, Qt
from PySide6.QtGui import QDrag, QMouseEvent
from PySide6.QtWidgets import QApplication, QToolBar, QToolButton

from gui.style.icons import icon

MIME_TYPE = "application/x-sojourn-palette"


def mime_data(kind: str) -> QMimeData:
    data = QMimeData()
    data.setData(MIME_TYPE, kind.encode())
    return data


class _Source(QToolButton):
    def __init__(self, kind: str, tip: str) -> None:
        super().__init__(autoRaise=True)
        self.kind = kind
        self._pressed_at = QPoint()
        self.setText(kind.upper() if kind in ("and", "or") else kind.capitalize())
        self.setAccessibleName(f"Add {kind}")
        self.setToolTip(f"{tip}. Drag it onto the canvas, or click.")
        self.setIcon(icon(kind))
        self.setIconSize(QSize(32, 32))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position().toPoint()
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved = (event.position().toPoint() - self._pressed_at).manhattanLength()
        if self.isDown() and moved >= QApplication.startDragDistance():
            self.setDown(False)
            drag = QDrag(self)
            drag.setMimeData(mime_data(self.kind))
            drag.setPixmap(self.icon().pixmap(56))
            drag.setHotSpot(QPoint(28, 28))
            drag.exec(Qt.DropAction.CopyAction)


class Palette(QToolBar):
    def __init__(self, kinds: Mapping[str, str], add: Callable[[str], None]) -> None:
        super().__init__("Palette")
        self.setObjectName("palette")
        self.setMovable(False)
        self._add = add
        self.buttons: dict[str, _Source] = {}
        self.offer(kinds)

    def offer(self, kinds: Mapping[str, str]) -> None:
        if list(kinds) == list(self.buttons):
            return
        for action in self.actions():
            self.removeAction(action)
            action.deleteLater()
        self.buttons = {kind: _Source(kind, tip) for kind, tip in kinds.items()}
        width = max(button.sizeHint().width() for button in self.buttons.values())
        for kind, button in self.buttons.items():
            button.setFixedWidth(width)
            button.clicked.connect(partial(lambda kind, *_: self._add(kind), kind))
            self.addWidget(button)
