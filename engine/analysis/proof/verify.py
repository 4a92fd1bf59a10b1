"""Encloses each result of a solution, and says which of its digits are thereby proved."""

import decimal
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import flint
from flint import arb

from engine.analysis.proof.chain import BallChain
from engine.analysis.proof.expressions import Number, ball
from engine.building import build, references
from engine.core.errors import NoAnswerError
from engine.measures import number_format
from engine.measures.proofs import MOST_STATES, Proof, Verification, digits_in
from engine.measures.results import Solution
from engine.measures.table import Measure, worth_showing
from engine.model.document import Model
from engine.model.evaluation import Evaluation
from engine.numerics.stationary.gth import wide_context
from engine.solvers.solve import solve

_DIGITS = 20  # of the bounds
_LEAST_EXPONENT = -(10**17)
_PRECISIONS = (192, 512, 1536, 4096)  # in bits; the next is tried for the balls that are too wide
_PROBABILITY = Measure("steady_state", "probabilities", "", "", "probability", "", "")


class _Claim(NamedTuple):
    measure: Measure
    moment: int | None  # which of the times
    value: float
    complement: float | None


def verify(model: Model, times: Sequence[float | str] = ()) -> Verification:
    """Intervals that are proved to hold the results of a chain with constant rates.

    Args:
        model: It has at most 200 states.
        times: For the results over time: numbers in the model's unit, or text such as "20 min".

    Returns:
        `proofs` has an entry for each result, with its `path`, `time`, `computed` value, the
        decimals `lower` and `upper`, a bound on the relative `error` of the computed value, and
        the number of digits `proved` in the text that is `shown`.

    Raises:
        ModelError: The model cannot be evaluated, or a time is impossible.
        NoAnswerError: The model is too large, or is not a finite chain with constant rates.
    """
    evaluation = build.evaluate(model)
    process = build.process_of(evaluation)
    if not process.is_constant:
        raise NoAnswerError(
            f"Verify is for chains with constant rates, and this has {process.feature}."
        )
    require_small(process.size)
    if references.has_references(model):
        raise NoAnswerError("Verify cannot follow a rate that is another sheet's result.")
    moments = [
        evaluation.scope.number(time, "duration", f"Time {time}") if isinstance(time, str) else time
        for time in times
    ]
    return verify_solution(evaluation, solve(process, moments), times)


def require_small(size: int) -> None:
    if size > MOST_STATES:
        raise NoAnswerError(f"Verify is limited to {MOST_STATES} states, and there are {size:,}.")


def verify_solution(
    evaluation: Evaluation, solution: Solution, times: Sequence[float | str]
) -> Verification:
    claims = list(_claims(solution))
    balls: dict[int, arb] = {}
    for bits in _PRECISIONS:
        wide = [i for i, claim in enumerate(claims) if not _is_tight(claim, balls.get(i))]
        if not wide:
            break
        with flint.ctx.workprec(bits):
            chain = BallChain(evaluation)
            moments = [
                int(at) if solution.discrete else chain.scope.value(_text_of(time))
                for at, time in zip(solution.times, times, strict=True)
            ]
            for index in wide:
                balls[index] = _enclosure(chain, claims[index], moments)
    with flint.ctx.workprec(_PRECISIONS[-1]):
        proofs = [_proof(claim, balls[index], solution) for index, claim in enumerate(claims)]
    others = (m for m in worth_showing(solution) if not _is_covered(m))
    return Verification(proofs, [m.label for m in others if m.value(solution) is not None])


def _text_of(time: float | str) -> str:
    return time if isinstance(time, str) else repr(float(time))


def _is_covered(measure: Measure) -> bool:
    return measure.compute is not None or measure.part == "mttf"


def _claims(solution: Solution) -> Iterator[_Claim]:
    for moment in (None, *range(len(solution.times))):
        for measure in filter(_is_covered, worth_showing(solution)):
            if measure.timed == (moment is not None):
                value = measure.value(solution, moment or 0)
                if value is not None:
                    complement = measure.complement_value(solution, moment or 0)
                    yield _Claim(measure, moment, value, complement)
        part = "steady_state" if moment is None else "transient"
        result = solution.results.get(part)
        if result and result.probabilities is not None and not solution.is_about_failure:
            shares = result.probabilities if moment is None else result.probabilities[moment]
            for index, name in enumerate(solution.names):
                measure = replace(_PROBABILITY, part=part, label=f"P({name})", reward=name)
                complement = number_format.complement_of(shares, index)
                yield _Claim(measure, moment, float(shares[index]), complement)


def _enclosure(chain: BallChain, claim: _Claim, moments: Sequence[Number]) -> arb:
    time = 0 if claim.moment is None else moments[claim.moment]
    if time and not chain.model.discrete:
        time = ball(time)
    try:
        value = chain.value(claim.measure, time)
    except ZeroDivisionError:
        return arb.nan()
    return value if isinstance(value, arb) else arb(value)


def _is_tight(claim: _Claim, value: arb | None) -> bool:
    if value is None or value.is_nan():
        return False
    if claim.complement and not value.rad() < claim.complement * 1e-20:
        return False  # its text is "1 − x"
    negligible = value.abs_upper() < 1e-330
    return bool(value.is_exact() or negligible or value.rel_accuracy_bits() > 4 * _DIGITS)


def _bounds(value: arb, digits: int) -> tuple[Decimal, Decimal]:
    if not value.is_finite():
        infinity = Decimal("Infinity")
        return (infinity if value > 0 else -infinity), infinity
    middle, radius, exponent = map(int, value.mid_rad_10exp(digits + 10))
    if exponent < _LEAST_EXPONENT:  # beyond what a Decimal can hold
        tiny = wide_context(digits).scaleb(1, _LEAST_EXPONENT + 1000)
        return Decimal(0) if middle >= radius else tiny.copy_negate(), tiny
    ends = (decimal.ROUND_FLOOR, middle - radius), (decimal.ROUND_CEILING, middle + radius)
    lower, upper = (
        wide_context(digits, rounding).scaleb(Decimal(end), exponent) for rounding, end in ends
    )
    return (lower.normalize(wide_context(digits)),) * 2 if lower == upper else (lower, upper)


def _proof(claim: _Claim, value: arb, solution: Solution) -> Proof:
    measure, unit = claim.measure, solution.time_unit
    time = None if claim.moment is None else solution.times[claim.moment]
    when = "" if time is None else f" at {number_format.duration(time, unit, 12)}"
    shown = number_format.value_of(measure, claim.value, claim.complement, unit)
    return Proof(
        measure.path,
        measure.label + when,
        time,
        claim.value,
        shown,
        *_bounds(value, _DIGITS),
        _digits_proved(shown, value),
    )


def _digits_proved(shown: str, value: arb) -> int:
    count = digits_in(shown)
    if shown.startswith("∞"):
        return count if not value.is_finite() and value > 0 else 0
    if shown.startswith("1 − "):
        shown, value = shown.removeprefix("1 − "), 1 - value
    number = number_format.read_back(shown)
    lower, upper = _bounds(value, 60)
    if not number:
        return count if lower > -1e-300 and upper < 1e-300 else 0
    context = wide_context(80)
    # A tie may have been rounded either way.
    furthest = max(context.subtract(number, end).copy_abs() for end in (lower, upper))
    furthest = context.multiply(furthest, Decimal("0.999999999"))
    return sum(
        furthest <= Decimal(5).scaleb(number.adjusted() - digit) for digit in range(1, count + 1)
    )
