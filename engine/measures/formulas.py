"""Each measure as arithmetic on a few sums over the states.

They work on floats, on arrays of floats and on decimals, so that a solution, a batch of samples and
a high-precision derivative all use the same formula.
"""

from operator import attrgetter
from typing import Any, NamedTuple


class Sums(NamedTuple):
    """At one time or in the long run: the probabilities of being `up` and `down`, the `flow` from
    up to down states, and the rate of one `reward`. Up to that `time`: their integrals."""

    up: Any
    down: Any
    flow: Any
    reward: Any = None
    time: Any = None
    downtime: Any = None
    failures: Any = None
    earned: Any = None


up, down, flow, reward, failures, earned = (
    attrgetter(name) for name in ("up", "down", "flow", "reward", "failures", "earned")
)


def mtbf(sums: Sums) -> Any:
    return 1 / sums.flow


def mean_up_time(sums: Sums) -> Any:
    return sums.up / sums.flow


def mean_down_time(sums: Sums) -> Any:
    return sums.down / sums.flow


def hazard_rate(sums: Sums) -> Any:
    return sums.flow / sums.up


def mean_unavailability(sums: Sums) -> Any:
    return sums.downtime / sums.time if sums.time else sums.down
