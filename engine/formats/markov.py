"""The .markov file: indented JSON with one item to a line, so that it diffs well."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from engine.core import limits
from engine.core.errors import ModelError, quoted
from engine.expressions.units import STEP, TIME_UNITS, unit_named
from engine.formats import files, sections
from engine.formats.fields import Fields, parse_json, record_of
from engine.model.document import (
    KINDS,
    STATUSES,
    Model,
    Note,
    Parameter,
    Position,
    State,
    Transition,
)

FORMAT = "sojourn"
VERSION = 1

_PAIR = r"\[[0-9.]{1,8}, [0-9.]{1,8}\]"


def read(path: Path) -> tuple[Model, list[str]]:
    """The model and any warnings. Faulty expressions load, so that a half-drawn model reopens."""
    text, warnings = files.decode(files.read_bytes(path, limits.MARKOV_BYTES), path.name)
    return loads(text, path.name, warnings), warnings


def write(model: Model, path: Path) -> None:
    data = dumps(model).encode("utf-8", "backslashreplace")
    if len(data) > limits.MARKOV_BYTES:
        raise files.too_large(path, limits.MARKOV_BYTES)
    files.write_atomically(path, data)


def loads(text: str, name: str, warnings: list[str]) -> Model:
    top = Fields(parse_json(text, name), name, warnings)
    _check_version(top)
    kind = top.choice("kind", KINDS, "continuous")
    states = _states(top)
    return Model(
        title=top.text("title", ""),
        kind=kind,
        time_unit=_time_unit(top, kind),
        parameters=tuple(map(_parameter, top.each("parameters", "parameter"))),
        states=tuple(states.values()),
        transitions=tuple(_arrow(f, kind, states) for f in top.each("transitions", "transition")),
        notes=tuple(map(_note, top.each("notes", "note"))),
        lifetimes=tuple(map(sections.lifetime, top.each("lifetimes", "lifetime"))),
        phases=tuple(map(sections.phase, top.each("phases", "phase"))),
        mission_time=top.text("mission_time", ""),
        studies=tuple(map(sections.study, top.each("studies", "study"))),
        template=sections.template(top.inner("template")),
        analyses=tuple(map(sections.analysis, top.each("kept_analyses", "analysis"))),
        report=sections.report(top.inner("report_settings")),
        rated_at=top.text("rated_at", ""),
        reward_units=top.expressions("reward_units"),
        show_rewards=top.flag("show_rewards"),
        merge_down=top.flag("merge_down"),
        extra=top.extra(),
    )


def _check_version(top: Fields) -> None:
    if top.get("format") != FORMAT:
        top.fail(f'this is not a Sojourn model: it lacks "format": "{FORMAT}".')
    version = top.text("version").removesuffix(".0")
    if not (version.isascii() and version.isdigit()) or not version.strip("0"):
        top.fail(f'"version" must be a whole number from 1, not {quoted(version)}.')
    if float(version) > VERSION:
        top.fail(
            f"it was saved by a newer Sojourn (format version {version}; this one reads up to "
            f"{VERSION}). Update Sojourn to open it."
        )


def _time_unit(top: Fields, kind: str) -> str:
    word = top.text("time_unit", "h").strip()
    unit = unit_named(word.lower())
    if unit is None or unit not in TIME_UNITS:
        top.fail(f'"time_unit" is {quoted(word)}, and must be one of {", ".join(TIME_UNITS)}.')
    return STEP if top.flag("count_steps") and kind == "discrete" else unit


def _parameter(fields: Fields) -> Parameter:
    texts = fields.text("name"), fields.text("value"), fields.text("description", "")
    return Parameter(
        *texts, sections.uncertainty(fields.inner("uncertainty")), extra=fields.extra()
    )


def _states(top: Fields) -> dict[str, State]:
    states: dict[str, State] = {}
    for fields in top.each("states", "state"):
        name = fields.text("name")
        if not name.strip():
            fields.fail("the name is empty.")
        if name in states:
            fields.fail("an earlier state has the same name.")
        states[name] = State(
            name,
            fields.choice("status", STATUSES, "up"),
            fields.optional_text("initial"),
            fields.expressions("rewards"),
            fields.position(),
            fields.text("fill") if fields.if_it_fits("fill", '"#[0-9a-fA-F]{6}"') else "",
            fields.position("size") if fields.if_it_fits("size", _PAIR) else None,
            extra=fields.extra(),
        )
    return states


def _arrow(fields: Fields, kind: str, states: Mapping[str, State]) -> Transition:
    source, target = fields.ends(states)
    word, other = ("probability", "rate") if kind == "discrete" else ("rate", "probability")
    if other in fields.record:
        fields.fail(f'it has "{other}", but in a {kind} model arrows have "{word}". Check "kind".')
    return Transition(
        source,
        target,
        fields.text(word),
        fields.expressions("rewards"),
        fields.length("bend"),
        fields.position("label_at"),
        extra=fields.extra(),
    )


def _note(fields: Fields) -> Note:
    position, width = fields.position() or Note.position, fields.length("width") or Note.width
    return Note(fields.text("text"), position, width, extra=fields.extra())


def dumps(model: Model) -> str:
    header = {
        "format": FORMAT,
        "version": VERSION,
        "title": model.title,
        "kind": model.kind,
        "time_unit": model.time_unit,
    }
    if model.time_unit == STEP:  # said apart, so that any reader of this version can open it
        header |= {"time_unit": "h", "count_steps": True}
    required = {
        "parameters": [
            record_of(
                p,
                name=p.name,
                value=p.value,
                description=p.description or None,
                uncertainty=p.uncertainty and sections.uncertainty_record(p.uncertainty),
            )
            for p in model.parameters
        ],
        "states": [_state_record(state) for state in model.states],
        "transitions": [_arrow_record(arrow, model.rate_word) for arrow in model.transitions],
    }
    optional = {
        "notes": [
            record_of(n, text=n.text, position=_point(n.position), width=_length(n.width))
            for n in model.notes
        ],
        "lifetimes": list(map(sections.lifetime_record, model.lifetimes)),
        "phases": list(map(sections.phase_record, model.phases)),
        "mission_time": model.mission_time,
        "studies": list(map(sections.study_record, model.studies)),
        "template": model.template and sections.template_record(model.template),
        "kept_analyses": list(map(sections.analysis_record, model.analyses)),
        "report_settings": model.report and sections.report_record(model.report),
        "rated_at": model.rated_at,
        "reward_units": dict(model.reward_units),
        "show_rewards": model.show_rewards,
        "merge_down": model.merge_down,
    }
    document = header | required | {key: value for key, value in optional.items() if value}
    document |= {key: value for key, value in model.extra.items() if key not in document}
    return "{\n" + ",\n".join(_entry(key, value) for key, value in document.items()) + "\n}\n"


def _entry(key: str, value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        lines = ",\n".join(f"    {_json(record)}" for record in value)
        return f"  {_json(key)}: [\n{lines}\n  ]"
    return f"  {_json(key)}: {_json(value)}"


def _json(value: Any) -> str:
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise ModelError(f"The model holds a value that cannot be saved: {error}.") from None


def _state_record(state: State) -> dict[str, Any]:
    return record_of(
        state,
        name=state.name,
        status=state.status,
        initial=state.initial,
        rewards=dict(state.rewards) or None,
        position=state.position and _point(state.position),
        fill=state.fill or None,
        size=state.size and _point(state.size),
    )


def _arrow_record(arrow: Transition, rate_word: str) -> dict[str, Any]:
    return record_of(
        arrow,
        **{"from": arrow.source, "to": arrow.target, rate_word: arrow.rate},
        rewards=dict(arrow.rewards) or None,
        bend=None if arrow.bend is None else _length(arrow.bend),
        label_at=arrow.label_at and _point(arrow.label_at),
    )


def _point(position: Position) -> list[float]:
    return [_length(coordinate) for coordinate in position]


def _length(value: float) -> float:
    return int(value) if float(value).is_integer() else value
