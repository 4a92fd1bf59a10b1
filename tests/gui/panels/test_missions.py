"""The window names the span of its results, and speaks of SIL only for a safety function."""

import math
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox

from engine import Block, Group
from gui.panels.importance import ImportancePanel
from gui.panels.phases import PhasesPanel
from tests.engine.systems.oracle import system
from tests.gui.driver import table_text
from tests.gui.hands import Hands
from tests.support import close, simplex


def test_a_mission_has_a_reliability_until_it_is_called_a_safety_function(editor):
    editor.open_model(simplex())
    panel = editor.panel(PhasesPanel)
    editor.fill("Mission time", "100", panel)
    editor.settle()
    assert editor.shown_result("Mission reliability") == close(math.exp(-0.1), 1e-5)
    assert editor.result_rows("Over the mission of 4.17 d")
    assert not editor.result_rows("PFDavg")
    editor.push("Safety function", panel)
    editor.settle()
    assert editor.result_rows("PFDavg")[0][2] == "SIL 2 band"
    assert not editor.result_rows("Mission reliability")


def test_blocks_importance_and_cut_sets_are_at_the_missions_end(editor):
    blocks = [Block("A", "1e-3"), Block("B", "1e-4", "1")]
    editor.open_model(system(blocks, Group("Top", "all", ("A", "B")), mission_time="100"))
    editor.finished(panel := editor.panel(ImportancePanel))
    assert "at 100 h" in panel.when.text()
    assert "at 100 h" in panel.summary.text()
    assert "at 100 h" in Hands(editor).canvas.legend()
    assert table_text(panel.blocks)[0][:2] == ["A", table_text(panel.cut_sets)[0][0]]


def test_tests_on_another_sheet_make_it_a_safety_function(editor):
    tested = system([Block("S", "1e-6", test_interval="1 y")], Group("All", "all", ("S",)))
    sheets = (replace(tested, name="Unit"),)
    editor.open_model(
        system([Block("A", sheet="Unit")], Group("Top", "all", ("A",)), sheets=sheets)
    )
    boxes = editor.window.findChildren(QCheckBox)
    (tick,) = (box for box in boxes if box.text() == "Safety function" and box.isVisible())
    assert (tick.isChecked(), tick.isEnabled()) == (True, False)
