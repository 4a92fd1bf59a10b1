"""The questions of a first course: classes, Pⁿ, passage times and absorption."""

from functools import partial

from PySide6.QtGui import QColor

from engine.measures import number_format
from engine.measures.results import ClassStructure, StateMatrix, class_in_words
from gui.panels.job import JobPanel, Request
from gui.style import theme
from gui.widgets import controls
from gui.widgets.field import Field
from gui.widgets.table import Cell, Table
from gui.widgets.text import plain_label, tooltip
from gui.workers import jobs
from gui.workspace.workspace import Workspace

_VIEWS = {
    "classes": ("Communicating classes", "Each class has its own shade on the diagram."),
    "transition_matrix": ("Pⁿ or P(t)", "From a row's state, the chance of being in a column's."),
    "passage_matrix": (
        "Mean passage times",
        "From a row's state to a column's. The diagonal has the recurrence times.",
    ),
    "fundamental_matrix": (
        "Fundamental matrix",
        "From a row's state, the mean time in each transient state before absorption.",
    ),
    "absorption_matrix": ("Absorption probabilities", "From a row's state, where the chain ends."),
}


class ClassesPanel(JobPanel):
    TITLE = "Classes and Matrices"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        titles = {key: title for key, (title, _) in _VIEWS.items()}
        self.view = controls.Choice("Question", titles, lambda _: self.refresh())
        self.time = Field("After", lambda _: self.refresh(), width=70)
        self.time.show_text("2")
        self.after = controls.holding(controls.row(plain_label("after"), self.time))
        self.hint, self.table = plain_label(muted=True), Table("Answer")
        self.hint.setMinimumWidth(1)
        bar = controls.row(self.view, self.after, self.hint, None)
        self.setLayout(controls.column(bar, self.table, self.status, margin=4))
        self.document.time_unit_changed.connect(lambda old: self.keep_meaning(self.time, old, 1))

    def update_form(self) -> None:
        self.after.setVisible(self.view.value == "transition_matrix")
        unit = self.document.model.time_unit
        timed = self.view.value in ("passage_matrix", "fundamental_matrix")
        self.hint.setText((f"Unit: {unit}. " if timed else "") + _VIEWS[self.view.value][1])

    def request(self) -> Request | str:
        if not self.document.model.states:
            return "This needs a drawn chain."
        return jobs.state_matrix, self.view.value, self.time.text().strip() or "1"

    def present(self) -> None:
        result = None if self.controller.concealed else self.result
        shades: dict[int, QColor] = {}
        states, colours = self.document.model.states, theme.current()
        if isinstance(result, ClassStructure) and not self.stale:
            rows = []
            for number, entry in enumerate(result.classes):
                members = [states[index] for index in entry.states if index < len(states)]
                shade = colours.tint(colours.series[number % len(colours.series)], 0.3)
                shades |= dict.fromkeys((state.id for state in members), shade)
                names = ", ".join(state.name for state in members)
                rows.append([Cell(class_in_words(entry)), Cell(names, tip=tooltip(names))])
            self.table.show_rows(["Class", "States"], rows)
        elif isinstance(result, StateMatrix):
            headers = ["From", *result.columns]
            self.table.show_cells(
                headers, len(result.rows), partial(_cell, result), stale=self.stale
            )
        else:
            self.table.show_rows([], [])
        self.table.fit_columns()
        self.workspace.highlights.pick_out("classes", shades if self.showing else {})


def _cell(matrix: StateMatrix, row: int, column: int) -> Cell:
    if column == 0:
        return Cell(matrix.rows[row], bold=True)
    value = float(matrix.values[row, column - 1])
    return Cell(number_format.number(value), repr(value))
