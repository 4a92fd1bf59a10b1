"""Carries the parameters' distributions through to a measure, by scrambled Sobol sampling."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats import qmc

from engine import build, progress
from engine.arrays import Vector
from engine.errors import ModelError, NoAnswerError, SojournError
from engine.model.distributions import UNCERTAINTIES, label_of
from engine.model.document import Model, Parameter
from engine.model.scope import Scope
from engine.solvers.curves import time_grid
from engine.solvers.horizon import reliability_horizon, transient_horizon
from engine.solvers.transient import reliability, transient
from engine.studies.outcomes import Spread
from engine.studies.points import evaluate_points
from engine.studies.probe import Probe, Reading, complement_probe, probe_for
from engine.studies.target import goal_for, is_count

PERCENTILES = (5.0, 25.0, 50.0, 75.0, 95.0)

_MOST_SAMPLES = 1_000_000
_BAND_SAMPLES = 256
_BINS = 40


def distribution_of(parameter: Parameter, scope: Scope) -> Any:
    """A frozen scipy.stats distribution."""
    assert parameter.uncertainty is not None
    kind, given = parameter.uncertainty.distribution, parameter.uncertainty.values
    place = f"{parameter.place}, uncertainty"
    if kind not in UNCERTAINTIES:
        raise ModelError(f"{place}: the distribution must be one of {', '.join(UNCERTAINTIES)}.")
    texts = {
        key: given.get(key) or (parameter.name if key in ("median", "mode") else "")
        for key in UNCERTAINTIES[kind].keys
    }
    v = {
        key: scope.number(text, "number", f"{place}, {label_of(key).lower()}")
        for key, text in texts.items()
    }

    def require(holds: bool, rule: str) -> None:
        if not holds:
            raise ModelError(f"{place}: {rule}.")

    if kind == "lognormal":
        require(
            v["median"] > 0 and v["error_factor"] > 1,
            "the median must be above 0, and the error factor above 1",
        )
        return stats.lognorm(math.log(v["error_factor"]) / stats.norm.ppf(0.95), scale=v["median"])
    if (
        kind == "gamma"
    ):  # the posterior from Jeffreys's prior, which also serves when nothing failed
        require(
            v["failures"] >= 0 and v["time"] > 0, "failures must be 0 or more, in a time above 0"
        )
        return stats.gamma(v["failures"] + 0.5, scale=1 / v["time"])
    if kind == "beta":
        require(min(v.values()) > 0, "α and β must be above 0")
        return stats.beta(v["alpha"], v["beta"])
    width = v["high"] - v["low"]
    require(width > 0, "low must be below high")
    if kind == "uniform":
        return stats.uniform(v["low"], width)
    require(v["low"] <= v["mode"] <= v["high"], "the mode must lie between low and high")
    return stats.triang((v["mode"] - v["low"]) / width, v["low"], width)


def sample(model: Model, count: int, seed: int) -> dict[str, Vector]:
    """The parameters are taken as independent."""
    uncertain = [parameter for parameter in model.parameters if parameter.uncertainty]
    if not uncertain:
        raise ModelError("No parameter has a distribution yet.")
    if not 2 <= count <= _MOST_SAMPLES or seed < 0:
        raise ModelError(f"Take from 2 to {_MOST_SAMPLES:,} samples, with a seed of 0 or more.")
    for parameter in uncertain:
        if is_count(model, parameter.name):
            raise ModelError(
                f"{parameter.place} is a count, and cannot have a continuous distribution."
            )
    scope = Scope(model)
    points = qmc.Sobol(len(uncertain), rng=seed).random_base2((count - 1).bit_length())[:count]
    points = np.clip(points, 1e-12, 1 - 1e-12)
    return {
        p.name: distribution_of(p, scope).ppf(column)
        for p, column in zip(uncertain, points.T, strict=True)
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
) -> Spread:
    """With `band`, also percentiles of the transient curve that goes with the measure."""
    probe, columns = probe_for(measure, at), sample(model, samples, seed)
    goal = None if at_least is None and at_most is None else goal_for(model, at_least, at_most)
    points = evaluate_points(model, probe, columns, typed=False)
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
        raise NoAnswerError(f"{probe.label} is infinite in {np.isinf(values).sum():,} samples.")
    near_one = not np.isnan(complements).all()
    complements = (
        np.where(np.isnan(complements), 1 - values, complements) if near_one else complements
    )
    twin = complement_probe(probe) if near_one else None
    spread = Spread(
        probe,
        values,
        Reading(float(values.mean()), float(complements.mean())),
        {
            p: Reading(float(np.percentile(values, p)), float(np.percentile(complements, 100 - p)))
            for p in PERCENTILES
        },
        float((complements if near_one else values).std(ddof=1) / math.sqrt(len(values))),
        float((goal.margin(values, complements) >= 0).mean()) if goal else None,
        _histogram(complements if twin else values),
        twin or probe,
        failures,
        seed,
    )
    return _with_band(spread, model, columns) if band else spread


def _histogram(values: Vector) -> tuple[Vector, Vector, bool]:
    logarithmic = bool(values.min() > 0 and values.max() > 8 * values.min())
    low, high = float(values.min()), float(values.max())
    pad = 1e-6 * abs(high) + 1e-300 if high - low <= 1e-9 * abs(high) else 0
    edges = (np.geomspace if logarithmic else np.linspace)(low - pad, high + pad, _BINS + 1)
    return edges, np.histogram(values, edges)[0] / len(values), logarithmic


def _with_band(spread: Spread, model: Model, columns: Mapping[str, Vector]) -> Spread:
    probe: Probe = spread.probe
    survival = probe.measure.part in ("mttf", "rated_life", "reliability")
    chain = build.to_chain(model)
    horizon = Scope(model).number(probe.at, "duration", "The time") if probe.at else 0
    times = time_grid(
        chain, horizon or (reliability_horizon if survival else transient_horizon)(chain), False
    )
    count, curves = min(_BAND_SAMPLES, len(spread.samples)), []
    for index in range(count):
        try:
            with progress.step("Sampling curves", index / count):
                chain = build.to_chain(
                    build.with_values(model, {k: float(v[index]) for k, v in columns.items()})
                )
                curves.append(
                    reliability(chain, times).unreliability
                    if survival
                    else transient(chain, times).unavailability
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
