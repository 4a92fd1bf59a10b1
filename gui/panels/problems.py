"""What is wrong with the model. A click goes to the item."""

from PySide6.QtCore import QModelIndex, Signal

from engine.core.errors import Problem
from gui.panels.panel import Panel
from gui.widgets import controls
from gui.widgets.table import Cell, Table
from gui.widgets.text import tooltip
from gui.workspace.workspace import Workspace


class ProblemsPanel(Panel):
    TITLE = "Problems"

    chosen = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.problems: list[Problem] = []
        self.table = Table("Problems", headers=False)
        self.setLayout(controls.column(self.table))
        self.table.clicked.connect(self._choose)
        self.table.activated.connect(self._choose)
        self.controller.updated.connect(self.refresh)

    def refresh(self) -> None:
        found = [*self.controller.latest.problems]
        found += [Problem(message, severity="warning") for message in self.document.warnings]
        self.problems = sorted(found, key=lambda problem: problem.severity != "error")
        self.table.show_cells(["Problem"], max(len(self.problems), 1), self._cell)
        self.setWindowTitle(f"Problems ({len(found)})" if found else self.TITLE)

    def _cell(self, row: int, _column: int) -> Cell:
        if not self.problems:
            return Cell("No problems.", muted=True)
        problem = self.problems[row]
        return Cell(problem.message, tip=tooltip(problem.message), icon=problem.severity)

    def _choose(self, index: QModelIndex) -> None:
        if self.problems:
            self.chosen.emit(self.problems[index.row()])
