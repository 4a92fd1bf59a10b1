"""The rated life: the time at which reliability falls to 0.9."""

import math
from collections.abc import Callable

import numpy as np

from engine.arrays import EPSILON, Vector
from engine.errors import NoAnswerError
from engine.results import Estimate, Method, Reliability
from engine.solvers import evolution
from engine.solvers.chain import Chain, per_chain
from engine.solvers.ladder import ContinuousLadder, Ladder
from engine.solvers.passage import (
    GRAPH_ANALYSIS,
    failure_probability,
    transient_occupancy,
    until_failure,
)
from engine.solvers.timed.base import TimedChain
from engine.solvers.transient import reliability

FAILED_SHARE = 0.1
_REACHED = FAILED_SHARE * (1 - 4 * EPSILON)  # so that a step probability of exactly 0.1 counts
_SHORTEST, _LONGEST = 1e-280, 1e280
_POINTS = 48


@per_chain
def rated_life(chain: Chain) -> Estimate:
    """In discrete time, the first step at which reliability is 0.9 or less."""
    if isinstance(chain, TimedChain):
        return chain.life_at_rating()
    stopped = until_failure(chain)
    if stopped.initial[-1] >= _REACHED:
        return Estimate(0.0, GRAPH_ANALYSIS)
    ever = failure_probability(chain)
    if ever.value < _REACHED or (not chain.discrete and ever.value < FAILED_SHARE * (1 + 1e-13)):
        raise NoAnswerError("reliability never falls to 0.9.")
    if evolution.is_small(stopped):
        return _search_ladder(stopped, evolution.ladder_of(stopped))
    typical = transient_occupancy(stopped)[0].sum() / stopped.initial[:-1].sum()
    return search_curve(lambda times: reliability(chain, times), float(typical), chain.discrete)


def search_curve(
    curve: Callable[[Vector], Reliability], typical: float, discrete: bool
) -> Estimate:
    """For methods that give many times at the cost of one: narrows a bracket, then interpolates."""
    low, high, known_low, known_high = typical / 20, 1.2 * typical, False, False
    while _SHORTEST < high < _LONGEST:
        times = np.geomspace(low, high, _POINTS)
        result = curve(np.unique(np.floor(times + 1e-9 * times)) if discrete else times)
        times, failed = result.times, result.unreliability
        index = int(np.searchsorted(failed >= _REACHED, True))
        if index == 0 and not known_low:
            low, high, known_high = low / 24, low, True
        elif index == len(times) and not known_high:
            low, high, known_low = high, high * 24, True
        else:
            index = min(max(index, 1), len(times) - 1)
            low, high, known_low, known_high = times[index - 1], times[index], True, True
            if high - low <= (max(1, 1e-9 * low) if discrete else 2e-3 * low):
                return _interpolated(result, index, discrete)
            low = max(low, 0.5) if discrete else low
    raise NoAnswerError("reliability does not fall to 0.9 in any time that can be computed with.")


def _interpolated(result: Reliability, index: int, discrete: bool) -> Estimate:
    name, ends = f"search by {result.method.name}", slice(index - 1, index + 1)
    (low, high), (before, after) = result.times[ends], result.unreliability[ends]
    if discrete:
        return Estimate(float(high), Method(name, result.method.error + (high - low > 1) * 1e-9))
    # Time as a cubic in unreliability, whose slopes the density gives.
    densities = result.hazard_rate[ends] * result.reliability[ends]
    share, bows = (
        (FAILED_SHARE - before) / (after - before),
        (after - before) / densities - (high - low),
    )
    time = (
        low + share * (high - low) + share * (1 - share) * ((1 - share) * bows[0] - share * bows[1])
    )
    magnified = max(1.0, FAILED_SHARE / (time * densities.min()))
    rough = abs(bows[0] + bows[1]) / time * abs(bows[0]) / (high - low)
    return Estimate(
        float(time), Method(name, float(result.method.error * magnified + rough + 1e-11))
    )


def _too_long(chain: Chain) -> NoAnswerError:
    return NoAnswerError(f"reliability is still above 0.9 after 1e280 {chain.time_unit}.")


def _search_ladder(stopped: Chain, ladder: Ladder) -> Estimate:
    """Climbs until the share is passed, then descends, finding the time's binary digits."""
    row, time, index = stopped.initial, 0.0, 0
    while (matrix := ladder.level(index)) is not None and row @ matrix[:, -1] < _REACHED:
        index += 1
        if ladder.span(index) > _LONGEST:
            raise _too_long(stopped)
    if matrix is None:
        return _beyond_settling(stopped, ladder)
    for lower in range(index - 1, max(index - 60, -1), -1):
        ahead = row @ ladder.levels[lower]
        if ahead[-1] < _REACHED:
            row, time = ahead, time + ladder.span(lower)
    if not isinstance(ladder, ContinuousLadder):
        return _with_error(stopped, ladder, time + 1, row)
    if index < 60:
        time, row = _within_step(stopped, ladder, time, row)
    return _with_error(stopped, ladder, time, row)


def _beyond_settling(stopped: Chain, ladder: Ladder) -> Estimate:
    row, top = stopped.initial @ ladder.levels[-1], ladder.span(len(ladder.levels) - 1)
    needed = math.log1p((row[-1] - _REACHED) / row[:-1].sum())
    if not ladder.log_keep or needed / ladder.log_keep * top > _LONGEST:
        raise _too_long(stopped)
    time = top + needed / ladder.log_keep * top
    if not stopped.discrete:
        return _with_error(stopped, ladder, time, row)
    # A periodic chain fails in bursts, so the step is looked for within one top level.
    low, high = max(time - 2 * top, 0) // 1, (time + 2 * top) // 1
    while low < (middle := (low + high) // 2) < high:
        rows, _ = ladder.advance(stopped.initial[None], np.array([middle]), np.empty((len(row), 0)))
        low, high = (middle, high) if rows[0, -1] < _REACHED else (low, middle)
    return _with_error(stopped, ladder, high, row)


def _within_step(
    stopped: Chain, ladder: ContinuousLadder, time: float, start: Vector
) -> tuple[float, Vector]:
    """Newton's method, kept inside a bracket."""
    low, high, offset = 0.0, ladder.step, ladder.step / 2
    for _ in range(100):
        rows, _ = ladder.within_step(start[None], np.array([offset]), np.empty((len(start), 0)))
        short, density = FAILED_SHARE - rows[0, -1], rows[0] @ stopped.rate_into_down
        if abs(short) <= 2 * EPSILON * FAILED_SHARE or high - low <= EPSILON * (time + offset):
            break
        low, high = (offset, high) if short > 0 else (low, offset)
        guess = offset + short / density if density else low
        offset = guess if low < guess < high else (low + high) / 2
    return time + float(offset), rows[0]


def _with_error(stopped: Chain, ladder: Ladder, time: float, row: Vector) -> Estimate:
    # Where reliability crosses 0.9 at a shallow angle, the time is less certain than the value.
    slope = time * float(row @ stopped.rate_into_down) / FAILED_SHARE
    method = ladder.method(np.array([[FAILED_SHARE]]))
    magnified = 1.0 if stopped.discrete else max(1.0, 1 / max(slope, EPSILON))
    return Estimate(float(time), Method(f"search by {method.name}", method.error * magnified))
