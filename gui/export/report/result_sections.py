"""The sections that show the solution, and how far it can be trusted."""

from typing import assert_never

from engine.analysis.studies.importance import contributors
from engine.core.errors import SojournError
from engine.measures import number_format, proofs
from engine.measures.plots import PLOTS
from engine.measures.table import SIL_CAVEAT, title_of, worth_showing
from engine.model.kinds import Family
from engine.solvers.curves import curves
from engine.solvers.solve import solve
from gui.export.report import systems
from gui.export.report.blocks import Block, Blocks, shares, table
from gui.export.report.sheet import Sheet
from gui.plotting.curves import curve_figure
from gui.workers import jobs
from gui.workers.live import Answer


def results(sheet: Sheet) -> Blocks:
    yield from _measures(sheet, None)
    for index, time in enumerate(sheet.solution.times):
        yield Block("h3", f"At {number_format.duration(time, sheet.unit, 12)}")
        yield from _measures(sheet, index)


def _measures(sheet: Sheet, time_index: int | None) -> Blocks:
    """Those at one of the times, or else those that need none."""
    rows = []
    for measure in worth_showing(sheet.solution):
        if measure.timed == (time_index is not None):
            value = number_format.result(measure, sheet.solution, time_index or 0)
            aside = number_format.aside(measure, sheet.solution, time_index or 0)
            definition = f"{measure.definition.removesuffix(SIL_CAVEAT)}\n{measure.formula}"
            rows.append([sheet.label(measure), "\n".join(filter(None, [value, aside])), definition])
    yield from table(["Measure", "Value", "Definition"], rows)


def plotted_curves(sheet: Sheet) -> Blocks:
    if sheet.solution.static:
        return
    answer = Answer(solution=sheet.solution, curves=curves(sheet.process))
    wanted = ["probabilities", "rewards"]
    if sheet.solution.is_about_failure:
        shown = "unavailability" if sheet.solution.safety_function else "availability"
        wanted += [shown, "reliability"]
    for plot in (plot for plot in PLOTS if plot.field in wanted):
        yield from sheet.figure(curve_figure(plot, answer), plot.title)
    yield Block("muted", "A dotted line marks the long-run value.")


def main_contributors(sheet: Sheet) -> Blocks:
    match sheet.model.family:
        case Family.CHAIN:
            return _contributing_states(sheet)
        case Family.SYSTEM:
            parts = ["blocks", "blocks_within_life", "cut_sets"]
            return systems.contributors(solve(sheet.process, parts=parts))
        case _:
            assert_never(sheet.model.family)


def _contributing_states(sheet: Sheet) -> Blocks:
    if sheet.solution.is_about_failure:
        downtime, causes, paths = contributors(sheet.model, sheet.process)
        yield from shares("Down state", "Share of long-run downtime", downtime.items())
        yield from shares("Last cause", "Share of first failures", causes.items())
        ways = ((" → ".join(path.states), path.share) for path in paths)
        yield from shares("Path to the first failure", "Share", ways)


def methods(sheet: Sheet) -> Blocks:
    rows = (
        [
            title_of(part, sheet.solution),
            result.method.name,
            f"{result.method.error:.0e}".replace("nan", "not known")
            if result.method.error
            else "exact",
        ]
        for part, result in sheet.solution.results.items()
    )
    yield from table(["Result", "Method", "Estimated relative error"], rows)
    yield Block(
        "muted",
        "The errors are those of the arithmetic. They say nothing of how well the model "
        "describes the system.",
    )


def proved_bounds(sheet: Sheet) -> Blocks:
    if not sheet.solution.provable:
        return
    try:
        found = jobs.verification(sheet.model, sheet.solution.times)
    except SojournError as error:
        yield Block("muted", str(error))
        return
    rows = ([*row[:3], "\n".join(row[3:])] for row in found.rows())
    yield Block("text", found.summary)
    yield from table([*proofs.HEADERS[:3], "Lower and upper bound"], rows)
    yield Block("muted", proofs.MEANING)
