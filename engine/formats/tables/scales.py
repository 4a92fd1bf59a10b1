"""Gathers what a table's words say about each cell, and writes that into the cell's expression."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache

from engine.core.errors import ModelError, quoted
from engine.expressions.parser import parse
from engine.expressions.units import STEP, TIME_UNITS
from engine.formats.options import Options
from engine.formats.tables.captions import Caption, Quantity, read_caption
from engine.formats.tables.table import Table

_PLAIN_NUMBER = re.compile(r"[-+−–]?[0-9.]+(?:[eE][-+]?[0-9]+)?")
_HOW_TO_SAY = "Say what a 1 in a cell stands for with --unit, such as 1e-6/h, FIT, % or just 1."


class Scales:
    """A cell's own row or column outranks the header, which outranks a title.

    `titles` are the texts around the table, with their places.
    """

    def __init__(
        self, table: Table, titles: Sequence[tuple[str, str]], options: Options, name: str
    ) -> None:
        self.name, self.options = name, options
        self.titles = [(place, read_caption(text, prose=True)) for place, text in titles]
        self.corner = read_caption(table.caption)
        if not (self.corner.per or self.corner.rest or len(table.caption) > 2):
            self.corner = Caption(table.caption)  # "P" or "S" only names the matrix or its rows
        self.given = self._given()
        self.of = cache(self._combined)
        self._locals = list(dict.fromkeys(entry.captions for entry in table.entries)) or [()]
        self.captions = [self.of(own) for own in self._locals]

    def _given(self) -> Caption | None:
        if self.options.unit is None:
            return None
        text = self.options.unit.strip()
        if _PLAIN_NUMBER.fullmatch(text) and re.fullmatch(
            r"[0-9]*\.?[0-9]+([eE][-+]?[0-9]{1,2})?", text
        ):
            return Caption(text, factor=Decimal(text))
        if not (caption := read_caption(text)).is_only_a_unit:
            raise ModelError(f"The unit {quoted(text)} is not understood. {_HOW_TO_SAY}")
        return caption

    def _combined(self, own: tuple[str, ...]) -> Caption:
        general = [self.corner, *(caption for _, caption in self.titles)]
        local = [read_caption(text) for text in own]
        for caption in local[:-1] if not self.given else ():  # a cell that is only there for a unit
            if not caption.says_something:
                raise ModelError(
                    f"{self.name}: the unit {quoted(caption.text)} is not understood. {_HOW_TO_SAY}"
                )
        ranked = [*local, *general]
        result = self.given or self._unit_among(local, general)
        # A bare "hours" makes the cells times only if nothing calls them anything else.
        named = [c.quantity for c in ranked if c.quantity and not _is_bare_time_unit(c)]
        implied = [
            c.quantity for c in (result, *ranked) if c.quantity and result.unit and not result.per
        ]
        quantity = self._stated_quantity() or next(iter([*named, *implied]), None)
        return replace(
            result, quantity=quantity, percent=result.percent or self.options.cells == "percent"
        )

    def _stated_quantity(self) -> Quantity | None:
        cells = self.options.cells
        return "probabilities" if cells == "percent" else cells

    def _unit_among(self, local: list[Caption], general: list[Caption]) -> Caption:
        for caption in (*local, *general):
            if caption.doubt:
                raise ModelError(
                    f"{self.name}: {quoted(caption.doubt)} may give the numbers a unit or a scale, "
                    f"and is not understood. {_HOW_TO_SAY}"
                )
        ranked = [*local, *general]
        timed, scaled = (
            [c for c in ranked if c.unit],
            [c for c in ranked if c.percent or c.factor != 1],
        )
        own_unit = any(caption.unit for caption in local[:-1])
        for group, key in ((timed, _unit_key), (scaled, _scale_key)):
            differing = [caption for caption in group if key(caption) != key(group[0])]
            if differing and not own_unit:
                raise ModelError(
                    f"{self.name}: {quoted(group[0].text)} and {quoted(differing[0].text)} give "
                    f"different units. {_HOW_TO_SAY}"
                )
        base = next(iter([*timed, *(c for c in ranked if c.amount != 1)]), Caption())
        # "1e-6/h" in a title is one unit, whose factor does not go with a row's own "per year".
        scale = next((c for c in scaled if c is base or not c.unit or not own_unit), Caption())
        return replace(base, factor=scale.factor, percent=scale.percent)

    @property
    def quantity(self) -> Quantity | None:
        """Rates and mean times can share a table, as both give rates."""
        found = {caption.quantity for caption in self.captions} - {None}
        if len(found) > 1 and found != {"rates", "times"}:
            raise ModelError(
                f"{self.name} mixes {' and '.join(sorted(map(str, found)))}, which cannot be in "
                "one model."
            )
        return "rates" if len(found) > 1 else next(iter(found), None)

    def time_unit(self, discrete: bool) -> str:
        stated = list(dict.fromkeys((c.unit, c.amount) for c in self.captions if c.unit))
        asked = self.options.time_unit
        if not stated:
            return asked or "h"
        unit, amount = stated[0]
        if not discrete:
            alike = len({unit for unit, _ in stated}) == 1
            usual = "y" if unit in ("month", "quarter") else unit if unit in TIME_UNITS else "s"
            return asked or (usual if alike else "h")
        if len(stated) > 1:
            raise ModelError(f"{self.name}: its probabilities are for steps of different lengths.")
        own = unit if unit in TIME_UNITS and amount == 1 else STEP
        if asked not in (None, own):
            raise ModelError(
                f"{self.name} says that a step lasts {_span(unit, amount)}, not 1 {asked}."
            )
        return own

    def notes(self, time_unit: str) -> Iterator[str]:
        """Names every text, as understood or as not used."""
        texts = dict.fromkeys(text for own in self._locals for text in own)
        headers = [("", read_caption(text)) for text in texts] + [("", self.corner)]
        unused = []
        for place, caption in (*self.titles, *headers):
            label = f"{quoted(caption.text)}{f' ({place})' if place else ''}"
            if self.given and (caption.unit or caption.has_scale or caption.doubt):
                yield f"The unit is taken as {quoted(self.given.text)}, whatever {label} says."
            elif (
                caption.unit
                or caption.has_scale
                or caption.quantity in ("times", "counts")
                or (caption.quantity and caption.rest)
            ):
                yield f"{label} is read as: {_described(caption)}."
            elif caption.rest or (place and not caption.quantity):
                unused.append(label)
        if unused:
            more = f", and {len(unused) - 8:,} more" if len(unused) > 8 else ""
            yield f"Text that is not used: {', '.join(unused[:8])}{more}."
        if time_unit == STEP:
            step = next(_span(c.unit, c.amount) for c in self.captions if c.unit)
            yield f"A step lasts {step}, so times are counted in steps."


def _is_bare_time_unit(caption: Caption) -> bool:
    return caption.quantity == "times" and not re.search(
        r"(?i)mt[tb]|mdt|tim|dur|dau|mean|delay", caption.text
    )


def _unit_key(caption: Caption) -> object:
    return caption.unit, caption.amount


def _scale_key(caption: Caption) -> object:
    return caption.factor, caption.percent


def _digits(number: Decimal) -> str:
    return (
        f"{number.normalize():f}"
        if Decimal("0.01") <= number <= 10_000
        else f"{number.normalize():e}".replace("+", "")
    )


def _span(unit: str | None, amount: Decimal) -> str:
    return f"{_digits(3 * amount)} month" if unit == "quarter" else f"{_digits(amount)} {unit}"


def _described(caption: Caption) -> str:
    words: list[str] = [
        "mean times" if caption.quantity == "times" else caption.quantity or "values"
    ]
    if caption.percent:
        words.append("in percent")
    if caption.factor != 1:
        words.append(f"in units of {_digits(caption.factor)}")
    if caption.unit:
        span = _span(caption.unit, caption.amount).removeprefix("1 ")
        words.append(f"{'per' if caption.per or caption.quantity == 'rates' else 'in'} {span}")
    elif caption.amount != 1:
        words.append(f"per {_digits(caption.amount)}")
    return " ".join(words)


def _bracketed(text: str) -> str:
    return text if _PLAIN_NUMBER.fullmatch(text.removesuffix("%")) else f"({text})"


def with_scale(text: str, caption: Caption) -> str:
    """With the percent sign or the factor written in, unless the cell has a unit of its own."""
    if text == "0" or not caption.has_scale or parse(text).mentions("unit"):
        return text
    if caption.percent and "%" not in text:
        text = f"{_bracketed(text)}%"
    if caption.amount != 1 and not caption.unit:
        text = f"{_bracketed(text)}/{_digits(caption.amount)}"
    return text if caption.factor == 1 else f"{_bracketed(text)}*{_digits(caption.factor)}"


def as_rate(text: str, caption: Caption, time_unit: str) -> str:
    """A scaled cell as a rate, in a model kept in `time_unit`."""
    unitless = not parse(text).mentions("unit")
    span = _span(caption.unit, caption.amount) if caption.unit and unitless else f"1 {time_unit}"
    if caption.quantity == "times":
        if span.startswith("1 ") and unitless and caption.unit:
            return f"1/({_bracketed(text)} {span[2:]})"
        return (
            f"1/{_bracketed(text)}"
            if span == f"1 {time_unit}"
            else f"1/({_bracketed(text)}*{span})"
        )
    if span == f"1 {time_unit}":
        return text
    if span == "1e9 h":
        return f"{_bracketed(text)} FIT"
    return (
        f"{_bracketed(text)}/{span[2:]}"
        if span.startswith("1 ")
        else f"{_bracketed(text)}/({span})"
    )
