"""A plot in the window, with its context menu."""

from PySide6.QtCore import QCoreApplication, QEvent, Qt

from gui.plotting import saving
from gui.plotting.plotter import Plotter


class Chart(Plotter):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction("Export Plot…", lambda: saving.ask_to_save(self))
        self.addAction("Copy Plot as Image", lambda: saving.copy_image(self))
        self.addAction("Copy Plot's Numbers", lambda: saving.copy_numbers(self))

    def paint_now(self) -> None:
        """What the event loop would do later: the scene gathers its changes by posted calls."""
        for _ in range(2):
            QCoreApplication.sendPostedEvents(self.scene(), QEvent.Type.MetaCall)
        QCoreApplication.sendPostedEvents(self.window(), QEvent.Type.UpdateRequest)
