"""What the report of one sheet says, as a list of blocks that the template lays out."""

from collections.abc import Callable, Sequence

from engine.reporting.sections import SECTIONS
from gui.export.report import model_sections, result_sections, study_sections
from gui.export.report.blocks import Block, Blocks
from gui.export.report.opening import opening
from gui.export.report.sheet import Sheet

_WRITERS: dict[str, Callable[[Sheet], Blocks]] = {
    "diagram": model_sections.diagrams,
    "parameters": model_sections.parameters,
    "results": result_sections.results,
    "curves": result_sections.plotted_curves,
    "sweeps": study_sections.sweeps,
    "target": study_sections.target,
    "sensitivity": study_sections.sensitivity,
    "contributors": result_sections.main_contributors,
    "uncertainty": study_sections.uncertainty,
    "replacement": study_sections.replacement,
    "methods": result_sections.methods,
    "proofs": result_sections.proved_bounds,
    "tables": model_sections.tables,
    "derivation": model_sections.derivation,
}


def content(
    sheet: Sheet, before: Sequence[Block] = (), after_answer: Sequence[Block] = ()
) -> list[Block]:
    """The studies run first, so that the opening page can hold their warnings too."""
    body: list[Block] = []
    for key, title in SECTIONS.items():
        if key in sheet.chosen and (blocks := list(_WRITERS[key](sheet))):
            body += [Block("h2", title.partition(", with")[0]), *blocks]
    return [*before, *opening(sheet, after_answer), *body]
