"""One sheet, solved, with what the sections of its report share."""

import hashlib
from collections.abc import Callable, Iterable, Sequence

from engine.analysis.studies.kept import Outcome
from engine.core import limits
from engine.formats import markov
from engine.formats.source import Source
from engine.measures import number_format
from engine.measures.table import Measure
from engine.model.document import Report
from engine.reporting.sections import SECTIONS
from engine.solvers.solve import solve
from gui.canvas.images import Picture
from gui.export.report.blocks import Block, Blocks
from gui.plotting import printing
from gui.plotting.figure import Figure

WIDTH, _TALLEST = 660, 760  # pixels, of a picture on an A4 page


class Sheet:
    """`embed` turns a picture into an address.

    If it `is_chapter`, the other sheets have theirs, and what they share is in the first.
    """

    def __init__(
        self,
        source: Source,
        times: Sequence[float],
        embed: Callable[[Picture], str],
        is_chapter: bool = False,
        is_first: bool = True,
    ) -> None:
        self.source, self.embed = source, embed
        self.is_chapter, self.is_first = is_chapter, is_first
        self.model = source.whole_model() if source.size <= limits.DRAWN_STATES else source.model
        self.process = source.process()
        self.solution = solve(self.process, times)
        self.warnings = list(dict.fromkeys([*source.warnings, *self.solution.relevant_warnings]))
        self.unit = self.model.time_unit
        self.settings = self.model.report or Report()
        self.chosen = SECTIONS if self.settings.sections is None else self.settings.sections
        self.long_tables: list[Block] = []  # left by the sections for the appendix
        self.outcomes: dict[str, Outcome | str] = {}  # of the studies, or why one failed

    def image(self, picture: Picture, alt: str) -> Block:
        scale = min(WIDTH / picture.size.width(), _TALLEST / picture.size.height(), 1)
        size = (picture.size * scale).toSize()
        return Block(
            "image", alt, width=size.width(), height=size.height(), address=self.embed(picture)
        )

    def figure(self, figure: Figure, alt: str) -> Blocks:
        if figure.lines:
            yield self.image(printing.picture_of(figure), alt)

    def notes(self, title: str, notes: Iterable[str]) -> Blocks:
        for note in notes:
            if note not in self.warnings:
                self.warnings.append(f"{title}: {note}")
                yield Block("muted", note)

    def label(self, measure: Measure) -> str:
        if measure.part == "steady_state" and self.solution.safety_function:
            return (
                f"{measure.label}, in the long run"  # and not over the mission, as its neighbours
            )
        if not measure.is_over_mission:
            return measure.label
        span = number_format.mission(self.solution)
        return f"{measure.label}, {span[0].lower()}{span[1:]}"

    def checksum(self) -> str:
        if (path := self.source.path) is None:
            data = markov.dumps(self.model).encode("utf-8", "backslashreplace")
            return f"SHA-256 of the model, as Save writes it: {hashlib.sha256(data).hexdigest()}"
        with path.open("rb") as file:
            return f"SHA-256 of {path.name}: {hashlib.file_digest(file, 'sha256').hexdigest()}"
