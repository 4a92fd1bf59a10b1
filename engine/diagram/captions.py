"""Text that every picture of a model shares."""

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
