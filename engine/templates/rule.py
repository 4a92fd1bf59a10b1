"""When a system of components is up: "2 of pump and (valve or all fan)"."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from engine.core import limits
from engine.core.errors import did_you_mean, quoted
from engine.templates.blueprint import SettingError


def is_up(rule: str, working: Mapping[str, Any], totals: Mapping[str, int]) -> Any:
    """`working` gives each component's working units, as a number or an array over states.

    A name alone means that at least one of its units works. An empty rule needs one of each.
    """
    if not rule.strip():
        return np.all([units > 0 for units in working.values()], axis=0)
    return _Rule(rule, working, totals).whole()


def around(rule: str, name: str) -> list[str]:
    """The pieces of the rule between its mentions of a component."""
    return re.split(rf"(?i)(?<!\w){re.escape(name)}s?(?!\w)", rule) if name else [rule]


class _Rule:
    def __init__(self, rule: str, working: Mapping[str, Any], totals: Mapping[str, int]) -> None:
        self.names = {name.lower(): name for name in working}
        self.working, self.totals = working, totals
        if len(rule) > limits.EXPRESSION_LENGTH or rule.count("(") > limits.EXPRESSION_DEPTH:
            self.fail("the rule is too long.")
        known = "|".join(
            rf"{re.escape(name)}(?!\w)" for name in sorted(self.names, key=len, reverse=True)
        )
        self.words: list[str] = re.findall(rf"{known}|\w+|\S", rule.lower())[::-1]

    def fail(self, cause: str) -> NoReturn:
        raise SettingError("up", f"Up when: {cause}")

    def accept(self, *words: str) -> bool:
        return bool(self.words and self.words[-1] in words and self.words.pop())

    def whole(self) -> Any:
        result = self.either()
        if self.words:
            self.fail(f'expected "and" or "or" before {quoted(self.words[-1])}.')
        return result

    def either(self) -> Any:
        result = self.both()
        while self.accept("or", "|"):
            result = result | self.both()
        return result

    def both(self) -> Any:
        result = self.condition()
        while self.accept("and", "&"):
            result = result & self.condition()
        return result

    def condition(self) -> Any:
        if self.accept("("):
            return self.closed([self.either()])[0]
        word = self.words[-1] if self.words else ""
        if word in self.names or not (word == "all" or re.fullmatch("[0-9]{1,9}", word)):
            return self.working[self.name()] > 0
        self.words.pop()
        self.accept("of")
        if self.accept("("):
            parts = [self.either()]
            while self.accept(","):
                parts.append(self.either())
            have, most = np.sum(self.closed(parts), axis=0), len(parts)
        else:
            name = self.name()
            have, most = self.working[name], self.totals[name]
        if word != "all" and int(word) > most:
            self.fail(f"it asks for {word} of only {most}.")
        return have >= (most if word == "all" else int(word))

    def closed(self, parts: Sequence[Any]) -> Sequence[Any]:
        if not self.accept(")"):
            self.fail("a bracket is not closed.")
        return parts

    def name(self) -> str:
        if not self.words:
            self.fail("a component's name is missing at the end.")
        word = self.words.pop()
        for spelling in (word, word.removesuffix("s")):
            if spelling in self.names:
                return self.names[spelling]
        return self.fail(f"there is no component {quoted(word)}.{did_you_mean(word, self.working)}")


def from_needs(needs: Mapping[str, str]) -> str:
    """The rule that needs so many units of each component. A need of 0 leaves it out."""
    parts = [name if k in ("", "1") else f"{k} of {name}" for name, k in needs.items() if k != "0"]
    return " and ".join(parts)


def needs_in(rule: str, names: Sequence[str]) -> dict[str, str] | None:
    """The reverse of `from_needs`. None for a rule that says more than such needs can."""
    if not rule.strip():
        return dict.fromkeys(names, "1")
    needs = dict.fromkeys(names, "0")
    for part in re.split(r"(?i)\s+and\s+", rule.strip()):
        match = re.fullmatch(r"(?i)(?:([0-9]+|all) (?:of )?)?(.*)", part)
        if not match or match[2] not in needs:
            return None
        needs[match[2]] = match[1] or "1"
    return needs
