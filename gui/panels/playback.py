"""Plays the time cursor, and shows probability flowing along the arrows as it goes."""

import time

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QPainter

from engine.analysis.simulation.walk import Moves, flows
from engine.core.errors import SojournError
from gui.plotting.chart import Chart
from gui.widgets.dots import paint_dots
from gui.workspace.workspace import Places, Workspace

_SECONDS = 10
_MOST_DOTS = 7  # on the busiest arrow
_MOST_ARROWS = 300


class Playback(QObject):
    playing_changed = Signal(bool)

    def __init__(self, workspace: Workspace, chart: Chart) -> None:
        super().__init__(workspace)
        self.workspace, self.chart, self.controller = workspace, chart, workspace.controller
        self.moves: Moves | None = None
        self._started = 0.0
        self.timer = QTimer(self, interval=33)
        self.timer.timeout.connect(self._tick)
        workspace.highlights.overlays.append(self._paint)
        workspace.document.changed.connect(self.stop)

    def toggle(self) -> None:
        if self.timer.isActive() or not self.chart.figure.lines:
            self.stop()
            return
        if self.controller.worker.busy and self.controller.latest.unfinished:
            # Each move of the cursor would start them again.
            self.workspace.document.notice.emit("Wait until the curves have been computed.")
            return
        model = self.workspace.document.model
        try:
            self.moves = Moves(model) if len(model.transitions) <= _MOST_ARROWS else None
        except SojournError:
            self.moves = None  # the states still fill and empty
        share = float(self.chart.x_scale.place(self.controller.question.time or 0))
        self._started = time.monotonic() - _SECONDS * (share if 0 <= share < 0.98 else 0)
        self.timer.start()
        self.playing_changed.emit(True)

    def stop(self) -> None:
        if self.timer.isActive():
            self.timer.stop()
            self.playing_changed.emit(False)
            self.workspace.highlights.changed.emit()

    def _tick(self) -> None:
        share = (time.monotonic() - self._started) / _SECONDS
        self.chart.picked.emit(self.chart.x_scale.value_at(share))
        self.workspace.highlights.changed.emit()
        if share >= 1:
            self.stop()

    def _paint(self, painter: QPainter, places: Places) -> None:
        solution = (
            self.controller.solution
            if self.timer.isActive() and not self.controller.stale
            else None
        )
        if (
            self.moves
            and solution
            and solution.transient
            and solution.transient.probabilities is not None
        ):
            rates = flows(self.moves, solution.transient.probabilities[0])
            largest, phase = max(rates.values(), default=0) or 1, time.monotonic() * 0.6
            for arrow, rate in rates.items():
                share = (rate / largest) ** 0.5
                dots = (
                    places.on_arrow(arrow, (phase + k / _MOST_DOTS) % 1) for k in range(_MOST_DOTS)
                )
                paint_dots(painter, dots if share > 0.03 else (), 1 + 3.5 * share)
