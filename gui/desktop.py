"""`sojourn register`: a menu entry, an icon and the .markov file type, for the present user."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import resources
from engine.errors import SojournError
from engine.formats.files import cannot
from gui.work.protocol import own_command


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--remove", action="store_true", help="take them away again")


def _quoted(word: str) -> str:
    """By the Desktop Entry Specification: escaped as an argument, and then again as a string."""
    return '"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("\\", "\\\\").replace("%", "%%") + '"'


def run(options: argparse.Namespace) -> int:
    if sys.platform != "linux":
        raise SojournError(
            "This is for Linux desktops. Elsewhere, use Open With on a .markov file."
        )
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    entry = (resources.DESKTOP / "sojourn.desktop").read_text(encoding="utf-8")
    files = {
        "applications/sojourn.desktop": entry.replace(
            "Exec=sojourn", f"Exec={' '.join(map(_quoted, own_command()))}"
        ),
        "mime/packages/sojourn.xml": (resources.DESKTOP / "sojourn.xml").read_text(
            encoding="utf-8"
        ),
        "icons/hicolor/scalable/apps/sojourn.svg": (resources.ICONS / "sojourn.svg").read_text(
            encoding="utf-8"
        ),
    }
    for name, text in files.items():
        path = data / name
        try:
            if options.remove:
                path.unlink(missing_ok=True)
            else:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise cannot("write", path, error) from None
        print(f"{'Removed' if options.remove else 'Wrote'} {path}")
    for tool, folder in (
        ("update-mime-database", "mime"),
        ("update-desktop-database", "applications"),
    ):
        if shutil.which(tool):
            subprocess.run([tool, data / folder], check=False, capture_output=True)
    return 0
