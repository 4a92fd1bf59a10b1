"""A measure against a parameter, as a plot and a table."""

from dataclasses import replace
from typing import Any

from engine.analysis.studies.defaults import suggested_study
from engine.analysis.studies.outcomes import Sweep
from engine.building import changes
from engine.expressions.names import plain_symbol
from engine.measures import number_format
from engine.model import edits
from engine.model.document import Model, Study, new_id
from gui.panels.job import JobPanel, Request
from gui.panels.studies.pickers import MeasurePicker, parameter_options
from gui.plotting.chart import Chart
from gui.plotting.figure import Figure
from gui.plotting.studies import sweep_figure
from gui.widgets import controls
from gui.widgets.field import Field
from gui.widgets.table import Cell, Table
from gui.widgets.text import plain_label
from gui.workers import jobs
from gui.workspace.workspace import Workspace

_SPACINGS = {"linear": "Linear", "logarithmic": "Logarithmic", "whole": "Integers"}


class SweepPage(JobPanel):
    """A new sweep changes nothing until it is kept. Edits to a kept one are edits to the model."""

    TITLE = "Sweep"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.draft: Study | None = None
        self.kept: int | None = None
        self._fresh = True
        self._touched = False  # a suggestion that nobody has changed is no part of a report
        self.saved = controls.Choice("Study", {}, self._choose).narrow(10)
        self.keep = controls.button(
            "Keep",
            self._keep_or_remove,
            "Kept studies are saved in the file and appear in reports.",
        )
        self.vary = controls.Choice("Vary", {}, self._vary).narrow(4)
        self.fields = {
            key: Field(name, lambda text, key=key: self._change(**{key: text}))  # type: ignore[misc]
            for key, name in (("start", "From"), ("stop", "To"), ("count", "Points"))
        }
        self.spacing = controls.Choice("Spacing", _SPACINGS, self._space)
        self.measure = MeasurePicker(
            lambda: self._change(measure=self.measure.path, at=self.measure.at)
        )
        self.family = controls.Choice("Family", {}, lambda name: self._change(family=name)).narrow(
            4
        )
        self.members = Field("Family values", self._set_members, placeholder="1; 2; 3")
        best = {"": "As usual", "highest": "Highest", "lowest": "Lowest"}
        self.best = controls.Choice("Best is", best, lambda value: self._change(best=value))
        form = controls.form(
            {
                "Study": controls.row(self.saved, self.keep),
                "Vary": controls.row(
                    self.vary, self.fields["start"], plain_label("to"), self.fields["stop"]
                ),
                "Steps": controls.row(self.spacing, self.fields["count"]),
                "Measure": self.measure,
                "For each": controls.row(self.family, self.members),
                "Best is": self.best,
            },
            margin=4,
        )
        self.chart, self.table = Chart("Sweep"), Table("Sweep results")
        self.split = controls.side_by_side(
            (controls.scrolling(form), 265), (self.chart, 500), (self.table, 230)
        )
        self.setLayout(controls.column(self.split, self.status, margin=2))
        self.document.replaced.connect(self._start_afresh)
        self.document.time_unit_changed.connect(self._keep_meanings)

    def _keep_meanings(self, before: Model) -> None:
        if self.draft and not before.discrete:
            with_draft = replace(edits.without_uncertainty(before), studies=(self.draft,))
            (self.draft,) = changes.with_time_unit(
                with_draft, self.document.model.time_unit
            ).studies

    def _start_afresh(self) -> None:
        self.draft, self.kept, self._fresh = None, None, True
        self._touched = False

    @property
    def study(self) -> Study | None:
        return self.document.find(self.kept or 0, Study) or self.draft

    def update_form(self) -> None:
        model = self.document.model
        names = parameter_options(model)
        if self._fresh and model.studies:
            self.kept = model.studies[0].id
        self._fresh = False
        if self.draft is None or self.draft.parameter not in names:
            self.draft = suggested_study(model, next(iter(names))) if names else None
        self.saved.set_options(
            {None: "New sweep", **{study.id: study.name for study in model.studies}}
        )
        self.saved.set_value(self.kept if self.kept in model.items else None)
        self.keep.setText("Remove" if self.kept in model.items else "Keep")
        self.split.setEnabled(self.study is not None)
        if (study := self.study) is None:
            return
        self.vary.set_options({**names, study.parameter: plain_symbol(study.parameter)})
        self.vary.set_value(study.parameter)
        self.family.set_options(
            {"": "—", **{k: v for k, v in names.items() if k != study.parameter}}
        )
        self.family.set_value(study.family)
        for key, field in self.fields.items():
            field.show_text(getattr(study, key))
        self.fields["count"].setVisible(bool(study.count))
        self.spacing.set_value(
            "logarithmic" if study.logarithmic else "linear" if study.count else "whole"
        )
        self.measure.follow(model, study.measure)
        self.measure.time.show_text(study.at)
        self.members.show_text("; ".join(study.family_values))
        self.members.setEnabled(bool(study.family))
        self.best.set_value(study.best)

    def _change(self, **changes: Any) -> None:
        if (study := self.study) is None:
            return
        if study is self.draft:
            self.draft, self._touched = replace(study, **changes), True
            self.refresh()
        else:
            self.document.apply(
                edits.put(self.document.model, replace(study, **changes)), "Edit Study"
            )

    def _vary(self, name: str) -> None:
        usual = suggested_study(self.document.model, name)
        ranges = {key: getattr(usual, key) for key in ("start", "stop", "count", "logarithmic")}
        self._change(
            parameter=name, **ranges, **({"family": ""} if self.family.value == name else {})
        )

    def _space(self, spacing: str) -> None:
        count = "" if spacing == "whole" else self.fields["count"].text() or "41"
        self._change(logarithmic=spacing == "logarithmic", count=count)

    def _set_members(self, text: str) -> None:
        parts = text.split(";") if ";" in text else text.split(",") if "," in text else text.split()
        self._change(family_values=tuple(part.strip() for part in parts if part.strip()))

    def _choose(self, key: int | None) -> None:
        self.kept = key
        self.refresh()

    def _keep_or_remove(self) -> None:
        model = self.document.model
        if self.kept in model.items:
            self.document.apply(edits.remove(model, {self.kept or 0}), "Remove Study")
        elif self.draft:
            wanted = self._title(self.draft)
            study = replace(
                self.draft,
                id=new_id(),
                name=edits.free_name(wanted, {s.name for s in model.studies}),
            )
            self.kept = study.id
            self.document.apply(edits.put(model, study), "Keep Study")

    def request(self) -> Request | str:
        if (study := self.study) is None:
            return "A sweep needs a parameter. Type a name, such as mu, as an arrow's rate."
        asked = replace(study, family=study.family if study.family_values else "")
        if study is self.draft and self._touched:
            self.workspace.setups["sweep"] = replace(asked, name=self._title(study))
        else:
            self.workspace.setups.pop("sweep", None)
        return jobs.sweep, replace(asked, best="")

    def _title(self, study: Study) -> str:
        return f"{self.measure.choice.currentText()} against {plain_symbol(study.parameter)}"

    def present(self) -> None:
        sweep: Sweep | None = self.result
        if sweep is None or self.study is None:
            self.chart.show_figure(Figure())
            self.table.show_rows([], [])
            return
        unit, best = self.document.model.time_unit, sweep.best(self.study.best)
        self.chart.show_figure(sweep_figure(sweep, self.study, unit), stale=self.stale)

        def cell(row: int, column: int) -> Cell:
            if column == 0:
                return Cell(
                    number_format.number(sweep.values[row], 4), repr(float(sweep.values[row]))
                )
            reading = sweep.reading(column - 1, row)
            return Cell(
                sweep.query.text(reading, unit),
                number_format.full_precision(*reading),
                bold=best == (column - 1, row),
            )

        headers = [sweep.parameter_label, *sweep.row_labels]
        self.best.setItemText(0, f"{sweep.direction.capitalize()}, as usual")
        self.table.show_cells(headers, len(sweep.values), cell, stale=self.stale)
        self.table.fit_columns()
        failed = f"{len(sweep.failures):,} of {sweep.results.size:,} points failed."
        failures = [failed, sweep.failures[0]] if sweep.failures else []
        self.say(" ".join([*failures, *sweep.warnings]))
