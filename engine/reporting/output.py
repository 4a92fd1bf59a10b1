"""A solution as the JSON of `sojourn solve --json`, and as text."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from engine.core.arrays import Vector
from engine.core.errors import counted
from engine.measures import number_format
from engine.measures.results import Solution
from engine.measures.table import (
    PARTS,
    SIL_CAVEAT,
    Measure,
    measures_of,
    sil_band,
    spoken_of,
    title_of,
)
from engine.reporting import estimates, systems
from engine.reporting.systems import strict

_MOST_STATES_PRINTED = 40


def to_json(solution: Solution) -> dict[str, Any]:
    def by_state(values: Vector | None) -> dict[str, Any] | None:
        if values is None or not solution.names:
            return None
        return dict(zip(solution.names, map(strict, values.tolist()), strict=True))

    returns = solution.results.get("recurrence")
    steady, transient = solution.steady_state, solution.transient
    rows = None if transient is None else transient.probabilities
    document: dict[str, Any] = {
        "kind": "discrete" if solution.discrete else "continuous",
        "time_unit": solution.time_unit,
        "rewards_until_failure": {},
        "steady_state": {
            "probabilities": by_state(steady.probabilities if steady else None),
            "rewards": {},
        },
    }
    moments = [
        {
            "time": time,
            "probabilities": by_state(None if rows is None else rows[index]),
            "rewards": {},
            "accumulated_rewards": {},
        }
        for index, time in enumerate(solution.times)
    ]
    for measure in measures_of(solution):
        for index, record in enumerate(moments if measure.timed else [document]):
            for key in measure.keys[:-1]:
                record = record.setdefault(key, {})
            record[measure.keys[-1]] = strict(measure.value(solution, index))
    document["steady_state"]["visit_frequencies"] = by_state(
        steady.visit_frequencies if steady else None
    )
    unsaid = [solution.reasons.get("safety", "")]
    if safety := solution.safety:
        bands = {
            f"{field}_sil": None
            if value is None or field in safety.withheld
            else sil_band(field, float(value))
            for field, value in document["safety"].items()
        }
        span = strict(safety.mission_time)
        document["safety"] |= {"mission_time": span, **bands, "note": SIL_CAVEAT}
        unsaid.append(safety.no_band)
    if mission := solution.results.get("mission"):
        document["mission"]["time"] = mission.time
    document |= {
        "steady_state": document["steady_state"] if steady else None,
        "transient": moments,
        "holding_times": by_state(solution.holding_times),
        "absorption_probabilities": by_state(
            solution.absorption.probabilities if solution.absorption else None
        ),
        "recurrence_times": by_state(returns.times if returns else None),
        "classes": _classes(solution),
        "methods": {
            part: {"method": result.method.name, "error_estimate": strict(result.method.error)}
            for part in PARTS
            if (result := solution.results.get(part)) is not None
        },
        "warnings": [
            *(() if solution.safety_function else filter(None, unsaid)),
            *solution.warnings,
        ],
    }
    if not solution.names:
        document["kind"] = "system"
        systems.add_to_json(document, solution)
    estimates.add_to_json(document, solution)
    return document


def _classes(solution: Solution) -> list[dict[str, Any]] | None:
    if (structure := solution.results.get("classes")) is None:
        return None
    return [
        {
            "states": [solution.names[state] for state in states.tolist()],
            "closed": closed,
            **({"period": period} if solution.discrete else {}),
        }
        for states, closed, period in structure.classes
    ]


class Block(NamedTuple):
    """A part of a printed solution: a table, or with one cell to a row, some sentences."""

    heading: str
    rows: Sequence[Sequence[str]]
    footnote: str = ""


def kind_in_words(solution: Solution) -> str:
    kind = "discrete" if solution.discrete else "continuous"
    count = len(solution.names)
    what = f"{counted(count, 'state')}, {kind}" if count else "A system, with"
    return f"{what} time in {solution.time_unit}"


def to_text(solution: Solution, title: str) -> str:
    lines = [title, kind_in_words(solution)]
    for heading, rows, footnote in blocks_of(solution):
        lines += ["", heading, *aligned(rows), *([f"  {footnote}"] if footnote else [])]
    return "\n".join(lines)


def blocks_of(solution: Solution) -> Iterator[Block]:
    shown = spoken_of(solution)
    if over_mission := [measure for measure in shown if measure.is_over_mission]:
        caveat = SIL_CAVEAT if solution.safety_function else ""
        yield Block(number_format.mission(solution), _measure_rows(over_mission, solution), caveat)
    untimed = [measure for measure in shown if not (measure.timed or measure.is_over_mission)]
    settled = [measure for measure in untimed if measure.part in ("steady_state", "queue")]
    yield Block("Long run", _measure_rows(settled, solution))
    lives = [measure for measure in untimed if measure not in settled]
    yield Block("Until the first failure", _measure_rows(lives, solution))
    timed = [measure for measure in shown if measure.timed]
    for index, time in enumerate(solution.times):
        heading = f"At t = {number_format.duration(time, solution.time_unit, 12)}"
        yield Block(heading, _measure_rows(timed, solution, index))
    if rough := list(estimates.rows(solution)):
        yield Block("Approximations", rough)
    if blocks := systems.importance_beside_cut_sets(solution):
        rows = systems.importance_rows(blocks.entries[0])[:_MOST_STATES_PRINTED]
        heading = f"The most critical blocks {systems.when(blocks, solution.time_unit)}"
        yield Block(heading, [systems.IMPORTANCE_HEADERS, *rows])
    if found := solution.cut_sets:
        yield Block(systems.cut_set_summary(found, solution.time_unit), systems.cut_set_rows(found))
    if 0 < len(solution.names) <= _MOST_STATES_PRINTED:
        yield Block("States", _state_rows(solution))
    methods = [
        [title_of(part, solution), number_format.method(result.method)]
        for part in PARTS
        if (result := solution.results.get(part)) is not None
    ]
    yield Block("Methods", methods)
    if solution.warnings:
        yield Block("Notes", [[warning] for warning in solution.warnings])


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "   ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def _measure_rows(table: Sequence[Measure], solution: Solution, index: int = 0) -> list[list[str]]:
    rows = []
    for measure in table:
        if not (measure.part == "failure_probability" and measure.value(solution) in (0, 1)):
            where = (measure, solution, index)
            rows.append([measure.label, number_format.result(*where), number_format.aside(*where)])
    return rows


def _state_rows(solution: Solution) -> list[list[str]]:
    unit, states = solution.time_unit, range(len(solution.names))
    columns = {"": list(solution.names)}
    if steady := solution.steady_state:
        columns["long run"] = [number_format.share(steady.probabilities, i) for i in states]
        columns[f"visits /{unit}"] = list(map(number_format.number, steady.visit_frequencies))
    if solution.holding_times is not None:
        columns["mean stay"] = [number_format.duration(t, unit) for t in solution.holding_times]
    if ending := solution.absorption:
        columns["absorbed here"] = [number_format.share(ending.probabilities, i) for i in states]
    if solution.transient and solution.transient.probabilities is not None:
        for time, row in zip(solution.times, solution.transient.probabilities, strict=True):
            columns[f"t = {number_format.number(time, 12)}"] = [
                number_format.share(row, i) for i in states
            ]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
