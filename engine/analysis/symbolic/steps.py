"""The steps from a chain's equations to their solutions, each with its reason."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import assert_never

import networkx as nx

from engine.analysis.symbolic import elimination
from engine.analysis.symbolic.algebra import SymbolicChain
from engine.analysis.symbolic.elimination import Linear, Step
from engine.analysis.symbolic.equations import Equations, Notation, Writer, as_expression
from engine.analysis.symbolic.lines import Line, Section
from engine.analysis.symbolic.ratio import Ratio, TooLargeError
from engine.analysis.symbolic.symbols import Symbols
from engine.core.errors import listed
from engine.expressions.printing import PRODUCT, SUM, Printed

# Nobody solves more by hand, or copies a longer coefficient.
_MOST_UNKNOWNS, _MOST_IN_A_ROW = 6, 12
_LONGEST = 160  # characters

Namer = Callable[[Notation, int], str]


class Steps:
    def __init__(self, equations: Equations, chain: SymbolicChain, symbols: Symbols) -> None:
        self.equations, self.chain, self.symbols = equations, chain, symbols
        self.plain = equations.notations[0]
        self.one = chain.zero.like(1)

    def for_steady_state(self) -> list[Section]:
        return _folded("Solving the balance equations", self._balance())

    def for_mttf(self) -> list[Section]:
        return _folded("Solving for the MTTF", self._mean_times())

    def for_two_states_over_time(self) -> list[Section]:
        return _folded("Solving the differential equations", self._over_time())

    def _text(self, value: Ratio) -> str:
        text = self.symbols.readable(value)
        if len(text) > _LONGEST:
            raise TooLargeError
        return text

    def _exit_rate(self, state: int) -> Ratio:
        leaving = (rate for (i, _), rate in self.chain.rates.items() if i == state)
        return sum(leaving, self.chain.zero)

    def _side(
        self, notation: Notation, name: Namer, side: Linear, values: Mapping[int, Linear]
    ) -> Printed:
        """With `values` written in brackets, where their unknowns stood."""
        terms = [notation.expression(self._text(side.constant))] if side.constant else []
        for unknown, coefficient in sorted(side.terms.items()):
            symbol = name(notation, unknown)
            if unknown in values:
                value = self._side(notation, name, values[unknown], {})
                symbol = notation.style.bracket(value.text)
            terms.append(notation.times(notation.expression(self._text(coefficient)), symbol))
        return notation.total(terms)

    def _worked(self, step: Step, name: Namer) -> Line:
        def write(notation: Notation) -> str:
            sides = [name(notation, step.unknown)]
            if step.before:
                sides.append(self._side(notation, name, step.before, step.values).text)
            return " = ".join([*sides, self._side(notation, name, step.result, {}).text])

        return self.equations.line(write, step.unknown)

    def _explained(self, steps: Iterable[Step], name: Namer, source: str) -> Iterator[Line]:
        for step in steps:
            own = name(self.plain, step.unknown)
            others = " and ".join(name(self.plain, other) for other in step.values)
            match step.kind:
                case "state":
                    yield Line(f"{source} of {listed([self.plain.names[step.unknown]])} gives:")
                case "substitute":
                    yield Line(f"Put in {others}:")
                case "collect":
                    yield Line(f"Collect {own} on the left, and divide:")
                case "go back":
                    yield Line(f"Go back to {own}, and put in {others}:")
                case _:
                    assert_never(step.kind)
            yield self._worked(step, name)

    def _balance(self) -> Iterator[Line]:
        chain = self.chain
        closed, *others = nx.attracting_components(chain.graph.subgraph(chain.reachable))
        if others or len(closed) == 1:
            return
        states = sorted(closed)
        if left := [name for i, name in enumerate(self.plain.names) if i not in closed]:
            yield Line(f"The long run leaves {listed(left)} with probability 0.")
        neighbours = {*pairwise(states), *pairwise(reversed(states))}
        is_in_a_row = all(ends in neighbours for ends in chain.rates if ends[0] in closed)
        if len(states) > (_MOST_IN_A_ROW if is_in_a_row else _MOST_UNKNOWNS):
            raise TooLargeError
        first, multiples = states[0], {states[0]: self.one}
        if is_in_a_row:
            yield from self._product_form(states, multiples)
        else:
            yield Line(
                f"Express each probability in {self.plain.share(first)}. One equation follows from "
                "the others, so leave out the first."
            )
            steps = list(elimination.steps({k: self._balance_of(k, states) for k in states[1:]}))
            multiples |= {step.unknown: step.result.terms.get(first, chain.zero) for step in steps}
            yield from self._explained(steps, Notation.share, "The equation")
        yield from self._normalised(first, [multiples[state] for state in states])

    def _balance_of(self, state: int, among: Sequence[int]) -> Linear:
        leaving, rates = self._exit_rate(state), self.chain.rates
        arriving = {i: rates[i, state] / leaving for i in among if (i, state) in rates}
        return Linear(self.chain.zero, arriving)

    def _product_form(self, states: Sequence[int], multiples: dict[int, Ratio]) -> Iterator[Line]:
        """Fills in each probability as a multiple of the first."""
        yield Line(
            "This is a birth–death chain: arrows join only neighbours. So the flow from each state "
            "to the next equals the flow back, and each probability is a product of ratios."
        )
        rates, zero, first = self.chain.rates, self.chain.zero, states[0]
        for earlier, state in pairwise(states):
            yield self.equations.line(partial(_cut, earlier, state), state)
            ratio = rates[earlier, state] / rates[state, earlier]
            multiples[state] = multiples[earlier] * ratio
            step = Step("substitute", state, Linear(zero, {first: multiples[state]}))
            before = None if earlier == first else Linear(zero, {earlier: ratio})
            yield self._worked(step._replace(before=before), Notation.share)

    def _normalised(self, first: int, multiples: Sequence[Ratio]) -> Iterator[Line]:
        def summed(notation: Notation) -> str:
            total = notation.total([notation.expression(self._text(m)) for m in multiples])
            return f"{notation.times(total._replace(binding=SUM), notation.share(first)).text} = 1"

        solved = Linear(self.one / sum(multiples, self.chain.zero), {})
        yield Line("The probabilities add up to 1:")
        yield self.equations.line(summed)
        yield Line(f"Divide. Each of the others is then its multiple of {self.plain.share(first)}.")
        yield self._worked(Step("collect", first, solved), Notation.share)

    def _mean_times(self) -> Iterator[Line]:
        chain = self.chain.until_failure()
        states = [state for state in chain.reachable if chain.up[state]]
        if len(states) > _MOST_UNKNOWNS:
            raise TooLargeError
        if len(states) < 2:  # its equation is already its solution
            return
        equations = {}
        for state in reversed(states):
            leaving = self._exit_rate(state)
            shares = {
                j: chain.rates[state, j] / leaving for j in states if (state, j) in chain.rates
            }
            equations[state] = Linear(self.one / leaving, shares)
        start = next(state for state in states if chain.initial[state])
        steps = elimination.steps(equations, last=start)
        yield from self._explained(steps, Notation.time_from, "The first step out")

    def _over_time(self) -> Iterator[Line]:
        model, rates, zero = self.equations.model, self.chain.rates, self.chain.zero
        if len(model.states) != 2 or model.discrete or not rates or "t" in model.parameter_keys:
            return
        there, back = rates.get((0, 1), zero), rates.get((1, 0), zero)
        settled, start = there / (there + back), self.chain.initial[1]
        constant = next((c for c in "CKDG" if c not in model.parameter_keys), "Z")
        first, second = (self.plain.index("P", state) for state in (0, 1))

        def value(ratio: Ratio, binding: int = SUM) -> Writer:
            return as_expression(self._text(ratio), binding)

        def solution(steady: Ratio, weight: Ratio) -> Writer:
            sign, size = ("-", -weight) if self.symbols.is_negative(weight) else ("+", weight)
            decay = f"({self._text(size)})*exp(-({self._text(there + back)})*t)"
            return as_expression(f"{self._text(steady)} {sign} {decay}")

        line = partial(
            self.equations.filled,
            x=lambda notation: notation.index("P", 0),
            y=lambda notation: notation.index("P", 1),
            a=value(there, PRODUCT),
            b=value(back, PRODUCT),
            k=value(there + back, PRODUCT),
            settled=value(settled),
            start=value(start),
            C=lambda _: constant,
            weight=value(start - settled),
            first=solution(-settled + 1, settled - start),
            second=solution(settled, start - settled),
        )
        yield Line(f"The two probabilities add up to 1, so put {first} = 1 − {second}:")
        yield line(
            "d$y/dt = $a·(1 − $y(t)) − $b·$y(t)", r"\frac{d$y}{dt} = $a\,(1 - $y(t)) - $b\,$y(t)"
        )
        yield Line(f"Collect {second}. This is a linear equation of the first order:")
        yield line("d$y/dt + $k·$y(t) = $a", r"\frac{d$y}{dt} + $k\,$y(t) = $a")
        yield Line("A constant solves it. Add the solution for a right side of 0, which decays:")
        yield line("$y(t) = $settled + $C·exp(−$k·t)", r"$y(t) = $settled + $C\,e^{-$k\,t}")
        yield Line(f"The start fixes {constant}:")
        yield line("$y(0) = $start = $settled + $C", "$y(0) = $start = $settled + $C")
        yield line("$C = $weight", "$C = $weight")
        yield Line(f"Put {constant} in. The other probability is 1 minus this one.")
        yield line("$y(t) = $second", "$y(t) = $second")
        yield line("$x(t) = $first", "$x(t) = $first")


def _cut(earlier: int, later: int, notation: Notation) -> str:
    there = notation.times(notation.rate(earlier, later), notation.share(earlier))
    back = notation.times(notation.rate(later, earlier), notation.share(later))
    return f"{there.text} = {back.text}"


def _folded(title: str, lines: Iterator[Line]) -> list[Section]:
    """Nothing, where there are no steps or they would be too long to follow."""
    with suppress(TooLargeError, ZeroDivisionError):
        if found := list(lines):
            return [Section(f"{title}, step by step", found, folded=True)]
    return []
