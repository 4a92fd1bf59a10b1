"""Lifetime distributions: their figures and curves, and diagrams made from them."""

from dataclasses import replace
from functools import partial

from engine.lifetimes.summary import CURVES, LifetimeSummary
from engine.measures import number_format
from engine.model import edits
from engine.model.distributions import COSTS, LIFETIMES, label_of
from engine.model.document import Lifetime, Model
from gui.dialogs.structure import StructureDialog
from gui.panels.job import JobPanel, Request
from gui.plotting.chart import Chart
from gui.plotting.figure import Figure, Line, Mark
from gui.widgets import controls
from gui.widgets.bound import BoundForm, Rows
from gui.widgets.field import Field
from gui.widgets.table import Cell, Table
from gui.widgets.text import plain_label, tooltip
from gui.workers import jobs
from gui.workspace.workspace import Workspace

_FIRST_VALUES = {
    "exponential": {"mean": "10000"},
    "weibull": {"shape": "2", "scale": "10000"},
    "lognormal": {"sigma": "0.5", "median": "10000"},
    "gamma": {"shape": "2", "mean": "10000"},
    "bathtub": {
        "early_shape": "0.5",
        "early_scale": "1e6",
        "rate": "2e-5",
        "wear_shape": "6",
        "wear_scale": "40000",
    },
    "hazard": {"hazard": "1e-5 + 1e-8 t"},
}


class LifetimesPanel(JobPanel):
    TITLE = "Lifetimes"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.which = controls.Choice("Lifetime", {}, lambda _: self.refresh()).narrow(10)
        self.remove = controls.tool_button("remove", "Remove lifetime", self._remove)
        self.combine = controls.button(
            "Make a diagram…",
            lambda: StructureDialog(self, workspace).open(),
            "In series, in parallel or k out of n.",
        )
        self.span, self.age = (
            Field(name, lambda _: self.refresh(), placeholder=hint, width=70)
            for name, hint in (("Span", "time"), ("Age", "0"))
        )
        self.curve = controls.Choice("Lifetime curve", CURVES, lambda _: self.present())
        self.form, self.chart, self.table = (
            BoundForm(),
            Chart("Lifetime"),
            Table("Lifetime figures", headers=False),
        )
        self.table.horizontalHeader().setDefaultSectionSize(118)
        add = controls.tool_button("add", "Add lifetime", self._add)
        question = (plain_label("Fails within"), self.span, plain_label("of age"), self.age)
        bar = controls.row(self.which, add, self.remove, self.combine, None, *question, self.curve)
        parts = controls.side_by_side((self.form, 250), (self.table, 260), (self.chart, 420))
        self.setLayout(controls.column(bar, parts, self.status, margin=4))
        self.document.time_unit_changed.connect(self._keep_meanings)

    def _keep_meanings(self, before: Model) -> None:
        for field in (self.span, self.age):
            self.keep_meaning(field, before, 1)

    @property
    def lifetime(self) -> Lifetime | None:
        return self.document.find(self.which.value or 0, Lifetime)

    def update_form(self) -> None:
        self.which.set_options({item.id: item.name for item in self.document.model.lifetimes})
        item = self.lifetime
        for widget in (self.remove, self.combine, self.which):
            widget.setEnabled(item is not None)
        shape = item and (
            item.id,
            item.distribution,
            tuple(key for key in item.values if key not in COSTS),
        )
        self.form.show_form(shape, lambda: self._rows(item) if item else {})

    def _rows(self, item: Lifetime) -> Rows:
        def now() -> Lifetime:
            return self.document.find(item.id, Lifetime) or item

        def rename(name: str) -> None:
            self.document.apply(
                edits.rename_lifetime(self.document.model, now(), name), "Rename Lifetime"
            )

        def change_kind(kind: str) -> None:
            costs = {key: text for key, text in now().values.items() if key in COSTS}
            self._put(replace(now(), distribution=kind, values=_FIRST_VALUES[kind] | costs))

        def field(key: str) -> Field:
            def write(text: str) -> None:
                values = {
                    k: v for k, v in {**now().values, key: text}.items() if v or k not in COSTS
                }
                self._put(replace(now(), values=values))

            return self.form.field(
                label_of(key),
                lambda: now().values.get(key, ""),
                write,
                ("optional" if key in COSTS else ""),
            )

        def give_by(group: tuple[str, ...], new: str) -> None:
            text = next((now().values[key] for key in group if key in now().values), "")
            self._put(
                replace(
                    now(),
                    values={k: v for k, v in now().values.items() if k not in group} | {new: text},
                )
            )

        titles = {key: family.title for key, family in LIFETIMES.items()}
        rows: Rows = {
            "Name": self.form.field("Lifetime name", lambda: now().name, rename),
            "Law": self.form.choice(
                "Distribution", titles, lambda: now().distribution, change_kind
            ),
        }
        for group in LIFETIMES[item.distribution].needs:
            key = next((key for key in group if key in item.values), group[0])
            if len(group) == 1:
                rows[label_of(key)] = field(key)
            else:
                choice = controls.Choice(
                    "Given by", {k: label_of(k) for k in group}, partial(give_by, group)
                )
                choice.set_value(key)
                rows["Given by"] = controls.row(choice, field(key))
        return rows | {label_of(key): field(key) for key in COSTS}

    def _put(self, item: Lifetime, label: str = "Edit Lifetime") -> None:
        self.document.apply(edits.put(self.document.model, item), label)

    def _add(self) -> None:
        name = edits.free_name("unit", {item.name for item in self.document.model.lifetimes}, "_")
        self._put(item := Lifetime(name, "weibull", _FIRST_VALUES["weibull"]), "Add Lifetime")
        self.go_to(item.id)

    def go_to(self, key: int) -> None:
        self.update_form()
        self.which.set_value(key)
        self.refresh()

    def _remove(self) -> None:
        self.document.apply(
            edits.remove(self.document.model, {self.which.value}), "Remove Lifetime"
        )

    def request(self) -> Request | str:
        if (item := self.lifetime) is None:
            return "Add a lifetime with +. An arrow's rate can then be hazard(its name)."
        return jobs.lifetime, item.name, self.age.text().strip(), self.span.text().strip()

    def present(self) -> None:
        summary: LifetimeSummary | None = self.result
        unit = self.document.model.time_unit
        rows = [
            [
                Cell(label),
                Cell(
                    text,
                    None if exact is None else number_format.full_precision(exact),
                    tooltip(text),
                ),
            ]
            for label, text, exact in (summary.rows(unit) if summary else [])
        ]
        self.table.show_rows(["Figure", "Value"], rows, stale=self.stale)
        self.chart.show_figure(
            self._figure(summary, unit) if summary else Figure(), stale=self.stale
        )
        if summary and summary.warnings:
            self.say(" ".join(summary.warnings))
        elif summary and summary.replacement and summary.replacement.reason:
            self.say(f"Never replace it early: {summary.replacement.reason}.")

    def _figure(self, summary: LifetimeSummary, unit: str) -> Figure:
        key, marks = self.curve.value, []
        if summary.regions:
            early, late = summary.regions
            marks += [
                Mark("burn-in", float(summary.times[0]), rule=False),
                Mark("useful life", early, row=1),
                Mark("wear-out", late),
            ]
        if summary.replacement and summary.replacement.age:
            marks.append(Mark("replace", summary.replacement.age, row=2))
        line = Line(CURVES[key], summary.times, summary.curves[key])
        label = CURVES[key] + (f" (/{unit})" if key in "fh" else "")
        return Figure(
            [line],
            f"Age ({unit})",
            label,
            log_y=key == "h" and bool(summary.regions),
            from_zero=True,
            marks=marks,
        )
