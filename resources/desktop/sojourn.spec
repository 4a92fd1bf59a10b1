# PyInstaller recipe for a folder that runs without Python: see docs/development.md.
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
program = EXE(PYZ(analysis.pure), analysis.scripts, exclude_binaries=True, name="sojourn")
COLLECT(program, analysis.binaries, analysis.datas, name="sojourn")
