"""The value of a parameter that meets a target."""

from dataclasses import replace

from engine.analysis.studies.defaults import suggested_range
from engine.analysis.studies.outcomes import Target
from engine.building import changes
from engine.model import edits
from engine.model.document import Analysis, Model
from gui.panels.studies.page import AnalysisPage
from gui.panels.studies.pickers import MeasurePicker, parameter_options
from gui.widgets import controls
from gui.widgets.field import Field
from gui.widgets.text import plain_label
from gui.workspace.workspace import Workspace

BOUNDS = {"at_least": "at least", "at_most": "at most"}


class TargetPage(AnalysisPage):
    TITLE = "Find a target"
    KIND = "target"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.vary = controls.Choice("Vary", {}, self._suggest_range).narrow(6)
        self.start, self.stop, self.goal = (
            Field(name, lambda _: self.refresh(), placeholder=hint, width=96)
            for name, hint in (("From", ""), ("To", ""), ("Target", "0.99999"))
        )
        self.measure = MeasurePicker(self.refresh)
        self.bound = controls.Choice("Bound", BOUNDS, lambda _: self.refresh())
        self.answer = plain_label(wrap=True)
        self.use = controls.button("Use this value", self._use)
        self.keep = controls.button(
            "Keep", self._keep_or_drop, "A report holds every kept target, and the one on show."
        )
        form = controls.form(
            {
                "Vary": controls.row(
                    self.vary, plain_label("from"), self.start, plain_label("to"), self.stop, None
                ),
                "so that": controls.row(
                    self.measure, plain_label("is"), self.bound, self.goal, None
                ),
            }
        )
        self.setLayout(
            controls.column(
                form,
                self.answer,
                controls.row(self.use, self.keep, None),
                self.status,
                None,
                margin=8,
            )
        )
        self._ranged: str | None = None
        self.document.replaced.connect(self._start_afresh)
        self.document.time_unit_changed.connect(self._keep_meanings)

    def _start_afresh(self) -> None:
        self._ranged = None
        self.measure.reset()
        self.goal.show_text("")

    def _keep_meanings(self, before: Model) -> None:
        own = changes.dimensions_of(before).of_parameter(self.vary.value or "")
        for field in (self.start, self.stop):
            self.keep_meaning(field, before, own)
        self.keep_meaning(self.measure.time, before, 1)
        if dimension := self.measure.goal_dimension:
            self.keep_meaning(self.goal, before, dimension)

    def update_form(self) -> None:
        self.vary.set_options(parameter_options(self.document.model))
        self.measure.follow(self.document.model)
        self.goal.setPlaceholderText(self.measure.goal_hint(self.document.model.time_unit))
        if self.vary.value and self.vary.value != self._ranged:
            self._ranged = self.vary.value
            ends = suggested_range(self.document.model, self.vary.value)
            for field, text in zip((self.start, self.stop), ends, strict=True):
                field.show_text(text)

    def _suggest_range(self, _name: str) -> None:
        self.refresh()

    def setup(self) -> Analysis | str:
        if not self.vary.value:
            return (
                "A target needs a parameter to vary. Type a name, such as mu, as an arrow's rate."
            )
        if not self.goal.text().strip():
            return "Type the target, and press Enter."
        goal = self.measure.goal_with_unit(self.goal.text().strip(), self.document.model)
        asked = self.measure.path, self.measure.at, self.vary.value
        return Analysis(
            "target", *asked, self.start.text(), self.stop.text(), self.bound.value, goal
        )

    def restore(self, analysis: Analysis) -> None:
        self.measure.restore(self.document.model, analysis)
        self.vary.set_value(analysis.parameter)
        self.bound.set_value(analysis.bound)
        self._ranged = self.vary.value
        for field, text in (
            (self.start, analysis.start),
            (self.stop, analysis.stop),
            (self.goal, analysis.goal),
        ):
            field.show_text(text)

    def _keep_or_drop(self) -> None:
        model, setup = self.document.model, self.setup()
        if isinstance(setup, Analysis):
            kept = {analysis.id for analysis in model.analyses if analysis == setup}
            changed = edits.remove(model, kept) if kept else edits.put(model, setup)
            self.document.apply(changed, "Keep Target")

    def present(self) -> None:
        found: Target | None = self.result
        self.answer.setText(found.sentence(self.document.model.time_unit) if found else "")
        self.answer.setEnabled(not self.stale)
        self.use.setVisible(found is not None)
        self.keep.setVisible(found is not None)
        self.keep.setText("Remove" if self.setup() in self.document.model.analyses else "Keep")
        self.use.setEnabled(not self.stale)
        if found:
            self.say(" ".join(found.warnings))

    def _use(self) -> None:
        found: Target = self.result
        parameter = edits.find_parameter(self.document.model, found.parameter)
        changed = replace(parameter, value=repr(found.value).removesuffix(".0"))
        self.document.apply(edits.put(self.document.model, changed), f"Change {parameter.name}")
