"""The inner loop of uniformisation, which two threads can share.

A step takes tens of microseconds, far less than waking a thread. So both threads stay in one loop,
and wait for each other by reading shared counters. Long passes are 1.4 to 1.9 times as quick as on
one thread.
"""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Indices, Matrix, Vector
from engine.numerics.compiled import TINY, Offsets, inlined, lean_kernel
from engine.numerics.inflows import inflows
from engine.numerics.slices import Slices
from engine.numerics.threads import Counters, add, peek, raise_to

PARTS = 2
_LINE = 16  # each counter has a cache line of its own
_FINISHED = PARTS * _LINE  # the others count the steps for which each part has been claimed


class Batch(NamedTuple):
    """An even number of steps, each in PARTS parts.

    Step k records `vectors[k % 2]`, and replaces the other vector by `boosts[k]` times one jump on
    from the first, plus 1 − `boosts[k]` times itself. `cuts[k]` has the windows at which its parts
    begin and end. `seen[k, part]` gets each column's sum, and its sum of magnitudes. `rows[near]`
    gathers the vectors by `weights`, and the magnitudes too if it has room.
    """

    boosts: Vector
    cuts: Indices
    columns: Matrix
    spans: Indices
    seen: np.ndarray
    weights: Matrix
    near: Indices
    rows: np.ndarray
    counters: Counters


def new_counters() -> Counters:
    return np.zeros(_FINISHED + _LINE, np.int64)


@lean_kernel
def run(
    incoming: Slices,
    first_states: Offsets,
    first_slices: Offsets,
    remain: Vector,
    pace: float,
    vectors: Matrix,
    batch: Batch,
    own: int,
) -> None:
    """Takes its `own` part of each step, and the other if that is still free. It claims nothing
    that it must wait for, so a second caller may join late, stall, or never come."""
    counters = batch.counters
    while True:
        step = peek(counters, _FINISHED, 0) // PARTS
        if step >= len(batch.boosts):
            return
        part = own if peek(counters, own * _LINE, 0) <= step else 1 - own
        if peek(counters, part * _LINE, 0) > step:
            continue  # both parts are taken: wait for the other thread to finish its own
        if raise_to(counters, part * _LINE, step + 1) > step:
            continue  # the other thread claimed it first
        low, high = batch.cuts[step, part], batch.cuts[step, part + 1]
        now, other = vectors[step % 2], vectors[1 - step % 2]
        _record(now, first_states[low], first_states[high], step, part, batch)
        ends = first_slices[low], first_slices[high]
        _jump(incoming, ends[0], ends[1], remain, pace, batch.boosts[step], now, other)
        add(counters, _FINISHED, 1)


@lean_kernel
def _record(now: Vector, low: int, high: int, step: int, part: int, batch: Batch) -> None:
    for column in range(len(batch.columns)):
        start, end = max(low, batch.spans[column, 0]), min(high, batch.spans[column, 1])
        values, amounts = now[start:end], batch.columns[column, start:end]
        total = magnitude = 0.0
        for j in range(len(values)):
            total += values[j] * amounts[j]
            magnitude += abs(values[j]) * amounts[j]
        batch.seen[step, part, 0, column], batch.seen[step, part, 1, column] = total, magnitude
    for index in range(len(batch.near)):
        for kind in range(len(batch.rows) if batch.weights[index, step] > 0 else 0):
            row = batch.rows[kind][batch.near[index]]
            _gather(row[low:high], batch.weights[index, step], now[low:high], kind)


@lean_kernel
def _gather(row: Vector, weight: float, values: Vector, magnitudes: int) -> None:
    for j in range(len(values)):
        row[j] += weight * (abs(values[j]) if magnitudes else values[j])


@inlined
def _settle(
    j: int, inflow: float, remain: Vector, boost: float, now: Vector, other: Vector
) -> None:
    value = boost * (inflow + remain[j] * now[j]) + (1 - boost) * other[j]
    other[j] = value if abs(value) > TINY else 0.0


@lean_kernel
def _jump(
    incoming: Slices,
    low: int,
    high: int,
    remain: Vector,
    pace: float,
    boost: float,
    now: Vector,
    other: Vector,
) -> None:
    starts, states, source, rate = incoming
    ends, states = starts[low + 1 : high + 1], states[low:high]
    start = starts[low]
    for k in range(len(ends)):
        a, b, c, d = inflows(source, rate, now, start, ends[k])
        start = ends[k]
        first, second, third, fourth = states[k, 0], states[k, 1], states[k, 2], states[k, 3]
        if first == second:  # the slice has one state
            _settle(first, pace * (a + b + c + d), remain, boost, now, other)
        else:
            _settle(first, pace * a, remain, boost, now, other)
            _settle(second, pace * b, remain, boost, now, other)
            _settle(third, pace * c, remain, boost, now, other)
            _settle(fourth, pace * d, remain, boost, now, other)
