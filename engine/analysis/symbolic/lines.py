"""A derivation as plain data, and as a text or LaTeX document."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.expressions.printing import latex_text


class Line(NamedTuple):
    """Without `latex` it is prose. `state` names the state that it is about."""

    text: str
    latex: str | None = None
    state: str | None = None


class Section(NamedTuple):
    title: str
    lines: Sequence[Line]


@dataclass(frozen=True)
class Derivation:
    sections: Sequence[Section]
    closed_form: Mapping[str, object] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    def text(self) -> str:
        blocks = [
            [s.title, *(f"  {row}" for line in s.lines for row in line.text.split("\n"))]
            for s in self.sections
        ]
        return "\n\n".join("\n".join(block) for block in blocks)

    def latex(self) -> str:
        """A fragment that needs amsmath."""
        blocks = [
            rf"\subsection*{{{latex_text(s.title)}}}" + "\n" + latex_of(s.lines)
            for s in self.sections
        ]
        return "\\setcounter{MaxMatrixCols}{20}\n" + "\n".join(blocks)


def latex_of(lines: Iterable[Line]) -> str:
    return "".join(
        rf"\[ {line.latex} \]" + "\n" if line.latex else latex_text(line.text) + "\n\n"
        for line in lines
    )
