"""Arrows laid out so that the inflows of four states can be summed side by side.

A plain loop over each state's arrows spends most of its time on guessing where the loop ends. Here
four states with about as many arrows share a slice, and their arrows are interleaved:

    states   A    B    C    D
    entries  A₀   B₀   C₀   D₀   A₁   B₁   C₁   D₁   0    B₂   C₂   D₂

A short list is padded with rates of 0. A state with very many arrows, or one that is left over, has
a slice to itself, and its four partial sums are added at the end.

States are sorted by their number of arrows only within a window: a run of states of which none is
first reached from another. So a sweep still moves outwards from the start.

Kreutzer, Hager, Wellein, Fehske and Bishop, SIAM Journal on Scientific Computing 36(5), 2014: the
SELL-C-σ format.
"""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Vector
from engine.numerics.compiled import Entries, Offsets, inlined, lean_kernel, unsigned
from engine.numerics.threads import MANY_ARROWS, in_halves

WIDTH = 4  # states in a slice: the doubles in one of the processor's vector registers

_LARGEST_WINDOW = 512  # states, whose values then stay in the nearest cache
_MANY = 40  # a state with more arrows has a slice to itself, since padding to it would be wasteful


class Slices(NamedTuple):
    """Slice k has the entries from `starts[k]` to `starts[k + 1]`, which go in turn to the states
    `states[k]`. Those four are all different, or all the same."""

    starts: Offsets
    states: Offsets
    source: Offsets
    rate: Vector


class Windows(NamedTuple):
    """The first state and the first slice of each, and then the totals."""

    states: Offsets
    slices: Offsets


class _Places(NamedTuple):
    """For each state: where its first entry goes, and the step from one of them to the next."""

    first: Offsets
    step: Offsets


def sliced(arrows: Entries) -> tuple[Slices, Windows]:
    """Each half of the arrows is counted, and later copied, by a thread of its own."""
    size, source, target = arrows.size, unsigned(arrows.source), unsigned(arrows.target)
    halves = slice(len(source) // 2), slice(len(source) // 2, None)
    worth_a_thread = len(source) > MANY_ARROWS
    counts, first_sources = np.zeros((2, size), np.uint32), np.full((2, size), size, np.uint32)

    def count(half: int) -> None:
        _count(source[halves[half]], target[halves[half]], counts[half], first_sources[half])

    in_halves(count, worth_a_thread)
    slices, windows, places = _layout(counts[0] + counts[1], np.minimum(*first_sources))
    by_half = places, _Places(places.first + places.step * counts[0], places.step)

    def fill(half: int) -> None:
        own = halves[half]
        _fill(source[own], target[own], arrows.rate[own], by_half[half], slices)

    in_halves(fill, worth_a_thread)
    return slices, windows


def _layout(counts: Offsets, first_sources: Offsets) -> tuple[Slices, Windows, _Places]:
    """With all entries 0. The arguments have each state's number of incoming arrows, and the
    earliest state that one comes from."""
    size = len(counts)
    first_states = np.empty(size + 1, np.uint32)
    first_states = first_states[: _find_windows(first_sources, first_states) + 1]
    windows = Windows(first_states, np.empty_like(first_states))
    starts, states = np.empty(size + 1, np.uint32), np.empty((size, WIDTH), np.uint32)
    places = _Places(np.empty(size, np.uint32), np.empty(size, np.uint32))
    scratch = np.empty(_LARGEST_WINDOW, np.uint32), np.empty(_MANY + 3, np.uint32)
    _assign_slices(counts, windows, starts, states, places, *scratch)
    count = windows.slices[-1]
    entries = np.zeros(starts[count], np.uint32), np.zeros(starts[count])
    return Slices(starts[: count + 1], states[:count], *entries), windows, places


@lean_kernel
def _count(source: Offsets, target: Offsets, counts: Offsets, first_sources: Offsets) -> None:
    for index in range(len(source)):
        state = target[index]
        counts[state] += np.uint32(1)
        first_sources[state] = min(first_sources[state], source[index])


@lean_kernel
def _find_windows(first_sources: Offsets, first_states: Offsets) -> int:
    """Returns their number."""
    count = start = 0
    first_states[0] = 0
    for state in range(1, len(first_sources)):
        is_reached_from_within = start <= first_sources[state] < state
        if is_reached_from_within or state - start == _LARGEST_WINDOW:
            count += 1
            first_states[count] = start = state
    first_states[count + 1] = len(first_sources)
    return count + 1


@lean_kernel
def _assign_slices(
    counts: Offsets,
    windows: Windows,
    starts: Offsets,
    states: Offsets,
    places: _Places,
    order: Offsets,
    tally: Offsets,
) -> None:
    """Fills in `windows.slices`, `starts`, `states` and `places`."""
    made = starts[0] = 0
    for window in range(len(windows.states) - 1):
        windows.slices[window] = made
        low, high = np.int64(windows.states[window]), np.int64(windows.states[window + 1])
        _sort_by_count(counts, int(low), int(high), tally, order)
        done, size = 0, high - low
        while done < size:
            if done + WIDTH <= size and counts[order[done + WIDTH - 1]] <= _MANY:
                rows = counts[order[done + WIDTH - 1]]  # the last has the most
                for column in range(WIDTH):
                    state = states[made, column] = order[done + column]
                    places.first[state], places.step[state] = starts[made] + column, WIDTH
                done += WIDTH
            else:
                state = states[made, :] = order[done]
                rows = (counts[state] + WIDTH - 1) // WIDTH
                places.first[state], places.step[state] = starts[made], 1
                done += 1
            starts[made + 1] = starts[made] + WIDTH * rows
            made += 1
    windows.slices[-1] = made


@inlined
def _sort_by_count(counts: Offsets, low: int, high: int, tally: Offsets, order: Offsets) -> None:
    """Puts the states from `low` to `high` into `order`, by a counting sort."""
    if high - low < WIDTH:  # they cannot share a slice, so any order will do
        for state in range(low, high):
            order[state - low] = state
        return
    tally[:] = 0
    for state in range(low, high):
        tally[min(counts[state], _MANY + 1) + 1] += 1
    for length in range(1, len(tally)):
        tally[length] += tally[length - 1]
    for state in range(low, high):
        length = min(counts[state], _MANY + 1)
        order[tally[length]] = state
        tally[length] += 1


@lean_kernel
def _fill(source: Offsets, target: Offsets, rate: Vector, places: _Places, slices: Slices) -> None:
    """Moves `places.first` on as it goes."""
    for index in range(len(source)):
        state = target[index]
        place = places.first[state]
        places.first[state] = place + places.step[state]
        slices.source[place], slices.rate[place] = source[index], rate[index]
