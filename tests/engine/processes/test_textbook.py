"""The gallery's examples against the figures that textbooks print."""

from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.model import edits
from tests.support import chain_of, close, example


def load(name, **values):
    return chain_of(engine.with_values(engine.load(example(name)), values))


def rounded(values, places):
    return np.round(values, places).tolist()


def test_simplex():
    assert round(engine.steady_state(load("simplex")).availability, 6) == 0.990099


@pytest.mark.parametrize("start", [0, 0.3, 1])
def test_simplex_from_any_start(start):
    model = engine.load(example("simplex"))
    up, down = model.states
    model = edits.put(model, replace(up, initial=str(start)), replace(down, initial=f"1 - {start}"))
    times, limit = np.array([0.1, 1, 10, 100, 1e4]), 0.1 / 0.101
    expected = limit + (start - limit) * np.exp(-0.101 * times)
    assert engine.transient(chain_of(model), times).availability == close(expected)


def test_server_with_a_cold_backup():
    probabilities = engine.steady_state(load("cold-backup")).probabilities
    assert rounded(probabilities, 6) == [0.971088, 0.028099, 0.000813]


def test_fault_detection():
    assert round(engine.steady_state(load("fault-detection")).availability, 6) == 0.998893


@pytest.mark.parametrize(("crews", "all_work"), [(1, 0.997003), (2, 0.997006)])
def test_three_machines(crews, all_work):
    steady = engine.steady_state(load("three-machines", crews=crews))
    assert round(steady.probabilities[0], 6) == all_work


def test_outage():
    assert engine.mttf(load("outage")).value == close(80)


def test_ten_machines_shut_down_at_four_failures():
    steady = engine.steady_state(load("shutdown-policy"))
    assert rounded(steady.probabilities, 5) == [0.2179, 0.13781, 0.16786, 0.19257, 0.28385]
    assert rounded([steady.rewards["capacity"], steady.mean_up_time], 4) == [6.1102, 5.0459]
