"""The printed working is read back, and each equation is held against numbers found apart."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import linalg

import engine
from engine import Lifetime, Parameter
from engine.model.scope import Scope
from tests.support import close, example, model_of, simplex

VALUES = {"x": 0.7, "y": 0.2, "z": 1.3}
ARROWS = st.lists(
    st.tuples(*[st.sampled_from("ABCD")] * 2, st.sampled_from(["x", "y", "2z", "x + y", "1/2.5"])),
    min_size=2,
    max_size=8,
)


def equations(model, title, **options):
    sections = [s for s in engine.explain(model, **options).sections if title in s.title]
    return [line.text for section in sections for line in section.lines if line.latex]


def sides(equation, values):
    scope = Scope(engine.Model(parameters=tuple(Parameter(k, str(v)) for k, v in values.items())))
    text = re.sub(r"E\[(\w+)\]", r"\1", equation)
    return [float(scope.value(side)) for side in text.split(" = ")]


def holds(equation, values):
    first, *others = sides(equation, values)
    return others == pytest.approx([first] * len(others), rel=2e-5, abs=0)  # decimals are rounded


def generator(model):
    names = [state.name for state in model.states]
    rates = np.zeros((len(names), len(names)))
    for arrow in model.transitions:
        rates[names.index(arrow.source), names.index(arrow.target)] += sides(arrow.rate, VALUES)[0]
    return names, rates - np.diag(rates.sum(axis=1))


@settings(max_examples=40)
@given(ARROWS)
def test_each_step_follows_from_the_balance_equations(arrows):
    ring = [(a, b, "z") for a, b in zip("ABCD", "BCDA", strict=True)]
    model = model_of(*(a for a in [*arrows, *ring] if a[0] != a[1]), **VALUES)
    names, rates = generator(model)
    shares = linalg.null_space(rates.T)[:, 0]
    assume(working := equations(model, "Solving the balance"))  # or it is too long to give
    *steps, summed, solved = working

    def scaled_to(total):
        return VALUES | {
            f"P_{n}": total * p / shares.sum() for n, p in zip(names, shares, strict=True)
        }

    # Until the probabilities are added up, any multiple of them must do.
    assert all(holds(step, scaled_to(3)) for step in steps)
    assert not holds(summed, scaled_to(3))
    assert holds(summed, scaled_to(1))
    assert holds(solved, scaled_to(1))


@settings(max_examples=40)
@given(ARROWS)
def test_each_step_towards_the_mttf_holds(arrows):
    way_down = [(a, b, "y") for a, b in zip("ABCD", "BCDF", strict=True)]
    model = model_of(*(a for a in [*way_down, *arrows] if a[0] != a[1]), down=["F"], **VALUES)
    times = np.linalg.solve(-generator(model)[1][:4, :4], np.ones(4))
    values = VALUES | {f"T_{name}": time for name, time in zip("ABCD", times, strict=True)}
    steps = equations(model, "Solving for the MTTF")
    assert all(holds(step, values) for step in steps)
    if steps:  # with many arrows they are too long to give
        assert any(step.startswith("E[T_A] = ") and step.count("E[") == 1 for step in steps)


def test_a_birth_death_chain_has_the_product_form():
    assert equations(engine.load(example("cold-backup")), "Solving the balance") == [
        "λ·P₀ = μ·P₁",
        "P₁ = (λ/μ)·P₀",
        "λ·P₁ = μ·P₂",
        "P₂ = (λ/μ)·P₁ = (λ²/μ²)·P₀",
        "(1 + λ/μ + λ²/μ²)·P₀ = 1",
        "P₀ = μ²/(λ² + λμ + μ²)",
    ]


@pytest.mark.parametrize("start", [1, 0, 0.25])
def test_each_step_of_two_states_over_time_holds(start):
    initial = {"A": str(start), "B": str(1 - start)}
    model = model_of(("A", "B", "x"), ("B", "A", "y"), down=["B"], initial=initial, **VALUES)
    rates = generator(model)[1]
    up, down = now = [start, 1 - start] @ linalg.expm(rates * 2)
    values = VALUES | {"t": 2, "up": up, "down": down, "slope": (now @ rates)[1]}
    values |= {"first": 1 - start, "C": 1 - start - 0.7 / 0.9}
    names = {"dP_B/dt": "slope", "P_B(t)": "down", "P_A(t)": "up", "P_B(0)": "first"}
    steps = equations(model, "Solving the differential")
    assert len(steps) == 7
    for step in steps:
        first, *others = sides(
            re.sub("|".join(map(re.escape, names)), lambda m: names[m[0]], step), values
        )
        assert others == pytest.approx([first] * len(others), abs=1e-14)  # a start may be 0


def test_a_queue_is_derived_for_every_n():
    lines = equations(engine.load(example("queue")), "", pi=True)
    assert {"πₙ = (1 − ρ)·ρⁿ", "P(4 or more) = 0.4096", "L = ρ/(1 − ρ) = 4"} <= set(lines)
    assert not any("π₄" in line or "μ − λ" in line for line in lines)


def test_two_servers_give_erlangs_formula():
    """For c = 2, C = 2ρ²/(1 + ρ) and L = 2ρ/(1 − ρ²)."""
    model = engine.from_template("queue", {"lambda": 1, "mu": 1, "c": 2})
    lines = equations(model, "Steady state")
    assert {"C = P_c/(1 − ρ) = 0.333333", "L = L_q + c·ρ = 1.33333"} <= set(lines)


def test_an_unstable_queue_has_no_steady_state_to_derive():
    text = engine.explain(engine.from_template("queue", {"lambda": 2})).text()
    assert "There is none" in text
    assert "converges" not in text


def test_weibull_parts_in_series():
    lines = equations(engine.load(example("cooling-cartridge")), "")
    assert "λ_blower = −ln(0.9)/(70000)^3 = 3.07174×10⁻¹⁶" in lines
    assert lines[-1].endswith("= 58813.7 h")


def test_a_series_with_copies_a_constant_rate_and_a_parameter_that_ages():
    lives = (Lifetime("a", "weibull", {"shape": "2", "scale": "100"}),)
    model = model_of(("Up", "Down", "3 w + 1/(50 h)"), down=["Down"], w="hazard(a)")
    lines = equations(replace(model, lifetimes=lives), "Reliability")
    assert "H(t) = 0.0003·t^2 + 0.02·t" in lines
    life = (math.sqrt(0.02**2 - 4 * 3e-4 * math.log(0.9)) - 0.02) / 6e-4
    assert float(lines[-1].split()[2]) == close(life, 1e-5)


def test_a_reward_is_a_table_with_its_sum():
    (table,) = equations(engine.load(example("shutdown-policy")), "capacity")
    *rows, total = (row.split() for row in table.splitlines()[1:])
    assert float(total[1]) == close(6.1102, 1e-5)
    assert sum(float(row[1]) * float(row[2]) for row in rows) == close(6.1102, 1e-5)


def test_discrete_time_balances_with_its_matrix():
    lines = equations(engine.load(example("weather")), "πP = π")
    assert lines[0] == "0.7·π_Sun + 0.3·π_Cloud + 0.2·π_Rain = π_Sun"


def test_the_user_chooses_the_letter(sojourn):
    assert "π_Up + π_Down = 1" in sojourn("explain", example("simplex"), "--letter", "pi").out
    assert "π" not in sojourn("explain", example("weather"), "--letter", "P").out


def test_plain_numbers_stay_as_typed():
    model = model_of(("A", "B", "1/86.4"), ("A", "C", "1/2.5"), ("B", "A", "1"), ("C", "A", "1"))
    text = engine.explain(model).text()
    assert "1/86.4 + 1/2.5" in text
    assert "/2160" not in text


def test_a_parameter_with_no_value_gets_its_working_in_symbols():
    model = model_of(("Up", "Down", "lambda"), ("Down", "Up", "mu"), down=["Down"], mu="")
    assert "A = μ/(μ + λ)" in equations(model, "Steady state")
    assert not re.search(r"[0-9]\.[0-9]", engine.explain(model).text())


def test_numbered_states_are_sorted_and_keep_their_start_and_their_fields():
    model = model_of(
        ("1", "2", "x"), ("1", "0", "y"), down=["0", "2"], kind="discrete", x=0.7, y=0.2
    )
    (matrix,) = equations(model, "Transition matrix")
    assert [row.split()[0] for row in matrix.splitlines()[2:]] == ["0", "1", "2"]
    assert engine.explain(model).closed_form["probabilities"] == ["0", "x/(x + y)", "y/(x + y)"]


def test_a_notebook_shows_the_working_typeset_and_names_as_text():
    shown = engine.explain(simplex())._repr_markdown_()
    assert r"\frac{\mu }{\lambda  + \mu }" in shown
    odd = engine.explain(model_of(("<b>$x$", "B b", "1")))._repr_markdown_()
    assert "<b>" not in odd
    assert "$x$" not in odd
