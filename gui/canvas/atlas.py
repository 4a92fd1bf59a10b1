"""Items by key, which can also be found quickly by where they are."""

from itertools import chain, count
from typing import Protocol, TypeVar

import numpy as np

from engine.core.arrays import Matrix
from gui.canvas.geometry import Bounds


class Placed(Protocol):
    @property
    def bounds(self) -> Bounds: ...


Item = TypeVar("Item", bound=Placed)

_EDITIONS = count()


class Atlas(dict[int, Item]):
    """Change it only by assignment and `discard`.

    `edition` is new whenever its keys change. `replaced` gathers the keys that got another item,
    for whoever keeps a picture of them.
    """

    def __init__(self) -> None:
        super().__init__()
        self.edition = next(_EDITIONS)
        self.replaced: set[int] = set()
        self._indexed = -1
        self._keys: list[int] = []
        self._rows: dict[int, int] = {}
        self._sides = np.empty((4, 0))

    def __setitem__(self, key: int, item: Item) -> None:
        if key not in self:
            self.edition = next(_EDITIONS)
        else:
            self.replaced.add(key)
            if self._indexed == self.edition:
                self._sides[:, self._rows[key]] = item.bounds
        super().__setitem__(key, item)

    def discard(self, key: int) -> None:
        if self.pop(key, None) is not None:
            self.edition = next(_EDITIONS)

    @property
    def sides(self) -> Matrix:
        """The rows left, top, right and bottom."""
        if self._indexed != self.edition:
            self._indexed, self._keys = self.edition, list(self)
            self._rows = {key: row for row, key in enumerate(self._keys)}
            numbers = np.fromiter(chain.from_iterable(x.bounds for x in self.values()), float)
            self._sides = numbers.reshape(-1, 4).T.copy()
        return self._sides

    def rows_in(self, area: Bounds) -> np.ndarray:
        left, top, right, bottom = self.sides
        inside = (left < area[2]) & (right > area[0]) & (top < area[3]) & (bottom > area[1])
        return np.flatnonzero(inside)

    def row_of(self, key: int) -> int:
        return self._rows[key]

    def within(self, area: Bounds) -> list[tuple[int, Item]]:
        rows = self.rows_in(area).tolist()
        return [(key, self[key]) for key in map(self._keys.__getitem__, rows)]
