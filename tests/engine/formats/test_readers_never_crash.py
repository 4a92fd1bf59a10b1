"""Any input gives a model or a message that names the file, and each limit holds on both sides."""

import gzip
import json
import subprocess
import sys
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.building import build
from engine.core import limits
from engine.formats import markov
from tests.engine.formats.test_explicit import PRISM_LABELS, STORM, STORM_LABELS
from tests.engine.formats.test_tables import SAME_MODEL
from tests.engine.systems.test_exchange import TREE
from tests.support import ROOT, solve

FROZEN = ROOT / "tests" / "frozen"
SPLICES = [
    *(bytes([code]) for code in b',;\t\n"-.:09e% \x00\xff{}[]#'),
    b"1e999",
    b"nan",
    b"99999999999999999999",
    "²٣".encode(),
]


@st.composite
def damaged(draw, originals):
    data = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        data = (
            data[:start]
            + draw(st.sampled_from([b"", *SPLICES]))
            + data[start + draw(st.integers(0, 6)) :]
        )
    return data


def reads_or_explains(path):
    try:
        model = engine.load(path)
    except engine.ModelError as error:
        names = (path.name, *(other.name for other in path.parent.iterdir()))  # or a companion's
        assert any(name in str(error) for name in names) or "drawing is limited" in str(error)
        return
    assert markov.loads(markov.dumps(model), "copy", []).states == model.states
    with suppress(engine.ModelError):
        if model.is_system:
            build.process_for(model)
        solve(
            engine.to_chain(model),
            parts=["mttf"] * (len(model.states) < 50 and not model.lifetimes),
        )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("readers")


@settings(max_examples=800)
@given(damaged([text.encode() for text in SAME_MODEL.values()]) | st.binary(max_size=30))
def test_tables(folder, data):
    (folder / "m.csv").write_bytes(data)
    reads_or_explains(folder / "m.csv")


@settings(max_examples=400)
@given(damaged([TREE.encode()]))
def test_fault_trees(folder, data):
    (folder / "m.xml").write_bytes(data)
    reads_or_explains(folder / "m.xml")


EXPLICIT = {
    "tra": [STORM, "3 3\n0 0.5:1\n1 2:0:mend 1/4:2\n", "dtmc\n0 1 1\n1 2 0.5\n1 0 0.5\n"],
    "lab": [STORM_LABELS, PRISM_LABELS],
    "sta": ["(x)\n0:(0)\n1:(1)\n"],
    "srew": ["3 1\n1 10\n"],
    "trew": ["3 1\n0 1 100\n"],
}


@pytest.mark.parametrize("ending", EXPLICIT)
@settings(max_examples=150)
@given(data=st.data())
def test_explicit_files(folder, ending, data):
    for other, texts in EXPLICIT.items():
        (folder / f"m.{other}").write_text(texts[0])
    (folder / f"m.{ending}").write_bytes(
        data.draw(damaged([text.encode() for text in EXPLICIT[ending]]))
    )
    reads_or_explains(folder / "m.tra")


def places(node):
    keys = (
        node.keys()
        if isinstance(node, dict)
        else range(len(node))
        if isinstance(node, list)
        else ()
    )
    for key in keys:
        yield node, key
        yield from places(node[key])


@settings(max_examples=600)
@given(st.sampled_from(sorted(FROZEN.glob("*.markov"))), st.data())
def test_markov_files(folder, path, data):
    document = json.loads(path.read_text(encoding="utf-8"))
    node, key = data.draw(st.sampled_from(list(places(document))))
    node[key] = data.draw(
        st.sampled_from(
            [
                None,
                True,
                -1,
                0,
                1e300,
                10**400,
                "",
                "x",
                "1/0",
                "t",
                "inf",
                "\ud800",
                [],
                [[]],
                {},
                {"a": []},
            ]
        )
    )
    (folder / "m.markov").write_text(json.dumps(document))
    reads_or_explains(folder / "m.markov")


@settings(max_examples=60)
@given(st.data())
def test_workbooks(folder, data):
    book = openpyxl.Workbook()
    for row in (["from", "to", "rate"], ["A", "B", 0.5]):
        book.active.append(row)
    book.save(folder / "whole.xlsx")
    with (
        zipfile.ZipFile(folder / "whole.xlsx") as whole,
        zipfile.ZipFile(folder / "m.xlsx", "w") as broken,
    ):
        victim = data.draw(
            st.sampled_from([name for name in whole.namelist() if name.startswith("xl/w")])
        )
        for name in whole.namelist():
            broken.writestr(
                name, data.draw(damaged([whole.read(name)])) if name == victim else whole.read(name)
            )
    reads_or_explains(folder / "m.xlsx")


def capped(path, megabytes, function="load"):
    """Reads it in a process with that much memory and a minute, and returns what that printed."""
    script = (
        "import resource, sys, engine, scipy.sparse;"
        f"resource.setrlimit(resource.RLIMIT_DATA, ({megabytes} << 20,) * 2)\n"
        f"try: engine.{function}(sys.argv[1]); print('read')\n"
        "except engine.ModelError as error: print(error)"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, path],
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )
    return run.stdout or run.stderr


on_linux = pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")


@on_linux
def test_the_size_of_a_markov_file(tmp_path):
    text = markov.dumps(engine.Model()).encode()
    (tmp_path / "m.markov").write_bytes(text.ljust(limits.MARKOV_BYTES))
    assert capped(tmp_path / "m.markov", 600) == "read\n"
    (tmp_path / "m.markov").write_bytes(text.ljust(limits.MARKOV_BYTES + 1))
    assert "limit of 64 MB" in capped(tmp_path / "m.markov", 200)


@on_linux
def test_the_number_of_states(tmp_path):
    (tmp_path / "m.tra").write_text(f"ctmc\n0 {limits.STATES - 1} 1\n")
    assert capped(tmp_path / "m.tra", 600, "load_chain") == "read\n"
    (tmp_path / "m.tra").write_text(f"ctmc\n0 {limits.STATES} 1\n")
    assert "limit of 5,000,000" in capped(tmp_path / "m.tra", 200, "load_chain")


@on_linux
def test_the_unpacked_size_of_an_import(tmp_path):
    block = 2**24
    filler = gzip.compress(b"#" * (block // 64 - 1) + b"\n", 1) * 64
    head = gzip.compress(STORM.encode().ljust(block // 64 - 1, b"#") + b"\n", 1)
    just_below = head + filler[len(filler) // 64 :] + filler * (limits.IMPORT_BYTES // block - 1)
    (tmp_path / "m.tra.gz").write_bytes(just_below)
    assert capped(tmp_path / "m.tra.gz", 300) == "read\n"
    (tmp_path / "m.tra.gz").write_bytes(just_below + gzip.compress(b"\n"))
    assert "limit of 2 GB" in capped(tmp_path / "m.tra.gz", 300)
    with (tmp_path / "m.csv").open("wb") as file:
        file.truncate(limits.IMPORT_BYTES + 1)
    assert "limit of 2 GB" in capped(tmp_path / "m.csv", 200)


def test_a_workbook_is_measured_unpacked(tmp_path, monkeypatch):
    openpyxl.Workbook().save(tmp_path / "m.xlsx")
    monkeypatch.setattr(limits, "IMPORT_BYTES", (tmp_path / "m.xlsx").stat().st_size + 100)
    with pytest.raises(engine.ModelError, match="larger than the limit"):
        engine.load(tmp_path / "m.xlsx")
