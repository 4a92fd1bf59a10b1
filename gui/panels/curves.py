"""Measures over time, with the time cursor."""

from dataclasses import replace

from PySide6.QtCore import Signal

from engine.core.errors import ModelError
from engine.measures import number_format
from engine.measures.plots import PLOTS, Plot
from engine.model.document import State
from engine.model.scope import Scope
from engine.templates.recipes import is_unbounded
from gui.panels.panel import Panel
from gui.panels.playback import Playback
from gui.plotting.chart import Chart
from gui.plotting.curves import curve_figure
from gui.plotting.figure import Figure
from gui.style.icons import icon
from gui.widgets import controls
from gui.widgets.field import Field
from gui.widgets.text import plain_label
from gui.workspace.workspace import Workspace


class CurvesPanel(Panel):
    TITLE = "Curves"

    redrawn = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.chart = Chart("Curves")
        self.chart.setToolTip("Click or drag to move the time cursor.")
        self.choice = controls.Choice("Curve", {p: p.title for p in PLOTS}, self._choose)
        self.log_time = controls.check_box("Log time", self._resample)
        self.log_value = controls.check_box("Log value", self.refresh)
        self.time = Field("Time cursor", self._set_time, placeholder="click plot", width=84)
        self.time.setClearButtonEnabled(True)
        self.time.textChanged.connect(lambda text: None if text else self.controller.ask(time=None))
        self.until = Field("Plot until", self._set_until, placeholder="auto", width=70)
        self.playback = Playback(workspace, self.chart)
        self.play = controls.tool_button("play", "Play the time cursor", self.playback.toggle)
        self.playback.playing_changed.connect(
            lambda on: self.play.setIcon(icon("pause" if on else "play"))
        )
        self.typed_times = controls.holding(
            controls.row(plain_label("At"), self.time, plain_label("Until"), self.until)
        )
        self.choice.narrow(13)
        self.bar = controls.row(
            self.choice,
            self.log_time,
            self.log_value,
            None,
            self.play,
            self.typed_times,
        )
        self.setLayout(controls.column(self.bar, self.chart, margin=4))
        self.chart.picked.connect(self._move_cursor)
        self.controller.curves_arrived.connect(self._show_at_once)
        self.controller.updated.connect(self.refresh_if_showing)
        self.document.selection_changed.connect(self._selection_changed)
        self._chosen: Plot | None = None  # by the user; otherwise the plot suits the model
        self.document.replaced.connect(lambda: self._choose(None))

    def _show_at_once(self) -> None:
        if self.showing:
            self.refresh()
            self.chart.paint_now()

    def _choose(self, plot: Plot | None) -> None:
        self._chosen = plot
        self.refresh_if_showing()

    def _suit_model(self) -> None:
        """Availability says nothing where nothing is down, and little about a safety function."""
        model, solution = self.document.model, self.controller.solution
        failing = solution is None or solution.is_about_failure
        offered = [
            p for p in PLOTS if failing or p.field == "probabilities" or "rewards" in p.field
        ]
        wanted = "unavailability" if model.phases else "availability"
        wanted = "rewards" if is_unbounded(model) else wanted if failing else "probabilities"
        self.choice.set_options({plot: plot.title for plot in offered})
        usual = next(plot for plot in offered if plot.field == wanted)
        self.choice.set_value(self._chosen if self._chosen in offered else usual)

    def concealed(self) -> None:
        self.controller.plot = None
        self.playback.stop()

    def set_presenting(self, presenting: bool) -> None:
        self.typed_times.setVisible(not presenting)
        self.chart.weight = 1.8 if presenting else 1.0
        self.later(self.chart.redraw)

    def _selection_changed(self) -> None:
        if self.choice.value.field == "probabilities":
            self.refresh_if_showing()

    def refresh(self) -> None:
        controller, question = self.controller, self.controller.question
        self._suit_model()
        plot = controller.plot = self.choice.value
        answer, stale = controller.curves_for(plot)
        figure = curve_figure(
            plot,
            answer,
            controller.pinned,
            [state.name for state in self.document.selected(State)],
            log_x=question.sampling.logarithmic,
            log_y=self.log_value.isChecked(),
        )
        if controller.concealed:
            figure = Figure(message="What will the curve look like?")
        if stale != self.chart.stale or not figure.looks_like(self.chart.figure):
            self.chart.show_figure(figure, stale=stale)
        self.chart.show_cursor(question.time)
        for field, value in ((self.time, question.time), (self.until, question.sampling.until)):
            unit = self.document.model.time_unit
            field.show_text("" if value is None else number_format.duration(value, unit, 12))
        self.redrawn.emit()

    def _duration(self, text: str, place: str) -> float | None:
        if not text:
            return None
        model = self.document.model
        time = Scope(model).number(text, "duration", place)
        if model.discrete and not time.is_integer():
            raise ModelError(f"{place}: this model moves in whole steps.")
        return time

    def _set_time(self, text: str) -> None:
        self.controller.ask(time=self._duration(text, "Time"))

    def _set_until(self, text: str) -> None:
        until = self._duration(text, "Until") or None
        self.controller.ask(sampling=replace(self.controller.question.sampling, until=until))

    def _resample(self) -> None:
        sampling = self.controller.question.sampling
        self.controller.ask(sampling=replace(sampling, logarithmic=self.log_time.isChecked()))

    def _move_cursor(self, time: float) -> None:
        time = float(f"{time:.3g}")
        time = float(round(time)) if self.document.model.discrete else time
        self.chart.show_cursor(time)
        self.controller.ask(time=time)
