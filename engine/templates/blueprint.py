"""What a template generates: states and arrows in arrays, which become a drawing or a chain."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from engine.core.arrays import Mask, Vector
from engine.core.errors import ModelError
from engine.model.document import Phase, Position, State, Status, Template, Transition
from engine.model.kinds import Kind

Counts = Mapping[str, int]


class SettingError(ModelError):
    """`setting` names the field beside which the message belongs."""

    def __init__(self, setting: str, message: str) -> None:
        super().__init__(setting, message)
        self.setting, self.message = setting, message

    def __str__(self) -> str:
        return self.message


class Setting(NamedTuple):
    """A count shapes the diagram. So does a switch: a setting with an `off` value, which leaves
    arrows out.

    A count that `may_pause` can be 0 during a phase, as crews are at night. A switch that is
    `usually_on` is among the counts only while it is off.
    """

    name: str
    label: str
    default: str
    role: Literal["count", "rate", "probability", "duration"]
    least: int = 1
    off: float | None = None
    may_pause: bool = False
    usually_on: bool = False

    @property
    def is_switch(self) -> bool:
        return self.off is not None and self.role != "count"


class Family(NamedTuple):
    """Arrows whose rates are whole multiples of one expression. A multiple of 0 is no arrow."""

    source: Any
    target: Any
    multiple: Any
    expression: str


@dataclass
class Blueprint:
    names: Sequence[str]
    up: Mask
    families: list[Family]
    position: Callable[[int], Position] | None = None  # None leaves it to the automatic layout
    rewards: Mapping[str, Vector] = field(default_factory=dict)
    degraded: bool = True  # up states after the first are drawn as degraded
    bend: Callable[[int, int], float | None] = lambda _source, _target: None
    phases: tuple[Phase, ...] = ()
    undetected: Vector | None = None  # how many undetected failures each state holds

    def columns(self) -> list[Family]:
        """The families as arrays, with the arrows that do not exist left out."""
        columns = []
        for *arrays, expression in self.families:
            source, target, multiple = np.broadcast_arrays(*map(np.atleast_1d, arrays))
            columns.append(
                Family(
                    source[multiple > 0], target[multiple > 0], multiple[multiple > 0], expression
                )
            )
        return columns

    def states(self) -> tuple[State, ...]:
        def status(index: int) -> Status:
            return "down" if not self.up[index] else "degraded" if index and self.degraded else "up"

        return tuple(
            State(
                name,
                status(index),
                rewards={k: f"{values[index]:.15g}" for k, values in self.rewards.items()},
                position=self.position(index) if self.position else None,
            )
            for index, name in enumerate(self.names)
        )

    def transitions(self) -> tuple[Transition, ...]:
        terms: dict[tuple[int, int], list[str]] = defaultdict(list)
        for *arrays, expression in self.columns():
            for source, target, multiple in zip(*(array.tolist() for array in arrays), strict=True):
                terms[source, target].append(_times(multiple, expression))
        return tuple(
            Transition(
                self.names[source],
                self.names[target],
                " + ".join(parts),
                bend=self.bend(source, target),
            )
            for (source, target), parts in terms.items()
        )


def _times(multiple: int, expression: str) -> str:
    if multiple == 1:
        return expression
    return (
        f"{multiple}{expression[1:]}" if expression.startswith("1/") else f"{multiple} {expression}"
    )


@dataclass(frozen=True)
class Recipe:
    """`size` checks that the counts fit together, and gives the number of states without building.

    `remarks` pairs a setting with a warning about it. `costs` names the rewards of which less is
    better.
    """

    name: str
    title: str
    summary: str
    settings: Callable[[Template], Sequence[Setting]]
    size: Callable[[Counts, Template], int]
    build: Callable[[Counts, Template], Blueprint]
    kind: Kind = "continuous"
    mission_time: str = ""
    remarks: Callable[[Counts, Template], Sequence[tuple[str, str]]] = lambda _counts, _template: ()
    costs: tuple[str, ...] = ()


def in_a_row(count: int, spacing: int = 190) -> Callable[[int], Position]:
    """A long row is folded back and forth."""
    per_row = count if count <= 7 else max(6, round((1.6 * count) ** 0.5))

    def position(index: int) -> Position:
        row, place = divmod(index, per_row)
        return float(spacing * (per_row - 1 - place if row % 2 else place)), 170.0 * row

    return position
