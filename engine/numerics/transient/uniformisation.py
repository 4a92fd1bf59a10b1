"""Computes p(t) = Σ Poisson(k; qt)·p(0)·(I + Q/q)ᵏ, for all times in one pass.

The states must be in breadth-first order from the start. Nothing is subtracted. The pass ends only
when the rest of the Poisson distribution is below 1e-11 of the smallest answer, so rare events keep
their relative accuracy. It takes a little over qt sparse products.

Stewart, Introduction to the Numerical Solution of Markov Chains, 1994.
"""

import numpy as np
from scipy import special

from engine.core import progress
from engine.core.arrays import EPSILON, NEGLIGIBLE, Indices, Matrix, Vector
from engine.core.method import Method
from engine.numerics.compiled import TINY, Offsets, by_target, kernel
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.transient.problem import TransientProblem, TransientSolution

_TRUNCATION = 1e-11
_WORK_PER_CALL = 30_000_000


def uniformise(
    arrows: RateMatrix, stay: Vector | None, initial: Vector, problem: TransientProblem
) -> TransientSolution:
    """With `stay` the chain is discrete, and is simply stepped."""
    times, observables = problem.times, problem.observables
    states = problem.states != "unwanted"
    rate = float(arrows.exit_rates.max() or 1) if stay is None else 1.0
    starts, source, flows = by_target(arrows)
    flows /= rate
    remain = 1 - arrows.exit_rates / rate if stay is None else stay
    # States are in breadth-first order, so those that can hold probability form a prefix.
    farthest = np.arange(arrows.size, dtype=np.int32)
    np.maximum.at(farthest, arrows.source, arrows.target)
    farthest = np.maximum.accumulate(farthest)
    columns, means = np.ascontiguousarray(observables.T), times * rate
    vectors = np.stack([initial, np.zeros(arrows.size)])
    rows = np.zeros((len(times) if states else 0, arrows.size))
    values, integrals = np.zeros((2, len(times), len(columns)))
    earlier, step = np.zeros(len(columns)), 0
    batch = 2 * int(
        np.clip(min(_WORK_PER_CALL / (len(arrows) + arrows.size), means.max() / 50 + 4), 2, 500)
    )
    while True:
        progress.report("Stepping through time", min(step / (means.max() + 1), 1))
        counts = np.arange(step, step + batch)
        near = np.flatnonzero(np.abs(means - step) < 40 * np.sqrt(means) + 200 + batch)
        weights = (
            _poisson(means[near], counts) if stay is None else 1.0 * (means[near, None] == counts)
        )
        seen = np.empty((batch, len(columns)))
        _steps(
            starts,
            source,
            flows,
            remain,
            farthest,
            vectors,
            columns,
            seen,
            weights,
            near[: len(rows)],
            rows,
        )
        sums = earlier + np.cumsum(seen, axis=0)
        values[near] += weights @ seen
        integrals[near] += weights @ np.vstack([earlier, sums[:-1]]) / rate
        earlier, step = sums[-1], step + batch
        if step > means.max() and (
            stay is not None or _finished(step, means, times, columns, values, integrals, rows)
        ):
            break
    method = Method(
        "uniformisation" if stay is None else "stepping", _TRUNCATION + 2 * step * EPSILON
    )
    return TransientSolution(values, integrals, rows if states else None, method)


def _finished(
    step: int,
    means: Vector,
    times: Vector,
    columns: Matrix,
    values: Matrix,
    integrals: Matrix,
    rows: Matrix,
) -> bool:
    tail = special.pdtrc(step - 2, means)[:, None]
    if tail.max() > _TRUNCATION:
        return False
    unseen = tail * columns.max(axis=1)
    bounds = [(unseen, values), (unseen * times[:, None], integrals)]
    if len(rows):
        bounds.append((tail, rows.min(axis=1, keepdims=True)))
    return all(
        (most <= _TRUNCATION * np.maximum(so_far, NEGLIGIBLE)).all() for most, so_far in bounds
    )


def _poisson(means: Vector, counts: Indices) -> Matrix:
    """Loader's saddle-point form, which stays accurate for means in the millions."""
    k, mean = np.maximum(counts, 1.0), np.maximum(means[:, None], TINY)
    series = (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * k**2)) / k**2) / k**2) / k
    direct = special.gammaln(k + 1) - k * np.log(k) + k - np.log(2 * np.pi * k) / 2
    with np.errstate(over="ignore"):
        deviance = k * np.log1p((k - mean) / mean) - (k - mean)
    weights = np.exp(-deviance - np.where(k < 30, direct, series)) / np.sqrt(2 * np.pi * k)
    return np.where(counts == 0, np.exp(-mean), np.where(weights > 2 * TINY, weights, 0))


@kernel
def _steps(
    starts: Offsets,
    source: Offsets,
    flows: Vector,
    remain: Vector,
    farthest: Indices,
    vectors: Matrix,
    columns: Matrix,
    seen: Matrix,
    weights: Matrix,
    near: Indices,
    rows: Matrix,
) -> None:
    """An even number of steps from `vectors[0]`, recording the observables before each."""
    active, one = len(remain), np.uint64(1)
    while active > 1 and vectors[0, active - 1] == 0 and vectors[1, active - 1] == 0:
        active -= 1
    for step in range(len(seen)):
        now, following = vectors[step % 2], vectors[1 - step % 2]
        for column in range(len(columns)):
            total, amounts = 0.0, columns[column]
            for j in range(active):
                total += now[j] * amounts[j]
            seen[step, column] = total
        for index in range(len(near)):
            weight, row = weights[index, step], rows[near[index]]
            for j in range(active if weight > 0 else 0):
                row[j] += weight * now[j]
        active = farthest[active - 1] + 1
        at = np.uint64(0)
        for j in range(active):
            total, end = now[j] * remain[j], np.uint64(starts[j + 1])
            while at < end:
                total += flows[at] * now[source[at]]
                at += one
            following[j] = total if total > TINY else 0.0
