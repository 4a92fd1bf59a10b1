"""A file that has been read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from engine.building import build
from engine.core import limits
from engine.core.errors import ModelError
from engine.diagram import layout
from engine.formats.explicit import Explicit
from engine.formats.options import Options
from engine.model.document import Model

if TYPE_CHECKING:
    from engine.processes.process import Process


@dataclass
class Source:
    """With `explicit`, the states are there and `model` has none.

    `decided` is the options, with what was left open filled in.
    """

    model: Model
    explicit: Explicit | None = None
    warnings: list[str] = field(default_factory=list)
    decided: Options = field(default_factory=Options)
    path: Path | None = None  # if the model is just as that file has it, apart from `decided`

    @property
    def size(self) -> int:
        return len(self.explicit.names if self.explicit else self.model.states)

    def process(self) -> Process:
        return self.explicit.to_process() if self.explicit else build.process_for(self.model)

    def whole_model(self) -> Model:
        if self.explicit and self.size > limits.DRAWN_STATES:
            raise ModelError(
                f"The model has {self.size:,} states, and a drawing is limited to "
                f"{limits.DRAWN_STATES:,}. It can be solved, or read with load_chain."
            )
        model = self.explicit.to_model() if self.explicit else self.model
        return model.with_notices(*self.warnings)

    def drawing(self) -> Model:
        model = self.whole_model()
        if model.undrawn or len(model.states) > limits.DRAWN_STATES:
            raise ModelError(
                f"The model has more than {limits.DRAWN_STATES:,} states, too many for this format."
            )
        return layout.with_positions(model)


@dataclass(frozen=True)
class Export:
    """What to write and where. `what` is None where the user left it to the file's ending."""

    source: Source
    path: Path
    what: str | None = None
    times: Sequence[float] = ()
    transparent: bool = False
