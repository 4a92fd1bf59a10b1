"""What a notebook shows of a model and of a solution.

It is registered by their classes' names, so that neither has to know of drawing or of reports.
"""

from __future__ import annotations

import base64
import html
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.measures.results import Solution
    from engine.model.document import Model

_MOST_DRAWN = 200  # states or blocks; a larger picture cannot be read in a cell
_DRAW = "import main, sys; sys.exit(main.run(sys.argv[1:]))"


def register(shell: Any) -> None:
    formatter = shell.display_formatter.formatters["text/html"]
    formatter.for_type_by_name("engine.model.document", "Model", diagram)
    formatter.for_type_by_name("engine.measures.results", "Solution", table)


def diagram(model: Model) -> str:
    """Another process draws it, which keeps Qt out of the notebook's."""
    from engine.formats.sources import save

    if (size := len(model.states) + len(model.blocks)) > _MOST_DRAWN:
        return _cell("p", f"A model of {size:,} states or blocks, too many to draw here.")
    with tempfile.TemporaryDirectory() as folder:
        source, picture = Path(folder, "model.markov"), Path(folder, "model.svg")
        save(model, source)
        command = [sys.executable, "-c", _DRAW, "export", str(source), "-o", str(picture)]
        done = subprocess.run(command, capture_output=True, cwd=Path(__file__).parents[1])
        if done.returncode:
            return _cell("p", f"It cannot be drawn: {done.stderr.decode(errors='replace')}")
        data = base64.b64encode(picture.read_bytes()).decode()
    return f'<img alt="{html.escape(model.title)}" src="data:image/svg+xml;base64,{data}">'


def table(solution: Solution) -> str:
    from engine.reporting import output

    parts = [_cell("p", output.kind_in_words(solution))]
    for heading, rows, footnote in output.blocks_of(solution):
        body = "".join(f"<tr>{''.join(_cell('td', text) for text in row)}</tr>" for row in rows)
        parts += [_cell("h4", heading), f"<table>{body}</table>", _cell("p", footnote)]
    return "".join(parts)


def _cell(tag: str, text: str) -> str:
    """Each dollar is set apart, or a pair of them would start a formula."""
    escaped = html.escape(text).replace("$", "<span>$</span>")
    return f'<{tag} style="text-align: left">{escaped}</{tag}>'
