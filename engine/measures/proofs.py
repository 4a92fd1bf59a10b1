"""What Verify finds, and its wording."""

import decimal
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from engine.core.errors import listed
from engine.measures.number_format import DIGITS

MOST_STATES = 200
HEADERS = ("Measure", "Shown", "Digits proved", "At least", "At most")
MEANING = (
    "The true value of each measure lies between its two bounds. They are computed in ball "
    "arithmetic from the expressions as typed, apart from the results that they check."
)

_WIDE = decimal.Context(30, decimal.ROUND_UP, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])


class Proof(NamedTuple):
    """`computed` is the solver's number, and `shown` its text. The k-th digit of that text is
    `proved` if both bounds lie within half a unit of it."""

    path: str
    label: str
    time: float | None
    computed: float
    shown: str
    lower: Decimal
    upper: Decimal
    proved: int

    @property
    def error(self) -> float:
        """A bound on the relative error of `computed`."""
        computed, ends = Decimal(self.computed), (self.lower, self.upper)
        if computed == self.lower == self.upper:
            return 0.0
        if not (computed.is_finite() and all(map(Decimal.is_finite, ends))) or (
            self.lower <= 0 <= self.upper
        ):
            return float("inf")
        furthest = max(_WIDE.subtract(computed, end).copy_abs() for end in ends)
        return float(_WIDE.divide(furthest, min(end.copy_abs() for end in ends)))

    @property
    def is_whole(self) -> bool:
        return self.proved == digits_in(self.shown)

    @property
    def verdict(self) -> str:
        count = digits_in(self.shown)
        if self.is_whole and self.upper and not self.computed:
            return "0 to 300 places"
        if self.is_whole:
            return "all"
        return f"{self.proved} of {count}" if self.proved else "none"


class Verification(NamedTuple):
    """`left_out` has the labels of the results on show that have no proof."""

    proofs: Sequence[Proof]
    left_out: Sequence[str]

    @property
    def summary(self) -> str:
        doubtful = [proof.label for proof in self.proofs if not proof.is_whole]
        text = "Every digit shown is proved."
        if doubtful:
            text = f"Not every digit is proved for {listed(doubtful)}: use the bounds there."
        return text + (f" Not covered: {'; '.join(self.left_out)}." if self.left_out else "")

    def rows(self) -> list[list[str]]:
        return [
            [p.label, p.shown, p.verdict, bound_text(p.lower), bound_text(p.upper)]
            for p in self.proofs
        ]

    def to_json(self) -> list[dict[str, Any]]:
        return [
            {
                "measure": proof.path,
                "time": proof.time,
                "lower": str(proof.lower),
                "upper": str(proof.upper),
                "relative_error_at_most": proof.error if proof.error < float("inf") else None,
                "shown": proof.shown,
                "digits_shown": digits_in(proof.shown),
                "digits_proved": proof.proved,
            }
            for proof in self.proofs
        ]


def digits_in(shown: str) -> int:
    """The significant digits of a result's text, with the zeros at its end that are not written.

    Those of "1 − x" are the digits of x.
    """
    near_one = shown.startswith("1 − ")
    number = re.match(r"[−\d. ]*", shown.removeprefix("1 − "))
    written = re.sub(r"\D", "", number[0] if number else "").lstrip("0")
    return max(len(written), 3 if near_one else DIGITS)


def bound_text(bound: Decimal) -> str:
    return f"{bound:g}".replace("Infinity", "∞").replace("-", "−", bound < 0)
