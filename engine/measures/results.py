"""What the solvers return. Plain data, with no import of scipy, so that the editor starts fast."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from engine.core.arrays import Indices, Mask, Matrix, Vector
from engine.core.method import Estimate, Method
from engine.measures import formulas
from engine.measures.formulas import Sums

NO_DOWN_STATE = "No state is marked down, so the system never fails."
NO_MTBF = "Failures do not recur, so there is no MTBF, mean up time or mean down time."


@dataclass(frozen=True)
class SteadyState:
    """Long-run averages. `probabilities` and `visit_frequencies` follow the chain's states."""

    probabilities: Vector
    visit_frequencies: Vector
    availability: float
    unavailability: float
    failure_frequency: float
    rewards: Mapping[str, float]
    method: Method

    @property
    def mtbf(self) -> float | None:
        return self._per_failure(formulas.mtbf)

    @property
    def mean_up_time(self) -> float | None:
        return self._per_failure(formulas.mean_up_time)

    @property
    def mean_down_time(self) -> float | None:
        return self._per_failure(formulas.mean_down_time)

    def _per_failure(self, formula: Callable[[Sums], float]) -> float | None:
        sums = Sums(self.availability, self.unavailability, self.failure_frequency)
        return formula(sums) if self.failure_frequency > 1e-300 else None


@dataclass(frozen=True)
class Absorption:
    """For each state, the chance that it is the first one entered in a class that is never left."""

    probabilities: Vector
    method: Method


@dataclass(frozen=True)
class Transient:
    """Arrays with one entry, or one row, per time."""

    times: Vector
    probabilities: Matrix | None
    availability: Vector
    unavailability: Vector
    failure_frequency: Vector
    rewards: Mapping[str, Vector]
    mean_unavailability: Vector
    expected_failures: Vector
    accumulated_rewards: Mapping[str, Vector]
    method: Method


@dataclass(frozen=True)
class Reliability:
    """With down states made absorbing. `hazard_rate` is NaN where reliability is 0."""

    times: Vector
    reliability: Vector
    unreliability: Vector
    hazard_rate: Vector
    method: Method


@dataclass(frozen=True)
class Queue:
    """Says that a chain is an M/M/c queue. `spare` is capacity minus arrivals, computed exactly."""

    arrival: float
    service: float
    servers: int
    spare: float
    bounded: bool

    @property
    def capacity(self) -> float:
        return self.servers * self.service


class QueueRegime(NamedTuple):
    """One set of rates, with each state's long-run share of time under it, and its jobs."""

    queue: Queue
    shares: Vector
    jobs: Vector


@dataclass(frozen=True)
class QueueMeasures:
    utilisation: float
    mean_jobs: float
    mean_waiting: float
    mean_wait: float | None
    mean_response: float | None
    method: Method
    wait_probability: float | None = None


@dataclass(frozen=True)
class Safety:
    """Over the mission: the mean unavailability, and the expected failures per hour.

    The measures in `withheld` must not be given a SIL band, and `no_band` says why. An infinite
    `mission_time` is the long run. `caution` qualifies a band that is given.
    """

    mission_time: float
    pfd_avg: float
    pfh: float
    method: Method
    pfh_undetected: float | None = None
    no_band: str = ""
    withheld: frozenset[str] = frozenset()
    caution: str = ""


@dataclass(frozen=True)
class Mission:
    """The chances of no failure by its end, and of at least one."""

    time: float
    reliability: float
    unreliability: float
    method: Method


@dataclass(frozen=True)
class RewardsUntilFailure:
    rewards_until_failure: Mapping[str, float]
    method: Method


@dataclass(frozen=True)
class Recurrence:
    """For each state, the mean time from one entry to the next.

    In discrete time, staying counts.
    """

    times: Vector
    method: Method


class CommunicatingClass(NamedTuple):
    """`period` is None in continuous time, and for a state that can never be returned to."""

    states: Indices
    closed: bool
    period: int | None


@dataclass(frozen=True)
class ClassStructure:
    classes: Sequence[CommunicatingClass]
    method: Method


class StateMatrix(NamedTuple):
    rows: Sequence[str]
    columns: Sequence[str]
    values: Matrix


class BlockImportance(NamedTuple):
    """With q its unavailability and U the system's, Birnbaum's B is U(block down) − U(block up).

    Criticality is Bq/U, risk achievement worth U(block down)/U, and risk reduction worth
    U/U(block up).
    """

    unavailability: float
    birnbaum: float
    criticality: float
    raw: float
    rrw: float


@dataclass(frozen=True)
class Importances:
    """One entry for the long run, or one for each of `times`. Each is by the name of a block."""

    entries: Sequence[Mapping[str, BlockImportance]]
    method: Method
    times: Sequence[float] = ()
    between_tests: bool = False  # so the ranking depends on where in the cycle the times fall
    averaged: bool = False  # from 0 up to its one time


class CutSet(NamedTuple):
    blocks: Sequence[str]
    probability: float


@dataclass(frozen=True)
class CutSets:
    """The probabilities are those at `time`, or in the long run where that is None."""

    count: int
    by_order: Mapping[int, int]
    likeliest: Sequence[CutSet]
    time: float | None
    method: Method
    averaged: bool = False  # from 0 up to `time`


@dataclass(frozen=True)
class Approximation:
    """Of the MTTF, or of the unreliability at each time. The bounds are certain, where given."""

    values: Vector
    lower: Vector | None
    upper: Vector | None
    method: Method


class Interval(NamedTuple):
    """A mean, and the half-width of its 95% confidence interval."""

    mean: float
    margin: float


class Simulated(NamedTuple):
    """`estimates` has "unavailability", "mttf" and "reward:NAME". Text says why there is none."""

    estimates: Mapping[str, Interval | str]
    method: Method


@dataclass
class Solution:
    """Every measure of one chain. A part that has no answer is None, and `warnings` says why."""

    names: Sequence[str]
    up: Mask
    time_unit: str
    discrete: bool
    times: Sequence[float]
    reward_names: Sequence[str]
    holding_times: Vector | None = None
    results: dict[str, Any] = field(default_factory=dict)  # by part
    warnings: list[str] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)  # by part: why it is None
    inaccurate: bool = False  # some part exists, but no method reached its accuracy
    reward_units: Mapping[str, str] = field(default_factory=dict)
    provable: bool = False  # a chain with constant rates, and few enough states for Verify
    static: bool = False  # nothing changes with time, as in a tree of fixed probabilities
    failed_share: float | None = None  # at the second rated life, if one is asked for
    reward_rates: Mapping[str, Vector] = field(default_factory=dict)  # by state, arrows included
    pending: list[str] = field(default_factory=list)  # the parts that are still to come
    safety_function: bool = False  # it has tests, or its user calls it one: only then is SIL shown
    mission_is_stated: bool = False

    @property
    def is_about_failure(self) -> bool:
        """False for a chain with no down state, for which reliability terms say nothing."""
        return not (len(self.up) and self.up.all())

    @property
    def relevant_warnings(self) -> list[str]:
        idle = (
            ()
            if self.is_about_failure
            else (NO_DOWN_STATE, NO_MTBF, self.reasons.get("rated_life"))
        )
        return [warning for warning in self.warnings if warning not in idle]

    @property
    def steady_state(self) -> SteadyState | None:
        return self.results.get("steady_state")

    @property
    def absorption(self) -> Absorption | None:
        return self.results.get("absorption")

    @property
    def mttf(self) -> Estimate | None:
        return self.results.get("mttf")

    @property
    def rated_life(self) -> Estimate | None:
        return self.results.get("rated_life")

    @property
    def transient(self) -> Transient | None:
        return self.results.get("transient")

    @property
    def reliability(self) -> Reliability | None:
        return self.results.get("reliability")

    @property
    def queue(self) -> QueueMeasures | None:
        return self.results.get("queue")

    @property
    def safety(self) -> Safety | None:
        return self.results.get("safety")

    @property
    def blocks(self) -> Mapping[str, BlockImportance] | None:
        """For a system, in the long run."""
        found: Importances | None = self.results.get("blocks")
        return found.entries[0] if found else None

    @property
    def cut_sets(self) -> CutSets | None:
        return self.results.get("cut_sets")


def class_in_words(entry: CommunicatingClass) -> str:
    absorbing = entry.closed and len(entry.states) == 1
    kind = "absorbing" if absorbing else "closed, so recurrent" if entry.closed else "transient"
    if absorbing or entry.period is None:
        return kind
    return f"{kind}; " + ("aperiodic" if entry.period == 1 else f"period {entry.period}")
