"""Drawing with the mouse and the keyboard."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QNativeGestureEvent, QPointingDevice, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gui.style.keys import panel_key
from tests.gui.driver import LEFT, NO_KEYS, Editor, wait_until
from tests.support import close


def names(editor):
    return [state.name for state in editor.model.states]


def test_draw_the_simplex_undo_it_save_it_and_reopen_it(editor, tmp_path):
    editor.double_click(-150)
    editor.enter("Up")
    editor.add_state("Down", "down", 150)
    editor.draw_arrow("Up", "Down", "1e-3")
    editor.draw_arrow("Down", "Up", "1/10h")
    assert editor.shown_result("Availability") == close(0.1 / 0.101, 1e-6)
    editor.press("Ctrl+Z")
    assert editor.shown_result("Availability") == 0
    editor.press("Ctrl+Y", "Ctrl+S")
    editor.pick_file(tmp_path / "simplex")
    drawn = editor.model
    editor.press("Ctrl+N")
    assert names(editor) == []
    editor.press("Ctrl+O")
    editor.pick_file(tmp_path / "simplex.markov")
    assert editor.model == drawn
    assert editor.shown_result("Availability") == close(0.1 / 0.101, 1e-6)


def test_draw_the_outage_model_with_parameters(editor, tmp_path):
    editor.add_state("Operational", "up", -200 - 100j)
    editor.add_state("Suboptimal", "degraded", 200 - 100j)
    editor.add_state("Outage", "down", 100j)
    editor.draw_arrow("Operational", "Suboptimal", "λ_d", "1/8")
    editor.draw_arrow("Suboptimal", "Operational", "mu_d", "1/(6 h)")
    editor.draw_arrow("Operational", "Outage", "lambda_c", "1/80")
    editor.draw_arrow("Suboptimal", "Outage", "λ_c")
    editor.draw_arrow("Outage", "Operational", "mu_c", "1/4")
    assert editor.shown_result("MTTF") == 80
    assert editor.shown_result("Availability") == close(80 / 84, 1e-6)
    editor.press("Ctrl+S")
    editor.pick_file(tmp_path / "outage.markov")
    editor.press(*["Ctrl+Z"] * 8)
    assert (editor.model.states, editor.model.parameters) == ((), ())
    editor.window.files.open(tmp_path / "outage.markov")
    editor.answer("Discard")
    assert editor.shown_result("MTTF") == 80


def test_build_a_model_with_the_keyboard_alone(editor):
    editor.press("U")
    editor.enter("Works")
    editor.press("Ctrl+J")
    editor.enter("Broken", "lambda", "0.01")
    editor.press("Esc", "Tab", "Tab", "Ctrl+3", "Ctrl+J")
    editor.enter("Works", "1/(2 h)")
    assert editor.shown_result("Availability") == close(0.5 / 0.51, 1e-6)


def test_an_arrow_dropped_on_empty_canvas_adds_a_state(simplex):
    simplex.drag(simplex.rim("Down"), 400 - 90j)
    simplex.enter("Scrapped", "1e-6")
    assert simplex.arrow("Down", "Scrapped").rate == "1e-6"
    simplex.press("Ctrl+Z")
    assert names(simplex) == ["Up", "Down"]


def test_an_arrow_dropped_on_its_own_state_is_a_loop(simplex):
    simplex.draw_arrow("Up", "Up", "1")
    assert simplex.arrow("Up", "Up").rate == "1"


def test_parameter_names_are_completed(simplex):
    simplex.double_click(("Down", "Up"))
    simplex.type("2 lam")
    simplex.press("Tab", "Return")
    assert simplex.arrow("Down", "Up").rate == "2 lambda"


def test_a_name_that_is_taken_is_refused_in_place(simplex):
    simplex.click("Up")
    simplex.press("F2")
    simplex.enter("Down")
    assert "already a state" in simplex.canvas.editing.prompt.hint.text()
    simplex.press("Ctrl+A")
    simplex.enter("Fine")
    assert simplex.arrow("Fine", "Down").rate == "lambda"


def test_a_drag_snaps_is_one_undo_step_and_solves_nothing(simplex):
    answer = simplex.controller.latest
    simplex.drag("Down", 333 + 4j, release=False)
    assert simplex.canvas.gesture.guides
    QTest.mouseRelease(simplex.sheet, LEFT, NO_KEYS, simplex.at(333 + 4j))
    simplex.settle()
    assert simplex.model.states[1].position == (330, 0)
    assert simplex.controller.latest is answer
    simplex.press("Ctrl+Z")
    assert simplex.model.states[1].position == (260, 0)


def test_escape_abandons_a_drag(simplex):
    simplex.drag("Down", 300 - 60j, release=False)
    simplex.press("Esc")
    QTest.mouseRelease(simplex.sheet, LEFT)
    assert simplex.model.states[1].position == (260, 0)
    assert not simplex.document.modified


def test_the_handle_bends_an_arrow(simplex):
    simplex.click(("Up", "Down"))
    simplex.drag(("Up", "Down"), 130 - 80j)
    assert abs(simplex.arrow("Up", "Down").bend - 80) <= 2


def test_rubber_band_nudge_duplicate_and_delete(simplex):
    simplex.drag(-100 - 70j, 330 + 70j)
    simplex.press("Shift+Right", "Right", "Ctrl+D")
    assert names(simplex) == ["Up", "Down", "Up 2", "Down 2"]
    assert simplex.model.states[0].position == (11, 0)
    assert simplex.arrow("Down 2", "Up 2").rate == "mu"
    simplex.press("Del")
    assert (names(simplex), len(simplex.model.transitions)) == (["Up", "Down"], 2)


def test_copy_and_paste_between_windows(simplex):
    simplex.press("Ctrl+A", "Ctrl+C")
    other = Editor(simplex.window.open_another())
    other.press("Ctrl+V")
    assert other.shown_result("Availability") == close(0.1 / 0.101, 1e-6)


def test_notes_are_typed_and_moved(editor):
    editor.add_state("<b>Why</b>", "note", 0)
    editor.drag(20 + 15j, 120 + 65j)
    (note,) = editor.model.notes
    assert (note.text, note.position) == ("<b>Why</b>", (100, 50))


def test_wheel_pinch_space_drag_and_fit(simplex):
    canvas, point = simplex.canvas, QPointF(simplex.at("Down"))
    fitted = canvas.scale, canvas.centre
    control, phase = Qt.KeyboardModifier.ControlModifier, Qt.ScrollPhase.NoScrollPhase
    wheel = QWheelEvent(
        point, point, QPoint(), QPoint(0, 240), Qt.MouseButton.NoButton, control, phase, False
    )
    QApplication.sendEvent(simplex.sheet, wheel)
    zoomed = canvas.scale
    assert zoomed > fitted[0]
    assert (simplex.at("Down") - point.toPoint()).manhattanLength() <= 2
    kind, device = Qt.NativeGestureType.ZoomNativeGesture, QPointingDevice.primaryPointingDevice()
    pinch = QNativeGestureEvent(kind, device, 2, point, point, point, -0.5, QPointF())
    QApplication.sendEvent(simplex.sheet, pinch)
    assert canvas.scale == close(zoomed / 2)
    QTest.keyPress(canvas, Qt.Key.Key_Space)
    before = simplex.at("Up")
    simplex.drag("Up", before + QPoint(40, 20))
    assert (simplex.at("Up"), simplex.document.modified) == (before + QPoint(40, 20), False)
    simplex.press("Ctrl+0")
    assert (canvas.scale, canvas.centre) == fitted


def test_automatic_layout_is_one_undo_step(simplex):
    simplex.drag("Down", -150 - 60j)
    simplex.press("Ctrl+L")
    up, down = (state.position for state in simplex.model.states)
    assert (down[0] > up[0], down[1]) == (True, up[1])
    simplex.press("Ctrl+Z")
    assert simplex.model.states[1].position == (-150, -60)


def test_a_remainder_is_drawn_as_a_faint_loop(editor):
    editor.open_example("shutdown-policy")
    loop = editor.canvas.scene.arrows[editor.model.state_named["Shut down"].id]
    assert (loop.implied, loop.label.pieces[0][2]) == (True, "0.5")


def test_a_new_panel_does_not_hide_part_of_the_diagram(editor):
    editor.add_state("Left", "up", -380)
    editor.add_state("Right", "down", 380)
    editor.press(panel_key(1))
    wait_until(lambda: editor.sheet.width() < 700)
    assert all(editor.sheet.rect().contains(editor.at(name)) for name in ("Left", "Right"))


def test_the_box_for_a_name_is_one_line_even_after_a_note(editor):
    for keys in (["U"], ["Esc", "N", "Esc", "U"]):
        editor.press(*keys)
        assert editor.canvas.editing.prompt.height() < 50
