"""Opens any readable file, and applies what the user says that the file does not."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from engine import build, changes, limits
from engine.errors import ModelError, quoted
from engine.formats import drn, markov, tra, unsupported
from engine.formats.explicit import Explicit
from engine.formats.options import CELL_VALUES, CellValues, Options
from engine.formats.tables import reader
from engine.model import edits
from engine.model.document import Kind, Model

if TYPE_CHECKING:
    from engine.solvers.chain import Chain

EXPLICIT_ENDINGS = (".tra", ".tra.gz", ".drn", ".drn.gz")


@dataclass
class Source:
    """A file that has been read. With `explicit`, the states are there and `model` has none.

    `decided` is the options, with what was left open filled in.
    """

    model: Model
    explicit: Explicit | None = None
    warnings: list[str] = field(default_factory=list)
    decided: Options = field(default_factory=Options)

    @property
    def size(self) -> int:
        return len(self.explicit.names if self.explicit else self.model.states)

    def chain(self) -> Chain:
        return self.explicit.to_chain() if self.explicit else build.to_chain(self.model)

    def whole_model(self) -> Model:
        if self.explicit and self.size > limits.DRAWN_STATES:
            raise ModelError(
                f"The model has {self.size:,} states, and a drawing is limited to "
                f"{limits.DRAWN_STATES:,}. It can be solved, or read with load_chain."
            )
        model = self.explicit.to_model() if self.explicit else self.model
        return model.with_notices(*self.warnings)


def load(
    path: str | os.PathLike[str],
    *,
    kind: Kind | None = None,
    down: Iterable[str] | str = (),
    up: Iterable[str] | str = (),
    start: str | None = None,
    values: CellValues | None = None,
    **table_options: str,
) -> Model:
    """Reads a model in any readable format.

    Args:
        path: The file. Its ending gives the format.
        kind: "continuous" or "discrete", where the file does not say.
        down: The states or labels that are down.
        up: Those that are up. With no `down`, all others are down.
        start: The state or label that starts.
        values: What a table's cells are: "rates", "probabilities", "percent", "counts" or "times".
        table_options: `sources`, `layout`, `decimal`, `time_unit`, `sheet`, `unit`, `column` and
            `part`, as on the command line.

    Returns:
        The model. Its `notices` say what was decided, and what in the file was not used.

    Raises:
        ModelError: The file cannot be read, or could be read in two ways.
    """
    return read(Path(path), _options(kind, down, up, start, values, table_options)).whole_model()


def load_chain(
    path: str | os.PathLike[str],
    *,
    kind: Kind | None = None,
    down: Iterable[str] | str = (),
    up: Iterable[str] | str = (),
    start: str | None = None,
    values: CellValues | None = None,
    **table_options: str,
) -> Chain:
    """Like `load`, with the same arguments and errors, but straight to a chain of any size.

    Returns:
        The chain. Its `warnings` say what was decided.
    """
    source = read(Path(path), _options(kind, down, up, start, values, table_options))
    chain = source.chain()
    return replace(chain, warnings=tuple(dict.fromkeys((*source.warnings, *chain.warnings))))


def _options(
    kind: Kind | None,
    down: Iterable[str] | str,
    up: Iterable[str] | str,
    start: str | None,
    values: CellValues | None,
    others: dict[str, str],
) -> Options:
    if values not in (None, *CELL_VALUES):
        raise ModelError(f"values is one of {', '.join(CELL_VALUES)}, not {quoted(str(values))}.")
    marked = ((names,) if isinstance(names, str) else tuple(names) for names in (down, up))
    return Options(kind, *marked, start=start, cells=values, **others)  # type: ignore[arg-type, misc]


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Writes a .markov file atomically: after a failure, the old file is as it was.

    Args:
        model: It need not be complete or valid.
        path: A symbolic link is followed.

    Raises:
        ModelError: The file cannot be written, or would be over the size limit.
    """
    markov.write(model, Path(path))


def is_native(path: Path) -> bool:
    return not path.name.lower().endswith((*EXPLICIT_ENDINGS, *reader.ENDINGS))


def read(path: Path, options: Options) -> Source:
    notes: list[str] = []
    name, ending = path.name.lower(), path.suffix.lower()
    if ending in reader.ENDINGS:
        unsupported.refuse_by_content(
            path, b"PK\x03\x04" if ending in reader.WORKBOOK_ENDINGS else b""
        )
        return _as_told(*reader.read(path, options, notes), notes)
    if flags := options.table_flags:
        notes.append(f"{path.name} is not a table, so {' and '.join(flags)} has no effect.")
    if name.endswith(EXPLICIT_ENDINGS):
        explicit = (drn if ".drn" in name[-7:] else tra).read(path, options, notes)
        header = edits.with_values(explicit.header, options.values)
        decided = replace(options, kind=header.kind, time_unit=header.time_unit)
        return Source(header, explicit, notes, decided)
    if ending == ".markov":
        unsupported.refuse_by_content(path)
    else:
        unsupported.refuse_unless_json(path, " ".join((".markov", *reader.ENDINGS, ".tra", ".drn")))
    model, warnings = markov.read(path)
    for stated, asked in ((model.kind, options.kind), (model.time_unit, options.time_unit)):
        if asked not in (None, stated):
            raise ModelError(f"{path.name} says that its time is {stated}, not {asked}.")
    return _as_told(changes.settled_if_possible(model), options, [*notes, *warnings])


def read_pasted(text: str, options: Options) -> Source:
    notes: list[str] = []
    return _as_told(*reader.read_text(text, "The pasted cells", options, notes), notes)


def _as_told(model: Model, options: Options, notes: list[str]) -> Source:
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
