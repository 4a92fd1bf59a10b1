"""What every transient method is asked, and what it answers."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from engine.core.arrays import Mask, Matrix, Vector
from engine.core.method import Method

# Each state's probability: "welcome" means that it is not worth a slower method.
States = Literal["unwanted", "welcome", "required"]


class TransientProblem(NamedTuple):
    """An observable is a column of one non-negative number per state: an indicator, a failure
    rate or a reward. A method may return more than `integrals` and `states` ask for."""

    times: Vector
    observables: Matrix
    integrals: bool = False
    states: States = "unwanted"


@dataclass(frozen=True)
class TransientSolution:
    """One row per time. `values` and `integrals` have a column per observable."""

    values: Matrix
    integrals: Matrix
    probabilities: Matrix | None
    method: Method

    def at(self, kept: Mask) -> "TransientSolution":
        if kept.all():
            return self
        rows = None if self.probabilities is None else self.probabilities[kept]
        return TransientSolution(self.values[kept], self.integrals[kept], rows, self.method)

    @property
    def has_gaps(self) -> bool:
        """Some state probabilities did not converge, and are NaN."""
        return self.probabilities is not None and bool(np.isnan(self.probabilities).any())


_MOST_PROBABILITIES = 20_000_000
_FEW_TIMES = 20  # more make a curve, for which no slow method is tried just for the states


def states_worth_having(size: int, times: Vector) -> States:
    if len(times) * size > _MOST_PROBABILITIES:
        return "unwanted"
    return "required" if len(times) <= _FEW_TIMES else "welcome"
