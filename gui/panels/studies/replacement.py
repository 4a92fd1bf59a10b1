"""When to replace the whole system, before it fails."""

from engine.analysis.studies.outcomes import ReplacementStudy
from engine.measures import number_format
from engine.model.document import Analysis
from gui.panels.studies.page import AnalysisPage
from gui.plotting.chart import Chart
from gui.plotting.figure import Figure
from gui.plotting.studies import replacement_figure
from gui.widgets import controls
from gui.widgets.field import Field
from gui.widgets.table import Cell, Table
from gui.widgets.text import plain_label
from gui.workspace.workspace import Workspace


class ReplacementPage(AnalysisPage):
    TITLE = "Replacement"
    KIND = "replacement"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.planned, self.failure = (
            Field(name, lambda _: self.refresh(), workspace.asking.parameter_names, width=90)
            for name in ("Planned cost", "Failure cost")
        )
        self.answer, self.chart = plain_label(wrap=True), Chart("Cost against age")
        self.causes = Table("Causes of failure").with_bars(0)
        costs = {"A planned one costs": self.planned, "A failure costs": self.failure}
        left = controls.holding(controls.column(controls.form(costs), self.answer, None))
        parts = controls.side_by_side((left, 250), (self.chart, 460), (self.causes, 230))
        self.setLayout(controls.column(parts, self.status, margin=4))
        self.document.replaced.connect(self.planned.clear)
        self.document.replaced.connect(self.failure.clear)

    def setup(self) -> Analysis | str:
        planned, failure = self.planned.text().strip(), self.failure.text().strip()
        if not (planned and failure):
            return (
                "Give both costs. The system is made new at its first failure, or at a planned age."
            )
        return Analysis("replacement", planned_cost=planned, failure_cost=failure)

    def restore(self, analysis: Analysis) -> None:
        self.planned.show_text(analysis.planned_cost)
        self.failure.show_text(analysis.failure_cost)

    def present(self) -> None:
        study: ReplacementStudy | None = self.result
        unit = self.document.model.time_unit
        self.answer.setText(study.sentence(unit) if study else "")
        self.chart.show_figure(
            replacement_figure(study, unit) if study else Figure(), stale=self.stale
        )
        rows = [
            [Cell(number_format.percent(share), repr(share), bar=(0, share)), Cell(cause)]
            for cause, share in (study.causes.items() if study else ())
        ]
        self.causes.show_rows(["Failures", "Last cause"], rows, stale=self.stale)
        self.causes.setColumnWidth(0, 76)
        if study:
            self.say(" ".join(study.warnings))
