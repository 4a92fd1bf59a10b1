"""First passage and absorption."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.arrays import EPSILON, NEGLIGIBLE, Mask, Vector
from engine.errors import ModelError, NoAnswerError
from engine.names import Numbered
from engine.results import Absorption, Estimate, Method
from engine.solvers.chain import Chain, per_chain
from engine.solvers.classes import classify
from engine.solvers.stationary import stationary
from engine.solvers.timed.base import TimedChain

GRAPH_ANALYSIS = Method("graph analysis", 0.0)


def _require_constant(chain: Chain) -> None:
    if isinstance(chain, TimedChain):
        raise NoAnswerError("it is defined only for a finite chain whose rates do not change.")


def stopped_at(chain: Chain, targets: Mask, initial: Vector) -> Chain:
    """The chain in which all `targets` are one last state, which is down and cannot be left."""
    kept = np.flatnonzero(~targets)
    size = len(kept) + 1
    return Chain(
        chain.arrows.among(kept, others=True),
        np.arange(size) < size - 1,
        np.append(initial[kept], initial[targets].sum()),
        Numbered(size),
        None if chain.stay is None else np.append(chain.stay[kept], 1.0),
        time_unit=chain.time_unit,
        sink=True,
    )


@per_chain
def until_failure(chain: Chain) -> Chain:
    return stopped_at(chain, ~chain.up, chain.initial)


@per_chain
def transient_occupancy(chain: Chain) -> tuple[Vector, Method]:
    """The expected total time in each state before a closed class is entered.

    Every arrow into a closed class is sent back to the start, by way of one added state with a
    mean stay of 1. The stationary weights of that chain, over the added state's, are the answer.
    """
    occupancy = np.zeros(chain.size)
    states = classify(chain).transient
    if not len(states):
        return occupancy, GRAPH_ANALYSIS
    start = chain.initial[states]
    renewal = chain.arrows.among(states, others=True).restarted(start / start.sum())
    weights, method = stationary(renewal)
    if weights[-1] < NEGLIGIBLE:
        raise NoAnswerError(
            f"the mean time involved exceeds 1e280 {chain.time_unit}, too long to compute with."
        )
    occupancy[states] = weights[:-1] * (start.sum() / weights[-1])
    return occupancy, Method(method.name, 2 * method.error)


@per_chain
def absorption(chain: Chain) -> Absorption:
    """For each state of a closed class, the probability that the chain enters the class there."""
    _require_constant(chain)
    closed = classify(chain).closed
    if np.count_nonzero(closed) == 1:
        return Absorption(closed.astype(float), GRAPH_ANALYSIS)
    occupancy, method = transient_occupancy(chain)
    arrows = chain.arrows
    entries = np.bincount(arrows.target, occupancy[arrows.source] * arrows.rate, chain.size)
    probabilities = (chain.initial + entries) * closed
    return Absorption(probabilities / probabilities.sum(), method)


def _time_to_last_state(stopped: Chain) -> Estimate:
    if (classify(stopped).recurrent != stopped.size - 1).any():
        return Estimate(math.inf, GRAPH_ANALYSIS)
    occupancy, method = transient_occupancy(stopped)
    return Estimate(float(occupancy.sum()), method)


@per_chain
def mttf(chain: Chain) -> Estimate:
    """Mean time from the initial distribution to the first down state; inf if it may never come."""
    if isinstance(chain, TimedChain):
        return chain.mean_life()
    return _time_to_last_state(until_failure(chain))


def passage_time(
    chain: Chain, targets: Iterable[str | int] | str | int, source: str | int | None = None
) -> Estimate:
    """Mean time from `source`, or the initial distribution, until one of `targets` is entered.

    States are given by name or number. The time is 0 from a target, and inf if it may never come.
    """
    chosen = np.zeros(chain.size, bool)
    for state in [targets] if isinstance(targets, str | int) else targets:
        if isinstance(state, bool | np.bool_):
            raise ModelError("Give the target states by name or number, not as a mask.")
        chosen[chain.index(state)] = True
    initial = chain.initial if source is None else np.eye(1, chain.size, chain.index(source))[0]
    return mttf(replace(chain, up=~chosen, initial=initial))


def holding_times(chain: Chain) -> Vector:
    """The mean length of one stay in each state; inf where it cannot be left."""
    _require_constant(chain)
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / chain.arrows.exit_rates


def failure_probability(chain: Chain) -> Estimate:
    """The probability that the system ever fails."""
    stopped = until_failure(chain)
    ends = classify(stopped).recurrent == stopped.size - 1
    if ends.all() or not ends.any():
        return Estimate(float(ends.all()), GRAPH_ANALYSIS)
    result = absorption(stopped)
    method = Method(result.method.name, result.method.error + EPSILON)
    return Estimate(float(result.probabilities[-1]), method)
