import math
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine import Jump, Phase
from engine.measures.table import sil_band
from engine.model.periodic_test import with_periodic_test
from tests import reference
from tests.support import close, curves, model_of, simplex, solve


def proof_tested(rate, interval="1000"):
    return with_periodic_test(
        model_of(("Up", "Hidden", rate), down=["Hidden"]), interval, "1", {"Hidden": "Up"}
    )


@pytest.mark.parametrize("cycles", [1, 10, 10_000, 10**9])
@pytest.mark.parametrize("rate", [1e-4, 1e-20])
def test_a_perfect_test_renews_the_unit(cycles, rate):
    chain, exposure = engine.to_chain(proof_tested(rate)), rate * 1000
    mean = sum((-1) ** (k + 1) * exposure**k / math.factorial(k + 1) for k in range(1, 20))
    result = engine.transient(chain, [1000.0 * cycles])
    assert result.unavailability[0] == close(-math.expm1(-exposure))  # just before the jump
    assert result.mean_unavailability[0] == close(mean)
    assert result.expected_failures[0] == close(-cycles * math.expm1(-exposure))
    assert engine.reliability(chain, [1000.0 * cycles]).unreliability[0] == close(
        -math.expm1(-exposure * cycles)
    )
    assert engine.steady_state(chain).unavailability == close(mean)
    assert (engine.mttf(chain).value, engine.rated_life(chain).value) == close(
        (1 / rate, -math.log(0.9) / rate)
    )


def test_a_boundary_that_binary_cannot_hold_is_still_a_boundary():
    result = engine.transient(engine.to_chain(proof_tested(1, "0.1")), [0.3, 0.7, 0.1 * 3])
    assert result.unavailability == close([-math.expm1(-0.1)] * 3)


def test_a_jump_into_a_down_state_is_a_failure():
    phases = (
        Phase("Wait", "10", jumps=(Jump("Up", "Down", "0.04"),)),
        Phase("Mend", "0", jumps=(Jump("Down", "Up"),)),
    )
    chain = engine.to_chain(replace(simplex(lambda_=0, mu=0), phases=phases))
    assert engine.transient(chain, [30, 31]).expected_failures == close([0.08, 0.12])
    assert engine.reliability(chain, [31]).reliability[0] == close(0.96**3)
    assert (engine.mttf(chain).value, engine.rated_life(chain).value) == close((250, 30))
    assert engine.steady_state(chain).failure_frequency == close(0.004)


@pytest.mark.parametrize("kind", ["continuous", "discrete"])
def test_overrides_against_the_reference(kind):
    phases = (Phase("Hard", "3", {"λ": "10 lambda", "mu": "0"}), Phase("Easy", "5"))
    chain = engine.to_chain(replace(simplex(kind=kind), phases=phases))
    row, total = np.array([1.0, 0]), 0
    for duration, rates in [(3, [[0, 0.01], [0, 0]]), (5, [[0, 1e-3], [0.1, 0]])] * 2 + [
        (2, [[0, 0.01], [0, 0]])
    ]:
        row, integral = reference.at_time(np.array(rates), row, duration, kind == "discrete")
        total += integral[1]
    result = engine.transient(chain, [18])
    assert (result.unavailability[0], result.mean_unavailability[0]) == close((row[1], total / 18))


def test_curves_have_sharp_edges():
    result = curves(engine.to_chain(proof_tested(1e-4))).transient
    edge = np.searchsorted(result.times, 1000)
    assert result.times[edge + 1] - result.times[edge] < 1e-6
    assert result.unavailability[edge] > 0.09 > 1e-9 > result.unavailability[edge + 1]


def test_one_out_of_one_over_the_first_year(sojourn, tmp_path):
    sojourn("new", "safety-function", "-o", tmp_path / "m.markov")
    safety = sojourn("solve", tmp_path / "m.markov", "--json").json["safety"]
    assert (f"{safety['pfd_avg']:.4e}", safety["pfd_avg_sil"], safety["pfh_sil"]) == (
        "2.2256e-04",
        3,
        2,
    )
    assert "only the IEC 61508 band" in safety["note"]


@pytest.mark.parametrize(
    ("values", "simplified"),
    [
        ({"N": 2}, (5e-8 * 8760) ** 2 / 3),
        ({"N": 2, "beta": 0.1}, 0.1 * 5e-8 * 8760 / 2),
        ({"N": 3, "M": 2}, (5e-8 * 8760) ** 2),
        ({"PTC": 0.9, "mission": "10 y"}, 5e-8 * (0.9 * 8760 + 0.1 * 87_600) / 2),
    ],
)
def test_the_safety_function_is_near_the_first_order_formulas(values, simplified):
    model = engine.from_template(
        "safety-function", values | {"DC": 0, "lambda_D": 5e-8, "MTTR": "1 s"}
    )
    assert solve(engine.to_chain(model)).safety.pfd_avg == close(simplified, 5e-3)


def test_sil_bands_include_their_lower_ends():
    assert [sil_band("pfd_avg", value) for value in (0.1, 0.01, 9e-3, 1e-4, 1e-9)] == [
        0,
        1,
        2,
        3,
        4,
    ]


@pytest.mark.parametrize(
    ("phase", "message"),
    [
        (Phase("P", "1/h"), 'Phase "P", duration'),
        (Phase("P", "0"), "must last some time"),
        (Phase("P", "1", {"muu": "0"}), 'Did you mean "mu"'),
        (Phase("P", "1", {"mu": "-1"}), 'Phase "P": Arrow "Down" → "Up"'),
        (Phase("P", "1", jumps=(Jump("Down", "Up", "0.7"),) * 2), "sum to 1.4"),
        (Phase("P", "1", {"mu": "t"}), "cannot be combined"),
    ],
)
def test_a_bad_phase_is_named(phase, message):
    with pytest.raises(engine.ModelError, match=message):
        engine.to_graph(replace(simplex(), phases=(phase,)))
