"""Lets long computations report progress. A listener cancels one by raising."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Listener = Callable[[str, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)
_watcher: ContextVar[tuple[type, Callable[[Any], None]] | None] = ContextVar(
    "progress_watcher", default=None
)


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


def watcher_of(kind: type[T]) -> Callable[[T], None] | None:
    """Whoever wants to see unfinished results of that kind."""
    watcher = _watcher.get()
    return watcher[1] if watcher and watcher[0] is kind else None


@contextmanager
def watching(kind: type[T], watcher: Callable[[T], None] | None) -> Iterator[None]:
    """In place of any other watcher."""
    token = _watcher.set((kind, watcher) if watcher else None)
    try:
        yield
    finally:
        _watcher.reset(token)
