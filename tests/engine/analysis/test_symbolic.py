import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
import resources
from engine.model.scope import Scope
from tests.support import CASES, close, example, model_of, simplex


def agree_with_the_numbers(model, forms, time):
    """Returns how many formulas there were to compare."""
    chain = engine.to_chain(model)
    scope = Scope(
        engine.Model(
            parameters=(*model.parameters, engine.Parameter("t", str(time))),
            time_unit=model.time_unit,
        )
    )
    numbers = {
        "availability": lambda: engine.steady_state(chain).availability,
        "unavailability": lambda: engine.steady_state(chain).unavailability,
        "mttf": lambda: engine.mttf(chain).value,
        "availability_at": lambda: engine.transient(chain, [time]).availability[0],
        "reliability_at": lambda: engine.reliability(chain, [time]).reliability[0],
    }
    given_ = [key for key in numbers if forms[key] and len(forms[key]) < 10_000]
    for key in given_:
        assert float(scope.value(forms[key])) == close(numbers[key](), 1e-10), (key, forms[key])
    return len(given_)


def test_the_simplex_as_a_textbook_prints_it(sojourn):
    forms = sojourn("explain", CASES / "simplex.markov", "--json").json["closed_form"]
    assert forms["availability"] == "mu/(lambda + mu)"
    assert (
        forms["availability_at"] == "mu/(lambda + mu) + lambda/(lambda + mu)*exp(-(lambda + mu)*t)"
    )
    text = sojourn("explain", CASES / "simplex.markov").out
    assert "dP_Up/dt = −λ·P_Up(t) + μ·P_Down(t)" in text
    assert "A(t) = μ/(λ + μ) + λ/(λ + μ)·exp(−(λ + μ)·t)" in text


def test_the_outages_mttf_reduces():
    assert engine.explain(engine.load(example("outage"))).closed_form["mttf"] == "1/lambda_c"


def test_the_leading_term_of_two_units_in_parallel():
    forms = engine.explain(engine.from_template("machine-repair", {"N": 2})).closed_form
    assert (forms["mttf"], forms["mttf_leading"]) == (
        "(3*lambda + mu)/(2*lambda**2)",
        "mu/(2*lambda**2)",
    )


MODELS = {
    **{
        name: engine.load(example(name))
        for name in (
            "cold-backup",
            "fault-detection",
            "three-machines",
            "outage",
            "shutdown-policy",
            "raid",
        )
    },
    "repeated pole": model_of(("A", "B", "x"), ("B", "C", "x"), ("C", "D", "x"), down=["D"], x=0.3),
    "two endings": model_of(
        ("A", "B", "x"),
        ("A", "C", "y"),
        ("C", "D", "x"),
        ("D", "C", "exp(-y)"),
        down=["B", "D"],
        x=0.3,
        y=0.1,
    ),
    "discrete": simplex(kind="discrete", initial={"Up": "c", "Down": "1 - c"}, c=0.7),
    "discrete pair": model_of(
        ("A", "B", "x"), ("B", "A", "y"), ("B", "C", "x"), down=["C"], kind="discrete", x=0.3, y=0.1
    ),
    "discrete repeated": model_of(
        ("A", "B", "x"), ("B", "C", "x"), down=["C"], kind="discrete", x=0.3
    ),
    "standby": engine.from_template("standby", {"c": 0.9, "lambda_s": 1e-4, "spares": 2}),
}


@pytest.mark.parametrize("name", MODELS)
def test_closed_forms_agree_with_the_engine_at_random_values(name):
    model, random = MODELS[name], np.random.default_rng(3)
    forms, fixed = (
        engine.explain(model).closed_form,
        ("q", "s_0", "s_1", "s_2", "s_3", "n", "M", "spares"),
    )
    for _ in range(3):
        values = {
            p.name: round(random.uniform(0.05, 0.45), 4)
            for p in model.parameters
            if p.name not in fixed
        }
        assert agree_with_the_numbers(engine.with_values(model, values), forms, 3) >= 3


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.sampled_from("ABCD"),
            st.sampled_from("ABCD"),
            st.sampled_from(["x", "y", "2x", "x + y", "1/3", "0"]),
        ),
        min_size=1,
        max_size=7,
    )
)
def test_closed_forms_of_random_diagrams(arrows):
    model = model_of(*arrows, down=["C"], x=0.7, y=0.2)
    assert agree_with_the_numbers(model, engine.explain(model).closed_form, 2) >= 2


def test_a_formula_too_large_is_said_to_be():
    names = [f"S{i}" for i in range(7)]
    arrows = [
        (a, b, "wxyz"[(i * j + j * j // 3 + i // 2) % 4])
        for i, a in enumerate(names)
        for j, b in enumerate(names)
        if a != b
    ]
    text = engine.explain(model_of(*arrows, down=["S6"], w=1, x=2, y=3, z=4)).text()
    assert "too large to be useful" in text


def test_ageing_has_equations_and_no_closed_form():
    derivation = engine.explain(engine.load(example("bathtub")))
    assert "hazard(board)" in derivation.text()
    assert derivation.closed_form["mttf"] is None


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tmp_path):
    models = [engine.load(path) for path in resources.examples()]
    models.append(engine.from_template("queue", {"c": 3}))
    models.append(
        model_of(
            ("50% & up_1", '"a\\b" <{x}>', "λ_dd*x_y"),
            down=['"a\\b" <{x}>'],
            lambda_dd=1,
            x_y="1e-3",
        )
    )
    body = "".join(engine.explain(model).latex() for model in models)
    assert "U+" not in body
    (tmp_path / "d.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "d.tex"],
        cwd=tmp_path,
        capture_output=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout[-1500:]
