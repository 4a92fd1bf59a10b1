"""The measures of a small chain in numbers wider than doubles, from its rates as they were typed.

A parameter that moves a result by one part in 1e15 has no derivative that doubles can show.
"""

import decimal
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from engine.core import progress
from engine.measures.formulas import Sums
from engine.measures.table import Measure
from engine.model.document import Model
from engine.model.evaluation import Evaluation
from engine.numerics.classification import Classes, classify
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.stationary.gth import sparse_shares, wide_context

Table = Any  # a numpy array of wide numbers, and of the integer 0


class WideChain(ABC):
    """`rates` and `initial` are by the id of an arrow or state. `read` evaluates a reward."""

    def __init__(
        self,
        model: Model,
        rates: Mapping[int, Any],
        initial: Mapping[int, Any],
        read: Callable[[str], Any],
    ) -> None:
        self.model, self._arrow_rates, self._read = model, rates, read
        self.number = {state.name: index for index, state in enumerate(model.states)}
        self.up = np.array([state.status != "down" for state in model.states])
        self.initial = np.array([initial.get(state.id, 0) for state in model.states], object)
        self.rates = np.zeros((len(self.up),) * 2, object)
        for arrow in model.transitions:
            self.rates[self.number[arrow.source], self.number[arrow.target]] += rates[arrow.id]
        np.fill_diagonal(self.rates, 0)
        self.stopped = np.where(self.up[:, None], self.rates, 0)
        self._moments: dict[tuple[bool, str], tuple[Table, Table]] = {}

    @abstractmethod
    def _at_time(self, rates: Table, time: Any) -> tuple[Table, Table]:
        """Each state's probability at that time, and the mean time spent in it until then."""

    def value(self, measure: Measure, time: Any) -> Any:
        if measure.part == "mttf":
            classes = _classes(self.stopped, self.initial)
            if self.up[classes.recurrent].any():
                return math.inf
            return _occupancy(self.stopped, self.initial, classes).sum()
        if measure.part == "steady_state":
            row = total = self._long_run
        else:
            key = stops, _ = measure.part == "reliability", repr(time)
            if key not in self._moments:
                self._moments[key] = self._at_time(self.stopped if stops else self.rates, time)
            row, total = self._moments[key]
        name, up = measure.reward or "", self.up
        if measure.field == "probabilities":
            return row[self.number[name]]
        assert measure.compute is not None
        failing, rewards = self._failing, self._rewards(name)
        now = row[up].sum(), row[~up].sum(), row @ failing, row @ rewards
        sums = Sums(*now, time, total[~up].sum(), total @ failing, total @ rewards)
        return measure.compute(sums)

    @cached_property
    def _failing(self) -> Table:
        return self.stopped[:, ~self.up].sum(axis=1)

    def _rewards(self, name: str) -> Table:
        earned = np.zeros(len(self.up), object)
        for index, state in enumerate(self.model.states):
            if name in state.rewards:
                earned[index] = self._read(state.rewards[name])
        for arrow in self.model.transitions:
            if name in arrow.rewards:
                amount = self._arrow_rates[arrow.id] * self._read(arrow.rewards[name])
                earned[self.number[arrow.source]] += amount
        return earned

    @cached_property
    def _long_run(self) -> Table:
        rates, classes = self.rates, _classes(self.rates, self.initial)
        entered = self.initial + _occupancy(rates, self.initial, classes) @ rates
        shares = np.where(classes.closed, entered, 0)
        for states in classes.larger_closed_classes():
            shares[states] = _shares(rates[np.ix_(states, states)]) * shares[states].sum()
        return shares


class PreciseChain(WideChain):
    """In 100-digit decimals."""

    def __init__(self, evaluation: Evaluation) -> None:
        with decimal.localcontext(wide_context(100)):
            super().__init__(
                evaluation.model, evaluation.rates, evaluation.initial, evaluation.scope.value
            )

    def value(self, measure: Measure, time: Decimal) -> Decimal:
        with decimal.localcontext(wide_context(100)):
            return Decimal(super().value(measure, time))

    def _at_time(self, rates: Table, time: Decimal) -> tuple[Table, Table]:
        size, exits = len(rates), rates.sum(axis=1)
        identity = np.eye(size, dtype=object)
        generator = rates - identity * exits
        if self.model.discrete:
            power, gathered, count = identity + generator, identity, int(time)
        else:
            halvings = max(math.frexp(float(exits.max() * time))[1], 0) + 10
            step, count = time / 2**halvings, 2**halvings
            power, gathered, term = identity, identity * step, identity
            for order in range(1, 20 + size // 2):
                term = term @ generator * (step / order)
                power, gathered = power + term, gathered + term * (step / (order + 1))
        # The steps commute, so the row vector's integral can be doubled alongside the matrix.
        row, total, reached = self.initial, np.zeros(size, object), self.initial @ gathered
        while count:
            progress.report("Solving in high precision")
            if count % 2:
                row, total = row @ power, reached + total @ power
            if count := count // 2:
                reached, power = reached + reached @ power, power @ power
        return row, total


def _classes(rates: Table, initial: Table) -> Classes:
    source, target = (ends.astype(np.int32) for ends in np.nonzero(rates != 0))
    pattern = RateMatrix(len(rates), source, target, np.ones(len(source)))
    return classify(pattern, (initial != 0).astype(float))


def _shares(rates: Table) -> Table:
    entries = ((int(i), int(j), rates[i, j]) for i, j in zip(*np.nonzero(rates != 0), strict=True))
    return np.array(sparse_shares(len(rates), entries), object)


def _occupancy(rates: Table, initial: Table, classes: Classes) -> Table:
    states, times = classes.transient, np.zeros(len(rates), object)
    if len(states):
        renewal = np.zeros((len(states) + 1,) * 2, object)
        renewal[:-1, :-1], renewal[-1, :-1] = rates[np.ix_(states, states)], initial[states]
        renewal[:-1, -1] = rates[states][:, classes.closed].sum(axis=1)
        shares = _shares(renewal)
        times[states] = shares[:-1] / shares[-1]
    return times
