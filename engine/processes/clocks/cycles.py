"""The cycles between the moments at which every running clock is new, and the past is forgotten."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph

from engine.core.arrays import Indices, Mask, Matrix, Vector
from engine.core.errors import NoAnswerError
from engine.core.method import Method
from engine.processes.clocks.scheme import Scheme
from engine.processes.clocks.stay import Clock, Stay
from engine.processes.state_space import ConstantChain, assemble, entries_of


class Region(NamedTuple):
    """States among which clocks are kept. Where their speeds differ, `pace` has each one's."""

    states: Indices
    activities: Indices
    stay: Stay
    pace: Vector


@lru_cache(maxsize=256)
def _stay(rates: bytes, clocks: tuple[Clock, ...]) -> Stay:
    flat = np.frombuffer(rates)
    return Stay(flat.reshape(round(len(flat) ** 0.5), -1), clocks)


class Cycles:
    """Kernel 0 is time, and kernel 1 + a is the end of activity a.

    `onward` has by kernel the rate or chance of starting a cycle in each state, and `yields` what
    it adds to each column of `observables_of`.
    """

    def __init__(self, scheme: Scheme, up: Mask, initial: Vector) -> None:
        self.scheme, self.up, self.initial, self.size = scheme, up, initial, scheme.size
        moves = scheme.matrix(scheme.rest * (scheme.source != scheme.target))
        self.exits, counts = moves.sum(axis=1), scheme.counts
        only = np.where(counts.sum(axis=0) == 1, counts.argmax(axis=0), -1)
        kept = (only[:, None] == only) & (only >= 0)
        self.onward = np.array([moves * ~kept, *map(scheme.matrix, scheme.choices)])
        self.free = np.flatnonzero(~counts.any(axis=0))
        self.regions = list(self._regions(moves * kept))
        fails = up[scheme.source] & ~up[scheme.target]
        earned = np.column_stack([0 * fails, 0 * fails, fails, scheme.earned])
        self.yields = np.array(
            [scheme.by_source(w[:, None] * earned) for w in (scheme.rest, *scheme.choices)]
        )
        self.yields[0] += np.column_stack([up, ~up, 0 * up, scheme.held])

    def _regions(self, beneath: Matrix) -> Iterator[Region]:
        scheme, laws = self.scheme, list(self.scheme.laws.values())
        label = csgraph.connected_components(beneath > 0, directed=False)[1]
        for number in np.unique(label[scheme.counts.any(axis=0)]):
            states = np.flatnonzero(label == number)
            activities = np.flatnonzero(scheme.counts[:, states[0]])
            speeds = scheme.speeds[activities, states[0]]
            pace = scheme.speeds[activities[0], states] / speeds[0]
            rates = np.zeros((len(states) + 1,) * 2)
            rates[:-1] = (
                np.column_stack(
                    [beneath[np.ix_(states, states)], self.onward[0, states].sum(axis=1)]
                )
                / pace[:, None]
            )
            clocks = tuple(
                (replace(laws[a], mean=laws[a].mean / float(v)), int(scheme.counts[a, states[0]]))
                for a, v in zip(activities, speeds, strict=True)
            )
            yield Region(states, activities, _stay(rates.tobytes(), clocks), pace)

    def _placed(self, into: Any, region: Region, integrals: Any) -> None:
        kernels = np.append(0, 1 + region.activities)
        into[:, kernels[:, None, None], region.states[:, None], region.states] = integrals

    @cached_property
    def totals(self) -> Any:
        """By kernel, the state that starts the cycle, and the later state.

        A state that is never left counts as a cycle of length 1.
        """
        totals = np.zeros((1, *self.onward.shape))
        totals[0, 0, self.free, self.free] = 1 / np.where(self.exits > 0, self.exits, 1)[self.free]
        for region in self.regions:
            self._placed(totals, region, region.stay.totals)
            totals[0, 0][:, region.states] /= region.pace
        return totals[0]

    def transforms(self, s: Any) -> Any:
        """As `totals`, for each s."""
        if any((abs(region.pace - 1) > 1e-13).any() for region in self.regions):
            raise NoAnswerError(
                "a clock changes its speed while it runs, which only the long run and MTTF allow "
                "for."
            )
        result = np.zeros((len(s), *self.onward.shape), complex)
        result[:, 0, self.free, self.free] = 1 / (s[:, None] + self.exits[self.free])
        for region in self.regions:
            self._placed(result, region, region.stay.rule.integrals(s))
        return result

    @cached_property
    def per_unit_time(self) -> Any:
        return self.totals / self.totals[0].sum(axis=1)[:, None]

    @cached_property
    def chain(self) -> ConstantChain:
        """The Markov chain that spends as long in each state as this does in cycles from it."""
        rates = (self.per_unit_time @ self.onward).sum(axis=0)
        np.fill_diagonal(rates, 0)
        return assemble(entries_of(rates), False, self.up, self.initial)

    def method(self, inner: Method) -> Method:
        error = max((region.stay.error for region in self.regions), default=0.0)
        return Method(
            f"Markov renewal theory, then {inner.name}", inner.error and inner.error + 4 * error
        )
