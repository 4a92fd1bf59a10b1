"""Play, pause, step, speed and seed, for an animation on the canvas."""

import time
from collections.abc import Hashable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPainter

from engine.analysis.simulation.walk import Moves
from engine.core.errors import SojournError
from gui.panels.panel import Panel
from gui.style.icons import icon
from gui.widgets import controls
from gui.widgets.text import plain_label
from gui.workspace.workspace import Places, Workspace

_FRAME_MS = 25
_STEPS_PER_DECADE = 10


class Player(Panel):
    """Subclasses write `begin`, `advance`, `step`, `paint` and `present`."""

    FASTEST = 1  # as a power of ten

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.moves: Moves | None = None
        self._meaning: Hashable = None
        self._ticked = 0.0
        self.timer = QTimer(self, interval=_FRAME_MS)
        self.timer.timeout.connect(self._tick)
        self.play = controls.tool_button("play", "Play", self.toggle, text=True)
        self.speed = controls.Slider(Qt.Orientation.Horizontal)
        self.speed.setRange(-5, self.FASTEST * _STEPS_PER_DECADE)
        self.speed.setAccessibleName("Speed")
        self.speed.setFixedWidth(130)
        self.seed = controls.spin_box("Seed", 0, 999_999, 1, self.restart)
        self.message = plain_label()
        self.message.setMinimumWidth(1)
        self.bar = controls.row(
            self.play,
            controls.tool_button("step", "Step", self._step_once, text=True),
            controls.tool_button("undo", "Restart", self.restart, text=True),
            plain_label("Speed"),
            self.speed,
            plain_label("Seed"),
            self.seed,
            self.message,
            None,
        )
        workspace.highlights.overlays.append(
            lambda *where: self.paint(*where) if self.showing and self._current else None
        )
        self.controller.updated.connect(self.refresh_if_showing)

    @property
    def _current(self) -> bool:
        return self.moves is not None and self._meaning == self.controller.meaning

    def begin(self, moves: Moves) -> None:
        raise NotImplementedError

    def advance(self, seconds: float) -> bool:
        """Moves on by that much time at normal speed. False when there is no more to show."""
        raise NotImplementedError

    def step(self) -> None:
        raise NotImplementedError

    def paint(self, painter: QPainter, places: Places) -> None:
        raise NotImplementedError

    def present(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        if self._meaning != self.controller.meaning:
            self.restart()
        else:
            self._redraw()

    def restart(self) -> None:
        self._meaning = self.controller.meaning
        try:
            self.moves = Moves(self.document.model)
            self.begin(self.moves)
        except SojournError as error:
            self.moves = None
            self.message.setText(str(error).partition("\n")[0])
            self.pause()
        self.play.setEnabled(self.moves is not None)
        self._redraw()

    def _redraw(self) -> None:
        self.present()
        self.workspace.highlights.changed.emit()

    def toggle(self) -> None:
        if self.timer.isActive() or self.moves is None:
            self.pause()
            return
        self._ticked = time.monotonic()
        self.timer.start()
        self.play.setText("Pause")
        self.play.setIcon(icon("pause"))

    def pause(self) -> None:
        self.timer.stop()
        self.play.setText("Play")
        self.play.setIcon(icon("play"))

    def _step_once(self) -> None:
        self.pause()
        if self.moves:
            self.step()
            self._redraw()

    def _tick(self) -> None:
        now = time.monotonic()
        seconds, self._ticked = min(now - self._ticked, 0.1), now
        if self.moves is None or not self.advance(
            seconds * 10 ** (self.speed.value() / _STEPS_PER_DECADE)
        ):
            self.pause()
        self._redraw()

    def concealed(self) -> None:
        self.pause()
        self.workspace.highlights.changed.emit()

    def shut_down(self) -> None:
        self.timer.stop()
