"""The measures of a small chain in 100-digit decimals, from its rates in 80.

A parameter that moves a result by one part in 1e15 has no derivative that doubles can show.
"""

import decimal
import math
from decimal import Decimal
from typing import Any

import numpy as np

from engine.core import progress
from engine.measures.formulas import Sums
from engine.measures.table import Measure
from engine.model.evaluation import Evaluation
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.stationary.gth import decimal_shares, wide_context
from engine.processes.state_space import ConstantChain, assemble

Table = Any  # a numpy array of Decimal


def _zeros(*shape: int) -> Table:
    return np.full(shape, Decimal(0), object)


class PreciseChain:
    def __init__(self, evaluation: Evaluation) -> None:
        model = self.model = evaluation.model
        self.evaluation = evaluation
        self.number = {state.name: index for index, state in enumerate(model.states)}
        self.up = np.array([state.status != "down" for state in model.states])
        self.initial = np.array(
            [evaluation.initial.get(s.id, Decimal(0)) for s in model.states], object
        )
        self.rates = _zeros(len(self.up), len(self.up))
        with decimal.localcontext(wide_context(100)):
            for arrow in model.transitions:
                self.rates[self.number[arrow.source], self.number[arrow.target]] += (
                    evaluation.rates[arrow.id]
                )
        np.fill_diagonal(self.rates, Decimal(0))

    def value(self, measure: Measure, time: Decimal) -> Decimal:
        with decimal.localcontext(wide_context(100)):
            stopped = self.rates * self.up[:, None].astype(int).astype(object)
            if measure.part == "mttf":
                return Decimal(_occupancy(stopped, self.initial)[self.up].sum())
            if measure.part == "steady_state":
                row = total = _long_run(self.rates, self.initial)
            else:
                rates = stopped if measure.part == "reliability" else self.rates
                row, total = _at_time(rates, self.initial, time, self.model.discrete)
            return Decimal(self._read(measure, row, total, time))

    def _read(self, measure: Measure, row: Table, total: Table, time: Decimal) -> Decimal:
        name, up = measure.reward or "", self.up
        if measure.field == "probabilities":
            return Decimal(row[self.number[name]])
        assert measure.compute is not None
        failing = self.rates[:, ~up].sum(axis=1) * up.astype(int).astype(object)
        rewards = self._rewards(name)
        now = row[up].sum(), row[~up].sum(), row @ failing, row @ rewards
        sums = Sums(*now, time, total[~up].sum(), total @ failing, total @ rewards)
        return Decimal(measure.compute(sums))

    def _rewards(self, name: str) -> Table:
        value = self.evaluation.scope.value
        earned = np.array(
            [value(state.rewards.get(name, "0")) for state in self.model.states], object
        )
        for arrow in self.model.transitions:
            earned[self.number[arrow.source]] += self.evaluation.rates[arrow.id] * value(
                arrow.rewards.get(name, "0")
            )
        return earned


def _pattern(rates: Table, initial: Table) -> ConstantChain:
    source, target = (ends.astype(np.int32) for ends in np.nonzero(rates != 0))
    starts = (initial != 0).astype(float)
    return assemble(
        RateMatrix(len(rates), source, target, np.ones(len(source))),
        False,
        None,
        starts / starts.sum(),
    )


def _shares(rates: Table) -> Table:
    entries = ((int(i), int(j), rates[i, j]) for i, j in zip(*np.nonzero(rates != 0), strict=True))
    return np.array(decimal_shares(len(rates), entries), object)


def _occupancy(rates: Table, initial: Table) -> Table:
    classes, times = _pattern(rates, initial).classes, _zeros(len(rates))
    states = classes.transient
    renewal = _zeros(len(states) + 1, len(states) + 1)
    renewal[:-1, :-1], renewal[-1, :-1] = rates[np.ix_(states, states)], initial[states]
    renewal[:-1, -1] = rates[states][:, classes.closed].sum(axis=1)
    shares = _shares(renewal)
    times[states] = shares[:-1] / shares[-1]
    return times


def _long_run(rates: Table, initial: Table) -> Table:
    classes = _pattern(rates, initial).classes
    shares = (initial + _occupancy(rates, initial) @ rates) * classes.closed.astype(int).astype(
        object
    )
    for states in classes.larger_closed_classes():
        shares[states] = shares[states].sum() * _shares(rates[np.ix_(states, states)])
    return shares


def _at_time(rates: Table, initial: Table, time: Decimal, discrete: bool) -> tuple[Table, Table]:
    size, exits = len(rates), rates.sum(axis=1)
    identity = _zeros(size, size) + np.eye(size, dtype=int).astype(object)
    generator = rates - identity * exits
    if discrete:
        power, gathered, count = identity + generator, identity, int(time)
    else:
        halvings = max(math.frexp(float(exits.max() * time))[1], 0) + 10
        step, count = time / 2**halvings, 2**halvings
        power, gathered, term = identity, identity * step, identity
        for order in range(1, 20 + size // 2):
            term = term @ generator * (step / order)
            power, gathered = power + term, gathered + term * (step / (order + 1))
    # The steps commute, so the row vector's integral can be doubled alongside the matrix.
    row, total, reached = initial, _zeros(size), initial @ gathered
    while count:
        progress.report("Solving in high precision")
        if count % 2:
            row, total = row @ power, reached + total @ power
        if count := count // 2:
            reached, power = reached + reached @ power, power @ power
    return row, total
