"""Every place in a model that holds an expression, and what the expression must be there."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from engine.expressions.names import key_of
from engine.model.distributions import LIFETIME_TIMES
from engine.model.document import (
    Analysis,
    Block,
    CommonCause,
    Group,
    Lifetime,
    Model,
    Parameter,
    Phase,
    State,
    Study,
    Transition,
)
from engine.model.kinds import GateKind

Purpose = Literal[
    "value",  # the definition of `parameter`
    "alternative",  # another value of `parameter`: in a phase, a range or a distribution
    "exposure",  # the time in which failures were counted, in the distribution of `parameter`
    "rate",
    "duration",
    "probability",
    "number",
    "count",
    "state reward",
    "weibull lambda",
    "log time",
]
Owner = (
    Parameter
    | State
    | Transition
    | Lifetime
    | Phase
    | Study
    | Analysis
    | Block
    | Group
    | CommonCause
    | None
)

BLOCK_PURPOSES: dict[str, Purpose] = {
    "count": "count",
    "failure_rate": "rate",
    "repair_rate": "rate",
    "test_interval": "duration",
    "first_test": "duration",
    "probability": "probability",
}


class Use(NamedTuple):
    """`owner` is None for the mission time. `parameter` is a key."""

    text: str
    purpose: Purpose
    owner: Owner
    parameter: str = ""


Rewrite = Callable[[Use], str]


def uses_of(model: Model) -> list[Use]:
    """What `rewritten` visits, in its order."""
    found: list[Use] = []

    def note(use: Use) -> str:
        found.append(use)
        return use.text

    rewritten(model, note)
    return found


def rewritten(model: Model, rewrite: Rewrite) -> Model:
    """The model with each expression replaced by what `rewrite` makes of it. Blanks stay blank."""
    visitor = _Visitor(model, rewrite)
    return replace(
        model,
        parameters=tuple(map(visitor.parameter, model.parameters)),
        states=tuple(map(visitor.state, model.states)),
        transitions=tuple(map(visitor.transition, model.transitions)),
        lifetimes=tuple(map(visitor.lifetime, model.lifetimes)),
        phases=tuple(map(visitor.phase, model.phases)),
        studies=tuple(map(visitor.study, model.studies)),
        analyses=tuple(map(visitor.analysis, model.analyses)),
        blocks=tuple(map(visitor.block, model.blocks)),
        groups=tuple(map(visitor.group, model.groups)),
        common_causes=tuple(
            replace(cause, beta=visitor.text(cause.beta, "probability", cause))
            for cause in model.common_causes
        ),
        sheets=tuple(rewritten(sheet, rewrite) for sheet in model.sheets),
        rated_at=visitor.text(model.rated_at, "probability", None),
        mission_time=visitor.text(model.mission_time, "duration", None),
    )


def lifetime_purpose(distribution: str, key: str) -> Purpose:
    if key in LIFETIME_TIMES:
        return "duration"
    if key == "lambda":
        return "weibull lambda" if distribution == "weibull" else "rate"
    if key == "mu":
        return "log time"
    return "rate" if key in ("rate", "hazard") else "number"


def uncertainty_purpose(key: str) -> Purpose:
    if key in ("median", "low", "mode", "high"):
        return "alternative"
    return "exposure" if key == "time" else "number"


class _Visitor:
    """States and arrows that do not change are kept as they are, since there can be thousands."""

    def __init__(self, model: Model, rewrite: Rewrite) -> None:
        self.rewrite = rewrite
        self.arrow_purpose: Purpose = "probability" if model.discrete else "rate"
        # A template's rewards are counts, such as jobs, and do not accrue per unit time.
        self.reward_purpose: Purpose = "number" if model.template else "state reward"

    def text(self, text: str, purpose: Purpose, owner: Owner, parameter: str = "") -> str:
        return self.rewrite(Use(text, purpose, owner, parameter)) if text.strip() else text

    def _rewards(self, item: State | Transition, purpose: Purpose) -> Mapping[str, str]:
        return {name: self.text(text, purpose, item) for name, text in item.rewards.items()}

    def parameter(self, item: Parameter) -> Parameter:
        value, law = self.text(item.value, "value", item, item.key), item.uncertainty
        if law:
            values = {
                key: self.text(text, uncertainty_purpose(key), item, item.key)
                for key, text in law.values.items()
            }
            law = replace(law, values=values)
        lasts = item.duration
        lasts = lasts and replace(lasts, spread=self.text(lasts.spread, "number", item, item.key))
        return replace(item, value=value, uncertainty=law, duration=lasts)

    def state(self, item: State) -> State:
        initial = item.initial and self.text(item.initial, "probability", item)
        rewards = self._rewards(item, self.reward_purpose)
        if (initial, rewards) == (item.initial, item.rewards):
            return item
        return replace(item, initial=initial, rewards=rewards)

    def transition(self, item: Transition) -> Transition:
        rate, rewards = (
            self.text(item.rate, self.arrow_purpose, item),
            self._rewards(item, "number"),
        )
        if (rate, rewards) == (item.rate, item.rewards):
            return item
        return replace(item, rate=rate, rewards=rewards)

    def lifetime(self, item: Lifetime) -> Lifetime:
        values = {
            key: self.text(text, lifetime_purpose(item.distribution, key), item)
            for key, text in item.values.items()
        }
        return replace(item, values=values)

    def phase(self, item: Phase) -> Phase:
        return replace(
            item,
            duration=self.text(item.duration, "duration", item),
            parameters={
                name: self.text(text, "alternative", item, key_of(name))
                for name, text in item.parameters.items()
            },
            jumps=tuple(
                replace(jump, probability=self.text(jump.probability, "probability", item))
                for jump in item.jumps
            ),
        )

    def study(self, item: Study) -> Study:
        varied, family = key_of(item.parameter), key_of(item.family)
        return replace(
            item,
            start=self.text(item.start, "alternative", item, varied),
            stop=self.text(item.stop, "alternative", item, varied),
            count=self.text(item.count, "number", item),
            at=self.text(item.at, "duration", item),
            family_values=tuple(
                self.text(text, "alternative", item, family) for text in item.family_values
            ),
        )

    def analysis(self, item: Analysis) -> Analysis:
        """A goal is kept with its unit written in, and so needs no conversion."""
        varied = key_of(item.parameter)
        return replace(
            item,
            start=self.text(item.start, "alternative", item, varied),
            stop=self.text(item.stop, "alternative", item, varied),
            at=self.text(item.at, "duration", item),
            planned_cost=self.text(item.planned_cost, "number", item),
            failure_cost=self.text(item.failure_cost, "number", item),
        )

    def block(self, item: Block) -> Block:
        texts: dict[str, Any] = {
            key: self.text(getattr(item, key), purpose, item)
            for key, purpose in BLOCK_PURPOSES.items()
        }
        own = {k: self.text(v, "alternative", item, key_of(k)) for k, v in item.parameters.items()}
        return replace(item, **texts, parameters=own)

    def group(self, item: Group) -> Group:
        return (
            replace(item, needs=self.text(item.needs, "count", item))
            if item.logic is GateKind.VOTE
            else item
        )
