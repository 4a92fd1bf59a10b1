"""Opens any readable file, and applies what the user says that the file does not."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from engine import build, changes, limits
from engine.errors import ModelError
from engine.formats import markov, tra
from engine.formats.explicit import Explicit
from engine.formats.options import Options
from engine.formats.tables import reader
from engine.model import edits
from engine.model.document import Kind, Model

if TYPE_CHECKING:
    from engine.solvers.chain import Chain

EXPLICIT_ENDINGS = (".tra", ".tra.gz")

_NOT_READ = {
    **dict.fromkeys((".xls", ".ods", ".numbers"), "save the sheet as .xlsx or .csv first."),
    **dict.fromkeys((".lab", ".sta", ".srew", ".trew"), "open the .tra file of the same name."),
    **dict.fromkeys(
        (".prism", ".sm", ".pm"),
        "the PRISM language is not read. Have PRISM export explicit files.",
    ),
}


@dataclass
class Source:
    """A file that has been read. With `explicit`, the states are there and `model` has none."""

    model: Model
    explicit: Explicit | None = None
    warnings: list[str] = field(default_factory=list)
    decided: Options = field(
        default_factory=Options
    )  # the options, with what was left open filled in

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
) -> Model:
    """Reads a model in any readable format. Raises ModelError, naming the place and the cause."""
    return read(Path(path), Options(kind, _names(down), _names(up))).whole_model()


def load_chain(
    path: str | os.PathLike[str],
    *,
    kind: Kind | None = None,
    down: Iterable[str] | str = (),
    up: Iterable[str] | str = (),
) -> Chain:
    """Like `load`, straight to a chain, and so of any size. Its `warnings` say what was decided."""
    source = read(Path(path), Options(kind, _names(down), _names(up)))
    chain = source.chain()
    return replace(chain, warnings=tuple(dict.fromkeys((*source.warnings, *chain.warnings))))


def _names(names: Iterable[str] | str) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Writes a .markov file atomically: after a failure, the old file is as it was."""
    markov.write(model, Path(path))


def is_native(path: Path) -> bool:
    return not path.name.lower().endswith((*EXPLICIT_ENDINGS, *reader.ENDINGS))


def read(path: Path, options: Options) -> Source:
    notes: list[str] = []
    ending = path.suffix.lower()
    if path.name.lower().endswith(EXPLICIT_ENDINGS):
        explicit = tra.read(path, options, notes)
        header = edits.with_values(explicit.header, options.values)
        return Source(
            header, explicit, notes, replace(options, kind=header.kind, time_unit=header.time_unit)
        )
    if ending in reader.ENDINGS:
        return _from_table(*reader.read(path, options, notes), notes)
    if ending in _NOT_READ:
        raise ModelError(f"{path.name}: {_NOT_READ[ending]}")
    model, notes = markov.read(path)
    for stated, asked in ((model.kind, options.kind), (model.time_unit, options.time_unit)):
        if asked not in (None, stated):
            raise ModelError(f"{path.name} says that its time is {stated}, not {asked}.")
    model = changes.with_values(changes.settled_if_possible(model), options.values)
    model = changes.with_statuses(model, options.down, options.up)
    return Source(model, None, [*notes, *model.notices], options)


def read_pasted(text: str, options: Options) -> Source:
    notes: list[str] = []
    return _from_table(*reader.read_text(text, "The pasted cells", options, notes), notes)


def _from_table(model: Model, decided: Options, notes: list[str]) -> Source:
    model = changes.with_values(model, decided.values)
    return Source(changes.with_statuses(model, decided.down, decided.up), None, notes, decided)
