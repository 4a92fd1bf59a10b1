"""Sends a model to a worker without packing and unpacking its diagram again for every edit.

With 5,000 states that takes 0.5 ms in place of 180, and with 1,000 states 0.2 ms in place of 26.
Much of that would stall the window at each move of a slider.
"""

import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from engine.model.document import Model
from gui.workers.subject import Subject

_BULKY = ("states", "transitions", "blocks", "groups")


class PackedModel:
    """Arrives as the model itself."""

    def __init__(self, model: Model, packed: tuple[bytes, ...]) -> None:
        self.model, self.packed = model, packed

    def __reduce__(self) -> tuple[Callable[..., Model], tuple[object, ...]]:
        nothing: dict[str, Any] = dict.fromkeys(_BULKY, ())
        return _unpacked, (replace(self.model, **nothing), self.packed)


class Packer:
    """Remembers the last model, with which the next shares most of its parts."""

    def __init__(self) -> None:
        self._last = PackedModel(Model(), tuple(pickle.dumps(()) for _ in _BULKY))

    def pack(self, subject: Subject | None) -> PackedModel | Subject | None:
        if not isinstance(subject, Model):
            return subject
        packed = tuple(
            old
            if (items := getattr(subject, name)) is getattr(self._last.model, name)
            else pickle.dumps(items, pickle.HIGHEST_PROTOCOL)
            for name, old in zip(_BULKY, self._last.packed, strict=True)
        )
        self._last = PackedModel(subject, packed)
        return self._last


def _unpacked(rest: Model, packed: tuple[bytes, ...]) -> Model:
    return replace(rest, **dict(zip(_BULKY, map(_items, packed), strict=True)))


@lru_cache(maxsize=2 * len(_BULKY))  # with room for a pinned model
def _items(packed: bytes) -> Any:
    return pickle.loads(packed)
