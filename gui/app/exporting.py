"""Export, copy as image and print, from the window. Files are written by a worker."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QMarginsF, QObject, QRectF, QSettings
from PySide6.QtGui import QGuiApplication, QPagedPaintDevice, QPageLayout, QPainter
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

from engine.core.errors import SojournError, counted, quoted
from engine.formats import table
from engine.model import fragments, sheets
from engine.model.document import State
from gui.diagrams.markov.painting import Look
from gui.diagrams.pictures import AnyScene, paint_fitted
from gui.dialogs.report import ReportDialog
from gui.export import command, diagram
from gui.style import theme
from gui.widgets.filedialog import ask_for_file
from gui.widgets.text import ask, message_box, show_error
from gui.workers.client import Worker
from gui.workspace.workspace import Workspace

_NOTES_SHOWN = 6  # more would not fit on a small screen
_MARGIN = 0.5  # inches
_PIXELS_PER_INCH = 72  # the least in print, so that a small diagram does not fill the page

# Menu text, and what `sojourn export --what` calls it.
EXPORTS = {
    "&Diagram…": "diagram",
    "&Report…": "report",
    "Re&sults Table…": "results",
    "&Matrix Table…": "matrix",
    "For Another &Program…": "model",
    "For S&torm…": "storm",
}


def transparent() -> bool:
    return bool(QSettings().value("transparent", False, bool))


def set_transparent(on: bool) -> None:
    QSettings().setValue("transparent", on)


class Exporting(QObject):
    def __init__(self, window: QWidget, workspace: Workspace, worker: Worker) -> None:
        super().__init__(window)
        self.window, self.workspace, self.worker = window, workspace, worker
        self.controller, self.document = workspace.controller, workspace.document

    def ask_report(self) -> None:
        self.document.finish_typing.emit()
        ReportDialog(self.window, self.workspace, partial(self.ask, "report")).open()

    def ask(self, what: str, only_sheet: str | None = None, ending: str = "") -> None:
        """With an `ending`, only the format that has it is offered."""
        self.document.finish_typing.emit()
        if self.worker.busy:
            self.document.notice.emit(
                "An import or export is still under way. Wait for it, or cancel it."
            )
            return
        filters = [entry.filter for entry in table.holding(what) if entry is not table.NATIVE]
        filters = [name for name in filters if f"*{ending}" in name]
        stem = self.document.path.stem if self.document.path else self.document.name
        stem = " - ".join(filter(None, [stem, self._sheet_of(what, only_sheet)]))
        export = partial(self.export, what, only_sheet=only_sheet)
        ask_for_file(self.window, "Export", filters, export, stem)

    def _sheet_of(self, what: str, only_sheet: str | None) -> str | None:
        return only_sheet if what == "report" else sheets.named_among_several(self.document.model)

    def export(self, what: str, path: Path, only_sheet: str | None = None) -> None:
        sheet = self._sheet_of(what, only_sheet)
        exported = f"Exported {path.name}" + (f", of the sheet {quoted(sheet)}." if sheet else ".")

        def done(notes: list[str]) -> None:
            if notes:
                shown, rest = notes[:_NOTES_SHOWN], notes[_NOTES_SHOWN:]
                more = [f"The details have {counted(len(rest), 'further note')}."] if rest else []
                text = "\n\n".join([exported, *shown, *more])
                box = message_box(self.window, QMessageBox.Icon.Information, text)
                box.setDetailedText("\n\n".join(rest))
                box.open()
            elif what == "report" and self.document.modified:
                self.document.notice.emit(
                    f"{exported} Save the model now, and its file will match the checksum."
                )
            else:
                self.document.notice.emit(exported)

        time = self.controller.question.time
        details = (
            path,
            what,
            [] if time is None else [time],
            transparent(),
            None if self.document.modified else self.document.path,
            only_sheet,
        )
        self.worker.submit(
            command.export_subject,
            self.document.subject,
            *details,
            done=done,
            failed=partial(show_error, self.window),
        )

    def _scene(self) -> AnyScene | None:
        """Of the selected states if there are several, or else of everything."""
        model, several = self.document.model, len(self.document.selected(State)) > 1
        everything = len(self.document.selected(State)) == len(model.states)
        try:
            return diagram.scene_of(
                fragments.extract(model, self.document.selection)
                if several and not everything
                else model
            )
        except SojournError as error:
            self.document.notice.emit(str(error))
            return None

    def copy_image(self) -> None:
        if scene := self._scene():
            QGuiApplication.clipboard().setImage(diagram.picture_of(scene, transparent()).image())
            self.document.notice.emit("The diagram is on the clipboard, as an image.")

    def print_diagram(self) -> None:
        from PySide6.QtPrintSupport import QPrintDialog, QPrinter, QPrinterInfo

        if (scene := self._scene()) is None:
            return
        if not QPrinterInfo.availablePrinterNames():  # Windows would then show no dialog at all
            save = QMessageBox.ButtonRole.AcceptRole, partial(self.ask, "diagram", ending=".pdf")
            question = "No printer is set up on this computer. Save the diagram as a PDF instead?"
            ask(self.window, question, {"Save as &PDF…": save})
            return
        printer, extent = QPrinter(QPrinter.PrinterMode.HighResolution), scene.extent()
        printer.setDocName(self.document.name)
        if extent.width() > extent.height():
            printer.setPageOrientation(QPageLayout.Orientation.Landscape)
        dialog = QPrintDialog(printer, self.window)
        dialog.accepted.connect(lambda: self.print_on(printer, scene))
        dialog.finished.connect(dialog.deleteLater)
        QDialog.open(dialog)

    def print_on(self, printer: QPagedPaintDevice, scene: AnyScene) -> None:
        painter, dots_per_inch = QPainter(), printer.logicalDpiX()
        if not painter.begin(printer):
            show_error(self.window, "The printer cannot be reached, or its file cannot be written.")
            return
        margins = QMarginsF(1, 1, 1, 1) * (_MARGIN * dots_per_inch)
        page = QRectF(0, 0, printer.width(), printer.height()).marginsRemoved(margins)
        paint_fitted(painter, scene, Look(theme.LIGHT), page, dots_per_inch / _PIXELS_PER_INCH)
        painter.end()
