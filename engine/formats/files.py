"""Bytes on disk: bounded reads, decoding, and writes that cannot leave half a file."""

import codecs
import os
import re
import shutil
import sys
from pathlib import Path

from engine.core.errors import ModelError

_PIECE = 2**16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def cannot(verb: str, path: Path, error: OSError) -> ModelError:
    message = f"Cannot {verb} {path}: {(error.strerror or str(error)).lower().rstrip('.')}."
    # Windows gives the same error for a file that is open elsewhere as for one that is forbidden.
    if sys.platform == "win32" and isinstance(error, PermissionError) and os.path.isfile(path):  # noqa: PTH113 (never raises)
        message += (
            " Another program, such as Excel, may have it open. Close it there, and try again."
        )
    return ModelError(message)


def too_large(path: Path, limit: int) -> ModelError:
    size = f"{limit // 2**30} GB" if limit >= 2**30 else f"{limit / 2**20:g} MB"
    return ModelError(f"{path.name} is larger than the limit of {size} for such a file.")


def read_bytes(path: Path, limit: int) -> bytes:
    """`read(n)` reserves n bytes at once, so no more is asked for than the file says it has."""
    try:
        if (stated := path.stat().st_size) > limit:
            raise too_large(path, limit)
        with path.open("rb") as file:
            pieces, total = [file.read(stated)], stated
            while piece := file.read(_PIECE):  # a pipe states no size, and a log may be growing
                pieces.append(piece)
                if (total := total + len(piece)) > limit:
                    raise too_large(path, limit)
    except OSError as error:
        raise cannot("read", path, error) from None
    return b"".join(pieces)


def marked_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return None


def decode(data: bytes, name: str) -> tuple[str, list[str]]:
    """The text with plain line ends, and a warning if the encoding had to be guessed."""
    warnings = []
    marked = marked_encoding(data[:4])
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise ModelError(f"{name}: damaged text at byte {error.start}.") from None
        encoding = _guess_code_page(data, name)
        text = data.decode(encoding)
        warnings.append(
            f"{name} is not UTF-8 and was read as {encoding}. If names look wrong, save it as "
            "UTF-8."
        )
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), warnings


def _guess_code_page(data: bytes, name: str) -> str:
    from charset_normalizer import from_bytes

    if _is_shift_jis(data):
        return "cp932"
    pages = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949"]
    matches = list(from_bytes(data, cp_isolation=pages))
    # Little text fits many pages equally well; the order above then breaks the tie.
    plausible = {
        page
        for match in matches
        if match.chaos <= matches[0].chaos + 0.01
        for page in match.could_be_from_charset
    }
    for page in sorted(pages, key=lambda page: page not in plausible):
        try:
            data.decode(page)
        except UnicodeDecodeError:
            continue
        return page
    raise ModelError(f"{name} is not a text file.")


def _is_shift_jis(data: bytes) -> bool:
    """A few Japanese names are too little for statistics, but have a shape that other pages lack:
    runs of two-byte characters, which start with bytes that elsewhere are rare punctuation.
    """
    try:
        runs = re.findall(r"[^\x00-\x7f]+", data.decode("cp932"))
    except UnicodeDecodeError:
        return False
    letters = "".join(runs)
    common = sum(0x81 <= letter.encode("cp932", "replace")[0] <= 0x98 for letter in letters)
    return common >= 0.7 * len(letters) and any(len(run) > 1 for run in runs)


def write_atomically(path: Path, data: bytes) -> None:
    """Replace the file in one step. A symbolic link stays a link, and permissions are kept."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".sojourn-{os.urandom(6).hex()}.tmp")
    try:
        exists = target.exists()
        if exists and not target.is_file():
            raise OSError(0, "it is not an ordinary file")
        if exists and not os.access(target, os.W_OK):
            raise OSError(0, "the file is read-only")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if exists:
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot("write", path, error) from None
