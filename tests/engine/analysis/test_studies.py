import csv
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats

import engine
from engine import Uncertainty
from engine.analysis.studies import importance, queries
from engine.model import edits
from tests import reference
from tests.support import CASES, close, example, model_of, simplex


def rows_of(outcome):
    return list(csv.reader(outcome.out.splitlines()))


def test_the_policy_sweep_finds_four(sojourn):
    path, measure = example("policy-sweep"), "steady_state.rewards.capacity"
    header, *rows = rows_of(sojourn("sweep", path, "--vary", "f=1:6", "--measure", measure))
    assert header == ["f", measure]
    assert [round(float(row[1]), 5) for row in rows] == [
        4.34284,
        5.34634,
        5.89802,
        6.11023,
        6.09002,
        5.89345,
    ]
    assert engine.sweep(engine.load(path), "f", range(1, 7), measure).best() == (0, 3)


def test_a_point_that_fails_is_reported_and_the_rest_go_on(sojourn):
    outcome = sojourn(
        "sweep", CASES / "simplex.markov", "--vary", "lambda=-0.1:0.2:4", "--measure", "mttf"
    )
    assert (outcome.status, rows_of(outcome)[1:]) == (
        0,
        [["-0.1", ""], ["0", "inf"], ["0.1", "10.0"], ["0.2", "5.0"]],
    )
    assert "lambda = -0.1: " in outcome.err


def test_a_logarithmic_family_of_transient_curves(sojourn):
    arguments = [
        "--vary",
        "lambda=1e-6:1e-2:3",
        "--log",
        "--family",
        "mu=1,2",
        "--measure",
        "transient.unavailability",
        "--at",
        "30 min",
    ]
    table = np.array(rows_of(sojourn("sweep", CASES / "simplex.markov", *arguments))[1:], float)
    total = table[:, :1] + [1, 2]
    assert table[:, 0].tolist() == [1e-6, 1e-4, 1e-2]
    assert table[:, 1:] == close(-table[:, :1] / total * np.expm1(-total / 2))


@pytest.mark.parametrize(
    "make",
    [
        ThreadPoolExecutor,
        lambda count: ProcessPoolExecutor(count, multiprocessing.get_context("spawn")),
    ],
)
def test_a_sweep_takes_any_executor(make):
    values = np.geomspace(1e-9, 1, 40)
    with make(1) as executor:
        result = engine.sweep(
            simplex(), "λ", values, "steady_state.unavailability", executor=executor
        )
    assert result.results[0] == close(values / (values + 0.1))


@pytest.mark.parametrize(
    ("name", "parameter"), [("fault-detection", "c"), ("shutdown-policy", "p"), ("raid", "T_r")]
)
def test_a_sweep_agrees_with_solving_each_point_alone(name, parameter):
    model, values = engine.load(example(name)), [1e-9, 0.03, 0.5, 0.999999999999]
    compared = 0
    for path in queries.choices(model):
        if path.startswith(("steady", "mttf")):
            found = engine.sweep(model, parameter, values, path).results[0]
            for value, result in zip(values, found, strict=True):
                try:
                    expected = queries.read_at(model, queries.query_for(path), {parameter: value})
                except engine.NoAnswerError:
                    assert np.isnan(result)
                    continue
                assert result == close(expected.value)
                compared += 1
    assert compared >= 10


def test_the_best_of_several_availabilities_that_round_to_one():
    assert engine.sweep(
        simplex(), "lambda", [1e-20, 1e-25, 1e-22], "steady_state.availability"
    ).best() == (0, 1)


@pytest.mark.parametrize(("target", "nines"), [("0.99999", 5), ("1 - 1e-20", 20)])
def test_the_repair_rate_that_gives_so_many_nines(target, nines):
    found = engine.find_target(
        simplex(), "mu", 1e-3, 1e30, "steady_state.availability", at_least=target
    )
    assert (found.reached, found.value) == (True, close(1e-3 * (10**nines - 1), 1e-9))


def test_the_smallest_number_of_machines(sojourn, tmp_path):
    sojourn(
        "new",
        "machine-repair",
        *("--set", "N=10", "--set", "k=10", "--set", "M=N", "--set", "mu=0.01"),
        "-o",
        tmp_path / "m.markov",
    )
    expected = next(n for n in range(10, 99) if stats.binom.sf(9, n, 10 / 11) >= 0.9999)
    arguments = [
        "target",
        tmp_path / "m.markov",
        "--vary",
        "N=1:60",
        "--measure",
        "steady_state.availability",
        "--at-least",
        "0.9999",
    ]
    assert sojourn(*arguments, "--json").json["value"] == expected
    saturated = sojourn(*arguments, "--set", "M=1")
    assert saturated.status == 1
    assert "cannot be reached" in saturated.err


def test_a_target_on_a_narrow_peak():
    model = model_of(("Up", "Down", "1 + 1e4 (x - 3.1)^2"), down=["Down"], x=1)
    assert engine.find_target(model, "x", 0, 10, "mttf", at_least=0.5).value == close(3.09, 1e-9)


def test_sensitivity_passes_through_dependent_parameters(sojourn, tmp_path):
    engine.save(simplex(mu="1/MTTR", MTTR="600 min", unused=3), tmp_path / "m.markov")
    slopes = sojourn(
        "sensitivity", tmp_path / "m.markov", "--measure", "steady_state.unavailability", "--json"
    ).json
    assert slopes["MTTR"]["derivative"] == close(1e-3 / 1.01**2)
    assert [slopes[name]["elasticity"] for name in ("lambda", "mu", "unused")] == close(
        [1 / 1.01, -1 / 1.01, 0]
    )


@pytest.mark.parametrize(
    "path", ["steady_state.availability", "mttf", "steady_state.mean_down_time"]
)
def test_sensitivity_to_every_rate_of_a_stiff_chain(path):
    """Against differences of exact fractions. Some of these elasticities are below 1e-10."""
    base = engine.load(CASES / "rare-scattered.markov")
    arrows = [(t.source, t.target, f"r{i}") for i, t in enumerate(base.transitions)]
    model = model_of(
        *arrows, down=["S6", "S7"], **{f"r{i}": t.rate for i, t in enumerate(base.transitions)}
    )
    number, up = (
        {s.name: i for i, s in enumerate(model.states)},
        np.array([s.status == "up" for s in model.states]),
    )

    def exact(changed, step):
        rates = np.zeros((8, 8))
        for index, arrow in enumerate(base.transitions):
            rates[number[arrow.source], number[arrow.target]] = float(arrow.rate) * (
                1 + step * (index == changed)
            )
        shares = reference.long_run(rates, np.eye(8)[0])
        flow = shares[up] @ np.vectorize(Fraction)(rates[np.ix_(up, ~up)]).sum(axis=1)
        return {
            "mttf": reference.mttf(rates, up, np.eye(8)[0]),
            "steady_state.availability": shares[up].sum(),
        }.get(path, shares[~up].sum() / flow)

    slopes = engine.sensitivity(model, path)
    for index in range(len(arrows)):
        expected = float((exact(index, 1e-5) - exact(index, -1e-5)) / exact(index, 0)) / 2e-5
        assert slopes[f"r{index}"].elasticity == close(expected, 1e-6)


def test_sensitivity_of_transient_measures_and_of_the_rated_life():
    def unavailability(failure):
        return (
            -failure
            / (failure + mpmath.mpf("0.1"))
            * mpmath.expm1(-5 * (failure + mpmath.mpf("0.1")))
        )

    slope = engine.sensitivity(simplex(lambda_="1e-20"), "transient.availability", at=5)["lambda"]
    assert slope.derivative == close(-float(mpmath.diff(unavailability, 1e-20)), 1e-9)
    assert engine.sensitivity(simplex(), "rated_life")["lambda"].elasticity == close(-1, 1e-9)


def test_sensitivity_with_phases_and_at_the_edge_of_a_range():
    model = engine.from_template("safety-function", {"DC": 0, "MTTR": "1e-9"})
    slopes, exposure = (
        engine.sensitivity(model, "steady_state.unavailability"),
        mpmath.mpf(5e-7) * 8760,
    )
    mean = lambda x: 1 + mpmath.expm1(-x) / x  # noqa: E731
    assert slopes["T"].elasticity == close(
        float(mpmath.diff(mean, exposure) * exposure / mean(exposure)), 1e-6
    )
    assert "N" not in slopes
    standby = engine.sensitivity(engine.from_template("standby"), "mttf")
    assert standby["c"].derivative == close(1 / 1e-3 + 0.102 * 0.1 / 1e-9, 1e-9)


def test_where_downtime_and_failures_come_from():
    chain = engine.to_chain(engine.load(example("fault-detection")))
    assert importance.downtime_shares(chain.process) == close(
        {"Undetected": 3 / 3.99, "Detected": 0.99 / 3.99}
    )
    paths = importance.failure_paths(
        engine.to_chain(engine.load(example("outage"))).process.constant_chain()
    )
    direct = (1 / 6 + 1 / 80) / (1 / 6 + 1 / 80 + 1 / 8)
    assert [(len(path.states), path.share) for path in paths] == [
        (2, close(direct)),
        (3, close(1 - direct)),
    ]


def uncertain(distribution, **values):
    model = simplex()
    spread = Uncertainty(distribution, {key: str(value) for key, value in values.items()})
    return edits.put(model, replace(model.parameters[0], uncertainty=spread))


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (
            uncertain("lognormal", error_factor=3),
            stats.lognorm(math.log(3) / 1.6448536269514722, scale=1e-3),
        ),
        (uncertain("gamma", failures=4, time="1 y"), stats.gamma(4.5, scale=1 / 8760)),
        (uncertain("uniform", low=1e-4, high="2 lambda"), stats.uniform(1e-4, 19e-4)),
        (uncertain("triangular", low=1e-4, mode=2e-4, high=5e-4), stats.triang(0.25, 1e-4, 4e-4)),
        (uncertain("beta", alpha=3, beta=900), stats.beta(3, 900)),
    ],
)
def test_uncertainty_of_the_mttf(model, law):
    spread = engine.uncertainty(model, "mttf", at_least=1 / law.ppf(0.8))
    assert [spread.percentiles[p].value for p in (5, 50, 95)] == close(
        1 / law.ppf([0.95, 0.5, 0.05]), 5e-3
    )
    assert (spread.chance, spread.histogram[1].sum()) == close((0.8, 1), 2e-3)


def test_uncertainty_on_the_command_line_is_seeded_and_has_a_band(sojourn, tmp_path):
    engine.save(uncertain("uniform", low=1e-3, high=3e-3), tmp_path / "m.markov")
    arguments = [
        "uncertainty",
        tmp_path / "m.markov",
        "--measure",
        "mttf",
        "--samples",
        256,
        "--json",
        "--band",
    ]
    result = sojourn(*arguments).json
    assert result == sojourn(*arguments).json != sojourn(*arguments, "--seed", 2).json
    assert result["mean"] == close(math.log(3) / 2e-3, 1e-3)
    assert result["band"]["95"][100] == close(
        -math.expm1(-2.9e-3 * result["band"]["times"][100]), 1e-2
    )


def test_samples_with_no_answer_are_counted():
    spread = engine.uncertainty(uncertain("uniform", low=-1e-3, high=7e-3), "mttf", samples=64)
    assert spread.failures[0].startswith("8 of 64 samples have no answer")


def test_rounding_does_not_make_a_best_point():
    model, values = engine.load(example("outage")), np.geomspace(0.01, 1, 41)
    for measure in ("steady_state.availability", "mttf"):  # neither depends on lambda_d
        assert engine.sweep(model, "lambda_d", values, measure).best() is None
        assert engine.sweep(model, "lambda_c", values, measure).best() == (0, 0)
