"""Builds what users download, for the system that this runs on, into dist/.

    python resources/packaging/build.py

It needs only Python, and NSIS on Windows. The pinned libraries go into an environment of their own
under build/, so that nothing else that is installed can end up in a download.
"""

import platform
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Left to itself, pip takes the wheels for the newest macOS that this machine can run.
OLDEST_MACOS = "13.0"


def environment() -> Path:
    """Returns its Python."""
    folder = ROOT / "build" / "environment"
    venv.create(folder, clear=True, with_pip=True)
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    pip = [str(python), "-m", "pip", "--disable-pip-version-check", "--quiet"]
    wanted = ["--constraint", str(ROOT / "constraints.txt"), f"{ROOT}[frozen]"]
    if sys.platform == "darwin":
        wheels = str(folder / "wheels")
        oldest = f"macosx_{OLDEST_MACOS.replace('.', '_')}_{platform.machine()}"
        choice = ["--only-binary=:all:", "--platform", oldest, "--dest", wheels]
        subprocess.run([*pip, "download", *choice, "setuptools", *wanted], check=True)
        wanted = ["--no-index", "--find-links", wheels, *wanted]
    subprocess.run([*pip, "install", *wanted[:-1], "--editable", wanted[-1]], check=True)
    return python


def main() -> int:
    try:
        python = environment()
    except subprocess.CalledProcessError as error:
        return error.returncode  # pip has said why
    return subprocess.run([python, "-m", "resources.packaging.downloads"], cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main())
