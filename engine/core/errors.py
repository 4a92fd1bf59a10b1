"""What can go wrong, in words meant for the user."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Problem:
    """A fault in a model. `item` is the id of the state, arrow or parameter at fault."""

    message: str
    item: int | None = None
    severity: Severity = "error"


class SojournError(Exception):
    """Base of every error whose message is fit to show to the user."""


class ModelError(SojournError, ValueError):
    """A file, model or question that cannot be accepted as it stands."""


class NoAnswerError(SojournError, ArithmeticError):
    """The measure does not exist for this model, or is beyond the range of a double."""


class AccuracyError(NoAnswerError):
    """The measure exists, but no method reached the promised accuracy."""


def quoted(text: str, limit: int = 60) -> str:
    return f'"{text}"' if len(text) <= limit else f'"{text[: limit - 1]}…"'


def listed(names: Iterable[str], limit: int = 4) -> str:
    """Quoted names as English: "A", "B" and 3 more."""
    words = [quoted(name) for name in names]
    if len(words) > limit:
        words[limit - 1 :] = [f"{len(words) - limit + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def closest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    by_lower = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing."""
    match = closest(word, known)
    return f" Did you mean {quoted(match)}?" if match else ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
