"""Keeps a copy of unsaved work, and offers it after a crash.

Each window has a file of its own, and holds a lock on it for as long as it lives. A file whose
lock can be taken has lost its window. A lock from another computer, or one that a crash left empty,
says nothing of its window. So a window also touches its file every minute, and a file that has not
been touched for ten has lost its window too.
"""

import logging
import os
import time
import uuid
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from engine.core.errors import SojournError
from engine.formats import markov
from engine.model.document import Model
from gui.app.paths import data_folder
from gui.workspace.document import Document

_LOG = logging.getLogger(__name__)
_DELAY_MS = 1000
_TOUCH_MS = 60_000
_ABANDONED_AFTER = 600  # seconds; it allows for clocks that differ, and for a busy window
_ORIGIN = "recovery_of"


def _lock_for(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process has gone, however old it is
    return lock


class Orphan:
    """Unsaved work that no running window owns. It is offered again until it is dealt with."""

    def __init__(self, path: Path) -> None:
        self.path = path
        model, _ = markov.read(path)
        extra = dict(model.extra)
        origin = extra.pop(_ORIGIN, None)
        self.model: Model = replace(model, extra=extra)
        self.origin = Path(origin) if isinstance(origin, str) else None

    @property
    def name(self) -> str:
        return self.origin.name if self.origin else self.model.title or "Untitled"

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        with suppress(OSError):  # a window that has only been asleep still holds it
            self.path.with_suffix(".lock").unlink()


def _has_lost_its_window(path: Path) -> bool:
    if (lock := _lock_for(path)).tryLock(0):
        lock.unlock()
        return True
    try:
        return time.time() - path.stat().st_mtime > _ABANDONED_AFTER
    except OSError:  # its window has just saved, or closed
        return False


def orphans() -> list[Orphan]:
    found = []
    for path in sorted((data_folder() / "recovery").glob("*.markov")):
        if _has_lost_its_window(path):
            try:
                found.append(Orphan(path))
            except SojournError as error:
                _LOG.error("A recovery file cannot be read, and is left in place: %s", error)
    return found


class Autosave(QObject):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self.path = data_folder() / "recovery" / f"{uuid.uuid4().hex}.markov"
        self._lock = _lock_for(self.path)
        self._warned = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.save_now)
        document.file_changed.connect(self._changed)
        self._touching = QTimer(self, interval=_TOUCH_MS)
        self._touching.timeout.connect(self.touch)

    def _changed(self) -> None:
        if not self.document.modified:
            self.discard()
        elif not self._timer.isActive():  # not restarted, or steady editing would never be saved
            self._timer.start()

    def touch(self) -> None:
        """If another Sojourn has taken the file for abandoned, it is written again."""
        try:
            os.utime(self.path)
        except OSError:
            self.save_now()

    def save_now(self) -> bool:
        document = self.document
        if not document.modified:
            return True
        origin = {_ORIGIN: str(document.path)} if document.path else {}
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            markov.write(
                replace(document.committed, extra={**document.committed.extra, **origin}), self.path
            )
        except (OSError, SojournError) as error:
            if not self._warned:
                document.notice.emit(f"Autosave is not working, so save your model soon. {error}")
            self._warned = True
            return False
        self._warned = False
        self._touching.start()
        return True

    def discard(self) -> None:
        self._timer.stop()
        self._touching.stop()
        try:
            self.path.unlink(missing_ok=True)
        except OSError as error:
            _LOG.warning("Cannot remove a recovery file: %s", error)
        self._lock.unlock()


def discard(found: list[Orphan]) -> None:
    for orphan in found:
        orphan.discard()
