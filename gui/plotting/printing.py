"""A figure for paper and slides, and its numbers."""

from functools import cache
from pathlib import Path

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter
from PySide6.QtWidgets import QApplication

from engine.core.errors import ModelError, quoted
from engine.formats import files, table
from engine.formats.table import CURVES, DRAWN
from engine.formats.tables import writer
from engine.measures.plots import Series
from gui.canvas.images import Picture
from gui.plotting.figure import Figure
from gui.plotting.plotter import Plotter
from gui.style import fonts, theme

_SIZE = QSizeF(680, 290)
_CAPTION_HEIGHT = 22


@cache
def _easel() -> Plotter:
    """One chart serves every export: pyqtgraph can crash when a chart is torn down."""
    chart = Plotter("Export", theme.LIGHT)
    chart.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    chart.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
    chart.setFont(fonts.for_figures())
    chart.trims = True
    chart.resize(_SIZE.toSize())
    return chart


def picture_of(figure: Figure, transparent: bool = False, sheet: str = "") -> Picture:
    """The name of its `sheet`, if it has one, is written above it."""
    if not figure.lines:
        raise ModelError(figure.message or "The plot is empty.")

    top = _CAPTION_HEIGHT if sheet else 0

    def paint(painter: QPainter) -> None:
        if sheet:
            _write_caption(painter, f"Sheet {quoted(sheet)}")
        chart = _easel()
        chart.pixel_ratio = painter.device().devicePixelRatioF()
        chart.show()
        chart.show_figure(figure)
        QApplication.sendPostedEvents()  # its layout is done on request
        frame = QRectF(0, 0, _SIZE.width(), _SIZE.height())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        chart.scene().prepareForPaint()
        chart.scene().render(painter, frame.translated(0, top), frame)
        chart.hide()

    return Picture(_SIZE + QSizeF(0, top), paint, transparent)


def _write_caption(painter: QPainter, text: str) -> None:
    font = fonts.for_figures(13)
    painter.setFont(font)
    painter.setPen(QColor(theme.LIGHT.ink))
    text = QFontMetrics(font).elidedText(text, Qt.TextElideMode.ElideMiddle, int(_SIZE.width()))
    painter.drawText(
        QRectF(0, 0, _SIZE.width(), _CAPTION_HEIGHT), Qt.AlignmentFlag.AlignCenter, text
    )


def rows_of(figure: Figure, sheet: str = "") -> writer.Rows:
    curves = [
        Series(line.label or figure.y_label, line.x, line.y, complement=line.complement)
        for line in figure.lines
    ]
    return writer.of_sheet(writer.curve_rows(figure.x_label, curves, figure.near_one), sheet)


def save(figure: Figure, path: Path, transparent: bool = False, sheet: str = "") -> None:
    picture = picture_of(figure, transparent, sheet)
    kind, subject = table.to_write(path, CURVES[0])
    if kind.writers[subject] == DRAWN:
        files.write_atomically(path, picture.encoded(path.suffix.lower()))
    else:
        writer.write(path, {"Plot": rows_of(figure, sheet)})
