"""Lets long computations report progress. A listener cancels one by raising."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


def report(activity: str, fraction: float | None = None) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(activity, fraction)


def step(activity: str, fraction: float) -> AbstractContextManager[None]:
    """One step of a longer job. Work inside it can be cancelled, but does not move the bar."""
    outer = _listener.get()
    report(activity, fraction)
    return listening(lambda *_: outer(activity, fraction) if outer else None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
