"""Dates as people write them.

A general parser would guess at 03/04 row by row. Here the whole file decides, or the user does.
"""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from engine.core.errors import ModelError, quoted
from engine.fitting.table import DATE_ORDERS, Choices
from engine.formats.options import UndecidedError

_MONTHS = (
    "jan feb|fév mar|mär|mrz apr|avr may|mai jun|juin jul|juil aug|aoû sep oct|okt nov dec|dez|déc"
)
# Those that mean one thing only. CST and IST do not.
_ZONES = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("west", "bst", "cet", "mez"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    **{"eest": 3, "jst": 9, "aest": 10, "aedt": 11},
    **{"edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_WHOLE = re.compile(
    r"(?i)(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<day>.+?)"
    r"(?:(?:,? (?:at )?|t)(?P<h>[0-9]{1,2})"
    r"(?::(?P<m>[0-9]{2})(?::(?P<s>[0-9]{2}(?:[.,][0-9]+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>[a-z]{1,4})?(?P<offset> ?[-+][0-9]{1,2}(?::?[0-9]{2})?)?)?"
)
_NUMERIC = re.compile(r"([0-9]{1,4})[-/.年] ?([0-9]{1,2})[-/.月] ?([0-9]{1,4})日?(?![0-9:])")
_EPOCH = datetime(1970, 1, 1)


class Dates:
    """Reads them as seconds since 1970. `doubtful` has those that a clock change makes unclear."""

    def __init__(self, texts: Iterable[str], choices: Choices, name: str) -> None:
        self.notes: list[str] = []
        self.zone, self.zoned, self.unzoned = _zone(choices.time_zone), "", ""
        self.doubtful: dict[str, float] = {}  # with its other reading
        self._days: dict[str, datetime] = {}
        self.order = choices.dates or self._order_of(texts, name)

    def _order_of(self, texts: Iterable[str], name: str) -> str:
        starts = {text[:14] for text in texts if text[4:5] != "-" or not text[:4].isdigit()}
        matches = filter(None, map(_NUMERIC.search, starts))
        pairs = {(int(m[1]), int(m[2])): m[0] for m in matches if len(m[1]) <= 2}
        shown = [next((text for pair, text in pairs.items() if pair[at] > 12), "") for at in (0, 1)]
        if all(shown):
            raise ModelError(
                f"{name} has the day first in {quoted(shown[0])}, and the month first in "
                f"{quoted(shown[1])}."
            )
        if short := next((t for t in pairs.values() if re.fullmatch(r"(\d\d\D){2}\d\d", t)), ""):
            self.notes.append(
                f"In dates such as {quoted(short)}, the year is read as the last part."
            )
        unclear = next((text for (a, b), text in pairs.items() if a != b), "")
        if unclear and not any(shown):
            if "." not in unclear:
                raise UndecidedError(
                    f"{name}: is {quoted(unclear)} day first or month first? Say which with "
                    "--dates day-first or --dates month-first.",
                    "dates",
                    DATE_ORDERS,
                )
            self.notes.append(
                f"Dates with dots, such as {quoted(unclear)}, are read with the day first."
            )
        return DATE_ORDERS[bool(shown[1])]

    def _day(self, text: str) -> datetime:
        if match := _NUMERIC.fullmatch(text):
            first, second, third = map(int, match.groups())
            month, day = (first, second) if self.order == "month-first" else (second, first)
            year, month, day = (first, second, third) if len(match[1]) == 4 else (third, month, day)
        else:
            (word,) = re.findall(r"[^\W\d]{3,}", text.lower())
            (month,) = (n for n, starts in enumerate(_MONTHS.split(), 1) if re.match(starts, word))
            day, year = sorted(map(int, re.findall("[0-9]+", text)), key=lambda number: number > 31)
        return datetime(year + (2000 if year < 70 else 1900 if year < 100 else 0), month, day)

    def _written(self, text: str) -> datetime:
        if (match := _WHOLE.fullmatch(text)) is None:
            raise ValueError
        day, hour, minute, second, half, word, offset = match.groups("")
        if day not in self._days:
            self._days[day] = self._day(day)
        hours = int(hour or 0) % 12 + 12 * (half in "pP") if half else int(hour or 0)
        if (
            int(hour or 0) > (12 if half else 24)
            or max(minute, second[:2]) > "60"
            or word.lower() not in ("", *_ZONES)
        ):
            raise ValueError
        moment = self._days[day] + timedelta(
            0, 3600 * hours + 60 * int(minute or 0) + float(second.replace(",", ".") or 0)
        )
        if not (word or offset):
            return moment
        digits = re.sub(r"\D", "", offset) or "0"
        minutes = int(digits) * 60 if len(digits) <= 2 else int(digits[:-2]) * 60 + int(digits[-2:])
        shift = timedelta(
            hours=_ZONES.get(word.lower(), 0), minutes=-minutes if "-" in offset else minutes
        )
        return moment.replace(tzinfo=timezone(shift))

    def seconds(self, text: str) -> float:
        """Raises ValueError."""
        try:
            moment = datetime.fromisoformat(text) if text[4:5] == "-" else self._written(text)
        except ValueError:
            moment = self._written(text)
        if moment.tzinfo:
            self.zoned = text
            return moment.timestamp()
        if self.zone is None:
            self.unzoned = text
            return (moment - _EPOCH).total_seconds()
        first = moment.replace(tzinfo=self.zone).timestamp()
        at_night = not 4 <= moment.hour <= 22
        if at_night and (other := moment.replace(tzinfo=self.zone, fold=1).timestamp()) != first:
            self.doubtful[text] = other
        return first


def _zone(name: str | None) -> tzinfo | None:
    try:
        return None if not name else UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ModelError(
            f"There is no time zone {quoted(name or '')}. They have names such as Europe/Berlin, "
            "America/New_York and UTC."
        ) from None
