"""Chains too large for the dense methods, through the public functions."""

from functools import partial

import mpmath
import numpy as np
import pytest
from scipy import sparse, stats

import engine
from engine.core import progress
from engine.measures.plots import Curves, Sampling
from engine.numerics import threads
from engine.numerics.stationary.selection import stationary
from engine.numerics.transient import uniformisation
from engine.numerics.transient.large import LargeChain
from engine.numerics.transient.problem import TransientProblem
from engine.processes.homogeneous import steady_state
from engine.processes.homogeneous.process import Homogeneous
from engine.processes.state_process import StateProcess
from engine.reporting import output
from tests import reference
from tests.benchmarks import models, truth
from tests.support import close, curves, solve

CASES = {
    "independent": lambda: models.components(12, 7),
    "shared repair": lambda: models.components(12, 7, shared=True),
    "stiff": lambda: models.stiff_redundancy(12),
    "tandem": lambda: models.tandem(90),
    "nearly decomposable": lambda: models.nearly_decomposable(9),
    "stations": lambda: models.stations(3, 45),
    "central server": lambda: models.central_server(14),
    "banks": lambda: models.subsystems(4, 6),
}


@pytest.mark.parametrize("name", CASES)
def test_generated_models(name):
    case = CASES[name]()
    chain = engine.Chain.from_rates(case.rates, case.up)
    assert engine.steady_state(chain).unavailability == close(case.truth["unavailability"], 1e-9)
    if "mttf" in case.truth:
        assert engine.mttf(chain).value == close(case.truth["mttf"], 1e-9)
        found = engine.reliability(chain, [case.time]).unreliability[0]
        assert found == close(case.truth["unreliability"], 1e-8)


def test_a_moving_front_is_left_to_uniformisation():
    case = models.epidemic(200)
    chain = engine.Chain.from_rates(case.rates, case.up, np.eye(1, len(case.up), case.start)[0])
    found = engine.reliability(chain, [case.time])
    assert found.unreliability[0] == close(truth.unreliability(case), 1e-8)
    assert found.method.name.startswith("uniformisation")


@pytest.mark.parametrize("time", [0.05, 1.0, 3.0])
def test_every_state_is_right_though_the_pass_ends_soon_after_the_mean(time):
    """Units die independently, and so the number of the dead is binomial."""
    units = 3000
    chain = engine.Chain.from_rates(sparse.diags_array(np.arange(units, 0.0, -1), offsets=1))
    space = chain.process.chain
    problem = TransientProblem(np.array([time]), np.ones((units + 1, 1)), False, "required")
    _, found = uniformisation.Uniformised(space.arrows, None, space.initial).solve(problem, 1.0)
    expected = stats.binom.pmf(np.arange(units + 1), units, -np.expm1(-time))
    counted = expected > 1e-275
    assert found.probabilities[0, counted] == close(expected[counted], 1e-9)


def independent_units(failures, repairs, time):
    """The chain of all combinations, and its distribution as a product of two-state answers."""
    rates, row = sparse.csr_array((1, 1)), np.ones(1)
    for failure, repair in zip(failures, repairs, strict=True):
        rates = sparse.kronsum(rates, sparse.csr_array([[0, failure], [repair, 0]]))
        total = failure + repair
        up, down = repair + failure * np.exp(-total * time), -failure * np.expm1(-total * time)
        row = np.kron([up / total, down / total], row)
    return rates, row


@pytest.mark.parametrize("time", [1e-3, 1, 1e3, 1e6, 1e9])
@pytest.mark.parametrize("count", [8, 11])
def test_units_on_every_time_scale(count, time):
    repairs = np.geomspace(1e4, 1e-6, count)
    rates, row = independent_units(repairs * 1e-5, repairs, time)
    up = np.bitwise_count(np.arange(2**count)) < 4
    result = engine.transient(engine.Chain.from_rates(rates, up), [time])
    tolerance = 1e-12 if count == 8 else 1e-8
    assert result.unavailability[0] == close(row[~up].sum(), tolerance)
    assert result.probabilities[0] == close(row, tolerance)


@pytest.mark.parametrize("share", [1e-5, 0.3])
def test_the_steady_state_of_units_on_every_time_scale(share):
    repairs = np.geomspace(1e4, 1e-6, 14)
    rates, row = independent_units(repairs * share, repairs, np.inf)
    found = engine.steady_state(engine.Chain.from_rates(rates)).probabilities
    assert np.abs(found / row - 1).max() < 1e-9


def test_five_hundred_states_to_twelve_digits():
    """An infinite-server queue, whose distribution is Poisson at every time."""
    chain = engine.Chain.from_rates(models.birth_death_rates([100.0] * 499, np.arange(1.0, 500)))
    for time in (0.01, 1.0, 1e9):
        with mpmath.workdps(40):
            mean = -100 * mpmath.expm1(-mpmath.mpf(time))
            expected = [
                float(mpmath.exp(-mean) * mean**k / mpmath.factorial(k)) for k in range(150)
            ]
        assert engine.transient(chain, [time]).probabilities[0, :150] == close(expected)


@pytest.mark.parametrize("ratio", [0.5, 2.0])
def test_a_birth_death_chain_of_a_million_states(ratio):
    size = 10**6
    rates = models.birth_death_rates(np.full(size - 1, ratio), np.ones(size - 1))
    chain = engine.Chain.from_rates(rates, np.arange(size) < size - 1)
    probabilities = engine.steady_state(chain).probabilities[:: 1 if ratio < 1 else -1]
    assert probabilities[[0, 99]] == close([0.5, 0.5**100], 1e-9)
    if ratio > 1:
        assert engine.mttf(chain).value == close(size - 2, 1e-9)
    else:
        with pytest.raises(engine.NoAnswerError, match="exceeds 1e280"):
            engine.mttf(chain)


def test_a_grid_that_drifts_far_from_its_start():
    side = models.birth_death_rates(np.full(119, 1e3), np.ones(119))
    chain = engine.Chain.from_rates(sparse.kronsum(side, side))
    assert engine.steady_state(chain).probabilities[-2:] == close([0.999**2 * 1e-3, 0.999**2], 1e-9)


def test_rated_life_and_curves_of_a_large_chain():
    case = models.subsystems(4, 6)
    bank = case.rates[:7, :7].toarray() * (np.arange(7) < 6)[:, None]
    chain = engine.Chain.from_rates(case.rates, case.up)
    life = engine.rated_life(chain).value
    assert reference.at_time(bank, np.eye(7)[0], life)[0][6] == close(0.1, 1e-8)
    result = curves(chain)
    assert result.transient.unavailability[-1] == close(case.truth["unavailability"], 0.03)
    expected = reference.at_time(bank, np.eye(7)[0], result.reliability.times[200])[0][6]
    assert result.reliability.unreliability[200] == close(expected, 1e-8)


@pytest.mark.parametrize("time", [1e5, 1e6, 4e6, 1e9])
def test_reliability_long_after_the_mean_life(time):
    failed = np.arange(12)
    lumped = models.birth_death_rates(11.0 - failed[:-1], 2.0 * failed[1:] * (failed[1:] < 11))
    expected = reference.at_time(lumped.toarray(), np.eye(12)[0], time)[0][:11].sum()
    chain = engine.Chain.from_rates(models.cube(11), np.arange(2048) < 2047)
    assert engine.reliability(chain, [time]).reliability[0] == close(expected, 1e-8)


@pytest.mark.parametrize("steps", [100, 10**12])
def test_a_large_discrete_chain(steps):
    case = models.components(11, 6, 1e-4, 0.02)
    failed = np.arange(12)
    lumped = models.birth_death_rates(1e-4 * (11 - failed[:-1]), 0.02 * failed[1:]).toarray()
    row, total = reference.at_time(lumped, np.eye(12)[0], steps, discrete=True)
    result = engine.transient(engine.Chain.from_probabilities(case.rates, case.up), [steps])
    assert result.unavailability[0] == close(row[7:].sum(), 1e-8)
    assert result.mean_unavailability[0] == close(total[7:].sum() / steps, 1e-8)


def birth_death_product(time, *lines):
    """Independent birth–death chains as one, and its distribution as the product of theirs."""
    rates, row = sparse.csr_array((1, 1)), np.ones(1)
    for births, deaths in lines:
        line = models.birth_death_rates(births, deaths)
        own = reference.at_time(line.toarray(), np.eye(len(births) + 1)[0], time)[0]
        rates, row = sparse.kronsum(rates, line), np.kron(own.astype(float), row)
    return sparse.csr_array(rates), row


STIFF_LINES = [([speed] * 8, [1.3 * speed] * 8) for speed in (0.05, 1, 30, 200)]


def test_a_stiff_chain_is_stepped_on_a_narrow_ellipse():
    rates, row = birth_death_product(12, *STIFF_LINES)
    down = np.arange(len(row)) % 9 >= 3
    large = LargeChain(engine.Chain.from_rates(rates).arrows, None, np.eye(1, len(row))[0])
    problem = TransientProblem(np.array([12.0]), 1.0 * down[large.order, None])
    accurate, solved = large.uniformised.solve(problem, 0.05)
    assert accurate.all() and "Chebyshev" in solved.method.name
    assert solved.values[0, 0] == close(row[down].sum(), solved.method.error)


def test_a_chain_that_goes_round_in_a_ring():
    """Its eigenvalues are far from real. The count of steps is Poisson."""
    size, time = 3000, 1500
    ring = sparse.csr_array((np.ones(size), (np.arange(size), np.roll(np.arange(size), -1))))
    chain = engine.Chain.from_rates(ring, np.arange(size) < 1800)
    found = engine.transient(chain, [time, 1800]).unavailability
    assert found == close(stats.poisson.sf(1799, [time, 1800]), 1e-8)


def test_bicgstab_keeps_every_state_to_its_stated_error():
    speeds = (0.5, 1, 2, 3)
    rates, row = birth_death_product(1e9, *[([s] * 10, [4 * s] * 10) for s in speeds])
    steady = engine.steady_state(engine.Chain.from_rates(rates))
    assert "BiCGStab" in steady.method.name
    assert np.abs(steady.probabilities / row - 1).max() <= steady.method.error <= 1e-9


def test_an_availability_that_dies_away_while_other_states_live_on():
    mortal = [1e-2, 1e-6], [0.0, 0.0]
    rates, row = birth_death_product(9000, mortal, *STIFF_LINES[1:], ([50.0], [70.0]))
    up = np.arange(len(row)) % 3 == 0
    result = engine.Chain.from_rates(rates, up).process.transient(np.array([9000.0]))
    assert result.availability[0] == close(np.exp(-90), 1e-8)
    assert result.mean_unavailability[0] == close(1 - 100 / 9000, 1e-8)


def test_curves_are_shown_as_they_grow():
    rates, _ = birth_death_product(0, *STIFF_LINES)
    chain, seen = engine.Chain.from_rates(rates, np.arange(rates.shape[0]) % 9 < 3), []
    with progress.watching(Curves, seen.append):
        finished = curves(chain, Sampling(until=12)).transient.unavailability
    early = seen[0].transient.unavailability
    known = ~np.isnan(early)
    assert 0 < known.sum() < len(early)
    assert early[known] == close(finished[known], 1e-8)


def test_an_unconverged_number_is_never_given(monkeypatch):
    """With only plain Gauss–Seidel left, a nearly decomposable chain must get no answer."""
    monkeypatch.setattr(steady_state, "stationary", partial(stationary, only=["krylov"]))
    case = models.nearly_decomposable(8, coupling=1e-14)
    solution = solve(engine.Chain.from_rates(case.rates, case.up), parts=["steady_state"])
    assert (output.to_json(solution)["steady_state"], solution.inaccurate) == (None, True)
    assert "no method reached" in solution.warnings[0]


def test_a_listener_can_cancel():
    def stop(*_):
        raise KeyboardInterrupt

    with progress.listening(stop), pytest.raises(KeyboardInterrupt):
        engine.steady_state(engine.Chain.from_rates(models.tandem(60).rates))


def test_a_curve_is_cut_short_where_its_end_cannot_be_computed(monkeypatch):
    def only_early(process, times, states):
        if times.max() > 5:
            raise engine.AccuracyError("too late")
        return StateProcess.transient(process, times, states)

    monkeypatch.setattr(Homogeneous, "transient", only_early)
    chain = engine.Chain.from_rates([[0, 1e-3], [0.1, 0]], [True, False])
    early = curves(chain).transient
    assert early.unavailability == close(-np.expm1(-0.101 * early.times) / 101)
    assert curves(chain, Sampling(until=50)).reasons == ["No curve: too late"]


def test_a_chain_solved_in_two_parts_shows_each_as_it_comes():
    mortal = [1e-2, 1e-6], [0.0, 0.0]
    rates, _ = birth_death_product(0, mortal, *STIFF_LINES[1:], ([50.0], [70.0]))
    chain, seen = engine.Chain.from_rates(rates, np.arange(rates.shape[0]) % 3 == 0), []
    with progress.watching(Curves, seen.append):
        curves(chain, Sampling(until=9000))
    first = seen[0].transient
    known = ~np.isnan(first.availability)
    assert known.any()
    assert np.isnan(first.unavailability).all()
    assert first.availability[known] == close(np.exp(-1e-2 * first.times[known]), 1e-8)


@pytest.mark.parametrize("cores", [1, 2])
def test_one_thread_and_two_give_the_same_answers(cores, monkeypatch):
    """The chain is large enough for every pass that can take a second thread."""
    monkeypatch.setattr(threads, "has_second_core", lambda: cores == 2)
    case, grid = models.components(15, 3, time=20.0), models.tandem(260)
    chain = engine.Chain.from_rates(case.rates, case.up)
    assert engine.steady_state(chain).unavailability == close(case.truth["unavailability"], 1e-9)
    down = engine.transient(chain, [case.time]).unavailability[0]
    assert down == close(case.truth["down at the time"], 1e-8)
    steady = engine.steady_state(engine.Chain.from_rates(grid.rates, grid.up))
    assert steady.unavailability == close(grid.truth["unavailability"], 1e-9)
