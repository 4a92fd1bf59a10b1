"""Sets up a periodic test in one step."""

from PySide6.QtWidgets import QLineEdit, QWidget

from engine.core.errors import ModelError
from engine.model.periodic_test import hidden_failures, with_periodic_test
from gui.dialogs.dialog import Dialog
from gui.widgets import controls
from gui.widgets.checklist import CheckList
from gui.workspace.document import Document


class PeriodicTestDialog(Dialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Add a Periodic Test", "Add")
        self.document, model = document, document.model
        self.interval, self.coverage = QLineEdit("1 y"), QLineEdit("1")
        self.interval.setAccessibleName("Test interval")
        self.coverage.setAccessibleName("Chance of finding it")
        self.mission = QLineEdit(model.mission_time or "10 y")
        self.mission.setAccessibleName("Mission time")
        self.mission.setToolTip("The life in service, over which PFDavg and PFH are averaged.")
        names = list(model.state_named)
        self.found = CheckList("States that the test reveals")
        self.found.fill(names, hidden_failures(model))
        self.target = controls.Choice("They then go to", {name: name for name in names}).narrow(18)
        self.target.set_value(next((state.name for state in model.starting_states), None))
        rows = {
            "Test every": self.interval,
            "It reveals": self.found,
            "With probability": self.coverage,
            "They then go to": self.target,
            "Mission time": self.mission,
        }
        self.setLayout(controls.column(controls.form(rows), self.error, self.buttons, margin=12))

    def carry_out(self) -> None:
        moves = dict.fromkeys(self.found.ticked(), self.target.value)
        if not (mission := self.mission.text().strip()):
            raise ModelError("Give the mission time: the life in service, such as 10 y.")
        model = with_periodic_test(
            self.document.model, self.interval.text(), self.coverage.text(), moves, mission
        )
        self.document.apply(model, "Add Periodic Test")
