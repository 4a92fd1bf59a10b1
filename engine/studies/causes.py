"""Where downtime and failures come from."""

import math
from collections.abc import Mapping
from itertools import islice, pairwise

import networkx as nx
import numpy as np

from engine import build, changes, progress
from engine.errors import NoAnswerError
from engine.model.document import Model
from engine.solvers.chain import Chain
from engine.solvers.classes import classify
from engine.solvers.passage import failure_probability, stopped_at, transient_occupancy
from engine.solvers.steady import steady_state
from engine.studies.outcomes import Drivers, FailurePath, Slope
from engine.studies.probe import Probe, Remarks, probe_for, read_at
from engine.studies.sensitivity import arrow_elasticities, sensitivity

_MOST_STATES = 300
_MOST_ARROWS = 400
_CANDIDATES = 20
_SHOWN = 8


def downtime_shares(chain: Chain) -> dict[str, float]:
    """Each down state's share of the unavailability, largest first."""
    steady = steady_state(chain)
    down = np.flatnonzero(~chain.up & (steady.probabilities > 0))
    ranked = down[np.argsort(-steady.probabilities[down], kind="stable")][:_MOST_STATES]
    return {chain.names[i]: float(steady.probabilities[i] / steady.unavailability) for i in ranked}


def failure_paths(chain: Chain) -> list[FailurePath]:
    """The most probable ways to the first failure.

    A system tries and recovers many times before it fails, so a path is what remains of its
    history once every loop is erased. The shares of all such paths sum to 1.
    """
    if type(chain) is not Chain or chain.size > _MOST_STATES:
        raise NoAnswerError(
            f"Paths are traced only with constant rates and up to {_MOST_STATES} states."
        )
    rates, exits = chain.arrows.dense() * chain.up[:, None], chain.arrows.exit_rates
    start, end = chain.size, chain.size + 1
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from([start, end])
    graph.add_weighted_edges_from(
        (int(i), int(j), -math.log(min(rates[i, j] / exits[i], 1))) for i, j in np.argwhere(rates)
    )
    graph.add_weighted_edges_from(
        (start, int(i), -math.log(chain.initial[i])) for i in np.flatnonzero(chain.initial)
    )
    graph.add_weighted_edges_from((int(i), end, 0.0) for i in np.flatnonzero(~chain.up))
    if not nx.has_path(graph, start, end):
        return []
    paths, ever = [], failure_probability(chain).value
    for index, path in enumerate(
        islice(nx.shortest_simple_paths(graph, start, end, "weight"), _CANDIDATES)
    ):
        with progress.step("Tracing paths to failure", index / _CANDIDATES):
            share = _chance(chain, rates, path[1:-1]) / ever
        paths.append(FailurePath([chain.names[state] for state in path[1:-1]], min(share, 1.0)))
    return sorted(paths, key=lambda path: -path.share)[:_SHOWN]


def _chance(chain: Chain, rates: np.ndarray, path: list[int]) -> float:
    """For each step: the time spent in its state without returning to an earlier one, times
    its rate.
    """
    chance, barred = float(chain.initial[path[0]]), ~chain.up
    for state, following in pairwise(path):
        stopped = stopped_at(chain, barred, np.eye(1, chain.size, state)[0])
        place = int(np.count_nonzero(~barred[:state]))
        assert not classify(stopped).closed[place]
        chance *= float(transient_occupancy(stopped)[0][place] * rates[state, following])
        barred[state] = True
    return chance


def drivers(model: Model, measure: str, at: str = "") -> Drivers:
    """Everything that the sensitivity view shows."""
    model = changes.settled_if_possible(model)
    probe, slopes, chain = (
        probe_for(measure, at),
        sensitivity(model, measure, at=at),
        build.to_chain(model),
    )
    # Without its template an unbounded queue is another model, and so is one whose phases change
    # its counts.
    own_diagram = not (model.template and (chain.queue or any(p.parameters for p in model.phases)))
    own_diagram |= bool(chain.queue and chain.queue.bounded and not model.phases)
    small = len(model.transitions) <= _MOST_ARROWS and own_diagram
    try:
        arrows = arrow_elasticities(model, probe) if small else {}
    except NoAnswerError:  # a measure that only the template has
        arrows = {}
    try:
        downtime = downtime_shares(chain)
    except NoAnswerError:
        downtime = {}
    try:
        paths = failure_paths(chain)
    except NoAnswerError:
        paths = []
    return Drivers(probe, slopes, arrows, downtime, paths, warnings_for(model, probe, slopes))


def warnings_for(model: Model, probe: Probe, slopes: Mapping[str, Slope]) -> list[str]:
    remarks = Remarks()
    read_at(model, probe, {}, remarks)
    corners = [
        f"The measure has a corner or a jump in {name}, and so no derivative."
        for name, slope in slopes.items()
        if slope.derivative is None
    ]
    return [*corners, *remarks.messages]
