"""A crowd of tokens, from which the transient curve emerges."""

import numpy as np
from PySide6.QtGui import QPainter

from engine.analysis.simulation.walk import Crowd, Hop, Moves
from engine.measures import number_format
from gui.panels.simulation.player import Player
from gui.plotting.chart import Chart
from gui.plotting.figure import Figure, Line
from gui.widgets import controls
from gui.widgets.dots import paint_dots
from gui.widgets.text import plain_label
from gui.workspace.workspace import Places, Workspace

_SECONDS_TO_HORIZON = 15
_TRAVEL = 0.5


class CrowdPage(Player):
    TITLE = "A crowd"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.crowd: Crowd | None = None
        self.travelling: dict[int, tuple[Hop, float]] = {}
        self.count = controls.spin_box("Tokens", 10, 1000, 300, self.restart)
        self.bar.insertWidget(7, plain_label("Tokens"))
        self.bar.insertWidget(8, self.count)
        self.chart = Chart("Crowd")
        self.setLayout(controls.column(self.bar, self.chart, margin=4))

    @property
    def horizon(self) -> float:
        solved = self.controller.solved
        return (solved.curves.horizons[0] if solved and solved.curves else None) or 0.0

    def begin(self, moves: Moves) -> None:
        self.crowd, self.travelling = Crowd(moves, self.count.value(), self.seed.value()), {}

    def advance(self, seconds: float) -> bool:
        assert self.crowd is not None
        moved = self.crowd.advance(
            min(self.crowd.times[-1] + self.horizon * seconds / _SECONDS_TO_HORIZON, self.horizon)
        )
        further = {
            token: (hop, share + seconds / _TRAVEL)
            for token, (hop, share) in self.travelling.items()
        }
        self.travelling = {k: v for k, v in further.items() if v[1] < 1} | {
            token: (hop, 0.0) for token, hop in moved.items()
        }
        if self.crowd.times[-1] < self.horizon:
            return True
        self.travelling = {}
        return False

    def step(self) -> None:
        self.advance(_SECONDS_TO_HORIZON / 50)
        self.travelling = {}

    def toggle(self) -> None:
        if self.crowd and self.crowd.times[-1] >= self.horizon:
            self.restart()
        super().toggle()

    def paint(self, painter: QPainter, places: Places) -> None:
        assert self.crowd is not None
        names, states = self.crowd.moves.names, self.crowd.states
        dots = [
            places.on_arrow(way[0].arrow, way[1])
            if (way := self.travelling.get(token))
            else places.in_state(names[state], token, len(states))
            for token, state in enumerate(states)
        ]
        paint_dots(painter, dots, 2.2)

    def present(self) -> None:
        solved, crowd = self.controller.solved, self.crowd if self.moves else None
        if not (crowd and solved and solved.curves and (exact := solved.curves.transient)):
            self.chart.show_figure(Figure())
            return
        lines = [
            Line(
                "Share of tokens up", np.array(crowd.times), np.array(crowd.up_shares), 7, "steps"
            ),
            Line("A(t), computed", exact.times, exact.availability, 0, "dashed"),
        ]
        lines = lines[:1] if self.controller.concealed else lines
        self.chart.show_figure(
            Figure(lines, f"Time ({crowd.moves.time_unit})", "Availability"),
            stale=self.controller.stale,
        )
        when = number_format.duration(crowd.times[-1], crowd.moves.time_unit, 3)
        self.message.setText(f"t = {when}{self._too_few(float(exact.unavailability.max()))}")

    def _too_few(self, unavailability: float) -> str:
        if not 0 < unavailability * self.count.value() < 3 or self.controller.concealed:
            return ""
        one_in = number_format.number(1 / unavailability, 2)
        return f". Only 1 in {one_in} is down at once: too rare for this crowd to show."
