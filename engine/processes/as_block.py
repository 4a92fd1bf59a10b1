"""What a system needs to know of anything that is one of its blocks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Vector


class Condition(NamedTuple):
    """At each time: the chances of being down and up, and the rate of going from up to down."""

    down: Vector
    up: Vector
    flow: Vector


class Schedule(NamedTuple):
    """Tests come at `first` and after every `interval`. Each moves state i to `moves[i]`."""

    first: float
    interval: float
    moves: tuple[int, ...]


class Automaton(NamedTuple):
    """The block as a small chain. A rate is a number, or a function of age."""

    initial: Sequence[float]
    up: Sequence[bool]
    arrows: Sequence[tuple[int, int, Any]] = ()
    tests: Schedule | None = None


def constant_condition(down: float, up: float, flow: float, times: Vector) -> Condition:
    return Condition(*(np.full(len(times), value) for value in (down, up, flow)))
