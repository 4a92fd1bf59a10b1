"""Makes the Windows installer from the frozen folder, with NSIS."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

import resources
from engine.core.version import VERSION


def compiler() -> str:
    usual = (
        Path(os.environ.get(name, ""), "NSIS") for name in ("ProgramFiles(x86)", "ProgramFiles")
    )
    places = os.pathsep.join([os.environ["PATH"], *map(str, usual)])
    if found := shutil.which("makensis", path=places):
        return found
    raise SystemExit("The installer needs NSIS 3, and makensis was not found. Install it first.")


def removals(folder: Path) -> Iterator[str]:
    """Commands that remove just what was installed, and so never a file of the user's."""

    def installed(path: Path) -> str:
        return "$INSTDIR\\" + str(PureWindowsPath(path.relative_to(folder))).replace("$", "$$")

    deepest_first = sorted(folder.rglob("*"), key=lambda path: (-len(path.parts), path))
    for path in deepest_first:
        if not path.is_dir():
            yield f'Delete "{installed(path)}"'
            continue
        if any(path.glob("*.py")):  # compiled kernels are kept there as they are first used
            yield f'RMDir /r "{installed(path)}\\__pycache__"'
        yield f'RMDir "{installed(path)}"'


def build(folder: Path, target: Path, scratch: Path) -> Path:
    listing = scratch / "removals.nsh"
    listing.write_text("\n".join(removals(folder)) + "\n", encoding="utf-8-sig")
    size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    values = {
        "VERSION": VERSION,
        "FOLDER": folder,
        "TARGET": target,
        "REMOVALS": listing,
        "ICON": resources.ICONS / "sojourn.ico",
        "KILOBYTES": size // 1024,
    }
    definitions = [f"-D{name}={value}" for name, value in values.items()]
    script = Path(__file__).with_name("installer.nsi")
    subprocess.run([compiler(), "-V2", "-WX", *definitions, script], check=True)
    return target
