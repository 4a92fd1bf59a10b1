"""A gate that is down when k of its independent members are. Series and parallel are its ends.

Like members are counted by the binomial distribution, and unlike ones by convolution. Nothing is
subtracted, and the cost is about k for each unlike member.
"""

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from engine.core import progress
from engine.core.arrays import Matrix, Vector
from engine.numerics.logic import Influence, Orders, joined_orders

_MOST_CELLS = 4_000_000  # in the tables of counts, at one time
_MOST_BY_POWERS = 60  # copies; with more, a power can underflow beside a huge coefficient
_LARGEST_COEFFICIENT = 10**300  # that a double holds with room to spare


@dataclass(frozen=True)
class Vote:
    """Down when `k` or more are. Member i stands for `copies[i]` alike."""

    k: int
    copies: tuple[int, ...]

    def condition(self, members: Any) -> Matrix:
        down, up, flow = members
        failed, working, influence = self._solved(down, up, bool(flow.any()))
        rate = np.zeros(len(failed))
        if influence is not None:
            critical = np.array(self.copies)[:, None] * influence.birnbaum
            rate = (critical * np.where(critical > 0, flow, 0)).sum(axis=0)
        return np.array([np.minimum(failed, 1), np.minimum(working, 1), rate])

    def influence(self, down: Matrix, up: Matrix) -> Influence:
        influence = self._solved(down, up, True)[2]
        assert influence is not None
        return influence

    def _solved(
        self, down: Matrix, up: Matrix, importance: bool
    ) -> tuple[Vector, Vector, Influence | None]:
        """It counts failures or survivors, whichever decides sooner."""
        to_work = sum(self.copies) - self.k + 1
        if self.k <= to_work:
            enough, short, others = _counted(self.k, self.copies, down, up, importance)
            if others is None:
                return enough, short, None
            _, one_short, already = others
            return enough, short, Influence(one_short, already, already + one_short)
        enough, short, others = _counted(to_work, self.copies, up, down, importance)
        if others is None:
            return short, enough, None
        far_short, one_short, _ = others
        return short, enough, Influence(one_short, far_short, far_short + one_short)

    def cut_set_orders(self, members: Sequence[Orders]) -> Orders:
        alike: Counter[tuple[tuple[int, int], ...]] = Counter()
        for orders, copies in zip(members, self.copies, strict=True):
            alike[tuple(sorted(orders.items()))] += copies
        by_chosen: dict[int, Orders] = {0: {0: 1}}
        left = sum(self.copies)
        for orders_of_one, copies in alike.items():
            left -= copies
            each = [dict(orders_of_one)] * min(copies, self.k)
            powers = list(accumulate(each, joined_orders, initial={0: 1}))
            extended: dict[int, Counter[int]] = {}
            for chosen, orders in by_chosen.items():
                missing = self.k - chosen
                for more in range(max(missing - left, 0), min(missing, copies) + 1):
                    ways = joined_orders(powers[more], {0: math.comb(copies, more)})
                    total = extended.setdefault(chosen + more, Counter())
                    total.update(joined_orders(orders, ways))
            by_chosen = {chosen: dict(orders) for chosen, orders in extended.items()}
        return by_chosen[self.k]

    def likeliest_sets(self, costs: Vector, most: int) -> list[tuple[int, ...]]:
        """From the k cheapest, each later set swaps one member for the next in cost."""
        ranked = np.argsort(costs, kind="stable")
        # A set among the first `most` is no more than that many swaps from the cheapest.
        certain = max(self.k - most, 0)
        sure, open_members = ranked[:certain].tolist(), ranked[certain : self.k + most].tolist()
        cost_of = costs[open_members].tolist()
        first = tuple(range(self.k - certain))
        waiting, seen, found = [(0.0, first)], {first}, list[tuple[int, ...]]()
        while waiting and len(found) < most:
            cost, ranks = heapq.heappop(waiting)
            found.append((*sure, *(open_members[rank] for rank in ranks)))
            for place, rank in enumerate(ranks):
                swapped = (*ranks[:place], rank + 1, *ranks[place + 1 :])
                if rank + 1 < len(cost_of) and rank + 1 not in ranks and swapped not in seen:
                    seen.add(swapped)
                    heapq.heappush(waiting, (cost + cost_of[rank + 1] - cost_of[rank], swapped))
        return found


def _counted(
    k: int, copies: tuple[int, ...], hit: Matrix, miss: Matrix, importance: bool
) -> tuple[Vector, Vector, Any]:
    """The chances of k or more hits, and of fewer.

    With `importance`, also those of under k - 1, just k - 1, and k or more hits among the others,
    when one copy of each member is left out.
    """
    if k == 1:
        return _any_hit(np.array(copies)[:, None], hit, miss, importance)
    width = max(_MOST_CELLS // (len(copies) * (k + 1) + max(copies)), 1)
    pieces = []
    for start in range(0, max(hit.shape[1], 1), width):
        progress.report("Evaluating the structure")
        columns = np.s_[:, start : start + width]
        pieces.append(_k_hits(k, copies, hit[columns], miss[columns], importance))
    enough, short, others = zip(*pieces, strict=True)
    joined = np.concatenate(others, axis=-1) if importance else None
    return np.concatenate(enough), np.concatenate(short), joined


def _any_hit(copies: Any, hit: Matrix, miss: Matrix, importance: bool) -> tuple[Any, Any, Any]:
    """A product of misses loses a rare hit, and a sum of their logarithms keeps it."""
    logs = np.log1p(-np.minimum(hit, 0.5))

    def complement(none: Any, log_none: Any) -> Any:
        return np.where(none > 0.5, -np.expm1(log_none), 1 - none)

    misses, log_misses = miss**copies, logs * copies
    none = misses.prod(axis=0)
    some = complement(none, log_misses.sum(axis=0))
    if not importance:
        return some, none, None
    no_other = _of_the_others(np.multiply, misses) * miss ** (copies - 1)
    log_no_other = _of_the_others(np.add, log_misses) + logs * (copies - 1)
    return some, none, (0 * no_other, no_other, complement(no_other, log_no_other))


def _of_the_others(operation: np.ufunc, rows: Matrix) -> Any:
    """For each row, the sum or product of all the others, with no subtraction or division."""
    padded = np.full((len(rows) + 2, rows.shape[1]), float(operation.identity))
    padded[1:-1] = rows
    before, after = operation.accumulate(padded[:-2]), operation.accumulate(padded[:1:-1])
    return operation(before, after[::-1])


def _k_hits(
    k: int, copies: tuple[int, ...], hit: Matrix, miss: Matrix, importance: bool
) -> tuple[Vector, Vector, Any]:
    """A table of counts has a row for each number of hits. Row k stands for k or more."""
    nothing = np.ones((1, hit.shape[1]))

    def added(first: Matrix, second: Matrix) -> Matrix:
        return _capped(_convolved(first, second), k)

    def own(member: int, count: int) -> Matrix:
        return _capped(_binomial(count, hit[member], miss[member]), k)

    each = [own(member, count) for member, count in enumerate(copies)]
    before = list(accumulate(each, added, initial=nothing))
    enough, short = before[-1][k], before[-1][:k].sum(axis=0)
    if not importance:
        return enough, short, None
    others, after = np.empty((3, *hit.shape)), nothing
    for member in reversed(range(len(copies))):
        rest = added(after, own(member, copies[member] - 1))
        others[:, member] = _around(k, before[member], rest)
        after = added(after, each[member])
    return enough, short, others


def _around(k: int, first: Matrix, second: Matrix) -> tuple[Vector, Vector, Vector]:
    """The chances that two counts add up to under k - 1, to just k - 1, and to k or more."""
    exactly = np.zeros((k + 3, second.shape[1]))  # row i + 2 is for i hits
    exactly[2 : 2 + len(second)] = second
    at_most, at_least = np.cumsum(exactly, axis=0), np.cumsum(exactly[::-1], axis=0)[::-1]
    missing = k + 2 - np.arange(len(first))
    return (
        (first * at_most[missing - 2]).sum(axis=0),
        (first * exactly[missing - 1]).sum(axis=0),
        (first * at_least[missing]).sum(axis=0),
    )


def _convolved(first: Matrix, second: Matrix) -> Matrix:
    short, long = sorted((first, second), key=len)
    total = np.zeros((len(short) + len(long) - 1, long.shape[1]))
    for hits, chance in enumerate(short):
        total[hits : hits + len(long)] += chance * long
    return total


def _capped(counts: Matrix, k: int) -> Matrix:
    if len(counts) <= k + 1:
        return counts
    return np.vstack([counts[:k], counts[k:].sum(axis=0)])


def _binomial(count: int, hit: Vector, miss: Vector) -> Matrix:
    hits, (ways, log_ways) = np.arange(count + 1)[:, None], _coefficients(count)
    if count <= _MOST_BY_POWERS:
        return np.asarray(ways * hit**hits * miss ** (count - hits))
    tiniest = np.finfo(float).smallest_subnormal  # for 0, whose power 0 must be 1
    log_hit, log_miss = (np.log(np.maximum(chance, tiniest)) for chance in (hit, miss))
    chances = np.exp(log_ways + hits * log_hit + (count - hits) * log_miss)
    chances[1:, hit == 0] = chances[:-1, miss == 0] = 0
    return np.asarray(chances / chances.sum(axis=0))


@lru_cache(maxsize=64)
def _coefficients(count: int) -> tuple[Matrix, Matrix]:
    """C(count, i) as a column, as far as a double holds it, and its logarithm."""
    exact = list(accumulate(range(count), lambda c, i: c * (count - i) // (i + 1), initial=1))
    ways = np.array([min(c, _LARGEST_COEFFICIENT) for c in exact], float)
    return ways[:, None], np.array([math.log(c) for c in exact])[:, None]
