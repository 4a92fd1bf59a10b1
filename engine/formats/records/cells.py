"""Single cells of records: blanks, labels, times of day and lengths of time."""

import re
import unicodedata

from engine.formats.tables.captions import read_caption
from engine.formats.tables.values import NOTHING

MISSING = NOTHING | {"na", "n/a", "#n/a", "null", "none", "nat", "nan", "?", "unknown", "\\n"}
STILL_OPEN = frozenset(
    {
        "ongoing",
        "open",
        "still open",
        "still down",
        "now",
        "present",
        "inf",
        "+inf",
        "infinity",
        "∞",
    }
)

_WITH_TIME_OF_DAY = re.compile(r"(.+?)[ T,]+(?:at )?([0-9]{1,2}:[0-9]{2}.*)")
CLOCK = re.compile(
    r"(?i)[0-2]?[0-9]:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)? ?([ap]\.?m\.?)?( ?[a-z]{1,4})?"
)
COLONS = re.compile(  # days, hours, minutes and seconds
    r"(?:([0-9]+)(?: days?,? |d ?|[.:](?=\d+:\d+:)))?"
    r"([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?"
)
MINUTES_AND_SECONDS = re.compile(r"([0-9]+):([0-5][0-9]\.[0-9]+)")  # only seconds have decimals
_PIECE = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?([^\W\d]+)\.?(?:,? and |,? )?")
_ISO_LENGTH = re.compile(
    r"P(?:([0-9.]+)W)?(?:([0-9.]+)D)?(?:T(?:([0-9.]+)H)?(?:([0-9.]+)M)?(?:([0-9.]+)S)?)?"
)
_MARKUP = re.compile(r"</?[a-z]+>|\x1b\[[0-9;]*m|\*\*|`|(?<=[^\W\d])\.$")
_BEYOND = re.compile(r"(?P<sign>[<>])=? ?(?P<after>[0-9].*)|(?P<before>[0-9].*?) ?\+")


def is_blank(cell: str) -> bool:
    return cell.casefold() in MISSING or cell.casefold() in STILL_OPEN


def label_of(cell: str) -> str:
    """So that 1, 1.0 and 1,0 are one label, as are Up, UP and **Up**."""
    if cell.isascii() and cell.isalnum():
        return cell.lower()
    plain = " ".join(_MARKUP.sub("", unicodedata.normalize("NFKC", cell)).split()) or cell
    whole = re.fullmatch(r"([-+]?[0-9]+)[.,]0{1,2}", plain)
    return whole[1] if whole else plain.casefold()


def bound_in(cell: str) -> tuple[str, str]:
    """The value, and ">" for 120+ or >120, "<" for <120, or nothing."""
    if (match := _BEYOND.fullmatch(cell)) is None:
        return cell, ""
    return match["after"] or match["before"], match["sign"] or ">"


def length_in_words(cell: str) -> list[tuple[str, str]] | None:
    """The numbers and units of a text such as "3h 15m" or PT3H15M. None if it is no such text."""
    if (iso := _ISO_LENGTH.fullmatch(cell)) and any(iso.groups()):
        pieces = zip(iso.groups(), ("wk", "d", "h", "min", "s"), strict=True)
        return [(number, unit) for number, unit in pieces if number]
    if not cell or _PIECE.sub("", cell):
        return None
    found = _PIECE.findall(cell)
    units = [_unit_of(word, [other for _, other in found]) for _, word in found]
    if None in units or len(set(units)) < len(units):
        return None
    return [(number, str(unit)) for (number, _), unit in zip(found, units, strict=True)]


def _unit_of(word: str, beside: list[str]) -> str | None:
    if word == "M":  # monitors write months so, and then days follow, or years come before
        return "month" if {"d", "y"} & set(beside) else "min" if len(beside) > 1 else None
    short = {"m": "min", "w": "wk", "a": None}
    return short.get(word.casefold(), read_caption(word).unit)


def day_and_clock(cell: str) -> tuple[str, str]:
    """Of a date. The second is empty if it has no time of day."""
    found = _WITH_TIME_OF_DAY.fullmatch(cell)
    return (found[1], found[2]) if found else (cell, "")
