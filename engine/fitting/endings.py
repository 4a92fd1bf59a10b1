"""What a column of status says of each life: that it ended in failure, or did not."""

import re
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Mask
from engine.core.errors import ModelError, listed, quoted
from engine.fitting.choices import Option, Question
from engine.fitting.records import Records, role
from engine.formats.records import cells
from engine.formats.records.columns import Column

MOST_LABELS = 12
_PILE = 3  # lives that end at the same time

_FAILED = re.compile(r"f|fail(s|ed|ure)?|broken?|dead|died|death|event|exact|uncensored|interval.*")
_SUSPENDED = re.compile(
    r"[sc]|rc|susp\w*|(right[ _-]?)?cens\w*|right|(still )?(running|working)|survived|alive|ok"
    r"|in service|active|operating|(not |no |un|non-?)fail\w*|run-? ?out"
)
_FAILED_EARLIER = re.compile(r"lc|left([ _-]?cens\w*)?")
_YES, _NO = {"1", "true", "yes", "y", "t"}, {"0", "false", "no", "n", "f"}


class Endings(NamedTuple):
    """By row. An `earlier` one had failed before its time. `words` name the failures' labels."""

    failed: Mask
    earlier: Mask
    words: str


def _meaning(label: str) -> bool | None:
    if _FAILED.fullmatch(label) or _FAILED_EARLIER.fullmatch(label):
        return True
    return False if _SUSPENDED.fullmatch(label) else None


def is_yes_or_no(column: Column) -> bool:
    labels = column.labels.keys() if column.has_at_most(2) else set[str]()
    return bool(labels) and labels != {"f"} and labels <= _YES | _NO


def is_always_no(column: Column) -> bool:
    return column.labels.keys() <= _NO


def ends_a_watch(label: str) -> bool:
    """Of a repairable unit. Any other label that is no failure is just another kind of event."""
    word = cells.label_of(label)
    return _meaning(word) is False or word in _NO | _YES or word.split()[:1] in (["end"], ["stop"])


def is_in_words(column: Column) -> bool:
    """Is every label a word for failed or suspended?"""
    if column.kind != "labels" or not column.has_at_most(MOST_LABELS) or is_yes_or_no(column):
        return False
    return all(_meaning(label) is not None for label in column.labels)


def has_a_word(column: Column) -> bool:
    """For failed or suspended, among other labels."""
    return len(column.labels) > 1 and any(
        len(x) > 1 and _meaning(x) is not None for x in column.labels
    )


def speaks_of_suspension(column: Column) -> bool:
    """In a word that no state of a unit would be called by."""
    if column.kind != "labels" or not column.has_at_most(3 * MOST_LABELS):
        return False
    letters = "f" in column.labels and column.labels.keys() <= {"f", "s", "c"}
    return letters or any(re.search("susp|cens", label) for label in column.labels)


def _failure_labels(column: Column) -> set[str] | None:
    """None unless the cells and the heading settle it."""
    labels, heading = set(column.labels), column.heading
    if is_in_words(column):
        return set(filter(_meaning, labels))
    if is_yes_or_no(column) and not heading.hints("censor") and "not" not in heading.words:
        is_a_status = any("stat" in word for word in heading.words if word != "state")
        direct = heading.hints("failure") or is_a_status
        if direct != heading.hints("survival"):
            return labels & (_YES if direct else _NO)
    elif heading.hints("mode", "failure") and speaks_of_suspension(column):
        return {label for label in labels if _meaning(label) is not False}
    return None


def _options(column: Column) -> list[Option]:
    spelt = {cells.label_of(cell): cell for cell in column.distinct}
    possible = [label for label in spelt if _meaning(label) is not False and label != "end"]
    if is_yes_or_no(column) and len(possible) == 1:
        possible.append("0" if possible[0] in _YES else "1")
    sets = [[label] for label in sorted(possible)[:MOST_LABELS]]
    if len(spelt) > 2:
        sets.append([label for label in sorted(possible) if label not in ("0", "")])
    options = []
    for labels in filter(None, sets):
        texts = [spelt.get(label, label) for label in labels]
        named = listed([text or "blank" for text in texts], 6)
        verb = "is a failure" if len(texts) == 1 else "are failures"
        label = f"{named} {verb}, and all else a suspension"
        options.append(Option(label, [role("status", column), *(("failed", t) for t in texts)]))
    return list({option.label: option for option in options}.values())


def _question(records: Records, column: Column) -> Question:
    if is_yes_or_no(column):
        text = f"which way does {quoted(column.name)} run? Tools differ on that."
    else:
        unknown = [cell for cell in column.distinct if _meaning(cells.label_of(cell)) is None]
        odd = min(unknown, key=lambda cell: cells.label_of(cell) in _YES | _NO, default="")
        what = quoted(odd) if odd else "a blank"
        text = f'in {quoted(column.name)}, {what} is neither "failed" nor "suspended".'
    is_stated = records.is_stated("status")
    is_certain = is_stated or (column.heading.hints("censor", "status") and len(column.name) > 1)
    others = [] if is_certain else [Option("It is no status", [role("ignore", column)])]
    if not (is_stated or records.choices.reading or is_yes_or_no(column)) and records.has("time"):
        others.append(
            Option("They are states, in a log", [("reading", "log"), role("state", column)])
        )
    return records.question(text, *_options(column), *others)


def _names_only_failures(column: Column) -> bool:
    """Such as Leak and Crack. A blank is then a life that did not fail, and no missing value."""
    if column.heading.hints("mode"):
        return True
    has_survivors = is_yes_or_no(column) or any(_meaning(x) is False for x in column.labels)
    return column.kind == "labels" and not has_survivors


def _belies(records: Records, column: Column, failing: set[str]) -> bool:
    """Do a flag's supposed failures pile up at one time, as the survivors of a test do?"""
    time = records.get("time")
    if time is None or not is_yes_or_no(column) or not column.heading.hints("survival"):
        return False
    failed = np.array([cells.label_of(cell) in failing for cell in column.cells])

    def most_tied(chosen: Mask) -> int:
        return int(np.unique(time.rough[chosen], return_counts=True)[1].max(initial=0))

    return most_tied(failed) >= max(_PILE, failed.sum() / 2) and most_tied(~failed) == 1


def endings_in(records: Records, column: Column) -> Endings:
    label_of = {cell: cells.label_of(cell) for cell in column.distinct}
    labels, blanks = set(label_of.values()), {c for c in label_of if c.casefold() in cells.MISSING}
    if blanks and len(column.labels) > 1 and not _names_only_failures(column):
        records.require_filled(column, np.isin(column.cells, list(blanks)))
    if stated := records.choices.failed:
        failing = set(map(cells.label_of, stated))
        if len(labels) > 1 and (absent := [t for t in stated if cells.label_of(t) not in labels]):
            raise ModelError(
                f"{quoted(column.name)} has no {listed(absent)}. It has {listed(label_of, 8)}."
            )
    elif blanks or (found := _failure_labels(column)) is None or _belies(records, column, found):
        raise _question(records, column)
    else:
        failing = found
    if blanks and "" not in failing:
        count = sum(column.distinct[cell] for cell in blanks)
        records.notes.append(f"A blank {quoted(column.name)} is a suspension: {count:,} rows.")
    earlier = {label for label in labels if _FAILED_EARLIER.fullmatch(label)}
    spelt = {label: cell for cell, label in label_of.items() if label in failing | earlier}

    def rows_with(chosen: set[str]) -> Mask:
        known = {cell: label in chosen for cell, label in label_of.items()}
        return np.fromiter(map(known.__getitem__, column.cells), bool, records.size)

    words = f"{column.name} = {' or '.join(cell or 'blank' for cell in spelt.values())}"
    return Endings(rows_with(failing | earlier), rows_with(earlier), words if spelt else "")
