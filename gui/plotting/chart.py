"""A plot in the window, with its context menu."""

from PySide6.QtCore import QCoreApplication, QEvent, Qt

from engine.core.arrays import Vector
from gui.plotting import saving
from gui.plotting.plotter import Plotter
from gui.plotting.thinning import visible_points

_SPARE_MARGIN = 40  # pixels


class Chart(Plotter):
    def __init__(self, name: str) -> None:
        self._margin = 0
        super().__init__(name)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction("Export Plot…", lambda: saving.ask_to_save(self))
        self.addAction("Copy Plot as Image", lambda: saving.copy_image(self))
        self.addAction("Copy Plot's Numbers", lambda: saving.copy_numbers(self))

    def _left_margin(self, needed: int) -> int:
        """Kept while it will do, so that the plot stands still as its ticks change."""
        if not needed <= self._margin <= needed + _SPARE_MARGIN:
            self._margin = needed
        return self._margin

    def _worth_drawing(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        kept = visible_points(x * self.width() + 1j * y * self.height())
        return x[kept], y[kept]

    def paint_now(self) -> None:
        """What the event loop would do later: the scene gathers its changes by posted calls."""
        for _ in range(2):
            QCoreApplication.sendPostedEvents(self.scene(), QEvent.Type.MetaCall)
        QCoreApplication.sendPostedEvents(self.window(), QEvent.Type.UpdateRequest)
