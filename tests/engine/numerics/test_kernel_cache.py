"""A compiled kernel is kept between runs, but never after what it is made of has changed."""

import shutil
import subprocess
import sys
from pathlib import Path

import engine

INNER = """
from engine.numerics.compiled import inlined

@inlined
def inner():
    return {}
"""
OUTER = """
from engine.numerics.compiled import kernel
from engine.numerics.inner import inner

@kernel
def outer():
    return inner()
"""


def test_a_change_to_an_inlined_function_in_another_file_is_noticed(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(engine.__file__).parent, tmp_path / "engine", ignore=ignored)
    numerics = tmp_path / "engine" / "numerics"
    (numerics / "outer.py").write_text(OUTER)

    def value_and_hits(value):
        (numerics / "inner.py").write_text(INNER.format(value))
        code = "from engine.numerics.outer import outer as f; print(f(), len(f.stats.cache_hits))"
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [value_and_hits(n) for n in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
