from PySide6.QtCore import QMimeData, QPoint, QUrl
from PySide6.QtWidgets import QMenu

import engine
from tests.gui.driver import wait_until
from tests.support import CASES


def test_a_failed_open_keeps_the_document_and_says_why(simplex, tmp_path):
    (tmp_path / "bad.markov").write_text('{"format": "sojourn",\n oops')
    simplex.fill("Value of mu", "2")
    before = simplex.model
    simplex.press("Ctrl+O")
    simplex.pick_file(tmp_path / "bad.markov")
    assert "bad.markov, line 2" in simplex.answer("OK")
    assert simplex.model is before


def test_a_failed_save_keeps_the_document_modified(simplex, tmp_path):
    simplex.fill("Value of mu", "2")
    simplex.window.files.save_to(tmp_path / "gone" / "m.markov")
    assert "Cannot write" in simplex.answer("OK")
    assert (simplex.document.modified, simplex.document.path) == (True, None)


def test_closing_asks_about_unsaved_changes(simplex, tmp_path):
    window = simplex.window
    simplex.fill("Value of mu", "oops(")
    simplex.press("Ctrl+W")
    simplex.answer("Cancel")
    assert window.isVisible()
    window.close()
    simplex.answer("Save")
    simplex.pick_file(tmp_path / "kept.markov", closes=True)
    wait_until(lambda: window not in type(window).opened)
    assert engine.load(tmp_path / "kept.markov").parameters[1].value == "oops("


def test_saving_takes_in_what_is_still_being_typed(simplex, tmp_path):
    simplex.window.files.save_to(tmp_path / "m.markov")
    simplex.double_click(("Up", "Down"))
    simplex.type("0.5")
    simplex.press("Ctrl+S")
    assert engine.load(tmp_path / "m.markov").transitions[0].rate == "0.5"


def test_a_dropped_file_opens_is_laid_out_and_becomes_recent(editor):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(CASES / "degraded-outage.markov")])
    editor.drop(data, editor.window, QPoint(400, 300))
    assert editor.shown_result("MTTF") == 80
    assert len({state.position for state in editor.model.states}) == 3
    editor.press("Ctrl+N")
    (recent,) = (m for m in editor.window.findChildren(QMenu) if m.title() == "Open &Recent")
    recent.aboutToShow.emit()
    recent.actions()[0].trigger()
    assert editor.document.name == "degraded-outage.markov"
