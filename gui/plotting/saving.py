"""The context menu of every chart."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication

from engine.errors import SojournError
from engine.formats.cells import to_tsv
from gui.widgets.filedialog import ask_for_file
from gui.widgets.text import show_error

if TYPE_CHECKING:
    from gui.plotting.chart import Chart

_FILTERS = ["SVG (*.svg)", "PNG (*.png)", "PDF (*.pdf)", "CSV (*.csv)", "Excel workbook (*.xlsx)"]


def ask_to_save(chart: "Chart") -> None:
    from gui.export import plots

    def save(path: Path) -> None:
        try:
            plots.save(chart.figure, path)
        except SojournError as error:
            show_error(chart.window(), str(error))

    ask_for_file(
        chart.window(),
        "Export Plot",
        _FILTERS,
        save,
        chart.figure.y_label.partition(" (")[0] or "Plot",
    )


def copy_image(chart: "Chart") -> None:
    from gui.export import plots

    if chart.figure.lines:
        QGuiApplication.clipboard().setImage(plots.picture_of(chart.figure).image())


def copy_numbers(chart: "Chart") -> None:
    from gui.export import plots

    QGuiApplication.clipboard().setText(to_tsv(plots.rows_of(chart.figure)))
