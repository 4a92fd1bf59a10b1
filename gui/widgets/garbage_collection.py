"""Collects garbage only between events.

Python's collector can start at any allocation, also in a call from Qt that holds a signal's lock.
If it destroys a Qt object there, that object waits for the same lock, and the window hangs.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, QTimer

_INTERVAL_MS = 250


def install(owner: QObject) -> None:
    gc.disable()
    timer = QTimer(owner, interval=_INTERVAL_MS)
    timer.timeout.connect(collect_if_due)
    timer.start()


@contextmanager
def paused() -> Iterator[None]:
    """For drawing with no event loop. What is left over is collected here, on Qt's own thread."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.collect()
            gc.enable()


def collect_if_due() -> None:
    counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
    if due := [generation for generation, (count, most) in enumerate(counts) if count > most > 0]:
        gc.collect(due[-1])
