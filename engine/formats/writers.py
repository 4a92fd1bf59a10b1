"""The writers that the table of formats names. Each returns what the format could not hold."""

from collections.abc import Iterator

from engine.building import build, references
from engine.core import limits
from engine.core.errors import ModelError
from engine.diagram import layout
from engine.formats import explicit_writer, files, markov
from engine.formats.dot import to_dot
from engine.formats.prism import PrismWriter
from engine.formats.source import Export, Source
from engine.formats.table import WORKBOOK
from engine.formats.tables import writer
from engine.measures.plots import PLOTS, Sampling, series_of
from engine.model.document import Model
from engine.model.kinds import Family
from engine.model.sheets import named_among_several
from engine.processes.homogeneous.process import Homogeneous
from engine.processes.state_space import ConstantChain
from engine.solvers.curves import curves
from engine.solvers.solve import solve


def native(export: Export) -> list[str]:
    whole = export.source.whole_model()
    drawn = len(whole.states) <= limits.DRAWN_STATES
    markov.write(layout.with_positions(whole) if drawn else whole, export.path)
    return []


def graphviz(export: Export) -> list[str]:
    if export.source.model.family is not Family.CHAIN:
        raise ModelError("Graphviz takes a chain. Export a system as SVG, PDF, PNG or TikZ.")
    files.write_atomically(export.path, to_dot(export.source.drawing()).encode())
    return []


def prism(export: Export) -> list[str]:
    notes: list[str] = []
    _constant_chain(export.source, "The PRISM language")
    text = PrismWriter(build.evaluate(export.source.drawing()), notes).text()
    files.write_atomically(export.path, text.encode())
    model = export.source.model
    return [*notes, *references.on_fixed_values(model), *_left_out(model)]


def explicit(export: Export) -> list[str]:
    notes: list[str] = []
    chain = _constant_chain(export.source, "An explicit file")
    explicit_writer.write(chain, export.path, export.what == "storm", notes)
    return [*notes, *_left_out(export.source.model)]


def curve(export: Export) -> list[str]:
    process = export.source.process()
    plot = next(plot for plot in PLOTS if plot.field == export.what)
    if not (series := series_of(plot, curves(process, Sampling()), solve(process))):
        raise ModelError(f"This model has no curve of {plot.title.lower()}.")
    rows = writer.curve_rows(f"time ({process.time_unit})", series)
    writer.write(export.path, {plot.title: _named(rows, export)})
    horizon = float(series[0].times[-1])
    if (
        process.periods
        and 2 * len(process.every_corner(horizon)) > len(process.corners(horizon)) + 4
    ):
        return ["The points take in only some of the tests or phases, so do not average over them."]
    return []


def results(export: Export) -> list[str]:
    solution = solve(export.source.process(), export.times)
    writer.write(export.path, {"Results": _named(writer.result_rows(solution), export)})
    return solution.warnings


def matrix(export: Export) -> list[str]:
    model, chain = export.source.model, _constant_chain(export.source, "A matrix")
    sheets = {"Matrix": writer.matrix_rows(chain, {s.name: s.status for s in model.states})}
    if export.path.suffix.lower() in WORKBOOK.endings and export.what is None:
        solution = solve(Homogeneous(chain), export.times)
        sheets["Results"] = _named(writer.result_rows(solution), export)
    writer.write(export.path, sheets)
    notes = []
    if model.parameters:
        notes.append("The matrix holds the parameters' present values, not their names.")
    if any(arrow.rewards for arrow in model.transitions):
        notes.append("Each arrow's reward is counted in its source's reward rate.")
    return [*notes, *_left_out(model)]


def _named(rows: writer.Rows, export: Export) -> writer.Rows:
    return writer.of_sheet(rows, named_among_several(export.source.model))


def _left_out(model: Model) -> Iterator[str]:
    """What only a .markov file holds."""
    if model.mission_time.strip():
        yield f"The mission time, {model.mission_time}, is left out, and with it PFDavg and PFH."
    if any(parameter.uncertainty for parameter in model.parameters):
        yield "The parameters' distributions are left out."
    if model.lifetimes:
        yield "The lifetimes are left out."
    if model.studies:
        yield "The kept studies are left out."


def _constant_chain(source: Source, format_name: str) -> ConstantChain:
    process = source.process()
    if not process.is_constant:
        raise ModelError(
            f"{format_name} cannot hold {process.feature}, and the rest alone would be another "
            "model."
        )
    return process.constant_chain()
