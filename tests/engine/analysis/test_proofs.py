"""Verify: its bounds hold values worked out by mpmath, and it catches a wrong result."""

import json
import random
from dataclasses import replace
from decimal import Decimal

import mpmath
import numpy as np
import pytest

import engine
from engine import Model, Parameter, State, Transition, cli
from engine.analysis.proof.verify import verify_solution
from engine.building import build
from engine.core.method import Estimate
from engine.measures.table import measures_of


def unit(failure="1e-3", repair="0.1", **more):
    states = State("Up"), State("Down", status="down")
    arrows = Transition("Up", "Down", failure), Transition("Down", "Up", repair)
    return Model(states=states, transitions=arrows, **more)


def by_path(model, *times):
    return {proof.path: proof for proof in engine.verify(model, times).proofs}


def assert_holds(proof, truth):
    lower, upper = mpmath.mpf(str(proof.lower)), mpmath.mpf(str(proof.upper))
    slack = abs(truth) * mpmath.mpf("1e-40")
    assert lower - slack <= truth <= upper + slack
    assert upper - lower <= abs(truth) * 3e-19


@pytest.fixture(autouse=True)
def wide():
    with mpmath.workdps(120):
        yield


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", lambda: mpmath.mpf("1e-3")),
        ("1 - 0.999999999999999999999999999999", lambda: mpmath.mpf("1e-30")),
        ("500 FIT", lambda: mpmath.mpf("5e-7")),
        ("1/(3 y)", lambda: mpmath.mpf(1) / (3 * 8760)),
        ("-ln(0.9)/sqrt(2)", lambda: -mpmath.log("0.9") / mpmath.sqrt(2)),
        ("min(exp(-3), 2^0.5, 1) log10(5)", lambda: mpmath.exp(-3) * mpmath.log10(5)),
        ("atleast(2, 3, 0.1) binomial(5, 2)", lambda: mpmath.mpf("0.28")),
    ],
)
def test_one_unit_against_its_formulas(text, value):
    proofs, failure, repair = by_path(unit(text), "20 min"), value(), mpmath.mpf("0.1")
    total, time = failure + repair, mpmath.mpf(1) / 3
    risen = -mpmath.expm1(-total * time)
    assert_holds(proofs["steady_state.unavailability"], failure / total)
    assert_holds(proofs["steady_state.availability"], repair / total)
    assert_holds(proofs["mttf"], 1 / failure)
    assert_holds(proofs["transient.unavailability"], failure / total * risen)
    assert_holds(proofs["transient.unreliability"], -mpmath.expm1(-failure * time))
    assert_holds(
        proofs["transient.mean_unavailability"], failure / total * (1 - risen / total / time)
    )
    assert all(proof.is_whole and proof.error < 1e-13 for proof in proofs.values())


def test_a_discrete_chain_with_no_down_state():
    arrows = [("A", "B", "1/3"), ("B", "A", "0.5"), ("B", "B", "0.5")]
    model = Model(
        kind="discrete",
        states=(State("A"), State("B")),
        transitions=tuple(Transition(*arrow) for arrow in arrows),
    )
    proofs = by_path(model, 37)
    share = mpmath.mpf(2) / 5
    assert_holds(proofs["steady_state.probabilities.B"], share)
    assert_holds(proofs["transient.probabilities.B"], share * (1 - mpmath.mpf(6) ** -37))


def test_zero_and_infinity_are_proved():
    proofs = by_path(unit("1 - 1/3 - 1/3 - 1/3"), 0, 5)
    assert proofs["mttf"].lower == Decimal("Infinity")
    assert proofs["steady_state.unavailability"].upper == 0
    assert all(proof.is_whole for proof in proofs.values())


def test_a_remainder_too_small_for_the_solver_is_still_enclosed():
    proof = by_path(unit("1 - exp(-200)", "0.5", kind="discrete"), 1)["transient.reliability"]
    assert_holds(proof, mpmath.exp(-200))
    assert proof.verdict == "none"


def test_a_value_below_every_decimal_has_the_lower_bound_zero():
    proof = by_path(unit("1"), 1e18)["transient.reliability"]
    assert proof.lower <= 0 < proof.upper


def test_a_wrong_result_is_caught():
    model = unit("1/1234.56")
    solution = engine.solve(model)
    solution.results["mttf"] = Estimate(1234.91, solution.mttf.method)
    found = verify_solution(build.evaluate(model), solution, [])
    wrong = next(proof for proof in found.proofs if proof.path == "mttf")
    assert wrong.verdict == "4 of 6"
    assert wrong.error == pytest.approx(0.35 / 1234.56, rel=1e-9, abs=0)
    assert '"MTTF"' in found.summary.partition("Not covered")[0]


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (unit("1e-3 t"), "constant rates"),
        (unit("sqrt(2)^2 - 2 + 1e-3000"), "cannot be proved"),
        (engine.from_template("machine-repair", {"N": 250}), "200 states"),
    ],
)
def test_what_cannot_be_proved_is_refused(model, cause):
    with pytest.raises(engine.SojournError, match=cause):
        engine.verify(model)


@pytest.mark.parametrize("seed", range(25))
def test_the_solvers_error_estimates_hold(seed):
    """Random stiff chains, reducible ones included."""
    chance = random.Random(seed)
    size = chance.randint(3, 14)
    states = [State(f"S{i}", status="down" if i >= size - 2 else "up") for i in range(size)]
    pairs = {(i, i + 1) for i in range(size - 1)} | {
        tuple(chance.sample(range(size), 2)) for _ in range(2 * size)
    }
    arrows = [
        Transition(f"S{i}", f"S{j}", f"{chance.randint(1, 99)}e{chance.randint(-12, 2)}")
        for i, j in sorted(pairs)
    ]
    model = Model(states=tuple(states), transitions=tuple(arrows))
    times = [10.0 ** chance.randint(-3, 9)]
    solution = engine.solve(model, times)
    claimed = {m.path: m.method(solution) for m in measures_of(solution)}
    for proof in engine.verify(model, times).proofs:
        if proof.lower > 1e-280:
            # A ratio of two results may err by twice as much as either.
            assert proof.error <= 2 * claimed[proof.path].error + 4 * np.finfo(float).eps, proof


def test_rewards_and_parameters():
    model = unit("lambda", parameters=(Parameter("lambda", "1/30"),))
    up, _ = model.states
    repair = replace(model.transitions[1], rewards={"cost": "-7"})
    model = replace(
        model,
        states=(replace(up, rewards={"cost": "2"}), model.states[1]),
        transitions=(model.transitions[0], repair),
    )
    assert_holds(by_path(model)["steady_state.rewards.cost"], (6 - mpmath.mpf("0.7")) / 4)


def test_the_command_line(tmp_path, capsys):
    engine.save(unit(), path := tmp_path / "unit.markov")
    assert cli.main(["solve", str(path), "--verify", "--json", "--at", "1 d"]) == 0
    entries = {entry["measure"]: entry for entry in json.loads(capsys.readouterr().out)["verified"]}
    assert Decimal(entries["mttf"]["lower"]) <= 1000 <= Decimal(entries["mttf"]["upper"])
    assert entries["transient.reliability"]["time"] == 24
    assert cli.main(["solve", str(path), "--verify"]) == 0
    assert "Every digit shown is proved." in capsys.readouterr().out
