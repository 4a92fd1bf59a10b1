"""Picks the method that follows a chain through time."""

from engine.errors import AccuracyError
from engine.solvers.chain import Chain, per_chain
from engine.solvers.ladder import ContinuousLadder, Ladder
from engine.solvers.trace import Question, Trace

DENSE_STATES = 700
_DENSE_AS_LAST_RESORT = 1600


def is_small(chain: Chain) -> bool:
    return chain.size <= DENSE_STATES


@per_chain
def ladder_of(chain: Chain) -> Ladder:
    sink = chain.size > 1 and chain.sink
    if chain.stay is None:
        return ContinuousLadder(chain.arrows, sink)
    matrix = chain.arrows.dense()
    matrix.flat[:: chain.size + 1] = chain.stay
    return Ladder(matrix / matrix.sum(axis=1, keepdims=True), 1.0, sink)


def trace(chain: Chain, question: Question) -> Trace:
    if not is_small(chain):
        from engine.solvers.large.transient import large_chain

        has_fallback = chain.size <= _DENSE_AS_LAST_RESORT
        try:
            result = large_chain(chain).trace(question)
        except AccuracyError:
            if not has_fallback:
                raise
        else:
            if not (has_fallback and question.states and result.has_gaps):
                return result
    return ladder_of(chain).trace(chain.initial, question)
