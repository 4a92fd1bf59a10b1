"""The values in a table's cells, whichever decimal mark it uses."""

import re
from collections.abc import Iterable
from decimal import Decimal

from engine.core.errors import ModelError, quoted
from engine.expressions.exact import Quantity, evaluate
from engine.expressions.lexer import ExpressionError
from engine.expressions.parser import parse
from engine.formats.tables.grid import Date, Exact
from engine.model.edits import names_in

NOTHING = frozenset({"", "-", "–", "—", "−", "--", "*", "."})

_NO_VALUE = re.compile(r"(?i)[-+]?(nan|inf|infinity)|null|NA|N/A")
_DIGITS = re.compile(r"(?<![\w.,])[0-9]*(?:[.,][0-9]+)+")
_GROUPED = r"[1-9][0-9]{{0,2}}(?:{0}[0-9]{{3}})+"
_SPACED = re.compile(r"(?<=[0-9])[ \xa0\u202f\u2009'’](?=[0-9]{3}(?![0-9]))")
_NUMBER = re.compile(
    r"[-+−–(]?[0-9.,]*[0-9][0-9.,]*(?:\s*[eE×x][-+−]?[0-9^⁻⁰¹²³⁴-⁹-]+)?\s*%?\)?(?:\s*/\s*[0-9.,]+)?"
)


_FIGURE = r"[-+−–]?[0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)? ?%?"
_ESTIMATE = re.compile(
    rf"(?P<value>{_FIGURE})(?:\*{{1,3}}|[†‡])?\s*(?:(?:±|\+/?-)\s*{_FIGURE}|\*{{1,3}}|[†‡]"
    rf"|[(\[]\s*(?:(?i:se|sd|n|95% ?ci)[ :=]*)?(?:± ?)?(?P<low>{_FIGURE})"
    rf"(?:\s*(?:to|[,;–-])\s*(?P<high>{_FIGURE}))?\s*[)\]]\**)"
)

LOOKS_LIKE_A_DATE = re.compile(
    r"(?i)[0-9]{1,2}[-. ]+(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)-[0-9]{2}|[0-9]{1,2}/[0-9]{1,2}/20[0-9]{2}"
)


def is_number(text: str) -> bool:
    if not text.isascii():
        text = _half_width(text)
    return bool(_NUMBER.fullmatch(_SPACED.sub("", text)) or _ESTIMATE.fullmatch(text))


def _half_width(text: str) -> str:
    """East Asian keyboards type full-width digits and signs."""
    return re.sub("[！-～]", lambda match: chr(ord(match[0]) - 0xFEE0), text)


class Values:
    """Rewrites cells with a decimal point.

    A number such as 1,000 is settled by the others, or by `mark`.
    """

    def __init__(self, cells: Iterable[str], mark: str | None) -> None:
        self._known: dict[str, tuple[str, Decimal | None]] = {}
        self._estimate: str | None = None
        seen = set()
        for cell in {cell for cell in cells if not isinstance(cell, Exact)}:
            text = estimate["value"] if (estimate := _ESTIMATE.fullmatch(cell)) else cell
            for digits in () if re.search(r"\w\(", text) else _DIGITS.findall(text):
                if "," in digits and "." in digits:
                    seen.add("comma" if digits.rfind(",") > digits.rfind(".") else "point")
                elif not re.fullmatch(_GROUPED.format("[.,]"), digits):
                    seen.add("comma" if "," in digits else "point")
        self.mixed = len(seen) > 1 and not mark
        self.mark = mark or (seen.pop() if len(seen) == 1 else None)

    @property
    def notes(self) -> list[str]:
        if self._estimate is None:
            return []
        return [
            f"In cells such as {quoted(self._estimate)}, the first number is taken as an estimate, "
            "and its error or mark is left out."
        ]

    def read(self, cell: str, place: str) -> tuple[str, Decimal | None]:
        """The expression, and its value if it uses no parameter."""
        if cell in NOTHING:
            return "0", Decimal(0)
        if cell in self._known and not isinstance(cell, Exact):
            return self._known[cell]
        if isinstance(cell, Date) or LOOKS_LIKE_A_DATE.fullmatch(cell):
            raise ModelError(f"{place}: it holds the date {cell}; was a fraction typed?")
        if _NO_VALUE.fullmatch(cell):  # or it would pass for a parameter's name
            raise ModelError(f"{place}: {quoted(cell)} is not a number. Blank means 0.")
        try:
            text = str(cell) if isinstance(cell, Exact) else self._tidy(self._best_estimate(cell))
            result = text, self.value_of(text)
        except ExpressionError as error:
            raise ModelError(f"{place}: cannot read {quoted(cell)}: {error}") from None
        return result if isinstance(cell, Exact) else self._known.setdefault(cell, result)

    @staticmethod
    def value_of(text: str) -> Decimal | None:
        """None if it has a parameter in it. A unit makes no difference to a sum's being 0."""
        expression = parse(text)
        value = None if expression.names else evaluate(expression, {}, "h")
        return value.value if isinstance(value, Quantity) else None

    def names_in(self, cells: Iterable[str]) -> list[str]:
        words = {cell for cell in set(cells) if re.search(r"[^\W\deE]|^[eE]|[^\d.][eE]", cell)}
        return names_in(sorted(words), frozenset())

    def _best_estimate(self, cell: str) -> str:
        cell = cell if cell.isascii() else _half_width(cell)
        if (match := _ESTIMATE.fullmatch(cell)) is None:
            return cell
        if match["high"] and not (self.mark == "comma" and re.search(r"\(\d+,\d+\)", cell)):
            low, value, high = (
                self.value_of(self._tidy(match[part].rstrip("% ")))
                for part in ("low", "value", "high")
            )
            if low is None or value is None or high is None or not low <= value <= high:
                raise ExpressionError(
                    "it is no estimate within its interval. If it is a product, write * in it."
                )
        self._estimate = self._estimate or cell
        return match["value"].strip()

    def _tidy(self, cell: str) -> str:
        text = _SPACED.sub("", cell.removeprefix("=").removeprefix("'"))
        text = re.sub(r"^([0-9.,]+)-$", r"-\1", text)  # the minus that accounting programs put last
        return text if re.search(r"\w\(", text) else _DIGITS.sub(self._with_point, text)

    def _with_point(self, match: re.Match[str]) -> str:
        digits = match[0]
        doubtful = re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", digits)
        if doubtful and (self.mixed or (self.mark is None and "," in digits)):
            raise ExpressionError(
                "its mark may separate thousands or decimals. Say which with --decimal point or "
                "comma."
            )
        if self.mark == "comma" and re.fullmatch(
            _GROUPED.format(r"\.") + "(?:,[0-9]+)?|[0-9]*,[0-9]+", digits
        ):
            return digits.replace(".", "").replace(",", ".")
        if re.fullmatch(_GROUPED.format(",") + r"(?:\.[0-9]+)?", digits):
            return digits.replace(",", "")
        return digits
