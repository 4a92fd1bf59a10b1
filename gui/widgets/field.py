"""A line of text that is committed as a whole, with completion and a visible refusal."""

import re
from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QPoint, QStringListModel, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCompleter, QLineEdit, QToolTip

from engine.core.errors import SojournError
from gui.style import theme
from gui.widgets.text import tooltip

_WORD_BEFORE_CURSOR = re.compile(r"[^\W\d]\w*$")
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_HISTORY_KEYS = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)


class CompletingEdit(QLineEdit):
    """Offers `words()` for the word being typed. Tab takes the first; Enter keeps what is typed."""

    entered = Signal()
    escaped = Signal()
    left = Signal()

    def __init__(self, name: str, words: Callable[[], Sequence[str]] = tuple) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.words = words
        self.whole_text = False  # complete all the text, as for a state's name
        self.room_below: Callable[[], int] = int  # what the list of offers must leave uncovered
        self._completer: QCompleter | None = None
        self.textEdited.connect(self._offer)

    def _typed_word(self) -> str:
        if self.whole_text:
            return self.text()
        match = _WORD_BEFORE_CURSOR.search(self.text()[: self.cursorPosition()])
        return match[0] if match else ""

    def _offer(self) -> None:
        typed = self._typed_word()
        words = self.words() if typed else ()
        if self.whole_text:
            matches = [word for word in words if typed.lower() in word.lower()]
        else:
            matches = [word for word in words if word.startswith(typed)]
        if matches in ([], [typed]):
            self.hide_offers()
            return
        if self._completer is None:
            self._completer = QCompleter(self)
            self._completer.setWidget(self)
            self._completer.activated.connect(self._insert)
        self._completer.setModel(QStringListModel(matches[:50], self._completer))
        self._completer.complete(self.rect().adjusted(0, 0, 0, self.room_below()))

    def hide_offers(self) -> None:
        if self._completer and (popup := self._completer.popup()):
            popup.hide()

    def _insert(self, word: str) -> None:
        end = len(self.text()) if self.whole_text else self.cursorPosition()
        typed = len(self._typed_word())
        self.setSelection(end - typed, typed)
        self.insert(word)
        self.hide_offers()

    def _take_offer(self, first_by_default: bool) -> bool:
        popup = self._completer.popup() if self._completer else None
        if not (popup and popup.isVisible()):
            return False
        chosen = popup.selectionModel().selectedIndexes()
        if not (chosen or first_by_default):
            return False
        self._insert((chosen or [popup.model().index(0, 0)])[0].data())
        return True

    def focusNextPrevChild(self, forward: bool) -> bool:
        return self._take_offer(first_by_default=True) or super().focusNextPrevChild(forward)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _ENTER:
            if not self._take_offer(first_by_default=False) or self.whole_text:
                self.hide_offers()
                self.entered.emit()
        elif event.key() == Qt.Key.Key_Escape:
            self.hide_offers()
            self.escaped.emit()
        elif event.key() != Qt.Key.Key_Tab or not self._take_offer(first_by_default=True):
            super().keyPressEvent(event)
            return
        event.accept()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        reasons = Qt.FocusReason
        if event.reason() not in (reasons.PopupFocusReason, reasons.ActiveWindowFocusReason):
            self.left.emit()


class Field(CompletingEdit):
    """Calls `commit` on Enter or on leaving. If that raises SojournError, the field shows why."""

    def __init__(
        self,
        name: str,
        commit: Callable[[str], object],
        words: Callable[[], Sequence[str]] = tuple,
        *,
        placeholder: str = "",
        width: int | None = None,
    ) -> None:
        super().__init__(name, words)
        self._commit = commit
        self._shown = ""
        self.error = ""
        self.setPlaceholderText(placeholder)
        if width:
            self.setFixedWidth(width)
        self.entered.connect(self.commit)
        self.left.connect(self.commit)
        self.escaped.connect(self._abandon)

    def event(self, event: QEvent) -> bool:
        # With nothing typed since the last commit, Undo means the model's and not the field's.
        if event.type() == QEvent.Type.ShortcutOverride and not self.isModified():
            assert isinstance(event, QKeyEvent)
            if any(map(event.matches, _HISTORY_KEYS)):
                event.ignore()
                return True
        return super().event(event)

    def show_text(self, text: str) -> None:
        """Follows the model, without disturbing what is being typed if the model has not moved."""
        if text != self._shown or not (self.hasFocus() and self.isModified()):
            self._shown = text
            if text != self.text():
                self.setText(text)
                self.setCursorPosition(0)
                self.mark("")

    def mark(self, error: str) -> None:
        if error != self.error:
            self.error = error
            border = f"QLineEdit {{ border: 1px solid {theme.current().error}; padding: 1px; }}"
            self.setStyleSheet(border if error else "")
            self.setToolTip(tooltip(error))

    def commit(self) -> None:
        if not self.isModified():
            return
        self.setModified(False)
        self.mark("")
        try:
            self._commit(self.text().strip())
        except SojournError as error:
            self.mark(str(error))
            QToolTip.showText(self.mapToGlobal(QPoint(0, self.height())), self.toolTip(), self)

    def _abandon(self) -> None:
        if not (self.isModified() or self.error):
            self.clearFocus()
        self.setText(self._shown)
        self.mark("")
