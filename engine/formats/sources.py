"""Opens any readable file, and applies what the user says that the file does not."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, cast

from engine.building import build
from engine.core.errors import ModelError, quoted
from engine.formats import markov, table
from engine.formats.options import CELL_VALUES, CellValues, Options
from engine.formats.readers import as_told
from engine.formats.source import Source
from engine.model.document import Model
from engine.model.kinds import Kind

if TYPE_CHECKING:
    from engine.processes.chain import Chain

FileName = str | os.PathLike[str]


def load(
    path: str | os.PathLike[str],
    *,
    kind: Kind | None = None,
    down: Iterable[str] | str = (),
    up: Iterable[str] | str = (),
    start: str | None = None,
    values: CellValues | None = None,
    data: Iterable[FileName] | FileName = (),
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
        data: Further Open-PSA files, which define what a fault tree uses.
        table_options: `sources`, `layout`, `decimal`, `time_unit`, `sheet`, `unit`, `column` and
            `part`, as on the command line.

    Returns:
        The model. Its `notices` say what was decided, and what in the file was not used.

    Raises:
        ModelError: The file cannot be read, or could be read in two ways.
    """
    return read(
        Path(path), _options(kind, down, up, start, values, data, table_options)
    ).whole_model()


def load_chain(
    path: str | os.PathLike[str],
    *,
    kind: Kind | None = None,
    down: Iterable[str] | str = (),
    up: Iterable[str] | str = (),
    start: str | None = None,
    values: CellValues | None = None,
    data: Iterable[FileName] | FileName = (),
    **table_options: str,
) -> Chain:
    """Like `load`, with the same arguments and errors, but straight to a chain of any size.

    Returns:
        The chain. Its `warnings` say what was decided.
    """
    source = read(Path(path), _options(kind, down, up, start, values, data, table_options))
    from engine.processes.chain import Chain

    explicit = source.explicit
    chain = Chain.of(explicit.to_process()) if explicit else build.to_chain(source.model)
    return replace(chain, warnings=tuple(dict.fromkeys((*source.warnings, *chain.warnings))))


def _options(
    kind: Kind | None,
    down: Iterable[str] | str,
    up: Iterable[str] | str,
    start: str | None,
    values: CellValues | None,
    data: Iterable[FileName] | FileName,
    others: dict[str, str],
) -> Options:
    if values not in (None, *CELL_VALUES):
        raise ModelError(f"values is one of {', '.join(CELL_VALUES)}, not {quoted(str(values))}.")
    marked = ((names,) if isinstance(names, str) else tuple(names) for names in (down, up))
    paths = tuple(map(Path, [data] if isinstance(data, str | os.PathLike) else data))
    return Options(kind, *marked, start=start, cells=values, data=paths, **others)  # type: ignore[arg-type, misc]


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
    return table.to_read(path) is table.NATIVE


def read(path: Path, options: Options) -> Source:
    if options.data and table.to_read(path) is not table.OPEN_PSA:
        raise ModelError(f"{path.name} is not an Open-PSA file, and only those take --data.")
    source: Source = resolve_name(table.to_read(path).reader)(path, options)
    source.path = path
    unused = replace(options, **cast(Any, dict.fromkeys(table.to_read(path).chosen_by)))
    if (flags := unused.table_flags) and not table.is_table(path):
        note = f"{path.name} is not a table, so {' and '.join(flags)} has no effect."
        source.warnings.insert(0, note)
    return source


def read_pasted(text: str, options: Options) -> Source:
    from engine.formats.tables import reader  # slow to load, and most files are no tables

    notes: list[str] = []
    return as_told(*reader.read_text(text, "The pasted cells", options, notes), notes)
