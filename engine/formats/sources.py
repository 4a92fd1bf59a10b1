"""Opens any readable file, and applies what the user says that the file does not."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from engine.errors import ModelError, did_you_mean, quoted
from engine.formats import markov
from engine.model import edits
from engine.model.document import Kind, Model

if TYPE_CHECKING:
    from engine.solvers.chain import Chain


@dataclass(frozen=True)
class Options:
    """`down` and `up` name states or labels; `values` sets parameters."""

    kind: Kind | None = None
    down: tuple[str, ...] = ()
    up: tuple[str, ...] = ()
    values: Mapping[str, str] = field(default_factory=dict)


def load(path: str | os.PathLike[str]) -> Model:
    """Reads a model. Raises ModelError, naming the place and cause, if it cannot."""
    return read_model(Path(path), Options())[0]


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Writes a .markov file atomically: after a failure, the old file is as it was."""
    markov.write(model, Path(path))


def read_model(path: Path, options: Options) -> tuple[Model, list[str]]:
    model, warnings = markov.read(path)
    if options.kind not in (None, model.kind):
        raise ModelError(f"{path.name} says that it is {model.kind}, not {options.kind}.")
    return with_statuses(edits.with_values(model, options.values), options), warnings


def chain_of(model: Model) -> Chain:
    from engine.model.graph import to_graph
    from engine.solvers.chain import Chain

    return Chain.from_graph(to_graph(model))


def with_statuses(model: Model, options: Options) -> Model:
    """`down` marks states down. `up` alone makes every other state down."""
    for name in (*options.down, *options.up):
        if name not in model.state_named:
            advice = did_you_mean(name, model.state_named)
            raise ModelError(f"There is no state or label {quoted(name)}.{advice}")
        if name in options.down and name in options.up:
            raise ModelError(f"{quoted(name)} cannot be both up and down.")
    changed = []
    for state in model.states:
        if state.name in options.up:
            changed += [replace(state, status="up")] if state.status == "down" else []
        elif state.name in options.down or (options.up and not options.down):
            changed.append(replace(state, status="down"))
    return edits.put(model, *changed)
