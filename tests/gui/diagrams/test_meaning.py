"""The editor never changes the model, or what it means, behind the user's back."""

import gc
import sys

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import engine
from gui.export import command
from gui.panels.parameters import ParametersPanel
from gui.panels.studies import StudiesPanel
from gui.panels.studies.target import TargetPage
from gui.workers.client import Worker
from tests import support
from tests.gui.driver import NO_KEYS, wait_until
from tests.support import close, model_of


def row_of(editor, name):
    rows = editor.panel(ParametersPanel).rows.values()
    return next(row for row in rows if row.parameter.name == name)


def test_another_time_unit_keeps_the_system_unless_told_otherwise(editor):
    editor.open_model(support.simplex())
    editor.fill("Time cursor", "876")
    editor.choose("Time unit", "years")
    assert editor.shown_result("MTTF") == close(1000 / 8760, 1e-5)
    assert editor.controller.question.time == close(0.1)
    editor.push("Reinterpret")
    assert editor.shown_result("MTTF") == close(1000)
    assert row_of(editor, "lambda").unit.text() == "/y"


def test_a_typed_target_keeps_its_meaning_in_another_unit(editor):
    editor.open_model(support.simplex())
    page = editor.panel(StudiesPanel).page(TargetPage)
    editor.choose("Measure", "MTTF", page)
    editor.fill("Target", "2000", page)
    editor.choose("Time unit", "days")
    editor.finished(page)
    assert page.result.value == close(24 / 2000, 1e-9)


def test_the_step_of_a_discrete_model_changes_only_on_request(editor):
    editor.open_model(engine.from_template("shutdown-policy"))
    editor.choose("Time unit", "days")
    assert "different system" in editor.answer("Cancel")
    assert editor.model.time_unit == "h"


def test_pasted_arrows_keep_their_speed(editor):
    editor.open_model(model_of(("A", "B", "0.5"), down=["B"]))
    editor.canvas.setFocus()
    editor.press("Ctrl+A", "Ctrl+C")
    editor.open_model(engine.Model(time_unit="d", parameters=(engine.Parameter("x", "1"),)))
    editor.press("Ctrl+V")
    assert editor.shown_result("MTTF") == close(2 / 24, 1e-5)


def test_marking_and_renaming_keep_the_template(editor):
    editor.open_model(engine.from_template("machine-repair"))
    editor.click("1 failed")
    editor.press("Ctrl+3")
    row_of(editor, "N").rename()
    editor.enter("machines")
    editor.fill("Value of machines", "5")
    assert editor.shown_result("MTTF") == close(200)


def test_a_parameter_that_affects_nothing_has_no_slider(editor):
    editor.open_model(support.simplex(crews=2))
    row = row_of(editor, "crews")
    assert (row.slider.isVisible(), row.computed.text()) == (False, "affects nothing")


def test_both_kinds_of_pfh_are_shown(editor):
    editor.open_model(engine.from_template("safety-function"))
    assert editor.shown_result("PFH, detected too") == close(5e-7, 1e-3)
    assert editor.shown_result("PFH, undetected only") == close(5e-8, 1e-3)


def turn_wheel(widget):
    middle = QPointF(widget.rect().center())
    details = Qt.MouseButton.NoButton, NO_KEYS, Qt.ScrollPhase.NoScrollPhase, False
    event = QWheelEvent(middle, widget.mapToGlobal(middle), QPoint(), QPoint(0, -120), *details)
    QApplication.sendEvent(widget, event)


def test_only_a_focused_list_takes_the_wheel(simplex):
    simplex.click("Up")
    status = simplex.control("Status")
    assert status.focusPolicy() != Qt.FocusPolicy.WheelFocus
    turn_wheel(status)
    assert simplex.model.states[0].status == "up"
    status.setFocus()
    turn_wheel(status)
    assert simplex.model.states[0].status == "degraded"


@pytest.mark.parametrize("text", ["2lambda", "down", "spare"])
def test_typing_edits_the_selected_state(simplex, text):
    simplex.click("Up")
    for letter in text:
        QTest.keyClick(simplex.window.windowHandle(), letter)
    simplex.press("Return")
    assert [(s.name, s.status) for s in simplex.model.states] == [(text, "up"), ("Down", "down")]


def test_typing_edits_the_selected_arrow(simplex):
    simplex.click(("Up", "Down"))
    simplex.enter("2lambda")
    assert simplex.shown_result("MTTF") == close(500)


def test_a_fault_in_a_callback_does_not_strand_the_worker(qtbot, monkeypatch):
    faults, results, worker = [], [], Worker()
    monkeypatch.setattr(sys, "excepthook", lambda kind, *_: faults.append(kind))
    try:
        worker.submit(abs, -1, done=lambda _: 1 / 0, failed=results.append)
        wait_until(lambda: faults and not worker.busy)
        worker.submit(lambda: None, done=results.append, failed=results.append)
        worker.submit(abs, -2, done=results.append, failed=results.append)
        wait_until(lambda: len(results) == 2)
    finally:
        worker.close()
    assert (faults, "Unexpected" in results[0], results[1]) == ([ZeroDivisionError], True, 2)


def test_a_figure_export_leaves_the_workers_collector_on(qtbot, tmp_path):
    results, worker = [], Worker()
    details = support.simplex(), tmp_path / "diagram.svg", None, [], False
    try:
        worker.submit(command.export_subject, *details, done=results.append, failed=pytest.fail)
        wait_until(lambda: not worker.busy)
        worker.submit(gc.isenabled, done=results.append, failed=pytest.fail)
        wait_until(lambda: not worker.busy)
    finally:
        worker.close()
    assert results == [[], True]
