"""Typed access to hand-written JSON, with errors that name the place."""

import json
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NoReturn, TypeVar

from engine.core.errors import ModelError, closest, did_you_mean, quoted
from engine.model.document import Item, Position

Word = TypeVar("Word", bound=str)

_FARTHEST = 1e7


class _Typed(float):
    """A JSON number that remembers its digits."""

    digits: str

    def __new__(cls, digits: str) -> "_Typed":
        number = super().__new__(cls, digits)
        number.digits = digits
        return number

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return _Typed, (self.digits,)


def parse_json(text: str, name: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise ModelError(f"{name}: the key {quoted(key)} appears twice in one object.")
        return record

    def refuse(constant: str) -> NoReturn:
        raise ModelError(f"{name}: {constant} is not a number that a model can hold.")

    def finite(digits: str) -> float:
        number = _Typed(digits)
        return number if math.isfinite(number) else refuse(quoted(digits))

    if not text.strip():
        raise ModelError(f"{name} is empty.")
    try:
        return json.loads(text, object_pairs_hook=unique, parse_float=finite, parse_constant=refuse)
    except json.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, column {error.colno}"
        raise ModelError(f"{place}: not valid JSON ({error.msg.lower()}).") from None
    except RecursionError:
        raise ModelError(f"{name}: the JSON is nested too deeply.") from None
    except ModelError:
        raise
    except ValueError:
        raise ModelError(f"{name}: a number in it has too many digits.") from None


class Fields:
    """One JSON object. Keys that nobody asks for are left in `extra`."""

    def __init__(self, record: Any, place: str, warnings: list[str]) -> None:
        self.place = place
        self.warnings = warnings
        if not isinstance(record, dict):
            self.fail("expected an object in { }.")
        self.record: dict[str, Any] = record
        self.asked: set[str] = set()

    def fail(self, cause: str) -> NoReturn:
        raise ModelError(f"{self.place}: {cause}")

    def get(self, key: str, required: bool = False) -> Any:
        self.asked.add(key)
        value = self.record.get(key)
        if value is None and required:
            near = closest(key, self.record.keys() - self.asked)
            self.fail(f'"{key}" is missing.' + (f" Is {quoted(near)} misspelt?" if near else ""))
        return value

    def text(self, key: str, default: str | None = None) -> str:
        """Text, or a bare number as it was typed. Without a default the key is required."""
        value = self.get(key, required=default is None)
        return default or "" if value is None else self._as_text(value, key)

    def optional_text(self, key: str) -> str | None:
        return self.text(key, "") or None

    def _as_text(self, value: Any, key: str) -> str:
        if isinstance(value, _Typed):
            return value.digits
        if isinstance(value, bool) or not isinstance(value, str | int):
            self.fail(f"{quoted(key)} must be text or a number.")
        text = str(value)
        if not text.isascii() and any("\ud800" <= letter <= "\udfff" for letter in text):
            self.fail(f"{quoted(key)} holds a broken Unicode escape.")
        return text

    def choice(self, key: str, options: Sequence[Word], default: Word | None = None) -> Word:
        word = self.text(key, default)
        for option in options:
            if option == word.strip().lower():
                return option
        return self.fail(
            f'"{key}" is {quoted(word)}, and must be one of {", ".join(options)}.'
            + did_you_mean(word, options)
        )

    def expressions(self, key: str) -> dict[str, str]:
        value = self.get(key)
        if value is not None and not isinstance(value, dict):
            self.fail(f'"{key}" must be an object of names and values.')
        return {self._as_text(k, key): self._as_text(v, k) for k, v in (value or {}).items()}

    def length(self, key: str) -> float | None:
        value = self.get(key)
        return None if value is None else self._as_length(value, key)

    def _as_length(self, value: Any, key: str) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > _FARTHEST:
            self.fail(f'"{key}" must hold numbers between -1e7 and 1e7.')
        return float(value)

    def position(self, key: str = "position") -> Position | None:
        value = self.get(key)
        if value is None:
            return None
        if not isinstance(value, list) or len(value) != 2:
            self.fail(f'"{key}" must be [x, y].')
        return self._as_length(value[0], key), self._as_length(value[1], key)

    def if_it_fits(self, key: str, pattern: str) -> bool:
        """For a key that an older file may have used for something of its own, which then stays."""
        return bool(re.fullmatch(pattern, json.dumps(self.record.get(key))))

    def ends(self, states: Collection[str]) -> tuple[str, str]:
        source, target = self.text("from"), self.text("to")
        self.place += f" ({quoted(source)} → {quoted(target)})"
        for name in (source, target):
            if name not in states:
                self.fail(f"there is no state {quoted(name)}.{did_you_mean(name, states)}")
        return source, target

    def given(self, keys: Sequence[str]) -> dict[str, str]:
        return {key: self.text(key) for key in keys if self.get(key) is not None}

    def texts(self, key: str) -> tuple[str, ...]:
        return tuple(self._as_text(value, key) for value in self._list(key))

    def pairs(self, key: str) -> tuple[tuple[str, str], ...]:
        if not all(isinstance(pair, list) and len(pair) == 2 for pair in self._list(key)):
            self.fail(f'"{key}" must be a list of pairs, such as [["in", "A"], ["A", "out"]].')
        return tuple((self._as_text(a, key), self._as_text(b, key)) for a, b in self._list(key))

    def flag(self, key: str) -> bool:
        if not isinstance(value := self.get(key), bool | None):
            self.fail(f'"{key}" must be true or false.')
        return bool(value)

    def inner(self, key: str) -> "Fields | None":
        value = self.get(key)
        return None if value is None else Fields(value, f"{self.place}, {key}", self.warnings)

    def _list(self, key: str) -> list[Any]:
        if not isinstance(values := self.get(key), list | None):
            self.fail(f'"{key}" must be a list in [ ].')
        return values or []

    def each(self, key: str, noun: str) -> Iterator["Fields"]:
        for number, record in enumerate(self._list(key), 1):
            fields = Fields(record, f"{self.place}, {noun} {number}", self.warnings)
            if isinstance(name := record.get("name"), str):
                fields.place += f" ({quoted(name)})"
            yield fields

    def extra(self) -> dict[str, Any]:
        unknown = {key: value for key, value in self.record.items() if key not in self.asked}
        for key in unknown:
            if known := closest(key, self.asked, cutoff=0.75):
                self.warnings.append(
                    f'{self.place}: the key {quoted(key)} is ignored. Did you mean "{known}"?'
                )
        return unknown


def record_of(item: Item, /, **known: Any) -> dict[str, Any]:
    """The JSON object of an item: its known keys that have a value, then those it came with."""
    record = {key: value for key, value in known.items() if value is not None}
    return record | {key: value for key, value in item.extra.items() if key not in record}
