import csv
import math
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtPrintSupport import QPrintDialog, QPrinterInfo
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLineEdit

import engine
from gui.dialogs.importing import ImportDialog
from gui.dialogs.report import ReportDialog
from gui.panels.matrix import MatrixPanel
from tests.gui.driver import LEFT, NO_KEYS, click_row, table_text, wait_until
from tests.support import close, example


def ready(dialog):
    wait_until(lambda: not dialog.worker.busy)


def tick(checklist, row):
    checklist.setCurrentRow(row)
    QTest.keyClick(checklist, Qt.Key.Key_Space)


def test_the_import_dialog_shows_its_decisions_and_lets_them_change(editor, tmp_path):
    (tmp_path / "m.csv").write_text(";A;B\nA;0,9;0,4\nB;0,1;0,6\n")
    editor.press("Ctrl+I")
    editor.pick_file(tmp_path / "m.csv")
    dialog = editor.dialog(ImportDialog)
    ready(dialog)
    assert (dialog.choices["sources"].currentText(), len(dialog.preview.scene.states)) == (
        "Columns (automatic)",
        2,
    )
    editor.choose("Sources are", "Rows", dialog)
    ready(dialog)
    assert ("sum to 1.3" in dialog.error.text(), dialog.go.isEnabled()) == (True, False)
    editor.choose("Time", "Continuous: rates", dialog)
    ready(dialog)
    tick(dialog.marked, 1)
    editor.push("Import", dialog)
    assert editor.shown_result("Availability") == 0.2
    assert (editor.document.modified, editor.document.path) == (True, None)


def test_cells_copied_from_the_matrix_paste_as_the_same_model(simplex):
    simplex.panel(MatrixPanel)
    simplex.push("Copy")
    simplex.canvas.setFocus()
    simplex.press("Ctrl+N", "Ctrl+V")
    dialog = simplex.dialog(ImportDialog)
    ready(dialog)
    simplex.press("Return")
    assert simplex.shown_result("Availability") == 0.990099


def test_the_matrix_is_editable_and_in_step_with_the_canvas(simplex):
    table = simplex.panel(MatrixPanel).table
    assert table_text(table) == [["−Σ", "lambda", "0.001"], ["mu", "−Σ", "0.1"]]
    QTest.mouseClick(
        table.viewport(), LEFT, NO_KEYS, table.visualRect(table.model().index(1, 0)).center()
    )
    assert simplex.document.selection == {simplex.arrow("Down", "Up").id}
    simplex.press("F2")
    simplex.enter("nu")
    wait_until(simplex.canvas.editing.prompt.isVisible)
    simplex.enter("0.004")
    assert simplex.shown_result("Availability") == 0.8
    simplex.click(("Up", "Down"))
    simplex.press("Del")
    simplex.settle()
    assert table_text(table) == [["−Σ", "", "0"], ["nu", "−Σ", "0.004"]]


@pytest.mark.parametrize(("size", "drawn"), [(5000, True), (5001, False)])
def test_a_model_too_large_to_draw_opens_as_a_table_with_curves(editor, tmp_path, size, drawn):
    rows = "".join(f"{i} {i + 1} 1\n{i + 1} {i} 2\n" for i in range(size - 1))
    (tmp_path / "m.tra").write_text(f"ctmc\n{rows}")
    (tmp_path / "m.lab").write_text(
        "#DECLARATION\ninit busy\n#END\n0 init\n" + "".join(f"{i} busy\n" for i in range(3, size))
    )
    editor.window.files.open(tmp_path / "m.tra")
    dialog = editor.dialog(ImportDialog)
    ready(dialog)
    tick(dialog.marked, 0)
    ready(dialog)
    editor.push("Import", dialog)
    assert editor.shown_result("Unavailability") == 0.125
    assert editor.curve("Unavailability").lines[0].y[-1] == close(0.125, 0.05)
    assert (editor.window.centre.currentWidget() is editor.canvas) == drawn
    if not drawn:
        table = editor.window.state_table.table
        table.horizontalHeader().setSortIndicator(2, Qt.SortOrder.DescendingOrder)
        assert [table.cells.cell(row, 2).text for row in range(2)] == ["0.5", "0.25"]
        click_row(table, 1)
        editor.settle()
        assert editor.window.state_table.passage.text() == "1 h"


def export(editor, command, path):
    editor.command(command)
    if command == "Report":
        editor.push("Export…", editor.dialog(ReportDialog))
    editor.pick_file(path)
    wait_until(lambda: path.exists() and not editor.window.io_worker.busy)
    return path


def test_exports_from_the_file_menu(simplex, tmp_path):
    simplex.click("Up")
    selected = export(simplex, "Diagram", tmp_path / "selected.png").read_bytes()
    simplex.click(130 - 90j)
    assert export(simplex, "Diagram", tmp_path / "plain.png").read_bytes() == selected
    simplex.command("Transparent Background")
    assert (
        QImage(str(export(simplex, "Diagram", tmp_path / "clear.png"))).pixelColor(0, 0).alpha()
        == 0
    )
    assert "0.990099" in export(simplex, "Report", tmp_path / "r.html").read_text(encoding="utf-8")
    assert (
        "steady_state.availability,,0.99009900990099"
        in export(simplex, "Results Table", tmp_path / "r.csv").read_text()
    )
    assert (
        "const double mu"
        in export(simplex, "For Another Program", tmp_path / "m.prism").read_text()
    )
    _, *rows = csv.reader(
        export(simplex, "Plot", tmp_path / "p.csv").read_text(encoding="utf-8-sig").splitlines()
    )
    assert float(rows[-1][2]) == close(-math.expm1(-0.101 * float(rows[-1][0])) / 101)
    export(simplex, "Matrix Table", tmp_path / "m.xlsx")
    assert "present values" in simplex.answer("OK")
    assert engine.mttf(engine.load_chain(tmp_path / "m.xlsx")).value == close(1000)


def test_what_a_format_cannot_hold_is_refused_in_the_window(editor, tmp_path):
    editor.open_example("phased-mission")
    editor.command("For Another Program")
    editor.pick_file(tmp_path / "m.prism")
    assert "cannot hold phases" in editor.answer("OK")
    assert not (tmp_path / "m.prism").exists()


def test_copy_as_image(simplex):
    simplex.press("Ctrl+Shift+C")
    assert QGuiApplication.clipboard().image().width() > 1000


def test_with_no_printer_a_pdf_is_offered(simplex, tmp_path, monkeypatch):
    monkeypatch.setattr(QPrinterInfo, "availablePrinterNames", list)
    simplex.press("Ctrl+P")
    assert "No printer" in simplex.answer("Save as PDF")
    assert len(simplex.dialog(QFileDialog).nameFilters()) == 1
    simplex.pick_file(tmp_path / "printed")
    wait_until((tmp_path / "printed.pdf").exists)
    assert (tmp_path / "printed.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the dialog is the system's own")
def test_printing(simplex, tmp_path, monkeypatch):
    monkeypatch.setattr(QPrinterInfo, "availablePrinterNames", lambda: ["Any"])
    simplex.press("Ctrl+P")
    dialog = simplex.dialog(QPrintDialog)
    dialog.findChild(QLineEdit, "filename").setText(str(tmp_path / "printed.pdf"))
    dialog.accept()
    assert b"DejaVuSans" in (tmp_path / "printed.pdf").read_bytes()


def importing(editor, text):
    QGuiApplication.clipboard().setText(text)
    editor.canvas.setFocus()
    editor.press("Ctrl+V")
    dialog = editor.dialog(ImportDialog)
    ready(dialog)
    return dialog


def test_the_dialog_asks_which_model_and_takes_a_unit_and_a_start(editor):
    rows = ["case,from,to,rate", "A,Up,Down,1", "B,New,Up,5", "B,Up,Down,2"]
    dialog = importing(editor, "\n".join(rows))
    assert ("“Model”" in dialog.error.text(), "--" in dialog.error.text()) == (True, False)
    editor.choose("Model", "B", dialog)
    ready(dialog)
    editor.choose("Starts in", "Up", dialog)
    ready(dialog)
    editor.choose("Values", "Mean times", dialog)
    ready(dialog)
    editor.fill("Unit of the values", "100 h", dialog)
    ready(dialog)
    editor.push("Import", dialog)
    assert editor.shown_result("MTTF") == 200


@pytest.mark.parametrize("text", ["Q = [-1 1; 3 -3];", "{{-1, 1}, {3, -3}}"])
def test_a_matrix_on_one_line_pastes(editor, text):
    dialog = importing(editor, text)
    tick(dialog.marked, 1)
    editor.push("Import", dialog)
    assert editor.shown_result("Availability") == 0.75


def test_a_plot_as_svg_is_not_hidden_by_a_clipping_path(sojourn, tmp_path):
    path = tmp_path / "plot.svg"
    assert sojourn("export", example("simplex"), "-o", path, "--what", "availability").status == 0
    assert 'stroke="#0072b2"' in (text := path.read_text(encoding="utf-8"))
    assert "clip-path=" not in text
