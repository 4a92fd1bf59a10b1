"""State names for large chains, with no Python object per state."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload


@dataclass(frozen=True)
class Computed(Sequence[str]):
    """Each name is made from its number when it is asked for."""

    size: int
    name: Callable[[int], str] = str

    def __len__(self) -> int:
        return self.size

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        numbers = range(self.size)[index]
        return list(map(self.name, numbers)) if isinstance(numbers, range) else self.name(numbers)

    def __iter__(self) -> Iterator[str]:
        return map(self.name, range(self.size))


class Numbered(Computed):
    """The names "0", "1", "2" and so on."""

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        if str(int(value)) != value:
            raise ValueError(value)
        return start + range(self.size)[start:stop].index(int(value))
