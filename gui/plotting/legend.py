"""Names the lines of a plot, in its right margin."""

import math
from collections.abc import Sequence
from html import escape

from PySide6.QtGui import QPen
from PySide6.QtWidgets import QGraphicsView

# isort: split
import pyqtgraph as pg  # after PySide6, or it would prefer PyQt

_MOST_ENTRIES = 12
_LONGEST = 28  # letters
_WIDEST = 0.45  # of the view


class Legend:
    def __init__(self, view: QGraphicsView) -> None:
        self.view, self.item = view, pg.LegendItem()
        self._shown: object = None
        view.scene().addItem(self.item)

    @property
    def width(self) -> float:
        return float(self.view.width() - self.item.x()) if self.item.isVisible() else 0.0

    def show(self, entries: Sequence[tuple[str, QPen]], ink: str) -> None:
        """In as many columns as the view's height calls for, and shrunk if it must be."""
        view, entries = self.view, entries[:_MOST_ENTRIES]
        rows = max(view.height() // (view.fontMetrics().height() + 9), 1)
        look = max(math.ceil(len(entries) / rows), 1), ink, view.fontInfo().pixelSize()
        if self._shown != (entries, look):
            self._shown = entries, look
            self._build(entries, *look)
        if entries:
            size = self.item.geometry().size()
            scale = min(1, _WIDEST * view.width() / size.width(), view.height() / size.height())
            self.item.setScale(scale)
            self.item.setPos(view.width() - scale * size.width(), 0)

    def _build(
        self, entries: Sequence[tuple[str, QPen]], columns: int, ink: str, pixels: int
    ) -> None:
        self.view.scene().removeItem(self.item)
        self.item = pg.LegendItem(
            verticalSpacing=-6, frame=False, labelTextColor=ink, colCount=columns
        )
        self.item.setLabelTextSize(f"{pixels}px")
        for label, pen in entries:
            self.item.addItem(pg.PlotCurveItem(pen=pen), escape(_shortened(label)))
        self.view.scene().addItem(self.item)
        self.item.resize(self.item.layout.preferredSize())
        self.item.setVisible(bool(entries))


def _shortened(label: str) -> str:
    """In the middle, since names often differ only at the end."""
    half = _LONGEST // 2
    return label if len(label) <= _LONGEST else f"{label[:half]}…{label[1 - half :]}"
