"""The parts of a solution that are a single question to the process."""

from engine.core.arrays import Vector
from engine.core.method import Estimate
from engine.measures.results import (
    Absorption,
    Reliability,
    RewardsUntilFailure,
    Simulated,
    SteadyState,
    Transient,
)
from engine.numerics.transient.problem import states_worth_having
from engine.processes.narrowing import with_states
from engine.processes.process import Process


def steady_state(process: Process) -> SteadyState:
    return process.steady_state()


def mttf(process: Process) -> Estimate:
    return process.mttf()


def rated_life(process: Process) -> Estimate:
    return process.life_until(0.1)


def absorption(process: Process) -> Absorption | None:
    return states.absorption() if (states := with_states(process)) else None


def transient(process: Process, times: Vector) -> Transient:
    return process.transient(times, states_worth_having(process.size, times))


def reliability(process: Process, times: Vector) -> Reliability:
    return process.reliability(times)


def chosen_life(process: Process) -> Estimate:
    return process.life_until(process.failed_share or 0.1)


def failure_probability(process: Process) -> Estimate:
    return process.failure_probability()


def rewards_until_failure(process: Process) -> RewardsUntilFailure | None:
    return states.rewards_until_failure() if (states := with_states(process)) else None


def simulated(process: Process) -> Simulated | None:
    return states.simulated() if (states := with_states(process)) else None
