"""The main window: one document, its canvas and its docks."""

from pathlib import Path
from typing import ClassVar, cast

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMessageBox, QSizePolicy, QStackedWidget, QWidget

from engine.core.errors import Problem, listed
from engine.model import sheets
from engine.model.document import Lifetime, Parameter, Phase
from gui.app import recovery
from gui.app.banner import Banner
from gui.app.docks import Docks
from gui.app.exporting import Exporting
from gui.app.files import Files
from gui.app.menus.commands import MenuHost
from gui.app.menus.menus import Menus
from gui.app.presentation import Presentation
from gui.app.sheet_kinds import editor_of
from gui.app.sheet_tabs import SheetTabs
from gui.canvas.palette import Palette
from gui.diagrams.markov.canvas import Canvas
from gui.diagrams.system.canvas import SystemCanvas
from gui.panels.curves import CurvesPanel
from gui.panels.lifetimes import LifetimesPanel
from gui.panels.panel import Panel
from gui.panels.parameters import ParametersPanel
from gui.panels.phases import PhasesPanel
from gui.panels.problems import ProblemsPanel
from gui.panels.proofs import ProofsPanel
from gui.panels.states import StatesPanel
from gui.panels.studies import StudiesPanel
from gui.panels.studies.sweep import SweepPage
from gui.panels.studies.uncertainty import UncertaintyPage
from gui.widgets import controls
from gui.widgets.busy import BusyBar
from gui.widgets.field import Field
from gui.widgets.text import ask
from gui.workers.client import Worker
from gui.workspace.workspace import Workspace


def _is_same_file(first: Path | None, second: Path) -> bool:
    try:
        return first is not None and first.samefile(second)
    except OSError:
        return False


class Window(MenuHost):
    opened: ClassVar[list["Window"]] = []

    def __init__(self, worker: Worker | None = None) -> None:
        super().__init__()
        self.opened.append(self)
        self._may_close = False
        self._opened_for_example: list[type[Panel]] = []
        self.worker = worker or Worker()
        self.worker.setParent(self)
        self.worker.start()
        self.workspace = Workspace(self, self.worker)
        self.document, self.controller = self.workspace.document, self.workspace.controller
        self.canvas = Canvas(self.workspace)
        self.system_canvas = SystemCanvas(self.workspace)
        self.sheet_tabs = SheetTabs(self.workspace)
        self.io_worker = Worker(self, patience_ms=500)  # imports and exports
        self.files = Files(self, self.document, self.io_worker)
        self.exporting = Exporting(self, self.workspace, self.io_worker)
        self.palette_bar = Palette(Canvas.KINDS, lambda kind: self.view.add(kind))
        self.busy = BusyBar(self.worker, self.controller.cancel)
        self.state_table: StatesPanel | None = None
        self.centre = QStackedWidget()
        self.centre.addWidget(self.canvas)
        self.centre.addWidget(self.system_canvas)
        self.setCentralWidget(
            controls.holding(middle := controls.column(self.centre, self.sheet_tabs))
        )
        middle.setSpacing(0)
        self.banner = Banner(self.workspace, self.centre)
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, self.palette_bar)
        self.resize(self.screen().availableSize().boundedTo(QSize(1440, 900)))
        self.docks = Docks(self, self.workspace)
        self.presentation = Presentation(self, self.canvas, self.system_canvas, self.docks)
        self.presentation.toggled.connect(lambda: self.view.setFocus())
        self.menus = Menus(self)
        status = controls.holding(
            controls.row(None, self.busy, BusyBar(self.io_worker, self.io_worker.cancel))
        )
        status.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.menus.toolbar.addWidget(status)
        self.setAcceptDrops(True)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.document.file_changed.connect(self._show_title)
        self.document.finish_typing.connect(self._finish_typing)
        self.document.replaced.connect(self._choose_centre)
        self.document.replaced.connect(lambda: self.view.setFocus())
        self.banner.chosen.connect(self.go_to_problem)
        self.docks.panel(ProblemsPanel).chosen.connect(self.go_to_problem)
        self.workspace.edit_requested.connect(lambda: self.view.edit())
        self.workspace.paste_requested.connect(lambda: self.view.commands.paste())
        self.workspace.fit_requested.connect(lambda: self.view.fit())
        self.workspace.proof_requested.connect(lambda: self.docks.bring_up(ProofsPanel))
        self.workspace.example_chosen.connect(self.files.open_example)
        self.canvas.text_pasted.connect(self.files.import_pasted)
        self.files.example_opened.connect(self._show_what_the_example_uses)
        self.document.changed.connect(self._choose_centre)
        self._show_title()
        self.canvas.setFocus()

    def open_another(self) -> "Window":
        window = Window()
        window.resize(self.size())
        window.show()
        return window

    def close_all(self) -> None:
        for window in list(self.opened):
            window.close()

    def go_to_problem(self, problem: Problem) -> None:
        item = self.document.model.items.get(problem.item or 0)
        if isinstance(item, Parameter):
            self.docks.bring_up(ParametersPanel).go_to(item.id)
        elif isinstance(item, Lifetime):
            self.docks.bring_up(LifetimesPanel).go_to(item.id)
        elif isinstance(item, Phase):
            self.docks.bring_up(PhasesPanel).go_to(item.id)
        elif item:
            self.view.go_to(item.id)
            self.view.setFocus()

    def _choose_centre(self) -> None:
        """A model too large to draw gets a table of its states in place of the canvas."""
        model, wanted = self.document.model, cast(QWidget, self.view)
        self.palette_bar.offer(editor_of(model.family).palette(model))
        if not self.document.drawn:
            if self.state_table is None:
                self.state_table = StatesPanel(self.workspace)
                self.centre.addWidget(self.state_table)
            wanted = self.state_table
        if wanted is self.centre.currentWidget():
            return
        if (
            self.system_canvas in (wanted, self.centre.currentWidget())
            and not self.presentation.active
        ):
            self.docks.suit(model.family)
        self.centre.setCurrentWidget(wanted)
        self.palette_bar.setEnabled(self.document.drawn)
        self.banner.raise_()

    def _show_what_the_example_uses(self) -> None:
        model, docks = self.document.model, self.docks
        uncertain = any(parameter.uncertainty for parameter in model.parameters)
        for kind in self._opened_for_example:
            docks.docks[kind].hide()
        uses = {
            StudiesPanel: model.studies or uncertain,
            LifetimesPanel: model.lifetimes,
            PhasesPanel: model.phases,
        }
        self._opened_for_example = [
            kind for kind, used in uses.items() if used and docks.docks[kind].isHidden()
        ]
        for kind in self._opened_for_example:
            docks.docks[kind].show()
        if uses[StudiesPanel]:
            docks.bring_up(StudiesPanel).page(SweepPage if model.studies else UncertaintyPage)
        else:
            docks.bring_up(LifetimesPanel if len(model.lifetimes) == 1 else CurvesPanel)

    def offer_recovery(self) -> None:
        def recover() -> None:
            for orphan in found:
                self._window_for(orphan.origin).files.recover(orphan)

        if found := recovery.orphans():
            roles = QMessageBox.ButtonRole
            choices = {
                "&Recover": (roles.AcceptRole, recover),
                "&Discard": (roles.DestructiveRole, lambda: recovery.discard(found)),
            }
            names = listed(orphan.name for orphan in found)
            ask(
                self,
                f"Sojourn did not close properly, and has kept unsaved work on {names}.",
                choices,
                "Not Now",
            )

    def _window_for(self, origin: Path | None) -> "Window":
        """For recovered work: one that shows its file as saved, or else one that shows no file."""
        unchanged = [window for window in self.opened if not window.document.modified]
        showing = [w for w in unchanged if origin and _is_same_file(w.document.path, origin)]
        if showing:
            return showing[0]
        return self if self in unchanged and not self.document.path else self.open_another()

    def _show_title(self) -> None:
        texts = self.document.name, sheets.caption(self.document.model)
        name, sheet = (text.replace("[*]", "[*][*]") for text in texts)
        self.setWindowTitle(" — ".join(filter(None, [f"{name}[*]", sheet, "Sojourn"])))
        self.setWindowModified(self.document.modified)

    def _finish_typing(self) -> None:
        if isinstance(field := QApplication.focusWidget(), Field):
            field.commit()
        self.workspace.asking.prompt.finish()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        for index, path in enumerate(paths):
            (self.open_another() if index else self).files.open(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._finish_typing()
        if self.document.modified and not self._may_close:
            event.ignore()
            self.files.after_confirming(lambda: QTimer.singleShot(0, self.close_without_asking))
            return
        if self.presentation.active:
            self.presentation.toggle()
        self.files.autosave.discard()
        self.io_worker.close()
        self.docks.save()
        self.docks.shut_down()
        self.worker.close()
        self.document.history.blockSignals(True)
        if self in self.opened:
            self.opened.remove(self)

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()
