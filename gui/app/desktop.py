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
from contextlib import suppress
from pathlib import Path
from typing import Any

import resources
from engine.core.errors import SojournError
from engine.formats.files import cannot
from gui.workers.protocol import own_command

_CLASSES = r"Software\Classes"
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
            "On macOS, Sojourn.app brings its own file type: move it to Applications."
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
    try:
        if remove:
            _remove_keys(registry)
        else:
            for name, value in keys.items():
                registry.SetValue(
                    registry.HKEY_CURRENT_USER, rf"{_CLASSES}\{name}", registry.REG_SZ, value
                )
    except OSError as error:
        raise SojournError(f"Cannot change the registry under {_CLASSES}: {error}") from None
    if sys.platform == "win32":
        ctypes.windll.shell32.SHChangeNotify(_ASSOCIATIONS_CHANGED, 0, None, None)
    print(f"A double-click {'no longer' if remove else 'now'} opens .markov files in Sojourn.")


def _remove_keys(registry: Any) -> None:
    """What Explorer or another program has put under .markov is theirs, and stays."""
    user, ending = registry.HKEY_CURRENT_USER, rf"{_CLASSES}\.markov"
    with suppress(FileNotFoundError):
        _remove_tree(registry, rf"{_CLASSES}\{_FILE_TYPE}")
    with suppress(FileNotFoundError):
        with registry.OpenKey(user, ending, 0, registry.KEY_ALL_ACCESS) as key:
            if registry.QueryValue(key, "") != _FILE_TYPE:
                return
            registry.DeleteValue(key, "")
            subkeys, values, _ = registry.QueryInfoKey(key)
        if not (subkeys or values):
            registry.DeleteKey(user, ending)


def _remove_tree(registry: Any, path: str) -> None:
    with registry.OpenKey(registry.HKEY_CURRENT_USER, path) as key:
        names = [registry.EnumKey(key, index) for index in range(registry.QueryInfoKey(key)[0])]
    for name in names:
        _remove_tree(registry, rf"{path}\{name}")
    registry.DeleteKey(registry.HKEY_CURRENT_USER, path)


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
