"""Units of time."""

from decimal import Decimal
from fractions import Fraction

SECONDS = {
    "ms": Decimal("0.001"),
    "s": Decimal(1),
    "min": Decimal(60),
    "h": Decimal(3600),
    "d": Decimal(86_400),
    "wk": Decimal(604_800),
    "month": Decimal(730 * 3600),
    "y": Decimal(8760 * 3600),
}

# The units a model can keep its time in, with their names.
TIME_UNITS = {"s": "second", "min": "minute", "h": "hour", "d": "day", "wk": "week", "y": "year"}

STEP = "step"  # the time unit of a discrete model whose steps have no stated length

FIT = "FIT"  # one failure in 1e9 hours

_WORDS = {
    **{word: symbol for symbol, word in TIME_UNITS.items()},
    "millisecond": "ms",
    "sec": "s",
    "min": "min",
    "hr": "h",
    "wk": "wk",
    "month": "month",
    "yr": "y",
    "fit": FIT,
}


def unit_named(word: str) -> str | None:
    """The symbol of the unit spelt `word`. Single letters are case-sensitive."""
    if word in SECONDS:
        return word
    return _WORDS.get(word.lower().removesuffix("s"))


def convert(amount: float, source: str, target: str) -> float:
    return amount * float(SECONDS[source] / SECONDS[target])


def in_units_of(symbol: str, time_unit: str) -> Fraction:
    """One `symbol`, exactly, in a model that keeps its time in `time_unit`."""
    seconds = Fraction(SECONDS[time_unit])
    return seconds / (3600 * 10**9) if symbol == FIT else Fraction(SECONDS[symbol]) / seconds
