"""How sure a measure is, given distributions for the parameters."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

from engine.analysis.studies.outcomes import UncertaintyResult
from engine.building import changes
from engine.expressions.names import plain_symbol
from engine.measures import number_format
from engine.model import edits
from engine.model.distributions import UNCERTAINTIES, label_of
from engine.model.document import Analysis, Model, Parameter, Uncertainty
from gui.panels.studies.page import AnalysisPage
from gui.panels.studies.pickers import MeasurePicker
from gui.panels.studies.target import BOUNDS
from gui.plotting.chart import Chart
from gui.plotting.figure import Figure
from gui.plotting.studies import band_figure, histogram_figure
from gui.widgets import controls
from gui.widgets.bound import BoundForm, Rows
from gui.widgets.field import Field
from gui.widgets.table import Cell, Table
from gui.widgets.text import menu_text, plain_label
from gui.workspace.workspace import Workspace

# "{}" stands for the parameter's own name, which in these fields means its usual value.
_FIRST_GUESSES = {
    "median": "{}",
    "error_factor": "3",
    "failures": "3",
    "time": "3/{}",
    "low": "0.5 {}",
    "mode": "{}",
    "high": "1.5 {}",
    "alpha": "20 {}",
    "beta": "20 (1 - {}) + 0.01",
}


class UncertaintyPage(AnalysisPage):
    TITLE = "Uncertainty"
    KIND = "uncertainty"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.form = BoundForm()
        self.measure = MeasurePicker(self.refresh)
        self.bound = controls.Choice("Bound", BOUNDS, lambda _: self.refresh())
        self.goal = Field("Target", lambda _: self.refresh(), placeholder="target", width=76)
        self.samples = controls.spin_box("Samples", 16, 1_000_000, 4096, self.refresh)
        self.seed = controls.spin_box("Seed", 0, 999_999, 1, self.refresh)
        self.view = controls.Choice(
            "View", {"histogram": "Histogram", "band": "Band"}, lambda _: self.present()
        )
        self.chart, self.table = Chart("Uncertainty"), Table("Percentiles", headers=False)
        self.table.horizontalHeader().setDefaultSectionSize(66)
        counts = (plain_label("Samples"), self.samples, plain_label("Seed"), self.seed)
        bar = controls.row(self.measure, self.bound, self.goal, *counts, None, self.view)
        parts = controls.side_by_side((self.form, 270), (self.chart, 450), (self.table, 200))
        self.setLayout(controls.column(bar, parts, self.status, margin=4))
        self.document.replaced.connect(self.measure.reset)
        self.document.time_unit_changed.connect(self._keep_meanings)

    def _keep_meanings(self, before: Model) -> None:
        self.keep_meaning(self.measure.time, before, 1)
        if dimension := self.measure.goal_dimension:
            self.keep_meaning(self.goal, before, dimension)

    def update_form(self) -> None:
        model = self.document.model
        self.measure.follow(model)
        shape = tuple(
            (p.id, p.name, p.uncertainty and p.uncertainty.distribution)
            for p in model.parameters[:60]
        )
        self.form.show_form(shape, self._rows)

    def _rows(self) -> Rows:
        rows: Rows = {}
        kinds = {
            "": "Known exactly",
            **{key: family.title for key, family in UNCERTAINTIES.items()},
        }
        model = self.document.model
        for parameter in sorted(model.parameters[:60], key=lambda p: p.uncertainty is None):
            kind = parameter.uncertainty.distribution if parameter.uncertainty else ""
            choice = controls.Choice(
                f"Distribution of {parameter.name}", kinds, partial(self._set_kind, parameter.id)
            ).narrow(12)
            choice.set_value(kind)
            fields: Rows = {
                label_of(key): self.form.field(
                    f"{label_of(key)} of {parameter.name}",
                    partial(self._value, parameter.id, key),
                    partial(self._set_value, parameter.id, key),
                )
                for key in (UNCERTAINTIES[kind].keys if kind in UNCERTAINTIES else ())
            }
            rows[menu_text(plain_symbol(parameter.name))] = controls.column(
                choice, controls.form(fields)
            )
        return rows

    def _value(self, key: int, name: str) -> str:
        parameter = self.document.find(key, Parameter)
        return (
            parameter.uncertainty.values.get(name, "")
            if parameter and parameter.uncertainty
            else ""
        )

    def _put(self, parameter: Parameter, spread: Uncertainty | None) -> None:
        self.document.apply(
            edits.put(self.document.model, replace(parameter, uncertainty=spread)),
            "Edit Uncertainty",
        )

    def _set_kind(self, key: int, kind: str) -> None:
        if parameter := self.document.find(key, Parameter):
            values = (
                {
                    name: _FIRST_GUESSES[name].format(parameter.name)
                    for name in UNCERTAINTIES[kind].keys
                }
                if kind
                else {}
            )
            if (
                "time" in values
                and changes.dimensions_of(self.document.model).of_counted(parameter.name) == 1
            ):
                values["time"] = f"3 {parameter.name}"
            self._put(parameter, Uncertainty(kind, values) if kind else None)

    def _set_value(self, key: int, name: str, text: str) -> None:
        if (parameter := self.document.find(key, Parameter)) and parameter.uncertainty:
            self._put(
                parameter,
                replace(parameter.uncertainty, values={**parameter.uncertainty.values, name: text}),
            )

    def extra_inputs(self) -> Hashable:
        return repr([parameter.uncertainty for parameter in self.document.model.parameters])

    def setup(self) -> Analysis | str:
        if not any(parameter.uncertainty for parameter in self.document.model.parameters):
            return "Give a parameter a distribution, on the left."
        return Analysis(
            "uncertainty",
            self.measure.path,
            self.measure.at,
            bound=self.bound.value,
            goal=self.measure.goal_with_unit(self.goal.text().strip(), self.document.model),
            samples=str(self.samples.value()),
            seed=str(self.seed.value()),
        )

    def restore(self, analysis: Analysis) -> None:
        self.measure.restore(self.document.model, analysis)
        self.bound.set_value(analysis.bound)
        self.goal.show_text(analysis.goal)
        for box, text in ((self.samples, analysis.samples), (self.seed, analysis.seed)):
            if text.isascii() and text.isdigit():
                box.setValue(min(int(text), box.maximum()))

    def present(self) -> None:
        spread: UncertaintyResult | None = self.result
        unit = self.document.model.time_unit
        draw = band_figure if self.view.value == "band" else histogram_figure
        self.chart.show_figure(draw(spread, unit) if spread else Figure(), stale=self.stale)
        rows = spread.rows(unit) if spread else []
        cells = [
            [Cell(label), Cell(text, number_format.full_precision(*reading))]
            for label, reading, text in rows
        ]
        self.table.show_rows(["Statistic", "Value"], cells, stale=self.stale)
        if spread:
            self.say(" ".join(spread.warnings))
