"""The readers of tables that the table of formats names."""

from pathlib import Path

from engine.formats import unsupported
from engine.formats.options import Options
from engine.formats.readers import as_told
from engine.formats.source import Source
from engine.formats.tables import reader


def workbook(path: Path, options: Options) -> Source:
    unsupported.refuse_by_content(path, b"PK\x03\x04")
    notes: list[str] = []
    return as_told(*reader.read_workbook(path, options, notes), notes)


def text_table(path: Path, options: Options) -> Source:
    unsupported.refuse_by_content(path)
    notes: list[str] = []
    return as_told(*reader.read(path, options, notes), notes)
