"""The exports that need no drawing, chosen by the file's extension."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from engine import build, limits
from engine.diagram import layout
from engine.errors import ModelError
from engine.formats import explicit_writer, files, markov
from engine.formats.dot import to_dot
from engine.formats.prism import PrismWriter
from engine.formats.sources import Source
from engine.formats.tables import writer
from engine.model.document import Model
from engine.plots import Plot, Sampling, series_of
from engine.solvers.chain import Chain
from engine.solvers.curves import curves
from engine.solvers.solve import solve
from engine.solvers.timed.base import TimedChain
from engine.templates import recipes

PRISM = (".prism", ".sm", ".pm")
ENDINGS = (".markov", *files.TABLE_ENDINGS, *PRISM, ".tra", ".dot", ".gv")


def export(
    source: Source,
    path: Path,
    what: str | None,
    times: Sequence[float] = (),
    plot: Plot | None = None,
) -> list[str]:
    """Returns what the user should know of anything that the format could not hold."""
    ending, model = path.suffix.lower(), source.model
    notes: list[str] = []
    if ending == ".markov":
        whole = source.whole_model()
        markov.write(
            layout.with_positions(whole) if len(whole.states) <= limits.DRAWN_STATES else whole,
            path,
        )
    elif ending in (".dot", ".gv"):
        files.write_atomically(path, to_dot(drawing_of(source)).encode())
    elif ending in PRISM:
        _constant_chain(source, "The PRISM language")
        files.write_atomically(
            path, PrismWriter(build.evaluate(drawing_of(source)), notes).text().encode()
        )
    elif ending == ".tra":
        explicit_writer.write(
            _constant_chain(source, "An explicit file"), path, what == "storm", notes
        )
    elif plot:
        writer.write(path, {plot.title: _curve_rows(source.chain(), plot)})
    elif what == "results":
        solution = solve(source.chain(), times)
        writer.write(path, {"Results": writer.result_rows(solution)})
        return solution.warnings
    else:
        chain = _constant_chain(source, "A matrix")
        sheets = {
            "Matrix": writer.matrix_rows(
                chain, {state.name: state.status for state in model.states}
            )
        }
        if ending == ".xlsx" and what is None:
            sheets["Results"] = writer.result_rows(solve(chain, times))
        writer.write(path, sheets)
        notes += ["The matrix holds the parameters' present values, not their names."] * bool(
            model.parameters
        )
        notes += ["Each arrow's reward is counted in its source's reward rate."] * any(
            t.rewards for t in model.transitions
        )
    if ending not in (".markov", ".dot", ".gv") and not plot:
        notes += _left_out(model)
    return notes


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


def drawing_of(source: Source) -> Model:
    model = source.whole_model()
    if model.undrawn or len(model.states) > limits.DRAWN_STATES:
        raise ModelError(
            f"The model has more than {limits.DRAWN_STATES:,} states, too many for this format."
        )
    return layout.with_positions(model)


def _constant_chain(source: Source, format_name: str) -> Chain:
    chain = source.chain()
    if isinstance(chain, TimedChain):
        feature = (
            "phases"
            if chain.period
            else "an unbounded queue"
            if recipes.is_unbounded(source.model)
            else "rates that use t or hazard(…)"
        )
        raise ModelError(
            f"{format_name} cannot hold {feature}, and the rest alone would be another model."
        )
    return chain


def _curve_rows(chain: Chain, plot: Plot) -> writer.Rows:
    series = series_of(plot, curves(chain, Sampling()), solve(chain))
    if not series:
        raise ModelError(f"This model has no curve of {plot.title.lower()}.")
    columns = [series[0].times.tolist(), *(entry.values.tolist() for entry in series)]
    return [
        [f"time ({chain.time_unit})", *(entry.label for entry in series)],
        *zip(*columns, strict=True),
    ]
