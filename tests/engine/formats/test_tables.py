"""Spreadsheets, as people really save them."""

import datetime

import numpy as np
import openpyxl
import pytest

import engine
from tests.support import close

RATES = {
    ("Both", "One"): 0.002,
    ("One", "Both"): 0.5,
    ("One", "Down"): 0.001,
    ("Down", "One"): 0.25,
}
SAME_MODEL = {
    "clean": ",Both,One,Down\nBoth,-0.002,0.002,0\nOne,0.5,-0.501,0.001\nDown,0,0.25,-0.25\n",
    "blank diagonal": "State,Both,One,Down\nBoth,,0.002\nOne,0.5,,0.001\nDown,,0.25,,,\n",
    "dashes": ";Both;One;Down\rBoth;-;0,002;-\rOne;0,5;–;0,001\rDown;;0,25;-\r",
    "title and gaps": (
        "Pumps, north plant\n\n\t\tBoth\tOne\tDown\n\n\tBoth\t\t0.2%\t\n\tOne\t1/2\t\t1e-3\n"
        "\tDown\t\t25 %\n\nChecked in May\n"
    ),
    "shuffled": 'sep=;\n"";DOWN;both;One \nBoth;;;0.002\nOne;0.001;0.5;\nDown;;;0.25\n',
    "from R": '"Both" "One" "Down"\n"Both" 0 0.002 0\n"One" 0.5 0 0.001\n"Down" 0 0.25 0\n',
    "top labels only": "Both,One,Down\n0,0.002,0\n0.5,0,0.001\n0,0.25,0\n",
    "side labels only": "Both,0,0.002,0\nOne,0.5,0,0.001\nDown,0,0.25,0\n",
    "columns as sources": (
        ",Both,One,Down\nBoth,-0.002,0.5,0\nOne,0.002,-0.501,0.25\nDown,0,0.001,-0.25\n"
    ),
    "totals": (
        ",Both,One,Down,Total\nBoth,,0.002,,0.002\nOne,0.5,,0.001,0.501\nDown,,0.25,,0.25\n"
        "Total,0.5,0.252,0.001\n"
    ),
    "remarks": ",Both,One,Down,Remarks\nBoth,,0.002,,new\nOne,0.5,,0.001\nDown,,0.25,,see log\n",
    "expressions": ",Both,One,Down\nBoth,-2λ,2λ,\nOne,1/(2 h),,λ\nDown,,1/4h,\n\nλ,0.001\n",
    "list": "from,to,rate\nBoth,One,0.002\nOne,Both,0.5\nOne,Down,0.001\nDown,One,0.25\n",
    "untidy list": (
        'Pumps;;\n Rate (1/h) ;TO;From State;Comment\n0,002;One;Both;"a; b"\n;;\n0,5;Both;One\n'
        "1E-3;Down;One\n25%;One;Down;;\n"
    ),
    "bare list": "Both\tOne\t0.002\nOne\tBoth\t0.5\nOne\tDown\t0.001\nDown\tOne\t0.25",
}


def rates_of(model):
    word = model.rate_word
    return {(u, v): data[word] for u, v, data in engine.to_graph(model).edges(data=True)}


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "pumps.csv").write_bytes(text.encode(encoding))
        return tmp_path / "pumps.csv"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", SAME_MODEL)
def test_every_form_gives_the_same_model(write, name, encoding):
    model = engine.load(write(SAME_MODEL[name], encoding))
    assert rates_of(model) == close(RATES)
    assert [(state.name, state.status) for state in model.states] == [
        ("Both", "up"),
        ("One", "up"),
        ("Down", "down"),
    ]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Größer", "Arrêt"]),
        ("cp1251", ["Работает нормально", "Полный отказ"]),
        ("cp1250", ["Zařízení běží", "Úplná porucha čerpadla"]),
    ],
)
def test_windows_code_pages(write, encoding, names):
    model = engine.load(
        write("from;to;rate\r\n{0};{1};0,5\r\n{1};{0};2\r\n".format(*names), encoding)
    )
    assert list(model.state_named) == names


@pytest.mark.parametrize(
    "text",
    [
        "0,0.002,0\n0.5,0,0.001\n0,0,0\n",
        ",0.002,\n0.5,,0.001\n,,\n",
        "-0.002 0.002 0\n 0.5 -0.501 0.001\n0 0 0",
        ",0,1,2\n0,,0.002\n1,0.5,,0.001\n2\n",
    ],
)
def test_a_matrix_with_no_names(write, text):
    dense = engine.load_chain(write(text)).arrows.dense()
    assert dense == close(np.array([[0, 0.002, 0], [0.5, 0, 0.001], [0, 0, 0]]))


def test_columns_that_sum_to_one_are_read_as_sources_and_it_says_so(sojourn, write):
    result = sojourn("solve", write(",A,B\nA,0.9,0.4\nB,0.1,0.6\n"), "--down", "B", "--json").json
    assert (result["kind"], result["steady_state"]["unavailability"]) == ("discrete", close(0.2))
    assert any("each column is read as a source" in warning for warning in result["warnings"])


@pytest.mark.parametrize("row", ["0.333,0.333,0.333", "33.3%,33.3%,33.3%", "0.33,0.33,0.33"])
def test_rounded_rows_are_accepted_with_a_warning(sojourn, write, row):
    result = sojourn("solve", write(f",A,B,C\nA,{row}\nB,{row}\nC,{row}\n"), "--json").json
    assert result["steady_state"]["probabilities"] == close(dict.fromkeys("ABC", 1 / 3))
    assert any("taken as rounded" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B\nA,0.9,0.1\nB,0.7,0.5\n", 'pumps.csv, row 3 ("B"): probabilities sum to 1.2, not 1'),
        (",A,B\nA,0.9,0.1\nB,0.4,0.5\n", "sum to 0.9, not 1"),
        (",A,B\nA,-1,2\nB,3,-3\n", 'row 2 ("A"): the rates sum to 1, not 0'),
        (",A,B,C\nA,0,0.5,0.5\nB,1,0,0\nC,0.4,0.5,0\n", "--kind"),
        (";A;B\nA;;1,000\nB;2;\n", "--decimal"),
        ("1,2,0.5\n2,3,0.5\n3,1,2\n", "--layout"),
        (",A,B\nA,,-1\nB,1,\n", "row 2, column 3: a rate cannot be negative"),
        (",A,B\nA,,#DIV/0!\nB,1,\n", "row 2, column 3: cannot read"),
        (",A,B\nA,,NaN\nB,1,\n", 'row 2, column 3: "NaN" is not a number'),
        ("from,to,rate\nA,B,n/a\n", 'row 2: "n/a" is not a number'),
        (",A,B,C\nA,,1,\nB,1,,1\nCc,1,,\n", "Cc"),
        (",A,B\nA,,0,5\nB,1,\n", "more cells than"),
        ("1,2\n3,4\n5,6\n7,8\n", "square matrix"),
        ("from,to,rate\nA,,1\n", "row 2: the target is missing"),
        ("\n\n", "empty"),
    ],
)
def test_a_wrong_or_ambiguous_table_is_refused(sojourn, write, text, message):
    outcome = sojourn("solve", write(text))
    assert outcome.status == 1
    assert message in outcome.err


def test_the_options_settle_what_is_ambiguous(sojourn, write):
    assert sojourn(
        "solve", write(";A;B\nA;;1,000\nB;2;\n"), "--decimal", "point", "--down", "B", "--json"
    ).json["mttf"] == close(1e-3)
    assert sojourn(
        "solve", write("1,2,0.5\n2,3,0.5\n3,1,2\n"), "--layout", "list", "--down", "3", "--json"
    ).json["mttf"] == close(4)


def test_a_unit_in_the_header_becomes_the_models(write):
    assert engine.load(write("From,To,Rate per year\nA,B,2\n")).time_unit == "y"


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Rates")
    for row in [
        ["Title"],
        [],
        [None, None, "Both", "One", "Down"],
        [None, "Both", None, 0.002],
        [None, "One", "0,5", None, 1e-3],
        [None, "Down", None, "1/4"],
    ]:
        sheet.append(row)
    book.save(tmp_path / "m.xlsx")
    assert rates_of(engine.load(tmp_path / "m.xlsx")) == close(RATES)
    for value, message in (
        (datetime.date(2020, 1, 4), "was a fraction typed"),
        ("=1/4", "no stored value"),
    ):
        sheet["D6"] = value
        book.save(tmp_path / "m.xlsx")
        with pytest.raises(engine.ModelError, match=message):
            engine.load(tmp_path / "m.xlsx")
