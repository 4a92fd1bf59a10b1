"""Progress and Cancel for a worker, shown only when its job takes long enough to notice."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from gui.widgets import controls
from gui.widgets.text import plain_label
from gui.workers.client import Worker

_NOTICEABLE_MS = 500


class BusyBar(QWidget):
    def __init__(self, worker: Worker, cancel: Callable[[], object]) -> None:
        super().__init__()
        self.label = plain_label(muted=True)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.bar.setMaximumSize(110, 12)
        self.bar.setMinimumWidth(24)  # a panel that is at work must not widen the window
        self.cancel = controls.button("Cancel", cancel)
        self.setLayout(controls.row(self.label, self.bar, self.cancel))
        self._delay = QTimer(self, singleShot=True, interval=_NOTICEABLE_MS)
        self._delay.timeout.connect(self.show)
        self.hide()
        worker.busy_changed.connect(self._busy_changed)
        worker.progressed.connect(self._progressed)

    def _busy_changed(self, busy: bool) -> None:
        if busy:
            self._progressed("Working", None)
            self._delay.start()
        else:
            self._delay.stop()
            self.hide()

    def _progressed(self, activity: str, fraction: float | None) -> None:
        self.label.setText(f"{activity}…")
        self.bar.setRange(0, 0 if fraction is None else 1000)
        self.bar.setValue(round(1000 * (fraction or 0)))
