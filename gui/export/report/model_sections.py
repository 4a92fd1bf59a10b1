"""The sections that show the model: its diagram, parameters, tables and derivation."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import starmap
from typing import assert_never

from PySide6.QtCore import QRectF, QSizeF
from PySide6.QtGui import QPainter
from PySide6.QtSvg import QSvgRenderer

from engine.building import changes, references
from engine.core.errors import quoted
from engine.diagram import layout
from engine.diagram.captions import law_in_words, remark_on, rewards_text
from engine.expressions.names import plain_symbol
from engine.measures import number_format
from engine.model import edits, sheets
from engine.model.distributions import label_of
from engine.model.document import Model
from engine.model.kinds import Family
from engine.reporting.assumptions import spelt
from gui.canvas.images import Picture
from gui.export import diagram
from gui.export.report import systems
from gui.export.report.blocks import Block, Blocks, table
from gui.export.report.sheet import WIDTH, Sheet
from gui.widgets.working import flowed
from gui.workers import jobs

_MOST_DRAWN = 300  # states


def diagrams(sheet: Sheet) -> Blocks:
    """Of this sheet, and of those that it depends on unless they have chapters."""
    alone = sheet.is_chapter or not sheet.model.sheets
    used = () if alone else references.reduced(sheet.model).sheets
    for model in (sheet.model, *(sheets.focused(sheet.model, sheets.label(s)) for s in used)):
        if used:
            yield Block("h3", f"Sheet {quoted(sheets.label(model))}")
        match model.family:
            case Family.CHAIN:
                yield from _chain(sheet, changes.settled(model))
            case Family.SYSTEM:
                yield from systems.structure(model, sheet.image)
            case _:
                assert_never(model.family)


def _chain(sheet: Sheet, model: Model) -> Blocks:
    if not 0 < len(model.states) <= _MOST_DRAWN:
        yield Block("muted", "The model is too large for a diagram.")
        return
    scene = diagram.scene_of(layout.with_positions(replace(model, notes=())))
    yield sheet.image(diagram.picture_of(scene), "The state diagram")
    key = "Round states are up, octagonal ones degraded but up, and square ones down."
    jumps = " Dashed arrows are jumps at the end of a phase." if model.phases else ""
    if sheet.solution.is_about_failure:
        yield Block("muted", key + jumps)


def _settings_of(sheet: Sheet, values: Mapping[str, str]) -> str:
    return ", ".join(f"{label_of(k).lower()} {spelt(sheet.model, v)}" for k, v in values.items())


def parameters(sheet: Sheet) -> Blocks:
    if not sheet.is_first:
        return
    dimensions, rows = changes.dimensions_of(sheet.model), []
    for parameter in sheet.model.parameters:
        number, law = dimensions.scope.numbers.get(parameter.key), parameter.uncertainty
        unit = dimensions.label(parameter.name)
        value = "varies" if number is None else number_format.quantity(number, unit, 9)
        bare = edits.is_bare_number(sheet.model, parameter.value) and "/" not in parameter.value
        spread = f"Uncertain: {law.distribution}, {_settings_of(sheet, law.values)}" if law else ""
        lasting = f"Duration: {law_in_words(parameter.duration)}" if parameter.duration else ""
        meaning = ". ".join(filter(None, [parameter.description, lasting, spread]))
        rows.append(
            [
                plain_symbol(parameter.name),
                value,
                "" if bare else spelt(sheet.model, parameter.value),
                meaning,
            ]
        )
    yield from table(["Name", "Value", "Given as", "Meaning"], rows)
    lifetimes = (
        [x.name, x.distribution, _settings_of(sheet, x.values)] for x in sheet.model.lifetimes
    )
    yield from table(["Lifetime", "Law", "Values"], lifetimes)


def tables(sheet: Sheet) -> Blocks:
    model, steady = replace(sheet.model, show_rewards=True), sheet.solution.steady_state

    def state_row(index: int, name: str) -> list[str]:
        state = model.state_named.get(name)
        status = state.status if state else "up" if sheet.solution.up[index] else "down"
        share = number_format.share(steady.probabilities, index) if steady else "—"
        initial = number_format.number(sheet.process.initial[index])
        return [name, status, initial, share, rewards_text(model, state) if state else ""]

    states = starmap(state_row, enumerate(sheet.solution.names))
    yield from table(["State", "Status", "Initially", "Long run", "Rewards"], states)
    arrows = (
        [t.source, t.target, spelt(model, t.rate), remark_on(model, t)] for t in model.transitions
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
    yield from sheet.long_tables


def derivation(sheet: Sheet) -> Blocks:
    if not (sheet.model.states or sheet.model.blocks):
        return
    *_, (working, pictures, _) = jobs.derivation(sheet.model)
    for section in working.sections:
        yield Block("h3", section.title)
        for line in section.lines:
            placed = flowed(line.latex, pictures, WIDTH, 0.85)
            yield (
                sheet.image(_formula(placed, pictures), line.text)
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
