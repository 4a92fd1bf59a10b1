"""Matches the names on a matrix's rows with those on its columns."""

import re
from collections.abc import Callable, Sequence

from engine.formats.options import Orientation
from engine.formats.tables.table import counts_up

_PREFIX = {
    "from": re.compile(r"(?i)(?:from|von)[ _.:-]+(.+)|(.+?)[ _.]+from|(?-i:[Ff]rom([A-Z0-9].*))"),
    "to": re.compile(
        r"(?i)(?:to|nach)[ _.:-]+(.+)|(.+?)[ _.]+to|(?-i:[Tt]o([A-Z0-9].*))|-?[→>] ?(.+)"
    ),
}


def without_prefix(labels: Sequence[str], word: str) -> list[str] | None:
    """The names, if every label is of the form From_X, or every one To_X."""
    matches = [_PREFIX[word].fullmatch(label) for label in labels]
    if not (labels and all(matches)):
        return None
    return [next(filter(None, match.groups())) for match in matches if match]


def plain_sides(
    side: Sequence[str], top: Sequence[str]
) -> tuple[list[str], list[str], Orientation | None]:
    """Both sets of labels with From and To taken off, and the side that those make the sources."""
    sides: tuple[tuple[str, str, Orientation], ...] = (
        ("from", "to", "rows"),
        ("to", "from", "columns"),
    )
    if not set(side) & set(top):
        for side_word, top_word, sources in sides:
            down, across = without_prefix(side, side_word), without_prefix(top, top_word)
            if down or across:
                return down or list(side), across or list(top), sources
    return list(side), list(top), None


def _but_for_case(label: str) -> str:
    return " ".join(label.casefold().split())


def _as_r_rewrites(label: str) -> str:
    """R turns the header "1 failed" into X1.failed, and pandas may write 1 as 1.0."""
    return re.sub(r"\W|_", ".", re.sub(r"^x(?=\d)|\.0$", "", _but_for_case(label)))


FOLDS: tuple[Callable[[str], str], ...] = (str, _but_for_case, _as_r_rewrites)


def loosely(label: str) -> str:
    return _as_r_rewrites(label)


def matched(side: Sequence[str], top: Sequence[str]) -> list[int | None]:
    """For each row's label, the position of its column. Exact matches come first."""
    found: list[int | None] = [None] * len(side)
    for fold in FOLDS:
        taken = set(found)
        free = {fold(top[at]): at for at in reversed(range(len(top))) if at not in taken}
        for row, label in enumerate(side):
            if found[row] is None:
                found[row] = free.pop(fold(label), None)
    return found


def are_automatic(labels: Sequence[str]) -> bool:
    """Are they what a program writes when it was given no names: 0, 1, 2 or V1, V2, V3?"""
    return counts_up([re.sub(r"(?i)^(v|x|var|col|column|row) ?(?=\d)", "", x) for x in labels])
