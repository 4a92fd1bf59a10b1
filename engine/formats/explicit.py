"""A chain as the explicit files of Storm and PRISM give it: numbered states, in arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from engine.core.arrays import Indices, Mask, Vector
from engine.core.errors import ModelError, did_you_mean, listed, quoted
from engine.formats.options import Options
from engine.model.document import Model, State, Transition

if TYPE_CHECKING:
    from engine.processes.homogeneous.process import Homogeneous


@dataclass
class Explicit:
    """An arrow reward has one amount for each entry of `source`, `target` and `value`."""

    header: Model  # title, kind and time unit, with no states
    names: Sequence[str]
    source: Indices
    target: Indices
    value: Vector
    labels: Mapping[str, Indices] = field(default_factory=dict)
    state_rewards: dict[str, Vector] = field(default_factory=dict)
    arrow_rewards: dict[str, Vector] = field(default_factory=dict)
    down: Mask | None = None
    starts: Indices | None = None  # where the user has overruled the label "init"

    @property
    def initial(self) -> Vector:
        starts = self.labels.get("init", ()) if self.starts is None else self.starts
        weights = np.bincount(starts if len(starts) else [0], minlength=len(self.names)) > 0
        return np.asarray(weights / weights.sum())

    def choose_start(self, options: Options, notes: list[str], if_none: str) -> None:
        if options.start:
            self.starts = np.flatnonzero(self._mask([options.start]))
            if not len(self.starts):
                raise ModelError(f"No state has the label {quoted(options.start)}.")
        count = len(self.labels.get("init", ()) if self.starts is None else self.starts)
        if count > 1:
            label = quoted(options.start or "init")
            notes.append(f"{count:,} states are labelled {label}; each is taken as equally likely.")
        elif not count:
            notes.append(f"{if_none}, so state 0 starts. --start overrides that.")

    def mark_down(self, options: Options, notes: list[str]) -> None:
        down, up = options.down, options.up
        choices = [label for label in self.labels if label != "init"]
        if not (down or up):
            if "down" in self.labels:
                down = ("down",)
                notes.append('The states labelled "down" are taken as down.')
            elif choices:
                notes.append(
                    f"Say with --down or --up which states are down. Labels: {listed(choices, 8)}."
                )
        chosen_down, chosen_up = self._mask(down), self._mask(up)
        if (chosen_down & chosen_up).any():
            raise ModelError(
                f"State {self.names[int((chosen_down & chosen_up).argmax())]} cannot be both up "
                "and down."
            )
        self.down = ~chosen_up if up and not down else chosen_down

    def _mask(self, words: Sequence[str]) -> Mask:
        mask = np.zeros(len(self.names), bool)
        for word in words:
            if word in self.labels:
                mask[self.labels[word]] = True
            elif word.isascii() and word.isdigit() and float(word) < len(mask):
                mask[int(word)] = True
            elif isinstance(self.names, list) and word in self.names:
                mask[self.names.index(word)] = True
            else:
                advice = (
                    did_you_mean(word, self.labels)
                    or f" Labels: {listed(self.labels, 8) or 'none'}."
                )
                raise ModelError(f"There is no state or label {quoted(word)}.{advice}")
        return mask

    def to_process(self) -> Homogeneous:
        from engine.numerics.rate_matrix import RateMatrix
        from engine.processes.homogeneous.process import Homogeneous
        from engine.processes.state_space import assemble

        size, rewards = len(self.names), dict(self.state_rewards)
        for name, amounts in self.arrow_rewards.items():
            earned = np.bincount(self.source, self.value * amounts, size)
            rewards[name] = earned.astype(float) + rewards.get(name, 0)
        entries = RateMatrix(size, self.source, self.target, self.value)
        up = None if self.down is None else ~self.down
        header = self.header
        return Homogeneous(
            assemble(
                entries, header.discrete, up, self.initial, self.names, rewards, header.time_unit
            )
        )

    def to_model(self) -> Model:
        names, starts = self.names, self.initial > 0
        share = "1" if starts.sum() == 1 else f"1/{starts.sum()}"

        def earned(rewards: Mapping[str, Vector], index: int) -> dict[str, str]:
            return {name: _text(values[index]) for name, values in rewards.items() if values[index]}

        states = tuple(
            State(
                name,
                "down" if self.down is not None and self.down[index] else "up",
                share if starts[index] else None,
                earned(self.state_rewards, index),
            )
            for index, name in enumerate(names)
        )
        columns = zip(self.source.tolist(), self.target.tolist(), self.value.tolist(), strict=True)
        arrows = (
            Transition(
                names[source], names[target], _text(value), earned(self.arrow_rewards, index)
            )
            for index, (source, target, value) in enumerate(columns)
        )
        # Storm gives absorbing states a self-loop, which in continuous time means nothing.
        kept = (t for t in arrows if t.source != t.target or t.rewards or self.header.discrete)
        return replace(self.header, states=states, transitions=tuple(kept))


def _text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
