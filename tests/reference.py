"""Answers by textbook formulas in exact or 400-digit arithmetic. Nothing here uses the engine."""

import decimal
import math
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np


def _exact(values):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(values, float))


def generator(rates):
    matrix = _exact(rates)
    np.fill_diagonal(matrix, 0)
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return matrix


def solve(matrix, vector):
    """Gauss–Jordan elimination in fractions."""
    table = np.column_stack([matrix, vector])
    for k in range(len(table)):
        pivot = next(row for row in range(k, len(table)) if table[row, k])
        table[[k, pivot]] = table[[pivot, k]]
        table[k] = table[k] / Fraction(table[k, k])
        for row in range(len(table)):
            if row != k and table[row, k]:
                table[row] -= table[row, k] * table[k]
    return table[:, -1]


def _closed_classes(rates):
    graph = nx.from_numpy_array(np.asarray(rates) > 0, create_using=nx.DiGraph)
    return [sorted(states) for states in nx.attracting_components(graph)]


def _occupancy(rates, initial):
    closed = {state for states in _closed_classes(rates) for state in states}
    passing = [state for state in range(len(rates)) if state not in closed]
    times = _exact(np.zeros(len(rates)))
    if passing:
        times[passing] = solve(
            -generator(rates)[np.ix_(passing, passing)].T, _exact(initial)[passing]
        )
    return times


def long_run(rates, initial):
    matrix, shares = generator(rates), _exact(np.zeros(len(rates)))
    entered = _exact(initial) + _occupancy(rates, initial) @ matrix
    for states in _closed_classes(rates):
        equations = matrix[np.ix_(states, states)].T.copy()
        equations[0] = 1
        shares[states] = entered[states].sum() * solve(equations, _exact(np.eye(len(states))[0]))
    return shares


def mttf(rates, up, initial):
    stopped = np.asarray(rates) * np.asarray(up)[:, None]
    return math.inf if long_run(stopped, initial)[up].any() else _occupancy(stopped, initial).sum()


def at_time(rates, initial, time, discrete=False):
    """The distribution and its integral, by plain scaling and squaring with digits to spare."""
    with decimal.localcontext(decimal.Context(prec=400, Emin=-9999)):
        to_decimal = np.vectorize(lambda x: Decimal(x.numerator) / x.denominator, otypes=[object])
        matrix, identity = to_decimal(generator(rates)), to_decimal(_exact(np.eye(len(rates))))
        if discrete:
            power, total, count = identity + matrix, identity, int(time)
        else:
            halvings = max(math.frexp(float(np.abs(matrix).max()) * time)[1], 0) + 24
            step, count = Decimal(time) / 2**halvings, 2**halvings
            power, total, term = identity, identity * step, identity
            for order in range(1, 24):
                term = term @ matrix * (step / order)
                power, total = power + term, total + term * (step / (order + 1))
        row = to_decimal(_exact(initial))
        integral = row * 0
        while count:
            if count % 2:
                row, integral = row @ power, integral + row @ total
            count //= 2
            if count:
                power, total = power @ power, total + power @ total
        return row.astype(float), integral.astype(float)
