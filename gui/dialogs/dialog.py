"""What the dialogs share."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from engine.core.errors import SojournError
from gui.widgets.text import error_label


class Dialog(QDialog):
    """Subclasses write `carry_out`.

    If that raises SojournError, the dialog stays open and says why.
    """

    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.error = error_label()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go = self.buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.go.setDefault(True)

    def carry_out(self) -> None:
        raise NotImplementedError

    def accept(self) -> None:
        try:
            self.carry_out()
        except SojournError as error:
            self.error.setText(str(error))
        else:
            super().accept()
