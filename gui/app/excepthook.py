"""An unexpected exception is logged and shown, and the document stays."""

import logging
import sys
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtWidgets import QApplication, QMessageBox

from gui.app.paths import data_folder
from gui.widgets.text import message_box

_LOG = logging.getLogger("gui")


def log_path() -> Path:
    return data_folder() / "sojourn.log"


def install() -> None:
    _LOG.addHandler(logging.StreamHandler())
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_path(), maxBytes=2**20, backupCount=1, encoding="utf-8", delay=True
        )
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        _LOG.addHandler(handler)
    sys.excepthook = report


def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    from gui.app.recovery import Autosave

    _LOG.error("Unexpected error", exc_info=(kind, error, trace))
    windows = QApplication.topLevelWidgets()
    for autosave in (found for window in windows for found in window.findChildren(Autosave)):
        autosave.save_now()
    # A fault in painting comes again with every frame, and needs only one box.
    if any(window.objectName() == "fault" and window.isVisible() for window in windows):
        return
    text = (
        f"Something went wrong inside Sojourn. Your model is still open.\n\n{kind.__name__}: "
        f"{error}\n\nDetails are in {log_path()}."
    )
    parent = QApplication.activeWindow() or next(
        (window for window in windows if window.isVisible()), None
    )
    box = message_box(parent, QMessageBox.Icon.Critical, text)
    box.setObjectName("fault")
    box.setDetailedText("".join(traceback.format_exception(kind, error, trace)))
    box.open()
