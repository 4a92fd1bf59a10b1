"""The picture of a model in which all down states are drawn as one. The model is not changed."""

from collections import defaultdict
from dataclasses import replace

from engine.model import edits
from engine.model.document import Model, Transition

_OF_MERGED = 1 << 62  # marks the id of an arrow that stands for others


def hides_states(model: Model) -> bool:
    return model.merge_down and sum(state.status == "down" for state in model.states) > 1


def merged_name(model: Model) -> str:
    count = sum(state.status == "down" for state in model.states)
    return edits.free_name(f"{count} down states", model.state_named)


def pictured(model: Model) -> Model:
    """The merged state has the id and the position of the first down state.

    Arrows into it are added up. Those out of it have no one rate, and are labelled as repairs.
    """
    if not hides_states(model):
        return model
    down, name = [state for state in model.states if state.status == "down"], merged_name(model)
    names = dict.fromkeys((state.name for state in down), name)
    groups: dict[tuple[str, str], list[Transition]] = defaultdict(list)
    arrows = []
    for arrow in model.transitions:
        ends = names.get(arrow.source, arrow.source), names.get(arrow.target, arrow.target)
        if name not in ends:
            arrows.append(arrow)
        elif ends != (name, name):
            groups[ends].append(arrow)
    for (source, target), group in groups.items():
        rate = "repair" if source == name else " + ".join(arrow.rate for arrow in group)
        arrows.append(Transition(source, target, rate, id=group[0].id | _OF_MERGED))
    phases = [
        replace(phase, jumps=tuple(edits.reconnected(jump, names) for jump in phase.jumps))
        for phase in model.phases
    ]
    states = [state for state in model.states if state.status != "down"]
    return replace(
        model,
        states=(*states, replace(down[0], name=name, rewards={})),
        transitions=tuple(arrows),
        phases=tuple(phases),
        merge_down=False,
    )
