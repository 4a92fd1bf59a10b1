"""Open-PSA fault trees, parts lists, and the version of the file."""

import json
import math
import random
from dataclasses import replace

import pytest

import engine
from engine import Block, CommonCause, Group, Model, Parameter
from engine.formats import markov, parts_list
from engine.model import system_edits
from engine.model.parts import Place
from tests.engine.pairings.open_psa import FaultTree
from tests.engine.systems.oracle import BruteForce, random_system, system
from tests.support import close, example, simplex

TREE = """<?xml version="1.0"?>
<opsa-mef><define-fault-tree name="Plant">
  <define-gate name="top"><or><gate name="vote"/>
    <and><event name="d"/><not><event name="a"/></not></and>
    <and><house-event name="off"/><event name="a"/></and></or></define-gate>
  <define-gate name="vote"><atleast min="2"><basic-event name="a"/>
    <basic-event name="b"/><basic-event name="c"/></atleast></define-gate>
  <define-CCF-group name="pair" model="beta-factor">
    <members><basic-event name="b"/><basic-event name="c"/></members>
    <distribution><float value="0.2"/></distribution>
    <factor><float value="0.1"/></factor></define-CCF-group>
</define-fault-tree><model-data>
  <define-parameter name="rate" unit="hours-1"><float value="1e-3"/></define-parameter>
  <define-basic-event name="a"><float value="0.3"/></define-basic-event>
  <define-basic-event name="d">
    <exponential><parameter name="rate"/><system-mission-time/></exponential>
  </define-basic-event>
  <define-house-event name="off"><constant value="false"/></define-house-event>
</model-data></opsa-mef>"""


def test_a_tree_with_every_construct_reads_and_writes(sojourn, tmp_path):
    (tmp_path / "a.xml").write_text(TREE)
    q, d = 0.18, -math.expm1(-0.1)
    with_a, without = 0.02 + 0.98 * (1 - (1 - q) ** 2), 1 - 0.98 * (1 - q * q) * (1 - d)
    assert sojourn("export", tmp_path / "a.xml", "-o", tmp_path / "b.xml").status == 0
    for name in ("a.xml", "b.xml"):
        (moment,) = sojourn("solve", tmp_path / name, "--at", "100", "--json").json["transient"]
        assert moment["unavailability"] == close(0.3 * with_a + 0.7 * without)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("atleast", "most", "line 6: <most> is no formula"),
        ("beta-factor", "binomial", "binomial"),
        ("exponential", "Weibull", "<Weibull> holds 2 arguments, and takes 4"),
        ("<opsa-mef>", '<!DOCTYPE a [<!ENTITY b "c">]><opsa-mef>', "entities"),
        ('<basic-event name="a"/>', '<gate name="top"/>', "itself|no top"),
        ('value="0.3"', 'value="1.3"', '"a"'),
        ('<event name="d"/>', '<event name="e"/>', '"e"'),
        ('<event name="d"/>', "<not>" * 200, "limits"),
    ],
)
def test_anything_else_is_refused_by_name(old, new, message, tmp_path):
    (tmp_path / "a.xml").write_text(TREE.replace(old, new))
    with pytest.raises(engine.ModelError, match=message):
        engine.solve(engine.load(tmp_path / "a.xml"))


@pytest.mark.parametrize("seed", range(10))
def test_a_random_system_survives_the_exchange(seed, sojourn, tmp_path):
    model = replace(random_system(random.Random(seed), 0.1, coherent=False), common_causes=())
    truth = BruteForce(model)
    fixed = (
        Block(b.name, probability=repr(float(f / (f + r))))
        for b in model.blocks
        for f, r in [truth.rates[b.name]]
    )
    engine.save(replace(model, blocks=tuple(fixed)), tmp_path / "m.markov")
    assert sojourn("export", tmp_path / "m.markov", "-o", tmp_path / "m.xml").status == 0
    found = engine.solve(engine.load(tmp_path / "m.xml")).steady_state
    assert found.unavailability == close(float(truth.chance(truth.down)))


@pytest.mark.parametrize("ending", [".prism", ".tra", ".csv", ".dot"])
def test_a_format_that_cannot_hold_a_system_says_so(ending, sojourn, tmp_path):
    outcome = sojourn("export", example("pump-station"), "-o", tmp_path / f"m{ending}")
    assert outcome.status == 1
    assert len(outcome.err.split()) > 5
    assert not list(tmp_path.iterdir())


def test_only_a_file_that_needs_it_is_version_2():
    assert json.loads(markov.dumps(simplex()))["version"] == 1
    assert json.loads(markov.dumps(system([Block("A", "1")])))["version"] == 2


def pasted(text):
    parts, name, _ = parts_list.read(text, model := Model(kind="system"))
    return system_edits.added(model, parts, name, Place())


def test_a_parts_list():
    model = pasted(
        "Part\tMTBF (years)\tMTTR (h)\tQty\tNeeded\nPump\t2\t24\t3\t2\nValve\t10\t8\t2\t\n"
    )
    pump, valve = 17520 / 17544, 87600 / 87608
    expected = (3 * pump**2 - 2 * pump**3) * valve**2
    assert engine.solve(model).steady_state.availability == close(expected)
    assert engine.solve(pasted("Name,FIT\nChip,50\nFan,150")).mttf.value == close(5e6, 1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "Pump\t1e-4\nFan\t2e-4",
        "Name\tDuty\nPump\t0.5",
        "Name\tMTBF (km)\nTyre\t5",
        "Name\tMTBF\tFIT\nA\t1\t2",
    ],
)
def test_a_parts_list_that_is_not_understood_is_refused(text):
    with pytest.raises(engine.ModelError, match="parts list"):
        pasted(text)


def test_a_parts_list_with_a_closing_separator_or_a_total():
    rows, empty = "name,failure rate,\nPump,0.002,\nValve,0.001,\n", engine.Model(kind="system")
    assert [part.name for part in parts_list.read(rows, empty)[0]] == ["Pump", "Valve", "Series"]
    parts, _, note = parts_list.read(f"{rows}Total,0.003,", empty)
    assert (len(parts), '"Total"' in note) == (3, True)


def test_a_common_cause_of_rates_keeps_its_answer(sojourn, tmp_path):
    model = system(
        [Block(name, "rate", count=count) for name, count in (("Idle", ""), ("A", "2"), ("B", ""))],
        Group("Top", "2", ("A", "B")),
        common_causes=(CommonCause("Shared", ("Idle", "A", "B"), "beta"),),
        parameters=(Parameter("rate", "0.5"), Parameter("beta", "20%")),
        time_unit="d",
    )
    engine.save(model, tmp_path / "m.markov")
    outcome = sojourn("export", tmp_path / "m.markov", "-o", tmp_path / "m.xml")
    assert "an event of its own" in outcome.err
    own = math.exp(-0.4)
    expected = 1 - math.exp(-0.1) * (3 * own**2 - 2 * own**3)
    assert FaultTree(tmp_path / "m.xml", 24).probability() == close(expected)
    again = engine.load(tmp_path / "m.xml")
    assert engine.solve(again, [24]).transient.unavailability[0] == close(expected)
    assert {parameter.name for parameter in again.parameters} == {"rate", "beta"}
