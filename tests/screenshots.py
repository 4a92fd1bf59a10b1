"""Takes the screenshots in docs/ from the real editor, at 1366×768.

python -m tests.screenshots               those that the README and the manual use
python -m tests.screenshots --all DIR     every example, light and dark, for looking over
"""

import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import resources
from gui.app import application
from gui.app.window import Window
from gui.panels.derivation import DerivationPanel
from gui.panels.importance import ImportancePanel
from gui.panels.job import JobPanel
from gui.panels.simulation import SimulationPanel
from gui.panels.simulation.durations import DurationsPage
from gui.panels.simulation.token import TokenPage
from gui.style import theme
from tests.gui.driver import Editor, keep_settings_in, wait_until
from tests.support import ROOT


def start():
    """An editor that neither reads nor changes the user's own settings."""
    scratch = os.environ["SOJOURN_DATA"] = tempfile.mkdtemp()
    keep_settings_in(scratch)
    application.configure(QApplication.instance() or QApplication([]))
    return Editor(Window())


def take(editor, path):
    editor.settle()
    wait_until(lambda: all(panel.idle for panel in editor.window.findChildren(JobPanel)))
    QTest.qWait(250)
    editor.window.grab().save(str(path))


def for_the_docs(editor, folder):
    editor.open_example("outage")
    editor.press("Ctrl+K")
    editor.fill("Value of mu_c", "1/2")
    editor.click(-120 + 150j)
    take(editor, folder / "editor.png")
    editor.document.history.undo()
    editor.open_example("capacity-planning")
    take(editor, folder / "sweep.png")
    editor.open_example("pump-station")
    editor.panel(ImportancePanel)
    take(editor, folder / "system.png")
    editor.open_example("cold-backup")
    editor.panel(DerivationPanel)
    editor.click("On backup")
    take(editor, folder / "derivation.png")
    editor.command("Derivation")
    editor.document.select([])
    token = editor.panel(SimulationPanel).page(TokenPage)
    QTest.qWait(50)
    token.advance(4000)
    token.present()
    take(editor, folder / "token.png")
    editor.panel(SimulationPanel).page(DurationsPage)
    editor.choose("Duration of mu", "Fixed")
    take(editor, folder / "durations.png")
    editor.press("F5")
    editor.window.setGeometry(editor.window.screen().geometry())  # in case no window manager does
    take(editor, folder / "presentation.png")


def every_example(editor, folder):
    for appearance in ("Light", "Dark"):
        theme.set_appearance(appearance)
        for path in resources.examples():
            editor.window.files.open_example(path)
            take(editor, folder / f"{path.stem}-{appearance.lower()}.png")


if __name__ == "__main__":
    editor = start()
    if "--all" in sys.argv:
        every_example(editor, Path(sys.argv[-1]))
    else:
        for_the_docs(editor, ROOT / "docs")
    editor.dispose()
