"""Tables as people have them: each is read as meant, or refused with the way to settle it."""

import pytest

import engine
from tests.support import ROOT, check_case, close

CASES = sorted((ROOT / "tests/cases/tables").glob("*.expected.json"))
YEAR = 8760


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name.split(".")[0])
def test_reference_case(path, sojourn):
    check_case(path, sojourn)


def loaded(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "table.txt"
    path.write_text(text, encoding=encoding)
    return engine.load(path, **options)


def hours_to_fail(model):
    return engine.mttf(engine.to_chain(engine.with_time_unit(model, "h"))).value


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("lambda [FIT]", 5e8),
        ("Failure rate (1e-6/h)", 5e5),
        ("FPMH", 5e5),
        ("λ (×10⁻⁶ h⁻¹)", 5e5),
        ("Rate (%/1000 h)", 5e4),
        ("rate (1/kh)", 500),
        ("rate_per_year", YEAR / 2),
        ("Ausfallrate (pro Jahr)", YEAR / 2),
        ("MTTF (years)", 2 * YEAR),
        ("duration_h", 2),
    ],
)
def test_a_header_gives_the_unit(tmp_path, header, hours):
    assert hours_to_fail(loaded(tmp_path, f"from,to,{header}\nUp,Down,2\n")) == close(hours)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Transition rates (per 10^6 hours)\n,Up,Down\nUp,,2\nDown,1000,\n", 5e5),
        (",Up,Down\nUp,,2\nDown,1000,\nAll rates per year\n", YEAR / 2),
        ("from,to,rate\n,,1/y\nUp,Down,2\n", YEAR / 2),
        ("from,to,rate\nUp,Down,2\n# rates are in FIT\n", 5e8),
        ("From,To,Mean time,Unit\nUp,Down,2,y\nDown,Up,8,h\n", 2 * YEAR),
        ("From,To,MTTF,MTTR\nUp,Down,1000,\nDown,Up,,8\n", 1000),
    ],
)
def test_a_title_a_row_or_a_column_gives_the_unit(tmp_path, text, hours):
    assert hours_to_fail(loaded(tmp_path, text)) == close(hours)


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n0.9,0.1\n0.5,0.5\n",
        ",0,1\n0,0.9,0.1\n1,0.5,0.5\n",
        '"V1","V2"\n0.9,0.1\n0.5,0.5\n',
        '"","Var1","Var2","value"\n"1","a","a",.9\n"2","b","a",.5\n"3","a","b",.1\n"4","b","b",.5',
        "from,to,Freq\na,a,90\na,b,10\nb,a,5\nb,b,5\n",
        "a,b,\n0.9,0.1,a\n0.5,0.5,b\n",
        ",a,b\na,0.9 (0.02),0.1 (0.02)\nb,0.5 ± 0.1,0.5 ± 0.1\n",
        "     [,1] [,2]\n[1,]  0.9  0.1\n[2,]  0.5  0.5\n",
        "P =\n\n   1.0e-01 *\n\n   9.0000   1.0000\n   5.0000   5.0000\n",
        "P = [0.9 0.5; 0.1 0.5]'",
        "array([[0.9, 0.1],\n       [0.5, 0.5]])",
        "{{9/10, 1*^-1}, {1/2, 1/2}}",
        r"\begin{pmatrix} \frac{9}{10} & 0.1 \\ \frac12 & 0.5 \end{pmatrix}",
        "%%MatrixMarket matrix array real general\n2 2\n0.9\n0.5\n0.1\n0.5\n",
    ],
)
def test_one_chain_however_it_was_written_down(tmp_path, text):
    model = loaded(tmp_path, text)
    assert model.discrete
    assert engine.steady_state(engine.to_chain(model)).probabilities == close([5 / 6, 1 / 6])


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("From,To,MTTF,MTTR\nUp,Down,1000,8\n", "--column"),
        ("from,to,rate,quantity\nUp,Down,0.02,3\n", "--column"),
        ("Values x 1000\n,Up,Down\nUp,,2\nDown,1000,\n", "--unit"),
        ("from,to,rate (per km)\nUp,Down,0.02\n", "--unit"),
        (",Up,Down\nUp,90,20\nDown,5,5\n", "--values counts"),
        ("year,from,to,rate\n2020,Up,Down,1\n2021,Up,Down,2\n", "--part"),
        ("<?xml version='1.0'?><a/>", "unsupported"),
    ],
)
def test_what_could_change_the_numbers_is_refused(tmp_path, text, advice):
    with pytest.raises(engine.ModelError, match=advice):
        loaded(tmp_path, text)


def test_a_rate_per_demand_is_a_probability(tmp_path):
    assert loaded(tmp_path, "from,to,rate (per demand)\nUp,Down,0.02\n").discrete


def test_shift_jis(tmp_path):
    model = loaded(tmp_path, ",正常,故障\n正常,0.9,0.1\n故障,0.5,0.5\n", "shift_jis")
    assert list(model.state_named) == ["正常", "故障"]


def test_values_in_hours_are_times(tmp_path):
    model = loaded(tmp_path, ",Up,Down\nUp,0,1000\nDown,8,0\nAll values in hours,,\n", down="Down")
    assert hours_to_fail(model) == close(1000)


def test_a_column_that_may_switch_rows_off_is_asked_about(tmp_path):
    text = "From,To,Rate,Enabled\nUp,Down,0.001,yes\nDown,Up,0.125,yes\nUp,X,1,no\n"
    with pytest.raises(engine.ModelError, match=r"Enabled.*--part"):
        loaded(tmp_path, text)
    assert hours_to_fail(loaded(tmp_path, text, part="yes", down="Down")) == close(1000)


def test_a_printed_crosstab(tmp_path):
    text = "to     Up  Down\nfrom\nUp    0.9   0.1\nDown  0.5   0.5\n"
    assert hours_to_fail(loaded(tmp_path, text, down="Down")) == close(10)
