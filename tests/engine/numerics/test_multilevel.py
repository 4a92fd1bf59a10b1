"""Multilevel aggregation on products of lines, whose distributions are known exactly."""

import functools
from threading import Event

import mpmath
import numpy as np
import pytest
from scipy import sparse

import engine
from engine.numerics.stationary import gth, selection
from engine.numerics.stationary.gauss_seidel import GaussSeidel
from engine.numerics.stationary.krylov_run import KrylovRun
from engine.numerics.stationary.multilevel import Corrector
from engine.numerics.stationary.sweeps import Sweeper
from tests.benchmarks import models
from tests.engine.numerics.test_accuracy import check
from tests.support import close


def line(length, ratio, speed=1.0):
    return np.full(length - 1, ratio * speed), np.full(length - 1, speed)


def two_wells(length, steepness):
    first = np.arange(length - 1) < length // 2
    return np.where(first, steepness, 1.0), np.where(first, 1.0, steepness)


def product_of(*lines):
    """The arrows in breadth-first order, and the distribution in that order."""
    rates = functools.reduce(sparse.kronsum, [models.birth_death_rates(*each) for each in lines])
    shares = np.ones(1)
    for births, deaths in lines:
        weights = np.cumprod([1, *(mpmath.mpf(b) / d for b, d in zip(births, deaths, strict=True))])
        shares = np.kron((weights / weights.sum()).astype(float), shares)
    chain = engine.Chain.from_rates(rates).process.chain
    order = chain.classes.reachable
    return chain.arrows.among(order), shares[order]


ROUGH = np.random.default_rng(0).uniform(-6, 0, (2, 29))
SHAPES = {
    "a cube": [line(16, 1.0), line(16, 0.98), line(16, 1.05)],
    "speeds over twelve orders": [line(8, 0.8, 10.0**-k) for k in (0, 4, 8, 12)],
    "two wells": [two_wells(21, 1e-3), line(12, 0.9), line(12, 1.1, 1e-3)],
    "many wells": [10**ROUGH, line(10, 1.0, 0.01), line(10, 0.5)],
    "a tail that underflows": [line(60, 1e-9), line(40, 0.95, 0.1)],
    "its mass at the far end": [line(40, 30.0), line(9, 1.0), line(9, 1.2)],
}


@pytest.mark.parametrize("careful", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_probability_is_right(shape, careful):
    arrows, expected = product_of(*SHAPES[shape])
    found, method = GaussSeidel(arrows).multilevel(600, selection.stationary, careful)
    counted = expected > 1e-270
    check(found[counted], expected[counted], method, 1e-9)


def test_a_well_beyond_an_underflow_is_not_taken_for_empty():
    arrows, _ = product_of(line(20, 0.9), line(8, 0.5, 1e-8), two_wells(30, 1e-39))
    for careful in (False, True):
        with pytest.raises(engine.AccuracyError):
            GaussSeidel(arrows).multilevel(600, selection.stationary, careful)


def test_corrections_that_the_sweeps_undo_are_no_solution(monkeypatch):
    """Both runs come to rest at the same wrong point."""
    correct = Corrector.correct

    def skewed(corrector):
        correct(corrector)
        corrector.values[::2] *= 1.001

    monkeypatch.setattr(Corrector, "correct", skewed)
    arrows, _ = product_of(*SHAPES["a cube"])
    with pytest.raises(engine.AccuracyError):
        GaussSeidel(arrows).multilevel(600, gth.eliminate)


def test_a_wide_chain_is_left_to_it():
    case = models.stations(3, 60)
    steady = engine.steady_state(engine.Chain.from_rates(case.rates, case.up))
    assert "multilevel" in steady.method.name
    assert steady.unavailability == close(case.truth["unavailability"], 1e-9)


def test_the_mean_time_where_failure_is_possible_all_along_a_line():
    """Failure comes from the other lines alone, and leads every state back to the start."""
    deciding = [line(2, 0.5)] * 6
    lines = [models.birth_death_rates(*each) for each in (line(150, 0.9, 0.1), *deciding)]
    rates = functools.reduce(sparse.kronsum, lines)
    up = np.bitwise_count(np.arange(rates.shape[0]) // 150) < 4
    stopped = engine.Chain.from_rates(rates, up).process.chain
    states = stopped.classes.reachable[up[stopped.classes.reachable]]
    renewal = stopped.arrows.renewed(states, stopped.initial[states])
    weights, _ = GaussSeidel(renewal).multilevel(600, selection.stationary)
    assert weights[:-1].sum() / weights[-1] == close(
        models.components(6, 3, 0.5, 1.0).truth["mttf"], 1e-9
    )


@pytest.mark.parametrize("speed", [1e-200, 1e-100, 1e200])
def test_the_unit_of_time_does_not_matter(speed):
    arrows, expected = product_of(
        line(40, 1e-9, speed), line(20, 0.95, speed), line(20, 1.05, speed)
    )
    found, method = selection.stationary(arrows)
    counted = expected > 1e-270
    check(found[counted], expected[counted], method, 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_estimate_covers_slow_modes_in_a_tangle(seed):
    """Each pair of arrows is in detailed balance with the weights."""
    random, size = np.random.default_rng(seed), 2500
    ends = np.tile(np.arange(size), 3)
    mates = np.append(np.roll(np.arange(size), 1), random.integers(size, size=2 * size))
    weights, flows = np.exp(random.normal(0, 2, size)), 10 ** random.uniform(-15, 0, 3 * size)
    source, target = np.append(ends, mates), np.append(mates, ends)
    rates = sparse.coo_array((np.tile(flows, 2) / weights[source], (source, target)))
    steady = engine.steady_state(engine.Chain.from_rates(rates))
    check(steady.probabilities, weights / weights.sum(), steady.method, 1e-9)


def test_bicgstab_goes_on_when_only_a_few_states_are_still_off():
    """The mean of the residual, by which a cycle ends, is then far below its largest entry."""
    arrows, expected = product_of(line(200, 0.5), line(200, 0.5))
    iteration = GaussSeidel(arrows)
    sweeper = Sweeper(iteration.incoming, iteration.stay, both_ways=False)
    order = engine.Chain.from_rates(models.grid(200)).process.chain.classes.reachable
    distance = np.hypot(order // 200 - 20, order % 200 - 20)
    start = expected * (1 + 1e-9 * np.exp(-((distance / 6) ** 2)))
    krylov = KrylovRun(sweeper, start, 600, Event(), 0.0)
    krylov.converge(3e-11)
    assert not krylov.failed.is_set()
    assert krylov.values == close(expected, 1e-10)
