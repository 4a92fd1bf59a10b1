"""The one call that answers any model."""

from numpy.typing import ArrayLike

from engine.building import build
from engine.measures.results import Solution
from engine.measures.table import PARTS
from engine.model.document import Model
from engine.solvers import solve as solvers


def solve(model: Model, times: ArrayLike = ()) -> Solution:
    """Every result of any model: a chain, a system, or one with durations.

    Args:
        model: The sheet at its top level is solved.
        times: For the results over time, in the model's unit.

    Returns:
        `steady_state`, `mttf`, `rated_life`, `transient`, `reliability` and `safety`, as their own
        functions return them, and for a system `blocks` and `cut_sets`. A part that has no answer
        is None, and `warnings` says why. `results` has every part by name.

    Raises:
        ModelError: The model cannot be evaluated, or a time is impossible.
    """
    process = build.process_for(model)
    return solvers.solve(process, process.checked_times(times).tolist(), PARTS)
