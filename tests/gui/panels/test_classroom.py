import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

import engine
import resources
from gui.panels.curves import CurvesPanel
from gui.panels.derivation import DerivationPanel
from gui.panels.parameters import ParametersPanel
from gui.panels.results import ResultsPanel
from gui.panels.simulation import SimulationPanel
from gui.panels.simulation.crowd import CrowdPage
from gui.panels.simulation.durations import DurationsPage
from gui.panels.simulation.token import TokenPage
from gui.style.keys import panel_key
from gui.workers import jobs
from tests.gui.driver import LEFT, NO_KEYS, number_in, table_text, wait_until
from tests.support import close


def lines(panel):
    return [entry.line.text for entry in panel.working.entries]


def test_the_derivation_follows_the_drawing_and_the_selection(simplex):
    assert DerivationPanel not in simplex.window.docks.built
    simplex.press(panel_key(1))
    panel = simplex.panel(DerivationPanel)
    simplex.finished(panel)
    index = lines(panel).index("dP_Down/dt = −μ·P_Down(t) + λ·P_Up(t)")
    QTest.mouseClick(
        panel.working.viewport(), LEFT, NO_KEYS, panel.working.frames[index].center().toPoint()
    )
    assert simplex.document.selection == {simplex.model.states[1].id}
    assert (
        len({colour.name() for colour in simplex.canvas.annotations.look().colours.values()}) == 2
    )
    simplex.press("Ctrl+C")
    assert QGuiApplication.clipboard().text().startswith(r"\frac{dP_{\mathrm{Down}}}{dt} = -\mu")
    simplex.double_click(("Up", "Down"))
    simplex.enter("2 lambda")
    simplex.finished(panel)
    assert "MTTF = 1/(2λ) = 500 h" in lines(panel)


@pytest.mark.parametrize("path", resources.examples(), ids=lambda path: path.stem)
def test_every_line_of_every_example_can_be_typeset(path):
    *_, (_, pictures, complete) = jobs.derivation(engine.load(path))
    assert (complete, [latex for latex, picture in pictures.items() if not picture]) == (True, [])


def test_a_token_steps_plays_and_repeats_with_its_seed(simplex):
    page = simplex.panel(SimulationPanel).page(TokenPage)
    for _ in range(3):
        simplex.push("Step", page)
    assert [row[3:] for row in table_text(page.table)] == [["1", "2"], ["2", "1"]]
    first = page.message.text()
    simplex.push("Restart", page)
    for _ in range(3):
        simplex.push("Step", page)
    assert page.message.text() == first
    page.speed.setFocus()
    simplex.press("End")
    simplex.push("Play", page)
    wait_until(lambda: sum(page.walk.exits) > 20_000)
    simplex.push("Play", page)
    assert not page.timer.isActive()
    assert number_in(table_text(page.table)[1][1]) == close(1 / 101, 0.1)


def test_a_crowd_follows_the_curve_to_the_horizon(editor):
    editor.open_example("shutdown-policy")
    page = editor.panel(SimulationPanel).page(CrowdPage)
    page.speed.setFocus()
    editor.press("End")
    editor.push("Play", page)
    wait_until(lambda: not page.timer.isActive())
    observed, computed = page.chart.figure.lines
    assert (observed.x[-1], observed.y[-1]) == (computed.x[-1], close(0.716, 0.15))


def test_playing_the_time_cursor_moves_it(simplex):
    simplex.push("Play the time cursor")
    wait_until(
        lambda: simplex.controller.solution.times and simplex.controller.solution.times[0] > 1
    )
    assert simplex.canvas.annotations.look().fills
    simplex.push("Play the time cursor")
    assert not simplex.panel(CurvesPanel).playback.timer.isActive()


def test_a_fixed_repair_time_halves_a_cold_backups_downtime(editor):
    editor.open_example("cold-backup")
    page = editor.panel(SimulationPanel).page(DurationsPage)
    editor.choose("Duration of mu", "Fixed", page)
    editor.finished(page)
    _, exact, simulated, verdict = table_text(page.table)[1]
    # With one crew this is M/D/1/2, full for 1 − 1/(exp(−ρ) + ρ) of the time, at ρ = 2.5/86.4.
    assert (number_in(simulated.split(" ±")[0]) / number_in(exact), verdict) == (
        close(0.51, 0.1),
        "differs: exactly 0.000414442",
    )


def test_the_drawing_is_compared_with_a_file(simplex, tmp_path):
    engine.save(engine.with_values(simplex.model, {"lambda": "2e-3"}), tmp_path / "key.markov")
    simplex.command("Compare with a File")
    simplex.pick_file(tmp_path / "key.markov")
    assert "is half that of the second" in simplex.answer("OK")


def test_steps_are_folded_until_their_heading_is_clicked(simplex):
    panel = simplex.panel(DerivationPanel)
    simplex.finished(panel)
    working = panel.working

    def shown():
        return [entry.line.text for entry in working.entries]

    index = shown().index("▸ Solving the balance equations, step by step")
    assert "The probabilities add up to 1:" not in shown()
    working.scroll_to(index)
    place = working.frames[index].center().toPoint()
    place.setY(place.y() - working.verticalScrollBar().value())
    QTest.mouseClick(working.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert "The probabilities add up to 1:" in shown()
    QTest.keyClick(working, Qt.Key.Key_Return)
    assert "The probabilities add up to 1:" not in shown()
    QTest.keyClick(panel.letter, Qt.Key.Key_Down)
    simplex.finished(panel)
    assert "π_Up + π_Down = 1" in shown()


def test_the_keys_that_step_through_a_lecture_never_edit(simplex):
    panel = simplex.panel(DerivationPanel)
    simplex.finished(panel)
    simplex.press("F5")
    simplex.window.canvas.setFocus()
    before = simplex.document.model
    for key in ("Right", "Space", "Down", "Right"):
        simplex.press(key)
    assert (panel.working.revealed, bool(simplex.document.selection)) == (5, True)
    for key in ("Backspace", "Left", "Shift+Right"):
        simplex.press(key)
    assert panel.working.entries[panel.working.revealed].line.text.startswith("Balance")
    assert simplex.document.model is before


def test_presenting_hides_reveals_advances_and_still_edits(simplex):
    window, docks = simplex.window, simplex.window.docks
    simplex.press("F5")
    simplex.activate()
    assert (window.isFullScreen(), window.menuBar().isVisible()) == (True, False)
    assert docks.is_showing(ParametersPanel)
    simplex.press("H")
    assert table_text(docks.panel(ResultsPanel).table)[0][1] == "?"
    assert (
        simplex.canvas.annotations.look().caption,
        docks.panel(CurvesPanel).chart.figure.lines,
    ) == (None, ())
    simplex.press("PgDown")
    simplex.double_click(("Down", "Up"))
    simplex.enter("0.009")
    assert simplex.shown_result("Availability") == 0.9
    simplex.press("V")
    simplex.finished(docks.panel(DerivationPanel))
    simplex.press("PgDown", "PgDown", "PgDown", "PgUp")
    assert len(docks.panel(DerivationPanel).working.frames) == 3
    simplex.click(QPoint(5, 5))
    simplex.press("Esc")
    assert (
        window.isFullScreen(),
        window.menuBar().isVisible(),
        docks.is_showing(DerivationPanel),
    ) == (False, True, False)
