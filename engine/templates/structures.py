"""A diagram of ageing components with no repair, in series, in parallel or k out of n."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from engine.core import limits
from engine.core.errors import ModelError
from engine.diagram import layout
from engine.model import edits
from engine.model.document import Model, State, Transition


def from_lifetimes(model: Model, names: Sequence[str], needed: int) -> Model:
    """Replaces the diagram with one that is up while `needed` of those lifetimes still run."""
    if not 1 <= needed <= len(names):
        raise ModelError(
            f"The number needed must be from 1 to {len(names)}." if names else "Choose a lifetime."
        )
    tolerated = len(names) - needed
    up_states = sum(math.comb(len(names), count) for count in range(tolerated + 1))
    is_series = tolerated == 0  # it keeps a down state for each cause; any other has just one
    if up_states + (len(names) if is_series else 1) > limits.DRAWN_STATES:
        raise ModelError(f"That would be more than the limit of {limits.DRAWN_STATES:,} states.")
    system_failed = edits.free_name("System failed", {f"{name} failed" for name in names})

    def name_of(failed: Sequence[str]) -> str:
        if len(failed) > tolerated and not is_series:
            return system_failed
        in_order = [name for name in names if name in failed]
        return f"{', '.join(in_order)} failed" if failed else "Working"

    states, arrows = {"Working": State("Working")}, []
    for failed in (group for count in range(tolerated + 1) for group in combinations(names, count)):
        rates: dict[str, list[str]] = {}
        for name in (name for name in names if name not in failed):
            target = name_of([*failed, name])
            states.setdefault(
                target, State(target, "down" if len(failed) == tolerated else "degraded")
            )
            rates.setdefault(target, []).append(f"hazard({name})")
        arrows += [
            Transition(name_of(failed), target, " + ".join(terms))
            for target, terms in rates.items()
        ]
    plain = replace(model, kind="continuous", phases=(), template=None)
    return layout.with_positions(
        replace(plain, states=tuple(states.values()), transitions=tuple(arrows))
    )
