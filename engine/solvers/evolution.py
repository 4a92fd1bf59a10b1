"""Picks the method that follows a chain through time."""

from engine.arrays import Matrix, Vector
from engine.solvers.chain import Chain, per_chain
from engine.solvers.ladder import ContinuousLadder, Ladder
from engine.solvers.trace import Trace

DENSE_STATES = 700


def is_small(chain: Chain) -> bool:
    return True


@per_chain
def ladder_of(chain: Chain) -> Ladder:
    sink = chain.size > 1 and chain.sink
    if chain.stay is None:
        return ContinuousLadder(chain.arrows, sink)
    matrix = chain.arrows.dense()
    matrix.flat[:: chain.size + 1] = chain.stay
    return Ladder(matrix / matrix.sum(axis=1, keepdims=True), 1.0, sink)


def trace(
    chain: Chain, times: Vector, observables: Matrix, *, integrals: bool, states: bool
) -> Trace:
    """`integrals` and `states` say what is needed; a method may return more."""
    return ladder_of(chain).trace(chain.initial, times, observables, integrals)
