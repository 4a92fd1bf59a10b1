"""No band rests on a default, and SIL is spoken of only for a safety function."""

import math
from dataclasses import replace

import pytest
from scipy import integrate

import engine
from engine import Block, Group, Parameter
from engine.building import build
from engine.model.document import DurationLaw, Jump, Lifetime, Phase
from engine.reporting import output, systems
from engine.reporting.assumptions import assumptions
from tests.engine.systems.oracle import system
from tests.support import close, model_of, simplex


def in_series(*blocks, **more):
    return system(blocks, Group("Top", "all", tuple(block.name for block in blocks)), **more)


def bands(model):
    safety = output.to_json(engine.solve(model))["safety"]
    return safety["pfd_avg_sil"], safety["pfh_sil"]


SENSOR = Block("Sensor", "5e-8", test_interval="1 y")


@pytest.mark.parametrize(
    ("blocks", "mission", "expected"),
    [
        ([SENSOR], "", (3, 3)),
        ([SENSOR], "1 month", (None, 3)),
        ([SENSOR, Block("Relay", "1e-8")], "", (None, None)),
        ([SENSOR, Block("Relay", "1e-8")], "10 y", (3, 3)),
        ([SENSOR, Block("Operator", probability="0.005")], "10 y", (2, None)),
        ([replace(SENSOR, first_test="1 month", failure_rate="2.4e-7")], "", (None, 2)),
        ([replace(SENSOR, first_test="4 y")], "1.5 y", (3, 3)),
        ([replace(SENSOR, first_test="10 y")], "2 y", (None, 3)),
        ([Block("Slow", "5e-6", test_interval="10 y")], "30 y", (0, None)),
        ([Block("Weak", "1e-3", test_interval="1 y")], "1 month", (0, 0)),
    ],
)
def test_bands(blocks, mission, expected):
    assert bands(in_series(*blocks, mission_time=mission)) == expected


def test_tests_that_nearly_agree_are_averaged_over_the_long_run():
    solution = engine.solve(in_series(SENSOR, replace(SENSOR, name="B", test_interval="365.25 d")))
    assert solution.safety.mission_time == math.inf
    assert solution.safety.pfd_avg == solution.steady_state.unavailability
    assert "Over the long run" in output.to_text(solution, "")


def test_any_other_mission_gives_its_reliability():
    model = replace(simplex(), mission_time="100")
    solution = engine.solve(model)
    text, document = output.to_text(solution, ""), output.to_json(solution)
    assert "Over the mission of" in text
    assert not any(word in text for word in ("SIL", "PFD", "PFH"))
    assert document["mission"]["reliability"] == close(math.exp(-0.1))
    assert {"pfd_avg", "pfh", "pfd_avg_sil", "pfh_sil", "mission_time"} <= document["safety"].keys()
    assert "SIL 2 band" in output.to_text(engine.solve(replace(model, safety_function=True)), "")


def test_the_tick_is_saved(tmp_path):
    engine.save(replace(simplex(), safety_function=True), path := tmp_path / "a.markov")
    assert engine.load(path).safety_function


def test_the_mission_of_a_sheet_two_levels_down_is_mentioned():
    unit = replace(simplex(), name="Unit", mission_time="20 y", parameters=())
    middle = replace(in_series(Block("U", sheet="Unit")), name="Middle")
    model = in_series(
        Block("M", sheet="Middle"), sheets=(middle, unit), parameters=simplex().parameters
    )
    assert any('"Unit" states a mission of 20 y' in w for w in engine.solve(model).warnings)
    assert not any(
        "states a" in w for w in engine.solve(replace(model, mission_time="20 y")).warnings
    )


def test_importance_and_cut_sets_are_at_one_named_time(sojourn, tmp_path):
    engine.save(
        in_series(Block("A", "1e-3"), Block("B", "1e-4"), mission_time="100"),
        path := tmp_path / "a.markov",
    )
    text, document = sojourn("solve", path).out, sojourn("solve", path, "--json").json
    assert "The most critical blocks at 100 h" in text
    assert "Probabilities are at 100 h" in text
    assert document["importance"]["blocks"]["A"]["birnbaum"] == close(math.exp(-0.01))


# Estimates


def test_an_estimate_counts_a_burst_of_failures_once():
    """The quick block fails some 40 times while the slow one waits for its test."""
    blocks = [
        Block("Slow", "1e-6", test_interval="8761"),
        Block("Quick", "1e-2", test_interval="1"),
    ]
    solution = engine.solve(system(blocks, Group("Top", "any", ("Slow", "Quick"))))
    assert solution.mttf is None
    assert solution.results["approximate_mttf"].values[0] == close(1e6, 0.1)


def test_an_estimate_is_infinite_where_a_block_may_never_fail():
    blocks = [
        Block("A", "1e-4", test_interval="1000"),
        Block("B", "1e-4", test_interval="1001"),
        Block("C", probability="0.5"),
    ]
    solution = engine.solve(system(blocks, Group("Top", "any", ("A", "B", "C"))))
    assert solution.results["approximate_mttf"].values[0] == math.inf


def test_an_estimate_follows_a_late_first_test():
    block = Block("A", "1e-5", count="2", test_interval="1 y", first_test="30 y")
    solution = engine.solve(system([block], Group("Top", "any", ("A",))))
    first, lost = 30 * 8760, math.expm1(-0.0876) ** 2
    early = 2 * -math.expm1(-1e-5 * first) / 1e-5 + math.expm1(-2e-5 * first) / 2e-5
    expected = early + (1 - math.expm1(-1e-5 * first) ** 2) * 8760 / lost
    assert solution.results["approximate_mttf"].values[0] == close(expected, 0.1)


# Things inside others


def test_no_band_where_blocks_wear_out_together_and_are_then_renewed():
    wear = Lifetime("w", "weibull", {"shape": "20", "scale": "10 y"})
    blocks = [
        Block("Seal", lifetime="w", repair_rate="1/(2 wk)", count="2"),
        Block("A", "1.5e-8", test_interval="1 y"),
    ]
    groups = Group("Top", "all", ("Seals", "A")), Group("Seals", "any", ("Seal",))
    model = system(blocks, *groups, lifetimes=(wear,))
    assert bands(replace(model, mission_time="11 y"))[1] == 2
    assert bands(model)[1] is None


def test_an_inspection_by_a_fixed_duration_is_a_test_interval():
    arrows = ("Up", "Hidden", "1e-6"), ("Up", "Up", "1/T"), ("Hidden", "Up", "1/T")
    model = replace(
        model_of(*arrows, down=["Hidden"]),
        parameters=(Parameter("T", "10 y", duration=DurationLaw("fixed")),),
        mission_time="1 month",
        safety_function=True,
    )
    assert bands(model)[0] is None


def test_a_safety_function_with_no_tests_and_no_mission_has_the_long_run():
    safety = engine.solve(replace(simplex(), safety_function=True)).safety
    assert (safety.mission_time, safety.pfd_avg) == (math.inf, close(1 / 101))


def test_no_band_for_blocks_that_cannot_fail():
    assert bands(in_series(Block("A", "0"), mission_time="1 y")) == (None, None)


def test_an_ageing_sheet_with_no_repair():
    sheet = replace(model_of(("Up", "Down", "2 t/1e6"), down=["Down"]), name="Unit")
    solution = engine.solve(in_series(Block("A", sheet="Unit"), sheets=(sheet,)))
    assert solution.mttf.value == close(1000 * math.gamma(1.5), 1e-8)


def test_the_long_run_of_a_sheet_that_ends_down_is_no_rate():
    sheet = replace(model_of(("Up", "Down", "1e-5"), down=["Down"]), name="Unit")
    with pytest.raises(engine.ModelError, match="do not recur"):
        engine.solve(in_series(Block("A", "failure_frequency(Unit)"), sheets=(sheet,)))
    model = in_series(Block("A", probability="unavailability(Unit)"), sheets=(sheet,))
    assert any("failed for good" in warning for warning in engine.solve(model).warnings)


def test_a_test_interval_cannot_have_a_spread():
    interval = Parameter("T", "1 y", duration=DurationLaw("uniform", "0.9"))
    with pytest.raises(engine.ModelError, match="set time"):
        engine.solve(in_series(Block("A", "1e-5", test_interval="T"), parameters=(interval,)))


def test_a_study_of_the_stagger_is_over_the_long_run():
    blocks = [replace(SENSOR, name="A"), replace(SENSOR, name="B", first_test="F")]
    model = system(blocks, Group("Top", "any", ("A", "B")), parameters=(Parameter("F", "0.5 y"),))
    (row,) = engine.sweep(model, "F", ["0.25 y", "0.75 y"], "safety.pfd_avg").results
    assert row[0] == close(row[1], 1e-9)


def test_the_far_tail_of_an_ageing_chain_with_repair():
    """Steps that converge slowly there must not be taken for rounding in the rates."""
    arrows = ("2", "1", "4 t/250000"), ("1", "0", "1e-3"), ("1", "2", "2e-3")
    found = engine.solve(model_of(*arrows, down=["0"]), [6e4]).reliability
    path = integrate.solve_ivp(
        lambda t, y: [
            2e-3 - (1.6e-5 * t + 2e-3) * y[0] + 1e-3 * y[0] * (1 - y[0]),
            -1e-3 * (1 - y[0]),
        ],
        (0, 6e4),
        [1, 0],  # the share of survivors in the first state, and ln R
        "LSODA",
        rtol=1e-11,
        atol=1e-14,
    )
    assert found.reliability[0] == close(math.exp(path.y[1, -1]), 1e-7)


def test_no_band_from_a_cycle_that_is_longer_than_a_life():
    """The tests start in step, and drift apart only over decades."""
    blocks = [
        Block("A", "2.2e-5", test_interval="1 y"),
        Block("B", "2.2e-5", count="2", test_interval="360 d"),
    ]
    model = system(blocks, Group("Top", "any", ("A", "B")))
    assert engine.solve(model).safety.pfd_avg < 1e-3
    assert (bands(model)[0], bands(replace(model, mission_time="20 y"))[0]) == (None, 2)


def test_a_sheet_that_is_certainly_down_has_no_chance_of_being_up():
    sheet = replace(
        model_of(("Up", "Hidden", 9e-6), ("Up", "Latent", 1e-6), down=["Hidden", "Latent"]),
        name="Unit",
        phases=(Phase("Service", "1 y", jumps=(Jump("Hidden", "Up"),)),),
    )
    blocks = [Block("A", probability="unavailability(Unit)"), Block("B", "1e-5")]
    model = system(blocks, Group("Top", "any", ("A", "B")), sheets=(sheet,))
    assert engine.solve(model).mttf.value == close(1e5, 1e-9)


def test_a_study_of_the_one_interval_needs_a_mission_beside_an_untested_block():
    blocks = replace(SENSOR, test_interval="T"), Block("Relay", "2e-7")
    with pytest.raises(engine.ModelError, match="needs a mission"):
        engine.sensitivity(
            in_series(*blocks, parameters=(Parameter("T", "1 y"),)), "safety.pfd_avg"
        )


def test_sensitivity_to_a_rate_is_over_the_span_that_solve_shows():
    blocks = [
        Block("A", "l", test_interval="1 y"),
        Block("B", "l", test_interval="1 y", first_test="F"),
    ]
    parameters = Parameter("l", "1e-9"), Parameter("F", "0.5 y")
    model = system(blocks, Group("Top", "any", ("A", "B")), parameters=parameters)
    # Over the first cycle, U = λ²·t·(t or t − T/2), whose mean is 7/48 of (λT)².
    expected = 2 * 7 / 48 * 1e-9 * 8760**2
    assert engine.sensitivity(model, "safety.pfd_avg")["l"].derivative == close(expected, 1e-4)


def test_no_band_from_a_long_run_that_hides_burn_in():
    model = replace(
        model_of(("Up", "Down", "1/life"), ("Down", "Up", "1e-3"), down=["Down"]),
        parameters=(Parameter("life", "2e8", duration=DurationLaw("weibull", "0.5")),),
        safety_function=True,
    )
    assert engine.solve(model).safety.pfd_avg < 1e-4
    assert bands(model)[0] is None


def test_importance_is_within_a_usual_life():
    solution = engine.solve(in_series(Block("A", "1e-3", "0.1"), Block("N", "1e-9")))
    assert solution.results["blocks_within_life"].times == [87_600]


def test_a_target_names_the_round_interval_that_misses_it():
    blocks = [Block("A", "2e-6", test_interval="T"), Block("B", "2e-6", test_interval="1 y")]
    parameters = (Parameter("T", "0.5 y"),)
    model = system(
        blocks, Group("Top", "any", ("A", "B")), parameters=parameters, mission_time="10 y"
    )
    found = engine.find_target(model, "T", "0.1 y", "5 y", "safety.pfd_avg", at_most=1e-4)
    assert found.value > 8760  # yet in step, (λT)²/3 is just over the target
    assert "not met at T = 8760" in found.sentence("h").replace(",", "")


def test_an_early_estimate_has_few_repeated_failures():
    """Once the slow block is down, the quick one fails within about 100 h."""
    blocks = [
        Block("Slow", "1e-6", test_interval="1 y"),
        Block("Quick", "1e-2", test_interval="24"),
    ]
    solution = engine.solve(system(blocks, Group("Top", "any", ("Slow", "Quick"))), [720])
    found = solution.results["approximate_reliability"]
    assert found.values[0] == close(1e-6 * (720 - 90), 0.1)
    assert found.upper[0] <= 720e-6


def test_the_mttf_of_a_sheet_with_burn_in_is_no_constant_rate():
    life = Lifetime("w", "weibull", {"shape": "0.5", "scale": "1000 y"})
    sheet = replace(in_series(Block("W", lifetime="w")), name="Unit")
    model = in_series(Block("A", "1/mttf(Unit)"), sheets=(sheet,), lifetimes=(life,))
    assert any("far from failing at a constant" in w for w in engine.solve(model).warnings)


def over_a_tested_sheet(block):
    return in_series(block, sheets=(replace(in_series(SENSOR), name="Unit"),))


@pytest.mark.parametrize(
    "rate", ["1/mttf(Unit)", "1/mean_up_time(Unit)", "failure_frequency(Unit)"]
)
def test_any_measure_of_a_tested_sheet_is_called_an_average(rate):
    warnings = engine.solve(over_a_tested_sheet(Block("A", rate, "1"))).warnings
    assert any("tested together" in warning for warning in warnings)


def test_a_target_met_everywhere_has_the_warnings_of_its_far_end():
    block, parameters = Block("A", "1e-7", test_interval="T"), (Parameter("T", "1 y"),)
    model = in_series(block, parameters=parameters, mission_time="2 y")
    found = engine.find_target(model, "T", "1 month", "30 y", "safety.pfd_avg", at_most=1e-3)
    assert any("does not outlast" in warning for warning in found.warnings)


def test_a_report_does_not_call_the_tests_of_a_sheet_perfect():
    model = over_a_tested_sheet(Block("A", sheet="Unit"))
    tests = dict(assumptions(model, build.process_for(model)))["Tests"]
    assert "every failure" not in tests
    assert "may be partial" in tests


def test_a_ranking_with_tests_is_the_average_over_the_mission():
    """At the mission's end the relay leads, by 1e-3 to nothing. On average the sensor does."""
    sensor, relay, life = 2e-7, 6e-9, 20 * 8760
    blocks = replace(SENSOR, failure_rate=str(sensor)), Block("Relay", str(relay))
    solution = engine.solve(in_series(*blocks, mission_time="20 y"))
    found = solution.results["blocks_within_life"]
    means = [1 + math.expm1(-x) / x for x in (sensor * 8760, relay * life)]
    assert [entry.unavailability for entry in found.entries[0].values()] == close(means, 1e-9)
    assert [entry.probability for entry in solution.cut_sets.likeliest] == close(means, 1e-9)
    assert found.entries[0]["Sensor"].criticality == close(means[0] / sum(means), 2e-3)
    assert "on average over the first" in systems.when(found, "h")


def test_a_cut_set_of_blocks_tested_together_is_averaged_as_one():
    blocks = replace(SENSOR, count="2"), Block("Relay", "1e-14")
    groups = Group("Top", "all", ("Pair", "Relay")), Group("Pair", "any", ("Sensor",))
    solution = engine.solve(system(blocks, *groups, mission_time="20 y"))
    assert solution.cut_sets.likeliest[0].probability == close((5e-8 * 8760) ** 2 / 3, 1e-3)


def test_a_target_over_the_first_cycle_gives_that_of_the_long_run():
    """The first cycle has no repair in it. Later, PFDavg is near λ(T/2 + 72 h)."""
    model = in_series(
        Block("A", "1e-5", "1/72", test_interval="T"), parameters=(Parameter("T", "100"),)
    )
    found = engine.find_target(model, "T", 10, 1000, "safety.pfd_avg", at_most=1e-3)
    assert "In the long run the largest is T = 56." in found.sentence("h")


def test_a_mission_of_one_test_interval_is_said_to_be_only_the_first_cycle():
    """As above. The safety template's mission is T until the user changes it."""
    block = Block("A", "1e-5", "1/72", test_interval="T")
    model = in_series(block, parameters=(Parameter("T", "100"),), mission_time="T")
    found = engine.find_target(model, "T", 10, 1000, "safety.pfd_avg", at_most=1e-3)
    assert "In the long run the largest is T = 56." in found.sentence("h")
    assert "one test interval" in engine.sweep(model, "T", [10, 20], "safety.pfd_avg").warnings[0]
    stated = replace(model, mission_time="10 y")
    assert not engine.sweep(stated, "T", [10, 20], "safety.pfd_avg").warnings


def test_a_target_that_is_met_between_two_values_gives_both():
    """Unavailability is r/(1 + r) with r = x + 1/x, and so at most 5/7 from x = 1/2 to x = 2."""
    model = model_of(("Up", "Down", "x + 1/x"), ("Down", "Up", "1"), down=["Down"], x="1")
    found = engine.find_target(model, "x", 0.01, 50, "steady_state.unavailability", at_most="5/7")
    assert found.value == close(0.5, 1e-9)
    assert "only up to x = 2" in found.remark


def test_a_measure_that_never_moved_is_not_said_to_level_off():
    blocks = Block("A", "1e-3", "0.1"), Block("B", "x", "0.1")
    model = in_series(*blocks, parameters=(Parameter("x", "1e-9"),))
    found = engine.find_target(model, "x", 1e-10, 1e-8, "steady_state.availability", at_least=0.999)
    assert "hardly depends on x" in found.remark


def test_dependence_is_not_solved_as_independence():
    blocks = [Block("A", "1e-3", "1"), Block("B", "1e-3", "1")]
    model = system(blocks, Group("Top", "any", ("A", "B"), extra={"standby": True}))
    with pytest.raises(engine.ModelError, match="standby"):
        engine.solve(model)


def test_the_band_of_a_brief_mission_says_that_it_does_not_last():
    model = in_series(Block("A", "1e-6"), mission_time="24", safety_function=True)
    assert bands(model)[0] == 4
    assert "In the long run it is worse" in output.to_text(engine.solve(model), "")


@pytest.mark.parametrize(("in_phase", "is_overruled"), [("1e-7", True), ("2*lam", False)])
def test_a_phase_that_overrules_a_block_is_named(in_phase, is_overruled):
    sheet = replace(
        model_of(("Up", "Down", "lam"), ("Down", "Up", "0.1"), down=["Down"]),
        name="Unit",
        phases=(Phase("Day", "12", {"lam": in_phase}), Phase("Night", "12")),
    )
    block = Block("A", sheet="Unit", parameters={"lam": "1e-5"})
    model = in_series(block, sheets=(sheet,), parameters=(Parameter("lam", "1e-6"),))
    assert any("has no effect then" in w for w in engine.solve(model).warnings) == is_overruled


def test_a_repair_rate_of_zero_says_that_it_undoes_the_tests():
    warnings = engine.solve(in_series(replace(SENSOR, repair_rate="0"))).warnings
    assert any("its tests mend nothing" in warning for warning in warnings)
