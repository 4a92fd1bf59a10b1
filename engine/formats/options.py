"""What the user says about a file that does not say it itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from engine.model.document import Kind

Orientation = Literal["rows", "columns"]


@dataclass(frozen=True)
class Options:
    """`down` and `up` name states or labels; `up` alone makes all others down. `values` sets
    parameters. `sources` says which side of a matrix holds the states that arrows leave."""

    kind: Kind | None = None
    down: tuple[str, ...] = ()
    up: tuple[str, ...] = ()
    values: Mapping[str, str] = field(default_factory=dict, hash=False)
    sources: Orientation | None = None
    layout: Literal["matrix", "list"] | None = None
    decimal: Literal["point", "comma"] | None = None
    time_unit: str | None = None
    sheet: str | None = None
