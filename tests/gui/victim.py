"""An editor for the tests to kill: `python -m tests.gui.victim SCENE FILE`.

It prints when it is ready.
"""

import os
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

import engine
from gui.app import application, excepthook
from gui.diagrams.markov import view
from gui.workers import jobs
from tests.gui.driver import Editor, wait_until
from tests.support import example

if __name__ == "__main__":
    scene, path = sys.argv[1], Path(sys.argv[2])
    application.configure(app := QApplication([]))
    excepthook.install()
    editor = Editor(application.start([path] if path.exists() else []))
    editor.fill("Value of mu", "0.123")
    wait_until(editor.window.files.autosave.path.exists)
    if scene == "in the middle of a save":
        os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
        editor.press("Ctrl+S")
    if scene == "broken painting":
        view.paint_scene = lambda *_: 1 / 0
        editor.sheet.update()
        QTimer.singleShot(300, editor.sheet.update)
    endless = engine.load(example("simplex")), {}, 10**10, 1
    editor.window.io_worker.submit(jobs.simulate, *endless, done=print, failed=print)
    QTimer.singleShot(
        1000,
        lambda: print(
            "ready", sum(w.objectName() == "fault" for w in app.topLevelWidgets()), flush=True
        ),
    )
    app.exec()
