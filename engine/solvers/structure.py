"""The questions of a first course: classes, recurrence, and the matrices of passage
and absorption.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from engine.core import progress
from engine.core.arrays import Indices, Mask, Matrix, Vector
from engine.core.errors import NoAnswerError
from engine.core.method import GRAPH_ANALYSIS
from engine.measures.results import ClassStructure, CommunicatingClass, Recurrence, StateMatrix
from engine.numerics.classification import period
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.stationary.gth import times_spent
from engine.processes.homogeneous import transient
from engine.processes.homogeneous.process import Homogeneous
from engine.processes.narrowing import with_states
from engine.processes.process import Process
from engine.processes.state_space import ConstantChain, StateSpace

MOST_STATES = 200  # for a whole matrix


def classes(process: Process) -> ClassStructure | None:
    """In the order of each class's first state."""
    if (listed := with_states(process)) is None:
        return None
    chain = listed.chain
    arrows = chain.arrows
    count, label = csgraph.connected_components(arrows.matrix, connection="strong")
    closed, leaving = np.ones(count, bool), label[arrows.source]
    closed[leaving[leaving != label[arrows.target]]] = False
    members = np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label))[:-1])
    found = [
        CommunicatingClass(states, bool(shut), _period(chain, states) if chain.discrete else None)
        for states, shut in zip(members, closed, strict=True)
    ]
    return ClassStructure(sorted(found, key=lambda entry: entry.states[0]), GRAPH_ANALYSIS)


def _period(chain: StateSpace, states: Indices) -> int | None:
    assert chain.stay is not None
    if len(states) == 1:
        return 1 if chain.stay[states[0]] else None
    leaving = chain.arrows.among(states, others=True)
    inside = leaving.target < len(states)
    ends = leaving.source[inside], leaving.target[inside]
    within = RateMatrix(len(states), *ends, leaving.rate[inside])
    return period(within, chain.stay[states], np.arange(len(states)))


def recurrence(process: Process) -> Recurrence | None:
    """Within each closed class, one over the rate of entries. Elsewhere a return may never come."""
    if (listed := with_states(process)) is None:
        return None
    chain = listed.chain
    if process.is_constant and len(chain.classes.reachable) < chain.size:
        process = Homogeneous(replace(chain, initial=np.full(chain.size, 1 / chain.size)))
        chain = process.chain
    steady, found = process.steady_state(), chain.classes
    entries = steady.probabilities if chain.discrete else steady.visit_frequencies
    states, times = found.recurrent, np.full(chain.size, np.inf)
    in_class = np.bincount(found.label[states], steady.probabilities[states])[found.label[states]]
    with np.errstate(all="ignore"):
        times[states] = np.where(entries[states] > 0, in_class / entries[states], np.inf)
    return Recurrence(times, steady.method)


def _small(process: Process) -> ConstantChain:
    chain = process.constant_chain()
    if chain.size > MOST_STATES:
        raise NoAnswerError(f"it is shown for up to {MOST_STATES} states.")
    return chain


def transition_matrix(process: Process, time: float) -> StateMatrix:
    """Pⁿ, or P(t): from each state, the probability of each state after that time."""
    chain, (time,) = _small(process), process.checked_times([time])
    matrix, _ = transient.squaring_of(chain).matrix(time, np.empty((chain.size, 0)))
    return StateMatrix(chain.names, chain.names, matrix)


def passage_matrix(process: Process) -> StateMatrix:
    """The mean time from each state to each other, with the recurrence times on the diagonal."""
    chain, returns = _small(process), recurrence(process)
    assert returns is not None
    rates, times = chain.arrows.dense(), np.empty((chain.size, chain.size))
    for target in range(chain.size):
        progress.report("Passage times", target / chain.size)
        times[:, target] = _times_to(rates, target)
    np.fill_diagonal(times, returns.times)
    return StateMatrix(chain.names, chain.names, times)


def _times_to(rates: Matrix, target: int) -> Vector:
    """Finite from the states that cannot get to a place from which `target` is out of reach."""
    stopped = rates.copy()
    stopped[target] = 0
    lost = ~_leads_to(stopped, np.arange(len(rates)) == target)
    sure = np.flatnonzero(~_leads_to(stopped, lost) & (np.arange(len(rates)) != target))
    times = np.full(len(rates), np.inf)
    if len(sure):
        times[sure] = times_spent(rates[np.ix_(sure, sure)], rates[sure, target]).sum(axis=1)
    return times


def _leads_to(rates: Matrix, ends: Mask) -> Mask:
    while ((wider := ends | (rates[:, ends] > 0).any(axis=1)) != ends).any():
        ends = wider
    return ends


def _transient_part(chain: ConstantChain) -> tuple[Indices, Indices, Matrix]:
    passing, closed = np.flatnonzero(~chain.classes.closed), np.flatnonzero(chain.classes.closed)
    if not len(passing):
        raise NoAnswerError("no state is transient.")
    rates = chain.arrows.dense()[passing]
    return passing, closed, times_spent(rates[:, passing], rates[:, closed].sum(axis=1))


def fundamental_matrix(process: Process) -> StateMatrix:
    """From each transient state, the mean time in each before a closed class is entered."""
    chain = _small(process)
    passing, _, spent = _transient_part(chain)
    names = [chain.names[state] for state in passing]
    return StateMatrix(names, [*names, "Total"], np.column_stack([spent, spent.sum(axis=1)]))


def absorption_matrix(process: Process) -> StateMatrix:
    """From each transient state, the chance of ending in each closed class."""
    chain, structure = _small(process), classes(process)
    assert structure is not None
    passing, _, spent = _transient_part(chain)
    ends = [entry.states for entry in structure.classes if entry.closed]
    rates = chain.arrows.dense()[passing]
    into = np.column_stack([rates[:, states].sum(axis=1) for states in ends])
    titles = [", ".join(chain.names[state] for state in states) for states in ends]
    return StateMatrix([chain.names[state] for state in passing], titles, spent @ into)
