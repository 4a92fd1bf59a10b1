"""`sojourn export`, with names that every format would like to interpret."""

import base64
import csv
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from html import escape
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from PySide6.QtGui import QImage

import engine
import resources
from engine.model import edits
from tests.support import ROOT, close, example, model_of

NAMES = ["=1+1", "<b>x</b>", "50% & up_1", '"a\\b"', "status", "λ-é;,"]


@pytest.fixture(params=["continuous", "discrete"])
def awkward(request, tmp_path):
    arrows = [
        (a, b, f"{index + 1}/30")
        for index, (a, b) in enumerate(zip(NAMES, [*NAMES[1:], NAMES[0]], strict=True))
    ]
    model = model_of(
        *arrows, down=[NAMES[3]], initial={NAMES[1]: "1"}, kind=request.param, time_unit="d"
    )
    model = edits.put(
        replace(model, title="<script>x</script>"),
        replace(model.states[0], rewards={"=cost": "0.1 + 0.2"}),
    )
    engine.save(model, tmp_path / "m.markov")
    return tmp_path / "m.markov"


@pytest.fixture
def export(sojourn, tmp_path):
    def export(model, name, *options):
        outcome = sojourn("export", model, "-o", tmp_path / name, *options)
        assert outcome.status == 0, outcome.err
        return tmp_path / name

    return export


def texts_in(svg):
    return " ".join(
        node.text or ""
        for node in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    )


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.xlsx"])
def test_a_matrix_reads_back_as_the_same_chain(export, awkward, name):
    before, after = engine.load_chain(awkward), engine.load_chain(export(awkward, name))
    assert (list(after.names), after.discrete, after.time_unit) == (NAMES, before.discrete, "d")
    assert after.arrows.dense() == close(before.arrows.dense(), 3e-16)
    for part in ("up", "initial"):
        assert np.array_equal(getattr(after, part), getattr(before, part))
    assert after.rewards["=cost"] == close(before.rewards["=cost"])


def test_spreadsheets_get_no_formulas_and_every_digit(export, awkward):
    cells = [
        cell
        for sheet in openpyxl.load_workbook(export(awkward, "o.xlsx"))
        for row in sheet.iter_rows()
        for cell in row
    ]
    assert "f" not in {cell.data_type for cell in cells}
    assert {"=1+1", 1 / 30} <= {cell.value for cell in cells}
    rows = csv.reader(export(awkward, "o.csv").read_text(encoding="utf-8-sig").splitlines())
    assert not [cell for row in rows for cell in row if cell.startswith("=")]


def test_svg_shows_names_as_typed(export, awkward):
    for options in ([], ["--what", "probabilities"]):
        shown = texts_in(export(awkward, "o.svg", *options).read_bytes())
        # A line break, or a change of script, starts a new element.
        assert [n for n in NAMES if n.replace(" ", "") not in shown.replace(" ", "")] == []


def test_a_picture_is_cropped_on_white_or_transparent(export):
    for options, alpha in (([], 255), (["--transparent"], 0)):
        image = QImage(str(export(example("simplex"), "o.png", *options)))
        assert (
            image.pixelColor(1, 1).alpha(),
            image.pixelColor(image.width() // 2, image.height() - 45).alpha(),
        ) == (alpha, 255)


def test_the_html_report_is_whole_and_self_contained(export, awkward):
    page = export(awkward, "r.html", "--at", "3").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert escape("<b>x</b>") in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(re.match(r"data:image/(svg\+xml|png);base64,", source) for source in sources)
    assert "=1+1" in texts_in(base64.b64decode(sources[0].partition(",")[2]))
    assert [
        part
        for part in ("Answer", "At 3 d", "Curves", "derivation", "Methods", engine.__version__)
        if part not in page
    ] == []
    assert "Every digit shown is proved." in page


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("policy-sweep", "<h3>Capacity"),
        ("raid", "Sobol samples"),
        ("safety-function", "SIL 4 band"),
    ],
)
def test_the_report_has_studies_uncertainty_and_phases(export, name, heading):
    assert heading in export(example(name), "r.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
@pytest.mark.parametrize("what", ["diagram", "report"])
def test_pdf_shows_names_as_typed(export, awkward, what):
    text = subprocess.check_output(
        ["pdftotext", export(awkward, "o.pdf", "--what", what), "-"], text=True
    )
    assert [name for name in NAMES[:2] + NAMES[3:] if name not in text] == []


def has_tikz():
    finder = shutil.which("pdflatex") and shutil.which("kpsewhich")
    return (
        finder
        and subprocess.run([finder, "tikz.sty", "standalone.cls"], capture_output=True).returncode
        == 0
    )


@pytest.mark.skipif(not has_tikz(), reason="needs pdflatex with TikZ")
def test_tikz_compiles(export, awkward, tmp_path):
    pictures = [export(path, "p.tikz").read_text() for path in resources.examples()]
    document = export(awkward, "o.tex")
    document.write_text(
        document.read_text().replace(r"\end{document}", "".join(pictures) + r"\end{document}")
    )
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "o.tex"],
        cwd=tmp_path,
        capture_output=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout[-1500:]


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_shows_names_as_typed(export, awkward):
    shown = texts_in(subprocess.check_output(["dot", "-Tsvg", export(awkward, "o.dot")]))
    assert [name for name in NAMES if name not in shown] == []


@pytest.mark.parametrize("options", [[], ["--what", "storm"]])
def test_explicit_files_read_back(export, awkward, options):
    path = export(awkward, "o.tra", *options)
    assert not path.read_text().startswith("#")
    assert engine.mttf(engine.load_chain(path)).value == close(30 / 2 + 30 / 3)


def test_the_prism_language_keeps_parameters_rewards_and_the_label(export):
    text = export(example("shutdown-policy"), "o.prism").read_text()
    assert [
        part
        for part in (
            "dtmc",
            "const double q = 1.0 - p;",
            'label "down" = s=4;',
            'rewards "capacity"',
        )
        if part not in text
    ] == []


@pytest.mark.parametrize("ending", ["prism", "tra", "csv"])
@pytest.mark.parametrize(
    ("name", "feature"),
    [("phased-mission", "phases"), ("bathtub", "hazard"), ("queue", "unbounded")],
)
def test_what_a_format_cannot_hold_is_refused(sojourn, tmp_path, name, feature, ending):
    outcome = sojourn("export", example(name), "-o", tmp_path / f"o.{ending}")
    assert (outcome.status, feature in outcome.err, list(tmp_path.glob("o.*"))) == (1, True, [])


def test_an_unknown_extension_is_bad_usage(sojourn):
    assert sojourn("export", example("simplex"), "-o", "o.docx").status == 2


def test_no_display_is_needed(tmp_path):
    bare = {
        key: value
        for key, value in os.environ.items()
        if key not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    command = [
        sys.executable,
        ROOT / "main.py",
        "export",
        example("simplex"),
        "-o",
        tmp_path / "r.pdf",
        "--what",
        "report",
    ]
    assert subprocess.run(command, env=bare, check=False).returncode == 0
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
