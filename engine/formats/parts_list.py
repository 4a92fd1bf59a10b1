"""Reads a parts list, as it is copied from a spreadsheet, into blocks in series."""

import csv
import io
import re

from engine.core.errors import ModelError, counted, quoted
from engine.expressions.units import TIME_UNITS
from engine.model import system_edits
from engine.model.document import Block, Group, Model

_COLUMNS = {
    "name": r"name|part|part name|component|block|item|equipment|tag",
    "description": r"description|comments?|notes?|remarks?",
    "failure_rate": r"failure rate|lambda|λ",
    "fit": r"fits?",
    "mttf": r"mttf|mtbf|mean time (to|between) failures?",
    "repair_rate": r"repair rate|mu|[µμ]",
    "mttr": r"mttr|mdt|repair time|mean time to repair",
    "test_interval": r"(proof )?test interval",
    "probability": r"probability|pfd|unavailability",
    "count": r"count|quantity|qty\.?",
    "needed": r"needed|required|needs",
}
_TIMES = {"hr": "h", "hrs": "h", "yr": "y", "yrs": "y"}
_TIMES |= {w: s for s, word in TIME_UNITS.items() for w in (s, word, f"{word}s")}
_PER_MILLION = r"fpmh|(per|/) ?(million|10\^6|1e6|10⁶) ?(h|hours)"
_EXAMPLE = "Name, Failure rate or MTBF, MTTR, Quantity and Needed"


def _column(heading: str) -> tuple[str, str]:
    """Its meaning, and a pattern that puts its unit on a value."""
    words, unit = (
        piece.strip()
        for piece in [*re.split(r"[(\[]", heading.lower().rstrip(")]"), maxsplit=1), ""][:2]
    )
    key = next(
        (key for key, names in _COLUMNS.items() if re.fullmatch(names, words.replace("_", " "))),
        None,
    )
    if key is None:
        raise ModelError(
            f"The parts list has a column {quoted(heading)}, which is not understood. Its first "
            f"row takes headings such as {_EXAMPLE}."
        )
    per = re.fullmatch(r"(?:1 ?/|/|per) ?(\w+)", unit)
    if key == "fit" or (key, unit) == ("failure_rate", "fit"):
        return "failure_rate", "{} FIT"
    if not unit:
        return key, "{}"
    if key in ("mttf", "mttr", "test_interval") and unit in _TIMES:
        return key, "{} " + _TIMES[unit]
    if key.endswith("rate") and per and per[1] in _TIMES:
        return key, "{}/" + _TIMES[per[1]]
    if key.endswith("rate") and re.fullmatch(_PER_MILLION, unit):
        return key, "{}/(1e6 h)"
    if (key, unit) == ("probability", "%"):
        return key, "{}%"
    raise ModelError(
        f"The parts list's column {quoted(heading)} has a unit that is not understood."
    )


def _rows(text: str) -> list[list[str]]:
    first = text.strip().partition("\n")[0]
    try:
        reader = csv.reader(io.StringIO(text), delimiter=max("\t;,", key=lambda d: d in first))
        rows = [[cell.strip() for cell in row] for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise ModelError(f"The parts list cannot be read: {error}.") from None
    if len(rows) < 2:
        raise ModelError(
            "The clipboard holds neither blocks nor a parts list, whose first row has headings "
            f"such as {_EXAMPLE}."
        )
    while not rows[0][-1]:  # a separator at the end of each line
        rows[0].pop()
    return rows


def read(text: str, model: Model) -> tuple[list[Block | Group], str, str]:
    """The new parts, the name of the one that holds them all, and what was assumed."""
    rows = _rows(text)
    columns = [_column(heading) for heading in rows[0]]
    keys = [{"mttf": "failure_rate", "mttr": "repair_rate"}.get(key, key) for key, _ in columns]
    if "name" not in keys or len(set(keys)) < len(keys):
        raise ModelError("A parts list needs a column of names, and gives each quantity once.")
    parts: dict[str, Block | Group] = {}
    members = []
    for number, row in enumerate(rows[1:], 2):
        if any(row[len(columns) :]):
            raise ModelError(
                f"Row {number} of the parts list has more cells than there are headings."
            )
        values = {
            key: (f"1/({unit.format(cell)})" if key != kind else unit.format(cell))
            for key, (kind, unit), cell in zip(keys, columns, row, strict=False)
            if cell
        }
        if "name" not in values:
            raise ModelError(f"Row {number} of the parts list has no name.")
        if re.fullmatch(r"(?i)(grand |sub-?)?total:?|sum", values["name"]):
            raise ModelError(
                f"Row {number} of the parts list is a total, not a part. Leave it out."
            )
        needed, name = (
            values.pop("needed", ""),
            system_edits.free_name(model, values.pop("name"), parts),
        )
        values = {key: value for key, value in values.items() if (key, value) != ("count", "1")}
        parts[name] = Block(name, **values)  # type: ignore[arg-type]
        if needed not in ("", values.get("count", "1")):
            group = Group(system_edits.free_name(model, "Vote", parts), needed, (name,))
            parts[name := group.name] = group
        members.append(name)
    whole = Group(system_edits.free_name(model, "Series", parts), "all", tuple(members))
    notes = [f"{counted(len(members), 'part')} went in series."]
    if "count" in keys and "needed" not in keys:
        notes.append("Every copy is needed, since there is no column Needed.")
    if any("mtbf" in heading.lower() for heading in rows[0]):
        notes.append("MTBF is read as the mean time to failure.")
    if any(
        kind in ("mttf", "mttr", "failure_rate", "repair_rate") and unit == "{}"
        for kind, unit in columns
    ):
        notes.append(f"Values with no unit are in {TIME_UNITS[model.time_unit]}s.")
    return [*parts.values(), whole], whole.name, " ".join(notes)
