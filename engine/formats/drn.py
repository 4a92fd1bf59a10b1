"""Reads Storm's direct encoding, .drn."""

import re
from array import array
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.core import limits
from engine.core.arrays import Matrix
from engine.core.errors import ModelError, quoted
from engine.core.names import Numbered
from engine.formats import tra
from engine.formats.explicit import Explicit
from engine.formats.lines import Lines
from engine.formats.options import Options
from engine.model import edits
from engine.model.document import Model
from engine.model.kinds import Kind

_STATE = re.compile(
    r"state (?P<number>\S+)(?: +!(?P<exit>\S+))?(?: +\[(?P<rewards>[^\]]*)\])?(?P<labels>.*)"
)
_ACTION = re.compile(r"action .*?(?: \[(?P<rewards>[^\]]*)\])?")
_PRINTED_DIGITS = 1e-5


def read(path: Path, options: Options, notes: list[str]) -> Explicit:
    lines = Lines(path)
    header = _header(lines)
    kind = _kind(header, lines)
    if options.kind not in (None, kind):
        raise ModelError(f"{path.name} says that it is {kind}, not {options.kind}.")
    size = lines.whole(header.get("nr_states", ""), limits.STATES + 1)
    body = _Body(lines, size, header.get("reward_models", ""))
    model = Model(re.sub(r"(?i)\.drn(\.gz)?$", "", path.name), kind, options.time_unit or "h")
    source, target = (np.array(ends, np.int32) for ends in (body.source, body.target))
    explicit = Explicit(model, Numbered(size), source, target, np.array(body.value))
    totals = np.bincount(source, explicit.value, size)
    if model.discrete:
        tra.check_rows(path, explicit, totals, notes)
    else:
        explicit.value = explicit.value * body.scales(totals)[source]
    explicit.labels = {label: np.array(states, np.int32) for label, states in body.labels.items()}
    names = _with_a_name_each(body.reward_names, notes)
    for name, held, earned in zip(
        names, body.table(body.held), body.table(body.earned), strict=True
    ):
        explicit.state_rewards[name] = held
        if earned.any():
            explicit.arrow_rewards[name] = earned[source]
    explicit.choose_start(options, notes, 'No state is labelled "init"')
    explicit.mark_down(options, notes)
    return explicit


def _header(lines: Lines) -> dict[str, str]:
    header: dict[str, str] = {}
    while (line := lines.next_line()) != "@model":
        if line is None:
            lines.fail('it has no "@model" section, so it is not a .drn file of Storm.')
        if line.startswith("@"):
            key, _, value = line[1:].partition(":")
            header[key.strip()] = value.strip()
        elif header and not line.startswith("//"):
            key = next(reversed(header))
            header[key] = f"{header[key]} {line}".strip()
            if key == "reward_models" and header[key] == line:
                header[key] = lines.untrimmed  # its blanks show where a name is missing
    return header


def _reward_names(listing: str, count: int) -> list[str] | None:
    """For brackets of `count` rewards, with "" for the one that has no name.

    Storm follows each name with one blank, so a blank too many is where an empty name stands.
    """
    names = listing.split()
    if count != len(names) + 1:
        return names if count == len(names) else None
    spaced = listing.removesuffix(" ").split(" ")
    if len(spaced) == count and spaced.count("") == 1:
        return spaced
    # An editor that trims the ends of lines takes the mark of the last place away.
    return [*names, ""] if not names or spaced == names else None


def _with_a_name_each(names: list[str], notes: list[str]) -> list[str]:
    if "" not in names:
        return names
    given = edits.free_name("reward", names, "_")
    place = f", number {names.index('') + 1} in the brackets," if len(names) > 1 else ""
    notes.append(f"The reward that has no name{place} is called {quoted(given)}.")
    return [name or given for name in names]


def _kind(header: dict[str, str], lines: Lines) -> Kind:
    name = lines.path.name
    if (kind := tra.KINDS.get(stated := header.get("type", "").lower())) is None:
        cause = (
            tra.DECISIONS if "dp" in stated else f"its type is {quoted(stated)}, not CTMC or DTMC."
        )
        raise ModelError(f"{name}: {cause}")
    if header.get("parameters") or header.get("placeholders"):
        raise ModelError(
            f"{name} has parameters. Have Storm give them values, and export it again."
        )
    return kind


class _Amounts(NamedTuple):
    """For each state that has brackets, all the rewards in them."""

    states: "array[int]"
    values: "array[float]"


class _Body:
    def __init__(self, lines: Lines, size: int, listing: str) -> None:
        self.lines, self.size, self._listing = lines, size, listing
        self.reward_names, self._rewarded = listing.split(), False
        self.source, self.target, self.value = array("i"), array("i"), array("d")
        self.labels: dict[str, list[int]] = defaultdict(list)
        # These grow with what is read, since the header's number of states is only a promise.
        self._exits = array("d")
        self.held, self.earned = (_Amounts(array("i"), array("d")) for _ in range(2))
        self._state, self._actions = -1, 0
        while line := lines.next_line():
            if not line.startswith("//"):
                self._read(line.partition("//")[0].strip())
        if self._state != size - 1 or not size:
            lines.fail(f"it promises {size:,} states, and ends after {self._state + 1:,}.")

    def _read(self, line: str) -> None:
        lines = self.lines
        if line[0].isdigit() and self._state >= 0:
            target, _, text = line.partition(":")
            if (value := lines.value(text.strip())) < 0:
                lines.fail(f"a rate or probability cannot be negative, and this is {text.strip()}.")
            self.target.append(lines.whole(target.strip(), self.size))
            self.source.append(self._state)
            self.value.append(value)
        elif match := _STATE.fullmatch(line):
            self._state, self._actions = self._state + 1, 0
            if lines.whole(match["number"], self.size) != self._state:
                lines.fail(f"expected state {self._state}.")
            self._exits.append(lines.value(match["exit"]) if match["exit"] else np.nan)
            self._rewards(match["rewards"], self.held)
            for quoted_label, label in re.findall(r'"([^"]*)"|(\S+)', match["labels"]):
                self.labels[quoted_label or label].append(self._state)
        elif (match := _ACTION.fullmatch(line)) and self._state >= 0:
            if self._actions:
                lines.fail(tra.DECISIONS)
            self._actions += 1
            self._rewards(match["rewards"], self.earned)
        else:
            lines.fail(
                f"expected a state, an action or a target with its value, not {quoted(line)}."
            )

    def _rewards(self, text: str | None, into: _Amounts) -> None:
        if text is None:
            return
        amounts = [self.lines.value(word.strip()) for word in text.split(",")]
        if not self._rewarded:
            self.reward_names = _reward_names(self._listing, len(amounts)) or self.reward_names
            self._rewarded = True
        if len(amounts) != len(self.reward_names):
            self.lines.fail(f"expected {len(self.reward_names)} rewards in the brackets.")
        into.states.append(self._state)
        into.values.extend(amounts)

    def table(self, amounts: _Amounts) -> Matrix:
        """By reward and state."""
        table = np.zeros((len(self.reward_names), self.size))
        if amounts.states:
            table[:, amounts.states] = np.reshape(amounts.values, (len(amounts.states), -1)).T
        return table

    def scales(self, totals: np.ndarray) -> np.ndarray:
        """A state's values are its rates, or else the shares of its exit rate."""
        exits = np.array(self._exits)
        rates = ~(np.abs(totals - exits) > _PRINTED_DIGITS * exits)
        if (wrong := ~rates & (np.abs(totals - 1) > _PRINTED_DIGITS)).any():
            state = int(wrong.argmax())
            raise ModelError(
                f"{self.lines.path.name}, state {state}: its rates sum to {totals[state]:.10g}, "
                "and "
                f"its exit rate is {exits[state]:.10g}."
            )
        return np.where(rates, 1.0, exits)
