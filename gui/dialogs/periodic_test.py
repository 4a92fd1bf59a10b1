"""Sets up a periodic test in one step."""

from PySide6.QtWidgets import QLineEdit, QWidget

from engine.model.phases import with_periodic_test
from gui.dialogs.dialog import Dialog
from gui.document import Document
from gui.widgets import controls
from gui.widgets.checklist import CheckList


class PeriodicTestDialog(Dialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Add a Periodic Test", "Add")
        self.document, model = document, document.model
        self.interval, self.coverage = QLineEdit("1 y"), QLineEdit("1")
        self.interval.setAccessibleName("Test interval")
        self.coverage.setAccessibleName("Chance of finding it")
        names, leaving = list(model.state_named), {arrow.source for arrow in model.transitions}
        self.found = CheckList("States that the test reveals")
        # A failure that nothing repairs is one that nobody has noticed.
        self.found.fill(
            names, {s.name for s in model.states if s.status != "up" and s.name not in leaving}
        )
        self.target = controls.Choice("They then go to", {name: name for name in names}).narrow(18)
        rows = {
            "Test every": self.interval,
            "It reveals": self.found,
            "With probability": self.coverage,
            "They then go to": self.target,
        }
        self.setLayout(controls.column(controls.form(rows), self.error, self.buttons, margin=12))

    def carry_out(self) -> None:
        moves = dict.fromkeys(self.found.ticked(), self.target.value)
        model = with_periodic_test(
            self.document.model, self.interval.text(), self.coverage.text(), moves
        )
        self.document.apply(model, "Add Periodic Test")
