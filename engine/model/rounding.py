"""Decides whether probabilities that miss 1 do so only because they were rounded."""

import re
from collections.abc import Collection, Iterable
from decimal import Decimal

# What probabilities computed in doubles and printed in full can be off by.
FLOAT_NOISE = Decimal("1e-14")

_PLAIN = re.compile(r"\s*[0-9]*(?:[.,](?P<decimals>[0-9]+))?\s*(?P<percent>%?)\s*")
_SCIENTIFIC = re.compile(r"\s*[0-9][.,](?P<decimals>[0-9]{2,})[eE](?P<power>[-+]?[0-9]{1,3})\s*")


def explained_by_rounding(texts: Iterable[str], gap: Decimal) -> bool:
    """Can the printed digits explain `gap`? They do for 0.333 three times, not for 0.5 and 0.4.

    The longest number sets the precision, since 0.5 beside 0.333 stands for 0.500.
    """
    texts = list(texts)
    if scientific := list(filter(None, map(_SCIENTIFIC.fullmatch, texts))):
        # Each has the same number of significant digits, and so a precision of its own.
        units = (Decimal(1).scaleb(int(m["power"]) - len(m["decimals"])) for m in scientific)
        # A whole unit of the last digit, since some programs cut where others round.
        if abs(gap) < min(sum(units, Decimal(0)), Decimal("0.025")):
            return True
    places = [
        len(match["decimals"] or "") + 2 * len(match["percent"])
        for text in texts
        if (match := _PLAIN.fullmatch(text)) and text.strip(" 0.,%")
    ]
    if not places or max(places) < 2:
        return False
    return abs(gap) < min(len(places) * Decimal("0.5").scaleb(-max(places)), Decimal("0.025"))


def is_double_rounding(texts: Collection[str], gap: Decimal) -> bool:
    """Is `gap` only what doubles printed in full leave over, as 0.3333333333333333 three times?"""
    if len(texts) < 2 or abs(gap) > FLOAT_NOISE / 10:
        return False
    return any(re.fullmatch(r"0\.[0-9]{15,20}", text) for text in texts)
