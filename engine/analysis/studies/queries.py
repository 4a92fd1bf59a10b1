"""A result field named by its path, such as `mttf` or `steady_state.rewards.capacity`."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from engine.analysis.studies import spans
from engine.building import build
from engine.core import limits
from engine.core.errors import ModelError, NoAnswerError, did_you_mean, quoted
from engine.measures import number_format
from engine.measures.results import Solution
from engine.measures.table import MEASURES, Direction, Measure, measures
from engine.model import edits, sheets
from engine.model.document import Model
from engine.templates.recipes import recipe_named
from engine.templates.safety import SAFETY_FUNCTION

_MOST_REMARKS = 12
_OFTEN_DOWN = 0.01  # of the time: PFH then falls by as much, as if rarer tests were better
_MOST_STATES_OFFERED = 60


class Reading(NamedTuple):
    """`complement` is 1 - value without rounding, where the measure has one; else NaN."""

    value: float
    complement: float = math.nan

    @property
    def smaller_side(self) -> float:
        """The one of the two that shows a change."""
        return self.value if math.isnan(self.complement) else self.complement


class Remarks:
    """The warnings of many solutions, with one of each kind: most differ only in their numbers."""

    def __init__(self) -> None:
        self._by_kind: dict[str, str] = {}

    def add(self, messages: Iterable[str], where: Callable[[], str] = str) -> None:
        """`where` gives the words that go before a message which holds at one point only."""
        for message in messages:
            names = re.findall(r'"[^"]*"', message)
            words = re.sub(r"[0-9][0-9.,e×⁻⁰¹²³⁴-⁹%+-]* ?(min|ms|[shdy])?", "", message)
            kind = f"{words} {names}"
            if len(self._by_kind) < _MOST_REMARKS and kind not in self._by_kind:
                self._by_kind[kind] = where() + message

    @property
    def messages(self) -> list[str]:
        return list(self._by_kind.values())


@dataclass(frozen=True)
class MeasureQuery:
    """For a state's probability, `measure.reward` holds the state's name. `at` is an expression.

    With `long_run`, a measure over a mission that is not stated is taken over the long run.
    """

    measure: Measure
    at: str = ""
    long_run: bool = False

    @property
    def label(self) -> str:
        return self.measure.label + (f" at {self.at}" if self.measure.timed else "")

    @property
    def lower_is_better(self) -> bool:
        return self.measure.best == "lowest"

    def axis_label(self, unit: str) -> str:
        shown = number_format.measure_unit(self.measure, unit)
        return f"{self.label} ({shown})" if shown else self.label

    def text(self, reading: Reading, unit: str) -> str:
        value, complement = (None if math.isnan(number) else number for number in reading)
        return number_format.value_of(self.measure, value, complement, unit)

    def read(self, solution: Solution) -> Reading:
        measure, name = self.measure, self.measure.reward
        result = solution.results.get(measure.part)
        if result is None:
            raise NoAnswerError(
                solution.reasons.get(measure.part, f"This model has no {measure.label}.")
            )
        if measure.field == "probabilities":
            if name not in solution.names or result.probabilities is None:
                raise ModelError(f"There is no state {quoted(name or '')}.")
            shares, index = result.probabilities.reshape(-1), solution.names.index(name)
            return Reading(float(shares[index]), number_format.complement_of(shares, index))
        if name is not None and name not in solution.reward_names:
            raise ModelError(
                f"There is no reward {quoted(name)}.{did_you_mean(name, solution.reward_names)}"
            )
        if (value := measure.value(solution)) is None:
            raise NoAnswerError(f"{measure.label} does not exist for this model.")
        complement = measure.complement_value(solution) if value > 0.5 else None
        return Reading(value, math.nan if complement is None else complement)


def _state_measure(part: str, name: str) -> Measure:
    return Measure(
        part,
        "probabilities",
        f"P({name})",
        f"P({name})",
        "probability",
        "",
        "",
        reward=name,
        best="highest",
    )


def query_for(path: str, at: str | float = "") -> MeasureQuery:
    tidy = re.sub(r"^transient(\[0\]|[./]0)?[./]", "transient.", path.strip())
    tidy = re.sub(
        r"^(\w+)/(?:(\w+)/)?", lambda match: "".join(f"{g}." for g in match.groups() if g), tidy
    )
    head, name = ".".join(tidy.split(".")[:2]), ".".join(tidy.split(".")[2:])
    if head in ("steady_state.probabilities", "transient.probabilities") and name:
        found = [_state_measure(head.partition(".")[0], name)]
    else:
        found = [measure for measure in measures([name]) if measure.path == tidy]
    if not found:
        paths = [measure.path for measure in measures(["NAME"])]
        endings = [known for known in paths if known.endswith(f".{tidy}")]
        advice = f" Did you mean {quoted(endings[0])}?" if endings else did_you_mean(tidy, paths)
        raise ModelError(f"There is no measure {quoted(path)}.{advice}")
    if found[0].timed and not str(at).strip():
        raise ModelError(f"The measure {quoted(path)} needs a time (--at).")
    return MeasureQuery(found[0], str(at).strip() if found[0].timed else "")


def choices(model: Model) -> dict[str, str]:
    """Paths and labels of the measures that this model has."""
    rewards = model.reward_names
    special = ["queue"] if model.template is not None and model.template.name == "queue" else []
    every_sheet = sheets.in_order(model) if model.blocks else [model]
    has_tests = any(block.test_interval for sheet in every_sheet for block in sheet.blocks)
    if model.mission_time or has_tests or any(sheet.phases for sheet in every_sheet):
        special += ["safety", "mission"]
    special += ["rewards_until_failure", *(["chosen_life"] if model.rated_at else [])]
    if model.template and model.template.name == SAFETY_FUNCTION.name:
        special.append("pfh_undetected")
    table = [*measures(rewards, special)]
    table += [
        _state_measure("steady_state", state.name) for state in model.states[:_MOST_STATES_OFFERED]
    ]
    if model.states and all(state.status != "down" for state in model.states):
        table.sort(key=lambda m: m.part != "queue" and not (m.part == "steady_state" and m.reward))
    return {
        measure.path: measure.label + (" at a time" if measure.timed else "") for measure in table
    }


def best_direction(model: Model, measure: Measure) -> Direction:
    """As the table of measures declares it, or a state's status, or a template for its rewards."""
    if measure.field == "probabilities":
        state = model.state_named.get(measure.reward or "")
        return "lowest" if state and state.status != "up" else "highest"
    if model.template and measure.reward in recipe_named(model.template.name).costs:
        return "lowest"
    return measure.best


def complement_query(query: MeasureQuery) -> MeasureQuery | None:
    twins = [
        m for m in MEASURES if (m.part, m.field) == (query.measure.part, query.measure.complement)
    ]
    return replace(query, measure=twins[0]) if twins else None


def read_at(
    model: Model,
    query: MeasureQuery,
    values: Mapping[str, str | float],
    remarks: Remarks | None = None,
) -> Reading:
    """The measure with those parameters changed. Raises SojournError if there is none."""
    from engine.solvers.solve import solve

    # A template's arrays give the chain directly, with no drawing to lay out.
    changed = edits.with_values(model, values)
    in_arrays = not (
        model.sheets
        or model.has_durations
        or model.phases
        or model.discrete
        or edits.uses_age(changed)
    )
    evaluation = build.evaluate(changed, 0 if in_arrays else limits.DRAWN_STATES)
    process = build.process_of(evaluation)
    times = [evaluation.scope.number(query.at, "duration", "The time")] if query.at else []
    if spans.takes_the_long_run(model, query.measure, values):
        process.mission_time = math.inf
        process.warnings = [*process.warnings, spans.OVER_THE_LONG_RUN]
    elif query.long_run:
        process.mission_time = math.inf
    solution = solve(process, times, [query.measure.part])
    reading = query.read(solution)
    if remarks:
        remarks.add(solution.warnings)
        if (
            "pfh" in query.measure.field
            and solution.safety
            and solution.safety.pfd_avg > _OFTEN_DOWN
        ):
            share = number_format.percent(solution.safety.pfd_avg)
            remarks.add([f"It lies failed for {share} of the time, and that lowers its PFH."])
        if query.measure.is_over_mission and not process.mission_time:
            is_endless = solution.safety and math.isinf(solution.safety.mission_time)
            span = "the long run" if is_endless else "the first cycle at each point"
            remarks.add([f"No mission is stated, so {query.measure.label} is over {span}."])
        elif query.measure.part == "safety" and spans.is_one_cycle(process):
            remarks.add([spans.OVER_ONE_CYCLE])
    return reading
