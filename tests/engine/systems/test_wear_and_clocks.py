"""Blocks whose times are not exponential, where they meet votes, multiples and missions."""

import heapq
import math
import random
import statistics
from dataclasses import replace

import pytest

import engine
from engine import Block, Group, Parameter
from engine.building import build
from engine.model import sheets
from engine.model.document import DurationLaw, Lifetime
from engine.reporting import output, systems
from engine.solvers.solve import solve
from tests.engine.systems.oracle import system
from tests.support import close, model_of


def time_until_two_are_down(generator, count, shape, scale, repair_time):
    failures = [generator.weibullvariate(scale, shape) for _ in range(count)]
    heapq.heapify(failures)
    while True:
        back = heapq.heappop(failures) + generator.expovariate(1 / repair_time)
        if failures[0] < back:
            return failures[0]
        heapq.heappush(failures, back + generator.weibullvariate(scale, shape))


@pytest.mark.parametrize(("count", "shape", "scale"), [(24, 0.6, 60_000), (48, 4, 96_000)])
def test_a_rough_mttf_starts_from_new_units(count, shape, scale):
    life = Lifetime("w", "weibull", {"shape": str(shape), "scale": str(scale)})
    unit = Block("Unit", lifetime="w", repair_rate="1/200", count=str(count))
    model = system([unit], Group("Top", str(count - 1), ("Unit",)), lifetimes=(life,))
    generator = random.Random(1)
    runs = [time_until_two_are_down(generator, count, shape, scale, 200) for _ in range(2000)]
    rough = output.to_json(engine.solve(model))["approximations"]["mttf"]["value"]
    assert rough == close(statistics.mean(runs), 0.35)


LIFE = Parameter("life", "10000 h", duration=DurationLaw("weibull", "3"))


def seal(rate):
    return system([Block("Seal", rate)], Group("Top", "all", ("Seal",)), parameters=(LIFE,))


def test_a_multiple_in_a_block_is_not_taken_for_several_clocks():
    with pytest.raises(engine.ModelError, match="one faster clock, or several"):
        engine.solve(seal("3/life"))
    assert engine.solve(seal("0.5/life")).mttf.value == close(20_000, 1e-8)


def test_a_block_says_its_law():
    model = seal("1/life")
    assert "Weibull 3" in systems.part_in_words(model, model.blocks[0])


def with_parameters(model, *parameters):
    return replace(model, parameters=parameters)


def test_a_chain_says_where_a_multiple_means_several_clocks():
    chain = model_of(("Up", "Down", "1/short"), down=["Down"])
    warnings = engine.solve(with_parameters(chain, LIFE, Parameter("short", "life/2"))).warnings
    assert any('2 activities "life" are under way' in warning for warning in warnings)


def test_a_mission_may_end_just_at_a_fixed_inspection():
    rate, interval = 7e-6, 8760
    arrows = [("OK", "Hidden", rate), ("Hidden", "Repair", "1/T"), ("OK", "OK", "1/T")]
    channel = model_of(*arrows, ("Repair", "OK", "1/8"), down=["Hidden", "Repair"])
    whole = system(
        [Block("A", sheet="Channel", count="2")],
        Group("Top", "any", ("A",)),
        parameters=(Parameter("T", "1 y", duration=DurationLaw("fixed")),),
        mission_time="20 y",
        safety_function=True,
    )
    safety = engine.solve(sheets.added(whole, channel, "Channel")).safety
    x = rate * interval
    with_instant_repair = 1 + 2 * math.expm1(-x) / x - math.expm1(-2 * x) / (2 * x)
    assert safety.pfd_avg == close(with_instant_repair, 0.01)


def test_namesakes_on_two_sheets_are_said_to_be_separate():
    train = system([Block("Grid", "1e-3", "0.1")], Group("Top", "all", ("Grid",)))
    whole = system([Block(n, sheet=n) for n in "AB"], Group("Top", "any", ("A", "B")))
    solution = engine.solve(sheets.added(sheets.added(whole, train, "A"), train, "B"))
    assert any('called "Grid"' in warning for warning in solution.warnings)


def test_a_family_cannot_follow_the_swept_parameter():
    parameters = Parameter("n", "3"), Parameter("k", "2")
    blocks = [Block("A", "1e-3", "0.1", "n")]
    model = system(blocks, Group("Top", "k", ("A",)), parameters=parameters)
    with pytest.raises(engine.ModelError, match="cannot depend on"):
        engine.sweep(model, "n", [3, 4], "mttf", family=("k", ["n - 1"]))


def test_unlike_blocks_with_durations_keep_their_own_data():
    lifetimes = tuple(
        Lifetime(n, "weibull", {"shape": "2", "mean": n[1:]}) for n in ("a400", "a90")
    )
    blocks = [
        Block("Logic", "1e-5", "1/MTTR"),
        Block("Valve", "1e-3", "1/MTTR"),
        Block("Motor", lifetime="a400", repair_rate="1/4"),
        Block("Seal", lifetime="a90", repair_rate="1/10"),
    ]
    repair = Parameter("MTTR", "72 h", duration=DurationLaw("fixed"))
    top = Group("Top", "all", tuple(block.name for block in blocks))
    model = system(blocks, top, parameters=(repair,), lifetimes=lifetimes)
    availability = solve(build.process_for(model), parts=["steady_state"]).steady_state.availability
    assert availability == close(1 / 1.00072 / 1.072 * 400 / 404 * 90 / 100, 1e-8)


def test_clocks_that_could_be_taken_for_named_units_are_remarked_on():
    chain = model_of(("Both", "A down", "1/life"), ("Both", "B down", "1/life"), down=["A down"])
    warnings = engine.solve(with_parameters(chain, LIFE)).warnings
    assert any("interchangeable" in warning for warning in warnings)


def test_an_unknown_key_of_a_block_is_said_to_have_no_effect():
    block = Block("Valve", "1e-6", test_interval="1 y", extra={"test_coverage": "0.6"})
    warnings = engine.solve(system([block], Group("Top", "all", ("Valve",)))).warnings
    assert any('"test_coverage" is not known' in warning for warning in warnings)


def test_a_formula_says_that_another_sheets_measure_is_fixed_in_it():
    inner = model_of(("Up", "Down", "a"), down=["Down"])
    outer = model_of(("Up", "Down", "a + 1/mttf(Inner)"), down=["Down"], a="0.01")
    sections = engine.explain(sheets.added(outer, inner, "Inner")).sections
    assert "does not follow a change" in sections[0].lines[0].text
