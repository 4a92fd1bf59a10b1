"""Sets an expression as a textbook would: 2*lambda_c^2 becomes 2λ with a subscript and a power."""

from functools import lru_cache
from typing import Literal, NamedTuple

from engine.expressions.lexer import ExpressionError, Token, tokens
from engine.expressions.names import symbol_of
from engine.expressions.units import unit_named

Level = Literal["base", "sub", "super"]


class Run(NamedTuple):
    """A stretch of plain text in one style."""

    text: str
    level: Level = "base"
    italic: bool = False


@lru_cache(maxsize=16_384)
def runs(text: str, parameters: frozenset[str] = frozenset()) -> tuple[Run, ...]:
    """Text that cannot be read is returned as typed."""
    try:
        return tuple(_Typesetter(text, parameters).all_runs())
    except ExpressionError:
        return (Run(text),)


def shortened(pieces: tuple[Run, ...], limit: int) -> tuple[Run, ...]:
    kept: list[Run] = []
    for run in pieces:
        if len(run.text) > limit:
            return (*kept, run._replace(text=run.text[:limit]), Run("…"))
        kept.append(run)
        limit -= len(run.text)
    return pieces


class _Typesetter:
    def __init__(self, text: str, parameters: frozenset[str]) -> None:
        self.text = text
        self.parameters = parameters
        self.tokens = tokens(text, parameters)
        self.divided = [False]  # for each open bracket: has the current term met a division?

    def all_runs(self) -> list[Run]:
        result: list[Run] = []
        index = 0
        while self.tokens[index].kind != "end":
            if exponent := self.short_exponent(index):
                result.append(Run("".join(map(self.glyph, exponent)), "super"))
                index += len(exponent) + 1
            else:
                result += self.token_runs(index)
                index += 1
        return result

    def short_exponent(self, index: int) -> list[Token]:
        if self.tokens[index].value != "^":
            return []
        end = index + 2 + (self.tokens[index + 1].value == "-")
        if end >= len(self.tokens) or self.tokens[end].value in ("^", "%"):
            return []
        last = self.tokens[end - 1]
        simple = last.kind == "number" or (last.kind == "name" and "_" not in last.value)
        return self.tokens[index + 1 : end] if simple else []

    def glyph(self, token: Token) -> str:
        if token.kind == "name":
            return symbol_of(self.text[token.start : token.end])[0]
        if token.value == "*":
            return "×" if self.text[token.start] == "×" else "·"
        return "−" if token.value == "-" else self.text[token.start : token.end]

    def is_unit(self, token: Token) -> bool:
        return token.value not in self.parameters and unit_named(token.value) is not None

    def is_letter(self, token: Token) -> bool:
        return token.kind == "name" and len(self.glyph(token)) == 1 and not self.is_unit(token)

    def token_runs(self, index: int) -> list[Run]:
        token, before = self.tokens[index], self.tokens[index - 1]
        if token.kind == "superscript":
            return [Run(token.value.replace("-", "−"), "super")]
        if token.kind == "operator":
            return [Run(self.operator(before, token, self.tokens[index + 1]))]
        follows_value = before.kind in ("number", "name") or before.value in (")", "%")
        tight = self.is_letter(token) and (before.kind != "name" or self.is_letter(before))
        space = [Run(" ")] if follows_value and not tight else []
        if token.kind != "name":
            return [*space, Run(self.glyph(token))]
        letter, subscript = symbol_of(self.text[token.start : token.end])
        below = [Run(subscript, "sub")] if subscript else []
        return [*space, Run(letter, italic=self.is_letter(token)), *below]

    def operator(self, before: Token, token: Token, after: Token) -> str:
        if token.value == "(":
            self.divided.append(False)
        elif token.value == ")" and len(self.divided) > 1:
            self.divided.pop()
        elif token.value == "/":
            self.divided[-1] = True
            return " per " if token.end - token.start > 1 else "/"
        elif token.value == ",":
            return ", "
        elif token.value in "+-" and (before.kind in ("number", "name") or before.value == ")"):
            self.divided[-1] = False
            return f"\u2009{self.glyph(token)}\u2009"
        elif token.value == "*" and not self.divided[-1]:
            # After a division the sign stays: 1/2*λ must not read 1/2λ.
            left = before.kind == "number" or before.value == ")" or self.is_letter(before)
            if left and (after.value == "(" or self.is_letter(after)):
                return ""
        return self.glyph(token)
