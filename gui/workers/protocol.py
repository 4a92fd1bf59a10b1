"""Messages between the window and its own child process, over a loopback connection.

The standard streams will not do: on Windows, a thread that waits on standard input hangs the import
of numpy. Messages are pickled, so the window accepts only the connection that begins with the
secret it gave its child. Files are never unpickled.
"""

import pickle
import struct
import sys
from pathlib import Path
from typing import Any, BinaryIO

HEADER = struct.Struct("<Q")
LOOPBACK = "127.0.0.1"
INVITATION = "SOJOURN_WORKER"  # the environment variable that holds "port secret"


def encode(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(body)) + body


def read_frame(stream: BinaryIO) -> bytes | None:
    """None once the other side has gone."""
    header = stream.read(HEADER.size)
    if len(header) < HEADER.size:
        return None
    (length,) = HEADER.unpack(header)
    body = stream.read(length)
    return body if len(body) == length else None


def take_frame(buffer: bytearray) -> bytes | None:
    """Removes the first frame from the buffer, if all of it has arrived."""
    if len(buffer) < HEADER.size:
        return None
    end = HEADER.size + HEADER.unpack_from(buffer)[0]
    if len(buffer) < end:
        return None
    body = bytes(memoryview(buffer)[HEADER.size : end])
    del buffer[:end]
    return body


def decode(body: bytes) -> Any:
    return pickle.loads(body)


def own_command() -> list[str]:
    """The command that starts this very program, whether frozen, installed or in a checkout."""
    script = [] if hasattr(sys, "frozen") else [str(Path(__file__).parents[2] / "main.py")]
    return [sys.executable, *script]
