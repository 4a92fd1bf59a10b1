"""Freezes Sojourn into a folder, tries it, and packs it as each system's users expect."""

import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import resources
from engine.core.version import VERSION
from resources.packaging import installer

HERE = Path(__file__).parent
BUILD, DIST = HERE.parents[1] / "build", HERE.parents[1] / "dist"
FROZEN = BUILD / "frozen"


def freeze() -> Path:
    places = ["--workpath", str(BUILD / "work"), "--distpath", str(FROZEN)]
    command = ["PyInstaller", "--noconfirm", "--clean", "--log-level", "WARN", *places]
    subprocess.run([sys.executable, "-m", *command, str(HERE / "sojourn.spec")], check=True)
    return FROZEN / "sojourn"


def try_out(folder: Path) -> None:
    """A report takes in the solvers, the typesetting, the fonts and Qt."""
    example = resources.examples()[0]
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch) / "report.pdf"
        subprocess.run(
            [folder / "sojourn", "export", example, "-o", report, "--what", "report"], check=True
        )
        if not report.read_bytes().startswith(b"%PDF"):
            raise SystemExit("The frozen program wrote no report.")


def _disk_image(stem: Path) -> Path:
    """With a link to Applications, to drag the program onto."""
    content, image = BUILD / "image", Path(f"{stem}.dmg")
    shutil.rmtree(content, ignore_errors=True)
    shutil.copytree(FROZEN / "Sojourn.app", content / "Sojourn.app", symlinks=True)
    (content / "Applications").symlink_to("/Applications")
    options = ["-volname", "Sojourn", "-format", "ULMO", "-ov", "-srcfolder", str(content)]
    subprocess.run(["hdiutil", "create", *options, image], check=True)
    return image


def packed(folder: Path) -> list[Path]:
    system, machine = platform.system(), platform.machine().lower().replace("amd64", "x86_64")
    stem = DIST / f"sojourn-{VERSION}-{system.lower().replace('darwin', 'macos')}-{machine}"
    DIST.mkdir(exist_ok=True)
    if system == "Darwin":
        return [_disk_image(stem)]
    if system == "Windows":
        setup = installer.build(folder, Path(f"{stem}-setup.exe"), BUILD)
        return [setup, Path(shutil.make_archive(f"{stem}-portable", "zip", FROZEN, folder.name))]
    return [Path(shutil.make_archive(str(stem), "xztar", FROZEN, folder.name))]


def main() -> None:
    if platform.system() == "Windows":
        installer.compiler()  # so that its absence shows before the long part
    folder = freeze()
    try_out(folder)
    for path in packed(folder):
        print(f"{path}  {path.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
