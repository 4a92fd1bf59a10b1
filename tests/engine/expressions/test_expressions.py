import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Model, ModelError, Parameter
from engine.expressions.display import runs
from engine.model.scope import Scope
from tests.support import close

PARAMETERS = {"lambda": "2", "mu": "3", "lambda_c": "5", "lambda_1": "7", "N": "4", "c": "0.25"}


def value(text, role="number", unit="h", **extra):
    parameters = tuple(Parameter(*pair) for pair in (PARAMETERS | extra).items())
    return Scope(Model(time_unit=unit, parameters=parameters)).number(text, role, "Here")


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        (["λ", "lambda", r"\lambda"], 2),
        (["μ", "µ", "mu"], 3),
        (["λ_c", "lambda_c", r"\lambda_{c}"], 5),
        (["λ₁", "lambda_1", "λ1", "λ_1"], 7),
        (["2λ", "2 λ", "2·λ", "2×λ", "2*lambda", "2lambda", r"2\cdot\lambda", "λ²", "λ**2"], 4),
        (["(N−1)λ", "λμ", "3λ", "λ(N-1)"], 6),
        (["2(1-c)λ"], 3),
        (["1e-3", "1E-3", "10^-3", "1×10⁻³", ".001", "0,001", "0.1%", "1e−3", "10^(-3)"], 0.001),
        (["1/(5 min)", "1/5min", "1/5 minutes", "12/h", "12 per hour", "12 h^-1", "12 h⁻¹"], 12),
        (["2 per year", "2/y", "1/(6 months)"], 2 / 8760),
        (["500 FIT"], 5e-7),
        (["-2^2", "-(4)", "1-2-3"], -4),
        (["2^3^2", "1024/2/1"], 512),
        (["min(1,5)", "max(0,1)", "exp(0)", "log10(10)", "0^0", "binomial(7, 0)"], 1),
        (["binomial(5,2)", "sqrt(100)", "ln(exp(10))"], 10),
        (["1,000,000", "1.000.000,0"], 1e6),
    ],
)
def test_what_people_type(spellings, expected):
    assert [value(text) for text in spellings] == close([expected] * len(spellings), 1e-15)


def test_units_convert_to_the_models_time_unit():
    assert value("0.99/h", "rate", "s") == close(0.99 / 3600)
    assert value("500 FIT", "rate", "y") == close(500e-9 * 8760)
    assert value("1 wk", "duration", "d") == 7


def test_a_parameter_wins_over_a_unit():
    assert value("2h", h="7") == 14
    assert value("1/d", d="4") == 0.25


def test_differences_near_one_keep_their_digits():
    assert value("1 - c", c="0.999999999999999999") == close(1e-18, 1e-15)
    assert value("1 - exp(-1e-25)") == close(-math.expm1(-1e-25), 1e-15)
    assert value("1 - 1/3 - 1/3 - 1/3", "rate") == 0


@pytest.mark.parametrize(
    ("text", "fragments"),
    [
        ("1/2λ", ["ambiguous", "(1/2)λ", "1/(2λ)"]),
        ("1/5×10⁴", ["ambiguous", "1/(5×10⁴)"]),
        ("1,000", ["ambiguous", "1000", "1.000"]),
        ("5 min", ["a time, not a rate", "1/(5 min)"]),
        ("MTTR", ["1/MTTR"]),
        ("lamda", ['unknown parameter "lamda"', 'Did you mean "lambda"']),
        ("1 000", ["unexpected"]),
        ("(1", ["never closed"]),
        ("2*", ["missing"]),
        ("1/0", ["divides by zero"]),
        ("-1", ["negative"]),
        ("9^9^9", ["too large"]),
        ("sqrt(-1)", ["root of a negative"]),
        ("ln(0)", ["logarithm"]),
        ("log(2)", ["ln or log10"]),
        ("exp(-0,5)", ["1 argument", "point"]),
        ("1/h + 5 min", ["different units"]),
        ("__import__('os')", ["no meaning"]),
    ],
)
def test_a_bad_rate_says_why(text, fragments):
    with pytest.raises(ModelError) as error:
        value(text, "rate", MTTR="8 h")
    assert all(fragment in str(error.value) for fragment in fragments), error.value


def test_limits_on_length_and_depth():
    assert value("1+" * 4999 + "1 ") == 5000
    assert value("(" * 100 + "1" + ")" * 100) == 1
    assert value("sqrt(" * 100 + "1" + ")" * 100) == 1
    for text, limit in (("1+" * 5000 + "1", "10,000"), ("(" * 101 + "1" + ")" * 101, "100 levels")):
        with pytest.raises(ModelError, match=limit):
            value(text)


def test_parameters_may_come_in_any_order_but_not_in_a_cycle():
    assert value("a", a="2 b", b="N + 1") == 10
    scope = Scope(
        Model(parameters=(Parameter("a", "b"), Parameter("b", "2a"), Parameter("c", "1")))
    )
    assert re.search("a → b → a|b → a → b", scope.problems[0].message)
    assert scope.value("c") == 1


@pytest.mark.parametrize(
    ("text", "shown"),
    [("2*lambda_c", "2λ[c]"), ("p^2*(1-p)", "p{2}(1−p)"), ("1/2*mu", "1/2·μ"), ("2 $", "2 $")],
)
def test_labels_are_set_like_a_textbook(text, shown):
    forms = {"base": "{}", "sub": "[{}]", "super": "{{{}}}"}
    assert "".join(forms[r.level].format(r.text) for r in runs(text)).replace("\u2009", "") == shown


PIECES = [*"0129.,()^*/+-%eλ_ ⁻³₁{}\\th", "min", "exp(", "binomial(", "hazard(", "per", "1e999999"]


@settings(max_examples=1500)
@given(st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_number_or_a_located_message(text):
    runs(text)
    try:
        outcome = math.isfinite(value(text))
    except ModelError as error:
        outcome = str(error).startswith("Here: ")
    assert outcome
