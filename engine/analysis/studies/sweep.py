"""A measure against one parameter, with a second as a family of curves."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from decimal import Decimal

import numpy as np

from engine.analysis.studies.outcomes import Sweep
from engine.analysis.studies.points import evaluate_points
from engine.analysis.studies.queries import Remarks, best_direction, query_for
from engine.building import changes
from engine.core import progress
from engine.core.arrays import Vector
from engine.core.errors import ModelError, quoted
from engine.expressions.names import key_of
from engine.model import edits
from engine.model.activities import parameters_beneath
from engine.model.document import Model, Study

_MOST_POINTS = 100_000
_TASKS = 16


def sweep(
    model: Model,
    parameter: str,
    values: Iterable[float | str],
    measure: str,
    *,
    at: str | float = "",
    family: tuple[str, Sequence[float | str]] | None = None,
    executor: Executor | None = None,
) -> Sweep:
    """A measure at each of a parameter's values.

    Args:
        model: It is not changed.
        parameter: The name of the parameter to vary.
        values: Numbers in the model's time unit, or expressions, whose units are checked.
        measure: A result's path, such as "mttf".
        at: The time, for a transient measure.
        family: A second parameter and its values, each of which gives a row of results.
        executor: Shares the points out, if given.

    Returns:
        The results. A point that fails is NaN, with its reason in `failures`, and the rest go on.

    Raises:
        ModelError: A name is unknown, a value has the wrong units, or there are too many points.
    """
    model = changes.settled_if_possible(model)
    query, dimensions = query_for(measure, at), changes.dimensions_of(model)

    def numbers(name: str, given: Iterable[float | str], place: str) -> list[float]:
        return [dimensions.value_for(name, x, place) if isinstance(x, str) else x for x in given]

    grid = np.array(numbers(parameter, values, "Value"), float)
    second, others = (family[0], numbers(*family, "Family")) if family else ("", [])
    columns = {edits.find_parameter(model, parameter).name: np.tile(grid, len(others) or 1)}
    if family:
        if (name := edits.find_parameter(model, second).name) in columns or not len(others):
            raise ModelError("The family needs a second, different parameter, and values for it.")
        typed = [value for value in family[1] if isinstance(value, str)]
        if key_of(parameter) in parameters_beneath(model, typed):
            raise ModelError(
                f"The family's values are fixed, so they cannot depend on {quoted(parameter)}. To "
                f"tie {quoted(name)} to it, make that the value of {quoted(name)} in the model."
            )
        columns[name] = np.repeat(np.array(others, float), len(grid))
    count = len(grid) * (len(others) or 1)
    if not 0 < count <= _MOST_POINTS:
        raise ModelError(f"A sweep has from 1 to {_MOST_POINTS:,} points.")
    chunks = np.array_split(np.arange(count), min(count, _TASKS) if executor else 1)
    tasks = [
        (model, query, {name: column[chunk] for name, column in columns.items()})
        for chunk in chunks
    ]
    if executor is None:
        parts = [evaluate_points(*tasks[0])]
    else:
        futures, parts = [executor.submit(evaluate_points, *task) for task in tasks], []
        try:
            for future in futures:
                progress.report("Solving", len(parts) / len(futures))
                parts.append(future.result())
        finally:
            for future in futures:
                future.cancel()
    failures = [
        ", ".join(f"{name} = {column[chunk[index]]:.12g}" for name, column in columns.items())
        + f": {reason}"
        for chunk, part in zip(chunks, parts, strict=True)
        for index, reason in part.failures.items()
    ]
    results = np.concatenate([part.values for part in parts]).reshape(-1, len(grid))
    complements = np.concatenate([part.complements for part in parts]).reshape(results.shape)
    remarks = Remarks()
    remarks.add(warning for part in parts for warning in part.warnings)
    return Sweep(
        query,
        parameter,
        grid,
        results,
        complements,
        failures,
        second,
        others,
        dimensions.label(parameter),
        dimensions.label(second),
        best_direction(model, query.measure),
        remarks.messages,
        bool(model.template) or not query.measure.field.endswith("rewards"),
    )


def grid_of(model: Model, study: Study) -> Vector:
    """With no count, in steps of 1."""
    dimensions, count, logarithmic = changes.dimensions_of(model), study.count, study.logarithmic
    name, scope = edits.find_parameter(model, study.parameter).name, dimensions.scope
    low = dimensions.value_for(name, study.start, "From")
    high = dimensions.value_for(name, study.stop, "To")
    if not count.strip() and (unit := dimensions.label(name)) and 0 < abs(high - low) < 1:
        raise ModelError(f"Steps of 1 {unit} are longer than the range. Give a number of points.")
    points = (
        scope.number(count, "number", "Count")
        if count.strip()
        else math.floor(abs(high - low) + 1e-9) + 1
    )
    if not (1 <= points <= _MOST_POINTS and points == int(points)):
        raise ModelError(
            f"A sweep has a whole number of points from 1 to {_MOST_POINTS:,}, not {points:g}."
        )
    if logarithmic and (min(low, high) <= 0 or not count.strip()):
        raise ModelError("A logarithmic sweep needs a count, and both ends above 0.")
    if logarithmic:
        return np.array([float(f"{value:.14g}") for value in np.geomspace(low, high, int(points))])
    # In decimals, so that 0.1 to 0.5 passes through 0.3 and not 0.30000000000000004.
    first, last = Decimal(repr(low)), Decimal(repr(high))
    step = (
        (last - first) / max(int(points) - 1, 1)
        if count.strip()
        else Decimal(1).copy_sign(last - first)
    )
    return np.array([float(first + index * step) for index in range(int(points))])


def run_study(model: Model, study: Study) -> Sweep:
    family = (study.family, study.family_values) if study.family else None
    values = grid_of(model, study)
    return sweep(model, study.parameter, values, study.measure, at=study.at, family=family)
