"""The explicit files of Storm and PRISM."""

import gzip

import pytest

import engine
from engine.core import limits
from tests.support import chain_of, close

STORM = "ctmc\n0 1 0.5\n1 0 2\n1 2 0.25\n2 2 1\n"
STORM_LABELS = "#DECLARATION\ninit down fine\n#END\n0 fine\n1 init fine\n2 down\n"
PRISM_LABELS = '# Labels\n0="init" 1="deadlock" 2="fine"\n0: 2\n1: 0 2\n'
MTTF = 20  # from state 1: T = 1/2.25 + (2/2.25)(2 + T)


def write(folder, **texts):
    for ending, text in texts.items():
        (folder / f"m.{ending}").write_text(text)
    return folder / "m.tra"


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_storm_files(sojourn, tmp_path, packed, encoding):
    for ending, text in (("tra", STORM), ("lab", STORM_LABELS)):
        data = text.replace("\n", "\r\n").encode(encoding)
        (tmp_path / f"m.{ending}{'.gz' * packed}").write_bytes(
            gzip.compress(data) if packed else data
        )
    path = tmp_path / f"m.tra{'.gz' * packed}"
    assert sojourn("solve", path, "--down", "down", "--json").json["mttf"] == close(MTTF)
    assert engine.mttf(chain_of(engine.load(path))).value == close(MTTF)


@pytest.mark.parametrize(
    "text",
    [
        "# Transitions (CTMC)\n3 3\n0 1 0.5\n1 0 2\n1 2 0.25\n",
        "3 3\n0 1 1/2 fail\n1 0 2 mend # a comment\n\n1 2 1/4",
        "3 3\n0 0.5:1\n1 2:0:mend 1/4:2\n2\n",
    ],
    ids=["triples", "fractions and actions", "rows"],
)
def test_prism_files(tmp_path, text):
    chain = engine.load_chain(write(tmp_path, tra=text, lab=PRISM_LABELS), up="fine")
    assert engine.mttf(chain).value == close(MTTF)


def test_a_discrete_prism_model_with_names_and_rewards(sojourn, tmp_path):
    path = write(
        tmp_path,
        tra="2 3\n0 0 0.75\n0 1 0.25\n1 0 1\n",
        sta="(x,on)\n0:(0,true)\n1:(1,false)\n",
        srew='# Reward structure "cost"\n2 1\n1 10\n',
        trew='# Reward structure "cost"\n2 1\n0 1 100\n',
    )
    result = sojourn("solve", path, "--down", "1", "--json").json
    assert result["steady_state"]["probabilities"] == close(
        {"x=0, on=true": 0.8, "x=1, on=false": 0.2}
    )
    assert result["steady_state"]["rewards"] == close({"cost": 22})
    assert "read as discrete, because every row sums to 1" in result["warnings"][0]
    assert engine.steady_state(chain_of(engine.load(path))).rewards == close({"cost": 22})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2 3\n0 0 1 1\n", "decision process"),
        ("mdp\n0 0 1 1\n", "decision process"),
        ("ctmc\n0 1 1\n1 0 -2\n", "line 3: a rate or probability cannot be negative"),
        ("ctmc\n0 1 1\n1 x 2\n", 'line 3: "x" is not a state number'),
        ("ctmc\n0 1.5 1\n", 'line 2: "1.5" is not a state number'),
        ("ctmc\n0 1 nan\n", '"nan" is not a number'),
        ("ctmc\n0 5000000 1\n", "limit of 5,000,000 states"),
        ("5000001 0\n", "limit of 5,000,000"),
        ("2 3\n0 1 1\n", "promises 3 transitions, and it has 1"),
        ("dtmc\n0 1 0.7\n0 0 0.5\n", "state 0: probabilities sum to 1.2"),
        ("dtmc\n0 1 0.7\n", "state 0: probabilities sum to 0.7"),
        ("", "is empty"),
    ],
)
def test_a_bad_file_names_the_line_and_cause(tmp_path, text, message):
    with pytest.raises(engine.ModelError, match=message):
        engine.load_chain(write(tmp_path, tra=text))


def test_a_packed_file_is_measured_unpacked(tmp_path, monkeypatch):
    data = (STORM + "\n" * 1000).encode()
    (tmp_path / "m.tra.gz").write_bytes(gzip.compress(data))
    monkeypatch.setattr(limits, "IMPORT_BYTES", len(data))
    assert engine.load_chain(tmp_path / "m.tra.gz").size == 3
    monkeypatch.setattr(limits, "IMPORT_BYTES", len(data) - 1)
    with pytest.raises(engine.ModelError, match="larger than the limit"):
        engine.load_chain(tmp_path / "m.tra.gz")


def test_a_truncated_archive_is_refused(tmp_path):
    (tmp_path / "m.tra.gz").write_bytes(gzip.compress(STORM.encode())[:-6])
    with pytest.raises(engine.ModelError, match="cut short"):
        engine.load_chain(tmp_path / "m.tra.gz")
