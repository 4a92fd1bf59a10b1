"""Editing as in a drawing program and a spreadsheet, and what a course and a report need."""

import hashlib

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

import engine
from engine.model.periodic_test import with_periodic_test
from gui.dialogs.report import ReportDialog
from gui.dialogs.template import TemplateDialog
from gui.panels.classes import ClassesPanel
from gui.panels.curves import CurvesPanel
from gui.panels.matrix import MatrixPanel
from gui.panels.results import ResultsPanel
from gui.panels.studies import StudiesPanel
from gui.panels.studies.target import TargetPage
from gui.style.keys import panel_key
from tests.gui.driver import LEFT, NO_KEYS, table_text, wait_until
from tests.support import simplex as simplex_model


def test_a_chain_with_no_down_state_leads_with_its_states(editor):
    editor.open_example("weather")
    results = editor.panel(ResultsPanel)
    assert [row[0] for row in table_text(results.table)][1:] == ["P(Sun)", "P(Cloud)", "P(Rain)"]
    assert (results.remarks.text(), editor.panel(CurvesPanel).choice.currentText()) == (
        "",
        "State probabilities",
    )


def test_classes_are_shaded_and_absorption_is_given_from_every_start(editor):
    editor.open_example("gamblers-ruin")
    editor.press(panel_key(7), panel_key(7))
    editor.finished(panel := editor.window.docks.panel(ClassesPanel))
    assert len({colour.name() for colour in editor.canvas.annotations.look().colours.values()}) == 3
    editor.choose("Question", "Absorption probabilities")
    editor.finished(panel)
    assert table_text(panel.table)[1] == ["2", "0.692308", "0.307692"]


def test_looks_are_saved_and_exported(simplex, tmp_path, sojourn):
    arrow = simplex.canvas.scene.arrows[simplex.arrow("Up", "Down").id].route
    simplex.drag(arrow.label.centre, arrow.label.centre + 40 - 30j)
    assert simplex.canvas.scene.arrows[simplex.arrow("Up", "Down").id].route.curve == arrow.curve
    simplex.click("Up")
    simplex.drag(38 + 38j, 70 + 50j)
    simplex.choose("Colour", "Green")
    simplex.click("Down", Qt.KeyboardModifier.ShiftModifier)
    assert [simplex.control(name).currentText() for name in ("Status", "Colour")] == ["Mixed"] * 2
    simplex.command("Align Tops")
    up, down = (item.frame for item in simplex.canvas.scene.states.values())
    assert (up.top(), up.width()) == (down.top(), 140)
    engine.save(simplex.model, path := tmp_path / "m.markov")
    assert engine.load(path) == simplex.model
    for name in ("m.tikz", "m.dot"):
        sojourn("export", path, "-o", tmp_path / name)
        assert "009e73" in (tmp_path / name).read_text(encoding="utf-8").lower()


def test_a_jump_is_selected_retyped_and_deleted(editor):
    editor.open_model(with_periodic_test(simplex_model(mu=0), "1 y", "1", {"Down": "Up"}))
    editor.click(editor.canvas.scene.arrows[editor.model.phases[0].jumps[0].id].route.handle)
    editor.enter("0.8")
    assert editor.model.phases[0].jumps[0].probability == "0.8"
    editor.press("Del")
    assert editor.model.phases[0].jumps == ()


def test_the_matrix_takes_a_pasted_row_and_enter_moves_down(editor):
    editor.open_example("weather")
    table = editor.panel(MatrixPanel).table
    QTest.mouseClick(
        table.viewport(), LEFT, NO_KEYS, table.visualRect(table.model().index(0, 0)).center()
    )
    QGuiApplication.clipboard().setText("0.5\t0.25\t0.25\n")
    editor.press("Ctrl+V", "Return")
    editor.settle()
    assert (table_text(table)[0], table.currentIndex().row()) == (["0.5", "0.25", "0.25", "1"], 1)


def test_components_from_needs_to_a_signed_report(editor, tmp_path):
    editor.press("Ctrl+T")
    dialog = editor.dialog(TemplateDialog)
    dialog.list.setCurrentRow(dialog.list.count() - 1)
    editor.control("Needed 1", dialog).setFocus()
    editor.press("Ctrl+A")
    editor.type("2")
    editor.push("Merge the down states in the picture", dialog)
    editor.push("Create", dialog)
    editor.activate()
    assert (editor.model.template.rule, len(editor.canvas.scene.states)) == (
        "2 of pump and valve",
        2,
    )
    page = editor.panel(StudiesPanel).page(TargetPage)
    editor.choose("Vary", "μ_pump", page)
    editor.fill("Target", "0.99", page)
    editor.finished(page)
    editor.command("Report")
    editor.control("Author", dialog := editor.dialog(ReportDialog)).setFocus()
    editor.type("The plant team")
    editor.push("Export…", dialog)
    editor.pick_file(report := tmp_path / "r.html")
    wait_until(lambda: report.exists() and not editor.window.io_worker.busy)
    engine.save(editor.model, path := tmp_path / "m.markov")
    text = report.read_text(encoding="utf-8")
    wanted = [
        "The plant team",
        page.answer.text(),
        "pump, then valve",
        hashlib.sha256(path.read_bytes()).hexdigest(),
    ]
    assert [part for part in wanted if part not in text] == []
    assert text.index("Answer") < text.index("Assumptions") < text.index("Diagram")
