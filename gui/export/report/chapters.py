"""A report of a whole file has a chapter for each sheet. The first is of the whole system."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from engine.building import changes, sheet_roles
from engine.core.errors import SojournError, counted, quoted
from engine.formats.options import Options
from engine.formats.source import Source
from engine.model import sheets
from gui.canvas.images import Picture
from gui.export.report.blocks import Block, table
from gui.export.report.content import content
from gui.export.report.opening import headline
from gui.export.report.sheet import Sheet


class Chapters:
    """Of every sheet, unless `source.decided` names one."""

    def __init__(
        self, source: Source, times: Sequence[float], embed: Callable[[Picture], str]
    ) -> None:
        self.source, self.times, self.embed = source, times, embed
        model = source.model
        self.is_whole = bool(model.sheets) and not source.decided.sheet
        self.names = sheet_roles.from_the_top(model) if self.is_whole else [sheets.label(model)]
        self.first = self._solved(self.names[0])
        self.title = model.title if self.is_whole else sheets.titled(model)

    def _solved(self, name: str) -> Sheet:
        source = self.source
        if name != sheets.label(source.model):
            model = changes.settled(sheets.focused(source.model, name))
            source = replace(source, model=model, decided=Options(values=source.decided.values))
        if name != self.names[0]:
            source = replace(source, warnings=[])  # those of the file are in the first chapter
        return Sheet(source, self.times, self.embed, self.is_whole, name == self.names[0])

    @property
    def footer(self) -> str:
        revision = self.first.settings.revision and f"revision {self.first.settings.revision[:20]}"
        only = "" if self.is_whole else sheets.caption(self.source.model)[:50]
        parts = [self.source.model.title[:60], only, revision, self.first.checksum()[-64:][:12]]
        return "  ·  ".join(filter(None, parts))

    def blocks(self) -> list[Block]:
        model = self.source.model
        if not self.is_whole:
            role = sheet_roles.in_words(model, self.names[0]) if model.sheets else ""
            only = f"This report is of one sheet, and not of the whole file. {role}"
            return content(self.first, [Block("text", only)] if model.sheets else [])
        rows, later = [], []
        for name in self.names[1:]:
            role = sheet_roles.in_words(model, name)
            heading = f"Sheet {quoted(name)}"
            later += [Block("h1", heading), Block("text", role)]
            try:
                sheet = self._solved(name)
                later += content(sheet)
            except SojournError as error:
                later.append(Block("text", f"It is not solved. {error}"))
                self.first.warnings.append(f"{heading} is not solved. {error}")
                rows.append([name, role, "Not solved"])
            else:
                count = len(sheet.warnings)
                warned = f"\n{counted(count, 'warning')}, in its chapter" if count else ""
                rows.append([name, role, headline(sheet) + warned])
        top = self.names[0]
        rows.insert(0, [top, sheet_roles.in_words(model, top), headline(self.first)])
        overview = [Block("h2", "Sheets"), *table(["Sheet", "Its place", "On its own"], rows)]
        return [*content(self.first, after_answer=overview), *later]
