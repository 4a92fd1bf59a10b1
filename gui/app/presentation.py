"""Full screen for a projector: the diagram, one view, the sliders and the headline results."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt, Signal
from PySide6.QtGui import QFont, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QDockWidget, QMainWindow, QToolBar, QWidget

from gui.app.docks import Docks
from gui.diagrams.markov.canvas import Canvas
from gui.diagrams.system.canvas import SystemCanvas
from gui.panels.curves import CurvesPanel
from gui.panels.derivation import DerivationPanel
from gui.panels.panel import Panel
from gui.panels.parameters import ParametersPanel
from gui.panels.results import ResultsPanel
from gui.panels.simulation import SimulationPanel
from gui.widgets import controls
from gui.widgets.text import plain_label

_VIEWS: dict[type[Panel], str] = {
    CurvesPanel: "Plot",
    DerivationPanel: "Derivation",
    SimulationPanel: "Simulation",
}
_LINES_TO_A_SCREEN = 40
_Key = Qt.Key
# Stepping selects states, which these keys would otherwise move or delete.
_STEPS = {
    **dict.fromkeys((_Key.Key_Right, _Key.Key_Down, _Key.Key_Space), 1),
    **dict.fromkeys((_Key.Key_Left, _Key.Key_Up, _Key.Key_Backspace), -1),
}
_Area = Qt.DockWidgetArea


class Presentation(QObject):
    toggled = Signal()

    def __init__(
        self, window: QMainWindow, canvas: Canvas, system: SystemCanvas, docks: Docks
    ) -> None:
        super().__init__(window)
        self.window, self.canvas, self.docks, self.controller = (
            window,
            canvas,
            docks,
            canvas.controller,
        )
        self.system = system
        self._before: tuple[QByteArray, Qt.WindowState] | None = None
        self.view = controls.Choice("Presentation view", _VIEWS, lambda _: self._arrange())
        self.conceal = controls.button("Hide results", self.toggle_results)
        hint = plain_label(
            "V: view    H: hide    →: next    Shift+→: section    Esc: leave", muted=True
        )
        hint.setMinimumWidth(1)
        self.bar = QToolBar("Presentation", movable=False)
        self.bar.setObjectName("presentation")
        self.bar.toggleViewAction().setVisible(False)
        for widget in (self.view, self.conceal, controls.button("Leave", self.toggle), hint):
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self.bar.addWidget(controls.holding(controls.row(widget, margin=2)))
        window.addToolBar(self.bar)
        self.bar.hide()
        # Clickers send Page Down, Page Up, and B or a full stop for their blank-screen button.
        keys: dict[str, Callable[[], None]] = {
            "PgDown": self.forward,
            "PgUp": self.back,
            "Shift+PgDown": partial(self.skip, 1),
            "Shift+PgUp": partial(self.skip, -1),
            "V": self.next_view,
            "F": system.workspace.highlights.toggle_failures,
            "Esc": self.toggle,
            **dict.fromkeys("HB.", self.toggle_results),
        }
        self._shortcuts = [
            QShortcut(QKeySequence(key), window, run, enabled=False) for key, run in keys.items()
        ]

    @property
    def active(self) -> bool:
        return self._before is not None

    def toggle(self) -> None:
        if self._before is None:
            self._enter()
        else:
            self._leave(*self._before)
        for shortcut in self._shortcuts:
            shortcut.setEnabled(self.active)
        working = self.docks.panel(DerivationPanel).working
        for widget in (self.window, self.canvas, self.system, working):
            (widget.installEventFilter if self.active else widget.removeEventFilter)(self)
        self.toggled.emit()

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        """A field or a slider with the focus has had its own keys before they come here."""
        if not isinstance(event, QKeyEvent) or not (step := _STEPS.get(_Key(event.key()))):
            return False
        if event.type() == QEvent.Type.KeyPress:
            if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                self.skip(step)
            else:
                (self.forward if step > 0 else self.back)()
        event.accept()
        return True

    def _enter(self) -> None:
        window = self.window
        self._before = window.saveState(), window.windowState()
        if self.docks.is_showing(DerivationPanel):
            self.view.set_value(DerivationPanel)
        window.menuBar().hide()
        for bar in window.findChildren(QToolBar):
            bar.setVisible(bar is self.bar)
        self._style(True)
        window.showFullScreen()
        self._arrange()

    def _leave(self, state: QByteArray, window_state: Qt.WindowState) -> None:
        self._before = None
        self._set_concealed(False)
        self._style(False)
        self.canvas.set_notes_shown(True)
        self.window.menuBar().show()
        self.window.setWindowState(window_state)
        self.window.restoreState(state)
        self.canvas.fit()
        self.system.fit()

    def _style(self, on: bool) -> None:
        font = QFont()
        if on:
            font.setPixelSize(max(self.window.screen().size().height() // _LINES_TO_A_SCREEN, 14))
        self.window.setFont(font)
        self.canvas.typing_edits = self.system.typing_edits = not on
        self.system.largest_fit = 4.0 if on else 1.25
        self.canvas.annotations.weight, self.canvas.largest_fit = (1.35, 4.0) if on else (1.0, 1.25)
        for kind in (*_VIEWS, ParametersPanel, ResultsPanel):
            self.docks.panel(kind).set_presenting(on)
            dock = self.docks.docks[kind]
            dock.setTitleBarWidget(QWidget(dock) if on else None)  # type: ignore[arg-type]

    def _arrange(self) -> None:
        window, docks, view = self.window, self.docks.docks, self.view.value
        beside = view is DerivationPanel
        places = {view: _Area.RightDockWidgetArea if beside else _Area.BottomDockWidgetArea}
        places[ParametersPanel] = (
            _Area.BottomDockWidgetArea if beside else _Area.RightDockWidgetArea
        )
        places |= {} if beside else {ResultsPanel: _Area.RightDockWidgetArea}
        for dock in window.findChildren(QDockWidget):
            window.removeDockWidget(dock)
        for kind, area in places.items():
            docks[kind].setFloating(False)
            window.addDockWidget(area, docks[kind])
            docks[kind].show()
        size = window.screen().size()
        side, below = (view, ParametersPanel) if beside else (ParametersPanel, view)
        window.resizeDocks(
            [docks[side]],
            [round(size.width() * (0.5 if beside else 0.33))],
            Qt.Orientation.Horizontal,
        )
        window.resizeDocks(
            [docks[below]],
            [round(size.height() * (0.24 if beside else 0.44))],
            Qt.Orientation.Vertical,
        )
        if not beside:
            rows = min(len(self.canvas.document.model.parameters), 6) + 1
            height = rows * (window.fontMetrics().height() + 10)
            window.resizeDocks(
                [docks[ParametersPanel], docks[ResultsPanel]],
                [height, size.height() - height],
                Qt.Orientation.Vertical,
            )
        self.canvas.set_notes_shown(not beside)  # half a screen has room only for the states
        self.canvas.fit()
        self.system.fit()

    def next_view(self) -> None:
        self.view.setCurrentIndex((self.view.currentIndex() + 1) % self.view.count())
        self._arrange()

    def _set_concealed(self, concealed: bool) -> None:
        self.controller.set_concealed(concealed)
        self.conceal.setText("Reveal results" if concealed else "Hide results")

    def toggle_results(self) -> None:
        self._set_concealed(not self.controller.concealed)
        if self.controller.concealed:
            self.docks.panel(DerivationPanel).reveal(1)

    def forward(self) -> None:
        """The next line of the derivation; after its last, or with no derivation, the results."""
        derivation = self.docks.panel(DerivationPanel)
        if not (self.view.value is DerivationPanel and derivation.reveal_next(1)):
            self._set_concealed(False)

    def skip(self, step: int) -> None:
        derivation = self.docks.panel(DerivationPanel)
        if not (self.view.value is DerivationPanel and derivation.reveal_section(step)):
            (self.forward if step > 0 else self.back)()

    def back(self) -> None:
        if self.view.value is DerivationPanel:
            self.docks.panel(DerivationPanel).reveal_next(-1)
        else:
            self._set_concealed(True)
