"""The worker process: runs one job at a time, and exits when its window has gone."""

import os
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Generator
from typing import BinaryIO

from engine import progress
from engine.errors import SojournError
from gui.work import protocol

_REPORT_INTERVAL = 0.1


class _CancelledError(BaseException):
    """Not an Exception, so that no solver's fallback can swallow it."""


class _Server:
    def __init__(self, requests: BinaryIO, replies: BinaryIO) -> None:
        self.requests = requests
        self.replies = replies
        self.jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.cancelled = threading.Event()
        self.reported = 0.0

    def listen(self) -> None:
        """An empty frame cancels the job under way."""
        while (frame := protocol.read_frame(self.requests)) is not None:
            if frame:
                self.cancelled.clear()
                self.jobs.put(frame)
            else:
                self.cancelled.set()
        os._exit(0)  # the pipe closes even when the window is killed

    def send(self, kind: str, payload: object = None) -> None:
        self.replies.write(protocol.encode((kind, payload)))
        self.replies.flush()

    def report(self, activity: str, fraction: float | None) -> None:
        if self.cancelled.is_set():
            raise _CancelledError
        if time.monotonic() - self.reported > _REPORT_INTERVAL:
            self.reported = time.monotonic()
            self.send("progress", (activity, fraction))

    def run(self, frame: bytes) -> None:
        self.reported = time.monotonic()
        try:
            function, arguments = protocol.decode(frame)
            with progress.listening(self.report):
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


def serve() -> int:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library that prints must not corrupt the replies
    sys.stdout = sys.stderr
    server = _Server(os.fdopen(0, "rb"), replies)
    threading.Thread(target=server.listen, daemon=True).start()
    import engine.model.graph
    import engine.solvers.solve  # noqa: F401

    while True:
        server.run(server.jobs.get())
