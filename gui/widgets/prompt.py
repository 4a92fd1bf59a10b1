"""Editing in place: a small box that floats over whatever is being edited."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QPalette
from PySide6.QtWidgets import QFrame, QLabel, QLayout, QPlainTextEdit, QWidget

from engine.core.errors import SojournError
from gui.style import theme
from gui.widgets import controls
from gui.widgets.field import CompletingEdit
from gui.widgets.text import plain_label


@dataclass(frozen=True)
class Request:
    """`accept` may raise SojournError, which keeps the box open, or ask a further question."""

    name: str
    accept: Callable[[str], object]
    text: str = ""
    lead: str = ""  # HTML, shown before the text
    hint: str = ""
    words: Sequence[str] = ()
    whole_text: bool = False
    multiline: bool = False


class _Paragraphs(QPlainTextEdit):
    entered = Signal()
    escaped = Signal()
    left = Signal()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if enter and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.entered.emit()
        elif event.key() == Qt.Key.Key_Escape:
            self.escaped.emit()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        reasons = Qt.FocusReason
        if event.reason() not in (reasons.PopupFocusReason, reasons.ActiveWindowFocusReason):
            self.left.emit()


class Prompt(QFrame):
    refused = Signal(str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.request: Request | None = None
        self._owner = parent
        self._anchor = QPoint()
        self._leaving = False
        self.line = CompletingEdit("", lambda: self.request.words if self.request else ())
        self.line.room_below = lambda: self.height() - self.line.geometry().bottom()
        self.paragraphs = _Paragraphs(tabChangesFocus=True)
        self.paragraphs.setFixedSize(300, 110)
        self.lead = QLabel(textFormat=Qt.TextFormat.RichText)
        self.hint = plain_label(wrap=True)
        first_row = controls.row(self.lead, self.line, self.paragraphs)
        self.setLayout(controls.column(first_row, self.hint, margin=4))
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        for editor in (self.line, self.paragraphs):
            editor.entered.connect(self._enter)
            editor.escaped.connect(self.dismiss)
            editor.left.connect(self.finish)
        self.hide()

    def ask(self, owner: QWidget, anchor: QPoint, request: Request) -> None:
        """Opens with its text centred on `anchor`, a point of `owner`."""
        if self._leaving:  # the user has clicked elsewhere, and wants no further question
            return
        self.finish()
        self.request, self._owner, self._anchor = request, owner, anchor
        if self.parent() is not owner.window():
            self.setParent(owner.window())
        self.lead.setText(request.lead)
        self.lead.setVisible(bool(request.lead))
        self.line.whole_text = request.whole_text
        self.line.setText("" if request.multiline else request.text)
        wanted = self.line.fontMetrics().horizontalAdvance(self.line.text()) + 30
        self.line.setMinimumWidth(min(max(wanted, 130), 480))
        self.paragraphs.setPlainText(request.text if request.multiline else "")
        editor = self.paragraphs if request.multiline else self.line
        editor.show()
        editor.setAccessibleName(request.name)
        self._show_hint(request.hint, theme.current().muted)
        self.show()
        self.raise_()
        self.request = None  # moving the focus between the two editors is not leaving
        editor.setFocus()
        (self.line if request.multiline else self.paragraphs).hide()
        editor.selectAll()
        self.request = request
        self._place()

    def start_with(self, text: str) -> None:
        """As if typed over the selected text."""
        if self.request and self.request.multiline:
            self.paragraphs.insertPlainText(text)
        elif self.request:
            self.line.insert(text)

    def _show_hint(self, text: str, colour: str) -> None:
        palette = self.hint.palette()
        palette.setColor(QPalette.ColorRole.WindowText, QColor(colour))
        self.hint.setPalette(palette)
        self.hint.setText(text)
        self.hint.setVisible(bool(text))
        self.hint.setMinimumWidth(min(self.hint.fontMetrics().horizontalAdvance(text) + 4, 280))

    def _place(self) -> None:
        for layout in self.findChildren(QLayout):  # they still measure the editor just hidden
            layout.invalidate()
        self.adjustSize()
        window = self._owner.window()
        centre = self._owner.mapTo(window, self._anchor)
        x = min(max(centre.x() - self.width() // 2, 0), window.width() - self.width())
        self.move(x, min(max(centre.y() - 16, 0), window.height() - self.height()))

    def _submit(self, request: Request) -> str | None:
        """Returns the reason if the text is refused."""
        self.request = None
        text = self.paragraphs.toPlainText() if request.multiline else self.line.text()
        try:
            request.accept(text.strip())
        except SojournError as error:
            return str(error)
        return None

    def _enter(self) -> None:
        if (request := self.request) is None:
            return
        if refusal := self._submit(request):
            self.request = request
            self._show_hint(refusal, theme.current().error)
            self._place()
        elif self.request is None:
            self.dismiss()

    def finish(self) -> None:
        """Accepts what is typed, as when the user clicks elsewhere."""
        if (request := self.request) is None:
            return
        self._leaving = True
        try:
            if refusal := self._submit(request):
                self.refused.emit(refusal)
        finally:
            self._leaving = False
        self.dismiss()

    def dismiss(self) -> None:
        self.request = None
        self.line.hide_offers()
        # Asked of the window, which keeps its own focus also while another is the active one.
        if (focused := self.window().focusWidget()) in (self.line, self.paragraphs):
            focused.clearFocus()
            self._owner.setFocus()
        self.hide()
