"""Ever coarser chains, each of whose states is a small group of those of the one before.

A group is a state together with others that leave for it readily. So no group bridges a link that
is weak beside the arrows around it, and a nearly decomposable chain keeps its parts apart until
each has become a single state.

Vaněk, Mandel and Brezina, Computing 56(3), 1996.
"""

from typing import NamedTuple

import numpy as np

from engine.core import progress
from engine.core.arrays import Indices, Mask, Vector
from engine.numerics.compiled import TINY, Grouped, Offsets, by_target, grouped, lean_kernel
from engine.numerics.rate_matrix import RateMatrix

_HUB = 8  # times the mean number of arrows into a state
_WORTH_A_LEVEL = 0.75  # groups over states; with more, the hubs are merged too
_FREE = np.uint32(2**32 - 1)
_WEIGHING_PASSES = 3  # forth, back and forth: groups are only a few arrows across
_LEAST_VISITS = 1e-200  # so that no member's arrows drop out of the coarser chain


class Hierarchy(NamedTuple):
    """The states of all levels are numbered in one run, and so are their flows.

    Each row of `firsts` has a level's first state, flow and link, and the last row has the totals.
    A state's inflows lie from `starts[state]` on, and come from `source`. The finest level has no
    inflows here: its flows are the `rates` of the arrows between its groups. A link adds the flow
    `link_flow`, times the value of `link_source`, to the flow `link_sum` of the next level.
    """

    firsts: Indices
    group: Offsets
    starts: Offsets
    source: Offsets
    rates: Vector
    link_source: Offsets
    link_flow: Offsets
    link_sum: Offsets


def hierarchy_of(arrows: RateMatrix, strong: float) -> Hierarchy:
    """A flow counts as `strong` from that share of the largest that leaves the same state."""
    level = by_target(arrows)
    rates, firsts = np.empty(0), [(0, 0, 0)]
    parts: list[list[Offsets]] = [[np.empty(0, np.uint32)] for _ in range(6)]
    while (size := len(level.starts) - 1) > 1:
        progress.report("Grouping the states")
        group, count, is_root = _groups(level, strong)
        members = grouped(count, group.view(np.int32), np.arange(size), np.zeros(size))
        weights, exits = is_root.astype(float), np.full(size, TINY)
        exits += np.bincount(level.other, level.rate, size)
        _weigh(level, group, is_root, exits, weights)
        weights /= exits
        coarse = Grouped(
            np.zeros(count + 1, np.uint32), np.empty_like(level.other), np.empty_like(level.rate)
        )
        links = np.empty((3, len(level.rate)), np.uint32)
        made = _coarsen(level, weights, group, members, np.full(count, _FREE), coarse, links)
        sources, flows, sums = links[:, :made]
        state, flow, link = firsts[-1]
        if state:
            starts, source = level.starts[:-1] + flow, level.other + state
        else:
            starts, source = np.zeros(size, np.uint32), np.zeros(made, np.uint32)
            rates, flows = level.rate[flows] / level.rate.max(), np.arange(made, dtype=np.uint32)
        firsts.append((state + size, flow + len(source), link + made))
        own = group + state + size, starts, source, sources + state, flows + flow
        for part, array in zip(parts, (*own, sums + flow + len(source)), strict=True):
            part.append(array)
        kept = slice(coarse.starts[-1])
        level = Grouped(coarse.starts, coarse.other[kept], coarse.rate[kept])
    parts[1].append(np.array([firsts[-1][1]], np.uint32))
    group, starts, source, *links_by_kind = map(np.concatenate, parts)
    return Hierarchy(np.array(firsts), group, starts, source, rates, *links_by_kind)


def _groups(level: Grouped, strong: float) -> tuple[Offsets, int, Mask]:
    """A hub's followers may lie far apart, so it stays alone while the others can still merge."""
    size = len(level.starts) - 1
    least = np.zeros(size)
    _raise_to_largest(level, least)
    least *= strong
    for most_arrows in (_HUB * len(level.rate) // size, len(level.rate)):
        root, joined = np.full((2, size), _FREE)
        _find_roots(level, most_arrows, least, least.copy(), root, joined)
        joined[:], is_root = _FREE, (root == np.arange(size)) | (root == _FREE)
        if (count := _number_in_order(root, joined)) < _WORTH_A_LEVEL * size:
            break
    return root, count, is_root


@lean_kernel
def _raise_to_largest(level: Grouped, largest: Vector) -> None:
    for index in range(len(level.rate)):
        largest[level.other[index]] = max(largest[level.other[index]], level.rate[index])


@lean_kernel
def _find_roots(
    level: Grouped, most_arrows: int, least: Vector, pull: Vector, root: Offsets, joined: Offsets
) -> None:
    starts, source, flow = level
    for whole in (True, False):
        # First the states whose followers are all free, which gives groups of a good size.
        for state in range(len(root)):
            is_hub = starts[state + 1] - starts[state] > most_arrows
            if root[state] == _FREE and not is_hub and _can_lead(level, least, root, state, whole):
                root[state] = state
                for index in range(starts[state], starts[state + 1]):
                    follower = source[index]
                    if flow[index] >= least[follower] and root[follower] == _FREE:
                        root[follower] = state
        for state in range(len(root)):
            if root[state] == _FREE or starts[state + 1] - starts[state] > most_arrows:
                continue
            for index in range(starts[state], starts[state + 1]):
                follower = source[index]
                if root[follower] == _FREE and flow[index] >= pull[follower]:
                    pull[follower], joined[follower] = flow[index], root[state]
        for state in range(len(root)):
            root[state] = min(root[state], joined[state])


@lean_kernel
def _can_lead(level: Grouped, least: Vector, root: Offsets, state: int, whole: bool) -> bool:
    starts, source, flow = level
    found = False
    for index in range(starts[state], starts[state + 1]):
        if flow[index] >= least[source[index]]:
            if root[source[index]] == _FREE:
                found = True
            elif whole:
                return False
    return found


@lean_kernel
def _number_in_order(root: Offsets, number: Offsets) -> int:
    """Replaces each root by its group's number, so that sweeps move outwards on every level."""
    count = 0
    for state in range(len(root)):
        leader = state if root[state] == _FREE else root[state]
        if number[leader] == _FREE:
            number[leader] = count
            count += 1
        root[state] = number[leader]
    return count


@lean_kernel
def _weigh(level: Grouped, group: Offsets, is_root: Mask, exits: Vector, visits: Vector) -> None:
    """The visits to each state from its root, within the group. Every member leads to the root, so
    the ways out that these weights make strong are open to them all."""
    starts, source, flow = level
    for k in range(_WEIGHING_PASSES * len(group)):
        state = k % len(group)
        state = len(group) - 1 - state if k // len(group) == 1 else state
        if not is_root[state]:
            total = _LEAST_VISITS
            for index in range(starts[state], starts[state + 1]):
                if group[source[index]] == group[state]:
                    total += visits[source[index]] * (flow[index] / exits[source[index]])
            visits[state] = total


@lean_kernel
def _coarsen(
    level: Grouped,
    weights: Vector,
    group: Offsets,
    members: Grouped,
    slot: Offsets,
    coarse: Grouped,
    links: Offsets,
) -> int:
    """Sums the flows between groups. Returns the number of links."""
    made = filled = 0
    for target in range(len(slot)):
        for member in members.other[members.starts[target] : members.starts[target + 1]]:
            for index in range(level.starts[member], level.starts[member + 1]):
                source = level.other[index]
                origin = group[source]
                if origin == target:
                    continue
                if slot[origin] == _FREE or slot[origin] < coarse.starts[target]:
                    slot[origin], coarse.other[filled], coarse.rate[filled] = filled, origin, 0.0
                    filled += 1
                coarse.rate[slot[origin]] += level.rate[index] * weights[source]
                links[0, made], links[1, made], links[2, made] = source, index, slot[origin]
                made += 1
        coarse.starts[target + 1] = filled
    return made
