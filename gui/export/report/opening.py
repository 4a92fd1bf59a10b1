"""The first page: the answer, what it assumes, and the warnings."""

from collections.abc import Iterator, Sequence
from itertools import islice

from engine.analysis.studies.outcomes import ReplacementStudy, Target
from engine.core.errors import quoted
from engine.expressions.names import plain_symbol
from engine.measures import number_format
from engine.measures.table import SIL_CAVEAT, worth_showing
from engine.model import sheets
from engine.reporting import estimates
from engine.reporting.assumptions import assumptions
from gui.export.report.blocks import SHORT, Block, Blocks
from gui.export.report.sheet import Sheet

_IN_A_HEADLINE = 3
_HEADLINES = [
    "safety.pfd_avg",
    "safety.pfh",
    "safety.pfh_undetected",
    "mission.reliability",
    "queue.mean_wait",
    "queue.utilisation",
    "steady_state.availability",
    "steady_state.unavailability",
    "mttf",
]


def headline(sheet: Sheet) -> str:
    return "\n".join(": ".join(row) for row in islice(_answer(sheet), _IN_A_HEADLINE))


def opening(sheet: Sheet, after_answer: Sequence[Block]) -> Blocks:
    settings, told = sheet.settings, sheet.source.decided
    signed = {
        "Author": settings.author,
        "Revision": settings.revision,
        "Approval": settings.approval,
    }
    if rows := [[name, text] for name, text in signed.items() if text and sheet.is_first]:
        yield Block("pairs", rows=rows)
    whose = sheets.named_among_several(sheet.model)
    yield Block("h2", f"Answer for the sheet {quoted(whose)}" if whose else "Answer")
    yield Block("pairs", rows=list(_answer(sheet)))
    if sheet.solution.safety and sheet.solution.safety_function:
        yield Block("muted", SIL_CAVEAT)
    yield from after_answer
    yield Block("h2", "Assumptions")
    rows = [list(pair) for pair in assumptions(sheet.model, sheet.process)]
    changes = [
        *(f"{plain_symbol(name)} = {text}" for name, text in told.values.items()),
        *(
            f"{quoted(name)} is {status}"
            for status in ("down", "up")
            for name in getattr(told, status)
        ),
        *([f"{quoted(told.start)} starts"] if told.start else []),
    ]
    yield Block(
        "pairs", rows=[*rows, *([["Beyond the file", "; ".join(changes)]] if changes else [])]
    )
    yield from (Block("text", note.text) for note in sheet.model.notes)
    yield Block("h3", "Warnings")
    yield from (Block("text", warning) for warning in sheet.warnings or ["There are none."])


def _answer(sheet: Sheet) -> Iterator[list[str]]:
    solution = sheet.solution
    for measure in worth_showing(solution):
        if measure.path in _HEADLINES or (measure.field == "rewards" and not measure.timed):
            aside = number_format.aside(measure, solution)
            yield [
                sheet.label(measure),
                number_format.result(measure, solution) + (f" ({aside})" if aside else ""),
            ]
    for label, value, trust in estimates.rows(solution):
        yield [label, f"{value} ({trust})"]
    if (steady := solution.steady_state) and not (solution.is_about_failure or solution.queue):
        for index, name in enumerate(solution.names[:SHORT]):
            yield [f"P({name})", number_format.share(steady.probabilities, index)]
    for outcome in sheet.outcomes.values():
        if isinstance(outcome, Target | ReplacementStudy):
            yield [
                "Target" if isinstance(outcome, Target) else "Replacement",
                outcome.sentence(sheet.unit),
            ]
