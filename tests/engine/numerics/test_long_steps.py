"""Stiff chains of some hundreds of states, on which squaring starts from a long first step."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import engine
from engine.core.arrays import NEGLIGIBLE
from engine.measures.plots import Sampling
from engine.numerics.transient.problem import TransientProblem
from engine.numerics.transient.series import PadeSquaring, TaylorSquaring
from tests.engine.numerics.test_accuracy import check
from tests.engine.numerics.test_large import independent_units
from tests.support import close, curves

SIZE = 200
FAST = 2.0**20


def chain_of(rates, initial=None):
    return engine.Chain.from_rates(rates, np.arange(len(rates)) < len(rates) - 1, initial)


def is_pade(result):
    return "Padé" in result.method.name


@pytest.mark.parametrize("time", [2.0**10, 1000.0, 3.3e6, 1e12])
def test_independent_units_and_their_mean_unavailability(time):
    repairs = np.geomspace(1e4, 1e-6, 8)
    rates, row = independent_units(repairs * 1e-5, repairs, time)
    slowest_is_up = np.arange(256) < 128
    result = engine.transient(engine.Chain.from_rates(rates, slowest_is_up), [time])
    assert is_pade(result)
    check(result.probabilities[0], row, result.method, 1e-12)
    with mpmath.workdps(40):
        failure, total = mpmath.mpf(repairs[-1] * 1e-5), mpmath.mpf(repairs[-1]) * 1.00001
        mean = failure / total * (1 + mpmath.expm1(-total * time) / (total * time))
    check(result.mean_unavailability, [mean], result.method, 1e-12)


@pytest.mark.parametrize("mean", [0.5, 30.0, 640.0])
def test_both_tails_of_a_long_line_of_stages(mean):
    """Beside the line lies a fast state that nothing reaches."""
    rates = np.eye(SIZE, k=1) * 2.0**-20
    rates[0, 1] = FAST
    result = engine.transient(chain_of(rates, np.eye(SIZE)[1]), [mean * 2**20])
    with mpmath.workdps(40):
        x = mpmath.mpf(mean)
        poisson = [mpmath.exp(-x) * x**k / mpmath.factorial(k) for k in range(SIZE - 2)]
    assert is_pade(result)
    check(result.probabilities[0, 1:-1], poisson, result.method, 1e-12)


@pytest.mark.parametrize("turns", [0.9, 12, 150])
def test_a_ring_that_oscillates_for_long(turns):
    rates = np.zeros((SIZE + 1, SIZE + 1))
    rates[:SIZE, :SIZE], rates[SIZE, 0] = np.roll(np.eye(SIZE), 1, axis=1), FAST
    result = engine.transient(chain_of(rates), [turns * SIZE])
    with mpmath.workdps(40):
        x, expected = mpmath.mpf(turns * SIZE), [0] * SIZE
        term = mpmath.exp(-x)
        for jumps in range(int(1.1 * x) + 600):
            expected[jumps % SIZE] += term
            term *= x / (jumps + 1)
    assert is_pade(result)
    check(result.probabilities[0, :SIZE], expected, result.method, 1e-12)


def test_the_moment_spent_down_at_the_start_counts_in_the_mean():
    rates = np.eye(SIZE, k=-1) * 1e-6
    rates[-1, -2] = FAST
    times = np.array([1e7, 2.0**30])
    result = engine.transient(chain_of(rates, np.eye(SIZE)[-1]), times)
    assert is_pade(result)
    check(result.mean_unavailability, 1 / FAST / times, result.method, 1e-12)


@pytest.mark.parametrize("pade", [False, True])
@pytest.mark.parametrize("arrows", [3, 40])
def test_the_error_estimate_covers_probabilities_near_underflow(pade, arrows):
    random = np.random.default_rng(0)
    rates = np.triu(random.random((SIZE, SIZE)) < arrows / SIZE, 1) * random.random((SIZE, SIZE))
    rates[:-1, -1] += 1
    rates[:-1] *= (random.uniform(300, 640, SIZE - 1) / rates[:-1].sum(axis=1))[:, None]
    rates[-2, -1] = 1e11
    arrows = chain_of(rates).process.chain.arrows
    squaring = PadeSquaring(arrows, False, 0.003) if pade else TaylorSquaring(arrows, False)
    stayed = squaring.matrix(1.0, np.empty((SIZE, 0)))[0].diagonal()
    with mpmath.workdps(40):
        expected = [mpmath.exp(-mpmath.fsum(row.tolist())) for row in rates]
    check(stayed, expected, squaring.method(stayed), 3e-12)


@pytest.mark.parametrize("seed", range(4))
def test_whole_curves_agree_with_those_from_the_shortest_step(seed):
    random = np.random.default_rng(seed)
    links = np.maximum(np.roll(np.eye(SIZE), 1, axis=1), random.random((SIZE, SIZE)) < 3 / SIZE)
    rates = (np.triu(links) if seed % 2 else links) * 10 ** random.uniform(-11, 4, links.shape)
    chain = chain_of(rates)
    found, space = curves(chain).transient, chain.process.chain
    problem = TransientProblem(found.times, ~space.up[:, None] * 1.0, True, "required")
    expected = TaylorSquaring(space.arrows, False).solve(space.initial, problem)
    counted = expected.probabilities > NEGLIGIBLE
    assert is_pade(found)
    assert found.probabilities[counted] == close(expected.probabilities[counted], 2e-12)
    mean = expected.integrals[1:, 0] / found.times[1:]
    assert found.mean_unavailability[1:] == close(mean, 1e-12)


def test_times_that_share_digits_get_the_answers_that_each_gets_alone():
    repairs = np.geomspace(1e2, 1e-3, 8)
    chain = engine.Chain.from_rates(independent_units(repairs * 1e-2, repairs, 0)[0])
    times = np.append(np.arange(40)[::-1] * 96.0, [96.0, 96.001, 1000.5, 1000.25])
    up = 1 + np.expm1(-1.01 * repairs * times[:, None]) / 101
    assert engine.transient(chain, times).probabilities[:, 0] == close(up.prod(axis=1))


def test_a_logarithmic_axis_takes_no_long_step_that_it_cannot_use(monkeypatch):
    monkeypatch.delattr(PadeSquaring, "_first_level")
    repairs = np.geomspace(1e4, 1e-6, 8)
    chain = engine.Chain.from_rates(independent_units(repairs * 1e-2, repairs, 0)[0])
    found = curves(chain, Sampling(logarithmic=True)).transient
    up = 1 + np.expm1(-1.01 * repairs * found.times[:, None]) / 101
    assert found.probabilities[:, 0] == close(up.prod(axis=1))


def test_an_early_time_is_right_after_a_late_one():
    repairs = np.geomspace(1e4, 1e-6, 8)
    chain = engine.Chain.from_rates(independent_units(repairs * 1e-5, repairs, 0)[0])
    for time in (1e7, 1e5, 30.0, 1e-3, 1e6):
        result = engine.transient(chain, [0, time])
        _, row = independent_units(repairs * 1e-5, repairs, time)
        check(result.probabilities, [np.eye(256)[0], row], result.method, 1e-12)


@pytest.mark.parametrize("early", [1e-9, 1e-4, 1.0, 1e3])
def test_a_rated_life_far_below_the_mean(early):
    """A fifth fail at the rate `early`, and the rest take 1e12 to come near failure."""
    rates = np.eye(SIZE, k=1) * SIZE * 1e-12
    rates[0, 1], rates[0, -1], rates[-2, -1] = 4 * early / 5, early / 5, FAST
    life = engine.rated_life(chain_of(rates))
    check(life.value, [mpmath.log(2) / early], life.method, 1e-12)


def test_the_rated_life_of_a_line_of_stages():
    rates = np.eye(SIZE, k=1) * 1e-9
    rates[0, 1] = FAST
    life = engine.rated_life(chain_of(rates, np.eye(SIZE)[1]))
    assert is_pade(life)
    assert life.value == close(stats.gamma.ppf(0.1, SIZE - 2) * 1e9, 1e-12)


def test_the_axis_runs_until_a_ring_has_stopped_oscillating():
    rates = np.zeros((SIZE + 1, SIZE + 1))
    rates[:SIZE, :SIZE], rates[SIZE, 0] = np.roll(np.eye(SIZE), 1, axis=1), FAST
    # The slowest wave has the height 4/π in the sum over the states, and must fall to 1% of 2.
    settled = np.log(4 / np.pi / 0.02) / (1 - np.cos(2 * np.pi / SIZE))
    assert settled <= chain_of(rates).process.transient_horizon() <= 2 * settled


def test_the_axis_reaches_across_a_barrier_of_a_hundred_orders():
    rates = np.zeros((SIZE, SIZE))
    stage = np.arange(SIZE - 1)
    rates[stage, stage + 1] = np.where(stage < SIZE // 2, 0.1, 1)
    rates[stage + 1, stage] = np.where(stage < SIZE // 2 - 1, 1, 0.1)
    chain = chain_of(rates)
    down = curves(chain).transient.unavailability
    assert down[-1] == close(0.45, 0.01)  # half of the time in each well, and 90% at its bottom
    assert down[40] < 0.3
