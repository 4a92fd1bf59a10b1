"""What a report says: its tables, figures and formulas."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QRectF, QSizeF
from PySide6.QtSvg import QSvgRenderer

from engine.analysis.studies import queries
from engine.building import changes
from engine.core import limits
from engine.core.errors import SojournError
from engine.diagram import layout
from engine.expressions.names import plain_symbol
from engine.formats.source import Source
from engine.measures import number_format
from engine.measures.plots import PLOTS
from engine.measures.results import Solution
from engine.measures.table import PARTS, SIL_CAVEAT, measures_of
from engine.model.distributions import label_of
from engine.model.document import Model, Study
from engine.solvers.curves import curves
from engine.solvers.solve import solve
from gui.export import diagram, plots
from gui.export.images import Picture
from gui.plotting.curves import curve_figure
from gui.plotting.studies import band_figure, histogram_figure, sweep_figure
from gui.widgets.working import svg_size
from gui.workers import jobs
from gui.workers.live import Answer

_WIDTH = 660
MOST_ROWS = 200
_MOST_DRAWN = 300
_PLOTS = ("availability", "reliability", "probabilities", "rewards")

Image = dict[str, Any]


class Content:
    """What the template shows. `embed` turns a picture into an address."""

    def __init__(
        self, source: Source, times: Sequence[float], embed: Callable[[Picture, str | None], str]
    ) -> None:
        self.embed = embed
        self.model: Model = (
            source.whole_model() if source.size <= limits.DRAWN_STATES else source.model
        )
        self.process = source.process()
        self.solution: Solution = solve(self.process, times)
        self.warnings = list(dict.fromkeys([*source.warnings, *self.solution.warnings]))
        self.unit = self.model.time_unit

    def image(self, picture: Picture, alt: str, svg: str | None = None) -> Image:
        scale = min(_WIDTH / picture.size.width(), 760 / picture.size.height(), 1)
        size = (picture.size * scale).toSize()
        return {
            "source": self.embed(picture, svg),
            "alt": alt,
            "width": size.width(),
            "height": size.height(),
        }

    def diagram(self) -> Image | None:
        if not 0 < len(self.model.states) <= _MOST_DRAWN:
            return None
        scene = diagram.scene_of(layout.with_positions(replace(self.model, notes=())))
        return self.image(diagram.picture_of(scene), "The state diagram")

    def parameters(self) -> Iterator[list[str]]:
        dimensions = changes.dimensions_of(self.model)
        numbers = dimensions.scope.numbers
        for parameter in self.model.parameters:
            value = (
                number_format.quantity(numbers[parameter.key], dimensions.label(parameter.name), 9)
                if parameter.key in numbers
                else "varies"
            )
            law = parameter.uncertainty
            spread = f"Uncertain: {law.distribution}, {self.settings(law.values)}" if law else ""
            yield [
                plain_symbol(parameter.name),
                parameter.value,
                value,
                ". ".join(filter(None, [parameter.description, spread])),
            ]

    @staticmethod
    def settings(values: Any) -> str:
        return ", ".join(f"{label_of(key).lower()} {text}" for key, text in values.items())

    def results(self, index: int | None) -> Iterator[list[str]]:
        for measure in measures_of(self.solution):
            if measure.timed == (index is not None):
                where = (measure, self.solution, index or 0)
                definition = measure.definition.removesuffix(SIL_CAVEAT)
                yield [
                    measure.label,
                    number_format.result(*where),
                    number_format.aside(*where),
                    definition,
                    measure.formula,
                ]

    def states(self) -> Iterator[list[str]]:
        steady, named = self.solution.steady_state, self.model.state_named
        for index, name in enumerate(self.solution.names[:MOST_ROWS]):
            state = named.get(name)
            status = state.status if state else "up" if self.solution.up[index] else "down"
            share = number_format.share(steady.probabilities, index) if steady else "—"
            yield [
                name,
                status,
                number_format.number(self.process.initial[index]),
                share,
                self.rewards(state),
            ]

    @staticmethod
    def rewards(item: Any) -> str:
        return ", ".join(f"{name}: {text}" for name, text in item.rewards.items()) if item else ""

    def curves(self) -> Iterator[Image]:
        answer = Answer(solution=self.solution, curves=curves(self.process))
        never_fails = self.solution.up.all()
        for plot in (plot for plot in PLOTS if plot.field in _PLOTS[2 * never_fails :]):
            if (figure := curve_figure(plot, answer)).lines:
                yield self.image(plots.picture_of(figure), plot.title)

    def study(self, study: Study) -> dict[str, Any]:
        try:
            sweep = jobs.sweep(self.model, study)
            image = self.image(plots.picture_of(sweep_figure(sweep, study, self.unit)), study.name)
        except SojournError as error:
            return {"notes": [str(error)]}
        rows = [
            [
                number_format.number(value),
                *(
                    sweep.query.text(sweep.reading(row, index), self.unit)
                    for row in range(len(sweep.results))
                ),
            ]
            for index, value in enumerate(sweep.values[:MOST_ROWS])
        ]
        headers = [sweep.parameter_label, *sweep.row_labels]
        notes = [*sweep.failures[:10], *(w for w in sweep.warnings if w not in self.warnings)]
        return {"image": image, "headers": headers, "rows": rows, "notes": notes}

    def spreads(self) -> Iterator[dict[str, Any]]:
        if not any(parameter.uncertainty for parameter in self.model.parameters):
            return
        steady = self.solution.steady_state
        paths = (["safety.pfd_avg"] if self.solution.safety else []) + (
            ["steady_state.unavailability"] if steady and steady.failure_frequency else []
        )
        for path in [*paths, "mttf"]:
            label = queries.query_for(path).label
            try:
                spread = jobs.spread(
                    self.model,
                    path,
                    {"samples": 1024 if self.model.phases or self.model.lifetimes else 8192},
                )
            except SojournError as error:
                yield {"label": label, "notes": [str(error)]}
                continue
            figures = [histogram_figure(spread, self.unit), band_figure(spread, self.unit)]
            yield {
                "label": label,
                "rows": [[name, text] for name, _, text in spread.rows(self.unit)],
                "images": [
                    self.image(plots.picture_of(figure), label)
                    for figure in figures
                    if figure.lines
                ],
                "notes": [
                    f"From {len(spread.samples):,} scrambled Sobol samples with seed "
                    f"{spread.seed}.",
                    *(warning for warning in spread.warnings if warning not in self.warnings),
                ],
            }

    def derivation(self) -> Iterator[tuple[str, list[Image | str]]]:
        if not self.model.states:
            return
        *_, (working, pictures, _) = jobs.derivation(self.model)
        for section in working.sections:
            svgs = [(line.text, pictures.get(line.latex or "")) for line in section.lines]
            yield (
                section.title,
                [
                    self._formula(svg.replace("currentColor", "black"), text) if svg else text
                    for text, svg in svgs
                ],
            )

    def _formula(self, svg: str, alt: str) -> Image:
        size = QSizeF(svg_size(svg).real, svg_size(svg).imag)
        frame = QRectF(0, 0, size.width(), size.height())
        return self.image(
            Picture(size, lambda painter: QSvgRenderer(svg.encode()).render(painter, frame)),
            alt,
            svg,
        )

    def methods(self) -> Iterator[list[str]]:
        for part in PARTS:
            name = PARTS[part].title
            if result := self.solution.results.get(part):
                yield [
                    name,
                    result.method.name,
                    f"{result.method.error:.0e}" if result.method.error else "exact",
                ]
