"""The files beside a .tra file: labels, state names and rewards."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

import numpy as np

from engine import limits
from engine.arrays import Indices, Matrix
from engine.errors import quoted
from engine.formats.explicit import Explicit
from engine.formats.lines import Lines


def are_states(numbers: Matrix, size: int) -> bool:
    return bool(((numbers >= 0) & (numbers < size) & (numbers == np.floor(numbers))).all())


def beside(stem: Path, ending: str) -> Path | None:
    names = (stem.name + ending, stem.name + ending + ".gz", stem.name + ending.upper())
    return next((path for path in map(stem.with_name, names) if path.is_file()), None)


def read_into(explicit: Explicit, stem: Path, notes: list[str]) -> None:
    size = len(explicit.names)
    if path := beside(stem, ".lab"):
        explicit.labels = _labels(Lines(path), size)
    starts = len(explicit.labels.get("init", ()))
    if starts != 1:
        cause = 'No state is labelled "init"' if path else f"There is no {stem.name}.lab"
        many = f'{starts:,} states are labelled "init"; each is taken as equally likely.'
        notes.append(many if starts else f"{cause}, so state 0 starts.")
    if size <= limits.DRAWN_STATES and (path := beside(stem, ".sta")):
        explicit.names = _names(Lines(path), size)
    for name, rows in _rewards(stem, ".srew", 1, size):
        explicit.state_rewards[name] = np.bincount(rows[:, 0].astype(int), rows[:, 1], size).astype(
            float
        )
    explicit.arrow_rewards.update(_rewards(stem, ".trew", 2, size))


def _labels(lines: Lines, size: int) -> dict[str, Indices]:
    first = lines.next_line() or ""
    if first.upper() == "#DECLARATION":
        declared: dict[str, str] = {}
        while (line := lines.next_line()) and line.upper() != "#END":
            declared.update((name, name) for name in line.split())
    else:
        declared = dict(re.findall(r'([0-9]+)="([^"]*)"', first))
    if not declared:
        lines.fail('expected #DECLARATION, or labels such as 0="init".')
    members = {word: array("i") for word in declared}
    while line := lines.next_line():
        number, *words = line.replace(":", " ").split() or [""]
        state = lines.whole(number, size)
        for word in words:
            if word not in members:
                lines.fail(f"the label {quoted(word)} is not declared.")
            members[word].append(state)
    return {declared[word]: np.array(states, np.int32) for word, states in members.items()}


def _names(lines: Lines, size: int) -> Sequence[str]:
    variables = (lines.next_line() or "").strip("()").split(",")
    names = [str(state) for state in range(size)]
    while line := lines.next_line():
        number, _, text = line.partition(":")
        values = text.strip().strip("()").split(",")
        if len(values) != len(variables):
            lines.fail(f"expected a state number and {len(variables)} values in brackets.")
        pairs = zip(variables, values, strict=True)
        names[lines.whole(number.strip(), size)] = ", ".join(
            f"{k.strip()}={v.strip()}" for k, v in pairs
        )
    return names if len(set(names)) == size else [f"{i}: {name}" for i, name in enumerate(names)]


def _rewards(stem: Path, ending: str, ends: int, size: int) -> Iterator[tuple[str, Matrix]]:
    """PRISM numbers the files when a model has several reward structures."""
    for number in count():
        path = beside(stem, f"{number or ''}{ending}")
        # model1.srew belongs to model1.tra, if there is one.
        if path and not (number and beside(stem, f"{number}.tra")):
            name, rows = _reward_file(Lines(path), ends, size)
            yield name or f"reward{number or ''}", rows
        elif number and not any(beside(stem, f"{number}{other}") for other in (".srew", ".trew")):
            return


def _reward_file(lines: Lines, ends: int, size: int) -> tuple[str | None, Matrix]:
    def parse(words: list[str]) -> list[Sequence[float]]:
        if len(words) != ends + 1:
            lines.fail(f"expected {'a state' if ends == 1 else 'two states'} and a reward.")
        return [[*(lines.whole(word, size) for word in words[:ends]), lines.value(words[ends])]]

    def valid(rows: Matrix) -> bool:
        return are_states(rows[:, :ends], size) and bool(np.isfinite(rows).all())

    header = (lines.next_line() or "").split()
    if len(header) != 2 or header[0] != str(size):
        lines.fail(f"expected the number of states, {size}, and the number of rewards.")
    rows = np.concatenate([np.empty((0, ends + 1)), *lines.table(ends + 1, parse, valid)])
    if str(len(rows)) != header[1]:
        lines.fail(
            f"the first line promises {header[1][:20]} rewards, and there are {len(rows):,}."
        )
    name = re.search(r'Reward structure:? "([^"]+)"', " ".join(lines.comments))
    return name and name[1], rows
