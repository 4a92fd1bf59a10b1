"""The closed forms of a model, as text in the expression language."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise

import networkx as nx

from engine.analysis.symbolic.algebra import SymbolicChain
from engine.analysis.symbolic.inversion import OverTime, over_time
from engine.analysis.symbolic.ratio import Ratio, TooLargeError, coefficients
from engine.analysis.symbolic.symbols import SMALL, Symbols
from engine.core.errors import NoAnswerError
from engine.model.evaluation import Evaluation
from engine.templates import recipes
from engine.templates.standard import TAIL

MOST_STATES = 40

_MOST_FOR_EACH_STATE = 4
_RARE = 10  # an arrow is rare if the others are this many times faster
_CLOSE_ENOUGH = Fraction(1, 4)


@dataclass
class ClosedForms:
    """Keys of `formulas` are availability, unavailability and mttf; those of `curves`
    availability_at and reliability_at. `reasons` says why one is missing. `chain` is what they
    were solved from, in `symbols`."""

    chain: SymbolicChain | None = None
    symbols: Symbols | None = None
    probabilities: list[str] = field(default_factory=list)
    times: dict[int, str] = field(default_factory=dict)
    formulas: dict[str, str] = field(default_factory=dict)
    leading: dict[str, tuple[str, float]] = field(default_factory=dict)
    curves: dict[str, OverTime] = field(default_factory=dict)
    state_curves: list[OverTime] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)

    @contextmanager
    def attempting(self, *keys: str) -> Iterator[None]:
        try:
            yield
        except NoAnswerError as error:
            self.reasons.update(dict.fromkeys(keys, str(error)))
        except ZeroDivisionError:
            self.reasons.update(dict.fromkeys(keys, "it divides by zero"))


def closed_forms(evaluation: Evaluation) -> ClosedForms:
    forms, model = ClosedForms(), evaluation.model
    with forms.attempting("availability", "mttf", "availability_at", "reliability_at"):
        if model.phases or evaluation.varying:
            raise NoAnswerError("the rates change with time")
        if evaluation.timed:
            raise NoAnswerError("some durations are not exponential")
        if not 0 < len(model.states) <= MOST_STATES:
            raise TooLargeError
        symbols = Symbols(model, evaluation.scope)
        chain = _chain(evaluation, symbols)
        forms.chain, forms.symbols = chain, symbols
        with forms.attempting("availability"):
            if is_unstable(evaluation):
                raise NoAnswerError("the queue is unstable")
            shares = chain.long_run()
            forms.probabilities = list(map(symbols.text, shares))
            forms.formulas["availability"] = symbols.text(chain.total(shares, True))
            _add(
                forms,
                "unavailability",
                chain.total(shares, False),
                chain,
                symbols,
                lambda c: c.total(c.long_run(), False),
            )
        with forms.attempting("mttf"):
            if is_unstable(evaluation) and chain.up[-1] and not all(chain.up):
                raise NoAnswerError("the queue is unstable")
            times = chain.times_to_failure()
            forms.times = {state: symbols.text(time) for state, time in times.items()}
            if (mttf := chain.mttf(times)) is None:
                raise NoAnswerError("failure may never come, so it is infinite")
            _add(forms, "mttf", mttf, chain, symbols, lambda c: c.mttf(c.times_to_failure()))
        letters = (
            c for c in "srxyzuvwabc" if not any(k.startswith(f"{c}_") for k in model.parameter_keys)
        )
        for key, subject in (("availability_at", chain), ("reliability_at", chain.until_failure())):
            with forms.attempting(key):
                if "t" in model.parameter_keys:
                    raise NoAnswerError("a parameter has the name t")
                if recipes.is_unbounded(model) and not all(chain.up):
                    raise NoAnswerError("the queue has infinitely many states")
                forms.curves[key] = over_time(subject, symbols, model.discrete, next(letters))
        if (
            all(chain.up)
            and len(chain.up) <= _MOST_FOR_EACH_STATE
            and not model.template
            and "t" not in model.parameter_keys
        ):
            with forms.attempting("states_at"):
                alone = ([j == i for j in range(len(chain.up))] for i in range(len(chain.up)))
                chains = (replace(chain, up=up) for up in alone)
                letter = next(letters)
                forms.state_curves = [over_time(c, symbols, model.discrete, letter) for c in chains]
    return forms


def is_unstable(evaluation: Evaluation) -> bool:
    spare = recipes.in_own_names(evaluation.model.template, "c mu - lambda")
    return recipes.is_unbounded(evaluation.model) and evaluation.scope.value(spare) <= 0


def _chain(evaluation: Evaluation, symbols: Symbols) -> SymbolicChain:
    """Arrows whose rate is 0 at present are kept only if the chain's classes are the same
    with them.
    """
    model, present = evaluation.model, set()
    rates: dict[tuple[int, int], Ratio] = {}
    number = {state.name: index for index, state in enumerate(model.states)}
    totals = [symbols.zero] * len(number)
    for arrow in model.transitions:
        ends, rate = (number[arrow.source], number[arrow.target]), symbols.of(arrow.rate)
        totals[ends[0]] += rate
        if recipes.is_unbounded(model) and arrow.source == TAIL:
            # A stay among the longer queues is a busy period.
            rate -= symbols.of(recipes.in_own_names(model.template, "lambda"))
        if ends[0] != ends[1] and rate:
            rates[ends] = rates.get(ends, symbols.zero) + rate
            present.update([ends] if evaluation.rates[arrow.id] else [])
    for (source, target), rate in rates.items() if model.discrete else ():
        if model.states[source].id not in evaluation.remainders and totals[source].constant:
            rates[source, target] = rate / totals[source]  # a rounded row
    initial = [symbols.of(state.initial or "0") for state in model.states]
    if not any(initial):
        initial[0] = symbols.zero.like(1)
    initial = [share / sum(initial, symbols.zero) for share in initial]
    up = [state.status != "down" for state in model.states]
    whole, active = (
        SymbolicChain({e: r for e, r in rates.items() if e in kept}, up, initial)
        for kept in (rates, present)
    )
    return whole if _same_classes(whole, active) else active


def _same_classes(first: SymbolicChain, second: SymbolicChain) -> bool:
    def endings(chain: SymbolicChain) -> list[int]:
        return [nx.number_attracting_components(c.graph) for c in (chain, chain.until_failure())]

    return endings(first) == endings(second)


def _add(
    forms: ClosedForms,
    key: str,
    exact: Ratio,
    chain: SymbolicChain,
    symbols: Symbols,
    compute: Callable[[SymbolicChain], Ratio | None],
) -> None:
    """The formula, and its shortest leading term that is close to it at the present values."""
    forms.formulas[key] = symbols.text(exact)
    with ClosedForms().attempting():
        value, options = symbols.value(exact), []
        for slow in _rare_sets(chain, symbols) if value else ():
            marked = {
                e: rate * symbols.variable(SMALL) if e in slow else rate
                for e, rate in chain.rates.items()
            }
            if scaled := compute(SymbolicChain(marked, chain.up, chain.initial)):
                top, bottom = (
                    next(filter(None, coefficients(part, SMALL)))
                    for part in (scaled.top, scaled.bottom)
                )
                if abs(symbols.value(top / bottom) / value - 1) < _CLOSE_ENOUGH:
                    options.append((symbols.text(top / bottom), float(symbols.value(top / bottom))))
        best = min(
            options,
            key=lambda option: abs(option[1] / float(value) - 1) > 0.03 or len(option[0]) / 1e6,
            default=None,
        )
        if best and len(best[0]) < len(forms.formulas[key]) and exact.constant is None:
            forms.leading[key] = best


def _rare_sets(chain: SymbolicChain, symbols: Symbols) -> list[set[tuple[int, int]]]:
    """The arrows below each of the widest gaps between the rates."""
    values = {ends: symbols.value(rate) for ends, rate in chain.rates.items()}
    gaps = [(high / low, low) for low, high in pairwise(sorted(set(filter(None, values.values()))))]
    cuts = [low for ratio, low in sorted(gaps, reverse=True)[:2] if ratio >= _RARE]
    return [{ends for ends, value in values.items() if value <= cut} for cut in cuts]
