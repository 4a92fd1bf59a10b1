"""Changes to a model that come before its working is written."""

import re
from dataclasses import replace

from engine.model import edits
from engine.model.document import Model, Parameter

# Stand-ins are small, so that they can be probabilities, and unlike, so that none cancel.
_FIRST_STAND_IN, _BETWEEN_STAND_INS = 0.011, 1.07


def in_numbered_order(model: Model) -> Model:
    """States such as 2, 1, 3, 0 are sorted. An order that rises or falls is the user's own."""
    numbers = [re.findall("[0-9]{1,9}", state.name) for state in model.states]
    if model.template or any(len(found) != 1 for found in numbers):
        return model
    keys = [int(found[0]) for found in numbers]
    if len(set(keys)) < len(keys) or keys in (sorted(keys), sorted(keys, reverse=True)):
        return model
    states = list(model.states)
    if not any(state.initial for state in states):
        states[0] = replace(states[0], initial="1")  # as it was, by standing first
    order = sorted(range(len(states)), key=keys.__getitem__)
    return replace(model, states=tuple(states[index] for index in order))


def with_stand_ins(model: Model) -> tuple[Model, list[str]]:
    """With some value for each parameter that has none yet, and their names."""
    texts = [*(arrow.rate for arrow in model.transitions), *(p.value for p in model.parameters)]
    unknown = dict.fromkeys(name for text in texts for name in edits.undefined_names(model, text))
    wanting = [parameter for parameter in model.parameters if not parameter.value.strip()]
    wanting += [Parameter(name, "") for name in unknown]
    if not model.states or model.template:
        return model, []
    filled = (
        replace(parameter, value=f"{_FIRST_STAND_IN * _BETWEEN_STAND_INS**index:.5f}")
        for index, parameter in enumerate(wanting)
    )
    return edits.put(model, *filled), [parameter.name for parameter in wanting]
