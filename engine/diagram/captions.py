"""Text that every picture of a model shares."""

from engine.model.activities import with_durations_beneath
from engine.model.document import DurationLaw, Model, State, Transition


def rewards_text(model: Model, item: State | Transition) -> str:
    """Empty unless the model shows its rewards."""
    if not model.show_rewards:
        return ""
    per = f"/{model.time_unit}" if isinstance(item, State) else ""
    return ", ".join(
        f"{name}: {value}" + (f" {unit}{per}" if (unit := model.reward_units.get(name)) else "")
        for name, value in item.rewards.items()
    )


def law_in_words(law: DurationLaw) -> str:
    sign = {"lognormal": "σ ", "uniform": "±"}.get(law.distribution, "")
    return f"{law.distribution.replace('w', 'W')} {sign}{law.spread[:5]}".strip()


def laws_of(model: Model, rate: str) -> list[str]:
    """Of the durations that the rate depends on."""
    return [law_in_words(p.duration) for p in with_durations_beneath(model, [rate]) if p.duration]


def remark_on(model: Model, arrow: Transition) -> str:
    """What stands under its rate: the law of its duration, and its rewards."""
    return ", ".join(filter(None, [*laws_of(model, arrow.rate), rewards_text(model, arrow)]))
