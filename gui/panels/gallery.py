"""The examples, with thumbnails."""

from dataclasses import replace

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QListView, QListWidget, QListWidgetItem

import resources
from engine.formats.sources import load
from gui.diagrams.pictures import scene_for, thumbnail
from gui.panels.panel import Panel
from gui.style import theme
from gui.widgets import controls
from gui.widgets.text import tooltip
from gui.workspace.workspace import Workspace

_THUMBNAIL = QSize(156, 66)


class GalleryPanel(Panel):
    TITLE = "Examples"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.paths = resources.examples()
        self.list = QListWidget()
        self.list.setAccessibleName("Examples")
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setViewMode(QListView.ViewMode.IconMode)
        self.list.setMovement(QListView.Movement.Static)
        self.list.setResizeMode(QListView.ResizeMode.Adjust)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setIconSize(_THUMBNAIL)
        self.list.setGridSize(_THUMBNAIL + QSize(14, 2 * self.fontMetrics().height() + 12))
        self.list.setWordWrap(True)
        self.setMinimumWidth(_THUMBNAIL.width() + 34)
        self.setLayout(controls.column(self.list))
        self.list.itemClicked.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        self._theme: theme.Theme | None = None
        self._drawing = QTimer(self, interval=0)  # one at a time, to keep the window responsive
        self._drawing.timeout.connect(self._add_next)

    def refresh(self) -> None:
        if self._theme is not theme.current():
            self._theme = theme.current()
            self.list.clear()
            self._drawing.start()

    def _add_next(self) -> None:
        if self.list.count() == len(self.paths):
            self._drawing.stop()
            return
        model = load(self.paths[self.list.count()])
        pixmap = thumbnail(
            scene_for(replace(model, notes=())), _THUMBNAIL, self.devicePixelRatioF(), 0.45
        )
        picture = QIcon(pixmap)
        picture.addPixmap(pixmap, QIcon.Mode.Selected)
        item = QListWidgetItem(picture, model.title, self.list)
        item.setToolTip(tooltip(*(note.text for note in model.notes), heading=model.title))

    def _choose(self, item: QListWidgetItem) -> None:
        self.list.clearSelection()
        self.workspace.example_chosen.emit(self.paths[self.list.row(item)])
