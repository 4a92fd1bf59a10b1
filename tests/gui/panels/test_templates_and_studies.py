import math

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import engine
from gui.dialogs.template import TemplateDialog
from gui.panels.lifetimes import LifetimesPanel
from gui.panels.phases import PhasesPanel
from gui.panels.studies import StudiesPanel
from gui.panels.studies.sensitivity import SensitivityPage
from gui.panels.studies.sweep import SweepPage
from gui.panels.studies.target import TargetPage
from gui.panels.studies.uncertainty import UncertaintyPage
from gui.style.keys import panel_key
from tests.gui.driver import LEFT, NO_KEYS, click_row, number_in, table_text, wait_until
from tests.support import close, model_of


def retype(editor, name, text, within):
    editor.control(name, within).setFocus()
    editor.press("Ctrl+A")
    editor.type(text)


def test_new_from_template_previews_and_refuses_impossible_settings(editor):
    editor.press("Ctrl+T")
    dialog = editor.dialog(TemplateDialog)
    retype(editor, "k", "5", dialog)
    assert ("only N = 3" in dialog.messages["k"].text(), dialog.go.isEnabled()) == (True, False)
    retype(editor, "N", "6", dialog)
    assert (dialog.count.text(), len(dialog.preview.scene.states)) == ("7 states", 7)
    editor.press("Return")
    weights = [1, 6e-2, 30e-4, 120e-6, 360e-8, 720e-10, 720e-12]
    assert editor.shown_result("Availability") == close(1.06 / sum(weights), 1e-6)


def test_from_components_counts_the_states_before_building(editor):
    editor.press("Ctrl+T")
    dialog = editor.dialog(TemplateDialog)
    QTest.keyClick(dialog.list, Qt.Key.Key_End)
    editor.push("Add component", dialog)
    retype(editor, "Count 3", "9999999", dialog)
    assert "limit of 5,000,000" in dialog.messages["components"].text()
    retype(editor, "Count 3", "1", dialog)
    retype(editor, "Up when", "all pump and valv", dialog)
    assert 'Did you mean "valve"' in dialog.messages["up"].text()
    editor.type("e")
    assert dialog.count.text() == "12 states"
    editor.press("Return")
    assert editor.shown_result("MTTF") == close(1 / 2.1e-3, 1e-5)


def test_a_count_regenerates_the_diagram_in_one_step_and_a_hand_edit_detaches(editor):
    editor.open_model(engine.from_template("machine-repair"))
    editor.drag_slider("N", 50)
    assert len(editor.model.states) == int(editor.model.parameters[0].value) + 1 > 5
    editor.press("Ctrl+Z")
    assert len(editor.model.states) == 4
    editor.fill("Value of N", "2.5")
    editor.settle()
    assert "whole number" in editor.control("Value of N").parent().fault.text()
    editor.fill("Value of N", "3")
    editor.click("3 failed")
    editor.press("Del")
    assert (editor.model.template, "no longer follows" in editor.window.banner.text()) == (
        None,
        True,
    )
    editor.press("Ctrl+Z")
    assert editor.model.template is not None


def test_a_generated_model_too_large_to_draw_becomes_a_table_and_back(editor):
    editor.open_model(engine.from_template("machine-repair", {"M": "N", "lambda": 0.1}))
    editor.fill("Value of N", "5000")
    assert editor.shown_result("Reward: working") == 2500
    assert editor.window.centre.currentWidget().table.model().rowCount() == 5001
    editor.press("Ctrl+Z")
    assert (editor.window.centre.currentWidget(), len(editor.canvas.scene.states)) == (
        editor.canvas,
        4,
    )


def test_a_sweep_marks_its_best_point_and_is_kept_in_the_file(editor, tmp_path):
    editor.open_model(engine.from_template("shutdown-policy"))
    editor.press(panel_key(2))
    page = editor.panel(StudiesPanel).page(SweepPage)
    editor.choose("Vary", "f", page)
    editor.choose("Measure", "Reward: capacity", page)
    editor.fill("To", "11", page)
    editor.finished(page)
    assert page.chart.figure.marks[0].text == "best: f = 4"
    assert table_text(page.table)[3] == ["4", "6.11023"]
    assert "1 of 11 points failed" in page.message.text()
    assert not editor.document.modified
    editor.push("Keep", page)
    editor.window.files.save_to(tmp_path / "m.markov")
    assert engine.load(tmp_path / "m.markov").studies[0].stop == "11"


def test_a_long_sweep_can_be_cancelled(editor):
    editor.open_example("phased-mission")
    page = editor.panel(StudiesPanel).page(SweepPage)
    editor.fill("Points", "100000", page)
    wait_until(lambda: page.busy.isVisible() and page.busy.bar.maximum() > 0)
    editor.push("Cancel", page)
    assert (page.idle, page.message.text()) == (True, "Cancelled.")
    editor.fill("Points", "3", page)
    editor.finished(page)
    assert len(table_text(page.table)) == 3


def test_find_the_repair_rate_for_five_nines(simplex):
    page = simplex.panel(StudiesPanel).page(TargetPage)
    simplex.choose("Vary", "μ", page)
    simplex.fill("Target", "0.99999", page)
    simplex.finished(page)
    simplex.push("Use this value", page)
    assert float(simplex.model.parameters[1].value) == close(99.999, 1e-9)


def test_sensitivity_ranks_parameters_and_tints_arrows(editor):
    editor.open_example("outage")
    page = editor.panel(StudiesPanel).page(SensitivityPage)
    editor.choose("Measure", "MTTF", page)
    editor.finished(page)
    assert table_text(page.ranking)[0] == ["λ_c", "", "−1", "−6400"]
    into_outage = {editor.arrow(name, "Outage").id for name in ("Operational", "Suboptimal")}
    assert editor.canvas.annotations.look().colours.keys() == into_outage
    click_row(page.paths, 0)
    assert editor.canvas.annotations.look().colours.keys() == {
        editor.arrow("Operational", "Outage").id
    }
    editor.window.docks.docks[StudiesPanel].close()
    assert not editor.canvas.annotations.look().colours


def test_giving_a_parameter_a_distribution(simplex):
    page = simplex.panel(StudiesPanel).page(UncertaintyPage)
    simplex.choose("Distribution of lambda", "Lognormal", page)
    simplex.choose("Measure", "MTTF", page)
    simplex.fill("Error factor of lambda", "2", page)
    simplex.fill("Target", "1000", page)
    simplex.finished(page)
    rows = dict(table_text(page.table))
    assert [number_in(rows[key]) for key in ("5%", "95%")] == close([500, 2000], 5e-3)
    assert rows["On target"] == "50% of samples"
    simplex.choose("View", "Band", page)
    assert page.chart.figure.band is not None


def test_lifetimes_become_a_series_diagram(editor):
    editor.press(panel_key(3))
    panel = editor.panel(LifetimesPanel)
    for name, life in (("blower", "70000"), ("pump", "1e5"), ("compressor", "1e5")):
        editor.push("Add lifetime", panel)
        editor.fill("Lifetime name", name, panel)
        editor.fill("Shape", "3", panel)
        editor.choose("Given by", "Rated life", panel)
        editor.fill("Rated life", life, panel)
    editor.fill("Span", "1e5", panel)
    editor.finished(panel)
    assert dict(table_text(panel.table))["Fails in that span"] == "0.1"
    editor.push("Make a diagram…", panel)
    editor.dialog()
    editor.press("Return")
    assert editor.shown_result("Rated life") == 58_813.7


def test_a_bathtub_is_marked(editor):
    editor.open_example("bathtub")
    panel = editor.panel(LifetimesPanel)
    editor.finished(panel)
    assert [mark.text for mark in panel.chart.figure.marks] == [
        "burn-in",
        "useful life",
        "wear-out",
        "replace",
    ]


def test_a_periodic_test_in_one_step(editor):
    editor.open_model(model_of(("Up", "Hidden", "lambda"), down=["Hidden"], lambda_=1e-6))
    editor.press(panel_key(4))
    editor.push("Add a periodic test…")
    editor.dialog()
    editor.press("Return")
    assert editor.shown_result("PFDavg") == close(1 + math.expm1(-8.76e-3) / 8.76e-3, 1e-5)
    assert editor.result_rows("PFDavg")[0][2] == "SIL 2 band"
    assert [item.jump for item in editor.canvas.scene.arrows.values()] == [False, True]


def test_editing_phases_and_showing_one_on_the_canvas(simplex):
    panel = simplex.panel(PhasesPanel)
    simplex.push("Add phase", panel)
    simplex.push("Add phase", panel)
    simplex.choose("Override", "λ", panel)
    simplex.fill("lambda in this phase", "0", panel)
    simplex.fill("Duration", "300", panel)
    simplex.push("Add jump", panel)
    simplex.fill("Mission time", "400", panel)
    simplex.fill("Value of mu", "0")
    assert simplex.shown_result("PFH") == close(-math.expm1(-0.1) / 400, 1e-5)
    for index, stopped, arrows in ((1, 2, 3), (0, 1, 2)):
        QTest.mouseClick(
            panel.timeline, LEFT, NO_KEYS, panel.timeline.frames()[index].center().toPoint()
        )
        assert (
            len(simplex.canvas.annotations.look().stopped),
            len(simplex.canvas.scene.arrows),
        ) == (stopped, arrows)


def test_the_rule_follows_a_components_new_name(editor):
    editor.press("Ctrl+T")
    dialog = editor.dialog(TemplateDialog)
    QTest.keyClick(dialog.list, Qt.Key.Key_End)
    before = dialog.rule
    retype(editor, "Component 1", "old fan", dialog)
    assert editor.control("Up when", dialog).text() == before.replace("pump", "old fan") != before
    assert dialog.go.isEnabled()
