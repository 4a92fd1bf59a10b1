"""Solves linear equations by substitution, and keeps each step, as one would on a board."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from engine.analysis.symbolic.ratio import Ratio


@dataclass(frozen=True)
class Linear:
    """The constant, plus each unknown times its coefficient."""

    constant: Ratio
    terms: Mapping[int, Ratio]

    def without(self, unknown: int) -> "Linear":
        return Linear(self.constant, {j: a for j, a in self.terms.items() if j != unknown})

    def times(self, factor: Ratio) -> "Linear":
        return Linear(self.constant * factor, {j: a * factor for j, a in self.terms.items()})

    def plus(self, other: "Linear") -> "Linear":
        terms = dict(self.terms)
        for unknown, coefficient in other.terms.items():
            terms[unknown] = terms[unknown] + coefficient if unknown in terms else coefficient
        return Linear(self.constant + other.constant, terms)

    def with_values(self, values: Mapping[int, "Linear"]) -> "Linear":
        result = Linear(self.constant, {j: a for j, a in self.terms.items() if j not in values})
        for unknown, value in values.items():
            result = result.plus(value.times(self.terms[unknown]))
        return result


class Step(NamedTuple):
    """`unknown` = `result`. A substitution got there by putting `values` into `before`."""

    kind: Literal["state", "substitute", "collect", "go back"]
    unknown: int
    result: Linear
    before: Linear | None = None
    values: Mapping[int, Linear] = {}


def steps(equations: Mapping[int, Linear], last: int | None = None) -> Iterator[Step]:
    """Each equation gives one unknown. Any that has no equation stays in the results.

    The equation with the fewest unsolved unknowns comes next, since it makes the least to write.
    """
    solved: dict[int, Linear] = {}

    def effort(unknown: int) -> tuple[bool, int]:
        others = equations[unknown].terms.keys() & equations.keys() - solved.keys()
        return unknown == last, len(others)

    while len(solved) < len(equations):
        unknown = min((k for k in equations if k not in solved), key=effort)
        current = equations[unknown]
        yield Step("state", unknown, current)
        for earlier, value in solved.items():
            if earlier in current.terms:
                before, current = current, current.with_values({earlier: value})
                yield Step("substitute", unknown, current, before, {earlier: value})
        if own := current.terms.get(unknown):
            current = current.without(unknown).times(own.like(1) / (-own + 1))
            yield Step("collect", unknown, current)
        solved[unknown] = current
    for unknown, before in reversed(list(solved.items())):
        if values := {j: solved[j] for j in before.terms if j in solved}:
            solved[unknown] = before.with_values(values)
            yield Step("go back", unknown, solved[unknown], before, values)
