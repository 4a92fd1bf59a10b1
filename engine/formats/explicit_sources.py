"""The readers of model checkers' files that the table of formats names."""

from dataclasses import replace
from pathlib import Path

from engine.formats import drn, tra
from engine.formats.explicit import Explicit
from engine.formats.options import Options
from engine.formats.source import Source
from engine.model import edits


def tra_files(path: Path, options: Options) -> Source:
    notes: list[str] = []
    return _numbered(tra.read(path, options, notes), options, notes)


def drn_file(path: Path, options: Options) -> Source:
    notes: list[str] = []
    return _numbered(drn.read(path, options, notes), options, notes)


def _numbered(explicit: Explicit, options: Options, notes: list[str]) -> Source:
    header = edits.with_values(explicit.header, options.values)
    decided = replace(options, kind=header.kind, time_unit=header.time_unit)
    return Source(header, explicit, notes, decided)
