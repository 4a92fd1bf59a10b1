"""The context menu of every chart."""

from pathlib import Path

from PySide6.QtGui import QGuiApplication

from engine.core.errors import SojournError
from engine.formats import table
from engine.formats.cells import to_tsv
from gui.plotting import printing
from gui.plotting.plotter import Plotter
from gui.widgets.filedialog import ask_for_file
from gui.widgets.sheet_names import sheet_of
from gui.widgets.text import show_error


def ask_to_save(chart: Plotter) -> None:
    if not _is_current(chart):
        return
    figure, sheet = chart.figure, sheet_of(chart)

    def save(path: Path) -> None:
        try:
            printing.save(figure, path, sheet=sheet)
        except SojournError as error:
            show_error(chart.window(), str(error))

    ask_for_file(
        chart.window(),
        "Export Plot",
        [entry.filter for entry in table.holding(table.CURVES[0])],
        save,
        chart.figure.y_label.partition(" (")[0] or "Plot",
    )


def copy_image(chart: Plotter) -> None:
    if chart.figure.lines and _is_current(chart):
        picture = printing.picture_of(chart.figure, sheet=sheet_of(chart))
        QGuiApplication.clipboard().setImage(picture.image())


def copy_numbers(chart: Plotter) -> None:
    if _is_current(chart):
        QGuiApplication.clipboard().setText(to_tsv(printing.rows_of(chart.figure, sheet_of(chart))))


def _is_current(chart: Plotter) -> bool:
    """Says why if it is not: outside the window, nothing would show that."""
    if chart.stale or chart.figure.unfinished:
        fault = "out of date" if chart.stale else "not finished"
        show_error(chart.window(), f"This plot is {fault}. Export it once the model is solved.")
        return False
    return True
