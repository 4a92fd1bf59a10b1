"""Turns chosen lifetimes into a series, parallel or k-out-of-n diagram."""

from PySide6.QtWidgets import QWidget

from engine.templates.structures import from_lifetimes
from gui.dialogs.dialog import Dialog
from gui.widgets import controls
from gui.widgets.checklist import CheckList
from gui.widgets.text import plain_label
from gui.workspace.workspace import Workspace

_STRUCTURES = {
    "series": "In series: all must work",
    "parallel": "In parallel: one must work",
    "k": "k out of n must work",
}


class StructureDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, "Make a Diagram from Lifetimes", "Make")
        self.workspace = workspace
        names = [lifetime.name for lifetime in workspace.document.model.lifetimes]
        self.list = CheckList("Components")
        self.list.fill(names, names)
        self.needed = controls.spin_box("k", 1, len(names), min(2, len(names)), tuple)
        self.needed.setEnabled(False)
        self.structure = controls.Choice(
            "Structure", _STRUCTURES, lambda key: self.needed.setEnabled(key == "k")
        )
        warning = plain_label("This replaces the diagram. Undo brings it back.", muted=True)
        choice = controls.row(self.structure, plain_label("k ="), self.needed)
        self.setLayout(
            controls.column(self.list, choice, warning, self.error, self.buttons, margin=12)
        )

    def carry_out(self) -> None:
        names, document = self.list.ticked(), self.workspace.document
        needed = {"series": len(names), "parallel": 1}.get(
            self.structure.value, self.needed.value()
        )
        document.apply(from_lifetimes(document.model, names, needed), "Make Diagram")
        self.workspace.fit_requested.emit()
