"""What causes the first failure, and when to replace a system before it comes."""

import math
import re
from dataclasses import replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from engine.analysis.studies.outcomes import ReplacementStudy
from engine.building import build, changes
from engine.core.arrays import Vector
from engine.core.errors import ModelError, NoAnswerError
from engine.expressions.names import plain_symbol
from engine.expressions.parser import parse
from engine.lifetimes.summary import Replacement
from engine.model.document import Model, Transition
from engine.model.scope import Scope
from engine.processes.process import Process
from engine.templates import recipes

_NODES, _WEIGHTS = leggauss(12)
_AGES = 160


def terms_of(text: str) -> list[str]:
    """The terms of a sum, or the whole text if anything in it is subtracted."""
    depth, start, terms = 0, 0, []
    for index, letter in enumerate(text):
        depth += (letter in "([{") - (letter in ")]}")
        in_a_number = re.search(r"[0-9.][eE]$|[*/^]\s*$", text[:index])
        if letter in "-−" and not depth and not in_a_number:
            return [text]
        if letter == "+" and not depth and not in_a_number and text[start:index].strip():
            terms.append(text[start:index])
            start = index + 1
    return [term.strip() for term in (*terms, text[start:])]


def _cause(term: str, arrow: Transition, keys: frozenset[str]) -> str:
    expression = parse(term, keys)
    names = expression.mentions("hazard") or list(map(plain_symbol, expression.names))
    return " ".join(names) if names not in ([], ["t"]) else f"{arrow.source} → {arrow.target}"


def cause_shares(model: Model) -> dict[str, float]:
    """Each cause's share of first failures, largest first.

    A cause is the lifetime or the parameter in the last step. Each term of a failing arrow becomes
    an arrow that earns 1 under its cause, and what is earned until failure is that cause's chance.
    """
    model = changes.settled(model)
    if recipes.is_unbounded(model) or not model.states or model.phases:
        raise NoAnswerError("Causes are told apart in a drawn model with no phases.")
    down, keys = {s.name for s in model.states if s.status == "down"}, model.parameter_keys
    arrows = []
    for arrow in model.transitions:
        if arrow.source in down or arrow.target not in down:
            arrows.append(replace(arrow, rewards={}))
            continue
        for term in terms_of(arrow.rate):
            arrows.append(
                Transition(arrow.source, arrow.target, term, {_cause(term, arrow, keys): "1"})
            )
    states = tuple(replace(state, rewards={}) for state in model.states)
    counting = replace(model, states=states, transitions=tuple(arrows), template=None)
    chances = build.to_chain(counting).process.rewards_until_failure().rewards_until_failure
    total = sum(chances.values())
    return {k: v / total for k, v in sorted(chances.items(), key=lambda entry: -entry[1]) if v}


def _lived(process: Process, starts: Vector, ends: Vector) -> Vector:
    """∫R over each span, by Gauss–Legendre."""
    half = (ends - starts)[:, None] / 2
    ages = starts[:, None] + half * (1 + _NODES)
    surviving = process.reliability(ages.ravel()).reliability.reshape(ages.shape)
    return np.asarray((half * surviving) @ _WEIGHTS)


def replacement(model: Model, planned_cost: str, failure_cost: str) -> ReplacementStudy:
    """The system is made new at its first failure, or at a planned age if it gets that far.

    The cost per unit time is (planned·R + failure·F) / ∫R, taken at the planned age.
    """
    scope, process = Scope(model), build.process_for(model)
    planned = scope.number(planned_cost, "number", "Planned cost")
    failure = scope.number(failure_cost, "number", "Failure cost")
    if min(planned, failure) <= 0:
        raise ModelError("Both costs must be more than 0.")
    if process.discrete or not 0 < (life := process.mttf().value) < math.inf:
        raise NoAnswerError("Replacement needs a continuous model with a finite MTTF.")
    last = process.life_until(1 - 1e-6).value
    first = min(life * planned / failure / 10, last / 100)  # any earlier age costs more than none
    lead = np.geomspace(first * 1e-12, first, 12, endpoint=False)
    edges = np.unique([0, *lead, *np.geomspace(first, last, _AGES), *process.corners(last)])
    lived = np.append(0, np.cumsum(_lived(process, edges[:-1], edges[1:])))

    def cost_rate(ages: Vector) -> Vector:
        span = np.searchsorted(edges, ages, "right") - 1
        failed = process.reliability(ages).unreliability
        spent = lived[span] + _lived(process, edges[span], ages)
        return np.asarray((planned + (failure - planned) * failed) / spent)

    ages = near = edges[edges >= first]
    costs = rates = cost_rate(ages)
    for _ in range(5):
        best = int(rates.argmin())
        near = np.linspace(near[max(best - 1, 0)], near[min(best + 1, len(near) - 1)], 17)
        rates = cost_rate(near)
    to_failure = failure / life
    plan = Replacement(float(near[rates.argmin()]), float(rates.min()), to_failure)
    if plan.cost_rate >= to_failure * (1 - 1e-6):
        plan = Replacement(None, to_failure, to_failure, "no planned age costs less than that")
    try:
        causes = cause_shares(model)
    except NoAnswerError:
        causes = {}
    return ReplacementStudy(plan, ages, costs, causes, process.warnings)
