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
from engine.numerics.threads import MANY_ARROWS, in_halves

_MOST_PASSES = 4  # over all the states


def by_source(arrows: Entries, known_starts: Indices | None) -> Grouped:
    if known_starts is not None:
        return Grouped(unsigned(known_starts), unsigned(arrows.target), arrows.rate)
    starts = np.empty(arrows.size + 1, np.uint32)
    if _find_starts(unsigned(arrows.source), starts):
        return Grouped(starts, unsigned(arrows.target), arrows.rate)
    return grouped(arrows.size, arrows.source, arrows.target, arrows.rate)


def sums(rows: Grouped, marked: Mask | None = None) -> Vector:
    """For each state, the total rate of its arrows, or of those into the states marked."""
    totals = np.empty(len(rows.starts) - 1)
    _sum_rows(*rows, np.empty(0, np.uint8) if marked is None else marked.view(np.uint8), totals)
    return totals


def select(
    rows: Grouped, states: Indices, number: Indices, spare: int
) -> tuple[Indices, Indices, Indices, Vector]:
    """The arrows that leave `states`, in that order, with their targets renumbered, and where
    those of each state start. There is room for `spare` more at the end."""
    starts, chosen = np.empty(len(states) + 1, np.uint32), unsigned(states)
    _count_chosen(rows.starts, chosen, starts)
    count, half = int(starts[-1]) + spare, int(np.searchsorted(starts, starts[-1] // 2))
    made = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
    parts = (chosen[:half], 0, starts[0]), (chosen[half:], half, starts[half])
    in_halves(lambda k: _select(rows, *parts[k], number, *made), count > MANY_ARROWS)
    return starts.view(np.int32), *made


def breadth_first(rows: Grouped, starts: Indices) -> Indices:
    queue, seen = np.empty(len(rows.starts), np.uint32), np.zeros(len(rows.starts), np.uint8)
    queue[: len(starts)], seen[starts] = starts, 1
    return queue[: _search(rows.starts, rows.other, queue, seen, len(starts))].view(np.int32)


def all_lead_to(arrows: Entries, rows: Grouped, states: Indices, ends: Indices) -> bool:
    """Can each of `states` reach one of `ends`?"""
    leads = np.zeros(arrows.size, np.uint8)
    leads[ends] = 1
    # A few passes usually settle it, and spare turning the arrows round.
    backwards = ends[0] != states[0]  # ends other than the start tend to lie far from it
    if not _spread_back(rows.starts, rows.other, unsigned(states).copy(), leads, backwards):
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
            total += rate[at] * marked[target[at]] if len(marked) else rate[at]
            at += one
        totals[state] = total


@lean_kernel
def _count_chosen(starts: Offsets, states: Offsets, new_starts: Offsets) -> None:
    new_starts[0] = total = 0
    for index in range(len(states)):
        total += starts[states[index] + 1] - starts[states[index]]
        new_starts[index + 1] = total


@lean_kernel
def _select(
    rows: Grouped,
    states: Offsets,
    first_number: int,
    first_place: int,
    number: Indices,
    source: Indices,
    target: Indices,
    rate: Vector,
) -> None:
    starts, other, rates = rows
    out, one = np.uint64(first_place), np.uint64(1)
    for index in range(len(states)):
        at, end = np.uint64(starts[states[index]]), np.uint64(starts[states[index] + one])
        while at < end:
            source[out], target[out], rate[out] = first_number + index, number[other[at]], rates[at]
            at, out = at + one, out + one


@lean_kernel
def _search(starts: Offsets, target: Offsets, queue: Offsets, seen: np.ndarray, count: int) -> int:
    at, end, one = 0, np.uint64(count), np.uint64(1)
    while at < end:
        index, last = np.uint64(starts[queue[at]]), np.uint64(starts[queue[at] + one])
        while index < last:
            mate = target[index]
            queue[end] = mate  # kept only if it is new; this way there is no branch to mispredict
            end += one - seen[mate]
            seen[mate] = 1
            index += one
        at += 1
    return int(end)


@lean_kernel
def _spread_back(
    starts: Offsets, target: Offsets, states: Offsets, leads: np.ndarray, backwards: bool
) -> bool:
    """Goes to and fro over `states`, which it thins out to those still in doubt."""
    allowed = _MOST_PASSES * len(states)
    while 0 < len(states) <= allowed:
        allowed, missing = allowed - len(states), 0
        for step in range(len(states)):
            state = states[len(states) - 1 - step if backwards else step]
            index = starts[state]
            while not leads[state] and index < starts[state + 1]:
                leads[state] = leads[target[index]]
                index += np.uint32(1)
            states[len(states) - 1 - missing if backwards else missing] = state
            missing += 1 - leads[state]
        if missing == len(states):
            break
        states = states[len(states) - missing :] if backwards else states[:missing]
        backwards = not backwards
    return len(states) == 0
