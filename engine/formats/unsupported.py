"""Names the files that cannot be read, with the way to one that can."""

from pathlib import Path

from engine.core.errors import ModelError
from engine.formats import files

_SAVE_AS = "Save the sheet as .xlsx or .csv first."
_WRITE_CSV = "Write the matrix from there as .csv."
_EXPLICIT = "Have PRISM or Storm export explicit files (.tra) or .drn."
_COPY = "Copy the table in it, and paste that."

_BY_ENDING = {
    **dict.fromkeys((".xls", ".xlsb"), ("an older or binary Excel workbook", _SAVE_AS)),
    **dict.fromkeys((".ods", ".numbers"), ("another program's spreadsheet", _SAVE_AS)),
    **dict.fromkeys(
        (".lab", ".sta", ".srew", ".trew"),
        ("a companion of a .tra file", "Open the .tra file of the same name."),
    ),
    **dict.fromkeys((".prism", ".sm", ".pm", ".nm"), ("in the PRISM language", _EXPLICIT)),
    ".jani": ("a JANI model", _EXPLICIT),
    ".mat": ("a MATLAB data file", _WRITE_CSV),
    **dict.fromkeys((".npy", ".npz"), ("a NumPy data file", _WRITE_CSV)),
    **dict.fromkeys((".rds", ".rda", ".rdata"), ("an R data file", _WRITE_CSV)),
    **dict.fromkeys((".pkl", ".pickle", ".parquet", ".h5"), ("a binary data file", _WRITE_CSV)),
    **dict.fromkeys((".doc", ".docx", ".odt", ".pdf", ".html", ".htm"), ("a document", _COPY)),
    **dict.fromkeys(
        (".dot", ".gv", ".drawio", ".graphml"), ("a drawing", "List its arrows as .csv.")
    ),
}
_BY_START = {
    b"%PDF": ("a PDF document", _COPY),
    b"\xd0\xcf\x11\xe0": ("an older or a password-protected Office file", _SAVE_AS),
    b"PK\x03\x04": ("a zip archive or an Office file", "If it is a workbook, name it .xlsx."),
    b"\x1f\x8b": ("a gzip archive", "Unpack it first."),
    b"\x89PNG": ("a picture", ""),
    b"\xff\xd8\xff": ("a picture", ""),
    b"\x93NUMPY": _BY_ENDING[".npy"],
    b"MATLAB 5": _BY_ENDING[".mat"],
    b"<?xml": ("an XML file", ""),
}
_HEAD = 4096


def head_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD)
    except OSError as error:
        raise files.cannot("read", path, error) from None


def refuse_by_content(path: Path, allowed: bytes = b"") -> None:
    """For a file whose name promises something else. `allowed` is how it should start."""
    head = head_of(path)
    for start, (what, advice) in _BY_START.items():
        if head.startswith(start) and start != allowed:
            raise _refusal(path, what, advice)


def refuse_unless_json(path: Path, readable: str) -> None:
    """For a file with an unknown ending, which may still be a model."""
    if known := _BY_ENDING.get(path.suffix.lower()):
        raise _refusal(path, *known)
    refuse_by_content(path)
    head = head_of(path)
    text = head.decode(files.marked_encoding(head[:4]) or "utf-8", "ignore")
    if not text.lstrip("\ufeff \t\r\n").startswith("{"):
        what = f"a {path.suffix} file" if path.suffix else "a file with no ending"
        raise _refusal(
            path, what, f"Sojourn reads {readable}. If it is a table, name it .csv or .txt."
        )


def _refusal(path: Path, what: str, advice: str) -> ModelError:
    return ModelError(f"{path.name} is {what}, an unsupported format. {advice}".strip())
