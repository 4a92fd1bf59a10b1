"""`sojourn export`, and the same job for the editor's File menu."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from engine.cli import arguments
from engine.errors import ModelError
from engine.formats import files
from engine.formats.sources import Source
from engine.plots import PLOTS, Plot
from gui.work.subject import Subject, source_of

_IMAGES = (".svg", ".png", ".pdf")
# For each thing to export, the extensions that can hold it. The first listed for an extension is
# its default.
_ENDINGS = {
    "diagram": (*_IMAGES, ".tex", ".tikz", ".dot", ".gv"),
    "matrix": files.TABLE_ENDINGS,
    "results": files.TABLE_ENDINGS,
    "report": (".html", ".htm", ".pdf"),
    "model": (".markov", ".prism", ".sm", ".pm", ".tra"),
    "storm": (".tra",),
    **{plot.field: (*_IMAGES, *files.TABLE_ENDINGS) for plot in PLOTS},
}

_application: list[object] = []


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_model(parser)
    endings = " ".join(dict.fromkeys(ending for group in _ENDINGS.values() for ending in group))
    parser.add_argument(
        "-o", "--output", metavar="OUT", type=Path, required=True, help=f"ends in one of {endings}"
    )
    parser.add_argument(
        "--what",
        choices=_ENDINGS,
        metavar="WHAT",
        help=f"where OUT could hold several: {', '.join(_ENDINGS)}",
    )
    parser.add_argument(
        "--transparent", action="store_true", help="leave a picture's background clear"
    )
    arguments.add_times(parser)


def run(options: argparse.Namespace) -> int:
    try:
        _resolve(options.output, options.what)
    except ModelError as error:
        options.usage_error(str(error))
    if (
        options.output.exists()
        and options.file.exists()
        and options.output.samefile(options.file)
        and options.file.suffix != ".markov"
    ):
        raise ModelError(f"{options.output} is the file being read. Choose another name.")
    source = arguments.source_of(options)
    times = arguments.times(options, source.model)
    arguments.warn(
        [
            *source.warnings,
            *export(source, options.output, options.what, times, options.transparent),
        ]
    )
    return 0


def export_subject(
    subject: Subject, path: Path, what: str | None, times: Sequence[float], transparent: bool
) -> list[str]:
    return export(source_of(subject), path, what, times, transparent)


def _resolve(path: Path, what: str | None) -> str:
    fitting = [
        name
        for name, endings in _ENDINGS.items()
        if path.suffix.lower() in endings and what in (None, name)
    ]
    if not fitting:
        endings = (
            _ENDINGS[what]
            if what
            else dict.fromkeys(e for group in _ENDINGS.values() for e in group)
        )
        raise ModelError(f"{path.name} must end in one of {' '.join(endings)}")
    return fitting[0]


def export(
    source: Source, path: Path, what: str | None, times: Sequence[float], transparent: bool
) -> list[str]:
    """Returns what the user should know."""
    from engine.formats import exports

    ending, subject = path.suffix.lower(), _resolve(path, what)
    notes: list[str] = []
    plot = next((plot for plot in PLOTS if plot.field == subject), None)
    if ending in exports.ENDINGS:
        return exports.export(source, path, what, times, plot)
    from gui import collector

    with collector.paused():
        _start_qt()
        files.write_atomically(path, _drawn(source, ending, subject, times, transparent, notes))
    return notes


def _drawn(
    source: Source,
    ending: str,
    subject: str,
    times: Sequence[float],
    transparent: bool,
    notes: list[str],
) -> bytes:
    from engine.formats import exports
    from gui.export import diagram, report

    plot = next((plot for plot in PLOTS if plot.field == subject), None)
    if subject == "report":
        data = (report.pdf if ending == ".pdf" else report.html)(source, times)
    elif plot:
        data = _plot_image(source, plot, ending, transparent)
    else:
        scene = diagram.scene_of(exports.drawing_of(source))
        if ending in _IMAGES:
            data = diagram.picture_of(scene, transparent).encoded(ending)
        else:
            data = diagram.tikz_of(scene, ending == ".tex", notes).encode()
    return data


def _plot_image(source: Source, plot: Plot, ending: str, transparent: bool) -> bytes:
    from engine.solvers.curves import curves
    from engine.solvers.solve import solve
    from gui.export import plots
    from gui.plotting.curves import curve_figure
    from gui.work.live import Answer

    chain = source.chain()
    figure = curve_figure(plot, Answer(solution=solve(chain), curves=curves(chain)))
    return plots.picture_of(figure, transparent).encoded(ending)


def _start_qt() -> None:
    """Off screen, so that no display is needed."""
    from PySide6.QtWidgets import QApplication

    if QApplication.instance() is None:
        if sys.platform == "win32":  # there the off-screen platform finds no fonts by itself
            os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["WINDIR"], "Fonts")))
        _application.append(QApplication(["sojourn", "-platform", "offscreen"]))
