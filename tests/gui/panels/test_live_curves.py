"""What is on show comes first, and nothing old passes for new meanwhile."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMessageBox
from scipy.stats import gamma

import engine
from engine.measures.plots import PLOTS
from engine.model import edits
from gui.panels.curves import CurvesPanel
from gui.panels.results import ResultsPanel
from gui.plotting import saving
from gui.plotting.curves import curve_figure
from gui.plotting.figure import Figure, Line
from gui.plotting.thinning import visible_points
from gui.workers import live
from gui.workers.packing import Packer
from tests.gui.driver import table_text, wait_until
from tests.support import close, model_of, simplex


def stages(count, rate="lambda"):
    """A life of `count` equal stages, and no repair."""
    arrows = [(f"S{i}", f"S{i + 1}", rate) for i in range(count)]
    return model_of(*arrows, down=[f"S{count}"], lambda_=1)


def test_the_curve_is_drawn_once_and_before_the_numbers(simplex):
    panel, seen = simplex.panel(CurvesPanel), []

    def note():
        line = panel.chart.figure.lines[0]
        seen.append((line, simplex.controller.solution.steady_state.unavailability))

    simplex.controller.curves_arrived.connect(note)
    simplex.fill("Value of mu", "0.2")
    simplex.settle()
    ((line, numbers_then),) = seen
    assert numbers_then == close(1 / 101)
    assert line.limit_complement == close(1 / 201)
    assert line.complement == close(-np.expm1(-0.201 * line.x) / 201)
    assert panel.chart.figure.lines[0] is line


@pytest.mark.parametrize("plot", PLOTS, ids=lambda plot: plot.field)
def test_a_glimpse_shows_what_the_answer_will(plot):
    model = engine.from_template("machine-repair", {"N": 5 + PLOTS.index(plot), "k": 3})
    glimpse, whole = live.answer(model, live.Question(plot=plot))
    assert curve_figure(plot, glimpse).lines
    assert curve_figure(plot, glimpse).looks_like(curve_figure(plot, whole))


def test_a_larger_model_keeps_its_old_curve_in_grey_and_marks_what_is_pending(editor):
    editor.open_model(stages(720))
    editor.curve("Unreliability")
    chart, table, seen = editor.panel(CurvesPanel).chart, editor.panel(ResultsPanel).table, []
    old = chart.figure

    def note():
        shown = {row[0]: row[1] for row in table_text(table)}
        seen.append((shown["MTTF"], shown["Rated life"], chart.figure is old, chart.stale))

    editor.controller.updated.connect(note)
    editor.fill("Value of lambda", "2")
    assert editor.shown_result("Rated life") == close(gamma.ppf(0.1, 720) / 2, 1e-5)
    assert ("360 h", "…", False, False) in seen
    first = next(state for state in seen if state[0] == "360 h")
    assert first[1] == "…"
    assert first[3]
    line = chart.figure.lines[0]
    late = line.x > 300
    assert line.y[late] == close(gamma.cdf(2 * line.x[late], 720), 1e-7)


def test_an_answer_in_stages_ends_as_one_that_was_not():
    model = replace(stages(200), rated_at="99%")
    *early, last = live.answer(model, live.Question(150.0, plot=PLOTS[0]))
    again = next(live.answer(model, live.Question(150.0)))
    assert early[0].solution.pending == ["rated_life", "chosen_life"]
    assert all(answer.unfinished for answer in early)
    assert not (last.unfinished or last.solution.pending or last.curves.reasons)
    assert last.solution.results.keys() == again.solution.results.keys()
    assert last.solution.warnings == again.solution.warnings


def test_a_parcel_arrives_as_the_model_after_every_kind_of_edit():
    packer, first = Packer(), simplex()
    slower = engine.with_values(first, {"mu": 3})
    rerouted = replace(slower, transitions=slower.transitions[:1])
    for model in (first, slower, rerouted, first):
        arrived = pickle.loads(pickle.dumps(packer.pack(model)))
        assert (arrived, arrived.meaning()) == (model, model.meaning())


def test_thinning_keeps_spikes_gaps_and_ends():
    points = np.arange(100.0) + 0j
    points[20] += 3j
    points[50] = np.nan
    kept = visible_points(points)
    assert kept[[0, 19, 20, 21, 49, 50, 51, 99]].all()
    assert kept.sum() < 35


def test_figures_differ_by_any_value():
    line = Line("", np.arange(3.0), np.array([0, np.nan, 1e-30]))
    assert Figure([line]).looks_like(Figure([replace(line, y=line.y.copy())]))
    assert not Figure([line]).looks_like(Figure([replace(line, y=2 * line.y)]))
    assert not Figure([line]).looks_like(Figure([line], log_y=True))


def test_a_long_aside_gives_way_to_the_labels_and_stays_within_the_panel(editor):
    editor.open_model(engine.from_template("machine-repair", {"N": 30, "k": 1, "lambda": 1e-5}))
    table = editor.panel(ResultsPanel).table
    widest = max(table.fontMetrics().horizontalAdvance(row[0]) for row in table_text(table))
    assert table.columnWidth(0) > widest
    assert table.horizontalHeader().length() <= table.viewport().width()


def test_nothing_is_left_pending_by_a_cancelled_solve(editor):
    def cancel_once():
        if editor.controller.solution and editor.controller.solution.pending:
            editor.controller.cancel()

    editor.controller.updated.connect(cancel_once)
    editor.document.open(stages(720))
    wait_until(lambda: editor.controller.solution and not editor.controller.worker.busy)
    shown = {row[0]: row[1] for row in table_text(editor.panel(ResultsPanel).table)}
    assert (shown["MTTF"], shown["Rated life"]) == ("720 h", "—")
    assert "cancelled" in editor.panel(CurvesPanel).chart.figure.message


@pytest.mark.parametrize("size", [(900, 200), (400, 120), (1200, 700)])
def test_a_long_legend_leaves_the_axes_in_view(simplex, size):
    chart = simplex.panel(CurvesPanel).chart
    chart.setFixedSize(*size)
    x = np.arange(1.0, 9)
    chart.show_figure(Figure([Line(f"State number {i}", x, i * x, i) for i in range(12)], "Time"))
    area, legend = chart.axes.area, chart.legend.item.sceneBoundingRect()
    assert area.bottom() < size[1] - 2 * chart.fontMetrics().height()
    assert area.right() < legend.left() < legend.right() <= size[0] + 1
    assert legend.bottom() <= size[1] + 1
    assert len(chart.axes.across.ticks) > 1


def test_an_answer_about_an_earlier_pin_does_not_replace_a_new_one(simplex):
    controller = simplex.controller
    simplex.command("Pin Results")
    simplex.fill("Value of lambda", "2e-3")
    simplex.settle()
    seen = []
    controller.ask(time=5.0)
    controller.set_pinned(False)
    controller.set_pinned(True)
    controller.updated.connect(lambda: seen.append(controller.pinned.solution.mttf.value))
    simplex.settle()
    assert seen
    assert seen == close([500] * len(seen))


def test_a_plot_that_is_out_of_date_is_not_copied(simplex):
    chart = simplex.panel(CurvesPanel).chart
    QGuiApplication.clipboard().setText("before")
    simplex.document.apply(edits.with_values(simplex.model, {"mu": "-1"}), "Spoil")
    simplex.settle()
    saving.copy_numbers(chart)
    assert "out of date" in simplex.dialog(QMessageBox).text()
    assert QGuiApplication.clipboard().text() == "before"


@pytest.mark.parametrize("missing", [slice(50), slice(-50, None)], ids=["early", "late"])
def test_a_growing_curve_is_unfinished_whichever_end_is_missing(missing):
    """Projection answers the latest times first, and uniformisation the earliest."""
    *_, whole = live.answer(simplex(), live.Question())
    values = whole.curves.transient.unavailability.copy()
    values[missing] = np.nan
    curves = replace(whole.curves, transient=replace(whole.curves.transient, unavailability=values))
    plot = next(plot for plot in PLOTS if plot.field == "unavailability")
    assert curve_figure(plot, replace(whole, curves=curves, unfinished=True)).unfinished
    assert not curve_figure(plot, replace(whole, unfinished=True)).unfinished
