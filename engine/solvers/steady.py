"""Long-run behaviour of any chain: reducible, periodic or absorbing."""

import numpy as np

from engine.arrays import EPSILON, Vector
from engine.results import Method, SteadyState
from engine.solvers.chain import Chain, per_chain
from engine.solvers.classes import classify
from engine.solvers.passage import GRAPH_ANALYSIS, absorption
from engine.solvers.stationary import stationary
from engine.solvers.timed.base import TimedChain


@per_chain
def long_run_shares(chain: Chain) -> tuple[Vector, Method]:
    """Each closed class is solved alone, and weighted by the probability of ending there."""
    classes = classify(chain)
    probabilities = np.zeros(chain.size)
    if classes.closed_count == 1:
        probabilities[classes.recurrent[0]] = 1
        weighting = GRAPH_ANALYSIS
    else:
        ending = absorption(chain)
        probabilities += ending.probabilities
        weighting = ending.method
    methods = []
    for states in classes.larger_closed_classes():
        shares, method = stationary(chain.arrows.among(states))
        probabilities[states] = probabilities[states].sum() * shares
        methods.append(method)
    worst = max(methods, key=lambda method: method.error, default=Method(weighting.name, 0))
    return probabilities, Method(worst.name, worst.error + weighting.error + 4 * EPSILON)


@per_chain
def steady_state(chain: Chain) -> SteadyState:
    """The long-run share of time in each state, from the chain's initial distribution."""
    if isinstance(chain, TimedChain):
        return chain.long_run()
    probabilities, method = long_run_shares(chain)
    return SteadyState(
        probabilities=probabilities,
        visit_frequencies=probabilities * chain.arrows.exit_rates,
        availability=min(float(probabilities[chain.up].sum()), 1.0),
        # Summed directly: 1 - availability loses everything below 1e-16.
        unavailability=min(float(probabilities[~chain.up].sum()), 1.0),
        failure_frequency=float(probabilities @ chain.rate_into_down),
        rewards={name: float(probabilities @ rates) for name, rates in chain.rewards.items()},
        method=method,
    )
