"""The files beside a .tra file: labels, state names and rewards."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

import numpy as np

from engine.core import limits
from engine.core.arrays import Indices, Matrix, Vector
from engine.core.errors import ModelError, quoted
from engine.formats.explicit import Explicit
from engine.formats.lines import Lines
from engine.formats.options import Options


def are_states(numbers: Matrix, size: int) -> bool:
    return bool(((numbers >= 0) & (numbers < size) & (numbers == np.floor(numbers))).all())


def beside(stem: Path, ending: str) -> Path | None:
    names = (stem.name + ending, stem.name + ending + ".gz", stem.name + ending.upper())
    return next((path for path in map(stem.with_name, names) if path.is_file()), None)


def read_into(explicit: Explicit, stem: Path, options: Options, notes: list[str]) -> None:
    size = len(explicit.names)
    if labels := beside(stem, ".lab"):
        explicit.labels = _labels(Lines(labels), size)
    if path := beside(stem, ".sta"):
        if size <= limits.DRAWN_STATES:
            explicit.names = _names(Lines(path), size)
        else:
            notes.append(
                f"With over {limits.DRAWN_STATES:,} states, the names in {path.name} are left out."
            )
    cause = 'No state is labelled "init"' if labels else f"There is no {stem.name}.lab"
    explicit.choose_start(options, notes, cause)
    for name, rows, _ in _rewards(stem, ".srew", 1, size):
        explicit.state_rewards[name] = np.bincount(rows[:, 0].astype(int), rows[:, 1], size).astype(
            float
        )
    for name, rows, path in _rewards(stem, ".trew", 2, size):
        explicit.arrow_rewards[name] = _by_arrow(explicit, rows, path)


def _by_arrow(explicit: Explicit, rows: Matrix, path: Path) -> Vector:
    """PRISM writes a row for each action in both files, in the same order, and leaves out rewards
    of 0. So the rows of one pair of states can be matched only if there are as many in each file.
    """
    size = len(explicit.names)
    arrows = explicit.source.astype(np.int64) * size + explicit.target
    rewarded = rows[:, 0].astype(np.int64) * size + rows[:, 1].astype(np.int64)
    by_pair, order = np.argsort(arrows, kind="stable"), np.argsort(rewarded, kind="stable")
    arrows, rewarded = arrows[by_pair], rewarded[order]
    first, last = (np.searchsorted(arrows, rewarded, side) for side in ("left", "right"))
    own_first, own_last = (np.searchsorted(rewarded, rewarded, side) for side in ("left", "right"))
    if (wrong := last - first != own_last - own_first).any():
        at = int(wrong.argmax())
        source, target = divmod(int(rewarded[at]), size)
        raise ModelError(
            f"{path.name} has {own_last[at] - own_first[at]} of its rewards on {source} → "
            f"{target}, "
            f"where the model has {last[at] - first[at]} transitions, so it is ambiguous which "
            "earns "
            "what. Give each of those transitions a row, in the same order, with 0 for no reward."
        )
    amounts = np.zeros(len(arrows))
    amounts[by_pair[first + np.arange(len(rewarded)) - own_first]] = rows[order, 2]
    return amounts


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


def _rewards(stem: Path, ending: str, ends: int, size: int) -> Iterator[tuple[str, Matrix, Path]]:
    """PRISM numbers the files when a model has several reward structures."""
    for number in count():
        path = beside(stem, f"{number or ''}{ending}")
        # model1.srew belongs to model1.tra, if there is one.
        if path and not (number and beside(stem, f"{number}.tra")):
            name, rows = _reward_file(Lines(path), ends, size)
            yield name or f"reward{number or ''}", rows, path
        elif number and not any(beside(stem, f"{number}{other}") for other in (".srew", ".trew")):
            return


def _reward_file(lines: Lines, ends: int, size: int) -> tuple[str | None, Matrix]:
    def parse(words: list[str]) -> list[Sequence[float]]:
        if ends == 2 and all(":" in word for word in words[1:]):  # source reward:target[:action] …
            pairs = (word.split(":") for word in words[1:])
            return [
                row for amount, target, *_ in pairs for row in parse([words[0], target, amount])
            ]
        if ends == 2 and len(words) == 4 and words[3].isidentifier():
            words = words[:3]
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
