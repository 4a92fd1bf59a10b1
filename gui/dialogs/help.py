"""The manual, the list of shortcuts, and About. None needs a network."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QAction, QImage, QKeySequence, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import (
    QDialog,
    QLineEdit,
    QListWidget,
    QMessageBox,
    QPlainTextEdit,
    QTextBrowser,
    QWidget,
)

import resources
from engine.core.version import VERSION
from gui.style.keys import in_native_words
from gui.widgets import controls
from gui.widgets.table import Cell, Table
from gui.widgets.text import message_box

_GESTURES = {
    "Add a state": "Double-click the canvas",
    "Draw an arrow": "Drag from a state's rim",
    "Retype a name, rate or note": "Select it, and type",
    "Move without snapping": "Alt+drag",
    "Add to the selection": "Shift+click, or drag a band",
    "Select the next item": "Tab, Shift+Tab",
    "Nudge the selection": "Arrow keys; Shift for larger steps",
    "Pan": "Wheel, Space+drag, middle or right drag",
    "Zoom": "Ctrl+wheel, or pinch",
    "Complete a parameter's name": "Tab",
    "Presenting: next, back": "Page Down, Page Up, or the arrow keys",
    "Presenting: by a section": "The same, with Shift",
    "Presenting: hide or reveal results": "H",
    "Presenting: change the view": "V",
}


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            page = resources.manual() / QUrl(name).fileName()
            return in_native_words(page.read_text(encoding="utf-8")) if page.is_file() else None
        image = QImage(str(resources.manual() / QUrl(name).fileName()))
        image.setDevicePixelRatio(max(image.width() / 700, 1))
        return image


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sojourn Manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.paths = resources.manual_pages()
        self.contents, self.page = QListWidget(), _Pages(openExternalLinks=True)
        self.contents.setAccessibleName("Contents")
        self.texts = [path.read_text(encoding="utf-8") for path in self.paths]
        self.contents.addItems([text.partition("\n")[0].lstrip("# ") for text in self.texts])
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search")
        self.search.setFixedWidth(220)
        self.search.textChanged.connect(self._keep_pages_with)
        self.search.returnPressed.connect(self._find_next)
        self.contents.setFixedWidth(220)
        self.page.setAccessibleName("Page")
        self.page.document().setDocumentMargin(16)
        self.setLayout(
            controls.row(controls.column(self.search, self.contents), self.page, margin=6)
        )
        self.resize(1020, 680)
        self.contents.currentRowChanged.connect(
            lambda row: self.page.setSource(QUrl.fromLocalFile(self.paths[row]))
        )
        self.page.sourceChanged.connect(self._page_changed)
        self.contents.setCurrentRow(0)

    def _rows_on_offer(self) -> list[int]:
        return [row for row in range(len(self.texts)) if not self.contents.isRowHidden(row)]

    def _keep_pages_with(self, words: str) -> None:
        for row, text in enumerate(self.texts):
            self.contents.setRowHidden(
                row, words.casefold() not in " ".join(text.casefold().split())
            )
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _find_next(self) -> None:
        """On this page, or else on the next that has the words."""
        words, rows = self.search.text(), self._rows_on_offer()
        if words and rows and not self.page.find(words):
            self.contents.setCurrentRow(
                next((r for r in rows if r > self.contents.currentRow()), rows[0])
            )
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(words)

    def _page_changed(self, url: QUrl) -> None:
        for frame in self.page.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                style = frame.format()
                style.setCellPadding(4)
                style.setBorderCollapse(True)
                frame.setFormat(style)
        self.contents.blockSignals(True)
        self.contents.setCurrentRow(
            next((i for i, path in enumerate(self.paths) if path.name == url.fileName()), -1)
        )
        self.contents.blockSignals(False)


class Shortcuts(QDialog):
    def __init__(self, parent: QWidget, actions: Mapping[str, QAction]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keys and Gestures")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        native = QKeySequence.SequenceFormat.NativeText
        keys = {
            name: ", ".join(k.toString(native) for k in action.shortcuts()[:2])
            for name, action in actions.items()
        }
        self.table = Table("Shortcuts")
        self.table.show_rows(
            ["To", "Use"],
            [
                [Cell(name), Cell(in_native_words(text))]
                for name, text in (_GESTURES | keys).items()
                if text
            ],
        )
        self.table.setColumnWidth(0, 250)
        self.setLayout(controls.column(self.table))
        self.resize(560, 620)


class Licences(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Licences of Included Software")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.text = QPlainTextEdit(_notices(), readOnly=True)
        self.text.setAccessibleName("Licences")
        self.setLayout(controls.column(self.text, margin=6))
        self.resize(760, 620)


def _notices() -> str:
    if resources.NOTICES.is_file():
        return resources.NOTICES.read_text(encoding="utf-8")
    font = (resources.FONTS / "LICENSE.txt").read_text(encoding="utf-8")
    return (
        "This copy runs on libraries that were installed apart from it, each with its own notices. "
        f"It includes only a font.\n\n{font}"
    )


def show_about(parent: QWidget) -> None:
    text = (
        f"Sojourn {VERSION}\n\nDraw a Markov reliability or availability model, and see it "
        "solved.\n\n"
        "Built on Qt (through PySide6) and FLINT, both under the LGPL, and on NumPy, SciPy, "
        "NetworkX, Numba, pyqtgraph and ziamath."
    )
    box = message_box(parent, QMessageBox.Icon.NoIcon, text)
    box.setIconPixmap(parent.windowIcon().pixmap(64))
    box.setWindowTitle("About Sojourn")
    box.addButton(QMessageBox.StandardButton.Ok)
    licences = box.addButton("&Licences…", QMessageBox.ButtonRole.ActionRole)
    licences.clicked.connect(lambda: Licences(parent).show())
    box.open()
