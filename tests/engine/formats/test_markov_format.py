import errno
import json
import os

import pytest

import engine
import resources
from engine.formats import markov
from tests.support import CASES, simplex

SIMPLEX = (CASES / "simplex.markov").read_text()


def changed(**changes):
    return json.dumps(json.loads(SIMPLEX) | changes)


@pytest.mark.parametrize("path", resources.examples(), ids=lambda path: path.stem)
def test_saving_an_example_gives_the_same_bytes(path, tmp_path):
    engine.save(engine.load(path), tmp_path / "copy.markov")
    assert (tmp_path / "copy.markov").read_bytes() == path.read_bytes()


def test_unknown_keys_survive_and_misspelt_ones_are_pointed_out():
    states = [{"name": "Up", "colour": {"rgb": [1.5, None]}}, {"name": "Down", "staus": "down"}]
    warnings = []
    model = markov.loads(changed(states=states, author="me"), "f", warnings)
    saved = json.loads(markov.dumps(model))
    assert (saved["author"], saved["states"][0]["colour"]) == ("me", {"rgb": [1.5, None]})
    assert warnings == ['f, state 2 ("Down"): the key "staus" is ignored. Did you mean "status"?']


def test_bare_numbers_keep_their_digits():
    text = SIMPLEX.replace('"0.1"', "0.99999999999999999999")
    assert markov.loads(text, "f", []).parameters[1].value == "0.99999999999999999999"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "f is empty"),
        ('{\n "format": ,', "f, line 2, column 12"),
        ("[]", "expected an object"),
        ("{}", "not a Sojourn model"),
        ("[" * 100_000, "nested too deeply"),
        (changed(version=3), "newer Sojourn"),
        (changed(kind="discrete"), 'transition 1 ("Up" → "Down"): it has "rate"'),
        (changed(time_unit="fortnight"), "must be one of s, min"),
        (changed(states=[{"name": "Up"}, {"name": "Up"}]), "same name"),
        (changed(states=[{"name": "Up"}, {"name": "Dwon"}]), 'no state "Down". Did you mean'),
        (changed(states=[{"name": "Up", "status": "broken"}]), "one of up, degraded, down"),
        (changed(states=[{"name": "Up", "position": [1]}]), "[x, y]"),
        (SIMPLEX.replace('"0.1"', "NaN"), "NaN"),
        (SIMPLEX.replace('"rate": "mu"', '"rate": "mu", "rate": "1"'), "appears twice"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_is_refused_with_place_and_cause(text, expected):
    with pytest.raises(engine.ModelError) as error:
        markov.loads(text, "f", [])
    assert expected in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end, tmp_path):
    text = (
        SIMPLEX.replace("Down", "Arrêt défaillant").replace('"mu"', '"µ"').replace("\n", line_end)
    )
    (tmp_path / "m.markov").write_bytes(text.encode(encoding))
    model = engine.load(tmp_path / "m.markov")
    assert (model.states[1].name, model.parameters[1].key) == ("Arrêt défaillant", "mu")


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = tmp_path / "m.markov"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(engine.ModelError, match="no space left"):
        engine.save(simplex(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links and modes")
def test_saving_through_a_link_keeps_the_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real.markov", tmp_path / "link.markov"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    engine.save(simplex(), link)
    assert link.is_symlink()
    assert (engine.load(real), real.stat().st_mode & 0o777) == (simplex(), 0o640)
