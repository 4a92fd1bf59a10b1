"""New, open and save. A failure leaves the document and the file as they were, and says why."""

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QMenu, QMessageBox, QWidget

from engine.core import limits
from engine.core.errors import SojournError, quoted
from engine.formats import markov, sources, table
from engine.formats.files import read_bytes
from engine.formats.options import Options
from engine.formats.table import Format
from engine.model.document import Model
from gui.app import recovery
from gui.dialogs.importing import ImportDialog
from gui.dialogs.template import TemplateDialog
from gui.widgets.filedialog import ask_for_file
from gui.widgets.text import ask, menu_text, show_error
from gui.workers import jobs
from gui.workers.client import Worker
from gui.workers.jobs import Opened
from gui.workspace.document import Document

_MODELS = table.NATIVE.filter
_MOST_RECENT = 10
_READ_AT_ONCE = 150_000  # bytes; a larger file is read by a worker
_Role = QMessageBox.ButtonRole


def _any_of(title: str, formats: Iterable[Format]) -> str:
    return Format(title, tuple(table.endings_of(formats))).filter


def recent_files() -> list[Path]:
    stored = QSettings().value("recent", [])
    return [Path(name) for name in ([stored] if isinstance(stored, str) else stored or [])]  # type: ignore[attr-defined]


def remember(path: Path) -> None:
    paths = [path, *(other for other in recent_files() if other != path)]
    QSettings().setValue("recent", [str(other) for other in paths[:_MOST_RECENT]])


def _digest(path: Path | None) -> bytes | None:
    try:
        return (
            hashlib.sha256(read_bytes(path, limits.MARKOV_BYTES)).digest()
            if path and path.is_file()
            else None
        )
    except SojournError:
        return b""


class Files(QObject):
    """Dialogs do not block, so each step takes what is to happen after it."""

    example_opened = Signal()

    def __init__(self, window: QWidget, document: Document, worker: Worker) -> None:
        super().__init__(window)
        self.window, self.document, self.worker = window, document, worker
        self.autosave = recovery.Autosave(document)
        self._on_disk: bytes | None = None  # the file as it was last read or written here

    def after_confirming(self, proceed: Callable[[], object]) -> None:
        """Offers to save unsaved changes first."""
        self.document.finish_typing.emit()
        if not self.document.modified:
            proceed()
            return
        choices: dict[str, tuple[QMessageBox.ButtonRole, Callable[[], object]]] = {
            "&Save": (_Role.AcceptRole, partial(self.save, proceed)),
            "&Discard": (_Role.DestructiveRole, proceed),
        }
        ask(self.window, f"Save the changes to {quoted(self.document.name)}?", choices)

    def new(self) -> None:
        self.after_confirming(lambda: self.document.open(Model()))

    def new_system(self) -> None:
        self.after_confirming(lambda: self.document.open(Model(kind="system")))

    def new_from_template(self) -> None:
        def create(model: Model) -> None:
            self.after_confirming(lambda: self.document.open(model, modified=True))

        TemplateDialog(self.window, create, self.document.model).open()

    def choose_and_open(self) -> None:
        ask_for_file(
            self.window,
            "Open",
            [_any_of("Models", table.READABLE), _MODELS, "All files (*)"],
            self.open,
        )

    def choose_and_import(self) -> None:
        foreign = [entry for entry in table.READABLE if entry is not table.NATIVE]
        ask_for_file(
            self.window,
            "Import",
            [
                _any_of("Anything readable", foreign),
                *(entry.filter for entry in foreign),
                "All files (*)",
            ],
            self.open,
        )

    def choose_and_fit(self) -> None:
        filters = ["Tables (*.csv *.tsv *.txt *.xlsx *.xlsm)", "All files (*)"]
        ask_for_file(self.window, "Fit from Data", filters, self.fit)

    def fit(self, origin: Path | str) -> None:
        from gui.dialogs.fitting import FitDialog

        def show(model: Model) -> None:
            self.document.open(model, modified=True)
            self.example_opened.emit()  # which brings up the panels that it calls for

        def create(model: Model) -> None:
            self.after_confirming(partial(show, model))

        FitDialog(self.window, self.document, self.worker, origin, create).open()

    def open(self, path: Path) -> None:
        path = path.absolute()
        if sources.is_native(path):
            self._open_native(path, partial(self._show_file, path))
        else:
            self._import(path)

    def open_example(self, path: Path) -> None:
        def show(opened: Opened, _on_disk: bytes | None) -> None:
            self.document.open(opened.model)
            self.example_opened.emit()

        self._open_native(path, show)

    def import_pasted(self, text: str) -> None:
        if re.search(r"\n|\[.*[;\]].*\]|\{\s*\{|\\begin|matrix\(", text.strip()):
            self._import(text)
        else:
            self.document.notice.emit("The clipboard holds neither states nor a block of cells.")

    def _import(self, origin: Path | str) -> None:
        def show(opened: Opened) -> None:
            self.document.open(
                opened.model,
                large=opened.large,
                modified=opened.large is None,
                warnings=opened.warnings,
            )
            if isinstance(origin, Path):
                remember(origin)

        ImportDialog(
            self.window,
            self.worker,
            origin,
            lambda opened: self.after_confirming(partial(show, opened)),
        ).open()

    def _open_native(
        self, path: Path, show: Callable[[Opened, bytes | None], None], confirmed: bool = False
    ) -> None:
        def loaded(opened: Opened) -> None:
            def proceed() -> None:
                if _digest(path) == on_disk:
                    show(opened, on_disk)
                else:  # the user has just saved over this very file
                    self._open_native(path, show, confirmed=True)

            if confirmed:
                show(opened, on_disk)
            else:
                self.after_confirming(proceed)

        on_disk = _digest(path)
        if on_disk and path.stat().st_size > _READ_AT_ONCE:
            self.worker.submit(
                jobs.open_source,
                path,
                Options(),
                done=loaded,
                failed=partial(show_error, self.window),
            )
            return
        try:
            opened = jobs.open_source(path, Options())
        except SojournError as error:
            show_error(self.window, str(error))
        else:
            loaded(opened)

    def _show_file(self, path: Path, opened: Opened, on_disk: bytes | None) -> None:
        self._on_disk = on_disk
        self.document.open(
            opened.model,
            None if opened.large else path,
            large=opened.large,
            warnings=opened.warnings,
        )
        remember(path)

    def recover(self, orphan: recovery.Orphan) -> None:
        """The old copy goes only once this window has one of its own."""
        self._on_disk = b"unknown"  # so that saving asks before it overwrites
        self.document.open(orphan.model, orphan.origin, modified=True)
        if self.autosave.save_now():
            orphan.discard()

    def save(self, then: Callable[[], object] = tuple) -> None:
        self.document.finish_typing.emit()
        path = self.document.path
        if path is None:
            self.save_as(then)
        elif _digest(path) in (None, self._on_disk):
            self.save_to(path, then)
        else:
            choices: Mapping[str, tuple[QMessageBox.ButtonRole, Callable[[], object]]] = {
                "Save &As…": (_Role.AcceptRole, partial(self.save_as, then)),
                "&Overwrite": (_Role.DestructiveRole, partial(self.save_to, path, then)),
            }
            ask(
                self.window,
                f"{path.name} has changed on disk since this window read it. Overwrite it?",
                choices,
            )

    def save_as(self, then: Callable[[], object] = tuple) -> None:
        self.document.finish_typing.emit()
        if self.document.large:
            self.document.notice.emit(
                "A model this large is read from its own file, and cannot be edited. Use Export."
            )
            return
        name = self.document.path.name if self.document.path else f"{self.document.name}.markov"
        ask_for_file(self.window, "Save As", [_MODELS], partial(self.save_to, then=then), name)

    def save_to(self, path: Path, then: Callable[[], object] = tuple) -> None:
        if not sources.is_native(path):
            show_error(
                self.window,
                f"A model is saved as .markov. To write {path.name}, use File ▸ Export.",
            )
            return
        try:
            markov.write(self.document.committed, path)
        except SojournError as error:
            show_error(
                self.window, f"{error}\n\nYour model is still open, and the file is as it was."
            )
            return
        self._on_disk = _digest(path)
        self.document.mark_saved(path)
        remember(path)
        then()

    def fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            menu.addAction(menu_text(f"{path.name}  —  {path.parent}"), partial(self.open, path))
        if menu.isEmpty():
            menu.addAction("No recent files").setEnabled(False)
