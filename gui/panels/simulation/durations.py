"""Does the exponential assumption matter? Simulated results beside the exact ones."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from engine.analysis.simulation.comparison import Comparison
from engine.core.errors import ModelError
from engine.expressions.names import name_fault, plain_symbol
from engine.measures import number_format
from engine.model.activities import SHAPES, Activity, Duration, Shape, activities, saved_duration
from engine.model.scope import Scope
from gui.panels.job import JobPanel, Request
from gui.style import theme
from gui.widgets import controls
from gui.widgets.bound import BoundForm, Rows
from gui.widgets.table import Cell, Table
from gui.widgets.text import menu_text, plain_label, tooltip
from gui.workers import jobs
from gui.workspace.workspace import Workspace

_SPREADS = {
    "weibull": ("shape", 2.0),
    "lognormal": ("σ", 0.5),
    "gamma": ("shape", 2.0),
    "uniform": ("±", 0.5),
}
_MOST_ARROWS = 600


class DurationsPage(JobPanel):
    TITLE = "Does the exponential assumption matter?"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.durations: dict[str, Duration] = {}
        self.known: dict[str, Activity] = {}
        self.form, self.table = BoundForm(), Table("Comparison")
        self.events = controls.spin_box("Events", 10_000, 100_000_000, 300_000, self.refresh)
        self.seed = controls.spin_box("Seed", 0, 999_999, 1, self.refresh)
        left = controls.holding(
            controls.column(
                self.form,
                controls.row(
                    plain_label("Events"), self.events, plain_label("Seed"), self.seed, None
                ),
            )
        )
        self.setLayout(
            controls.column(
                controls.side_by_side((left, 330), (self.table, 610)), self.status, margin=4
            )
        )
        self.document.replaced.connect(self.durations.clear)
        self.controller.updated.connect(self.refresh_if_showing)

    def update_form(self) -> None:
        model = self.document.model
        try:
            self.known = (
                activities(model)
                if len(model.transitions) <= _MOST_ARROWS and not model.discrete
                else {}
            )
        except ModelError:
            self.known = {}
        for name in self.durations.keys() - self.known.keys():
            del self.durations[name]
        self.form.show_form(
            tuple((name, self._duration(name).shape) for name in self.known), self._rows
        )

    def _duration(self, name: str) -> Duration:
        """As chosen here, or else as the model has it."""
        model = self.document.model
        for parameter in model.parameters if name not in self.durations else ():
            with suppress(ModelError):
                if parameter.name == name and parameter.duration:
                    return saved_duration(parameter, Scope(model))
        return self.durations.get(name, Duration("exponential"))

    def _rows(self) -> Rows:
        rows: Rows = {}
        for name in list(self.known)[:40]:
            shape = self._duration(name).shape
            choice = controls.Choice(
                f"Duration of {name}",
                {s: s.capitalize() for s in SHAPES},
                partial(self._set_shape, name),
            )
            choice.set_value(shape)
            self.form.follow(partial(self._describe, choice.setToolTip, name))
            row = controls.row(choice)
            if shape in _SPREADS:
                row.addWidget(plain_label(_SPREADS[shape][0]))
                row.addWidget(
                    self.form.field(
                        f"Spread of {name}",
                        partial(lambda k: f"{self._duration(k).spread:g}", name),
                        partial(self._set_spread, name),
                    )
                )
            rows[menu_text(name[:20] if name_fault(name) else plain_symbol(name))] = row
        return rows

    def _describe(self, show: Callable[[str], None], name: str) -> None:
        mean = number_format.duration(self.known[name].mean, self.document.model.time_unit)
        show(
            tooltip(
                f"For the {len(self.known[name].parts)} arrows that use it. The mean stays {mean}."
            )
        )

    def _set_shape(self, name: str, shape: Shape) -> None:
        self.durations[name] = Duration(shape, _SPREADS.get(shape, ("", 1.0))[1])
        self.refresh()

    def _set_spread(self, name: str, text: str) -> None:
        self.durations[name] = self._duration(name)._replace(
            spread=Scope(self.document.model).number(text, "number", "Spread")
        )
        self.refresh()

    def request(self) -> Request | str:
        chosen = {name: self._duration(name) for name in self.known}
        if not self.known:
            return "This needs a continuous model whose arrows have constant rates."
        if all(duration.shape == "exponential" for duration in chosen.values()):
            return (
                "Give a rate's arrows a duration that is not exponential. Its mean stays the same."
            )
        return jobs.simulate, chosen, self.events.value(), self.seed.value()

    def present(self) -> None:
        comparison: Comparison | None = self.result
        rows = [
            [Cell(text, tip=tooltip(text)) for text in row]
            for row in (comparison.rows() if comparison else [])
        ]
        if self.controller.concealed:
            rows = [[row[0], Cell("?"), Cell("?"), Cell()] for row in rows]
        self.table.show_rows(
            ["Measure", "Markov, exact", "Simulated, 95%", "Verdict"], rows, stale=self.stale
        )
        self.table.fit_to_text()
        if comparison and comparison.notes:
            self.say(" ".join(comparison.notes))
        timed = [
            name
            for name, d in self.durations.items()
            if d.shape != "exponential" and name in self.known and self.showing
        ]
        colour = theme.current().tint(theme.current().series[7], 1)
        self.workspace.highlights.pick_out(
            "durations", {arrow: colour for name in timed for arrow in self.known[name].parts}
        )
