import gc
import math
import weakref

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

import resources
from engine.measures.plots import PLOTS
from gui.app import application
from gui.app.window import Window
from gui.panels.curves import CurvesPanel
from gui.panels.gallery import GalleryPanel
from gui.panels.problems import ProblemsPanel
from gui.panels.proofs import ProofsPanel
from gui.panels.results import ResultsPanel
from gui.panels.states import StatesPanel
from gui.style import theme
from tests.gui.driver import LEFT, NO_KEYS, Editor, click_row, number_in, table_text, wait_until
from tests.support import close, model_of


def test_a_slider_moves_the_results_in_one_undo_step(simplex):
    simplex.drag_slider("mu", 40)
    mu = float(simplex.model.parameters[1].value)
    assert mu > 0.2
    assert simplex.shown_result("Availability") == close(mu / (mu + 1e-3), 1e-6)
    simplex.press("Ctrl+Z")
    assert (simplex.model.parameters[1].value, simplex.document.modified) == ("0.1", False)


def test_a_mistake_is_marked_listed_and_found_by_a_click(simplex):
    simplex.double_click(("Down", "Up"))
    simplex.enter("5 min")
    simplex.click(130 - 90j)
    simplex.settle()
    table, arrow = simplex.panel(ProblemsPanel).table, simplex.arrow("Down", "Up")
    assert "1/(5 min)" in table_text(table)[0][0]
    assert "1/(5 min)" in simplex.window.banner.text()
    assert simplex.canvas.annotations.look().problems == {arrow.id: "error"}
    assert simplex.panel(ResultsPanel).table.cells.stale
    click_row(table, 0)
    assert simplex.document.selection == {arrow.id}


def test_the_time_cursor_fills_the_states(simplex):
    chart = simplex.panel(CurvesPanel).chart
    QTest.mouseClick(chart.viewport(), LEFT, NO_KEYS, QPoint(chart.width() // 4, 50))
    simplex.settle()
    time = number_in(simplex.control("Time cursor").text())
    down = -math.expm1(-0.101 * time) / 101
    assert 0 < time < 20
    assert simplex.shown_result("Unavailability", 1) == close(down, 1e-5)
    assert simplex.canvas.annotations.look().fills[simplex.model.states[1].id] == close(down)


def test_pinned_results_show_before_and_after(simplex):
    simplex.press("Ctrl+K")
    simplex.fill("Value of mu", "1")
    simplex.fill("Time cursor", "2 h")
    _, now, before = simplex.result_rows("Availability")[0]
    assert [number_in(now), number_in(before)] == close([1 / 1.001, 0.1 / 0.101], 1e-6)
    pinned_at_cursor = number_in(simplex.result_rows("Unavailability")[1][2])
    assert pinned_at_cursor == close(-math.expm1(-0.202) / 101, 1e-5)
    limits = {line.faded: line.limit for line in simplex.curve("Unavailability").lines}
    assert limits == close({False: 1 / 1001, True: 1 / 101})


def test_every_curve_draws_on_every_kind_of_axis(editor):
    editor.open_example("shutdown-policy")
    for toggle in ("Log time", "Log value", "Log time"):
        editor.push(toggle)
        for plot in PLOTS:
            figure = editor.curve(plot.title)
            assert {line.style for line in figure.lines} == {"steps"}
            assert len(editor.panel(CurvesPanel).chart.y_scale.ticks(6)) >= 2


def test_the_inspector_edits_status_start_and_rewards(simplex):
    simplex.click(("Up", "Down"))
    simplex.push("Add reward")
    simplex.enter("cost = price", "500")
    assert simplex.shown_result("Reward: cost") == close(500 / 1010, 1e-5)
    simplex.click("Down")
    simplex.push("Start here")
    assert simplex.shown_result("MTTF") == 0
    simplex.choose("Status", "Degraded")
    simplex.settle()
    assert simplex.controller.solution.mttf.value == math.inf
    assert not simplex.result_rows("MTTF")  # nothing is down any more


def test_the_state_table_sorts_and_gives_passage_times(editor):
    editor.open_example("outage")
    panel = editor.panel(StatesPanel)
    header = panel.table.horizontalHeader()
    QTest.mouseClick(
        header.viewport(), LEFT, NO_KEYS, QPoint(header.sectionViewportPosition(2) + 20, 8)
    )
    assert [row[0] for row in table_text(panel.table)] == ["Outage", "Suboptimal", "Operational"]
    click_row(panel.table, 2)
    editor.fill("Passage from", "Outage")
    editor.settle()
    assert panel.passage.text() == "4 h"


def test_hovering_explains_and_copying_gives_full_precision(editor):
    editor.open_example("three-machines")
    table = editor.panel(ResultsPanel).table
    assert table_text(table)[0][1:] == ["0.999 999 994", "8.2 nines"]
    tip = table.model().index(0, 1).data(Qt.ItemDataRole.ToolTipRole)
    assert all(words in tip for words in ("share of time", "Σ", "GTH", "error"))
    click_row(table, 1)
    table.setFocus()
    editor.press("Ctrl+C")
    copied = float(QGuiApplication.clipboard().text().split("\t")[1])
    assert copied == close(6e-9 / (1 + 3e-3 + 6e-6 + 6e-9), 1e-14)


def test_a_users_name_is_never_read_as_html(editor):
    editor.open_model(model_of(("<b>x</b>", "B", 1), down=["B"]))
    assert "&lt;b&gt;x" in editor.canvas.annotations.tooltip(editor.model.states[0].id)
    editor.curve("State probabilities")
    legend = editor.panel(CurvesPanel).chart.legend.item
    assert legend.items[0][1].item.toPlainText() == "<b>x</b>"


def test_the_first_start_shows_a_solved_example_and_the_gallery(qtbot):
    editor = Editor(application.start([]))
    assert editor.shown_result("Availability") == 0.990099
    gallery = editor.window.docks.panel(GalleryPanel).list
    wait_until(lambda: gallery.count() == len(resources.examples()))
    QTest.mouseClick(
        gallery.viewport(), LEFT, NO_KEYS, gallery.visualItemRect(gallery.item(1)).center()
    )
    assert editor.shown_result("Unavailability") == close(0.000813039, 1e-6)
    assert editor.document.path is None


def test_the_layout_is_remembered_and_can_be_reset(editor):
    editor.command("Results")
    editor.dispose()
    again = Editor(application.start([]))
    assert not again.window.docks.panel(ResultsPanel).isVisible()
    again.command("Reset Panels")
    assert again.window.docks.panel(ResultsPanel).isVisible()


@pytest.mark.parametrize(("name", "colours"), [("Dark", theme.DARK), ("Light", theme.LIGHT)])
def test_canvas_and_chart_follow_the_scheme(simplex, name, colours):
    simplex.command(name)
    for widget in (simplex.sheet, simplex.panel(CurvesPanel).chart):
        assert widget.grab().toImage().pixelColor(2, 2).name() == colours.paper


def test_the_window_fits_a_small_screen(qtbot):
    size = Window().minimumSizeHint()
    assert (size.width() <= 1024, size.height() <= 700) == (True, True)


def test_an_empty_model_invites_drawing(simplex):
    simplex.press("Ctrl+N")
    simplex.settle()
    assert simplex.panel(ResultsPanel).remarks.text() == "Results appear here as you draw."


def test_undo_in_a_field_undoes_the_model_once_the_text_is_committed(simplex):
    field = simplex.fill("Value of mu", "2")
    simplex.press("Ctrl+Z")
    assert (field.text(), simplex.model.parameters[1].value) == ("0.1", "0.1")


def test_fit_shows_a_remainders_loop(editor):
    editor.open_example("shutdown-policy")
    lowest = max(item.bounds[3] for item in editor.canvas.scene.arrows.values())
    assert lowest <= editor.canvas.visible_area()[3]


def test_a_distant_limit_does_not_flatten_the_curve(editor):
    editor.open_example("phased-mission")
    peak = editor.curve("Unavailability").lines[0].y.max()
    assert editor.panel(CurvesPanel).chart.y_scale.place(peak) > 0.8


def test_verify_is_reached_from_results(simplex):
    simplex.push("Verify")
    panel = simplex.panel(ProofsPanel)
    simplex.finished(panel)
    rows = {row[0]: row for row in table_text(panel.table)}
    assert rows["MTTF"][2] == "all"
    assert float(rows["MTTF"][3]) == pytest.approx(simplex.controller.solution.mttf.value)
    assert panel.summary.text().startswith("Every digit shown is proved.")


def test_models_that_leave_the_history_are_let_go(simplex):
    simplex.fill("Value of mu", "0.3")
    undone = weakref.ref(simplex.model)
    simplex.document.history.undo()
    for value in ("0.4", "0.5"):
        simplex.fill("Value of mu", value)
        simplex.settle()
    gc.collect()
    assert undone() is None
