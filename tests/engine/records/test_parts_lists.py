"""Parts lists as files. In series, the MTTF is 1 over the summed rates."""

import openpyxl
import pytest

import engine
from tests.support import close


@pytest.mark.parametrize(
    "text",
    [
        "Part,MTBF (h)|A,200000|B,50000",
        'Part,MTBF|A,"200,000"|B,"50,000"',
        "Bauteil;MTBF [h]|A;200.000|B;50.000",
        "Ref,Description,Qty,FIT,Total FIT|R1,Resistor,5,1000,5000|U1,MCU,1,20000,20000",
        "Ref,Qty,Assumed failure rate (FIT)|R1,5,1000|U1,1,20000",
        "Ref,Qty,Total FIT|R1,5,5000|U1,1,20000",
        "Item,Failure rate (x10-6/h),MTBF|A,5,200000|B,20,50000",
        "Plant 3,,|No.,Equipment,Failures per million hours|1,A,5|2,B,20|,Total,25",
        "Component,λ (1/h),MTTF (h)|Power,,|A,5e-6,|B,,50000",
        "Name,MTBF|A,200000 h|B,2083.3333333333333 days",
        "Model,Kind,AvgAnnualFailureRate|A,x,0.0438|B,y,0.1752",
        "Part,MTBF (h)|A,200000|B,50000|System (series),**41000**",
        "Drive,AFR (%)|A,4.38|B,17.52",
        "Component,Qty,FPMH|A,1,5|Spare,0,99|B,2,10|System,,25",
        "Block,FPMH,Note|Die,5,a|Pad,20,b|IC TOTAL,25,c|Judgement,,pass",
        "Line,Failure rate [1/yr/km],Length [km]|A,0.0438,1|B,0.0438,4",
        "Part,Qty,FPMH|A,1 ea.,5|B,2 each,10",
    ],
)
def test_ordinary_lists(table, text):
    model = engine.load(table(text))
    assert engine.solve(model).mttf.value == close(40_000, 1e-9)


def test_a_subtotal_of_modes_is_not_counted_twice(table):
    path = table("Part,Mode,FPMH|Pump,All modes,25|Pump,Leak,5|Pump,Seized,20")
    with pytest.raises(engine.ModelError, match="seems to sum up"):
        engine.load(path)


def test_a_length_is_no_quantity(table):
    with pytest.raises(engine.ModelError, match='"3 m" is no number of pieces'):
        engine.load(table("Part,Qty,FPMH|Cable,3 m,5|Plug,2,10"))


def test_a_vote_in_a_column(table):
    model = engine.load(table("Name,Probability,Architecture|Sensor,0.1,2oo3|Valve,0.01,1oo1"))
    assert engine.solve(model).steady_state.availability == close((3 * 0.81 - 2 * 0.729) * 0.99)


@pytest.mark.parametrize(
    ("text", "asks", "answer"),
    [
        ("Part,λDU (FIT),λDD (FIT)|A,5000,9|B,20000,700", "--column", ["--column", "λDU (FIT)"]),
        ("Part,Failure rate|A,5|B,20", "--unit", ["--unit", "1e-6/h"]),
        ("Part,FIT,Redundancy|A,5000,N+1|B,20000,", "ignore", ["--role", "ignore=Redundancy"]),
        ("Thing,Cost,Life|A,3,200000|B,4,50000", "", ["--role", "mttf=Life"]),
    ],
)
def test_what_is_unclear_is_asked(table, sojourn, text, asks, answer):
    refused = sojourn("solve", table(text))
    assert (refused.status, asks in refused.err) == (1, True)
    assert sojourn("solve", table(text), "--json", *answer).json["mttf"] == close(40_000, 1e-9)


def test_other_columns_and_rows_are_named(table, sojourn):
    path = table("Part,Area,FIT|A,North,5000|B,North,20000|C,South,1")
    result = sojourn("solve", path, "--json", "--where", "Area=North").json
    assert result["mttf"] == close(40_000, 1e-9)
    assert all(words in " ".join(result["warnings"]) for words in ('"Area"', "2 of 3 rows"))


def test_a_list_of_arrows_with_failure_rates_is_still_a_chain(table):
    assert engine.load(table("From,To,Failure rate|Up,Down,0.1|Down,Up,1")).states
    assert engine.load(table("Before,After,Failure rate|Up,Down,0.1|Down,Up,1")).states


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Part", "MTBF (h)"], ["A", 200000], ["B", 50000.0]):
        book.active.append(row)
    book.save(path := tmp_path / "parts.xlsx")
    assert engine.solve(engine.load(path)).mttf.value == close(40_000, 1e-9)


def test_a_total_without_the_quantities_is_asked_about(table):
    rows = "Part,Quantity,FIT|Chip,1,20|Resistors,200,100|Plugs,5,7|Total,-,"
    with pytest.raises(engine.ModelError, match="without the quantities"):
        engine.load(table(rows + "127 FIT"))
    assert engine.solve(engine.load(table(rows + "20055"))).mttf.value == close(1e9 / 20055, 1e-9)
