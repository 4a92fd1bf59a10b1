from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from tests.support import example, model_of, simplex


def pair(failure="2 x", repair="y"):
    arrows = [("2", "1", failure), ("1", "0", "x"), ("1", "2", "y"), ("0", "1", repair)]
    return model_of(*arrows, down=["0"], x=0.01, y=0.5)


APART = model_of(
    *(("Both", one, "x") for one in "AB"),
    *((one, "Both", "y") for one in "AB"),
    *((one, "None", "x") for one in "AB"),
    ("None", "A", "y"),
    ("Island", "None", "7"),
    down=["None"],
    x=0.01,
    y=0.5,
)


def test_two_machines_drawn_apart_equal_a_count_of_them_in_any_unit():
    assert engine.compare(engine.with_time_unit(APART, "y"), pair()).same


def test_a_forgotten_factor_is_named():
    assert engine.compare(pair(failure="x"), APART).differences == [
        'From "2", the rate to "1" is half that of the second: 0.01 /h against 0.02 /h.'
    ]


def test_a_missing_repair_is_named():
    (sentence,) = engine.compare(pair(repair="0"), pair()).differences
    assert sentence.startswith('From "0", the first lacks an arrow')


def test_the_same_availability_is_not_the_same_behaviour():
    faster = engine.with_values(simplex(), {"lambda": "2e-3", "mu": "0.2"})
    assert len(engine.compare(simplex(), faster).differences) == 2


def test_the_start_and_the_kind_of_time_count():
    assert "start" in engine.compare(simplex(), simplex(initial={"Down": "1"})).differences[0]
    assert "discrete" in engine.compare(simplex(), simplex(kind="discrete")).differences[0]


def test_chains_with_no_down_state_are_not_all_alike():
    weather = engine.load(example("weather"))
    other = model_of(("A", "B", "0.3"), ("B", "A", "0.6"), kind="discrete")
    assert engine.compare(weather, weather).same
    assert not engine.compare(weather, replace(other, time_unit=weather.time_unit)).same


ARROWS = st.lists(
    st.tuples(*[st.sampled_from("ABCD")] * 2, st.sampled_from(["1", "2", "1/3"])), max_size=8
)


@settings(max_examples=150)
@given(ARROWS, ARROWS)
def test_chains_that_are_called_alike_have_one_availability_curve(first, second):
    ours, theirs = (model_of(("A", "D", "1"), *arrows, down=["D"]) for arrows in (first, second))
    found = engine.compare(ours, theirs)
    curves = [engine.transient(engine.to_chain(m), [0.3, 2]).availability for m in (ours, theirs)]
    assert found.same != bool(found.differences)
    assert not found.same or curves[0] == pytest.approx(curves[1], rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["bridge", "bathtub", "phased-mission", "fixed-repair", "queue"])
def test_what_is_no_constant_chain_is_refused(name):
    with pytest.raises(engine.ModelError, match="second model cannot be compared"):
        engine.compare(simplex(), engine.load(example(name)))


def test_the_command_succeeds_either_way(sojourn):
    same = sojourn("compare", example("simplex"), example("simplex"), "--json")
    other = sojourn("compare", example("simplex"), example("cold-backup"), "--json")
    assert (same.status, same.json["same"], same.json["differences"]) == (0, True, [])
    assert (other.status, other.json["same"], bool(other.json["differences"])) == (0, False, True)
