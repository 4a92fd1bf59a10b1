"""Reads a diagram's own file, and applies to any model what the user says of it."""

import unicodedata
from pathlib import Path

from engine.building import build, changes
from engine.core.errors import ModelError
from engine.formats import markov, table, unsupported
from engine.formats.options import Options
from engine.formats.source import Source
from engine.model import sheets
from engine.model.document import Model


def native(path: Path, options: Options) -> Source:
    if path.suffix.lower() in table.NATIVE.endings:
        unsupported.refuse_by_content(path)
    else:
        unsupported.refuse_unless_json(path, " ".join(table.endings_of(table.READABLE)))
    model, warnings = markov.read(path)
    model = sheets.focused(model, options.sheet) if options.sheet else model
    for stated, asked in ((model.kind, options.kind), (model.time_unit, options.time_unit)):
        if asked not in (None, stated):
            raise ModelError(f"{path.name} says that its time is {stated}, not {asked}.")
    return as_told(changes.settled_if_possible(model), options, list(warnings))


def as_told(model: Model, options: Options, notes: list[str]) -> Source:
    def spelt(name: str) -> str:
        return name if name in model.state_named else unicodedata.normalize("NFC", name)

    model = changes.with_values(model, options.values)
    down, up = ([spelt(name) for name in names] for names in (options.down, options.up))
    start = [spelt(options.start)] if options.start else []
    if model.states and not {*down, *up, *start} <= model.state_named.keys():
        build.evaluate(model).require_valid()  # a file that was misread has the wrong states too
    model = changes.with_statuses(model, down, up)
    model = changes.with_start(model, start[0]) if start else model
    return Source(model, None, [*notes, *model.notices], options)
