"""The main window: one document, its canvas and its docks."""

from pathlib import Path
from typing import ClassVar

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QSizePolicy

from engine.errors import Problem
from engine.model.document import Parameter
from gui.banner import Banner
from gui.canvas.palette import Palette
from gui.canvas.view import Canvas
from gui.controller import Controller
from gui.docks import Docks
from gui.document import Document
from gui.files import Files
from gui.menus import Menus
from gui.panels.gallery import GalleryPanel
from gui.panels.parameters import ParametersPanel
from gui.panels.problems import ProblemsPanel
from gui.widgets import controls
from gui.widgets.busy import BusyBar
from gui.widgets.field import Field
from gui.work.client import Worker


class Window(QMainWindow):
    opened: ClassVar[list["Window"]] = []

    def __init__(self, worker: Worker | None = None) -> None:
        super().__init__()
        self.opened.append(self)
        self._may_close = False
        self.worker = worker or Worker()
        self.worker.setParent(self)
        self.worker.start()
        self.document = Document(self)
        self.controller = Controller(self.document, self.worker, self)
        self.canvas = Canvas(self.controller)
        self.banner = Banner(self.canvas)
        self.files = Files(self, self.document)
        self.palette_bar = Palette(self.canvas.add)
        self.busy = BusyBar(self.worker, self.controller.cancel)
        self.setCentralWidget(self.canvas)
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, self.palette_bar)
        self.resize(self.screen().availableSize().boundedTo(QSize(1440, 900)))
        self.docks = Docks(self, self.canvas)
        self.menus = Menus(self)
        status = controls.holding(controls.row(None, self.busy))
        status.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.menus.toolbar.addWidget(status)
        self.setAcceptDrops(True)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.document.file_changed.connect(self._show_title)
        self.document.finish_typing.connect(self._finish_typing)
        self.document.replaced.connect(self.canvas.setFocus)
        self.banner.chosen.connect(self.go_to_problem)
        self.docks.panel(ProblemsPanel).chosen.connect(self.go_to_problem)
        self.docks.panel(GalleryPanel).chosen.connect(self.files.open_example)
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
        elif item:
            self.canvas.go_to(item.id)
            self.canvas.setFocus()

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.document.name.replace('[*]', '[*][*]')}[*] — Sojourn")
        self.setWindowModified(self.document.modified)

    def _finish_typing(self) -> None:
        if isinstance(field := QApplication.focusWidget(), Field):
            field.commit()
        self.canvas.editing.prompt.finish()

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
        self.docks.save()
        self.docks.shut_down()
        self.worker.close()
        self.document.history.blockSignals(True)
        if self in self.opened:
            self.opened.remove(self)

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()
