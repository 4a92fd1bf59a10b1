"""A strip over the top of the canvas, for the first problem or a passing notice."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QLabel, QWidget

from engine.core.errors import Problem
from gui.style import theme
from gui.workspace.workspace import Workspace

_NOTICE_MS = 8000


class Banner(QLabel):
    chosen = Signal(object)

    def __init__(self, workspace: Workspace, area: QWidget) -> None:
        super().__init__(area, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.workspace, self.area = workspace, area
        self.problem: Problem | None = None
        self._notice = ""
        self._expiry = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._expiry.timeout.connect(self._expire)
        self.setAccessibleName("Message")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()
        workspace.controller.updated.connect(self.refresh)
        workspace.document.notice.connect(self.show_notice)
        workspace.document.replaced.connect(self._expire)
        area.installEventFilter(self)
        workspace.asking.prompt.installEventFilter(self)

    def show_notice(self, text: str) -> None:
        self._notice = text
        self._expiry.start()
        self.refresh()

    def _expire(self) -> None:
        self.show_notice("")
        self._expiry.stop()

    def refresh(self) -> None:
        errors = [p for p in self.workspace.controller.latest.problems if p.severity == "error"]
        typing = self.workspace.asking.prompt.isVisible()  # an arrow being typed is no fault yet
        self.problem = errors[0] if errors and not typing and not self._notice else None
        text, colours = self._notice, theme.current()
        if self.problem:
            text = self.problem.message + (f" (and {len(errors) - 1:,} more)" if errors[1:] else "")
        self.setVisible(bool(text))
        if text:
            colour = colours.error if self.problem else colours.accent
            self.setStyleSheet(
                f"QLabel {{ background: {colours.tint(colour, 0.12).name()}; color: {colours.ink};"
                f" border: 1px solid {colour}; border-radius: 4px; padding: 5px; }}"
            )
            self.raise_()
            self.setText(text[:600])
            width = min(
                self.fontMetrics().horizontalAdvance(self.text()) + 32, self.area.width() - 40
            )
            self.setGeometry((self.area.width() - width) // 2, 8, width, self.heightForWidth(width))

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.ShowToParent, QEvent.Type.HideToParent):
            self.refresh()
        return False

    def mousePressEvent(self, _event: QMouseEvent) -> None:
        if self.problem:
            self.chosen.emit(self.problem)
        else:
            self._expire()
