"""Compares what two chains do, and not how they are drawn."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from engine.analysis.comparison import merging
from engine.analysis.comparison.differences import Walk
from engine.analysis.comparison.merging import Behaviour
from engine.building import build
from engine.core.errors import ModelError, NoAnswerError, counted, listed
from engine.expressions.units import STEP, convert
from engine.model.document import Model
from engine.processes.state_space import ConstantChain

_MOST_STATES = 2000  # each round of splitting may part only one group, and reads every arrow


@dataclass(frozen=True)
class ChainComparison:
    """`warnings` says what was not compared."""

    same: bool
    differences: Sequence[str]
    warnings: Sequence[str] = ()


def compare(first: Model, second: Model) -> ChainComparison:
    """Whether two chains behave alike, whatever their names, order, layout and time unit.

    States that cannot be reached are dropped, and those that behave alike are merged. What counts
    is whether the chain is up or down as time goes on, and the rewards that both have. If neither
    can change between up and down, each move counts too.

    Args:
        first: A chain with constant rates. The sentences use its names and its time unit.
        second: Another.

    Returns:
        `same`, and otherwise a sentence in `differences` for each.

    Raises:
        ModelError: One cannot be evaluated, or is no such chain.
    """
    ours, theirs = _chain_of(first, "first"), _chain_of(second, "second")
    if difference := _in_kind_of_time(ours, theirs):
        return ChainComparison(False, [difference])
    shared = ours.rewards.keys() & theirs.rewards.keys()
    lone = sorted(ours.rewards.keys() ^ theirs.rewards.keys())
    warnings = [f"Only one has {listed(lone)}, so that reward is not compared."] if lone else []
    scale = 1 if ours.discrete else convert(1, ours.time_unit, theirs.time_unit)
    if shared and scale != 1:
        # A reward may be a count, which stays, or an income, which goes with the unit.
        warnings.append("Their time units differ, so their rewards are not compared.")
        shared = set()
    both = _behaviour(ours, shared, 1), _behaviour(theirs, shared, scale)
    moves_are_seen = all(len(set(chain.up)) == 1 for chain in both)
    if merging.start_alike(*both, moves_are_seen):
        return ChainComparison(True, [], warnings)
    simplest = [merging.merged(chain, moves_are_seen) for chain in both]
    rate, unit = ("probability", "") if ours.discrete else ("rate", f" /{ours.time_unit}")
    sentences = list(Walk(simplest[0], simplest[1], rate, unit).sentences())
    sizes = [counted(len(chain.names), "state") for chain in simplest]
    if sizes[0] != sizes[1]:
        sentences.append(
            f"With alike states merged, the first has {sizes[0]}, and the second {sizes[1]}."
        )
    return ChainComparison(
        False, sentences or ["Their arrows join the states differently."], warnings
    )


def _chain_of(model: Model, which: str) -> ConstantChain:
    process = build.process_for(model)
    try:
        chain = process.constant_chain()
    except NoAnswerError:
        raise ModelError(
            f"The {which} model cannot be compared: only a finite chain whose rates do not change "
            "can. Expand a system to its chain first, and give a queue a bounded room."
        ) from None
    if chain.size > _MOST_STATES:
        raise ModelError(
            f"The {which} model has over {_MOST_STATES:,} states, too many to compare."
        )
    return chain


def _in_kind_of_time(ours: ConstantChain, theirs: ConstantChain) -> str:
    if ours.discrete != theirs.discrete:
        discrete, continuous = ("first", "second") if ours.discrete else ("second", "first")
        return f"The {discrete} is in discrete time, and the {continuous} in continuous time."
    units = ours.time_unit, theirs.time_unit
    if ours.discrete and STEP not in units and units[0] != units[1]:
        return f"A step takes 1 {units[0]} in the first, and 1 {units[1]} in the second."
    return ""


def _behaviour(chain: ConstantChain, rewards: Collection[str], scale: float) -> Behaviour:
    """Of the states that can be reached, with rates multiplied by `scale`."""
    rates: list[dict[int, float]] = [defaultdict(float) for _ in range(chain.size)]
    arrows = chain.arrows
    for i, j, rate in zip(
        *(a.tolist() for a in (arrows.source, arrows.target, arrows.rate)), strict=True
    ):
        if rate and i != j:
            rates[i][j] += rate * scale
    kept = sorted(merging.distances(rates, chain.initial.tolist()))
    number = {state: index for index, state in enumerate(kept)}
    return Behaviour(
        [chain.names[state] for state in kept],
        chain.up[kept].tolist(),
        chain.initial[kept].tolist(),
        [{number[j]: rate for j, rate in rates[state].items()} for state in kept],
        {name: chain.rewards[name][kept].tolist() for name in sorted(rewards)},
    )
