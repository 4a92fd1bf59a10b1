"""A figure for paper and slides, and its numbers."""

from functools import cache
from itertools import zip_longest
from pathlib import Path

import numpy as np
from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication

from engine.errors import ModelError
from engine.formats import files
from engine.formats.tables import writer
from gui import theme
from gui.export import images
from gui.export.images import Picture
from gui.plotting.chart import Chart
from gui.plotting.figure import Figure

_SIZE = QSizeF(680, 290)


@cache
def _easel() -> Chart:
    """One chart serves every export: pyqtgraph can crash when a chart is torn down."""
    chart = Chart("Export", theme.LIGHT)
    chart.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    chart.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
    chart.resize(_SIZE.toSize())
    return chart


def picture_of(figure: Figure, transparent: bool = False) -> Picture:
    if not figure.lines:
        raise ModelError(figure.message or "The plot is empty.")

    def paint(painter: QPainter) -> None:
        chart = _easel()
        chart.pixel_ratio = painter.device().devicePixelRatioF()
        chart.show()
        chart.show_figure(figure)
        QApplication.sendPostedEvents()  # its layout is done on request
        frame = QRectF(0, 0, _SIZE.width(), _SIZE.height())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        chart.scene().prepareForPaint()
        chart.scene().render(painter, frame, frame)
        chart.hide()

    return Picture(_SIZE, paint, transparent)


def rows_of(figure: Figure) -> list[list[object]]:
    """Lines that share their x values share a column of them."""
    columns: list[list[object]] = []
    shared = None
    for line in figure.lines:
        if shared is None or not np.array_equal(shared, line.x):
            shared = line.x
            columns.append([figure.x_label, *line.x.tolist()])
        columns.append([line.label or figure.y_label, *line.y.tolist()])
        if figure.near_one and line.complement is not None:
            columns.append([f"1 − {line.label or figure.y_label}", *line.complement.tolist()])
    return [list(row) for row in zip_longest(*columns)]


def save(figure: Figure, path: Path, transparent: bool = False) -> None:
    picture, ending = picture_of(figure, transparent), path.suffix.lower()
    if ending in images.ENDINGS:
        files.write_atomically(path, picture.encoded(ending))
    elif ending in files.TABLE_ENDINGS:
        writer.write(path, {"Plot": rows_of(figure)})
    else:
        raise ModelError(f"{path.name}: a plot is saved as .svg, .png, .pdf, .csv or .xlsx.")
