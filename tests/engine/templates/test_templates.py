import json
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import integrate, special

import engine
from engine.building import changes
from engine.model import edits
from engine.templates.recipes import RECIPES
from tests import reference
from tests.support import close, solve


def solved(name, times=(), **values):
    settings = {
        key.rstrip("_") if key == "lambda_" else key: value for key, value in values.items()
    }
    return solve(engine.to_chain(engine.from_template(name, settings)), times)


def test_machine_repair_has_symbolic_rates_and_the_product_form(sojourn, tmp_path):
    path = tmp_path / "m.markov"
    assert sojourn("new", "machine-repair", "--set", "M=2", "--set", "mu=1", "-o", path).status == 0
    rates = [arrow.rate for arrow in engine.load(path).transitions]
    assert rates == ["3 lambda", "2 lambda", "lambda", "mu", "2 mu", "2 mu"]
    weights = np.cumprod([1, 5e-3, 4e-3 / 2, 3e-3 / 2, 2e-3 / 2, 1e-3 / 2])
    steady = sojourn("solve", path, "--set", "N=5", "--set", "k=3", "--json").json["steady_state"]
    assert steady["unavailability"] == close(weights[3:].sum() / weights.sum())
    assert steady["rewards"]["working"] == close(weights @ np.arange(5, -1, -1) / weights.sum())


def test_standby_with_coverage():
    failure, dormant, repair, coverage = 1e-3, 2e-4, 0.1, 0.95
    onward, out = coverage * failure + dormant, failure + dormant
    expected = (failure + repair + onward) / (out * (failure + repair) - onward * repair)
    assert solved("standby", lambda_s=dormant, c=coverage).mttf.value == close(expected)


def test_shutdown_policy_capacities():
    capacities = [
        solved("shutdown-policy", f=f).steady_state.rewards["capacity"] for f in range(1, 7)
    ]
    assert np.round(capacities, 5).tolist() == [
        4.34284,
        5.34634,
        5.89802,
        6.11023,
        6.09002,
        5.89345,
    ]


@pytest.mark.parametrize(("servers", "load"), [(1, 0.5), (1, 0.99), (3, 0.99), (20, 0.7)])
def test_the_unbounded_queue_against_erlangs_formula(servers, load):
    offered = round(servers * load, 10)
    tail = offered**servers / math.factorial(servers) / (1 - load)
    empty = 1 / (sum(offered**k / math.factorial(k) for k in range(servers)) + tail)
    waiting = empty * tail * load / (1 - load)
    solution = solved("queue", c=servers, lambda_=offered, mu=1)
    assert solution.names[-1] == "…"
    assert solution.steady_state.probabilities[:2] == close([empty, empty * offered])
    assert solution.steady_state.rewards["jobs"] == close(waiting + offered)
    assert (solution.queue.utilisation, solution.queue.mean_wait) == close(
        (load, waiting / offered)
    )


@pytest.mark.parametrize(("arrival", "time"), [(0.8, 5), (0.99, 300), (1.5, 40)])
def test_the_unbounded_queue_over_time(arrival, time):
    """The chance of an empty M/M/1 queue, from its Bessel-function density."""

    def density(s):
        root = math.sqrt(arrival)
        return root / s * special.ive(1, 2 * root * s) * math.exp(-((1 - root) ** 2) * s)

    expected = 1 - integrate.quad(density, 0, time, epsabs=0, epsrel=1e-13, limit=500)[0]
    found = solved("queue", [time], lambda_=arrival, mu=1).transient.probabilities[0, 0]
    assert found == close(expected, 1e-8)


def test_an_unstable_queue_says_so():
    solution = solved("queue", lambda_=2, mu=1, c=2)
    assert solution.steady_state is None
    assert "unstable" in solution.warnings[0]


def test_a_bounded_queue_turns_jobs_away():
    solution = solved("queue", lambda_=1, mu=1, K=4)
    assert (solution.steady_state.unavailability, solution.queue.mean_response) == close((0.2, 2.5))


def test_components_agree_with_the_chain_of_individual_units():
    values = {
        "n_pump": 3,
        "lambda_pump": 0.01,
        "mu_pump": 0.5,
        "lambda_valve": 0.002,
        "mu_valve": 0.1,
    }
    model = engine.from_template(
        "components",
        values | {"beta": 0.1},
        components=["valve", "pump"],
        up="2 of pumps and valve",
    )
    assert {"All working", "valve, 2 pump failed"} <= model.state_named.keys()
    states = list(product((0, 1), repeat=4))  # the valve, then each pump; 1 is failed
    rates = np.zeros((16, 16))
    for state in states:
        here = states.index(state)
        for unit in range(4):
            there = states.index((*state[:unit], 1 - state[unit], *state[unit + 1 :]))
            if not state[unit]:
                rates[here, there] += 0.9 * 0.01 if unit else 0.002
            elif state.index(1) == unit:
                rates[here, there] += 0.5 if unit else 0.1
        rates[here, states.index((state[0], 1, 1, 1))] += 0.1 * 0.01 * (0 in state[1:])
    up = np.array([not state[0] and sum(state[1:]) <= 1 for state in states])
    expected = float(reference.long_run(rates, np.eye(16)[0])[~up].sum())
    assert engine.steady_state(engine.to_chain(model)).unavailability == close(expected)


def test_a_model_too_large_to_draw_keeps_only_its_template(sojourn, tmp_path):
    path = tmp_path / "m.markov"
    parts = [argument for name in "abcd" for argument in ("--component", f"{name}=9:0.1:0.3")]
    assert (
        sojourn(
            "new",
            "components",
            *parts,
            "--set",
            "M=36",
            "--up-when",
            "all a or 2 of (b, c, 9 of d)",
            "-o",
            path,
        ).status
        == 0
    )
    assert path.stat().st_size < 4000
    some, every = 1 - 0.25**9, 0.75**9
    fewer_than_two = (1 - some) ** 2 + 2 * some * (1 - some) * (1 - every)
    found = sojourn("solve", path, "--json").json["steady_state"]["unavailability"]
    assert found == close((1 - every) * fewer_than_two, 1e-9)


@pytest.mark.parametrize(
    ("template", "setting", "message"),
    [
        ("machine-repair", "k=4", "k is 4, but there are only N = 3"),
        ("machine-repair", "N=2.5", "whole number"),
        ("machine-repair", "N=5000000", "limit of 5,000,000"),
        ("machine-repair", "n=2", 'Did you mean "N"'),
        ("standby", "c=1.5", "cannot exceed 1"),
        ("shutdown-policy", "f=11", "only N = 10"),
        ("safety-function", "M=2", "only N = 1"),
    ],
)
def test_impossible_settings(sojourn, tmp_path, template, setting, message):
    outcome = sojourn("new", template, "--set", setting, "-o", tmp_path / "m.markov")
    assert (outcome.status, list(tmp_path.iterdir())) == (1, [])
    assert message in outcome.err


@pytest.mark.parametrize("name", [name for name in RECIPES if name != "components"])
def test_a_saved_template_is_still_attached(name, tmp_path):
    model = engine.from_template(name)
    engine.save(model, tmp_path / "m.markov")
    assert engine.load(tmp_path / "m.markov") == model


def test_a_file_edited_as_text_is_regenerated_or_detached(sojourn, tmp_path):
    path = tmp_path / "m.markov"
    engine.save(engine.from_template("machine-repair"), path)
    document = json.loads(path.read_text())
    document["parameters"][0]["value"] = "5"
    path.write_text(json.dumps(document))
    assert len(engine.load(path).states) == 6
    document["transitions"][0]["rate"] = "7 lambda"
    path.write_text(json.dumps(document))
    assert engine.load(path).transitions[0].rate == "7 lambda"
    assert "no longer follows its template" in sojourn("solve", path, "--json").json["warnings"][0]


def test_moving_a_state_keeps_the_template_and_changing_a_rate_detaches_it():
    model = engine.from_template("machine-repair")
    moved = changes.settled(edits.move(model, {model.states[0].id: (5, 5)}))
    assert (moved.template, moved.notices) == (model.template, ())
    edited = changes.settled(edits.put(model, replace(model.transitions[0], rate="1")))
    assert edited.template is None
    assert "edited by hand" in engine.to_chain(edited).warnings[0]
