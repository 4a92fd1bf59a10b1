"""Messages between the window and its own child process, over that child's standard streams.

They are pickled. Nothing but the two processes writes to those pipes; files are never unpickled.
"""

import pickle
import struct
from typing import Any, BinaryIO

HEADER = struct.Struct("<Q")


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
