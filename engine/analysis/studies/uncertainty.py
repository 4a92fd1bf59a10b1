"""Carries the parameters' distributions through to a measure, by scrambled Sobol sampling."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats import qmc

from engine.analysis.studies import tails
from engine.analysis.studies.goals import goal_for
from engine.analysis.studies.outcomes import UncertaintyResult
from engine.analysis.studies.points import evaluate_points
from engine.analysis.studies.queries import MeasureQuery, Reading, complement_query, query_for
from engine.building import build, changes
from engine.core import progress
from engine.core.arrays import Vector
from engine.core.errors import ModelError, NoAnswerError, SojournError
from engine.expressions.dimensions import described
from engine.model.dimensions import Dimensions, mismatch
from engine.model.distributions import UNCERTAINTIES, label_of
from engine.model.document import Model, Parameter
from engine.model.scope import Scope
from engine.model.uses import uncertainty_purpose
from engine.solvers.curves import time_grid
from engine.templates.recipes import is_count

PERCENTILES = (5.0, 25.0, 50.0, 75.0, 95.0)

_MOST_SAMPLES = 1_000_000
_BAND_SAMPLES = 256
_BINS = 40


def distribution_of(parameter: Parameter, dimensions: Dimensions) -> Any:
    """A frozen scipy.stats distribution, in the model's time unit."""
    assert parameter.uncertainty is not None
    kind, place = parameter.uncertainty.distribution, f"{parameter.place}, uncertainty"
    if kind not in UNCERTAINTIES:
        raise ModelError(f"{place}: the distribution must be one of {', '.join(UNCERTAINTIES)}.")
    v = {key: _setting(parameter, key, dimensions) for key in UNCERTAINTIES[kind].keys}
    own = dimensions.of_counted(parameter.name)

    def require(holds: bool, rule: str) -> None:
        if not holds:
            raise ModelError(f"{place}: {rule}.")

    if kind == "lognormal":
        require(
            v["median"] > 0 and v["error_factor"] > 1,
            "the median must be above 0, and the error factor above 1",
        )
        return stats.lognorm(math.log(v["error_factor"]) / stats.norm.ppf(0.95), scale=v["median"])
    if kind == "gamma":
        require(
            v["failures"] >= 0 and v["time"] > 0, "failures must be 0 or more, in a time above 0"
        )
        require(own in (None, -1, 0, 1), "failures in a time describe a rate or a mean time")
        # The posterior from Jeffreys's prior, which also serves when nothing failed.
        shape = v["failures"] + 0.5
        if own == 1:
            return stats.invgamma(shape, scale=v["time"])
        return stats.gamma(shape, scale=1 / v["time"])
    if kind == "beta":
        require(min(v.values()) > 0, "α and β must be above 0")
        return stats.beta(v["alpha"], v["beta"])
    width = v["high"] - v["low"]
    require(width > 0, "low must be below high")
    if kind == "uniform":
        return stats.uniform(v["low"], width)
    require(v["low"] <= v["mode"] <= v["high"], "the mode must lie between low and high")
    return stats.triang((v["mode"] - v["low"]) / width, v["low"], width)


def _setting(parameter: Parameter, key: str, dimensions: Dimensions) -> float:
    assert parameter.uncertainty is not None
    place = f"{parameter.place}, uncertainty, {label_of(key).lower()}"
    usual = parameter.name if key in ("median", "mode") else ""
    text, purpose = parameter.uncertainty.values.get(key) or usual, uncertainty_purpose(key)
    if purpose == "alternative":
        return dimensions.value_for(parameter.name, text, place)
    value, given = dimensions.scope.number(text, "number", place), dimensions.of_text(text)
    if given is None or dimensions.model.discrete:
        return value
    if purpose == "number":
        raise ModelError(f"{place}: {mismatch(text, given, 0)}")
    if dimensions.of_parameter(parameter.name) == 0:
        raise ModelError(
            f"{place}: failures in a time describe a rate, and {parameter.name} has no unit. "
            "Give a number of demands."
        )
    if given != 1 and dimensions.scope.stated_dimension(text):
        raise ModelError(f"{place}: {mismatch(text, given, 1)}")
    return value


def distributions(model: Model) -> dict[str, Any]:
    """By parameter name."""
    uncertain = [parameter for parameter in model.parameters if parameter.uncertainty]
    if not uncertain:
        raise ModelError("No parameter has a distribution yet.")
    for parameter in uncertain:
        if is_count(model, parameter.name):
            raise ModelError(
                f"{parameter.place} is a count, and cannot have a continuous distribution."
            )
    dimensions = changes.dimensions_of(model)
    return {parameter.name: distribution_of(parameter, dimensions) for parameter in uncertain}


def sample(laws: Mapping[str, Any], count: int, seed: int) -> dict[str, Vector]:
    """The parameters are taken as independent."""
    if not 2 <= count <= _MOST_SAMPLES or seed < 0:
        raise ModelError(f"Take from 2 to {_MOST_SAMPLES:,} samples, with a seed of 0 or more.")
    points = qmc.Sobol(len(laws), rng=seed).random_base2((count - 1).bit_length())[:count]
    points = np.clip(points, 1e-12, 1 - 1e-12)
    return {
        name: law.ppf(column) for (name, law), column in zip(laws.items(), points.T, strict=True)
    }


def uncertainty(
    model: Model,
    measure: str,
    *,
    at: str | float = "",
    samples: int = 10_000,
    seed: int = 1,
    at_least: str | float | None = None,
    at_most: str | float | None = None,
    band: bool = False,
) -> UncertaintyResult:
    """The distribution of a measure, given the parameters' own distributions.

    Args:
        model: At least one of its parameters has an `uncertainty`.
        measure: A result's path, such as "mttf".
        at: The time, for a transient measure.
        samples: The number of scrambled Sobol points.
        seed: The same seed gives the same samples.
        at_least: A goal, which may have units. The result then has the `chance` of meeting it.
        at_most: The goal, from the other side.
        band: Also gives percentiles of the transient curve that goes with the measure.

    Returns:
        The samples, their mean and percentiles, and a histogram. Read its `warnings`.

    Raises:
        ModelError: No parameter is uncertain, or a distribution or the goal is wrong.
        NoAnswerError: Most samples have no answer, or some are infinite.
    """
    model = changes.settled_if_possible(model)
    query, laws, dimensions = (
        query_for(measure, at),
        distributions(model),
        changes.dimensions_of(model),
    )
    columns, goal = sample(laws, samples, seed), None
    if at_least is not None or at_most is not None:
        goal = goal_for(dimensions, query, at_least, at_most)
    points = evaluate_points(model, query, columns, typed=False)
    answered = ~np.isnan(points.values)
    failures = []
    if points.failures:
        failures.append(
            f"{len(points.failures):,} of {samples:,} samples have no answer and are left out, "
            "which "
            f"biases the rest. The first: {next(iter(points.failures.values()))}"
        )
    if answered.sum() < max(samples / 2, 2):
        raise NoAnswerError(failures[0])
    values, complements = points.values[answered], points.complements[answered]
    if np.isinf(values).any():
        raise NoAnswerError(f"{query.label} is infinite in {np.isinf(values).sum():,} samples.")
    near_one = not np.isnan(complements).all()
    complements = (
        np.where(np.isnan(complements), 1 - values, complements) if near_one else complements
    )
    twin = complement_query(query) if near_one else None
    spread = UncertaintyResult(
        query,
        values,
        Reading(float(values.mean()), float(complements.mean())),
        {
            p: Reading(float(np.percentile(values, p)), float(np.percentile(complements, 100 - p)))
            for p in PERCENTILES
        },
        float((complements if near_one else values).std(ddof=1) / math.sqrt(len(values))),
        float((goal.margin(values, complements) >= 0).mean()) if goal else None,
        *_shown(query, twin, values, complements),
        failures,
        seed,
        warnings=[*failures, *_about_units(model, dimensions), *points.warnings],
    )
    spread = _with_verdict_on_mean(spread, model, laws, complements if near_one else values)
    return _with_band(spread, model, columns) if band else spread


def _shown(
    query: MeasureQuery, twin: MeasureQuery | None, values: Vector, complements: Vector
) -> tuple[tuple[Vector, Vector, bool], MeasureQuery]:
    """The histogram is of the chosen measure, unless doubles cannot tell its samples from 1."""
    if twin and np.median(complements) < 1e-10:
        label = f"1 − {query.measure.label}"
        return _histogram(complements), replace(twin, measure=replace(twin.measure, label=label))
    return _histogram(values), query


def _about_units(model: Model, dimensions: Dimensions) -> Iterator[str]:
    for parameter in model.parameters:
        kind = parameter.uncertainty.distribution if parameter.uncertainty else ""
        name, own = parameter.name, dimensions.of_parameter(parameter.name)
        if kind == "gamma" and dimensions.of_counted(name) == 1:
            yield f"Failures in a time describe a rate, so {name} is sampled as 1 over that rate."
        if kind == "beta" and own and not model.discrete:
            yield (
                f"A beta distribution suits a probability, and {name} is {described(own)}: it is "
                f"sampled between 0 and 1 {dimensions.label(name)}."
            )


def _with_verdict_on_mean(
    spread: UncertaintyResult, model: Model, laws: Mapping[str, Any], samples: Vector
) -> UncertaintyResult:
    label = spread.query.label
    if culprit := tails.unbounded_in(model, spread.query, laws):
        warning = (
            f"The mean of {label} is infinite, as far as can be told: in the tail of {culprit} it "
            "grows faster than that tail thins out. Read the percentiles."
        )
        return replace(spread, mean_status="infinite", warnings=[warning, *spread.warnings])
    if tails.is_unsettled(samples):
        warning = (
            f"The mean of {label} has not settled: it rests on a few extreme samples, and moves "
            "with the seed. Read the percentiles, or take more samples."
        )
        return replace(spread, mean_status="unsettled", warnings=[warning, *spread.warnings])
    return spread


def _histogram(values: Vector) -> tuple[Vector, Vector, bool]:
    logarithmic = bool(values.min() > 0 and values.max() > 8 * values.min())
    low, high = float(values.min()), float(values.max())
    pad = 1e-6 * abs(high) + 1e-300 if high - low <= 1e-13 * abs(high) else 0
    edges = (np.geomspace if logarithmic else np.linspace)(low - pad, high + pad, _BINS + 1)
    return edges, np.histogram(values, edges)[0] / len(values), logarithmic


def _with_band(
    spread: UncertaintyResult, model: Model, columns: Mapping[str, Vector]
) -> UncertaintyResult:
    query: MeasureQuery = spread.query
    survival = query.measure.part in ("mttf", "rated_life", "reliability")
    process = build.process_for(model)
    horizon = Scope(model).number(query.at, "duration", "The time") if query.at else 0
    times = time_grid(
        process,
        horizon or (process.reliability_horizon if survival else process.transient_horizon)(),
        False,
    )
    count, curves = min(_BAND_SAMPLES, len(spread.samples)), []
    for index in range(count):
        try:
            with progress.step("Sampling curves", index / count):
                process = build.process_for(
                    changes.with_values(model, {k: float(v[index]) for k, v in columns.items()})
                )
                curves.append(
                    process.reliability(times).unreliability
                    if survival
                    else process.transient(times).unavailability
                )
        except SojournError:
            continue
    if len(curves) < count / 2:
        return spread
    low, middle, high = np.percentile(curves, [5, 50, 95], axis=0)
    return replace(
        spread,
        band=(times, low, middle, high),
        band_label="Unreliability" if survival else "Unavailability",
    )
