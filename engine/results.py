"""What the solvers return. Plain data, with no import of scipy, so that the editor starts fast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from engine.arrays import Mask, Matrix, Vector


@dataclass(frozen=True)
class Method:
    """How a result was computed, and an estimate of its largest relative error."""

    name: str
    error: float


@dataclass(frozen=True)
class Estimate:
    value: float
    method: Method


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
        return self._per_failure(1.0)

    @property
    def mean_up_time(self) -> float | None:
        return self._per_failure(self.availability)

    @property
    def mean_down_time(self) -> float | None:
        return self._per_failure(self.unavailability)

    def _per_failure(self, share: float) -> float | None:
        return share / self.failure_frequency if self.failure_frequency > 1e-300 else None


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


@dataclass(frozen=True)
class QueueMeasures:
    utilisation: float
    mean_jobs: float
    mean_waiting: float
    mean_wait: float | None
    mean_response: float | None
    method: Method


@dataclass(frozen=True)
class Safety:
    """Over the mission: the mean unavailability, and the expected failures per hour.

    `no_band` says why these numbers must not be given a SIL band, or is empty.
    """

    mission_time: float
    pfd_avg: float
    pfh: float
    method: Method
    pfh_undetected: float | None = None
    no_band: str = ""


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
    steady_state: SteadyState | None = None
    absorption: Absorption | None = None
    mttf: Estimate | None = None
    rated_life: Estimate | None = None
    transient: Transient | None = None
    reliability: Reliability | None = None
    queue: QueueMeasures | None = None
    safety: Safety | None = None
    warnings: list[str] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)  # by part: why it is None
    inaccurate: bool = False  # some part exists, but no method reached its accuracy
