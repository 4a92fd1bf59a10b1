"""Picks the method that follows a chain through time."""

from math import inf, log2
from typing import TYPE_CHECKING

from engine.core import limits
from engine.core.arrays import Vector
from engine.core.errors import AccuracyError
from engine.core.memo import memoised, recalled
from engine.numerics.transient.problem import TransientProblem, TransientSolution
from engine.numerics.transient.series import MOST_JUMPS, PadeSquaring, TaylorSquaring
from engine.numerics.transient.squaring import RepeatedSquaring
from engine.processes.observables import observables_of
from engine.processes.state_space import ConstantChain, until_failure

if TYPE_CHECKING:
    from engine.numerics.transient.large import LargeChain

_DENSE_AS_LAST_RESORT = 1600
COSTLY_SIZES = range(
    151, limits.DENSE_CURVE_STATES + 1
)  # where matrix products take most of the time
# What each start costs, in matrix products. Padé's serves all the time asked for; Taylor's serves
# one step, and is counted as cheaper than it is because it can serve every later question too.
_TAYLOR_PRODUCTS, _PADE_PRODUCTS = 12, 21


def is_small(chain: ConstantChain) -> bool:
    return chain.size <= limits.DENSE_CURVE_STATES


@memoised
def squaring_of(chain: ConstantChain) -> RepeatedSquaring:
    """Serves every time."""
    sink = chain.size > 1 and chain.sink
    if chain.stay is None:
        return TaylorSquaring(chain.arrows, sink)
    matrix = chain.arrows.dense()
    matrix.flat[:: chain.size + 1] = chain.stay
    matrix /= matrix.sum(axis=1, keepdims=True)
    return RepeatedSquaring(matrix, 1.0, sink, chain.arrows.most_leaving)


def is_costly(chain: ConstantChain) -> bool:
    """Is it worth some trouble to spare matrix products, and is there a way to?"""
    return chain.size in COSTLY_SIZES and not (chain.discrete or expect_early_times in chain.memo)


def expect_early_times(chain: ConstantChain) -> None:
    """Every power from the shortest step on will be needed, so a long step would be wasted."""
    chain.memo[expect_early_times] = True


def squaring_from(chain: ConstantChain, earliest: float) -> RepeatedSquaring:
    """The one that reaches `earliest` in the fewest further products. It may serve no time
    between 0 and that."""
    if not is_costly(chain) or not 0 < earliest * chain.fastest_rate < MOST_JUMPS:
        return squaring_of(chain)
    long_steps: list[RepeatedSquaring] = chain.memo.setdefault(squaring_from, [])
    taylor = recalled(chain, squaring_of)
    made = [each for each in [*long_steps, taylor] if each and each.earliest <= earliest]
    best = min(made, key=lambda each: each.products_until(earliest), default=None)
    anew = inf if taylor else _TAYLOR_PRODUCTS + max(log2(earliest * chain.fastest_rate), 0)
    if best and best.products_until(earliest) <= min(anew, _PADE_PRODUCTS):
        return best
    if anew <= _PADE_PRODUCTS:
        return squaring_of(chain)
    long_steps[:] = [*long_steps[-1:], PadeSquaring(chain.arrows, chain.sink, earliest)]
    return long_steps[-1]


@memoised
def large_chain(chain: ConstantChain) -> "LargeChain":
    from engine.numerics.transient.large import LargeChain  # loads numba

    return LargeChain(chain.arrows, chain.stay, chain.initial)


def survival(chain: ConstantChain, times: Vector) -> TransientSolution:
    stopped = until_failure(chain)
    return evolve(stopped, TransientProblem(times, observables_of(stopped)))


def evolve(chain: ConstantChain, problem: TransientProblem) -> TransientSolution:
    if not is_small(chain):
        has_fallback = chain.size <= _DENSE_AS_LAST_RESORT
        try:
            result = large_chain(chain).solve(problem)
        except AccuracyError:
            if not has_fallback:
                raise
        else:
            if not (has_fallback and problem.states == "required" and result.has_gaps):
                return result
    earliest = float(problem.times.min(initial=inf, where=problem.times > 0))
    return squaring_from(chain, earliest).solve(chain.initial, problem)
