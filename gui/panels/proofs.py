"""Proved bounds on the results."""

from engine.measures import proofs
from gui.panels.job import JobPanel, Request
from gui.widgets import controls
from gui.widgets.table import Cell, Table
from gui.widgets.text import plain_label, tooltip
from gui.workers import jobs
from gui.workspace.workspace import Workspace


class ProofsPanel(JobPanel):
    TITLE = "Verify"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table, self.summary = Table("Proved bounds"), plain_label(wrap=True)
        self.table.horizontalHeader().setToolTip(tooltip(proofs.MEANING))
        self.setLayout(controls.column(self.summary, self.table, self.status, margin=4))
        self.controller.updated.connect(self.refresh_if_showing)

    def request(self) -> Request | str:
        if not self.document.drawn:
            return f"Verify is limited to {proofs.MOST_STATES} states."
        time = self.controller.question.time
        return jobs.verification, [] if time is None else [time]

    def present(self) -> None:
        found: proofs.Verification | None = None if self.controller.concealed else self.result
        rows = [[Cell(text) for text in row] for row in found.rows()] if found else []
        self.table.show_rows(proofs.HEADERS, rows, stale=self.stale)
        self.table.fit_to_text()
        self.summary.setText("" if not found else "Proving…" if self.stale else found.summary)
