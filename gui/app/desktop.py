"""`sojourn register`: a menu entry, an icon and the .markov file type, for the present user."""

import argparse
import ctypes
import importlib
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import resources
from engine.core.errors import SojournError
from engine.formats.files import cannot
from gui.workers.protocol import own_command

_FILE_TYPE = "Sojourn.Model"
_ASSOCIATIONS_CHANGED = 0x08000000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--remove", action="store_true", help="take them away again")


def _quoted(word: str) -> str:
    """By the Desktop Entry Specification: escaped as an argument, and then again as a string."""
    return '"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("\\", "\\\\").replace("%", "%%") + '"'


def run(options: argparse.Namespace) -> int:
    if platform.system() == "Darwin":
        raise SojournError(
            "On macOS, Sojourn.app brings its own file type: move it to Applications. The page "
            "Development in the manual says how to build it."
        )
    (_register_on_windows if platform.system() == "Windows" else _register_on_linux)(options.remove)
    return 0


def _windowed_command() -> list[str]:
    """The twin of this program that opens no console."""
    program, *script = own_command()
    twin = Path(program).with_name("pythonw.exe" if script else "sojourn-editor.exe")
    return [str(twin) if twin.exists() else program, *script]


def _register_on_windows(remove: bool) -> None:
    registry: Any = importlib.import_module("winreg")
    command = " ".join(f'"{word}"' for word in (*_windowed_command(), "%1"))
    keys = {
        ".markov": _FILE_TYPE,
        _FILE_TYPE: "Sojourn model",
        rf"{_FILE_TYPE}\DefaultIcon": str(resources.ICONS / "sojourn.ico"),
        rf"{_FILE_TYPE}\shell": "open",
        rf"{_FILE_TYPE}\shell\open": "Open in Sojourn",
        rf"{_FILE_TYPE}\shell\open\command": command,
    }
    user = registry.HKEY_CURRENT_USER
    for name in reversed(keys) if remove else keys:
        key = rf"Software\Classes\{name}"
        try:
            if not remove:
                registry.SetValue(user, key, registry.REG_SZ, keys[name])
            elif name != ".markov" or registry.QueryValue(user, key) == _FILE_TYPE:
                registry.DeleteKey(user, key)
        except FileNotFoundError:
            continue
        except OSError as error:
            raise SojournError(f"Cannot change the registry key {key}: {error}") from None
    if sys.platform == "win32":
        ctypes.windll.shell32.SHChangeNotify(_ASSOCIATIONS_CHANGED, 0, None, None)
    print(f"A double-click {'no longer' if remove else 'now'} opens .markov files in Sojourn.")


def _register_on_linux(remove: bool) -> None:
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
            if remove:
                path.unlink(missing_ok=True)
            else:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise cannot("write", path, error) from None
        print(f"{'Removed' if remove else 'Wrote'} {path}")
    for tool, folder in (
        ("update-mime-database", "mime"),
        ("update-desktop-database", "applications"),
    ):
        if shutil.which(tool):
            subprocess.run([tool, data / folder], check=False, capture_output=True)
