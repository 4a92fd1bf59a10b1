"""The blocks that a report is made of."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, islice
from typing import NamedTuple

from engine.measures import number_format

_MOST_ROWS = 200
SHORT = 12  # a table with more rows than this goes to the appendix


class Block(NamedTuple):
    """`kind` is h1, h2, h3, text, muted, table, pairs or image."""

    kind: str
    text: str = ""
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    width: int = 0
    height: int = 0
    address: str = ""


Blocks = Iterator[Block]


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Blocks:
    """Without the columns that are empty."""
    listed_rows = list(islice(rows, _MOST_ROWS + 1))
    used = [any(cell != "" for cell in column) for column in zip(*listed_rows, strict=True)]
    if listed_rows:
        kept = [list(compress(row, used)) for row in listed_rows[:_MOST_ROWS]]
        yield Block("table", headers=list(compress(headers, used)), rows=kept)
    if len(listed_rows) > _MOST_ROWS:
        yield Block("muted", f"These are the first {_MOST_ROWS} rows.")


def shares(title: str, share_title: str, entries: Iterable[tuple[str, float]]) -> Blocks:
    rows = ([name, number_format.percent(share)] for name, share in islice(entries, SHORT))
    yield from table([title, share_title], rows)
