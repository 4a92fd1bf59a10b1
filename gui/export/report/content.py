"""What a report says, as a list of blocks that the template lays out."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, starmap
from typing import Any

from PySide6.QtCore import QRectF, QSizeF
from PySide6.QtGui import QPainter
from PySide6.QtSvg import QSvgRenderer

from engine.analysis.studies import kept
from engine.analysis.studies.defaults import usual_measure
from engine.analysis.studies.importance import contributors
from engine.analysis.studies.kept import Outcome
from engine.analysis.studies.outcomes import Importance, ReplacementStudy, Target, UncertaintyResult
from engine.building import changes, references
from engine.core import limits
from engine.core.errors import SojournError, quoted
from engine.diagram import layout
from engine.diagram.captions import remark_on, rewards_text
from engine.expressions.names import plain_symbol
from engine.formats import markov
from engine.formats.source import Source
from engine.measures import number_format, proofs
from engine.measures.plots import PLOTS
from engine.measures.table import SIL_CAVEAT, Measure, title_of, worth_showing
from engine.model import edits, sheets
from engine.model.distributions import label_of
from engine.model.document import Analysis, AnalysisKind, Model, Report
from engine.reporting import estimates
from engine.reporting.assumptions import assumptions, spelt
from engine.reporting.sections import SECTIONS
from engine.solvers.curves import curves
from engine.solvers.solve import solve
from gui.export import diagram, plots, report_systems
from gui.export.images import Picture
from gui.export.report_blocks import SHORT, Block, Blocks, shares, table
from gui.plotting.curves import curve_figure
from gui.plotting.figure import Figure
from gui.plotting.studies import band_figure, histogram_figure, replacement_figure, sweep_figure
from gui.widgets.working import flowed
from gui.workers import jobs
from gui.workers.live import Answer

WIDTH = 660
_MOST_DRAWN = 300
_IN_A_HEADLINE = 3
_HEADLINES = [
    "safety.pfd_avg",
    "safety.pfh",
    "safety.pfh_undetected",
    "mission.reliability",
    "queue.mean_wait",
    "queue.utilisation",
    "steady_state.availability",
    "steady_state.unavailability",
    "mttf",
]


class Content:
    """Of one sheet. `embed` turns a picture into an address.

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
        self._long_tables: list[Block] = []
        self._outcomes: dict[str, Outcome | str] = {}

    def blocks(
        self, before: Sequence[Block] = (), after_answer: Sequence[Block] = ()
    ) -> list[Block]:
        """The studies run first, so that the opening page can hold their warnings too."""
        body = [block for key in SECTIONS if key in self.chosen for block in self._section(key)]
        return [*before, *self._opening(after_answer), *body]

    def _section(self, key: str) -> Blocks:
        if blocks := list(getattr(self, f"_{key}")()):
            yield Block("h2", SECTIONS[key].partition(", with")[0])
            yield from blocks

    def image(self, picture: Picture, alt: str) -> Block:
        scale = min(WIDTH / picture.size.width(), 760 / picture.size.height(), 1)
        size = (picture.size * scale).toSize()
        return Block(
            "image", alt, width=size.width(), height=size.height(), address=self.embed(picture)
        )

    def _figure(self, figure: Figure, alt: str) -> Blocks:
        if figure.lines:
            yield self.image(plots.picture_of(figure), alt)

    def _notes(self, title: str, notes: Iterable[str]) -> Blocks:
        for note in notes:
            if note not in self.warnings:
                self.warnings.append(f"{title}: {note}")
                yield Block("muted", note)

    def headline(self) -> str:
        return "\n".join(": ".join(row) for row in islice(self._answer(), _IN_A_HEADLINE))

    def checksum(self) -> str:
        if (path := self.source.path) is None:
            data = markov.dumps(self.model).encode("utf-8", "backslashreplace")
            return f"SHA-256 of the model, as Save writes it: {hashlib.sha256(data).hexdigest()}"
        with path.open("rb") as file:
            return f"SHA-256 of {path.name}: {hashlib.file_digest(file, 'sha256').hexdigest()}"

    def _opening(self, after_answer: Sequence[Block]) -> Blocks:
        settings, told = self.settings, self.source.decided
        signed = {
            "Author": settings.author,
            "Revision": settings.revision,
            "Approval": settings.approval,
        }
        if rows := [[name, text] for name, text in signed.items() if text and self.is_first]:
            yield Block("pairs", rows=rows)
        whose = sheets.named_among_several(self.model)
        yield Block("h2", f"Answer for the sheet {quoted(whose)}" if whose else "Answer")
        yield Block("pairs", rows=list(self._answer()))
        if self.solution.safety and self.solution.safety_function:
            yield Block("muted", SIL_CAVEAT)
        yield from after_answer
        yield Block("h2", "Assumptions")
        rows = [list(pair) for pair in assumptions(self.model, self.process)]
        changes = [
            *(f"{plain_symbol(name)} = {text}" for name, text in told.values.items()),
            *(
                f"{quoted(name)} is {status}"
                for status in ("down", "up")
                for name in getattr(told, status)
            ),
            *([f"{quoted(told.start)} starts"] if told.start else []),
        ]
        yield Block(
            "pairs", rows=[*rows, *([["Beyond the file", "; ".join(changes)]] if changes else [])]
        )
        yield from (Block("text", note.text) for note in self.model.notes)
        yield Block("h3", "Warnings")
        yield from (Block("text", warning) for warning in self.warnings or ["There are none."])

    def _label(self, measure: Measure) -> str:
        if not measure.is_over_mission:
            return measure.label
        span = number_format.mission(self.solution)
        return f"{measure.label}, {span[0].lower()}{span[1:]}"

    def _answer(self) -> Iterator[list[str]]:
        solution = self.solution
        for measure in worth_showing(solution):
            if measure.path in _HEADLINES or (measure.field == "rewards" and not measure.timed):
                aside = number_format.aside(measure, solution)
                yield [
                    self._label(measure),
                    number_format.result(measure, solution) + (f" ({aside})" if aside else ""),
                ]
        for label, value, trust in estimates.rows(solution):
            yield [label, f"{value} ({trust})"]
        if (steady := solution.steady_state) and not (solution.is_about_failure or solution.queue):
            for index, name in enumerate(solution.names[:SHORT]):
                yield [f"P({name})", number_format.share(steady.probabilities, index)]
        for outcome in self._outcomes.values():
            if isinstance(outcome, Target | ReplacementStudy):
                yield [
                    "Target" if isinstance(outcome, Target) else "Replacement",
                    outcome.sentence(self.unit),
                ]

    def _diagram(self) -> Blocks:
        """This sheet, and those that it depends on unless they have chapters."""
        alone = self.is_chapter or not self.model.sheets
        used = () if alone else references.reduced(self.model).sheets
        for sheet in (self.model, *(sheets.focused(self.model, sheets.label(s)) for s in used)):
            if used:
                yield Block("h3", f"Sheet {quoted(sheets.label(sheet))}")
            if sheet.is_system:
                yield from report_systems.structure(sheet, self.image)
            else:
                yield from self._chain(changes.settled(sheet))

    def _chain(self, model: Model) -> Blocks:
        if not 0 < len(model.states) <= _MOST_DRAWN:
            yield Block("muted", "The model is too large for a diagram.")
            return
        scene = diagram.scene_of(layout.with_positions(replace(model, notes=())))
        yield self.image(diagram.picture_of(scene), "The state diagram")
        key = "Round states are up, octagonal ones degraded but up, and square ones down."
        jumps = " Dashed arrows are jumps at the end of a phase." if model.phases else ""
        if self.solution.is_about_failure:
            yield Block("muted", key + jumps)

    def _settings_of(self, values: Mapping[str, str]) -> str:
        return ", ".join(f"{label_of(k).lower()} {spelt(self.model, v)}" for k, v in values.items())

    def _parameters(self) -> Blocks:
        if not self.is_first:
            return
        dimensions, rows = changes.dimensions_of(self.model), []
        for parameter in self.model.parameters:
            number, law = dimensions.scope.numbers.get(parameter.key), parameter.uncertainty
            unit = dimensions.label(parameter.name)
            value = "varies" if number is None else number_format.quantity(number, unit, 9)
            bare = edits.is_bare_number(self.model, parameter.value) and "/" not in parameter.value
            spread = (
                f"Uncertain: {law.distribution}, {self._settings_of(law.values)}" if law else ""
            )
            meaning = ". ".join(filter(None, [parameter.description, spread]))
            rows.append(
                [
                    plain_symbol(parameter.name),
                    value,
                    "" if bare else spelt(self.model, parameter.value),
                    meaning,
                ]
            )
        yield from table(["Name", "Value", "Given as", "Meaning"], rows)
        lifetimes = (
            [x.name, x.distribution, self._settings_of(x.values)] for x in self.model.lifetimes
        )
        yield from table(["Lifetime", "Law", "Values"], lifetimes)

    def _results(self) -> Blocks:
        for index in (None, *range(len(self.solution.times))):
            if index is not None:
                yield Block(
                    "h3", f"At {number_format.duration(self.solution.times[index], self.unit, 12)}"
                )
            rows = [
                [
                    self._label(measure),
                    "\n".join(
                        filter(
                            None,
                            (
                                show(measure, self.solution, index or 0)
                                for show in (number_format.result, number_format.aside)
                            ),
                        )
                    ),
                    f"{measure.definition.removesuffix(SIL_CAVEAT)}\n{measure.formula}",
                ]
                for measure in worth_showing(self.solution)
                if measure.timed == (index is not None)
            ]
            yield from table(["Measure", "Value", "Definition"], rows)

    def _curves(self) -> Blocks:
        if self.solution.static:
            return
        answer = Answer(solution=self.solution, curves=curves(self.process))
        wanted = ["probabilities", "rewards"]
        if self.solution.is_about_failure:
            shown = "unavailability" if self.solution.safety_function else "availability"
            wanted += [shown, "reliability"]
        for plot in (plot for plot in PLOTS if plot.field in wanted):
            yield from self._figure(curve_figure(plot, answer), plot.title)
        yield Block("muted", "A dotted line marks the long-run value.")

    def _sweeps(self) -> Blocks:
        for study in self.model.studies:
            yield Block("h3", study.name)
            try:
                sweep = jobs.sweep(self.model, study)
            except SojournError as error:
                yield from self._notes(study.name, [str(error)])
                continue
            yield from self._figure(sweep_figure(sweep, study, self.unit), study.name)
            rows = (
                [
                    number_format.number(value),
                    *(
                        sweep.query.text(sweep.reading(row, index), self.unit)
                        for row in range(len(sweep.results))
                    ),
                ]
                for index, value in enumerate(sweep.values)
            )
            numbers = table([sweep.parameter_label, *sweep.row_labels], rows)
            if len(sweep.values) > SHORT:
                self._long_tables += [Block("h3", study.name), *numbers]
            else:
                yield from numbers
            yield from self._notes(study.name, [*sweep.failures[:10], *sweep.warnings])

    def _each(
        self, kind: AnalysisKind, show: Callable[[Analysis, Any], Blocks], usual: bool = False
    ) -> Blocks:
        """With `usual`, one that the user has not set up is run on the model's usual measure."""
        setups = [analysis for analysis in self.model.analyses if analysis.kind == kind]
        usual = usual and self.is_first
        for setup in setups or ([Analysis(kind, usual_measure(self.model))] if usual else []):
            if repr(setup) not in self._outcomes:
                try:
                    self._outcomes[repr(setup)] = kept.run(self.model, setup)
                except SojournError as error:
                    self._outcomes[repr(setup)] = str(error)
            if isinstance(outcome := self._outcomes[repr(setup)], str):
                yield from self._notes(SECTIONS[kind], [outcome])
            else:
                yield from show(setup, outcome)
                yield from self._notes(SECTIONS[kind], outcome.warnings)

    def _target(self) -> Blocks:
        def show(setup: Analysis, found: Target) -> Blocks:
            start, stop, goal = (
                spelt(self.model, text) for text in (setup.start, setup.stop, setup.goal)
            )
            yield Block("h3", f"{found.query.label}: {setup.bound.replace('_', ' ')} {goal}")
            yield Block("text", found.sentence(self.unit))
            yield Block(
                "muted", f"{plain_symbol(setup.parameter)} was searched from {start} to {stop}."
            )

        return self._each("target", show)

    def _sensitivity(self) -> Blocks:
        def show(_setup: Analysis, found: Importance) -> Blocks:
            yield Block(
                "text",
                f"Of {found.query.label}. An elasticity is its change, in percent, when the "
                "parameter rises by 1%.",
            )
            rows = (
                [
                    plain_symbol(name),
                    *(
                        "none" if x is None else number_format.number(x, 4)
                        for x in (slope.elasticity, slope.derivative)
                    ),
                ]
                for name, slope in found.ranked()
            )
            yield from table(["Parameter", "Elasticity", "Derivative"], rows)

        asked = self.settings.sections is not None and bool(self.model.parameters)
        return self._each("sensitivity", show, usual=asked)

    def _contributors(self) -> Blocks:
        if self.model.is_system:
            yield from report_systems.contributors(
                solve(self.process, parts=["blocks", "blocks_within_life", "cut_sets"])
            )
        elif self.solution.is_about_failure:
            downtime, causes, paths = contributors(self.model, self.process)
            yield from shares("Down state", "Share of long-run downtime", downtime.items())
            yield from shares("Last cause", "Share of first failures", causes.items())
            ways = ((" → ".join(path.states), path.share) for path in paths)
            yield from shares("Path to the first failure", "Share", ways)

    def _uncertainty(self) -> Blocks:
        def show(setup: Analysis, spread: UncertaintyResult) -> Blocks:
            label = spread.query.label
            yield Block("h3", label)
            yield from table(
                ["Statistic", label], ([name, text] for name, _, text in spread.rows(self.unit))
            )
            goal = (
                f" The target is {setup.bound.replace('_', ' ')} {setup.goal}."
                if setup.goal
                else ""
            )
            yield Block(
                "muted",
                f"From {len(spread.samples):,} scrambled Sobol samples with seed "
                f"{spread.seed}.{goal}",
            )
            for figure in (histogram_figure(spread, self.unit), band_figure(spread, self.unit)):
                yield from self._figure(figure, label)

        return self._each("uncertainty", show, any(p.uncertainty for p in self.model.parameters))

    def _replacement(self) -> Blocks:
        def show(setup: Analysis, study: ReplacementStudy) -> Blocks:
            planned, failure = setup.planned_cost, setup.failure_cost
            costs = f"A planned replacement costs {planned}, and a failure {failure}."
            yield Block("text", f"{costs} {study.sentence(self.unit)}")
            yield from self._figure(replacement_figure(study, self.unit), "Cost against age")

        return self._each("replacement", show)

    def _methods(self) -> Blocks:
        rows = (
            [
                title_of(part, self.solution),
                result.method.name,
                f"{result.method.error:.0e}".replace("nan", "not known")
                if result.method.error
                else "exact",
            ]
            for part, result in self.solution.results.items()
        )
        yield from table(["Result", "Method", "Estimated relative error"], rows)
        yield Block(
            "muted",
            "The errors are those of the arithmetic. They say nothing of how well the model "
            "describes the system.",
        )

    def _proofs(self) -> Blocks:
        if not self.solution.provable:
            return
        try:
            found = jobs.verification(self.model, self.solution.times)
        except SojournError as error:
            yield Block("muted", str(error))
            return
        rows = ([*row[:3], "\n".join(row[3:])] for row in found.rows())
        yield Block("text", found.summary)
        yield from table([*proofs.HEADERS[:3], "Lower and upper bound"], rows)
        yield Block("muted", proofs.MEANING)

    def _tables(self) -> Blocks:
        model, steady = replace(self.model, show_rewards=True), self.solution.steady_state

        def state_row(index: int, name: str) -> list[str]:
            state = model.state_named.get(name)
            status = state.status if state else "up" if self.solution.up[index] else "down"
            share = number_format.share(steady.probabilities, index) if steady else "—"
            initial = number_format.number(self.process.initial[index])
            return [name, status, initial, share, rewards_text(model, state) if state else ""]

        states = starmap(state_row, enumerate(self.solution.names))
        yield from table(["State", "Status", "Initially", "Long run", "Rewards"], states)
        arrows = (
            [t.source, t.target, spelt(model, t.rate), remark_on(model, t)]
            for t in model.transitions
        )
        yield from table(
            [
                "From",
                "To",
                model.rate_word.capitalize(),
                "Duration and rewards" if model.has_durations else "Rewards",
            ],
            arrows,
        )
        jumps = (
            [p.name, j.source, j.target, spelt(model, j.probability)]
            for p in model.phases
            for j in p.jumps
        )
        yield from table(["At the end of", "From", "To", "Probability"], jumps)
        yield from self._long_tables

    def _derivation(self) -> Blocks:
        if not (self.model.states or self.model.blocks):
            return
        *_, (working, pictures, _) = jobs.derivation(self.model)
        for section in working.sections:
            yield Block("h3", section.title)
            for line in section.lines:
                placed = flowed(line.latex, pictures, WIDTH, 0.85)
                yield (
                    self.image(_formula(placed, pictures), line.text)
                    if placed
                    else Block("text", line.text)
                )


def _formula(placed: list[tuple[str, QRectF]], pictures: Mapping[str, str | None]) -> Picture:
    def paint(painter: QPainter) -> None:
        for latex, frame in placed:
            svg = (pictures[latex] or "").replace("currentColor", "black")
            QSvgRenderer(svg.encode()).render(painter, frame)

    size = QSizeF(max(f.right() for _, f in placed), max(f.bottom() for _, f in placed))
    return Picture(size, paint, raster=True)
