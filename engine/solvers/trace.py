"""What every transient method is asked, and what it answers."""

from dataclasses import dataclass

from engine.arrays import Matrix
from engine.results import Method


@dataclass(frozen=True)
class Trace:
    """One row per time. `values` and `integrals` have a column per observable, which is a
    non-negative number for each state: an indicator, a failure rate or a reward."""

    values: Matrix
    integrals: Matrix
    probabilities: Matrix | None
    method: Method
