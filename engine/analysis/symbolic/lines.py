"""A derivation as plain data, and as a text or LaTeX document."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from engine.expressions.printing import latex_text


class Line(NamedTuple):
    """Without `latex` it is prose. `state` names the state that it is about."""

    text: str
    latex: str | None = None
    state: str | None = None


class Section(NamedTuple):
    """One that is `folded` holds steps, which a window shows only when asked."""

    title: str
    lines: Sequence[Line]
    folded: bool = False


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

    def _repr_markdown_(self) -> str:
        """What a notebook shows."""
        blocks = []
        for section in self.sections:
            blocks.append(f"**{_as_markdown(section.title)}**")
            blocks += [
                f"$$\n{line.latex}\n$$" if line.latex else _as_markdown(line.text)
                for line in section.lines
            ]
        return "\n\n".join([*blocks, *map(_as_markdown, self.warnings)])

    def latex(self) -> str:
        """A fragment that needs amsmath."""
        blocks = [
            rf"\subsection*{{{latex_text(s.title)}}}" + "\n" + latex_of(s.lines)
            for s in self.sections
        ]
        return "\\setcounter{MaxMatrixCols}{20}\n" + "\n".join(blocks)


def _as_markdown(text: str) -> str:
    """Each sign is set apart, or a pair of dollars in a name would start a formula."""
    return re.sub(r"[!#$&*<>@\[-`|~]", lambda sign: f"<span>&#{ord(sign[0])};</span>", text)


def latex_of(lines: Iterable[Line]) -> str:
    return "".join(
        rf"\[ {line.latex} \]" + "\n" if line.latex else latex_text(line.text) + "\n\n"
        for line in lines
    )


def pieces_of(latex: str, longest: int = 46) -> list[str]:
    """A formula cut where a line may break. A long fraction is first written on one line."""
    if r"\begin" in latex:
        return re.split(r"(?<=\\end\{pmatrix\}) ", latex)
    text, depth, atoms = re.sub(r"\\(left|right)\b", "", _on_one_line(latex, longest)), 0, [""]
    for index, letter in enumerate(text):
        depth += (letter == "{") - (letter == "}")
        sign = letter in "=+-/" and text[index - 1 : index] == " "
        if not depth and (sign or text[index - 1 : index + 1] == ")("):
            atoms.append("{}" if sign else "")  # so that the sign keeps its spacing
        atoms[-1] += letter
    pieces = [atoms[0]]
    for atom in atoms[1:]:
        if len(pieces[-1]) + len(atom) <= longest:
            pieces[-1] += atom.removeprefix("{}")
        else:
            pieces.append(atom)
    return pieces


def _on_one_line(latex: str, longest: int) -> str:
    depth = 0
    for index, letter in enumerate(latex):
        if not depth and latex.startswith(r"\frac{", index):
            top, rest = _group(latex[index + len(r"\frac") :])
            bottom, rest = _group(rest)
            if max(len(top), len(bottom)) > 2 * longest:
                return latex[:index] + _on_one_line(f"[{top}] / [{bottom}]{rest}", longest)
        depth += (letter == "{") - (letter == "}")
    return latex


def _group(latex: str) -> tuple[str, str]:
    """What the opening brace encloses, and what follows."""
    depths = accumulate((letter == "{") - (letter == "}") for letter in latex)
    end = next(index for index, depth in enumerate(depths) if not depth)
    return latex[1:end], latex[end + 1 :]
