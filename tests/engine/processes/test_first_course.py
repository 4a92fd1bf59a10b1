"""Classes, passage, absorption and the results beside them, against textbook formulas."""

import math
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.analysis.studies import first_failures
from engine.model.document import Lifetime, Model, Phase, State, Transition
from engine.solvers import structure
from tests.support import close, example, model_of, simplex, solve


def process(name):
    return engine.to_chain(engine.load(example(name))).process


def test_gamblers_ruin(sojourn):
    odds = 0.6 / 0.4
    winning = np.array([(1 - odds**i) / (1 - odds**4) for i in (1, 2, 3)])
    ruin = process("gamblers-ruin")
    assert structure.absorption_matrix(ruin).values[:, 1] == close(winning)
    assert structure.fundamental_matrix(ruin).values[:, -1] == close(
        ([1, 2, 3] - 4 * winning) / 0.2
    )
    printed = sojourn("solve", example("gamblers-ruin"), "--down", "0", "--json").json
    assert printed["failure_probability"] == close(1 - winning[1])
    assert printed["classes"][1] == {"states": ["1", "2", "3"], "closed": False, "period": 2}
    assert list(printed["recurrence_times"].values()) == [1, "inf", "inf", "inf", 1]


def test_the_weather():
    step = np.array([[0.7, 0.2, 0.1], [0.3, 0.4, 0.3], [0.2, 0.3, 0.5]])
    weather, times = process("weather"), structure.passage_matrix(process("weather")).values
    assert structure.transition_matrix(weather, 5).values == close(np.linalg.matrix_power(step, 5))
    assert times.diagonal() == close([46 / 21, 46 / 13, 46 / 12])
    assert times[1:, 0] == close(np.linalg.solve(np.eye(2) - step[1:, 1:], [1, 1]))


def test_the_chance_of_waiting_is_erlangs():
    queue = engine.to_chain(engine.from_template("queue", {"lambda": 3, "mu": 2, "c": 2}))
    assert solve(queue).queue.wait_probability == close(4.5 / (1 + 1.5 + 4.5))


@pytest.mark.parametrize(
    ("rate", "phases", "life"),
    [("0.5", (), 2), ("2 t", (), math.sqrt(math.pi) / 2), ("0.5", (Phase("P", "3"),), 2)],
)
def test_rewards_until_failure(rate, phases, life):
    states = State("Up", rewards={"pay": "7"}), State("Down", "down", rewards={"pay": "100"})
    arrows = Transition("Up", "Down", rate, {"pay": "-1"}), Transition("Down", "Up", "1")
    chain = engine.to_chain(Model(states=states, transitions=arrows, phases=phases))
    assert chain.process.rewards_until_failure().rewards_until_failure == {
        "pay": close(7 * life - 1, 1e-8)
    }


def test_a_hazard_that_dies_away_may_never_fail():
    chain = engine.to_chain(model_of(("Up", "Down", "exp(-t)"), down=["Down"]))
    assert chain.process.failure_probability().value == close(1 - math.exp(-1), 1e-8)


def test_another_rated_life(sojourn, tmp_path):
    engine.save(replace(simplex(), rated_at="99%"), tmp_path / "m.markov")
    printed = sojourn("solve", tmp_path / "m.markov", "--json").json
    assert [printed["rated_life"], printed["chosen_life"]] == close(-1000 * np.log([0.9, 0.99]))


def test_replacing_a_whole_diagram_agrees_with_replacing_its_one_lifetime():
    costs = {"planned_cost": "1", "failure_cost": "10"}
    lifetimes = tuple(
        Lifetime(n, "weibull", {"shape": "2", "scale": s, **costs})
        for n, s in (("a", "300"), ("b", "400"), ("both", "240"))
    )
    model = replace(
        model_of(("Up", "Down", "hazard(a) + hazard(b)"), down=["Down"]), lifetimes=lifetimes
    )
    study, alone = (
        first_failures.replacement(model, "1", "10"),
        engine.lifetime_summary(model, "both").replacement,
    )
    assert (study.plan.age, study.plan.cost_rate) == (
        close(alone.age, 1e-4),
        close(alone.cost_rate, 1e-8),
    )
    assert study.causes == close({"a": 0.64, "b": 0.36}, 1e-8)


def test_halting_components_are_in_series():
    values = {"lambda_a": 0.1, "mu_a": 1, "lambda_b": 0.3, "mu_b": 2}
    model = engine.from_template("components", values, components=["a", "b"], halts=True)
    assert len(model.states) == 3
    assert engine.steady_state(engine.to_chain(model)).availability == close(1 / (1 + 0.1 + 0.15))


def test_the_working_is_simplified():
    arrows = [("A", "B", "1 - p"), ("A", "C", "p"), ("B", "A", "0.3"), ("B", "C", "0.3")]
    text = engine.explain(model_of(*arrows, ("C", "A", "1"), kind="discrete", p="0.5")).text()
    assert [row.split() for row in text.splitlines()[2:5]] == [
        ["A", "B", "C"],
        ["A", "0", "1", "−", "p", "p"],
        ["B", "0.3", "0.4", "0.3"],
    ]
    assert "0.4·π_B" in text
