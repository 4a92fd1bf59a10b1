"""The figure for one of the engine's plots, with a pinned result behind it."""

from collections.abc import Sequence

import numpy as np

from engine.measures.plots import Plot, Series, series_of
from gui.plotting.figure import Figure, Line
from gui.workers.live import Answer


def curve_figure(
    plot: Plot,
    answer: Answer | None,
    pinned: Answer | None = None,
    states: Sequence[str] = (),
    *,
    log_x: bool = False,
    log_y: bool = False,
) -> Figure:
    if answer is None or answer.solution is None:
        return Figure(message="Curves appear here once the model is solved.")
    if answer.curves is None:
        return Figure(message="Computing the curves…")
    solution = answer.solution

    def line(series: Series, label: str, colour: int, faded: bool) -> Line:
        near_one = plot.field == "availability" or (plot.field == "reliability" and not log_y)
        return Line(
            label,
            series.times,
            series.values,
            colour,
            "steps" if solution.discrete else "solid",
            faded,
            series.limit,
            series.complement if near_one else None,
            series.limit_complement,
        )

    now = series_of(plot, answer.curves, solution, states)
    colours = {series.label: index for index, series in enumerate(now)}
    lines = [line(series, series.label, colours[series.label], False) for series in now]
    if (
        pinned
        and pinned.curves
        and pinned.solution
        and pinned.solution.time_unit == solution.time_unit
    ):
        for series in series_of(plot, pinned.curves, pinned.solution, list(colours)):
            label = f"{series.label}, pinned" if len(now) <= 3 else ""
            lines.append(line(series, label, colours.get(series.label, len(now)), True))
    return Figure(
        lines,
        f"Time ({solution.time_unit})",
        plot.axis_label(solution.time_unit),
        log_x,
        log_y,
        from_zero=plot.per_time or plot.field in ("probabilities", "rewards"),
        message=" ".join(answer.curves.reasons) or _why_empty(plot),
        legend=plot.field == "probabilities" or plot.field.endswith("rewards"),
        unfinished=answer.unfinished and any(np.isnan(series.values).any() for series in now),
    )


def _why_empty(plot: Plot) -> str:
    if plot.field == "probabilities":
        return "This model has too many states to plot. Click another plot to see them at one time."
    return "No rewards yet. Select a state or an arrow, and add one in the inspector."
