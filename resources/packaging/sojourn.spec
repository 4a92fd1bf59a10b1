# PyInstaller recipe for a folder that runs without Python: see docs/development.md.
import re
import subprocess
import sys
from pathlib import Path

from PyInstaller.depend.bindepend import get_imports
from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from engine.core.version import VERSION
from resources.packaging.build import OLDEST_MACOS
from resources.packaging.notices import notices

root = Path(SPECPATH).parents[1]
# Commands and the engine's public names are imported by name, which analysis cannot see.
own = [
    ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
    for package in ("engine", "gui")
    for path in (root / package).rglob("*.py")
]
shipped = ("desktop", "examples", "fonts", "icons", "report")
folders = ["docs", *(f"resources/{name}" for name in shipped)]
flint = collect_submodules("flint", lambda name: ".test" not in name)
typesetting = ("ziamath", "ziafont", "latex2mathml")

analysis = Analysis(
    [str(root / "main.py")],
    pathex=[str(root)],
    hiddenimports=[*own, *flint, "ziamath.fonts", "ziafont.fonts"],
    datas=[
        *((str(root / folder), folder) for folder in folders),
        *(entry for package in typesetting for entry in collect_data_files(package)),
        # Without its table, scipy's Sobol sampler returns one point again and again.
        *collect_data_files("scipy.stats", includes=["_sobol_direction_numbers.npz"]),
    ],
    excludes=[
        *("tkinter", "pytest", "hypothesis", "mypy", "mpmath", "stormpy", "setuptools", "readline"),
        *("psutil", "pygments", "rich", "yaml", "pydoc_data", "sqlite3", "curses"),
        *("pyqtgraph.examples", "pyqtgraph.opengl", "PySide6.QtDBus"),
    ],
    # numba keeps compiled kernels only for modules whose source it can find.
    module_collection_mode={"engine": "py"},
)

UNUSED = re.compile(
    r"translations/|plugins/(tls|generic|networkinformation|egldeviceintegrations)/|opengl32sw"
    r"|q(gtk3|eglfs|linuxfb|vnc|vkkhrdisplay|minimalegl|gif|jpeg|tga|tiff|wbmp|webp|pdf)\."
)
# Stripping breaks the libraries that a wheel's maker has patched, such as OpenBLAS.
WITH_SYMBOLS = re.compile(r"libpython|libllvmlite|lib-dynload/")


def in_use(entries):
    return [entry for entry in entries if not UNUSED.search(Path(entry[0]).as_posix())]


def without_orphans(binaries):
    """Drops the system and Qt libraries that only the unused plugins needed."""
    shared = re.compile(r"(PySide6/Qt/lib/)?lib(?!python)[^/]*$")
    spare = {Path(entry[0]).name: entry for entry in binaries if shared.match(entry[0])}
    kept = [entry for entry in binaries if not shared.match(entry[0])]
    for _, source, kind in kept:  # it grows as needs are found
        for name, _ in get_imports(source) if kind != "SYMLINK" else ():
            if name in spare:
                kept.append(spare.pop(name))
    return kept


def stripped(name, source, kind):
    if kind == "SYMLINK" or not WITH_SYMBOLS.search(name):
        return name, source, kind
    copy = Path(workpath) / Path(name).name
    subprocess.run(["strip", "-o", copy, source], check=True)
    return name, str(copy), kind


binaries, datas = in_use(analysis.binaries), in_use(analysis.datas)
bundled = binaries
if sys.platform == "linux":
    bundled = without_orphans(binaries)
    binaries = [stripped(*entry) for entry in bundled]
    present = {entry[0] for entry in binaries}
    datas = [entry for entry in datas if entry[2] != "SYMLINK" or entry[1] in present]

notice = Path(workpath) / "NOTICES.txt"
sources = [entry[1] for entry in (*analysis.pure, *bundled, *datas) if entry[2] != "SYMLINK"]
notice.write_text(notices(map(Path, filter(None, sources))), encoding="utf-8")
datas.append(("resources/NOTICES.txt", str(notice), "DATA"))

modules = PYZ(analysis.pure)
icon = str(root / "resources/icons/sojourn.ico") if sys.platform == "win32" else None
# The windowed program comes first, since a macOS bundle starts its first.
programs = [
    EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in (("sojourn-editor", False), ("sojourn", True))
]
folder = COLLECT(*programs, binaries, datas, name="sojourn")

if sys.platform == "darwin":
    model_type = "org.sojourn.model"
    BUNDLE(
        folder,
        name="Sojourn.app",
        icon=str(root / "resources/icons/sojourn.icns"),
        version=VERSION,
        bundle_identifier="org.sojourn.editor",
        info_plist={
            "CFBundleExecutable": "sojourn-editor",
            "LSBackgroundOnly": False,
            "LSMinimumSystemVersion": OLDEST_MACOS,
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {
                    "CFBundleTypeName": "Sojourn model",
                    "CFBundleTypeRole": "Editor",
                    "LSHandlerRank": "Owner",
                    "LSItemContentTypes": [model_type],
                }
            ],
            "UTExportedTypeDeclarations": [
                {
                    "UTTypeIdentifier": model_type,
                    "UTTypeConformsTo": ["public.json"],
                    "UTTypeTagSpecification": {"public.filename-extension": ["markov"]},
                }
            ],
        },
    )
