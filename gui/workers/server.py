"""The worker process: runs one job at a time, and exits when its window has gone."""

import ctypes
import gc
import os
import queue
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Generator
from contextlib import suppress

from engine.core import progress
from engine.core.errors import SojournError
from gui.workers import protocol
from gui.workers.live import Answer

_REPORT_INTERVAL, _UNFINISHED_INTERVAL = 0.1, 0.25
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt's names for them


class _CancelledError(BaseException):
    """Not an Exception, so that no solver's fallback can swallow it."""


class _Server:
    def __init__(self, connection: socket.socket) -> None:
        self.connection, self.requests = connection, connection.makefile("rb")
        self.jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.cancelled = threading.Event()
        self.reported = self.shown = 0.0

    def listen(self) -> None:
        """An empty frame cancels the job under way."""
        with suppress(OSError):
            while (frame := protocol.read_frame(self.requests)) is not None:
                if frame:
                    self.cancelled.clear()
                    self.jobs.put(frame)
                else:
                    self.cancelled.set()
        os._exit(0)  # the connection closes even when the window is killed

    def send(self, kind: str, payload: object = None) -> None:
        frame = protocol.encode((kind, payload))
        try:
            self.connection.sendall(frame)
        except OSError:
            os._exit(0)

    def report(self, activity: str, fraction: float | None) -> None:
        if self.cancelled.is_set():
            raise _CancelledError
        if time.monotonic() - self.reported > _REPORT_INTERVAL:
            self.reported = time.monotonic()
            self.send("progress", (activity, fraction))

    def show_unfinished(self, answer: Answer) -> None:
        if time.monotonic() - self.shown > _UNFINISHED_INTERVAL:
            self.shown = time.monotonic()
            self.send("result", answer)

    def run(self, frame: bytes) -> None:
        self.reported = self.shown = time.monotonic()
        try:
            function, arguments = protocol.decode(frame)
            with progress.listening(self.report), progress.watching(Answer, self.show_unfinished):
                result = function(*arguments)
                for part in result if isinstance(result, Generator) else [result]:
                    self.send("result", part)
        except _CancelledError:
            pass
        except SojournError as error:
            self.send("error", str(error))
        except MemoryError:
            self.send("error", "There is not enough memory for this.")
        except Exception:
            self.send("fault", traceback.format_exc())
        self.send("finished")


def _keep_freed_memory() -> None:
    """glibc would hand back the matrices of each job, and fault them in again for the next."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, 32 << 20)
        mallopt(_TRIM_THRESHOLD, 192 << 20)


def serve() -> int:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    port, _, secret = os.environ.pop(protocol.INVITATION, "").partition(" ")
    try:
        connection = socket.create_connection((protocol.LOOPBACK, int(port)))
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sendall(secret.encode())
    except (OSError, ValueError):
        print("A worker is started by the editor, and that is not there.", file=sys.stderr)
        return 1
    server = _Server(connection)
    threading.Thread(target=server.listen, daemon=True).start()
    time.sleep(0.02)
    if server.jobs.empty():  # a job that is waiting already loads only what it needs
        import engine.model.graph
        import engine.solvers.solve  # noqa: F401

    _keep_freed_memory()
    loaded = 0
    gc.set_threshold(20_000)  # a small job then ends before any collection, which comes after it
    while True:
        server.run(server.jobs.get())
        if server.jobs.empty():
            gc.collect(0)
        if loaded < (loaded := len(sys.modules)):
            gc.freeze()  # libraries never become garbage, and searching them takes 0.1 s
