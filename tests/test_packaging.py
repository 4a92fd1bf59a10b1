"""The parts of the downloads that can be checked without building one."""

import subprocess
import sys
from pathlib import Path

import latex2mathml
import numpy as np
import PySide6

import engine
import resources
from resources.packaging import installer, notices


def test_the_package_has_the_programs_name_too(tmp_path):
    code = "from sojourn import *; import sojourn; print(*sojourn.__all__, solve.__name__)"
    names = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert names == [*engine.__all__, "solve"]


def test_notices_are_those_of_what_is_bundled():
    packages = [Path(package.__file__) for package in (np, PySide6, latex2mathml)]
    text = notices.notices([*packages, *resources.FONTS.glob("*.ttf")])
    wanted = (
        "NumPy Developers",
        "LESSER GENERAL PUBLIC",
        "latex2mathml",
        "Bitstream",
        "PYTHON SOFT",
    )
    assert [words for words in wanted if words not in text] == []
    assert "networkx" not in text


def test_the_uninstaller_names_each_file_and_empties_no_folder_of_the_users(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "kernels.py").touch()
    (tmp_path / "$ojourn.exe").touch()
    assert list(installer.removals(tmp_path)) == [
        r'Delete "$INSTDIR\inner\kernels.py"',
        r'Delete "$INSTDIR\$$ojourn.exe"',
        r'RMDir /r "$INSTDIR\inner\__pycache__"',
        r'RMDir "$INSTDIR\inner"',
    ]
