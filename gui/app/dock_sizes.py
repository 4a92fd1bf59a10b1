"""How much room each dock gets. Sizes are in lines of text, so that they follow the font."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow

from gui.app.panel_places import OPTIONAL, RIGHT
from gui.panels.curves import CurvesPanel
from gui.panels.derivation import DerivationPanel
from gui.panels.gallery import GalleryPanel
from gui.panels.panel import Panel

_RIGHT_WIDTH, _DERIVATION_WIDTH = 25, 26
_INSPECTOR_HEIGHT, _PARAMETERS_HEIGHT, _LEAST_RESULTS_HEIGHT = 9, 13, 10
_ARROW_FORM_HEIGHT = 12  # the inspector's tallest form for a chain
_TOOL_HEIGHT = 20  # at which a study's plot can be read
_BARS_HEIGHT = 5  # of the menus and the toolbar
_FRAME_HEIGHT = 2  # of a dock's title and margins
_CURVES_SHARE, _MOST_TOOL_SHARE = 3 / 8, 4 / 9  # of the window's height
_NARROWEST = 1  # pixel: Qt then gives the dock its least width


class DockSizes:
    def __init__(self, window: QMainWindow, docks: Mapping[type[Panel], QDockWidget]) -> None:
        self.window, self.docks = window, docks
        self.right = [docks[kind] for kind in RIGHT]  # inspector, parameters, results

    @property
    def _line(self) -> int:
        return self.window.fontMetrics().height()

    def _set_heights(self, docks: Sequence[QDockWidget], heights: Sequence[int]) -> None:
        self.window.resizeDocks(docks, heights, Qt.Orientation.Vertical)

    def _set_width(self, dock: QDockWidget, width: int) -> None:
        self.window.resizeDocks([dock], [width], Qt.Orientation.Horizontal)

    def _right_is_one_column(self) -> bool:
        """If the user has taken it apart, it is left alone."""
        if any(dock.isHidden() or dock.isFloating() for dock in self.right):
            return False
        return len({dock.x() for dock in self.right}) == 1

    def set_defaults(self) -> None:
        line, height = self._line, self.window.height()
        self._set_width(self.right[0], _RIGHT_WIDTH * line)
        inspector, parameters = _INSPECTOR_HEIGHT * line, _PARAMETERS_HEIGHT * line
        left_over = height - _BARS_HEIGHT * line - inspector - parameters
        results = max(left_over, _LEAST_RESULTS_HEIGHT * line)
        self._set_heights(self.right, [inspector, parameters, results])
        self._set_heights([self.docks[CurvesPanel]], [int(height * _CURVES_SHARE)])
        self._set_width(self.docks[GalleryPanel], _NARROWEST)

    def make_room_for(self, opened: type[Panel]) -> None:
        dock, wanted = self.docks[opened], _TOOL_HEIGHT * self._line
        if opened is DerivationPanel:
            self._set_width(dock, _DERIVATION_WIDTH * self._line)
        elif opened is GalleryPanel:
            self._set_width(dock, _NARROWEST)
        elif opened in OPTIONAL and dock.height() < wanted:
            self._set_heights([dock], [min(wanted, int(self.window.height() * _MOST_TOOL_SHARE))])

    def give_inspector(self, lines: int) -> None:
        """The other two on the right get equal shares of the rest."""
        if self._right_is_one_column():
            own = lines * self._line
            rest = (sum(dock.height() for dock in self.right) - own) // 2
            self._set_heights(self.right, [own, rest, rest])

    def share_by_need(self, for_parameters: int, for_results: int) -> None:
        """From the pixels that those two panels want. The inspector keeps its room."""
        if not self._right_is_one_column():
            return
        inspector, *others = (dock.height() for dock in self.right)
        room = sum(others)
        parameters = for_parameters + _FRAME_HEIGHT * self._line
        results = for_results + _FRAME_HEIGHT * self._line
        if (spare := room - parameters - results) >= 0:
            growth = max(min(_ARROW_FORM_HEIGHT * self._line - inspector, spare), 0)
            inspector, room = inspector + growth, room - growth
        else:  # the results come first, but may not take the parameters' half
            parameters = max(room - results, min(parameters, room // 2))
        self._set_heights(self.right, [inspector, parameters, room - parameters])
