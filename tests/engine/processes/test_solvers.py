import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import engine
from engine.measures.plots import Sampling
from tests.support import chain_of, close, curves, model_of, simplex, solve


def test_a_chain_from_a_plain_digraph():
    graph = nx.DiGraph([(1, 2, {"rate": 2.0}), (2, 1, {"rate": 6.0})])
    graph.nodes[2]["status"] = "down"
    assert engine.steady_state(engine.Chain.from_graph(graph)).unavailability == close(0.25)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.coo_matrix, sparse.lil_array])
def test_a_chain_from_rates_ignores_the_diagonal(form):
    chain = engine.Chain.from_rates(form([[-2, 2], [6, 99]]), up=[True, False], initial=[1, 0])
    assert engine.mttf(chain).value == close(0.5)
    assert engine.reliability(chain, [1, 2]).unreliability == close(-np.expm1([-2, -4]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, -1], [1, 0]],), 'Arrow "0" → "1"'),
        (([[0, math.nan], [1, 0]],), "finite"),
        (([[0, 1]],), "square"),
        (([[0, 1], [1, 0]], [True]), "each of the 2 states"),
        (([[0, 1], [1, 0]], None, [0.5, 0.2]), "sum to 0.7"),
    ],
)
def test_a_bad_matrix_is_refused(arguments, message):
    with pytest.raises(engine.ModelError, match=message):
        engine.Chain.from_rates(*arguments)


def test_gamblers_ruin():
    arrows = [(str(i), str(i + step), 0.5) for i in (1, 2, 3) for step in (1, -1)]
    chain = chain_of(model_of(*arrows, kind="discrete"))
    ends = dict(zip(chain.names, engine.absorption(chain).probabilities, strict=True))
    assert ends == close({"0": 0.75, "4": 0.25, "1": 0, "2": 0, "3": 0})
    assert engine.passage_time(chain, ["0", "4"], source="2").value == close(4)
    assert engine.passage_time(chain, "4").value == math.inf
    assert engine.passage_time(chain, "2", source="2").value == 0


def test_holding_times_and_visit_frequencies():
    chain = chain_of(simplex())
    assert engine.holding_times(chain) == close([1000, 10])
    assert engine.steady_state(chain).visit_frequencies == close([1 / 1010] * 2)


@pytest.mark.parametrize("rate", [1e-200, 1e-9, 1, 1e9])
def test_rated_life_of_an_exponential(rate):
    life = engine.rated_life(chain_of(simplex(lambda_=rate))).value
    assert life == close(-math.log(0.9) / rate)


@pytest.mark.parametrize(("p", "steps"), [(0.1, 1), (0.01, 11), (1e-9, 105_360_516)])
def test_rated_life_in_steps(p, steps):
    assert engine.rated_life(chain_of(simplex(lambda_=p, kind="discrete"))).value == steps


def test_an_absorbing_failure_is_explained():
    warnings = solve(chain_of(model_of(("Up", "Failed", 1), down=["Failed"]))).warnings
    assert '"Failed" cannot be left, so long-run availability is 0; see MTTF.' in warnings


def test_a_periodic_chain_is_explained_and_keeps_its_beat():
    arrows = [("A", "B", 1), ("B", "C", 1), ("C", "A", 1)]
    solution = solve(chain_of(model_of(*arrows, down=["C"], kind="discrete")), [10**15 + 1])
    assert any("period 3" in warning for warning in solution.warnings)
    assert solution.steady_state.unavailability == close(1 / 3)
    assert solution.transient.probabilities.tolist() == [[0, 0, 1]]


def test_two_wells_joined_by_a_flow_that_underflows():
    """By symmetry each end holds half, though the middle has a probability of 1e-600."""
    rates = np.zeros((121, 121))
    for i in range(60):
        rates[i, i + 1] = rates[120 - i, 119 - i] = 1e-10
        rates[i + 1, i] = rates[119 - i, 120 - i] = 1
    probabilities = engine.steady_state(engine.Chain.from_rates(rates)).probabilities
    assert probabilities[[0, 120]] == close([(1 - 1e-10) / 2] * 2)


def test_a_distant_state_after_a_short_time():
    chain = engine.Chain.from_rates(np.eye(100, k=1))
    expected = math.exp(-0.5) * 0.5**98 / math.factorial(98)
    assert engine.transient(chain, [0.5]).probabilities[0, 98] == close(expected)


def test_each_curve_gets_a_horizon_that_shows_it():
    result = curves(chain_of(simplex(lambda_="1e-9")))
    assert 30 <= result.transient.times[-1] <= 100
    assert 0.005 < result.reliability.reliability[-1] < 0.05
    assert result.reliability.hazard_rate == close([1e-9] * 400)


@pytest.mark.parametrize("kind", ["continuous", "discrete"])
@pytest.mark.parametrize("logarithmic", [False, True])
def test_a_lone_state_has_curves(kind, logarithmic):
    chain = chain_of(engine.Model(kind=kind, states=(engine.State("Only"),)))
    assert set(curves(chain, Sampling(logarithmic=logarithmic)).transient.availability) == {1}


def test_failures_that_underflow_are_not_said_never_to_recur():
    arrows = [(f"S{i}", f"S{i + 1}", "1e-50") for i in range(8)]
    arrows += [(f"S{i + 1}", f"S{i}", 1) for i in range(8)]
    warnings = " ".join(solve(chain_of(model_of(*arrows, down=["S8"]))).warnings)
    assert "recur too rarely" in warnings
    assert "do not recur" not in warnings
