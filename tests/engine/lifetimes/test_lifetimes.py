import math
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import engine
from engine import Lifetime, Model
from engine.templates.structures import from_lifetimes
from tests.support import close, curves, example, model_of


def having(distribution, **values):
    values = {key.rstrip("_"): str(value) for key, value in values.items()}
    return Model(lifetimes=(Lifetime("x", distribution, values),))


LAWS = [
    (having("exponential", mean="1 d"), stats.expon(scale=24), "constant"),
    (having("weibull", shape=0.3, scale=50), stats.weibull_min(0.3, scale=50), "decreasing"),
    (having("weibull", shape=2, lambda_=1e-4), stats.weibull_min(2, scale=100), "increasing"),
    (
        having("weibull", shape=2, mean=50 * math.pi**0.5),
        stats.weibull_min(2, scale=100),
        "increasing",
    ),
    (having("lognormal", sigma=1.5, median=80), stats.lognorm(1.5, scale=80), "neither"),
    (having("gamma", shape=3, mean=60), stats.gamma(3, scale=20), "increasing"),
    (having("gamma", shape=0.5, rate=0.1), stats.gamma(0.5, scale=10), "decreasing"),
    (having("hazard", hazard="0.05/sqrt(t)"), stats.weibull_min(0.5, scale=100), "decreasing"),
]


@pytest.mark.parametrize(("model", "law", "trend"), LAWS)
def test_a_lifetimes_figures(model, law, trend):
    summary = engine.lifetime_summary(model, "x", age=30, span=5)
    expected = (law.mean(), law.ppf(0.1), 1 - law.sf(35) / law.sf(30))
    assert (summary.mean, summary.rated_life, summary.failing_next) == close(expected, 1e-9)
    assert summary.curves["f"] == close(law.pdf(summary.times), 1e-9)
    assert summary.trend == trend


@pytest.mark.parametrize(("model", "law", "trend"), LAWS)
def test_the_same_lifetime_as_a_chain(model, law, trend):
    chain, times = engine.to_chain(from_lifetimes(model, ["x"], 1)), [1e-9, 1, 300]
    result = engine.reliability(chain, times)
    assert result.reliability == close(law.sf(times), 1e-7)
    assert result.unreliability[1:] == close(law.cdf(times[1:]), 1e-7)
    assert (engine.mttf(chain).value, engine.rated_life(chain).value) == close(
        (law.mean(), law.ppf(0.1)), 1e-7
    )
    assert len(curves(chain).transient.times) == 400
    with pytest.raises(engine.NoAnswerError, match="age"):
        engine.steady_state(chain)


def test_the_cooling_cartridge():
    model = engine.load(example("cooling-cartridge"))
    assert f"{engine.lifetime_summary(model, 'blower').weibull[1]:.4e}" == "3.0717e-16"
    assert round(engine.rated_life(engine.to_chain(model)).value, 1) == 58_813.7


def test_two_out_of_three_ageing_units_early_on():
    model = Model(
        lifetimes=tuple(Lifetime(name, "weibull", {"shape": "2", "scale": "1e4"}) for name in "abc")
    )
    failed = -np.expm1(-((np.array([1, 5e3]) / 1e4) ** 2))
    found = engine.reliability(engine.to_chain(from_lifetimes(model, "abc", 2)), [1, 5e3])
    assert found.unreliability == close(3 * failed**2 - 2 * failed**3, 1e-7)


def test_a_lifetime_may_be_called_system():
    laws = tuple(
        Lifetime(name, "weibull", {"shape": "2", "scale": "1"}) for name in ("System", "B")
    )
    chain = engine.to_chain(from_lifetimes(Model(lifetimes=laws), ["System", "B"], 1))
    assert engine.reliability(chain, [1]).unreliability == close([(1 - np.exp(-1)) ** 2], 1e-7)


def test_down_states_that_are_merged_do_not_count_towards_the_limit():
    assert len(from_lifetimes(Model(), [f"u{i}" for i in range(100)], 99).states) == 1 + 100 + 1


@pytest.mark.parametrize("repair", [0.1, 1e4])
def test_repair_does_not_reset_the_age_even_when_stiff(repair):
    chain = engine.to_chain(
        model_of(("Up", "Down", "wear"), ("Down", "Up", repair), down=["Down"], wear="1e-9 t")
    )

    def integrand(back):
        return 1e-9 * (500 - back) * mpmath.exp(-repair * back - 0.5e-9 * back * (1000 - back))

    expected = float(mpmath.quad(integrand, [0, 1 / repair, 40 / repair, 500]))
    assert engine.transient(chain, [500]).unavailability[0] == close(expected, 1e-7)


def test_a_hazard_that_switches_on():
    chain = engine.to_chain(model_of(("Up", "Down", "1e-4 max(0, t - 100)"), down=["Down"]))
    assert engine.reliability(chain, [50, 200]).unreliability == close([0, -math.expm1(-0.5)], 1e-7)
    assert engine.mttf(chain).value == close(100 + math.sqrt(math.pi / 2e-4), 1e-7)


def test_a_hazard_that_dies_away_may_never_strike():
    chain = engine.to_chain(model_of(("Up", "Down", "0.05 exp(-t)"), down=["Down"]))
    assert engine.mttf(chain).value == math.inf
    with pytest.raises(engine.NoAnswerError, match="never falls"):
        engine.rated_life(chain)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("1/t", "too fast towards t = 0"),
        ("1 - t", "negative"),
        ("hazard(pmp)", 'Did you mean "pump"'),
    ],
)
def test_a_bad_ageing_rate_is_named(rate, message):
    model = replace(
        model_of(("Up", "Down", rate), down=["Down"]),
        lifetimes=(Lifetime("pump", "exponential", {"rate": "1"}),),
    )
    with pytest.raises(engine.ModelError, match=f'Arrow "Up" → "Down".*{message}'):
        engine.mttf(engine.to_chain(model))


def test_the_best_replacement_age():
    law = stats.weibull_min(2.5, scale=1000)

    def cost_rate(age):
        return (law.sf(age) + 5 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0]

    best = optimize.minimize_scalar(cost_rate, bounds=(100, 2000), options={"xatol": 1e-6})
    plan = engine.lifetime_summary(
        having("weibull", shape=2.5, scale=1000, planned_cost=1, failure_cost=5), "x"
    ).replacement
    assert (plan.age, plan.saving) == close((best.x, 1 - best.fun * law.mean() / 5), 1e-4)


@pytest.mark.parametrize(
    ("shape", "planned", "reason"),
    [(1, 1, "constant"), (0.5, 1, "decreasing"), (3, 5, "costs no less")],
)
def test_when_never_to_replace(shape, planned, reason):
    model = having("weibull", shape=shape, scale=1000, planned_cost=planned, failure_cost=5)
    plan = engine.lifetime_summary(model, "x").replacement
    assert plan.age is None
    assert reason in plan.reason


def test_a_bathtub_has_three_regions():
    summary = engine.lifetime_summary(engine.load(example("bathtub")), "board")
    lowest = summary.times[summary.curves["h"].argmin()]
    assert (summary.trend, summary.regions[0] < lowest < summary.regions[1]) == ("bathtub", True)


def test_a_weibull_needs_exactly_one_scale():
    with pytest.raises(engine.ModelError, match=r'Lifetime "x".*exactly one of "scale"'):
        engine.lifetime_summary(having("weibull", shape=2, scale=1, mean=1), "x")


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (having("weibull", shape=2, lambda_=1e-4), stats.weibull_min(2, scale=100)),
        (having("weibull", shape="1 + 1", lambda_="1e-4/h^2"), stats.weibull_min(2, scale=100)),
        (having("lognormal", sigma=1.5, mu=4), stats.lognorm(1.5, scale=math.exp(4))),
        (having("lognormal", sigma=1.5, mu="ln(80 h)"), stats.lognorm(1.5, scale=80)),
    ],
)
def test_a_lifetime_is_the_same_in_another_time_unit(model, law):
    in_days = engine.with_time_unit(from_lifetimes(model, ["x"], 1), "d")
    found = engine.reliability(engine.to_chain(in_days), [2])
    assert found.unreliability == close([law.cdf(48)], 1e-7)
