"""What all docks share."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from gui.workspace.workspace import Workspace


class Panel(QWidget):
    """Subclasses write `refresh`, which is skipped while the panel cannot be seen."""

    TITLE = ""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.controller = workspace.controller
        self.document = workspace.document
        self.in_front = True  # false behind another dock's tab, where Qt still calls it visible
        self.setAccessibleName(self.TITLE)

    @property
    def showing(self) -> bool:
        return self.in_front and self.isVisible()

    def refresh(self) -> None:
        raise NotImplementedError

    def refresh_if_showing(self) -> None:
        if self.showing:
            self.refresh()

    def set_in_front(self, in_front: bool) -> None:
        self.in_front = in_front
        if self.showing:
            self.refresh()
        else:
            self.concealed()

    def concealed(self) -> None:
        """Called when the panel goes out of sight."""

    def wanted_height(self) -> int:
        """What it needs to show everything."""
        return self.sizeHint().height()

    def set_presenting(self, presenting: bool) -> None:
        """Called on entering and leaving the presentation."""

    def later(self, run: Callable[[], object]) -> None:
        QTimer.singleShot(0, self, run)

    def shut_down(self) -> None:
        """Stops anything that the panel has running."""

    def showEvent(self, _event: QShowEvent) -> None:
        self.refresh_if_showing()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # a minimised window goes on working
            self.concealed()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.refresh_if_showing()
