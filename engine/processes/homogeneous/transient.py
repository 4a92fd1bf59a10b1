"""Picks the method that follows a chain through time."""

from typing import TYPE_CHECKING

from engine.core.arrays import Vector
from engine.core.errors import AccuracyError
from engine.core.memo import memoised
from engine.numerics.transient.problem import TransientProblem, TransientSolution
from engine.numerics.transient.squaring import RepeatedSquaring, ScalingAndSquaring
from engine.processes.observables import observables_of
from engine.processes.state_space import ConstantChain, until_failure

if TYPE_CHECKING:
    from engine.numerics.transient.large import LargeChain

DENSE_STATES = 700
_DENSE_AS_LAST_RESORT = 1600


def is_small(chain: ConstantChain) -> bool:
    return chain.size <= DENSE_STATES


@memoised
def squaring_of(chain: ConstantChain) -> RepeatedSquaring:
    sink = chain.size > 1 and chain.sink
    if chain.stay is None:
        return ScalingAndSquaring(chain.arrows, sink)
    matrix = chain.arrows.dense()
    matrix.flat[:: chain.size + 1] = chain.stay
    return RepeatedSquaring(matrix / matrix.sum(axis=1, keepdims=True), 1.0, sink)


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
    return squaring_of(chain).solve(chain.initial, problem)
