"""Where the panels go, and remembering where the user has put them."""

from typing import TypeVar

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget

from gui.panels.curves import CurvesPanel
from gui.panels.gallery import GalleryPanel
from gui.panels.inspector import InspectorPanel
from gui.panels.panel import Panel
from gui.panels.parameters import ParametersPanel
from gui.panels.problems import ProblemsPanel
from gui.panels.results import ResultsPanel
from gui.panels.states import StatesPanel
from gui.canvas.view import Canvas

PanelT = TypeVar("PanelT", bound=Panel)

_Area = Qt.DockWidgetArea
_RIGHT: tuple[type[Panel], ...] = (InspectorPanel, ParametersPanel, ResultsPanel)
_BELOW: tuple[type[Panel], ...] = (CurvesPanel, StatesPanel, ProblemsPanel)
_LAYOUT_VERSION = 1


class Docks:
    def __init__(self, window: QMainWindow, canvas: Canvas) -> None:
        self.window = window
        self.docks = {
            kind: _dock(kind(canvas), window) for kind in (*_RIGHT, *_BELOW, GalleryPanel)
        }
        window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        window.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        window.setTabPosition(_Area.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.reset()

    def panel(self, kind: type[PanelT]) -> PanelT:
        panel = self.docks[kind].widget()
        assert isinstance(panel, kind)
        return panel

    def bring_up(self, kind: type[PanelT]) -> PanelT:
        self.docks[kind].show()
        self.docks[kind].raise_()
        return self.panel(kind)

    def reset(self) -> None:
        window, docks = self.window, self.docks
        for kind, dock in docks.items():
            dock.setFloating(False)
            area = _Area.BottomDockWidgetArea if kind in _BELOW else _Area.LeftDockWidgetArea
            window.addDockWidget(_Area.RightDockWidgetArea if kind in _RIGHT else area, dock)
            dock.setVisible(kind is not GalleryPanel)
        for kind in _BELOW[1:]:
            window.tabifyDockWidget(docks[CurvesPanel], docks[kind])
        docks[CurvesPanel].raise_()
        self.size_by_default()

    def size_by_default(self) -> None:
        window, docks, line = self.window, self.docks, self.window.fontMetrics().height()
        right = [docks[kind] for kind in _RIGHT]
        window.resizeDocks(right[:1], [25 * line], Qt.Orientation.Horizontal)
        heights = [9 * line, 12 * line, max(window.height() - 26 * line, 10 * line)]
        window.resizeDocks(right, heights, Qt.Orientation.Vertical)
        window.resizeDocks(
            [docks[CurvesPanel]], [window.height() * 3 // 8], Qt.Orientation.Vertical
        )
        window.resizeDocks([docks[GalleryPanel]], [1], Qt.Orientation.Horizontal)

    def save(self) -> None:
        QSettings().setValue("geometry", self.window.saveGeometry())
        QSettings().setValue("docks", self.window.saveState(_LAYOUT_VERSION))

    def restore(self) -> bool:
        geometry, state = QSettings().value("geometry"), QSettings().value("docks")
        if not (isinstance(geometry, QByteArray) and isinstance(state, QByteArray)):
            return False
        self.window.restoreGeometry(geometry)
        return self.window.restoreState(state, _LAYOUT_VERSION)

    def shut_down(self) -> None:
        for kind in self.docks:
            self.panel(kind).shut_down()


def _dock(panel: Panel, window: QMainWindow) -> QDockWidget:
    dock = QDockWidget(panel.TITLE, window)
    dock.setObjectName(panel.TITLE)
    dock.setWidget(panel)
    dock.visibilityChanged.connect(panel.set_in_front)
    panel.windowTitleChanged.connect(dock.setWindowTitle)
    return dock
