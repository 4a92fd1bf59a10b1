"""Where the panels go, and remembering where the user has put them."""

from functools import partial
from typing import TypeVar

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget

from engine.measures.table import worth_showing
from engine.model.kinds import Family
from engine.model.sheets import named_among_several
from gui.app.dock_sizes import DockSizes
from gui.app.panel_places import BELOW, LEFT, OF_ONE_SHEET, OPEN_AT_FIRST, OPTIONAL, RIGHT
from gui.app.sheet_kinds import editor_of
from gui.panels.curves import CurvesPanel
from gui.panels.derivation import DerivationPanel
from gui.panels.gallery import GalleryPanel
from gui.panels.panel import Panel
from gui.panels.parameters import ParametersPanel
from gui.panels.results import ResultsPanel
from gui.widgets import sheet_names
from gui.widgets.text import menu_text
from gui.workspace.workspace import Workspace

PanelT = TypeVar("PanelT", bound=Panel)
_Area = Qt.DockWidgetArea
_LAYOUT_VERSION = 1
_WIDE_WINDOW = 1600  # pixels, from which the gallery fits beside another tool


def _area_of(kind: type[Panel]) -> Qt.DockWidgetArea:
    if kind in RIGHT:
        return _Area.RightDockWidgetArea
    return _Area.LeftDockWidgetArea if kind in LEFT else _Area.BottomDockWidgetArea


class Docks:
    """Each kind of panel has a dock from the start. The panel is built when it is first seen."""

    def __init__(self, window: QMainWindow, workspace: Workspace) -> None:
        self.window, self.workspace = window, workspace
        self.docks: dict[type[Panel], QDockWidget] = {}
        self.built: dict[type[Panel], Panel] = {}
        for kind in (*RIGHT, *BELOW, *LEFT, *OPTIONAL):
            dock = self.docks[kind] = QDockWidget(kind.TITLE, window)
            dock.setObjectName(kind.TITLE)
            dock.visibilityChanged.connect(partial(self._visibility_changed, kind))
            dock.topLevelChanged.connect(self._name_sheet)
        self.sizes = DockSizes(window, self.docks)
        for kind in OPEN_AT_FIRST:
            self.panel(kind)
        window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        window.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        window.setTabPosition(_Area.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.reset()
        self._shared_for: tuple[int, int] | None = None  # the numbers of parameters and results
        workspace.controller.updated.connect(self._share_if_needs_changed)
        workspace.document.changed.connect(self._name_sheet)

    def _name_sheet(self) -> None:
        """In the title of each panel of results, unless that title is also a narrow tab."""
        sheet = named_among_several(self.workspace.document.model)
        for kind in OF_ONE_SHEET:
            dock = self.docks[kind]
            sheet_names.mark(dock, sheet)
            is_named = sheet and (kind is ResultsPanel or dock.isFloating())
            title = f"{kind.TITLE} — {sheet}" if is_named else kind.TITLE
            dock.setWindowTitle(menu_text(title).replace("[*]", "[*][*]"))  # Qt's mark, escaped

    def _share_if_needs_changed(self) -> None:
        """Not on every edit, so that a size chosen by hand lasts."""
        solution = self.workspace.controller.solution
        if not solution or self.window.isFullScreen():
            return
        needs = len(self.workspace.document.model.parameters), len(worth_showing(solution))
        if needs != self._shared_for:
            self._shared_for = needs
            self.share_height()

    def share_height(self) -> None:
        parameters, results = self.panel(ParametersPanel), self.panel(ResultsPanel)
        self.sizes.share_by_need(parameters.wanted_height(), results.wanted_height())

    def panel(self, kind: type[PanelT]) -> PanelT:
        if kind not in self.built:
            self.built[kind] = kind(self.workspace)
            self.built[kind].windowTitleChanged.connect(self.docks[kind].setWindowTitle)
            self.docks[kind].setWidget(self.built[kind])
        panel = self.built[kind]
        assert isinstance(panel, kind)
        return panel

    def _visibility_changed(self, kind: type[Panel], visible: bool) -> None:
        if visible or kind in self.built:
            self.panel(kind).set_in_front(visible)

    def is_showing(self, kind: type[Panel]) -> bool:
        return kind in self.built and self.built[kind].showing

    def bring_up(self, kind: type[PanelT]) -> PanelT:
        panel, dock = self.panel(kind), self.docks[kind]
        opening, is_tool = dock.isHidden(), kind in (DerivationPanel, *OPTIONAL)
        if opening and is_tool and self.window.width() < _WIDE_WINDOW:
            self.docks[GalleryPanel].hide()
        dock.show()
        dock.raise_()
        if opening:
            self.sizes.make_room_for(kind)
        return panel

    def suit(self, family: Family) -> None:
        """Swaps in that family's table, of states or of blocks, in front if the last one was."""
        editor = editor_of(family)
        others = {editor_of(other).table for other in Family} - {editor.table}
        in_front = [kind for kind in (*BELOW, *OPTIONAL) if self.is_showing(kind)]
        for kind in others:
            self.docks[kind].hide()
        self.docks[editor.table].show()
        self.sizes.give_inspector(editor.inspector_lines)
        self._shared_for = None
        for kind in in_front:
            self.docks[editor.table if kind in others else kind].raise_()

    def toggle(self, kind: type[Panel]) -> None:
        if self.is_showing(kind):
            self.docks[kind].hide()
        else:
            self.bring_up(kind)

    def reset(self) -> None:
        window, docks = self.window, self.docks
        for kind, dock in docks.items():
            dock.setFloating(False)
            window.addDockWidget(_area_of(kind), dock)
            dock.setVisible(kind in OPEN_AT_FIRST)
        for kind in (*BELOW[1:], *OPTIONAL):
            window.tabifyDockWidget(docks[CurvesPanel], docks[kind])
        window.tabifyDockWidget(*(docks[kind] for kind in LEFT))
        docks[CurvesPanel].raise_()
        self.sizes.set_defaults()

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
        for dock in self.docks.values():
            dock.blockSignals(True)
        for panel in self.built.values():
            panel.shut_down()
