"""What a job is about: the model in the window, or a file too large to be held there."""

from dataclasses import dataclass
from pathlib import Path

from engine.formats import sources
from engine.formats.options import Options
from engine.formats.source import Source
from engine.model.document import Model


@dataclass(frozen=True)
class LargeFile:
    path: Path
    options: Options
    size: int

    def meaning(self) -> "LargeFile":
        return self


Subject = Model | LargeFile


def source_of(subject: Subject) -> Source:
    return (
        Source(subject)
        if isinstance(subject, Model)
        else sources.read(subject.path, subject.options)
    )
