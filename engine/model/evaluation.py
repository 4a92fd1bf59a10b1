"""Turns a model's expressions into numbers, collecting every problem on the way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

from engine.core.errors import ModelError, Problem, Severity, did_you_mean, quoted
from engine.expressions.exact import CONTEXT, BrokenParameterError, add
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import key_of
from engine.expressions.varying import Varying
from engine.model import phases
from engine.model.activities import Timed, with_durations_beneath
from engine.model.document import Model, Phase, State, Transition
from engine.model.rounding import FLOAT_NOISE, explained_by_rounding, is_double_rounding
from engine.model.scope import Role, Scope

if TYPE_CHECKING:
    from engine.lifetimes.distributions import LifetimeDistribution

_SMALLEST_RATE = Decimal("1e-300")
_MOST_LISTED = 20


class PhaseNumbers(NamedTuple):
    name: str
    duration: float
    evaluation: Evaluation
    jumps: list[tuple[str, str, float]]  # with what stays, as a jump from a state to itself


class Evaluation:
    """The numbers of a model, by item id. They are complete only when `errors` is empty.

    `during` gives the diagram as it is among a phase's parameter values. `remarks` are about the
    results, where `problems` are about the drawing.
    """

    def __init__(
        self,
        model: Model,
        scope: Scope | None = None,
        during: Callable[[Model, Phase, Scope], Model] | None = None,
    ) -> None:
        self.model = model
        self._during = during
        self.remarks = list(model.notices)
        self.scope = scope or Scope(model)
        self.problems = list(self.scope.problems)
        self.units: dict[str, str] = {}  # of the parameters, by key, such as "/h"
        self.idle: list[Problem] = []  # among `problems`: the parameters that affect nothing
        self.rates: dict[int, Decimal] = {}
        self.timed: Timed = {}  # the activities that are not exponential
        self.varying: dict[int, Varying] = {}  # rates that depend on time
        self.laws: dict[str, LifetimeDistribution] = {}  # by the key of each lifetime's name
        self.phases: list[PhaseNumbers] = []
        self.mission_time: float | None = None
        self.initial: dict[int, Decimal] = {}
        self.remainders: dict[int, Decimal] = {}  # discrete: what a state with no self-loop keeps
        self.rewards: dict[int, dict[str, float]] = {}
        self._check_structure()
        self._evaluate_lifetimes()
        for arrow in model.transitions:
            self._evaluate_arrow(arrow)
        for state in model.states:
            self._evaluate_rewards(state)
        self._evaluate_initial()
        if model.discrete:
            self._complete_rows()
        self._evaluate_phases()

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.severity == "error"]

    @property
    def warnings(self) -> list[str]:
        found = [problem.message for problem in self.problems if problem.severity == "warning"]
        return [*self.remarks, *found]

    def row_sums(self) -> dict[str, float]:
        """By state: its rates out, or all its probabilities.

        A row that has no one sum is left out.
        """
        model = self.model
        sums = {state.name: float(self.remainders.get(state.id, 0)) for state in model.states}
        for arrow in model.transitions:
            if (rate := self.rates.get(arrow.id)) is None:
                sums.pop(arrow.source, None)
            elif arrow.source in sums and (arrow.source != arrow.target or model.discrete):
                sums[arrow.source] += float(rate)
        return sums

    def require_valid(self) -> None:
        lines = [problem.message for problem in self.errors]
        if len(lines) > _MOST_LISTED:
            lines[_MOST_LISTED:] = [f"… and {len(lines) - _MOST_LISTED:,} more."]
        if lines:
            raise ModelError("\n".join(lines))

    def _report(self, item: State | Transition, cause: str, severity: Severity = "error") -> None:
        self.problems.append(Problem(f"{item.place}: {cause}", item.id, severity))

    def _value(
        self, item: State | Transition, text: str, role: Role, part: str = ""
    ) -> Decimal | None:
        try:
            return self.scope.value(text, role)
        except BrokenParameterError:
            return None
        except ExpressionError as error:
            self.problems.append(Problem(f"{item.place}{part}: {error}", item.id))
            return None

    def _check_structure(self) -> None:
        named = self.model.state_named
        for state in self.model.states:
            if named[state.name] is not state:
                self._report(state, "another state has the same name.")
        for arrow in self.model.transitions:
            if arrow.source not in named or arrow.target not in named:
                for name in {arrow.source, arrow.target} - named.keys():
                    self._report(arrow, f"there is no state {quoted(name)}.")

    def _evaluate_lifetimes(self) -> None:
        seen = set()
        for lifetime in self.model.lifetimes:
            from engine.model.lifetime_laws import law_of

            key = key_of(lifetime.name)
            try:
                if key in seen:
                    raise ModelError(f"{lifetime.place}: another lifetime has the same name.")
                self.laws[key] = law_of(lifetime, self.scope)
            except ModelError as error:
                self.problems.append(Problem(str(error), lifetime.id))
            seen.add(key)

    def _evaluate_phases(self) -> None:
        model = self.model
        if model.mission_time.strip():
            try:
                self.mission_time = phases.duration(
                    model, self.scope, model.mission_time, "Mission time"
                )
                if not self.mission_time:
                    raise ModelError("Mission time: it must be more than 0.")
            except ModelError as error:
                self.problems.append(Problem(str(error)))
        known = {problem.message for problem in self.problems}
        for phase in model.phases:
            try:
                scope = phases.scope_during(model, phase, self.scope)
                diagram = self._during(model, phase, scope) if self._during else model
                inner = Evaluation(replace(diagram, phases=(), mission_time=""), scope)
                length = phases.duration(model, scope, phase.duration, f"{phase.place}, duration")
                self.phases.append(
                    PhaseNumbers(phase.name, length, inner, phases.jumps(model, phase, scope))
                )
            except ModelError as error:
                self.problems.append(Problem(str(error), phase.id))
                continue
            fresh = [problem for problem in inner.problems if problem.message not in known]
            self.problems += [
                replace(p, message=f"{phase.place}: {p.message}", item=phase.id) for p in fresh
            ]
        if self.phases and not self.errors and not any(phase.duration for phase in self.phases):
            self.problems.append(
                Problem("At least one phase must last some time.", model.phases[0].id)
            )
        if model.phases and any(
            part.varying for part in (self, *(p.evaluation for p in self.phases))
        ):
            message = "Phases cannot be combined with rates that use t or hazard(…)."
            self.problems.append(Problem(message, model.phases[0].id))

    def _note_varying(self, arrow: Transition, rate: Varying) -> None:
        self.varying[arrow.id] = rate
        names = [lifetime.name for lifetime in self.model.lifetimes]
        for name in rate.hazards:
            if key_of(name) not in map(key_of, names):
                self._report(
                    arrow, f"there is no lifetime {quoted(name)}.{did_you_mean(name, names)}"
                )

    def _rate_of(self, arrow: Transition) -> Decimal | None:
        """None if it is at fault, or varies with time."""
        if self.model.discrete:
            return self._value(arrow, arrow.rate, "probability")
        try:
            rate = self.scope.value_or_function(arrow.rate, "rate")
        except ExpressionError:
            return self._value(arrow, arrow.rate, "rate")  # which reports it
        if isinstance(rate, Varying):
            self._note_varying(arrow, rate)
            return None
        return rate

    def _evaluate_arrow(self, arrow: Transition) -> None:
        if arrow.rewards:
            self._evaluate_rewards(arrow)
        if not arrow.rate.strip():
            self._report(arrow, f"it needs a {self.model.rate_word}.")
            return
        if (rate := self._rate_of(arrow)) is None:
            return
        if 0 < rate < _SMALLEST_RATE:
            self._report(arrow, "it is below 1e-300, and counts as 0.", "warning")
            rate = Decimal(0)
        if (
            arrow.source == arrow.target
            and not self.model.discrete
            and not arrow.rewards
            and not with_durations_beneath(self.model, [arrow.rate])
        ):
            self._report(arrow, "in continuous time a self-loop changes nothing.", "warning")
        self.rates[arrow.id] = rate

    def _evaluate_rewards(self, item: State | Transition) -> None:
        for name, text in item.rewards.items():
            value = self._value(item, text, "number", f", reward {quoted(name)}")
            self.rewards.setdefault(item.id, {})[name] = float(value or 0)

    def _evaluate_initial(self) -> None:
        stated = [state for state in self.model.states if state.initial is not None]
        if not stated:
            self.initial = {state.id: Decimal(1) for state in self.model.states[:1]}
            return
        texts = {state.id: state.initial or "" for state in stated}
        for state in stated:
            value = self._value(state, texts[state.id], "probability", ", initial probability")
            if value is not None:
                self.initial[state.id] = value
        if len(self.initial) == len(stated):
            self._make_sum_one(stated[0], "the model's initial probabilities", texts, self.initial)

    def _complete_rows(self) -> None:
        leaving: dict[str, list[Transition]] = defaultdict(list)
        for arrow in self.model.transitions:
            leaving[arrow.source].append(arrow)
        for state in self.model.states:
            if all(arrow.id in self.rates for arrow in leaving[state.name]):
                self._complete_row(state, leaving[state.name])

    def _complete_row(self, state: State, arrows: Sequence[Transition]) -> None:
        remainder = reduce(add, (self.rates[a.id].copy_negate() for a in arrows), Decimal(1))
        texts = {arrow.id: arrow.rate for arrow in arrows}
        if is_double_rounding(texts.values(), remainder):
            remainder = Decimal(0)
        if remainder >= 0 and all(arrow.target != state.name for arrow in arrows):
            self.remainders[state.id] = remainder
            return
        advice = " If these are rates, choose continuous time." if remainder < 0 else ""
        if any(arrow.target == state.name for arrow in arrows):
            advice = ""  # rates have no loop
        self._make_sum_one(state, "the probabilities of its arrows", texts, self.rates, advice)

    def _make_sum_one(
        self,
        state: State,
        subject: str,
        texts: Mapping[int, str],
        values: dict[int, Decimal],
        advice: str = "",
    ) -> None:
        total = reduce(add, (values[key] for key in texts))
        if abs(total - 1) > FLOAT_NOISE:
            fact = f"{subject} sum to {float(total):.15g}"
            if not explained_by_rounding(texts.values(), total - 1):
                self._report(state, f"{fact}, not 1.{advice}")
                return
            self._report(state, f"{fact}; taken as rounded, and scaled to sum to 1.", "warning")
        for key in texts:
            values[key] = CONTEXT.divide(values[key], total)
