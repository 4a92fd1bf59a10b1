"""The figures of sweeps and of uncertainty, for the docks and for reports."""

import numpy as np

from engine.analysis.studies.outcomes import ReplacementStudy, Sweep, UncertaintyResult
from engine.expressions.names import plain_symbol
from engine.measures import number_format
from engine.model.document import Study
from gui.plotting.figure import Band, Figure, Line, Mark


def _spans_decades(values: np.ndarray) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and known.min() > 0 and known.max() > 300 * known.min())


def sweep_figure(sweep: Sweep, study: Study, unit: str) -> Figure:
    answered = ~np.isnan(sweep.results)
    near_one = bool(answered.any() and np.isfinite(sweep.complements[answered]).any())
    complements = np.where(np.isnan(sweep.complements), 1 - sweep.results, sweep.complements)
    lines = [
        Line(
            label,
            sweep.values,
            row,
            index,
            "points" if len(row) <= 30 else "solid",
            complement=complements[index] if near_one else None,
        )
        for index, (label, row) in enumerate(zip(sweep.row_labels, sweep.results, strict=True))
    ]
    marks = []
    if (best := sweep.best(study.best)) and np.isfinite(sweep.results[best]):
        value = float(sweep.values[best[1]])
        place = f"{plain_symbol(sweep.parameter)} = {number_format.quantity(value, sweep.unit, 4)}"
        text = f"{'best' if study.best or sweep.direction_known else sweep.direction}: {place}"
        marks.append(Mark(text, value, float(sweep.results[best]), float(complements[best])))
    return Figure(
        lines if answered.any() else [],
        sweep.parameter_label,
        sweep.query.axis_label(unit),
        log_x=study.logarithmic,
        log_y=_spans_decades(complements if near_one else sweep.results),
        marks=marks,
        message="No point has an answer.",
    )


def histogram_figure(spread: UncertaintyResult, unit: str) -> Figure:
    edges, shares, logarithmic = spread.histogram
    flipped = spread.shown != spread.query
    marks = [
        Mark(f"{100 - p if flipped else p:g}%", spread.percentiles[p][flipped], row=row)
        for row, p in enumerate((5.0, 50.0, 95.0))
    ]
    bars = Line("Share of samples", edges, np.append(shares, shares[-1]), style="bars")
    return Figure(
        [bars],
        spread.shown.axis_label(unit),
        "Share of samples",
        logarithmic,
        from_zero=True,
        marks=marks,
    )


def band_figure(spread: UncertaintyResult, unit: str) -> Figure:
    if spread.band is None:
        return Figure(message="Too few samples have a curve.")
    times, low, middle, high = spread.band
    lines = [
        Line("95%", times, high, faded=True),
        Line("Median", times, middle),
        Line("5%", times, low, faded=True),
    ]
    return Figure(lines, f"Time ({unit})", spread.band_label, band=Band(times, low, high))


def replacement_figure(study: ReplacementStudy, unit: str) -> Figure:
    plan = study.plan
    shown = study.costs <= 2 * plan.cost_rate_to_failure
    line = Line("Cost", study.ages[shown], study.costs[shown], limit=plan.cost_rate_to_failure)
    marks = []
    if plan.age:
        marks.append(
            Mark(f"best: {number_format.duration(plan.age, unit, 4)}", plan.age, plan.cost_rate)
        )
    return Figure([line], f"Planned age ({unit})", f"Cost (/{unit})", from_zero=True, marks=marks)
