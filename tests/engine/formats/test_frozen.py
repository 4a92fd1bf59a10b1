"""Files saved by a release keep opening whole."""

import json
import math

import pytest

import engine
from engine.formats import markov, sources
from engine.formats.options import Options
from tests.support import ROOT, close

FROZEN = ROOT / "tests" / "frozen"


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.markov")), ids=lambda path: path.stem)
def test_nothing_is_lost(path):
    source = sources.read(path, Options())
    saved, original = (
        json.loads(markov.dumps(source.model)),
        json.loads(path.read_text(encoding="utf-8")),
    )
    assert (saved, source.warnings) == (original, [])


@pytest.mark.parametrize(
    ("name", "mttf"),
    [
        ("v1-drawn", 0.9 / 1e-3),
        ("v1-ageing", 500 * math.sqrt(math.pi)),
        ("v1-components", 1 / 1.2e-3),
        ("v1-discrete", 4),
        ("v2-sheets", 1 / 2e-3),
    ],
)
def test_they_still_mean_the_same(name, mttf):
    assert engine.solve(engine.load(FROZEN / f"{name}.markov")).mttf.value == close(mttf, 1e-7)
