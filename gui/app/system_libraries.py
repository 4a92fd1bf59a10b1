"""Qt's wheels rely on some libraries that a Linux system may lack. Qt itself would just abort."""

import ctypes
import importlib
import importlib.util
import os
import sys
from pathlib import Path

_DEBIAN = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxcb-image0 libxcb-render-util0 libxcb-xkb1"
)
_FEDORA = (
    "mesa-libEGL mesa-libGL glib2 dbus-libs fontconfig libxkbcommon-x11 xcb-util-cursor "
    "xcb-util-wm xcb-util-keysyms xcb-util-image xcb-util-renderutil"
)


def advice_if_missing(on_screen: bool) -> str:
    """What to install, or "" if Qt can start."""
    if sys.platform != "linux":
        return ""
    try:
        importlib.import_module("PySide6.QtWidgets")
        if on_screen and (plugin := _x11_plugin()):
            ctypes.CDLL(str(plugin))
    except ModuleNotFoundError:
        raise
    except (ImportError, OSError) as error:
        return (
            f"Qt needs a system library that is missing: {error}\n"
            f"On Debian or Ubuntu: sudo apt-get install {_DEBIAN}\n"
            f"On Fedora: sudo dnf install {_FEDORA}"
        )
    return ""


def _x11_plugin() -> Path | None:
    """If Qt is going to draw through X11."""
    usual = "xcb" if os.environ.get("DISPLAY") and not os.environ.get("WAYLAND_DISPLAY") else ""
    package = importlib.util.find_spec("PySide6")
    if os.environ.get("QT_QPA_PLATFORM", usual) != "xcb" or not (package and package.origin):
        return None
    plugin = Path(package.origin).parent / "Qt/plugins/platforms/libqxcb.so"
    return plugin if plugin.exists() else None
