"""Text that every picture of a model shares."""

from engine.model.activities import with_durations_beneath
from engine.model.document import Model, State, Transition


def rewards_text(model: Model, item: State | Transition) -> str:
    """Empty unless the model shows its rewards."""
    if not model.show_rewards:
        return ""
    per = f"/{model.time_unit}" if isinstance(item, State) else ""
    return ", ".join(
        f"{name}: {value}" + (f" {unit}{per}" if (unit := model.reward_units.get(name)) else "")
        for name, value in item.rewards.items()
    )


def remark_on(model: Model, arrow: Transition) -> str:
    """What stands under its rate: the law of its duration, and its rewards."""
    laws = (p.duration for p in with_durations_beneath(model, [arrow.rate]) if p.duration)
    signs = {"lognormal": "σ ", "uniform": "±"}
    marks = [
        f"{d.distribution.replace('w', 'W')} {signs.get(d.distribution, '')}{d.spread[:5]}".strip()
        for d in laws
    ]
    return ", ".join(filter(None, [*marks, rewards_text(model, arrow)]))
