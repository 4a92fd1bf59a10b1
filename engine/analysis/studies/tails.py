"""Whether the mean of a sample can be trusted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.analysis.studies.points import evaluate_points
from engine.analysis.studies.queries import MeasureQuery
from engine.core.arrays import Vector
from engine.model.document import Model

_FAR, _FARTHER = 1e-8, 1e-12  # tail probabilities
_MOST_INFLUENCE = 0.05


def unbounded_in(model: Model, query: MeasureQuery, laws: Mapping[str, Any]) -> str | None:
    """The parameter in whose tail the measure grows as fast as the tail thins out, if any.

    The mean is the integral of the measure over the tail probability u. It is infinite if
    u · measure does not fall as u does. Each tail is tried with the others at their medians.
    """
    if query.measure.quantity == "probability":
        return None
    tails = np.array([_FAR, _FARTHER])
    for name, law in laws.items():
        columns = {other: np.full(4, laws[other].ppf(0.5)) for other in laws}
        columns[name] = np.concatenate([law.ppf(tails), law.isf(tails)])
        values = np.abs(evaluate_points(model, query, columns, typed=False).values).reshape(2, 2)
        if any(farther * _FARTHER >= 0.9 * far * _FAR > 0 for far, farther in values):
            return name
    return None


def is_unsettled(samples: Vector) -> bool:
    """Would the part of the tail that lies beyond the samples move their mean by over 5%?

    That part is estimated as a Pareto tail, with Hill's index from the largest samples.
    """
    sizes = np.sort(np.abs(samples))[::-1]
    top = sizes[: max(int(np.sqrt(len(sizes))), 1) + 1]
    if not top[-1] > 0:
        return False
    heaviness = min(float(np.log(top[:-1] / top[-1]).mean()), 0.99)  # 1 over the tail index
    beyond = sizes[0] * heaviness / (1 - heaviness)
    return bool(beyond > _MOST_INFLUENCE * sizes.sum())
