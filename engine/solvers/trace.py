"""What every transient method is asked, and what it answers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Matrix, Vector
from engine.results import Method


class Question(NamedTuple):
    """An observable is a column of one non-negative number per state: an indicator, a failure
    rate or a reward. A method may return more than `integrals` and `states` ask for. With `states`
    None, probabilities are welcome but not worth a slower method."""

    times: Vector
    observables: Matrix
    integrals: bool = False
    states: bool | None = False


@dataclass(frozen=True)
class Trace:
    """One row per time. `values` and `integrals` have a column per observable."""

    values: Matrix
    integrals: Matrix
    probabilities: Matrix | None
    method: Method

    @property
    def has_gaps(self) -> bool:
        """Some state probabilities did not converge, and are NaN."""
        return self.probabilities is not None and bool(np.isnan(self.probabilities).any())
