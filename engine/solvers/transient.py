"""Measures over time."""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import NEGLIGIBLE, Matrix, Vector
from engine.errors import ModelError
from engine.results import Reliability, Transient
from engine.solvers import evolution
from engine.solvers.chain import Chain, per_chain
from engine.solvers.passage import until_failure
from engine.solvers.timed.base import TimedChain
from engine.solvers.trace import Question, Trace

_MOST_PROBABILITIES = 20_000_000
_FEW_TIMES = 20  # more make a curve, for which no slow method is tried just for the states


def checked_times(chain: Chain, times: ArrayLike) -> Vector:
    try:
        values = np.array(times, dtype=float).ravel()
    except (TypeError, ValueError):
        raise ModelError("Times must be numbers.") from None
    if not ((values >= 0) & (values <= 1e300)).all():
        raise ModelError("A time must lie between 0 and 1e300.")
    if chain.discrete and (partial := values != np.rint(values)).any():
        raise ModelError(
            f"Time {values[partial][0]:.15g} is not a whole number of steps of "
            f"1 {chain.time_unit}, and this model is discrete."
        )
    return values


@per_chain
def observables_of(chain: Chain) -> Matrix:
    """Columns: up, down, rate of failing, then each reward's gains and its losses."""
    columns = [chain.up, ~chain.up, chain.rate_into_down]
    for rates in chain.rewards.values():
        columns += [np.maximum(rates, 0), np.maximum(-rates, 0)]
    return np.stack(columns, axis=1, dtype=float)


def transient(chain: Chain, times: ArrayLike, *, probabilities: bool | None = None) -> Transient:
    """Measures at each time, and accumulated up to it.

    Unless asked for, state probabilities are left out where they would exceed 20 million numbers.
    On a large chain, one that no method can give accurately is NaN.
    """
    at = checked_times(chain, times)
    if probabilities is None and len(at) * chain.size > _MOST_PROBABILITIES:
        probabilities = False
    elif probabilities is None and len(at) <= _FEW_TIMES:
        probabilities = True
    if isinstance(chain, TimedChain):
        return transient_from(chain, at, chain.trace(at))
    trace = evolution.trace(chain, Question(at, observables_of(chain), True, probabilities))
    return transient_from(chain, at, trace)


def transient_from(chain: Chain, times: Vector, trace: Trace) -> Transient:
    def net_rewards(columns: Matrix) -> dict[str, Vector]:
        return dict(zip(chain.rewards, (columns[:, 3::2] - columns[:, 4::2]).T, strict=True))

    unavailability = np.minimum(trace.values[:, 1], 1)
    mean = np.divide(trace.integrals[:, 1], times, out=unavailability.copy(), where=times > 0)
    return Transient(
        times=times,
        probabilities=trace.probabilities,
        availability=np.minimum(trace.values[:, 0], 1),
        unavailability=unavailability,
        failure_frequency=trace.values[:, 2],
        rewards=net_rewards(trace.values),
        mean_unavailability=np.minimum(mean, 1),
        expected_failures=trace.integrals[:, 2],
        accumulated_rewards=net_rewards(trace.integrals),
        method=trace.method,
    )


def reliability(chain: Chain, times: ArrayLike) -> Reliability:
    """The probability that no down state has been entered by each time."""
    at = checked_times(chain, times)
    if isinstance(chain, TimedChain):
        trace = chain.survival(at)
    else:
        stopped = until_failure(chain)
        trace = evolution.trace(stopped, Question(at, observables_of(stopped)))
    surviving, failed, failing = trace.values.T
    hazard = np.divide(
        failing, surviving, out=np.full(len(at), np.nan), where=surviving > NEGLIGIBLE
    )
    return Reliability(at, np.minimum(surviving, 1), np.minimum(failed, 1), hazard, trace.method)
