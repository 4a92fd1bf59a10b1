"""The sections that run the studies kept with the model."""

from collections.abc import Callable
from typing import Any

from engine.analysis.studies import kept
from engine.analysis.studies.defaults import usual_measure
from engine.analysis.studies.outcomes import Importance, ReplacementStudy, Target, UncertaintyResult
from engine.core.errors import SojournError
from engine.expressions.names import plain_symbol
from engine.measures import number_format
from engine.model.document import Analysis, AnalysisKind
from engine.reporting.assumptions import spelt
from engine.reporting.sections import SECTIONS
from gui.export.report.blocks import SHORT, Block, Blocks, table
from gui.export.report.sheet import Sheet
from gui.plotting.studies import band_figure, histogram_figure, replacement_figure, sweep_figure
from gui.workers import jobs


def sweeps(sheet: Sheet) -> Blocks:
    for study in sheet.model.studies:
        yield Block("h3", study.name)
        try:
            sweep = jobs.sweep(sheet.model, study)
        except SojournError as error:
            yield from sheet.notes(study.name, [str(error)])
            continue
        yield from sheet.figure(sweep_figure(sweep, study, sheet.unit), study.name)
        rows = (
            [
                number_format.number(value),
                *(
                    sweep.query.text(sweep.reading(row, index), sheet.unit)
                    for row in range(len(sweep.results))
                ),
            ]
            for index, value in enumerate(sweep.values)
        )
        numbers = table([sweep.parameter_label, *sweep.row_labels], rows)
        if len(sweep.values) > SHORT:
            sheet.long_tables += [Block("h3", study.name), *numbers]
        else:
            yield from numbers
        yield from sheet.notes(study.name, [*sweep.failures[:10], *sweep.warnings])


def _each(
    sheet: Sheet, kind: AnalysisKind, show: Callable[[Analysis, Any], Blocks], usual: bool = False
) -> Blocks:
    """With `usual`, one that the user has not set up is run on the model's usual measure."""
    setups = [analysis for analysis in sheet.model.analyses if analysis.kind == kind]
    usual = usual and sheet.is_first
    for setup in setups or ([Analysis(kind, usual_measure(sheet.model))] if usual else []):
        if repr(setup) not in sheet.outcomes:
            try:
                sheet.outcomes[repr(setup)] = kept.run(sheet.model, setup)
            except SojournError as error:
                sheet.outcomes[repr(setup)] = str(error)
        if isinstance(outcome := sheet.outcomes[repr(setup)], str):
            yield from sheet.notes(SECTIONS[kind], [outcome])
        else:
            yield from show(setup, outcome)
            yield from sheet.notes(SECTIONS[kind], outcome.warnings)


def target(sheet: Sheet) -> Blocks:
    def show(setup: Analysis, found: Target) -> Blocks:
        start, stop, goal = (
            spelt(sheet.model, text) for text in (setup.start, setup.stop, setup.goal)
        )
        yield Block("h3", f"{found.query.label}: {setup.bound.replace('_', ' ')} {goal}")
        yield Block("text", found.sentence(sheet.unit))
        yield Block(
            "muted", f"{plain_symbol(setup.parameter)} was searched from {start} to {stop}."
        )

    return _each(sheet, "target", show)


def sensitivity(sheet: Sheet) -> Blocks:
    def show(_setup: Analysis, found: Importance) -> Blocks:
        yield Block(
            "text",
            f"Of {found.query.label}. An elasticity is its change, in percent, when the "
            "parameter rises by 1%.",
        )
        rows = (
            [
                plain_symbol(name),
                *(
                    "none" if x is None else number_format.number(x, 4)
                    for x in (slope.elasticity, slope.derivative)
                ),
            ]
            for name, slope in found.ranked()
        )
        yield from table(["Parameter", "Elasticity", "Derivative"], rows)

    asked = sheet.settings.sections is not None and bool(sheet.model.parameters)
    return _each(sheet, "sensitivity", show, usual=asked)


def uncertainty(sheet: Sheet) -> Blocks:
    def show(setup: Analysis, spread: UncertaintyResult) -> Blocks:
        label = spread.query.label
        yield Block("h3", label)
        yield from table(
            ["Statistic", label], ([name, text] for name, _, text in spread.rows(sheet.unit))
        )
        goal = f" The target is {setup.bound.replace('_', ' ')} {setup.goal}." if setup.goal else ""
        yield Block(
            "muted",
            f"From {len(spread.samples):,} scrambled Sobol samples with seed {spread.seed}.{goal}",
        )
        for figure in (histogram_figure(spread, sheet.unit), band_figure(spread, sheet.unit)):
            yield from sheet.figure(figure, label)

    return _each(sheet, "uncertainty", show, any(p.uncertainty for p in sheet.model.parameters))


def replacement(sheet: Sheet) -> Blocks:
    def show(setup: Analysis, study: ReplacementStudy) -> Blocks:
        planned, failure = setup.planned_cost, setup.failure_cost
        costs = f"A planned replacement costs {planned}, and a failure {failure}."
        yield Block("text", f"{costs} {study.sentence(sheet.unit)}")
        yield from sheet.figure(replacement_figure(study, sheet.unit), "Cost against age")

    return _each(sheet, "replacement", show)
