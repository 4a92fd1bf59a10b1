"""The curves that can be plotted, as data ready to draw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Vector
from engine.measures.results import Reliability, Solution, Transient
from engine.measures.table import MEASURES, Measure, measures_of

MOST_STATE_CURVES = 8


@dataclass(frozen=True)
class Curves:
    transient: Transient | None
    reliability: Reliability | None
    reasons: Sequence[str] = ()

    @property
    def horizons(self) -> tuple[float | None, float | None]:
        first, second = self.transient, self.reliability
        return (
            float(first.times[-1]) if first else None,
            float(second.times[-1]) if second else None,
        )


@dataclass(frozen=True)
class Sampling:
    """Without `until`, each horizon is chosen to show the dynamics, or kept from `previous`."""

    until: float | None = None
    logarithmic: bool = False
    previous: tuple[float | None, float | None] = (None, None)
    hold: bool = False  # keep `previous` even where it no longer fits

    def serves(self, earlier: "Sampling", curves: Curves) -> bool:
        """Would this sampling of the same chain only repeat those curves?"""
        same = (self.until, self.logarithmic) == (earlier.until, earlier.logarithmic)
        return same and (self == earlier or self.previous == curves.horizons)


@dataclass(frozen=True)
class Series:
    """`limit` is the long-run value. The complements hold 1 minus each, without rounding."""

    label: str
    times: Vector
    values: Vector
    limit: float | None = None
    complement: Vector | None = None
    limit_complement: float | None = None


@dataclass(frozen=True)
class Plot:
    """`field` is a measure's, or "probabilities"."""

    field: str
    title: str
    part: str = "transient"
    per_time: bool = False

    def axis_label(self, time_unit: str) -> str:
        return self.title + (f" (/{time_unit})" if self.per_time else "")


_OF_MEASURES = [Plot(m.field, m.plot, m.part, m.quantity == "rate") for m in MEASURES if m.plot]
STATE_PROBABILITIES = Plot("probabilities", "State probabilities")
PLOTS = (*_OF_MEASURES[:4], STATE_PROBABILITIES, *_OF_MEASURES[4:])


def series_of(
    plot: Plot, curves: Curves, solution: Solution, states: Sequence[str] = ()
) -> list[Series]:
    """`states` chooses the probability curves; without it, those that rise highest are shown."""
    result = getattr(curves, plot.part)
    if result is None:
        return []
    if plot.field == "probabilities":
        return list(_state_series(result, solution, states))
    table = measures_of(solution)
    return [
        _measure_series(measure, result, solution, table)
        for measure in table
        if measure.timed and measure.field == plot.field
    ]


def _measure_series(
    measure: Measure, result: Transient | Reliability, solution: Solution, table: list[Measure]
) -> Series:
    long_run = ("steady_state", measure.limit, measure.reward)
    limit = next((m for m in table if (m.part, m.field, m.reward) == long_run), None)
    return Series(
        measure.symbol if measure.reward is None else measure.reward,
        result.times,
        measure.read(result),
        limit.value(solution) if limit else None,
        getattr(result, measure.complement) if measure.complement else None,
        limit.complement_value(solution) if limit else None,
    )


def _state_series(result: Transient, solution: Solution, names: Sequence[str]) -> Iterator[Series]:
    if result.probabilities is None:
        return
    chosen = [solution.names.index(name) for name in names if name in solution.names]
    if not chosen:
        peaks = np.nan_to_num(result.probabilities).max(axis=0)
        chosen = sorted(np.argsort(-peaks, kind="stable")[:MOST_STATE_CURVES].tolist())
    steady = solution.steady_state
    for index in chosen[:MOST_STATE_CURVES]:
        limit = None if steady is None else float(steady.probabilities[index])
        yield Series(solution.names[index], result.times, result.probabilities[:, index], limit)
