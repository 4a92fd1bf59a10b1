"""The values in a table's cells, whichever decimal mark it uses."""

import re
from collections.abc import Iterable
from decimal import Decimal

from engine.errors import ModelError, quoted
from engine.expressions.exact import Quantity, evaluate
from engine.expressions.lexer import ExpressionError
from engine.expressions.parser import parse
from engine.formats.tables.grid import Exact

NOTHING = frozenset({"", "-", "–", "—", "−", "--", "*", "."})

_NO_VALUE = re.compile(r"(?i)[-+]?(nan|inf|infinity)|null|NA|N/A")
_DIGITS = re.compile(r"(?<![\w.,])[0-9]*(?:[.,][0-9]+)+")
_GROUPED = r"[1-9][0-9]{{0,2}}(?:{0}[0-9]{{3}})+"
_SPACED = re.compile(r"(?<=[0-9])[ \xa0\u202f\u2009'’](?=[0-9]{3}(?![0-9]))")
_NUMBER = re.compile(
    r"[-+−–(]?[0-9.,]*[0-9][0-9.,]*(?:\s*[eE×x][-+−]?[0-9^⁻⁰¹²³⁴-⁹-]+)?\s*%?\)?(?:\s*/\s*[0-9.,]+)?"
)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(_SPACED.sub("", text)))


class Values:
    """Rewrites cells with a decimal point.

    A number such as 1,000 is settled by the others, or by `mark`.
    """

    def __init__(self, cells: Iterable[str], mark: str | None, time_unit: str) -> None:
        self.time_unit = time_unit
        self._known: dict[str, tuple[str, Decimal | None]] = {}
        seen = set()
        for text in {
            cell for cell in cells if not isinstance(cell, Exact) and not re.search(r"\w\(", cell)
        }:
            for digits in _DIGITS.findall(text):
                if "," in digits and "." in digits:
                    seen.add("comma" if digits.rfind(",") > digits.rfind(".") else "point")
                elif not re.fullmatch(_GROUPED.format("[.,]"), digits):
                    seen.add("comma" if "," in digits else "point")
        self.mixed = len(seen) > 1 and not mark
        self.mark = mark or (seen.pop() if len(seen) == 1 else None)

    def read(self, cell: str, place: str) -> tuple[str, Decimal | None]:
        """The expression, and its value if it uses no parameter."""
        if cell in NOTHING:
            return "0", Decimal(0)
        if cell not in self._known or isinstance(cell, Exact):
            if _NO_VALUE.fullmatch(cell):  # or it would pass for a parameter's name
                raise ModelError(f"{place}: {quoted(cell)} is not a number. Blank means 0.")
            try:
                text = str(cell) if isinstance(cell, Exact) else self._tidy(cell)
                expression = parse(text)
                value = (
                    None
                    if expression.mentions("name")
                    else evaluate(expression, {}, self.time_unit)
                )
            except ExpressionError as error:
                raise ModelError(f"{place}: cannot read {quoted(cell)}: {error}") from None
            result = text, value.value if isinstance(value, Quantity) else None
            return result if isinstance(cell, Exact) else self._known.setdefault(cell, result)
        return self._known[cell]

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
