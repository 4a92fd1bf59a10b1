import math

import numpy as np
import pytest

import engine
from engine import Duration
from engine.analysis.simulation.walk import Crowd, Moves, Walk
from engine.model.activities import activities
from tests.support import CASES, close, example, simplex

SHAPES = [Duration("fixed"), Duration("weibull", 0.7), Duration("lognormal", 1.0)]


def covers(interval, expected, precision=0.1):
    """Within twice the 95% margin, which must itself be small enough to mean something."""
    return abs(interval.mean - expected) <= 2 * interval.margin <= 2 * precision * expected


def test_a_token_converges_and_leaves_each_state_as_often_as_it_enters():
    walk = Walk(Moves(engine.load(example("shutdown-policy"))), seed=1)
    for _ in range(40_000):
        walk.step()
    assert walk.shares == close([0.2179, 0.13781, 0.16786, 0.19257, 0.28385], 0.03)
    assert np.abs(np.subtract(walk.entries, walk.exits)).max() <= 1


def test_stays_that_differ_by_ten_thousand_take_similar_time_on_screen():
    moves = Moves(simplex(lambda_=1e-4, mu=1))
    assert 0.2 <= moves.screen_time(1) < moves.screen_time(1e4) < 2


def test_a_crowd_traces_the_transient_curve():
    crowd = Crowd(Moves(simplex(lambda_=0.1)), 4000, seed=1)
    crowd.advance(5)
    assert crowd.up_shares[-1] == close(0.5 + 0.5 * math.exp(-1), 0.03)


@pytest.mark.parametrize("duration", SHAPES)
def test_the_simplexs_availability_does_not_depend_on_the_distributions(duration):
    found = engine.simulate(simplex(), {"mu": duration, "λ": SHAPES[1]}, events=60_000).simulated
    assert covers(found["unavailability"], 1 / 101)
    assert covers(found["mttf"], 1000)


def test_md1_agrees_with_pollaczek_khinchine():
    found = engine.simulate(
        engine.from_template("queue", {"lambda": 0.7}), {"mu": Duration("fixed")}, events=200_000
    )
    assert covers(found.simulated["reward:jobs"], 0.7 + 0.49 / 0.6, 0.03)


def test_a_repair_in_progress_survives_another_failure():
    """Cold standby with a fixed repair: up for 1/λ after each repair starts or ends it in time."""
    model = engine.with_values(engine.load(example("cold-backup")), {"lambda": 0.5, "mu": 1})
    found, spared = (
        engine.simulate(model, {"mu": Duration("fixed")}, events=150_000).simulated,
        math.exp(-0.5),
    )
    assert covers(found["unavailability"], 1 - 2 / (1 + 2 * spared), 0.03)
    assert covers(found["mttf"], 2 + 2 / (1 - spared), 0.03)


def test_several_crews_each_have_their_own_clock():
    model = engine.from_template("machine-repair", {"N": 2, "M": 2, "lambda": 0.05})
    assert covers(
        engine.simulate(model, {"mu": Duration("fixed")}, events=100_000).simulated[
            "unavailability"
        ],
        1 / 9,
    )


def test_outcomes_of_one_activity_share_a_clock():
    found = activities(engine.load(example("fault-detection")))
    assert (found["lambda"].mean, sorted(found["lambda"].parts.values())) == (
        3600,
        close([0.01, 0.99]),
    )
    assert set(found) == {"lambda", "1/(1 s)", "1/(5 min)"}


def test_too_few_failures_are_not_passed_off_as_an_estimate(sojourn):
    arguments = ["--duration", "mu=weibull:2", "--events", 5000, "--json"]
    result = sojourn("simulate", CASES / "rare-triple.markov", *arguments).json
    assert result["mttf"]["mean"] is None
    assert "too few failures observed: 0" in result["steady_state.availability"]["reason"]
