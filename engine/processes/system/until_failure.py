"""The process of a product chain that stops at its first failure."""

import networkx as nx
import numpy as np

from engine.numerics.rate_matrix import RateMatrix
from engine.processes import graphs
from engine.processes.homogeneous.process import Homogeneous
from engine.processes.phased import PhaseChain, Phased
from engine.processes.process import Process
from engine.processes.state_space import StateSpace, assemble, fields_of
from engine.processes.system.product import Product


def stopped_process(whole: Product, time_unit: str) -> Process:
    initial = whole.initial()
    size, up = len(initial), [*whole.up, False]
    arrows = [(i, whole.number[target] % size, n, rate) for i, target, n, rate in whole.arrows]
    if whole.ages:
        graph: nx.MultiDiGraph[int] = nx.MultiDiGraph(time_unit=time_unit)
        for state in range(size):
            graph.add_node(state, status="up" if up[state] else "down", initial=initial[state])
        for i, j, count, rate in arrows:
            for _ in range(count):
                graph.add_edge(i, j, rate=rate)
        return graphs.process_of(graph)
    source, target, count, rate = np.array(arrows, float).reshape(-1, 4).T
    entries = RateMatrix(size, source.astype(np.int32), target.astype(np.int32), count * rate)
    chain = assemble(entries, False, up, initial, time_unit=time_unit)
    if not whole.tests:
        return Homogeneous(chain)
    stages, before = [], 0.0
    for time, tested in whole.instants:
        after = [whole.number[whole.after_tests(state, tested)] for state in whole.states]
        stages.append(PhaseChain(time - before, chain, np.eye(size)[[*after, -1]]))
        before = time
    return Phased(StateSpace(**fields_of(chain)), stages)
