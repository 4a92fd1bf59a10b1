"""How far in time a plot must run to show what the chain does."""

import math

import numpy as np

from engine.arrays import NEGLIGIBLE, Matrix, Vector
from engine.errors import AccuracyError, NoAnswerError
from engine.solvers import evolution
from engine.solvers.chain import Chain, per_chain
from engine.solvers.classes import classify, period
from engine.solvers.passage import transient_occupancy, until_failure
from engine.solvers.steady import long_run_shares
from engine.solvers.timed.base import TimedChain
from engine.solvers.trace import Question

_ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
_SETTLED = 0.01
_LONGEST = 1e280
_FEWEST_STEPS = 10


def _rounded_up(time: float, chain: Chain) -> float:
    time = min(max(time, _FEWEST_STEPS if chain.discrete else 1e-280), _LONGEST)
    power = math.floor(math.log10(time))
    candidates = (float(f"{digits}e{power}") for digits in _ROUND_NUMBERS)
    return next(candidate for candidate in candidates if candidate >= time * (1 - 1e-9))


def _absorption_time(chain: Chain) -> float:
    """Four mean times, by when 98% of an exponential lifetime has ended."""
    states = classify(chain).transient
    if not len(states):
        return 0.0
    try:
        return 4 * float(transient_occupancy(chain)[0].sum() / chain.initial[states].sum())
    except NoAnswerError:
        return _longest_stay(chain)


def _longest_stay(chain: Chain) -> float:
    exits = chain.arrows.exit_rates[classify(chain).reachable]
    return 4 / float(exits[exits > 0].min()) if exits.any() else 10.0


@per_chain
def reliability_horizon(chain: Chain) -> float:
    if isinstance(chain, TimedChain):
        return _rounded_up(chain.horizons()[1], chain)
    return _rounded_up(_absorption_time(until_failure(chain)) or _longest_stay(chain), chain)


@per_chain
def transient_horizon(chain: Chain) -> float:
    if isinstance(chain, TimedChain):
        horizon = chain.horizons()[0]
        return horizon if chain.period else _rounded_up(horizon, chain)
    larger = classify(chain).larger_closed_classes()
    longest_period = max((period(chain, states) for states in larger[:10]), default=1)
    if longest_period > 1 or not larger:
        time = max(_absorption_time(chain), 6 * longest_period * (longest_period > 1))
    else:
        try:
            time = _settling_time(chain)
        except NoAnswerError:
            time = 0
    return _rounded_up(time or _longest_stay(chain), chain)


def _settling_time(chain: Chain) -> float:
    """When the distribution, and the unavailability however small, are near their limits."""
    limit = long_run_shares(chain)[0]
    down = (~chain.up).astype(float)
    distance = np.abs(chain.initial - limit).sum()
    if distance < 1e-9 and abs((chain.initial - limit) @ down) <= _SETTLED * (limit @ down):
        return 0.0

    def settled(rows: Matrix) -> Matrix:
        gap = rows - limit
        near = np.abs(gap).sum(axis=-1) <= _SETTLED * distance + 1e-12
        return near & (np.abs(gap @ down) <= _SETTLED * (limit @ down or 1))  # type: ignore[no-any-return]

    if not evolution.is_small(chain):
        return _settling_time_of_measures(chain, limit)
    ladder = evolution.ladder_of(chain)
    index = 0
    while (matrix := ladder.level(index)) is not None and not settled(chain.initial @ matrix):
        index += 1
        if ladder.span(index) > _LONGEST:
            break
    if 2 <= index <= len(ladder.levels):
        three_quarters = chain.initial @ ladder.levels[index - 1] @ ladder.levels[index - 2]
        if settled(three_quarters):
            return 0.75 * ladder.span(index)
    return ladder.span(index)


def _settling_time_of_measures(chain: Chain, limit: Vector) -> float:
    """A large chain is judged by its unavailability and its mean distance from the start."""
    rank = np.zeros(chain.size)
    rank[classify(chain).reachable] = np.arange(1, len(classify(chain).reachable) + 1)
    observables = np.stack([~chain.up, rank], axis=1)
    final = limit @ observables
    allowed = 2 * _SETTLED * np.abs(final - chain.initial @ observables) + 1e-7 * final
    allowed[0] += final[0] < NEGLIGIBLE
    time = 1 / float(chain.arrows.exit_rates.max())
    for _ in range(16):
        times = time * np.geomspace(1.4, 24, 9)
        times = np.ceil(times) if chain.discrete else times
        try:
            trace = evolution.trace(chain, Question(times, observables))
        except AccuracyError:
            break
        settled = (np.abs(trace.values - final) <= allowed).all(axis=1)
        if settled[-1]:
            return float(times[np.flatnonzero(~settled).max(initial=-1) + 1])
        time = times[-1]
    return time
