# PyInstaller recipe for a folder that runs without Python: see docs/development.md.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

root = Path(SPECPATH).parents[1]
# Commands and the engine's public names are imported by name, which analysis cannot see.
own = [
    ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
    for package in ("engine", "gui")
    for path in (root / package).rglob("*.py")
]
folders = ["docs", *(f"resources/{name}" for name in ("desktop", "examples", "icons", "report"))]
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
    excludes=["tkinter", "pytest", "hypothesis", "mypy", "mpmath", "stormpy", "setuptools", "readline"],
    # numba keeps compiled kernels only for modules whose source it can find.
    module_collection_mode={"engine": "py"},
)
modules = PYZ(analysis.pure)
icon = str(root / "resources/icons/sojourn.ico") if sys.platform == "win32" else None
# The windowed program comes first, since a macOS bundle starts its first.
programs = [
    EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in (("sojourn-editor", False), ("sojourn", True))
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="sojourn")

if sys.platform == "darwin":
    model_type = "org.sojourn.model"
    BUNDLE(
        folder,
        name="Sojourn.app",
        icon=str(root / "resources/icons/sojourn.icns"),
        bundle_identifier="org.sojourn.editor",
        info_plist={
            "CFBundleExecutable": "sojourn-editor",
            "LSBackgroundOnly": False,
            "LSMinimumSystemVersion": "13.0",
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
