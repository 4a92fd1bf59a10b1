"""Says in plain words why a chain's results look the way they do."""

import math
from collections.abc import Iterator

import numpy as np

from engine.core.arrays import NEGLIGIBLE, Indices
from engine.core.errors import listed, quoted
from engine.measures.results import NO_DOWN_STATE, NO_MTBF, Solution
from engine.processes.state_space import ConstantChain, StateSpace, until_failure

_MOST_CLASSES = 3


def _named(chain: StateSpace, states: Indices) -> str:
    if len(states) <= 4:
        return listed(chain.names[index] for index in np.sort(states))
    first = ", ".join(quoted(chain.names[index]) for index in np.sort(states)[:3])
    return f"{first} and {len(states) - 3:,} more"


def on_reachability(chain: StateSpace) -> Iterator[str]:
    if len(reachable := chain.classes.reachable) < chain.size:
        unreached = np.setdiff1d(np.arange(chain.size), reachable, assume_unique=True)
        yield f"{_named(chain, unreached)} cannot be reached from the start."


def on_failing(chain: StateSpace, has_long_run: bool = True) -> Iterator[str]:
    if chain.up.all():
        yield NO_DOWN_STATE
    elif chain.up[chain.classes.reachable].all():
        yield "No down state can be reached, so the system never fails."
    else:
        if has_long_run:
            yield from _on_dead_ends(chain)
        yield from _on_first_failure(chain)


def on_classes(chain: ConstantChain) -> Iterator[str]:
    classes = chain.classes
    if classes.closed_count > 1:
        yield (
            f"The chain ends in one of {classes.closed_count:,} separate closed classes. Long-run "
            "results weight each by the chance of ending there, and depend on the start."
        )
    for states in classes.larger_closed_classes()[:_MOST_CLASSES] if chain.discrete else []:
        if (steps := chain.period_of(states)) > 1:
            yield (
                f"{_named(chain, states)} recur with period {steps}: their probabilities need "
                "not settle, so long-run results are shares of time."
            )


def _on_dead_ends(chain: StateSpace) -> Iterator[str]:
    classes = chain.classes
    recurrent = classes.recurrent
    can_recover = np.zeros(chain.size, bool)
    can_recover[classes.label[recurrent[chain.up[recurrent]]]] = True
    dead_ends = recurrent[~can_recover[classes.label[recurrent]]]
    if len(dead_ends) == len(recurrent):
        yield f"{_named(chain, dead_ends)} cannot be left, so long-run availability is 0; see MTTF."
    elif len(dead_ends):
        yield f"{_named(chain, dead_ends)} cannot be left: once there, the system stays down."


def _on_first_failure(chain: StateSpace) -> Iterator[str]:
    stopped = until_failure(chain)
    safe = stopped.classes.recurrent
    safe = np.flatnonzero(chain.up)[safe[safe < stopped.size - 1]]
    if len(safe):
        yield f"From {_named(chain, safe)} no down state can be reached, so MTTF is infinite."
    if stopped.initial[-1]:
        yield (
            f"The system starts down with probability {stopped.initial[-1]:.6g}, which MTTF and "
            "reliability count as a failure at time 0."
        )


def on_results(chain: StateSpace, solution: Solution) -> Iterator[str]:
    rows = solution.transient.probabilities if solution.transient else None
    if rows is not None and (gaps := int(np.isnan(rows).any(axis=0).sum())):
        yield f"The transient probabilities of {gaps:,} states did not converge, and are left out."
    steady = solution.steady_state
    if steady is None:
        return
    lost = chain.classes.recurrent[steady.probabilities[chain.classes.recurrent] < NEGLIGIBLE]
    if len(lost):
        yield "Some long-run probabilities are below 1e-280: they lose digits, or appear as 0."
    if steady.mtbf is None and not chain.queue:
        too_rare = chain.rate_into_down[lost].any()
        yield "Failures recur too rarely for an MTBF to be computed." if too_rare else NO_MTBF
    for name, net in steady.rewards.items():
        gross = float(steady.probabilities @ np.abs(chain.rewards[name]))
        if gross > 1e3 * abs(net):
            digits = min(math.log10(gross / abs(net)), 16) if net else 16
            yield (
                f"In reward {quoted(name)} gains and losses nearly cancel, "
                f"which costs about {digits:.0f} digits of its accuracy."
            )
