"""New, open and save. A failure leaves the document and the file as they were, and says why."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox, QWidget

from engine import limits
from engine.diagram import layout
from engine.errors import ModelError, SojournError, quoted
from engine.formats import markov
from engine.model.document import Model
from gui.document import Document
from gui.widgets.text import menu_text, message_box, show_error

_MODELS = "Sojourn models (*.markov)"
_MOST_RECENT = 10
_Button = QMessageBox.StandardButton


def recent_files() -> list[Path]:
    stored = QSettings().value("recent", [])
    return [Path(name) for name in ([stored] if isinstance(stored, str) else stored or [])]  # type: ignore[attr-defined]


def remember(path: Path) -> None:
    paths = [path, *(other for other in recent_files() if other != path)]
    QSettings().setValue("recent", [str(other) for other in paths[:_MOST_RECENT]])


def ask_for_file(
    parent: QWidget,
    caption: str,
    filters: list[str],
    chosen: Callable[[Path], object],
    suggestion: str | None = None,
) -> None:
    """With a `suggestion` it asks where to save, and adds the chosen filter's extension."""
    folder = str(QSettings().value("folder", Path.cwd()))
    dialog = QFileDialog(parent, caption, folder)
    dialog.setNameFilters(filters)
    if suggestion is None:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    else:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.filterSelected.connect(lambda name: dialog.setDefaultSuffix(_extension(name)))
        dialog.setDefaultSuffix(_extension(filters[0]))
        dialog.selectFile("".join(" " if c in '\\/:*?"<>|' else c for c in suggestion).strip())

    def accepted() -> None:
        path = Path(dialog.selectedFiles()[0])
        QSettings().setValue("folder", str(path.parent))
        chosen(path)

    dialog.accepted.connect(accepted)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def _extension(name_filter: str) -> str:
    return name_filter.partition("*.")[2].split()[0].rstrip(")")


class Files(QObject):
    """Dialogs do not block, so each step takes what is to happen after it."""

    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window)
        self.window = window
        self.document = document

    def after_confirming(self, proceed: Callable[[], object]) -> None:
        """Offers to save unsaved changes first."""
        self.document.finish_typing.emit()
        if not self.document.modified:
            proceed()
            return
        question = f"Save the changes to {quoted(self.document.name)}?"
        box = message_box(self.window, QMessageBox.Icon.Question, question)
        box.setStandardButtons(_Button.Save | _Button.Discard | _Button.Cancel)
        box.setDefaultButton(_Button.Save)
        steps = {_Button.Save.value: partial(self.save, proceed), _Button.Discard.value: proceed}
        box.finished.connect(lambda button: steps.get(button, tuple)())
        box.open()

    def new(self) -> None:
        self.after_confirming(lambda: self.document.open(Model()))

    def choose_and_open(self) -> None:
        ask_for_file(self.window, "Open", [_MODELS, "All files (*)"], self.open)

    def open(self, path: Path) -> None:
        self._open_markov(path.absolute(), example=False)

    def open_example(self, path: Path) -> None:
        self._open_markov(path, example=True)

    def _open_markov(self, path: Path, example: bool) -> None:
        def read() -> tuple[Model, list[str]] | None:
            try:
                model, warnings = markov.read(path)
                if len(model.states) > limits.DRAWN_STATES:
                    raise ModelError(f"{path.name} has more than {limits.DRAWN_STATES:,} states.")
            except SojournError as error:
                show_error(self.window, str(error))
                return None
            return layout.with_positions(model), warnings

        def show() -> None:
            # Read again if the user has just saved over this very file.
            if loaded := read() if path == self.document.path else first:
                self.document.open(loaded[0], None if example else path, warnings=loaded[1])
                if not example:
                    remember(path)

        if first := read():
            self.after_confirming(show)

    def save(self, then: Callable[[], object] = tuple) -> None:
        self.document.finish_typing.emit()
        if self.document.path is None:
            self.save_as(then)
        else:
            self.save_to(self.document.path, then)

    def save_as(self, then: Callable[[], object] = tuple) -> None:
        self.document.finish_typing.emit()
        name = self.document.path.name if self.document.path else f"{self.document.name}.markov"
        ask_for_file(self.window, "Save As", [_MODELS], partial(self.save_to, then=then), name)

    def save_to(self, path: Path, then: Callable[[], object] = tuple) -> None:
        try:
            markov.write(self.document.committed, path)
        except SojournError as error:
            show_error(
                self.window, f"{error}\n\nYour model is still open, and the file is as it was."
            )
            return
        self.document.mark_saved(path)
        remember(path)
        then()

    def fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            menu.addAction(menu_text(f"{path.name}  —  {path.parent}"), partial(self.open, path))
        if menu.isEmpty():
            menu.addAction("No recent files").setEnabled(False)
