"""The working for ageing parts in series, where the first failure is the system's."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from engine.analysis.symbolic.equations import Equations, Notation, Writer, as_number, as_time
from engine.analysis.symbolic.lines import Line, Section
from engine.core.errors import NoAnswerError, quoted
from engine.expressions.names import key_of
from engine.expressions.parser import parse
from engine.expressions.printing import latex_text
from engine.lifetimes.laws import Weibull
from engine.model.document import Lifetime
from engine.model.evaluation import Evaluation
from engine.processes.process import Process

_RATED_SHARE = 0.1  # has failed by the rated life
_RATED_HAZARD = -math.log1p(-_RATED_SHARE)
_CONSTANT = ""  # in place of a lifetime's key, for the part of a rate that does not age

Hazards = dict[str, float]  # the multiple of each lifetime's hazard in a rate


class _NotASumError(Exception):
    pass


class _Hazards:
    """Computes a rate as a sum of hazards. A part that does not age is kept as its text."""

    def __init__(self, evaluation: Evaluation) -> None:
        self.scope = evaluation.scope
        self.texts = {parameter.key: parameter.value for parameter in evaluation.model.parameters}

    def of(self, text: str) -> Hazards | str:
        return parse(text, self.scope.keys).compute(self)

    def as_sum(self, value: Hazards | str) -> Hazards:
        return {_CONSTANT: float(self.scope.value(value))} if isinstance(value, str) else value

    def number(self, digits: str) -> Hazards | str:
        return digits

    def unit(self, symbol: str) -> Hazards | str:
        return f"1 {symbol}"

    def name(self, key: str) -> Hazards | str:
        if key not in self.texts:
            raise _NotASumError  # it is the time
        return key if key in self.scope.numbers else self.of(self.texts[key])

    def hazard(self, key: str) -> Hazards | str:
        return {key: 1.0}

    def apply(self, operation: str, operands: Sequence[Hazards | str]) -> Hazards | str:
        first, last = operands[0], operands[-1]
        if all(isinstance(operand, str) for operand in operands):
            if operation in ("+", "-", "*", "/", "^"):
                return f"({first}) {operation} ({last})"
            return f"{'-' if operation == 'negate' else operation}({', '.join(map(str, operands))})"
        if operation == "+":
            return _added([self.as_sum(first), self.as_sum(last)])
        if operation == "*" and isinstance(first, str):
            first, last = last, first
        if operation in ("*", "/") and isinstance(first, dict) and isinstance(last, str):
            factor = float(self.scope.value(last)) ** (1 if operation == "*" else -1)
            return {key: multiple * factor for key, multiple in first.items()}
        raise _NotASumError


def _added(sums: Sequence[Hazards]) -> Hazards:
    total: Hazards = defaultdict(float)
    for hazards in sums:
        for key, multiple in hazards.items():
            total[key] += multiple
    return dict(total)


class _Part(NamedTuple):
    lifetime: Lifetime | None  # None for the constant rate, which is then the `multiple`
    multiple: float
    law: Weibull | None

    @property
    def coefficient(self) -> float:
        """λ, in H = λ·t^a, of one unit."""
        assert self.law is not None
        return float(self.law.scale**-self.law.shape)

    def subscript(self, notation: Notation) -> str:
        name = self.lifetime.name if self.lifetime else "constant"
        return notation.pick(f"_{name}", rf"_{{\text{{{latex_text(name)}}}}}")


def _parts(evaluation: Evaluation) -> list[_Part]:
    """None, unless every arrow out of the start leads to a down state."""
    model = evaluation.model
    starts = [state for state in model.states if evaluation.initial.get(state.id)]
    if model.phases or len(starts) != 1 or starts[0].status == "down":
        return []
    arrows = [t for t in model.transitions if t.source == starts[0].name != t.target]
    if any(model.state_named[arrow.target].status != "down" for arrow in arrows):
        return []
    algebra = _Hazards(evaluation)
    try:
        hazards = _added([algebra.as_sum(algebra.of(arrow.rate)) for arrow in arrows])
    except _NotASumError:
        return []
    lifetimes = {key_of(lifetime.name): lifetime for lifetime in model.lifetimes}
    parts = []
    for key, multiple in hazards.items():
        law = Weibull(1.0) if key == _CONSTANT else evaluation.laws[key]
        parts.append(_Part(lifetimes.get(key), multiple, law if isinstance(law, Weibull) else None))
    return [part for part in parts if part.multiple]


def sections(equations: Equations, evaluation: Evaluation, process: Process) -> list[Section]:
    if not (parts := _parts(evaluation)):
        return []
    working = _Working(equations, parts)
    return [
        Section("Each part's hazard", list(working.hazards())),
        Section("Reliability of the series", [*working.reliability(), *working.life(process)]),
    ]


class _Working:
    def __init__(self, equations: Equations, parts: list[_Part]) -> None:
        self.line, self.parts = equations.filled, parts
        self.unit = equations.model.time_unit
        self.terms: dict[float, float] = defaultdict(float)  # λ of the whole, for each shape
        for part in parts:
            if part.law:
                self.terms[part.law.shape] += part.multiple * part.coefficient
        self.others = [part for part in parts if not part.law]

    def hazards(self) -> Iterator[Line]:
        yield Line(f"H is the integral of the hazard h, and R = exp(−H). Times are in {self.unit}.")
        if any(part.law and part.lifetime for part in self.parts):
            yield Line("A Weibull life of shape a has:")
            yield self.line(
                "R(t) = exp(−λ·t^a), and h(t) = −R′(t)/R(t) = a·λ·t^(a − 1)",
                r"R(t) = e^{-\lambda t^a}, \quad h(t) = -\frac{R'(t)}{R(t)}"
                r" = a\,\lambda\,t^{a - 1}",
            )
        for part in self.parts:
            if part.lifetime is None:
                yield self.line(
                    "h$s = $v", "h$s = $v", s=part.subscript, v=as_number(part.multiple)
                )
            elif part.law is None:
                name, kind = quoted(part.lifetime.name), part.lifetime.distribution
                yield Line(f"{name} is no Weibull life, so its H ({kind}) is computed in numbers.")
            else:
                yield from self._weibull(part, part.lifetime, part.law)

    def _weibull(self, part: _Part, lifetime: Lifetime, law: Weibull) -> Iterator[Line]:
        line = partial(
            self.line, s=part.subscript, a=as_number(law.shape), v=as_number(part.coefficient)
        )
        name = quoted(lifetime.name)
        if "rated_life" in lifetime.values:
            yield Line(f"For {name}, R is 0.9 at the rated life:")
            life = as_number(float(law.age_at(_RATED_HAZARD)))
            yield line(
                "λ$s = −ln(0.9)/($L)^$a = $v",
                r"\lambda$s = \frac{-\ln 0.9}{($L)^{$a}} = $v",
                L=life,
            )
        elif "lambda" in lifetime.values:
            yield line("λ$s = $v", r"\lambda$s = $v")
        else:
            yield Line(f"For {name}, H is 1 at the scale:")
            scale = as_number(law.scale)
            yield line("λ$s = 1/($L)^$a = $v", r"\lambda$s = \frac{1}{($L)^{$a}} = $v", L=scale)
        hazard = _power_of_time(law.shape * part.coefficient, law.shape - 1)
        yield line("h$s(t) = $h", "h$s(t) = $h", h=hazard)

    def _product(self, notation: Notation) -> str:
        factors = []
        for part in self.parts:
            power = as_number(part.multiple)(notation) if part.lifetime else "1"
            raised = "" if power == "1" else notation.pick(f"^{power}", f"^{{{power}}}")
            factors.append(f"R{part.subscript(notation)}(t){raised}")
        return notation.pick("·", r"\,").join(factors)

    def _cumulative(self, notation: Notation) -> str:
        terms = [_power_of_time(value, shape)(notation) for shape, value in self.terms.items()]
        for part in self.others:
            times = "" if part.multiple == 1 else f"{as_number(part.multiple)(notation)} "
            terms.append(f"{times}H{part.subscript(notation)}(t)")
        return " + ".join(terms)

    def reliability(self) -> Iterator[Line]:
        yield Line("It works while every part does. So the R's multiply, and the H's add:")
        yield self.line("R(t) = $R = exp(−H(t))", "R(t) = $R = e^{-H(t)}", R=self._product)
        yield self.line("H(t) = $H", "H(t) = $H", H=self._cumulative)
        if not self.others:
            terms = [_power_of_time(a * value, a - 1) for a, value in self.terms.items()]
            yield Line("Its hazard is the sum of theirs:")
            yield self.line(
                "h(t) = $h", "h(t) = $h", h=lambda notation: " + ".join(t(notation) for t in terms)
            )

    def life(self, process: Process) -> Iterator[Line]:
        try:
            life = as_time(process.life_until(_RATED_SHARE).value)
        except NoAnswerError:
            return
        if self.others or len(self.terms) > 1:
            yield Line("At the rated life R is 0.9. No formula solves H(t) = −ln(0.9), so search:")
            yield self.line("B10 = $v", "B_{10} = $v", v=life)
            return
        ((shape, value),) = self.terms.items()
        yield Line("At the rated life R is 0.9, so solve H(t) = −ln(0.9):")
        yield self.line(
            "B10 = (−ln(0.9)/($l))^(1/$a) = $v",
            r"B_{10} = \left(\frac{-\ln 0.9}{$l}\right)^{1/$a} = $v",
            l=as_number(value),
            a=as_number(shape),
            v=life,
        )


def _power_of_time(coefficient: float, power: float) -> Writer:
    def write(notation: Notation) -> str:
        number, exponent = as_number(coefficient)(notation), as_number(power)(notation)
        if power == 0:
            return number
        raised = "" if power == 1 else notation.pick(f"^{exponent}", f"^{{{exponent}}}")
        return number + notation.pick("·t", r"\,t") + raised

    return write
