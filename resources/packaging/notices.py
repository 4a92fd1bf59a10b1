"""The notices that the bundled libraries' licences require, gathered from what is bundled."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

_TEXTS = Path(__file__).with_name("licences")
_IS_A_NOTICE = re.compile(r"(?i)(^|[ _-])(licen[cs]es?|copying|notice|authors)([ ._-]|$)")
_IS_CODE = (".py", ".pyc", ".pyi", ".so", ".pyd")
_RULE = "=" * 79

_PREFACE = """\
Sojourn includes the following software and fonts, each under its own licence.

Those under the GNU Lesser General Public License are unchanged, and are separate files in Sojourn's
folder. You may replace them with other builds, and may reverse engineer Sojourn as far as that
needs. Their sources are at:

  Qt and PySide   https://download.qt.io/official_releases/
  FLINT           https://flintlib.org/
  GMP and MPFR    https://gmplib.org/ and https://www.mpfr.org/

Qt itself includes other libraries, whose notices are at
https://doc.qt.io/qt-6/licenses-used-in-qt.html
"""


def notices(bundled: Iterable[Path]) -> str:
    """`bundled` has the path that each file was taken from. Stops if a notice is missing."""
    files = {path.resolve() for path in bundled}
    sections = [*_of_packages(files), *_of_fonts(files), *_of_system_libraries(files), _of_python()]
    sections = sorted(dict(sections).items(), key=lambda section: section[0].casefold())
    contents = "".join(f"  {title}\n" for title, _ in sections)
    bodies = (f"{_RULE}\n{title}\n{_RULE}\n\n{text.strip()}\n" for title, text in sections)
    return "\n".join([_PREFACE, f"Contents\n\n{contents}", *bodies])


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _of_packages(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    for package in metadata.distributions():
        own = [Path(str(file.locate())).resolve() for file in package.files or ()]
        if package.name == "sojourn" or bundled.isdisjoint(own):
            continue
        found = [p for p in own if _IS_A_NOTICE.search(p.name) and p.suffix not in _IS_CODE]
        texts = dict.fromkeys(map(_read, filter(Path.is_file, found)))
        text = "\n\n".join(texts) or _standard_text(package)
        yield f"{package.name} {package.version}", text


def _standard_text(package: metadata.Distribution) -> str:
    """For a package that names its licence, but comes without the text."""
    fields = package.metadata.json
    licence = str(fields.get("license_expression") or fields.get("license", ""))
    author = fields.get("author") or fields.get("author_email") or f"the authors of {package.name}"
    if licence.startswith("LGPL-3.0"):
        names = ["LGPL-3.0", "GPL-3.0"]  # the first only adds permissions to the second
    elif licence == "MIT":
        names = ["MIT"]
    else:
        raise SystemExit(f"{package.name} has no text of its licence, {licence!r}. Add one.")
    return "\n\n".join([f"Copyright (c) {author}", *(_read(_TEXTS / f"{n}.txt") for n in names)])


def _of_fonts(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    """A font holds its own notice."""
    from ziafont import Font

    for path in sorted(path for path in bundled if path.suffix in (".ttf", ".otf")):
        names = Font(path).info.names
        yield f"The font {names.family}", f"{names.copyright}\n\n{names.license}"


def _of_system_libraries(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    """On Debian and Ubuntu, each package has its notice in one place."""
    libraries = [p for p in bundled if ".so" in p.name and p.parts[1] in ("lib", "usr")]
    if sys.platform != "linux" or not libraries:
        return
    if not shutil.which("dpkg-query"):
        raise SystemExit("The system's libraries' notices are found only on Debian or Ubuntu.")
    patterns = [f"*/{path.name}" for path in libraries]
    owners = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True)
    shared_texts: set[str] = set()
    for package in sorted({line.partition(":")[0] for line in owners.stdout.splitlines()}):
        if (path := Path("/usr/share/doc", package, "copyright")).is_file():
            yield f"The system library {package}", (text := _read(path))
            shared_texts.update(re.findall(r"/usr/share/common-licenses/[\w.-]*\w", text))
    for path in filter(Path.is_file, map(Path, shared_texts)):
        yield f"The text of {path}", _read(path)


def _of_python() -> tuple[str, str]:
    """It also covers the libraries that Python's own installers include."""
    places = Path(sys.base_prefix), Path(sysconfig.get_path("stdlib"))
    for path in (path for place in places for path in sorted(place.glob("LICENSE*"))):
        return f"Python {sysconfig.get_python_version()}", _read(path)
    raise SystemExit("Python's own licence was not found.")
