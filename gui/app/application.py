"""Starts the editor."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QSettings
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

import resources
from engine.core.version import VERSION
from gui.app import excepthook
from gui.style import theme
from gui.widgets import garbage_collection
from gui.workers.client import Worker

if TYPE_CHECKING:
    from gui.app.window import Window

_DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


class FileOpener(QObject):
    """macOS hands a double-clicked file to the running program, and not as an argument."""

    def __init__(self, application: QApplication) -> None:
        super().__init__(application)
        application.installEventFilter(self)

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return False
        from gui.app.window import Window

        path = Path(event.file())
        if path != Path(sys.argv[0]).absolute():  # Python's own script is announced too
            showing = [window for window in Window.opened if window.document.path == path]
            unused = [w for w in Window.opened if not (w.document.path or w.document.modified)]
            window = next(iter(showing + unused), None) or Window()
            window.show()
            window.raise_()
            if not showing:
                window.files.open(path)
        return True


def configure(application: QApplication) -> None:
    garbage_collection.install(application)
    if folder := os.environ.get("SOJOURN_DATA"):  # then nothing is kept anywhere else
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
    application.setOrganizationName("Sojourn")
    application.setApplicationName("Sojourn")
    application.setApplicationVersion(VERSION)
    application.setDesktopFileName("sojourn")
    application.setWindowIcon(QIcon(str(resources.ICONS / "sojourn.svg")))
    application.setStyle("Fusion")
    application.styleHints().colorSchemeChanged.connect(theme.apply)
    theme.apply()


def start(paths: Sequence[Path]) -> Window:
    # The solver loads scipy in its own process while this one loads numpy and pyqtgraph.
    worker = Worker()
    worker.start()

    from gui.app.window import Window
    from gui.panels.gallery import GalleryPanel

    window = Window(worker)
    first_start = not window.docks.restore()
    if first_start and not paths:
        window.docks.bring_up(GalleryPanel)
    if first_start and window.height() == window.screen().availableSize().height():
        window.showMaximized()  # or the title bar would push its bottom off the screen
    else:
        window.show()
    if first_start:
        window.docks.sizes.set_defaults()
    if first_start and not paths:
        window.files.open_example(resources.examples()[0])
    for index, path in enumerate(paths):
        (window.open_another() if index else window).files.open(path)
    window.offer_recovery()
    return window


def run(paths: Sequence[Path]) -> int:
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAYS)):
        print("There is no display for the editor. Try: sojourn solve FILE", file=sys.stderr)
        return 1
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    application = QApplication(["sojourn"])
    configure(application)
    excepthook.install()
    start(paths)
    if sys.platform == "darwin":  # a filter on every event has a cost
        FileOpener(application)
    return application.exec()
