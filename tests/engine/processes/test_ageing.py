"""Rates that depend on age, against closed forms."""

import math
from dataclasses import replace

import mpmath
import networkx as nx
import numpy as np
import pytest
from scipy import stats

import engine
from tests import reference
from tests.support import close, model_of

FEATURES = {
    "1e-5 + 1e-2 max(0, min(1, t - 4000, 4168 - t))": 1.67,
    "1e-5 + 1e3 max(0, 0.01 - max(t - 777, 777 - t))": 0.1,
    "1e-5 + 0.02 exp(-((t - 5000)/24)^2)": 0.48 * math.sqrt(math.pi),
    "1e-5 + 1e-4 exp(-((t - 5000)/0.05)^2)": 5e-6 * math.sqrt(math.pi),
    "1e-5 + 1/(1 + ((t - 5000)/0.01)^2)": 0.01 * (math.atan(376_000) + math.atan(500_000)),
    "1e-5 + 2^(-(t - 3000)^2)": math.sqrt(math.pi / math.log(2)),
    "1e-5 + 1e-6 sqrt(max(0, t - 8660))": 1e-6 * 1000 * 2 / 3,
}


def with_weibull(model, shape, scale=1000):
    life = engine.Lifetime("x", "weibull", {"shape": str(shape), "scale": str(scale)})
    return replace(model, lifetimes=(life,))


def one_arrow(rate):
    return model_of(("Up", "Down", rate), down=["Down"])


@pytest.mark.parametrize(("rate", "extra"), FEATURES.items())
def test_no_feature_of_a_hazard_is_stepped_over(rate, extra):
    expected = -math.expm1(-0.0876 - extra)
    typed = replace(
        one_arrow("hazard(x)"), lifetimes=(engine.Lifetime("x", "hazard", {"hazard": rate}),)
    )
    for model in (one_arrow(rate), typed):
        result = engine.reliability(engine.to_chain(model), [8760])
        assert result.unreliability[0] == close(expected, result.method.error)
    summary = engine.lifetime_summary(typed, "x", 0, 8760)
    assert summary.failing_next == close(expected, 1e-8)
    assert summary.mean == close(engine.mttf(engine.to_chain(typed)).value, 1e-8)


def test_a_spike_is_seen_although_nothing_else_happens_for_ages():
    chain = engine.to_chain(one_arrow("1e-40 + 0.02 exp(-((t - 5000)/24)^2)"))
    survivors = math.exp(-0.48 * math.sqrt(math.pi))
    assert engine.mttf(chain).value == close(survivors * 1e40, 1e-8)


def test_a_rate_with_rounding_noise_at_tiny_ages():
    chain = engine.to_chain(one_arrow("1e-3 (1 - exp(-t/1e4))"))
    expected = -math.expm1(-1e-3 * (2000 + 1e4 * math.expm1(-0.2)))
    assert engine.reliability(chain, [2000]).unreliability[0] == close(expected, 1e-9)


@pytest.mark.parametrize(
    ("power", "mttf"), [(1.5, 20), (1.05, 200), (1, math.inf), (0.5, math.inf)]
)
def test_a_reliability_that_falls_as_a_power(power, mttf):
    assert engine.mttf(engine.to_chain(one_arrow(f"{power}/(t + 10)"))).value == close(mttf, 1e-7)


def test_a_hundred_ageing_units_fail_independently():
    model = with_weibull(engine.from_template("machine-repair", {"N": 100, "mu": 0}), 2)
    chain = engine.to_chain(engine.with_values(model, {"lambda": "hazard(x)"}))
    result = engine.transient(chain, [500])
    expected = stats.binom.pmf(np.arange(101), 100, -math.expm1(-0.25))
    assert result.probabilities[0] == close(expected, 1e-8)
    mttf = mpmath.quad(lambda t: 1 - (-mpmath.expm1(-(t**2))) ** 100, [0, 1.5, 2, 2.5, 3, 4, 9])
    assert engine.mttf(chain).value == close(1000 * float(mttf), 1e-8)


def test_a_tangled_diagram_of_independent_units():
    names = list("abcdefg")
    model = engine.from_template("components", {"M": 7}, components=names, up=" or ".join(names))
    rates = {f"lambda_{name}": "1e-7 t" for name in names}
    result = engine.transient(engine.to_chain(engine.with_values(model, rates)), [300])
    one = mpmath.quad(
        lambda s: 1e-7 * s * mpmath.exp(-0.1 * (300 - s) - 5e-8 * (300**2 - s**2)), [0, 200, 300]
    )
    assert result.unavailability[0] == close(float(one) ** 7, 1e-8)


def pair(shape):
    arrows = ("2", "1", "2 hazard(x)"), ("1", "0", "hazard(x)"), ("1", "2", "0.1")
    return with_weibull(model_of(*arrows, down=["0"]), shape)


def test_a_repaired_pair_that_improves_with_age_may_never_fail():
    # Its failure rate tends to 2h²/μ = 0.005/t, so reliability falls as t^-0.005.
    chain = engine.to_chain(pair(0.5))
    assert engine.mttf(chain).value == math.inf
    early, late = engine.reliability(chain, [1e20, 1e40]).reliability
    assert late / early == close(1e20**-0.005, 1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_stiff_random_chains_on_a_clock_that_speeds_up(seed):
    """With every rate a multiple of 2t, the chain at t is the constant one at t²."""
    generator = np.random.default_rng(seed)
    rates = 10 ** generator.uniform(-9, 3, (5, 5)) * (generator.random((5, 5)) < 0.6)
    rates[np.arange(4), np.arange(1, 5)] += 1e-6
    np.fill_diagonal(rates, 0)
    order = [(str(i), str(i + 1), 0) for i in range(4)]
    arrows = [(str(i), str(j), f"{float(rates[i, j])!r} * 2 t") for i, j in np.argwhere(rates)]
    result = engine.transient(engine.to_chain(model_of(*order, *arrows)), [0.01, 30, 1e6])
    for time, row in zip(result.times, result.probabilities, strict=True):
        expected = reference.at_time(rates, np.eye(5)[0], time**2)[0]
        assert row == close(np.where(expected > 1e-82, expected, 0), 10 * result.method.error)


@pytest.mark.parametrize(
    ("arrows", "warned"),
    [
        ([("2", "1", "2 hazard(x)"), ("1", "0", "hazard(x)")], False),
        ([("2", "1", "hazard(x)"), ("1", "0", "hazard(x)")], True),
        ([("2", "1", "1e-3"), ("1", "0", "hazard(x)")], True),
        ([("1", "0", "hazard(x)"), ("0", "1", "0.1")], True),
        ([("1", "0", "hazard(x)"), ("0", "1", "0")], False),
        ([("1", "0", "1e-8 t"), ("0", "1", "0.1")], True),
    ],
)
def test_repaired_and_standby_units_are_said_to_run_on_the_systems_age(arrows, warned):
    chain = engine.to_chain(with_weibull(model_of(*arrows, down=["0"]), 3))
    assert any("as bad as old" in warning for warning in chain.warnings) == warned


def test_a_python_function_as_a_rate_is_sampled_and_says_so():
    graph = nx.DiGraph([("Up", "Down", {"rate": lambda t: 2e-6 * t})])
    graph.nodes["Down"]["status"] = "down"
    chain = engine.Chain.from_graph(graph)
    assert engine.mttf(chain).value == close(500 * math.sqrt(math.pi), 1e-8)
    assert "only be sampled" in chain.warnings[0]
