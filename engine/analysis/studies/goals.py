"""A bound on a measure, in the measure's own unit."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from engine.analysis.studies.queries import MeasureQuery
from engine.core.arrays import Vector
from engine.core.errors import ModelError
from engine.expressions.exact import CONTEXT, add
from engine.expressions.lexer import ExpressionError
from engine.model.dimensions import Dimensions, mismatch


@dataclass(frozen=True)
class Goal:
    """`complement` is 1 - value, computed exactly."""

    at_least: bool
    value: float
    complement: float

    def margin(self, values: Vector, complements: Vector) -> Vector:
        """Not negative where the goal is met."""
        with np.errstate(invalid="ignore"):
            above = np.where(
                np.isnan(complements), values - self.value, self.complement - complements
            )
        return above if self.at_least else -above


def goal_for(
    dimensions: Dimensions,
    query: MeasureQuery,
    at_least: str | float | None,
    at_most: str | float | None,
) -> Goal:
    """A bare number is in the unit in which the measure is shown, which for PFH is per hour."""
    if (at_least is None) == (at_most is None):
        raise ModelError("Give the target as either at least or at most some value.")
    text, measure = str(at_most if at_least is None else at_least), query.measure
    try:
        value = dimensions.scope.value(text)
    except ExpressionError as error:
        raise ModelError(f"Target: {error}") from None
    given = dimensions.of_text(text)
    if given is not None and given != measure.dimension:
        raise ModelError(f"Target: {mismatch(text, given, measure.dimension, measure.label)}")
    if given is not None and measure.quantity == "hourly rate":
        value = CONTEXT.multiply(value, dimensions.scope.value(f"1 {dimensions.unit_word('h')}"))
    if measure.quantity == "probability" and not 0 <= value <= 1:
        advice = f" Did you mean {text.strip()}%?" if 1 < value <= 100 else ""
        raise ModelError(f"Target: {measure.label} lies between 0 and 1.{advice}")
    return Goal(at_least is not None, float(value), float(add(value.copy_negate(), Decimal(1))))
