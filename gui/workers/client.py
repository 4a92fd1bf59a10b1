"""The window's end of a worker process."""

import logging
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, QProcess, QProcessEnvironment, QTimer, Signal

from gui.workers import protocol
from gui.workers.link import Link

_LOG = logging.getLogger(__name__)

# A job this young is left to finish, so that results keep coming while a slider is dragged.
_GRACE_MS = 250


@dataclass
class _Job:
    function: Callable[..., object]
    arguments: tuple[object, ...]
    done: Callable[[Any], None]
    failed: Callable[[str], None]
    started: float = field(default=0.0)
    wanted: bool = True


class Worker(QObject):
    """Runs module-level functions in a child process. The newest request wins.

    A generator function delivers each value it yields. A superseded job that ignores the request
    to stop for `patience_ms` loses its process.
    """

    died = Signal()
    busy_changed = Signal(bool)
    progressed = Signal(str, object)

    def __init__(self, parent: QObject | None = None, patience_ms: int = 30_000) -> None:
        super().__init__(parent)
        self._patience_ms = patience_ms
        self._process: QProcess | None = None
        self._started = 0.0
        self._link: Link | None = None
        self._running: _Job | None = None
        self._waiting: _Job | None = None
        self._ask_to_stop = QTimer(self, singleShot=True)
        self._ask_to_stop.timeout.connect(self._send_stop)
        self._give_up = QTimer(self, singleShot=True)
        self._give_up.timeout.connect(self._restart)

    @property
    def busy(self) -> bool:
        return any(job and job.wanted for job in (self._running, self._waiting))

    @property
    def process_id(self) -> int | None:
        return self._process.processId() if self._process else None

    def start(self) -> None:
        if self._process is not None:
            return
        program, *arguments = protocol.own_command()
        self._link = Link(self)
        self._link.received.connect(self._read)
        environment = QProcessEnvironment.systemEnvironment()
        environment.insert(protocol.INVITATION, self._link.invitation)
        self._process, self._started = QProcess(self), time.monotonic()
        self._process.setProcessEnvironment(environment)
        self._process.setStandardInputFile(QProcess.nullDevice())
        self._process.setProcessChannelMode(QProcess.ProcessChannelMode.ForwardedChannels)
        self._process.finished.connect(self._died)
        self._process.errorOccurred.connect(self._process_error)
        self._process.start(program, [*arguments, "--worker"])

    def submit(
        self,
        function: Callable[..., object],
        *arguments: object,
        done: Callable[[Any], None],
        failed: Callable[[str], None],
    ) -> None:
        was_busy = self.busy
        self._waiting = _Job(function, arguments, done, failed)
        if not was_busy:
            self.busy_changed.emit(True)
        if self._running is None:
            self._next()
        elif not self._give_up.isActive():
            age_ms = int(1000 * (time.monotonic() - self._running.started))
            self._ask_to_stop.start(max(_GRACE_MS - age_ms, 0))
            self._give_up.start(self._patience_ms)

    def cancel(self) -> None:
        self._waiting = None
        if self._running:
            self._running.wanted = False
            self._send_stop()
            self._give_up.start(2 * _GRACE_MS)
        self.busy_changed.emit(False)

    def close(self) -> None:
        self._running = self._waiting = None
        self._discard_process()

    def _send_stop(self) -> None:
        if self._running and self._link:
            self._link.send(protocol.HEADER.pack(0))

    def _next(self) -> None:
        self._ask_to_stop.stop()
        self._give_up.stop()
        job = self._running = self._waiting
        self._waiting = None
        if job is None:
            self.busy_changed.emit(False)
            return
        job.started = time.monotonic()
        try:
            request = protocol.encode((job.function, job.arguments))
        except Exception:
            self._next()
            self._deliver(job, "fault", traceback.format_exc())
            return
        self.start()
        if self._running is job and self._link:
            self._link.send(request)

    def _read(self) -> None:
        while self._running and self._link:
            if (frame := protocol.take_frame(self._link.buffer)) is None:
                break
            job = self._running
            try:
                kind, payload = protocol.decode(frame)
            except Exception:
                kind, payload = "fault", traceback.format_exc()
            if kind == "finished":
                self._next()
            elif job.wanted:
                self._deliver(job, kind, payload)

    def _deliver(self, job: _Job, kind: str, payload: Any) -> None:
        """A fault in a callback is reported like any other, and the frames behind it still come."""
        try:
            if kind == "progress":
                self.progressed.emit(*payload)
            elif kind == "result":
                job.done(payload)
            elif kind == "error":
                job.failed(payload)
            else:
                _LOG.error("Unexpected error in a worker:\n%s", payload)
                job.failed(f"Unexpected error, now logged: {payload.strip().splitlines()[-1]}")
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)

    def _discard_process(self) -> None:
        process, self._process = self._process, None
        link, self._link = self._link, None
        if link:
            link.close()
        if process:
            process.blockSignals(True)
            process.kill()
            process.waitForFinished(2000)
            process.deleteLater()

    def _restart(self) -> None:
        self._discard_process()
        self._next()

    def _process_error(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._died()

    def _died(self) -> None:
        job = self._running
        _LOG.error("A worker process stopped unexpectedly.")
        alive_for = time.monotonic() - self._started
        self._restart()
        if alive_for > 2:  # one that cannot even start is not tried again until it is needed
            self.start()
        self.died.emit()
        if job and job.wanted:
            job.failed(
                "The solver stopped unexpectedly, perhaps for lack of memory. "
                "It has been restarted, and your model is untouched."
            )
