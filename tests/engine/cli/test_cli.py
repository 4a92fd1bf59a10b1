import subprocess
import sys

import pytest

import engine
from tests.support import CASES, ROOT, check_case, close

SIMPLEX = CASES / "simplex.markov"
EXPECTED = sorted(CASES.glob("*.expected.json"))


@pytest.mark.parametrize("path", EXPECTED, ids=lambda path: path.name.split(".")[0])
def test_reference_cases(sojourn, path):
    """The expected values were computed in high-precision arithmetic."""
    check_case(path, sojourn)


def test_set_and_at_take_expressions_with_units(sojourn):
    result = sojourn("solve", SIMPLEX, "--json", "--set", "μ=1/(30 min)", "--at", "1 d").json
    assert result["steady_state"]["availability"] == close(2 / 2.001)
    assert result["transient"][0]["time"] == 24


def test_a_measure_that_does_not_exist_is_null_with_a_reason(sojourn):
    result = sojourn("solve", SIMPLEX, "--json", "--set", "lambda=0").json
    assert (result["mttf"], result["rated_life"]) == ("inf", None)
    assert result["steady_state"]["mtbf"] is None
    assert result["steady_state"]["rewards"] == {"cost": 0}
    assert "No rated life: reliability never falls to 0.9." in result["warnings"]
    assert any("MTBF" in warning for warning in result["warnings"])


def test_text_never_rounds_an_availability_to_one(sojourn):
    assert "0.999 999 994 " in sojourn("solve", CASES / "machine-repair-one-crew.markov").out
    assert "1 − 6×10⁻¹⁸" in sojourn("solve", CASES / "rare-triple.markov").out


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing.markov"], 1, "Cannot read missing.markov"),
        ([SIMPLEX, "--set", "lamda=1"], 1, 'Did you mean "lambda"'),
        ([SIMPLEX, "--set", "mu=5 min"], 1, 'Arrow "Down" → "Up"'),
        ([SIMPLEX, "--at=-1"], 1, "negative"),
        ([SIMPLEX, "--down", "Dwon"], 1, 'Did you mean "Down"'),
        ([CASES / "shutdown-policy.markov", "--at", "2.5"], 1, "whole number of steps"),
        ([SIMPLEX, "--set", "mu"], 2, "NAME=EXPR"),
        ([], 2, "FILE"),
    ],
)
def test_errors_go_to_standard_error(sojourn, arguments, status, message):
    outcome = sojourn("solve", *arguments)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_an_empty_model_is_said_to_be_empty(sojourn, tmp_path):
    engine.save(engine.Model(), tmp_path / "empty.markov")
    assert sojourn("solve", tmp_path / "empty.markov").err == "The model has no states yet.\n"


def test_solving_a_small_model_loads_neither_qt_nor_a_heavy_library():
    command = [sys.executable, "-X", "importtime", ROOT / "main.py", "solve", SIMPLEX]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert "0.990099" in run.stdout
    assert [name for name in ("PySide6", "numba", "flint", "openpyxl") if name in run.stderr] == []


def test_every_public_name_can_be_imported():
    assert all(getattr(engine, name) for name in engine.__all__)
