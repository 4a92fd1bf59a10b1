"""The tick by which a user calls a model a safety function."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox

from engine.measures.table import SIL_CAVEAT
from gui.widgets.text import tooltip
from gui.workspace.workspace import Workspace

MISSION_TIP = (
    "The life in service, such as 10 y. A safety function gets PFDavg and PFH over it, and any "
    "other model its reliability."
)


class SafetyTick(QCheckBox):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Safety function")
        self.document, self.controller = workspace.document, workspace.controller
        meaning = "Shows PFDavg, PFH and their SIL bands. A model with tests has them anyway."
        self.setToolTip(tooltip(meaning, SIL_CAVEAT))
        self.clicked.connect(self._apply)
        self.controller.updated.connect(self.refresh)

    def refresh(self) -> None:
        model = self.document.model
        has_tests = any(block.test_interval for block in model.blocks)
        if not (model.safety_function or self.controller.stale):  # its tests may be on any sheet
            has_tests |= bool(self.controller.solution and self.controller.solution.safety_function)
        self.setChecked(model.safety_function or has_tests)
        self.setEnabled(not has_tests)

    def _apply(self, ticked: bool) -> None:
        model = replace(self.document.model, safety_function=ticked)
        self.document.apply(model, "Change Safety Function")
