"""Finds the parameters on which no result can depend."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from engine.core.errors import Problem
from engine.expressions.names import key_of
from engine.model.document import Block, Model, Parameter, Phase, State, Study, Transition
from engine.model.edits import names_in
from engine.model.uses import Use


def idle_parameters(
    model: Model, uses: Sequence[Use], settings: Collection[str]
) -> Iterator[Problem]:
    """`settings` has the keys of the parameters that shape a template's diagram."""
    if not (
        model.parameters and (model.transitions or model.undrawn or model.lifetimes or model.blocks)
    ):
        return
    keys = model.parameter_keys
    definitions: dict[str, list[str]] = defaultdict(list)
    diagram, elsewhere = set(), set()
    for use in uses:
        if isinstance(use.owner, Parameter):
            definitions[use.parameter] += names_in([use.text], keys)
        elif isinstance(use.owner, Block) or (
            model.sheets and use.owner and use.owner.id not in model.items
        ):
            elsewhere.add(use.text)  # in a block, or on another sheet
        elif isinstance(use.owner, Transition) or use.purpose == "state reward":
            diagram.add(use.text)
        elif isinstance(use.owner, State) or not (
            isinstance(use.owner, Phase | Study) or use.purpose == "alternative"
        ):
            elsewhere.add(use.text)
    in_diagram = [*names_in(diagram, keys), *settings]
    effective, overridden = _reached(names_in(elsewhere, keys), definitions, {})
    for phase in model.phases or [Phase("", "")]:
        own = names_in([phase.duration, *(jump.probability for jump in phase.jumps)], keys)
        overrides = {
            key_of(name): names_in([text], keys) for name, text in phase.parameters.items()
        }
        reached, replaced = _reached([*in_diagram, *own], definitions, overrides)
        effective, overridden = effective | reached, overridden | replaced
    for parameter in model.parameters:
        if parameter.key not in effective:
            cause = (
                "every phase gives it another value"
                if parameter.key in overridden
                else "no rate, reward or time depends on it"
            )
            yield Problem(f"{parameter.place} affects nothing: {cause}.", parameter.id, "warning")


def _reached(
    roots: Sequence[str],
    definitions: Mapping[str, Sequence[str]],
    overrides: Mapping[str, Sequence[str]],
) -> tuple[set[str], set[str]]:
    """The parameters whose own values the roots depend on, and those that a phase replaces."""
    seen, waiting, own_values = set(), list(roots), []
    while waiting:
        if (key := waiting.pop()) not in seen:
            seen.add(key)
            waiting += overrides.get(key, definitions.get(key, ()))
            if key in overrides.get(key, ()):
                own_values.append(key)
    outside = _reached(own_values, definitions, {})[0] if own_values else set()
    return (seen - overrides.keys()) | outside, seen & overrides.keys()
