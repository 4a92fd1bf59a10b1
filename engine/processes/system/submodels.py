"""Blocks that take a process of their own: a sheet, or a tested part whose repair takes time."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from engine.core.arrays import NEGLIGIBLE, Vector
from engine.processes.as_block import Automaton, Condition, Schedule
from engine.processes.process import Process
from engine.processes.system.components import Component, Repairable, Tested


class Submodel(Component):
    def __init__(self, process: Process, key: Hashable) -> None:
        self.process, self.key = process, key
        self.period, self.fastest_rate = process.cycle_length, process.fastest_rate()
        self.lasting, self.error = process.stays_failed(), process.usual_error

    @cached_property
    def settling_time(self) -> float:  # type: ignore[override]
        return self.process.transient_horizon()

    def at(self, times: Vector) -> Condition:
        return self.process.status(times)

    def long_run(self, offsets: Vector) -> Condition:
        return self.process.late_status(offsets)

    def survival(self, times: Vector) -> Condition:
        result = self.process.reliability(times)
        density = np.where(
            result.reliability > NEGLIGIBLE, result.hazard_rate * result.reliability, 0
        )
        return Condition(result.unreliability, result.reliability, density)

    def corners(self, horizon: float, late: bool = False) -> Vector:
        return self.process.every_corner(horizon, late)

    def automaton(self) -> Automaton:
        return self.process.automaton()


class TestedAndRepaired(Tested):
    """A test reveals the failure, and then its repair begins."""

    def __init__(self, failure: float, repair: float, first: float, interval: float) -> None:
        from engine.processes.phased import PhaseChain, Phased  # these load scipy
        from engine.processes.state_space import assemble, entries_of

        super().__init__(failure, first, interval)
        self.mending, self.key, self.error = repair, (self.key, repair), 1e-13
        found, working, _ = (float(x[0]) for x in Repairable(failure, 0).at(np.array([first])))
        rates = entries_of([[0, failure, 0], [0, 0, 0], [repair, 0, 0]])
        chain = assemble(rates, False, [True, False, False], [working, 0, found])
        self.after_first = Phased(chain, [PhaseChain(interval, chain, np.eye(3)[[0, 2, 2]])])
        self.before_first = Repairable(failure, 0)
        self.fastest_rate = failure + repair

    def at(self, times: Vector) -> Condition:
        later = self.after_first.status(np.maximum(times - self.first, 0))
        return Condition(*np.where(self.is_early(times), self.before_first.at(times), later))

    def long_run(self, offsets: Vector) -> Condition:
        return self.after_first.late_status(self.since_test(offsets))

    def automaton(self) -> Automaton:
        arrows = [(0, 1, self.failure), (2, 0, self.mending)]
        return Automaton(
            (1, 0, 0), (True, False, False), arrows, Schedule(self.first, self.period, (0, 2, 2))
        )
