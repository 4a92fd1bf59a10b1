"""Collects garbage only between events.

Python's collector can start at any allocation, also in a call from Qt that holds a signal's lock.
If it destroys a Qt object there, that object waits for the same lock, and the window hangs.
"""

import gc

from PySide6.QtCore import QObject, QTimer

_INTERVAL_MS = 250


def install(owner: QObject) -> None:
    gc.disable()
    timer = QTimer(owner, interval=_INTERVAL_MS)
    timer.timeout.connect(collect_if_due)
    timer.start()


def collect_if_due() -> None:
    counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
    if due := [generation for generation, (count, most) in enumerate(counts) if count > most > 0]:
        gc.collect(due[-1])
