"""Systems against brute force and closed forms."""

import math
import random
from dataclasses import replace

import mpmath as mp
import pytest
from scipy.integrate import quad

import engine
from engine import Block, CommonCause, Group, Parameter
from engine.building import build, conversions
from engine.core import limits, progress
from engine.model import sheets
from engine.model.scope import Scope
from engine.numerics.bdd import manager, order_search, ordering
from engine.processes.system.tree import decomposed
from tests.engine.systems.oracle import BruteForce, random_system, system
from tests.support import close, example, model_of, simplex


@pytest.mark.parametrize("seed", range(24))
def test_a_random_system_agrees_with_its_product_chain(seed):
    model = random_system(random.Random(seed), (1e-2, 1e-9)[seed % 2])
    found = engine.solve(model, [0.5])
    with mp.workdps(80):
        truth = BruteForce(model)
        whole = truth.chance(truth.down)
        assert found.steady_state.unavailability == close(float(whole), 1e-11)
        assert found.steady_state.failure_frequency == close(float(truth.frequency()), 1e-10)
        assert found.transient.unavailability[0] == close(
            float(truth.chance(truth.down, 0.5)), 1e-11
        )
        assert found.mttf.value == close(float(truth.mttf()), 1e-9)
        assert found.reliability.unreliability[0] == close(float(truth.unreliability(0.5)), 1e-9)
        for name, block in found.blocks.items():
            down, up = (truth.chance(truth.down, **{name: state}) for state in (1, 0))
            assert abs(block.birnbaum - (down - up)) <= 1e-9 * (down - up) + 1e-70
            assert block.raw == close(float(down / whole), 1e-9)
            assert block.rrw == (close(float(whole / up), 1e-9) if up else math.inf)
    assert found.cut_sets.count == len(truth.cut_sets())
    assert {frozenset(entry.blocks) for entry in found.cut_sets.likeliest} == set(truth.cut_sets())
    chain = engine.solve(conversions.expanded(model))
    assert chain.steady_state.unavailability == close(float(whole), 1e-10)


@pytest.mark.parametrize("compiled", [False, True])
def test_larger_structures_with_not_and_xor(compiled, monkeypatch):
    if compiled:
        monkeypatch.setattr(manager, "plain_steps", lambda: 0)
    decomposed.cache_clear()
    for seed in range(40):
        model = random_system(random.Random(seed), 0.1, coherent=bool(seed % 2), size=7)
        solution, truth = engine.solve(model), BruteForce(model)
        assert solution.steady_state.unavailability == close(float(truth.chance(truth.down)))
        assert solution.cut_sets.count == len(truth.cut_sets())


def test_staggered_tests_average_the_curve_and_not_the_blocks():
    valves = [
        Block("A", "1e-5", test_interval="1000"),
        Block("B", "1e-5", test_interval="1000", first_test="500"),
    ]
    found = engine.solve(system(valves, Group("Both", "any", ("A", "B"))))
    both = quad(lambda t: math.expm1(-1e-5 * t) * math.expm1(-1e-5 * (t + 500)), 0, 500, epsabs=0)[
        0
    ]
    assert found.steady_state.unavailability == close(both / 500, 1e-10)


def test_a_block_means_the_same_once_it_is_opened_as_a_chain():
    life = engine.Lifetime("x", "weibull", {"shape": "2", "scale": "900"})
    for values in (
        {"failure_rate": "1e-3", "repair_rate": "0.1"},
        {"failure_rate": "1e-3", "test_interval": "100", "first_test": "30"},
        {"failure_rate": "1e-3", "test_interval": "100", "repair_rate": "0.2"},
        {"probability": "0.01"},
        {"lifetime": "x"},
    ):
        blocks = [block := Block("A", **values), Block("B", "2e-3", "0.05")]
        model = system(blocks, Group("Top", "any", ("A", "B")), lifetimes=(life,))
        plain, opened = (
            engine.solve(m, [250]) for m in (model, conversions.opened_as_chain(model, block)[0])
        )
        assert opened.transient.unavailability == close(plain.transient.unavailability, 1e-8)
        assert opened.transient.failure_frequency == close(plain.transient.failure_frequency, 1e-8)


def test_what_is_out_of_reach_is_bounded_and_never_in_the_exact_field(sojourn, tmp_path):
    blocks = [Block(f"B{n}", f"{n + 1}e-4", "0.1") for n in range(40)]
    engine.save(
        system(blocks, Group("Top", "30", tuple(b.name for b in blocks))), tmp_path / "m.markov"
    )
    result = sojourn("solve", tmp_path / "m.markov", "--json", "--at", "100").json
    assert (result["mttf"], result["transient"][0]["reliability"]) == (None, None)
    (bounds,) = result["approximations"]["unreliability"]
    assert 0 < bounds["lower"] <= bounds["value"] <= bounds["upper"] < 1e-6
    assert "approximated" in result["approximations"]["mttf"]["method"]


def with_sheet(**values):
    model = system(
        [Block("A", sheet="Unit", parameters=values), Block("B", "1/mttf(Unit)", "1")],
        Group("Top", "all", ("A", "B")),
    )
    return sheets.added(
        replace(model, parameters=(*simplex().parameters, Parameter("z", "1"))), simplex(), "Unit"
    )


def test_a_sheet_is_a_block_with_its_own_values_and_a_source_of_rates():
    found = engine.solve(with_sheet(mu="0.5")).steady_state
    assert found.availability == close(0.5 / 0.501 / 1.001)


def test_an_edit_solves_again_only_the_sheets_that_it_touches():
    model = with_sheet()

    def sheet_of(**values):
        return build.process_for(engine.with_values(model, values)).components[0].process

    assert sheet_of(z=2) is sheet_of(z=3)
    assert sheet_of(mu=2) is not sheet_of(mu=3)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            system([Block("A", "1")], Group("G", "all", ("A", "H")), Group("H", "all", ("G",))),
            '"G" → "H" → "G"',
        ),
        (
            sheets.added(system([Block("A", sheet="S")]), system([Block("B", sheet="Main")]), "S"),
            '"S" → "Main" → "S"',
        ),
        (system([Block("A", "1")], Group("G", "2", ("A",))), "from 0 to 1"),
        (system([Block("A", "1")], Group("G", "all", ("B",))), 'no part "B"'),
        (system([Block("A", "1", probability="0.1")]), "has a failure rate and a probability"),
        (system([Block("A", probability="0.1", repair_rate="1")]), "would have no effect"),
        (system([Block("A", "1", count="1.5")]), "whole number"),
        (system([Block("A", "1e-3 t")]), 'Block "A"'),
        (with_sheet(z="2"), 'does not use "z"'),
        (
            sheets.added(
                system([Block("A", sheet="S")]), model_of(("A", "B", 0.1), kind="discrete"), "S"
            ),
            "in steps",
        ),
        (
            system(
                [Block("A", "1"), Block("B", "2")],
                Group("G", "any", ("A", "B")),
                common_causes=(CommonCause("C", ("A", "B"), "0.1"),),
            ),
            "same data",
        ),
    ],
)
def test_what_is_wrong_is_named(model, message):
    with pytest.raises(engine.ModelError, match=message):
        engine.solve(model)


def hard_structure():
    generator, blocks = random.Random(1), [Block(f"B{n}", probability="0.1") for n in range(90)]
    groups = [
        Group(f"G{n}", "any", tuple(b.name for b in generator.sample(blocks, 3)))
        for n in range(200)
    ]
    return system(blocks, Group("Top", "all", tuple(group.name for group in groups)), *groups)


def test_a_diagram_that_outgrows_its_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "DIAGRAM_NODES", 2**16)
    solution = engine.solve(hard_structure())
    assert solution.steady_state is None
    assert "outgrows the limit of 65,536 nodes" in solution.warnings[-1]


@pytest.mark.parametrize("preference", ordering.PREFERENCES)
def test_every_order_of_the_variables_gives_the_same_answers(preference, monkeypatch):
    monkeypatch.setattr(order_search, "PREFERENCES", (preference, preference))
    decomposed.cache_clear()
    for seed in range(12):
        model = random_system(random.Random(seed), 0.1, coherent=bool(seed % 2), size=7)
        solution, truth = engine.solve(model), BruteForce(model)
        assert solution.steady_state.unavailability == close(float(truth.chance(truth.down)))
        assert solution.cut_sets.count == len(truth.cut_sets())


def test_an_order_that_outgrows_its_budget_goes_on_or_gives_way(monkeypatch):
    """A row of n pairs that overlap fails unless no two neighbours do: Fibonacci's number."""
    monkeypatch.setattr(order_search, "_FIRST_BUDGET", 64)
    monkeypatch.setattr(order_search, "_LAST_ORDER_FROM", 128)
    decomposed.cache_clear()
    blocks = [Block(f"B{n}", probability="0.5") for n in range(80)]
    pairs = [Group(f"G{n}", "any", (f"B{n}", f"B{n + 1}")) for n in range(79)]
    solution = engine.solve(
        system(blocks, Group("Top", "all", tuple(g.name for g in pairs)), *pairs)
    )
    assert solution.steady_state.availability == close(int(mp.fib(82)) / 2**80)
    assert solution.cut_sets.count == 79


def test_a_growing_diagram_can_be_cancelled(monkeypatch):
    def cancel(stage, *_):
        if "diagram" in stage:
            raise KeyboardInterrupt

    monkeypatch.setattr(progress, "report", cancel)
    with pytest.raises(KeyboardInterrupt):
        engine.solve(hard_structure())


def test_how_many_pumps():
    model = engine.load(example("pump-station"))
    q, others = (
        2e-4 / (2e-4 + 1 / 24),
        engine.solve(engine.with_values(model, {"n": 12})).steady_state,
    )
    goal = others.unavailability + 2 * 4 * q**3  # four pumps are down with a chance near 4q³
    assert (
        engine.find_target(model, "n", 2, 8, "steady_state.unavailability", at_most=goal).value == 4
    )


def test_the_bridge_is_factored_on_its_middle():
    text = engine.explain(engine.load(example("bridge"))).text()
    assert "A[given E failed] = 1 − (1 − A[A]·A[C])(1 − A[B]·A[D])" in text
    assert "A[given E works] = [1 − (1 − A[A])(1 − A[B])]·[1 − (1 − A[C])(1 − A[D])]" in text


@pytest.mark.parametrize("seed", range(25))
def test_the_formulas_of_a_derivation_give_the_answer(seed):
    model, known = random_system(random.Random(seed), 0.1), {}
    for section in engine.explain(model).sections:
        for line in (line for line in section.lines if line.latex):
            name, formula = line.text.split(" = ")[:2]
            for symbol, value in known.items():
                formula = formula.replace(symbol, f"({value!r})")
            formula = formula.translate(str.maketrans("[]·", "()*")).replace(" ", "")
            known[name] = float(Scope(engine.Model()).value(formula.replace(")(", ")*(")))
    truth = BruteForce(model)
    assert known[f"A[{model.top}]"] == close(float(truth.chance(truth.up)), 1e-5)


def test_criticality_with_proof_tests_is_the_share_that_a_perfect_block_would_save():
    blocks = engine.solve(engine.load(example("safety-loop"))).blocks
    for entry in blocks.values():
        assert entry.criticality == close(1 - 1 / entry.rrw, 1e-7)
