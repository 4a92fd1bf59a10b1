"""`sojourn export`, and the same job for the editor's File menu."""

import argparse
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

from engine.cli import arguments
from engine.core.errors import ModelError
from engine.formats import files, table
from engine.formats.source import Export, Source
from engine.measures.plots import PLOTS, Plot
from engine.model.kinds import Family
from engine.model.sheets import named_among_several
from gui.workers.subject import Subject, source_of

_application: list[object] = []


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_model(parser)
    endings = " ".join(table.endings_of(table.holding(None)))
    parser.add_argument(
        "-o", "--output", metavar="OUT", type=Path, required=True, help=f"ends in one of {endings}"
    )
    parser.add_argument(
        "--what",
        choices=table.SUBJECTS,
        metavar="WHAT",
        help=f"where OUT could hold several: {', '.join(table.SUBJECTS)}",
    )
    parser.add_argument(
        "--transparent", action="store_true", help="leave a picture's background clear"
    )
    arguments.add_times(parser)


def run(options: argparse.Namespace) -> int:
    try:
        table.to_write(options.output, options.what)
    except ModelError as error:
        options.usage_error(str(error))
    if options.output.exists() and any(
        path.exists() and options.output.samefile(path) and path.suffix not in table.NATIVE.endings
        for path in (options.file, *map(Path, options.data))
    ):
        raise ModelError(f"{options.output} is the file being read. Choose another name.")
    source = arguments.source_of(options)
    times = arguments.times(options, source.model)
    arguments.warn(
        [
            *source.warnings,
            *export(source, options.output, options.what, times, options.transparent),
            *(
                []
                if is_of_the_file(options.output, options.what)
                else arguments.scope(source.model)
            ),
        ]
    )
    return 0


def is_of_the_file(path: Path, what: str | None) -> bool:
    """Anything else that is exported is of one sheet."""
    kind, subject = table.to_write(path, what)
    return kind is table.NATIVE or subject == "report"


def export_subject(
    subject: Subject,
    path: Path,
    what: str | None,
    times: Sequence[float],
    transparent: bool,
    saved_as: Path | None = None,
    only_sheet: str | None = None,
) -> list[str]:
    """`only_sheet` names the sheet in focus, if a report is to be of that alone."""
    source = source_of(subject)
    source.decided = replace(source.decided, sheet=only_sheet or source.decided.sheet)
    source.path = source.path or saved_as
    return export(source, path, what, times, transparent)


def export(
    source: Source, path: Path, what: str | None, times: Sequence[float], transparent: bool
) -> list[str]:
    """Returns what the user should know."""
    request, (kind, subject) = (
        Export(source, path, what, times, transparent),
        table.to_write(path, what),
    )
    if kind.writers[subject] != table.DRAWN:
        return list(resolve_name(kind.writers[subject])(request))
    from gui.widgets import garbage_collection  # loads Qt

    notes: list[str] = []
    with garbage_collection.paused():
        _start_qt()
        files.write_atomically(path, _drawn(request, subject, notes))
    return notes


def _drawn(request: Export, subject: str, notes: list[str]) -> bytes:
    from gui.export import diagram
    from gui.export.report import pages

    source, ending = request.source, request.path.suffix.lower()
    if subject == "report":
        return (pages.pdf if ending == ".pdf" else pages.html)(source, request.times)
    if plot := next((plot for plot in PLOTS if plot.field == subject), None):
        return _plot_image(source, plot, ending, request.transparent)
    model = source.drawing()
    if subject == "fault-tree" and model.family is not Family.SYSTEM:
        raise ModelError("Only a system has a fault tree.")
    scene = diagram.scene_of(replace(model, as_tree=model.as_tree or subject == "fault-tree"))
    if ending in (".tex", ".tikz"):
        return diagram.tikz_of(scene, ending == ".tex", notes).encode()
    return diagram.picture_of(scene, request.transparent).encoded(ending)


def _plot_image(source: Source, plot: Plot, ending: str, transparent: bool) -> bytes:
    from engine.solvers.curves import curves
    from engine.solvers.solve import solve
    from gui.plotting import printing
    from gui.plotting.curves import curve_figure
    from gui.workers.live import Answer

    process = source.process()
    figure = curve_figure(plot, Answer(solution=solve(process), curves=curves(process)))
    return printing.picture_of(figure, transparent, named_among_several(source.model)).encoded(
        ending
    )


def _start_qt() -> None:
    """Off screen, so that no display is needed."""
    from PySide6.QtWidgets import QApplication

    from gui.style import fonts

    if QApplication.instance() is None:
        if sys.platform == "win32":  # for the letters that our own font lacks, such as Chinese
            os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["WINDIR"], "Fonts")))
        _application.append(QApplication(["sojourn", "-platform", "offscreen"]))
        QApplication.setFont(fonts.for_figures())
