"""Writes a parsed expression in another notation, with only the brackets that it needs."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from engine.expressions.names import (
    GREEK,
    SUBSCRIPTS,
    SUPERSCRIPTS,
    plain_symbol,
    sheet_reference,
    symbol_of,
)
from engine.expressions.parser import parse

SUM, NEGATED, PRODUCT, POWER, ATOM = range(5)

_COMMANDS = {letter: rf"\{name} " for name, letter in GREEK.items()} | {"ο": "o"}


class Printed(NamedTuple):
    text: str
    binding: int = ATOM


class Ascii:
    """With explicit signs. Other notations override the parts in which they differ."""

    PLUS, MINUS, TIMES = " + ", " - ", "*"

    def write(self, text: str, parameters: frozenset[str] = frozenset()) -> str:
        return parse(text, parameters).compute(self).text

    def bracket(self, text: str) -> str:
        return f"({text})"

    def operand(self, value: Printed, binding: int) -> str:
        return value.text if value.binding >= binding else self.bracket(value.text)

    def number(self, digits: str) -> Printed:
        return Printed(digits, SUM if digits[0] in "+-" else ATOM)

    def name(self, key: str) -> Printed:
        return Printed(key)

    def unit(self, symbol: str) -> Printed:
        return Printed(symbol)

    def hazard(self, name: str) -> Printed:
        return self.call("hazard", [self.name(name)])

    def call(self, function: str, operands: Sequence[Printed]) -> Printed:
        return Printed(function + self.bracket(", ".join(operand.text for operand in operands)))

    def product(self, left: Printed, right: Printed) -> Printed:
        return Printed(
            self.operand(left, PRODUCT) + self.TIMES + self.operand(right, PRODUCT), PRODUCT
        )

    def quotient(self, left: Printed, right: Printed) -> Printed:
        return Printed(f"{self.operand(left, PRODUCT)}/{self.operand(right, POWER)}", PRODUCT)

    def power(self, base: Printed, exponent: Printed) -> Printed:
        return Printed(f"{self.operand(base, ATOM)}**{self.operand(exponent, ATOM)}", POWER)

    def apply(self, operation: str, operands: Sequence[Printed]) -> Printed:
        left, right = operands[0], operands[-1]
        if operation == "negate":
            return Printed(self.MINUS.strip() + self.operand(left, PRODUCT), NEGATED)
        if operation == "+":
            signed = right.text.startswith(self.MINUS.strip())
            return Printed(
                left.text + self.PLUS + self.operand(right, PRODUCT if signed else SUM), SUM
            )
        if operation == "-":
            return Printed(left.text + self.MINUS + self.operand(right, PRODUCT), SUM)
        if operation in "*/" and left.binding == NEGATED:
            unsigned = Printed(left.text[1:], PRODUCT)
            return self.apply("negate", [self.apply(operation, [unsigned, right])])
        binary = {"*": self.product, "/": self.quotient, "^": self.power}
        return (
            binary[operation](left, right)
            if operation in binary
            else self.call(operation, operands)
        )


class Unicode(Ascii):
    """For a terminal: 2λ_c², μ/(λ + μ)."""

    MINUS, TIMES = " − ", "·"

    def name(self, key: str) -> Printed:
        return Printed(plain_symbol(key))

    def unit(self, symbol: str) -> Printed:
        return Printed(f" {symbol}")

    def product(self, left: Printed, right: Printed) -> Printed:
        first, second = self.operand(left, PRODUCT), self.operand(right, PRODUCT)
        letters = re.search(r"(^|[^\w])[0-9.]*[α-ωΓ-Ω₀-₉⁰¹²³⁴-⁹]*$", first) and re.match(
            r"[α-ωΓ-Ω(]", second
        )
        tight = second.startswith(" ") or (letters and "/" not in first)
        return Printed(first + ("" if tight else self.TIMES) + second, PRODUCT)

    def quotient(self, left: Printed, right: Printed) -> Printed:
        return super().quotient(left, right._replace(text=right.text.lstrip()))

    def power(self, base: Printed, exponent: Printed) -> Printed:
        whole = exponent.text.isascii() and exponent.text.isdigit()
        raised = (
            "".join(SUPERSCRIPTS[int(d)] for d in exponent.text)
            if whole
            else f"^{self.operand(exponent, ATOM)}"
        )
        return Printed(self.operand(base, ATOM) + raised, POWER)


class Latex(Ascii):
    def bracket(self, text: str) -> str:
        return rf"\left({text}\right)" if r"\frac" in text or r"\binom" in text else f"({text})"

    def number(self, digits: str) -> Printed:
        mantissa, _, exponent = digits.lower().partition("e")
        if not exponent:
            return super().number(digits)
        power = f"10^{{{int(exponent)}}}"
        return (
            Printed(power, POWER)
            if mantissa == "1"
            else Printed(rf"{mantissa} \times {power}", PRODUCT)
        )

    def _word(self, word: str) -> str:
        text = "".join(
            _COMMANDS.get(c) or (c if c.isalnum() else r"\_" if c == "_" else r"\,") for c in word
        )
        return text if len(word) == 1 or word.isdigit() else rf"\mathrm{{{text}}}"

    def name(self, key: str) -> Printed:
        if reference := sheet_reference(key):
            return Printed("{}({})".format(*map(self._word, reference)))
        letter, subscript = symbol_of(key)
        return Printed(
            f"{self._word(letter).strip()}_{{{self._word(subscript).strip()}}}"
            if subscript
            else self._word(letter)
        )

    def unit(self, symbol: str) -> Printed:
        return Printed(rf"\mathrm{{{symbol}}}")

    def hazard(self, name: str) -> Printed:
        return Printed(f"h_{{{self._word(name)}}}(t)")

    def call(self, function: str, operands: Sequence[Printed]) -> Printed:
        texts = [operand.text for operand in operands]
        forms = {"exp": "e^{{{}}}", "sqrt": r"\sqrt{{{}}}", "binomial": r"\binom{{{}}}{{{}}}"}
        if function in forms:
            return Printed(forms[function].format(*texts), POWER)
        names = {"log10": r"\log_{10}", "atleast": r"\mathrm{atleast}"}
        return super().call(names.get(function, rf"\{function}"), operands)

    def product(self, left: Printed, right: Printed) -> Printed:
        first, second = self.operand(left, PRODUCT), self.operand(right, PRODUCT)
        digits = second[0] in "0123456789." or second.startswith(r"\frac")
        words = (
            second.startswith(r"\mathrm")
            or re.search(r"\\mathrm\{[^{}]*\}$", first)
            or r"\frac" in first
        )
        return Printed(
            first
            + (r" \cdot " if digits else r"\," if words else (" " if first[-1].isalpha() else ""))
            + second,
            PRODUCT,
        )

    def quotient(self, left: Printed, right: Printed) -> Printed:
        return Printed(rf"\frac{{{left.text}}}{{{right.text}}}", PRODUCT)

    def power(self, base: Printed, exponent: Printed) -> Printed:
        return Printed(f"{self.operand(base, ATOM)}^{{{exponent.text}}}", POWER)


_TEXT_ESCAPES = {
    **{c: rf"\{c}" for c in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"},
    **{
        "[": "{[}",
        "]": "{]}",
        "-": "-{}",
        "`": r"\texttt{\char18}",
        "'": "'{}",
        "\n": " ",
        "\t": " ",
    },
    **{
        "…": r"\dots{}",
        "→": r"$\to$",
        "−": "$-$",
        "×": r"$\times$",
        "·": r"$\cdot$",
        "µ": r"$\mu$",
    },
    **{"≤": r"$\le$", "≥": r"$\ge$", "∞": r"$\infty$", "≈": r"$\approx$"},
    **{letter: f"${command.strip()}$" for letter, command in _COMMANDS.items()},
    **{c: f"$^{i}$" for i, c in enumerate(SUPERSCRIPTS)},
    **{c: f"$_{unicodedata.normalize('NFKC', c)}$" for c in SUBSCRIPTS + "₊"},
    **{
        "ⁿ": "$^n$",
        "ᵏ": "$^k$",
        "⁺": "$^+$",
        "⁻": "$^-$",
        "₋": "$_-$",
        "≠": r"$\ne$",
        "\u2009": r"\,",
    },
}
_PDFLATEX_KNOWS = re.compile(
    r"[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿĆćČčĎďĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž–—‘’“”°§£€]"
)


def latex_text(text: str) -> str:
    """As typed. A character that pdflatex has no glyph for becomes its code point."""
    return "".join(
        _TEXT_ESCAPES.get(c) or (c if _PDFLATEX_KNOWS.match(c) else f"(U+{ord(c):04X})")
        for c in text
    )
