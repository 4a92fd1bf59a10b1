"""Solves πQ = 0 with Σπ = 1 by Grassmann–Taksar–Heyman (GTH) elimination.

The chain must be irreducible. Each pivot is the sum of the rates that leave a state, so nothing is
subtracted, and every probability keeps its relative accuracy however stiff the chain is. The method
is direct, and takes O(n³).

Grassmann, Taksar and Heyman, Operations Research 33(5), 1985.
"""

import decimal
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
from scipy.linalg.blas import dtrsv

from engine.core import progress
from engine.core.arrays import EPSILON, NEGLIGIBLE, Matrix, Vector
from engine.core.method import Method
from engine.numerics.rate_matrix import RateMatrix

_PANEL = 50  # states
_ONE_BY_ONE = 32  # states, below which halving costs more in calls than it saves
_ROUNDINGS_BESIDES = 8  # those that do not grow with the number of states
_DIGITS = 19  # a few more than a double's


def eliminate(arrows: RateMatrix) -> tuple[Vector, Method]:
    """The stationary distribution of an irreducible chain."""
    error = (2 * arrows.size + _ROUNDINGS_BESIDES) * EPSILON
    with np.errstate(all="ignore"):
        weights, exits = eliminate_dense(arrows.dense())
        probabilities = weights / weights.sum()
        smallest = np.minimum(probabilities, np.minimum(weights, probabilities) * exits).min()
    if smallest > NEGLIGIBLE:
        return probabilities, Method("GTH elimination", error)
    return _eliminate_in_decimals(arrows), Method("GTH elimination, wide exponents", error)


def eliminate_dense(rates: Matrix) -> tuple[Vector, Vector]:
    """Unnormalised stationary weights, and the pivots. Overwrites `rates`.

    Each row and column is brought up to date only when its turn comes: by one matrix product for
    the panels before its own, and then by a matrix–vector product.
    """
    size = len(rates)
    exits = np.ones(size)
    for end in range(size, 1, -_PANEL):
        start = max(end - _PANEL, 1)
        if end < size:
            rates[start:end, :end] += rates[start:end, end:] @ rates[end:, :end]
            rates[:start, start:end] += rates[:start, end:] @ rates[end:, start:end]
        for k in range(end - 1, start - 1, -1):
            done = slice(k + 1, end)
            row, column = rates[k, :k], rates[:k, k]
            row += rates[k, done] @ rates[done, :k]
            column += rates[:k, done] @ rates[done, k]
            exits[k] = total = np.add.reduce(row)
            row /= total
    # Each weight is the flow from the states before it, over its pivot. What is subtracted here is
    # negative, and so this too only adds.
    balance = -rates.T
    np.fill_diagonal(balance, exits)
    return dtrsv(balance, np.eye(1, size)[0], lower=True), exits


def _eliminate_in_decimals(arrows: RateMatrix) -> Vector:
    """For chains whose probabilities span more than a double's 600 orders of magnitude.

    Rescaling is not enough there: two likely regions can be joined by a flow that underflows.
    """
    with decimal.localcontext(wide_context(_DIGITS)):
        rates = map(Decimal, arrows.rate.tolist())
        entries = zip(arrows.source.tolist(), arrows.target.tolist(), rates, strict=True)
        return np.array(sparse_shares(arrows.size, entries), float)


def wide_context(digits: int, rounding: str = decimal.ROUND_HALF_EVEN) -> decimal.Context:
    return decimal.Context(digits, rounding, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


def sparse_shares(size: int, entries: Iterable[tuple[int, int, Any]]) -> list[Any]:
    """GTH elimination in decimals or balls, touching only the arrows that exist."""
    leaving: list[dict[int, Any]] = [defaultdict(int) for _ in range(size)]
    entering: list[set[int]] = [set() for _ in range(size)]
    for source, target, rate in entries:
        leaving[source][target] += rate
        entering[target].add(source)
    shares: list[dict[int, Any]] = [{} for _ in range(size)]
    for k in range(size - 1, 0, -1):
        progress.report("Eliminating states", 1 - k / size)
        row = [(j, rate) for j, rate in leaving[k].items() if j < k]
        total = sum(rate for _, rate in row)
        shares[k] = {i: leaving[i][k] / total for i in entering[k] if i < k}
        for j, rate_out in row:
            entering[j].update(shares[k])
            for i, share in shares[k].items():
                leaving[i][j] += share * rate_out
    weights: list[Any] = [1]
    for column in shares[1:]:
        weights.append(sum(weights[i] * share for i, share in column.items()))
    whole = sum(weights)
    return [weight / whole for weight in weights]


def times_spent(rates: Any, leaving: Any) -> Any:
    """The time spent in each state from each state, by eliminating half of them at a time.

    The diagonal of `rates` is not read. They may be complex, and a stack of matrices.
    """
    if leaving.shape[-1] == 1:
        return 1 / leaving[..., None]
    if leaving.ndim == 1 and len(leaving) <= _ONE_BY_ONE:
        return _times_spent_one_by_one(rates, leaving)
    first, second = slice(leaving.shape[-1] // 2), slice(leaving.shape[-1] // 2, None)
    across, back = rates[..., first, second], rates[..., second, first]
    near = times_spent(rates[..., first, first], leaving[..., first] + across.sum(axis=-1))
    onward, visits = near @ across, back @ near
    lost = leaving[..., second] + (visits @ leaving[..., first, None])[..., 0]
    far = times_spent(rates[..., second, second] + back @ onward, lost)
    result = np.empty(rates.shape, far.dtype)
    result[..., second, second], result[..., second, first] = far, far @ visits
    result[..., first, second] = onward @ far
    result[..., first, first] = near + result[..., first, second] @ visits
    return result


def _times_spent_one_by_one(rates: Any, leaving: Any) -> Any:
    """Gauss–Jordan elimination, with each pivot a sum of what leaves."""
    size = len(leaving)
    table = np.concatenate([rates.T, leaving[None], np.eye(size)])  # a column for each state
    for k in range(size):
        later = table[k + 1 : size + k + 2]
        shares = later[:, k] / later[: size - k, k].sum()
        later += shares[:, None] * table[k]
        later[:, k] = shares
    return table[size + 1 :].T
