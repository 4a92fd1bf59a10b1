"""Compiled passes over a large chain's arrows, which would otherwise cost more than solving it."""

import numpy as np

from engine.core.arrays import Indices, Mask, Vector
from engine.numerics.compiled import (
    Entries,
    Grouped,
    Offsets,
    by_target,
    grouped,
    lean_kernel,
    unsigned,
)


def by_source(arrows: Entries) -> Grouped:
    starts = np.empty(arrows.size + 1, np.uint32)
    if _find_starts(unsigned(arrows.source), starts):
        return Grouped(starts, unsigned(arrows.target), arrows.rate)
    return grouped(arrows.size, arrows.source, arrows.target, arrows.rate)


def sums(rows: Grouped, weights: Mask) -> Vector:
    """For each state, the total rate of its arrows into the states marked."""
    totals = np.empty(len(weights))
    _sum_rows(*rows, weights.view(np.uint8), totals)
    return totals


def select(rows: Grouped, states: Indices, number: Indices) -> tuple[Indices, Indices, Vector]:
    """The arrows that leave `states`, in that order, with their targets renumbered."""
    count = int(np.diff(rows.starts)[states].sum())
    source, target, rate = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
    _select(*rows, unsigned(states), number, source, target, rate)
    return source, target, rate


def breadth_first(rows: Grouped, starts: Indices) -> Indices:
    queue, seen = np.empty(len(rows.starts), np.uint32), np.zeros(len(rows.starts), np.uint8)
    queue[: len(starts)], seen[starts] = starts, 1
    return queue[: _search(rows.starts, rows.other, queue, seen, len(starts))].view(np.int32)


def all_lead_to(arrows: Entries, rows: Grouped, states: Indices, ends: Indices) -> bool:
    """Can each of `states` reach one of `ends`?"""
    leads = np.zeros(arrows.size, np.uint8)
    leads[ends] = 1
    # Two passes usually settle it, and spare turning the arrows round.
    if not _spread_back(rows.starts, rows.other, unsigned(states), leads):
        leads[breadth_first(by_target(arrows), np.flatnonzero(leads))] = 1
    return bool(leads[states].all())


@lean_kernel
def _find_starts(source: Offsets, starts: Offsets) -> bool:
    state = 0
    starts[0] = 0
    for index in range(len(source)):
        if source[index] < state:
            return False
        while state < source[index]:
            state += 1
            starts[state] = index
    starts[state + 1 :] = len(source)
    return True


@lean_kernel
def _sum_rows(
    starts: Offsets, target: Offsets, rate: Vector, marked: np.ndarray, totals: Vector
) -> None:
    at, one = np.uint64(0), np.uint64(1)
    for state in range(len(totals)):
        total, end = 0.0, np.uint64(starts[state + 1])
        while at < end:
            total += rate[at] * marked[target[at]]
            at += one
        totals[state] = total


@lean_kernel
def _select(
    starts: Offsets,
    other: Offsets,
    rates: Vector,
    states: Offsets,
    number: Indices,
    source: Indices,
    target: Indices,
    rate: Vector,
) -> None:
    out, one = np.uint64(0), np.uint64(1)
    for index in range(len(states)):
        at, end = np.uint64(starts[states[index]]), np.uint64(starts[states[index] + one])
        while at < end:
            source[out], target[out], rate[out] = index, number[other[at]], rates[at]
            at, out = at + one, out + one


@lean_kernel
def _search(starts: Offsets, target: Offsets, queue: Offsets, seen: np.ndarray, end: int) -> int:
    at = 0
    while at < end:
        for index in range(starts[queue[at]], starts[queue[at] + 1]):
            mate = target[index]
            queue[end] = mate  # kept only if it is new; this way there is no branch to mispredict
            end += 1 - seen[mate]
            seen[mate] = 1
        at += 1
    return end


@lean_kernel
def _spread_back(starts: Offsets, target: Offsets, states: Offsets, leads: np.ndarray) -> bool:
    for turn in range(2):
        missing = 0
        for step in range(len(states)):
            state = states[len(states) - 1 - step if turn % 2 else step]
            index = starts[state]
            while not leads[state] and index < starts[state + 1]:
                leads[state] = leads[target[index]]
                index += np.uint32(1)
            missing += 1 - leads[state]
        if not missing:
            return True
    return False
