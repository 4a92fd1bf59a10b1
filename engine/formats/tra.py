"""Reads the transition files of Storm and PRISM, which share the extension .tra."""

import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

from engine.core import limits
from engine.core.arrays import Matrix
from engine.core.errors import ModelError, quoted
from engine.core.names import Numbered
from engine.formats import companions
from engine.formats.explicit import Explicit
from engine.formats.lines import Lines
from engine.formats.options import Options
from engine.model.document import Model
from engine.model.kinds import Kind
from engine.model.rounding import explained_by_rounding

KINDS: dict[str, Kind] = {"ctmc": "continuous", "dtmc": "discrete"}
DECISIONS = (
    "this is a decision process, whose states offer a choice of actions. "
    "Sojourn solves Markov chains, which have none."
)
_SURELY_ROUNDING = 1e-6
_ROWS_EXAMINED = 2000


def read(path: Path, options: Options, notes: list[str]) -> Explicit:
    lines = Lines(path)
    stated, size, count = _header(lines)
    source, target, value = _transitions(lines, size or limits.STATES)
    if count is not None and count != len(value):
        raise ModelError(
            f"{path.name}: its first line promises {count:,} transitions, and it has "
            f"{len(value):,}."
        )
    if not (size or len(value)):
        raise ModelError(f"{path.name} has no transitions.")
    size = size or int(max(source.max(), target.max())) + 1
    if stated and options.kind not in (None, stated):
        raise ModelError(f"{path.name} says that it is {stated}, not {options.kind}.")
    totals = np.bincount(source, value, size)
    kind = stated or options.kind or _guess_kind(path, totals, notes)
    stem = re.sub(r"(?i)\.tra(\.gz)?$", "", path.name)
    header = Model(stem, kind, options.time_unit or "h")
    explicit = Explicit(header, Numbered(size), source, target, value)
    if header.discrete:
        check_rows(path, explicit, totals, notes)
    companions.read_into(explicit, path.with_name(stem), options, notes)
    explicit.mark_down(options, notes)
    return explicit


def _header(lines: Lines) -> tuple[Kind | None, int | None, int | None]:
    line = lines.next_line()
    if line is None:
        raise ModelError(f"{lines.path.name} is empty.")
    words = line.lower().split()
    if words[0] in KINDS and len(words) == 1:
        return KINDS[words[0]], None, None
    announced = re.search(r"transitions \((\w+)\)", " ".join(lines.comments).lower())
    counts = all(word.isascii() and word.isdigit() for word in words)
    if words[0] in ("mdp", "ma", "pomdp") or (counts and len(words) > 2):
        lines.fail(DECISIONS)
    if announced and announced[1] not in KINDS:
        lines.fail(f"it holds a model of type {announced[1].upper()}, not a CTMC or a DTMC.")
    if not counts or len(words) != 2:
        lines.fail(
            f'expected "ctmc", "dtmc" or the numbers of states and transitions, not {quoted(line)}.'
        )
    if not 0 < float(words[0]) <= limits.STATES:
        lines.fail(f"the number of states must be from 1 to the limit of {limits.STATES:,}.")
    return (
        announced and KINDS[announced[1]],
        int(words[0]),
        lines.whole(words[1], 10**17, "transition"),
    )


def _transitions(lines: Lines, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    def entry(source: str, target: str, text: str) -> Sequence[float]:
        if (value := lines.value(text)) < 0:
            lines.fail(f"a rate or probability cannot be negative, and this is {text}.")
        return lines.whole(source, size), lines.whole(target, size), value

    def parse(words: list[str]) -> list[Sequence[float]]:
        if all(":" in word for word in words[1:]):  # row form: source value:target[:action] …
            return [entry(words[0], *word.split(":")[1::-1]) for word in words[1:]]
        if len(words) != 3 and (len(words) != 4 or not words[3].isidentifier()):
            lines.fail("expected a source, a target and a value.")
        return [entry(*words[:3])]

    def valid(rows: Matrix) -> bool:
        values = rows[:, 2]
        return companions.are_states(rows[:, :2], size) and bool(
            ((values >= 0) & (values <= 1e300)).all()
        )

    empty = (np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
    blocks = [
        (rows[:, 0].astype(np.int32), rows[:, 1].astype(np.int32), rows[:, 2].copy())
        for rows in lines.table(3, parse, valid)
    ]
    source, target, value = map(np.concatenate, zip(empty, *blocks, strict=True))
    return source, target, value


def _guess_kind(path: Path, totals: np.ndarray, notes: list[str]) -> Kind:
    gap = np.abs(totals[totals > 0] - 1).max(initial=0)
    kind: Kind = "discrete" if gap <= 2e-3 else "continuous"
    reason = "every row sums to 1" if kind == "discrete" else "not every row sums to 1"
    notes.append(f"{path.name} is read as {kind}, because {reason}. --kind overrides that.")
    return kind


def check_rows(path: Path, explicit: Explicit, totals: np.ndarray, notes: list[str]) -> None:
    """A state with no row is absorbing. Any other row must sum to 1, as far as its digits go."""
    gaps = np.where(totals > 0, np.abs(totals - 1), 0)
    doubtful = np.flatnonzero(gaps > _SURELY_ROUNDING)
    examined = doubtful[np.argsort(-gaps[doubtful], kind="stable")[:_ROWS_EXAMINED]]
    chosen = np.isin(explicit.source, examined)
    sources, values = explicit.source[chosen], explicit.value[chosen]
    for state in examined:
        texts = [np.format_float_positional(value) for value in values[sources == state]]
        if not explained_by_rounding(texts, Decimal(f"{gaps[state]:.12g}")):
            raise ModelError(
                f"{path.name}, state {state}: probabilities sum to {totals[state]:.12g}, not 1."
            )
    if rounded := np.count_nonzero(gaps > 1e-14):
        notes.append(
            f"{rounded:,} rows of {path.name} miss 1 by up to {gaps.max():.1g}; "
            "taken as rounded, and scaled to sum to 1."
        )
    explicit.value = explicit.value / np.where(gaps > 1e-15, totals, 1)[explicit.source]
