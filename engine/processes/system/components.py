"""How one block behaves over time. The plain ones need nothing but numpy."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.core.arrays import EPSILON, Mask, Vector
from engine.core.errors import NoAnswerError
from engine.numerics.quadrature import MOST_PANELS
from engine.processes.as_block import Automaton, Condition, Schedule, constant_condition

if TYPE_CHECKING:
    from engine.lifetimes.distributions import LifetimeDistribution

NO_TIMES = np.empty(0)


class Component(ABC):
    """Components with the same `key` behave alike.

    A `lasting` one stays down once it has failed.
    """

    key: Hashable
    lasting = False
    period = 0.0
    fastest_rate = 0.0
    settling_time = 0.0
    error = 4 * EPSILON

    @abstractmethod
    def at(self, times: Vector) -> Condition: ...

    @abstractmethod
    def long_run(self, offsets: Vector) -> Condition:
        """At those times after a very late multiple of its period."""

    @abstractmethod
    def survival(self, times: Vector) -> Condition:
        """As `at`, if it were never repaired after its first failure."""

    @abstractmethod
    def automaton(self) -> Automaton:
        """Raises NoAnswerError if it is no Markov chain."""

    def corners(self, _horizon: float, _late: bool = False) -> Vector:
        """Where its curve jumps: from the start, or within the long run."""
        return NO_TIMES


class Fixed(Component):
    lasting = True

    def __init__(self, down: float, up: float) -> None:
        self.down, self.up, self.key = down, up, ("fixed", down, up)

    def at(self, times: Vector) -> Condition:
        return constant_condition(self.down, self.up, 0.0, times)

    def long_run(self, offsets: Vector) -> Condition:
        return self.at(offsets)

    def survival(self, times: Vector) -> Condition:
        return self.at(times)

    def automaton(self) -> Automaton:
        return Automaton((self.up, self.down), (True, False))


class Repairable(Component):
    def __init__(self, failure: float, repair: float) -> None:
        self.failure, self.repair, self.key = failure, repair, ("rates", failure, repair)
        self.lasting, self.fastest_rate = not repair, failure + repair
        self.settling_time = 5 / self.fastest_rate

    def at(self, times: Vector) -> Condition:
        total = self.fastest_rate
        up = (self.repair + self.failure * np.exp(-total * times)) / total
        return Condition(-np.expm1(-total * times) * (self.failure / total), up, self.failure * up)

    def long_run(self, offsets: Vector) -> Condition:
        up = self.repair / self.fastest_rate
        return constant_condition(self.failure / self.fastest_rate, up, self.failure * up, offsets)

    def survival(self, times: Vector) -> Condition:
        return Repairable(self.failure, 0.0).at(times)

    def automaton(self) -> Automaton:
        repairs = [(1, 0, self.repair)] if self.repair else []
        return Automaton((1, 0), (True, False), [(0, 1, self.failure), *repairs])


class Tested(Repairable):
    """A failure lies hidden until the next test, which mends it at once."""

    def __init__(self, failure: float, first: float, interval: float) -> None:
        super().__init__(failure, 0.0)
        self.first, self.period, self.lasting = first, interval, False
        self.key, self.settling_time = ("tested", failure, first, interval), first + 2 * interval

    def since_test(self, times: Vector) -> Vector:
        """A time at a test is just before it."""
        into, near = (
            np.mod(times - self.first, self.period),
            8 * EPSILON * np.maximum(times, self.first),
        )
        return np.where(into <= near, self.period, into)

    def is_early(self, times: Vector) -> Mask:
        return np.asarray(times <= self.first * (1 + 8 * EPSILON))

    def at(self, times: Vector) -> Condition:
        return super().at(np.where(self.is_early(times), times, self.since_test(times)))

    def long_run(self, offsets: Vector) -> Condition:
        return super().at(self.since_test(offsets))

    def corners(self, horizon: float, late: bool = False) -> Vector:
        start = math.fmod(self.first, self.period) if late else self.first
        count = min(max((horizon - start) // self.period + 1, 0), MOST_PANELS + 1)
        return start + self.period * np.arange(count)

    def automaton(self) -> Automaton:
        return super().automaton()._replace(tests=Schedule(self.first, self.period, (0, 0)))


class Worn(Component):
    """It has a lifetime, and is never repaired."""

    lasting, error = True, 1e-12

    def __init__(
        self, law: "LifetimeDistribution", rate: Callable[[Any], Any], share: float = 1.0
    ) -> None:
        """`rate` is `share` times the hazard of `law`."""
        self.law, self.rate, self.share, self.key = law, rate, share, (repr(law), share)

    def at(self, times: Vector) -> Condition:
        with np.errstate(all="ignore"):
            total = self.share * np.where(times > 0, self.law.cumulative(times), 0)
            up = np.exp(-total)
            return Condition(-np.expm1(-total), up, np.where(up > 0, self.rate(times) * up, 0))

    def long_run(self, offsets: Vector) -> Condition:
        for age in np.geomspace(1, 1e120, 13):
            down, up, _ = self.at(np.array([age]))
            if not up[0]:
                break
        return constant_condition(float(down[0]), float(up[0]), 0.0, offsets)

    def survival(self, times: Vector) -> Condition:
        return self.at(times)

    def automaton(self) -> Automaton:
        return Automaton((1, 0), (True, False), [(0, 1, self.rate)])


def common_period(periods: Iterable[float]) -> float:
    """After which all of them repeat; 0 if there are none."""
    distinct = sorted(set(filter(None, periods)))
    if not distinct:
        return 0.0
    ratios = [Fraction(period / distinct[0]).limit_denominator(10_000) for period in distinct]
    if any(
        abs(r * distinct[0] / period - 1) > 1e-14
        for r, period in zip(ratios, distinct, strict=True)
    ):
        raise NoAnswerError("the intervals of the tests have no common period.")
    return distinct[0] * math.lcm(*(ratio.numerator for ratio in ratios))
