"""A result field named by its path, such as `mttf` or `steady_state.rewards.capacity`."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from engine import build, limits, readable
from engine.errors import ModelError, NoAnswerError, did_you_mean, quoted
from engine.measures import MEASURES, Measure, measures
from engine.model import edits
from engine.model.document import Model
from engine.results import Solution

_LOWER_IS_BETTER = re.compile(
    r"(?i)unavail|unreli|fail|down|hazard|pf[dh]|wait|response|jobs|cost|loss"
)
_MOST_STATES_OFFERED = 60


class Reading(NamedTuple):
    """`complement` is 1 - value without rounding, where the measure has one; else NaN."""

    value: float
    complement: float = math.nan


@dataclass(frozen=True)
class Probe:
    """For a state's probability, `measure.reward` holds the state's name. `at` is an expression."""

    measure: Measure
    at: str = ""

    @property
    def label(self) -> str:
        return self.measure.label + (f" at {self.at}" if self.measure.timed else "")

    @property
    def lower_is_better(self) -> bool:
        return bool(_LOWER_IS_BETTER.search(".".join(self.measure.keys)))

    def axis_label(self, unit: str) -> str:
        return self.label + {"time": f" ({unit})", "rate": f" (/{unit})"}.get(
            self.measure.quantity, ""
        )

    def text(self, reading: Reading, unit: str) -> str:
        value, complement = (None if math.isnan(number) else number for number in reading)
        return readable.value_of(self.measure, value, complement, unit)

    def read(self, solution: Solution) -> Reading:
        measure, name = self.measure, self.measure.reward
        result = getattr(solution, measure.part)
        if result is None:
            raise NoAnswerError(
                solution.reasons.get(measure.part, f"This model has no {measure.label}.")
            )
        if measure.field == "probabilities":
            if name not in solution.names or result.probabilities is None:
                raise ModelError(f"There is no state {quoted(name or '')}.")
            shares, index = result.probabilities.reshape(-1), solution.names.index(name)
            return Reading(float(shares[index]), readable.complement_of(shares, index))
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
        part, "probabilities", f"P({name})", f"P({name})", "probability", "", "", reward=name
    )


def probe_for(path: str, at: str | float = "") -> Probe:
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
        raise ModelError(
            f"The measure {quoted(path)} needs a time: give one with --at, or in the At field."
        )
    return Probe(found[0], str(at).strip() if found[0].timed else "")


def choices(model: Model) -> dict[str, str]:
    """Paths and labels of the measures that this model has."""
    rewards = model.reward_names
    special = ["queue"] * (model.template is not None and model.template.name == "queue")
    special += ["safety"] * bool(model.phases or model.mission_time)
    table = [*measures(rewards, special)]
    table += [
        _state_measure("steady_state", state.name) for state in model.states[:_MOST_STATES_OFFERED]
    ]
    return {measure.path: measure.label + " at a time" * measure.timed for measure in table}


def complement_probe(probe: Probe) -> Probe | None:
    twins = [
        m for m in MEASURES if (m.part, m.field) == (probe.measure.part, probe.measure.complement)
    ]
    return replace(probe, measure=twins[0]) if twins else None


def read_at(model: Model, probe: Probe, values: Mapping[str, str | float]) -> Reading:
    """The measure with those parameters changed. Raises SojournError if there is none."""
    from engine.solvers.solve import solve

    # A template's arrays give the chain directly, with no drawing to lay out.
    drawn = limits.DRAWN_STATES if model.phases or model.discrete else 0
    evaluation = build.evaluate(edits.with_values(model, values), drawn)
    chain = build.chain_of(evaluation)
    times = [evaluation.scope.number(probe.at, "duration", "The time")] if probe.at else []
    return probe.read(solve(chain, times, [probe.measure.part]))
