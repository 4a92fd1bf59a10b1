import sys

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QScrollBar,
)

from engine.core.version import VERSION
from gui.app.panel_places import LEFT, OPTIONAL
from gui.dialogs.help import Licences, Manual, Shortcuts
from tests.gui.driver import table_text
from tests.support import ROOT


def test_the_manual_has_every_page(editor):
    editor.press("F1")
    manual = editor.dialog(Manual)
    assert manual.contents.count() == len(list((ROOT / "docs").glob("*.md")))
    assert "Draw" in manual.page.toPlainText()


def test_the_manual_can_be_searched(editor):
    editor.press("F1")
    manual = editor.dialog(Manual)
    QTest.keyClicks(manual.search, "smartscreen")
    assert manual.contents.currentItem().text() == "Installing"
    assert manual.page.textCursor().selectedText() == "SmartScreen"
    assert manual.contents.isRowHidden(0)


def test_the_shortcut_list_and_about(editor):
    editor.command("Keys and Gestures")
    dialog = editor.dialog(Shortcuts)
    assert ["Present", "F5"] in table_text(dialog.table)
    dialog.close()
    editor.command("About Sojourn")
    assert VERSION in editor.answer("Licences")
    assert "Bitstream" in editor.dialog(Licences).text.toPlainText()


def test_no_two_commands_share_a_key(editor):
    keys = [
        key.toString()
        for action in editor.window.menus.actions.values()
        for key in action.shortcuts()
    ]
    assert len(keys) == len(set(keys))


def test_every_control_has_a_name_and_every_dock_fits_a_small_screen(editor):
    editor.open_example("phased-mission")
    for kind in (*LEFT, *OPTIONAL):
        editor.panel(kind)
    docks = editor.window.docks.docks
    widths = {kind.TITLE: dock.minimumSizeHint().width() for kind, dock in docks.items()}
    assert editor.window.minimumSizeHint().width() <= 1366, widths
    kinds = (
        QAbstractButton,
        QAbstractItemView,
        QAbstractSlider,
        QAbstractSpinBox,
        QComboBox,
        QLineEdit,
    )
    for panel in editor.window.docks.built.values():
        for control in (found for kind in kinds for found in panel.findChildren(kind)):
            part = (
                isinstance(control, QScrollBar | QHeaderView)
                or isinstance(control.parent(), kinds)
                or control.window() is not editor.window
            )
            assert part or control.accessibleName() or control.property("text"), control


@pytest.mark.skipif(sys.platform != "linux", reason="for Linux desktops")
def test_registering_with_the_desktop(sojourn, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert sojourn("register").status == 0
    entry = tmp_path / "applications" / "sojourn.desktop"
    assert f'Exec="{sys.executable}"' in entry.read_text()
    assert "*.markov" in (tmp_path / "mime" / "packages" / "sojourn.xml").read_text()
    sojourn("register", "--remove")
    assert not entry.exists()
