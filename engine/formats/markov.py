"""The .markov file: indented JSON with one item to a line, so that it diffs well."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, assert_never

from engine.core import limits
from engine.core.errors import ModelError, listed, quoted
from engine.expressions.units import STEP, TIME_UNITS, unit_named
from engine.formats import files, sections, system_sections
from engine.formats.fields import Fields, parse_json, record_of
from engine.model import sheets
from engine.model.document import (
    STATUSES,
    Model,
    Note,
    Parameter,
    Position,
    State,
    Transition,
)
from engine.model.kinds import SHEET_KINDS, Family, sheet_kind

FORMAT = "sojourn"
VERSION = 2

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
    version = _checked_version(top)
    sheet = _sheet(top, version)
    others = (
        replace(
            _sheet(fields, version), name=fields.text("name"), sheet_number=n, extra=fields.extra()
        )
        for n, fields in enumerate(top.each("sheets", "sheet") if version > 1 else (), 1)
    )
    model = replace(
        sheet,
        title=top.text("title", ""),
        time_unit=_time_unit(top, sheet.kind),
        parameters=tuple(_parameter(f, version) for f in top.each("parameters", "parameter")),
        lifetimes=tuple(map(sections.lifetime, top.each("lifetimes", "lifetime"))),
        report=sections.report(top.inner("report_settings")),
        reward_units=top.expressions("reward_units"),
        name=top.text("name", "") if version > 1 else "",
        sheets=tuple(others),
        extra=top.extra(),
    )
    for other in model.sheets:
        if shared := [
            key for key in ("parameters", "lifetimes", "time_unit", "sheets") if key in other.extra
        ]:
            top.fail(
                f"sheet {quoted(other.name)} has {listed(shared)}, which only the top level can "
                "have."
            )
        if sheets.names(model).count(sheets.label(other)) > 1:
            top.fail(f"two sheets are called {quoted(sheets.label(other))}.")
    if version == 1 and (later := [key for key in ("sheets", "blocks") if key in model.extra]):
        warnings.append(f'{name}: {listed(later)} has no effect unless "version" is 2.')
    return model


def _sheet(fields: Fields, version: int) -> Model:
    known = tuple(k for k in SHEET_KINDS if sheet_kind(k).since_version <= version)
    kind = fields.choice("kind", known, "continuous")
    sheet = Model(
        kind=kind,
        notes=tuple(map(_note, fields.each("notes", "note"))),
        mission_time=fields.text("mission_time", ""),
        studies=tuple(map(sections.study, fields.each("studies", "study"))),
        analyses=tuple(map(sections.analysis, fields.each("kept_analyses", "analysis"))),
        rated_at=fields.text("rated_at", ""),
        safety_function=fields.flag("safety_function"),
    )
    others = (sheet_kind(k) for k in known if sheet_kind(k).family is not sheet.family)
    foreign = dict.fromkeys(key for other in others for key in other.lists)
    if misplaced := [key for key in foreign if fields.record.get(key)]:
        fields.fail(
            f'it has {listed(misplaced)}, which its kind, {kind}, cannot have. Check "kind".'
        )
    match sheet.family:
        case Family.CHAIN:
            return _chain(fields, sheet)
        case Family.SYSTEM:
            return _system(fields, sheet)
        case _:
            assert_never(sheet.family)


def _system(fields: Fields, sheet: Model) -> Model:
    causes = fields.each("common_causes", "common cause")
    return replace(
        sheet,
        blocks=tuple(map(system_sections.block, fields.each("blocks", "block"))),
        groups=tuple(map(system_sections.group, fields.each("groups", "group"))),
        common_causes=tuple(map(system_sections.common_cause, causes)),
        top=fields.text("top", ""),
        as_tree=fields.flag("as_fault_tree"),
    )


def _chain(fields: Fields, sheet: Model) -> Model:
    states = _states(fields)
    return replace(
        sheet,
        states=tuple(states.values()),
        transitions=tuple(
            _arrow(f, sheet.kind, states) for f in fields.each("transitions", "transition")
        ),
        phases=tuple(map(sections.phase, fields.each("phases", "phase"))),
        template=sections.template(fields.inner("template")),
        show_rewards=fields.flag("show_rewards"),
        merge_down=fields.flag("merge_down"),
    )


def _checked_version(top: Fields) -> int:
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
    return int(version)


def _time_unit(top: Fields, kind: str) -> str:
    word = top.text("time_unit", "h").strip()
    unit = unit_named(word.lower())
    if unit is None or unit not in TIME_UNITS:
        top.fail(f'"time_unit" is {quoted(word)}, and must be one of {", ".join(TIME_UNITS)}.')
    return STEP if top.flag("count_steps") and kind == "discrete" else unit


def _parameter(fields: Fields, version: int) -> Parameter:
    texts = fields.text("name"), fields.text("value"), fields.text("description", "")
    law = sections.uncertainty(fields.inner("uncertainty"))
    duration = sections.duration(fields.inner("duration")) if version > 1 else None
    return Parameter(*texts, law, duration, extra=fields.extra())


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


def needs_version_2(model: Model) -> bool:
    """Would a reader of version 1 take it for another model?"""
    halts = model.template and model.template.halts
    is_new_kind = sheet_kind(model.kind).since_version > 1
    return bool(is_new_kind or model.sheets or halts or model.has_durations)


def dumps(model: Model) -> str:
    model = sheets.whole_file(sheets.numbered(model))
    header: dict[str, Any] = {
        "format": FORMAT,
        "version": 2 if needs_version_2(model) else 1,
        "title": model.title,
        "kind": model.kind,
        "time_unit": model.time_unit,
    }
    if model.time_unit == STEP:  # said apart, so that any reader of this version can open it
        header |= {"time_unit": "h", "count_steps": True}
    header["parameters"] = [
        record_of(
            p,
            name=p.name,
            value=p.value,
            description=p.description or None,
            uncertainty=p.uncertainty and sections.uncertainty_record(p.uncertainty),
            duration=p.duration and sections.duration_record(p.duration),
        )
        for p in model.parameters
    ]
    return _object(header | _sheet_record(model), "") + "\n"


def _diagram_record(model: Model) -> dict[str, Any]:
    match model.family:
        case Family.CHAIN:
            return {
                "states": [_state_record(state) for state in model.states],
                "transitions": [_arrow_record(t, model.rate_word) for t in model.transitions],
            }
        case Family.SYSTEM:
            return {
                "top": model.top,
                **({"as_fault_tree": True} if model.as_tree else {}),
                "blocks": list(map(system_sections.block_record, model.blocks)),
                "groups": list(map(system_sections.group_record, model.groups)),
            }
        case _:
            assert_never(model.family)


def _sheet_record(model: Model) -> dict[str, Any]:
    optional = {
        "name": model.name if model.sheets else "",
        "common_causes": list(map(system_sections.common_cause_record, model.common_causes)),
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
        "safety_function": model.safety_function,
        "reward_units": dict(model.reward_units),
        "show_rewards": model.show_rewards,
        "merge_down": model.merge_down,
        "sheets": [
            {"name": s.name, "kind": s.kind} | _sheet_record(sheets.bare(s)) for s in model.sheets
        ],
    }
    record = _diagram_record(model) | {key: value for key, value in optional.items() if value}
    known = {"format", "version", "title", "kind", "time_unit", "parameters", *record}
    return record | {key: value for key, value in model.extra.items() if key not in known}


def _object(record: Mapping[str, Any], indent: str) -> str:
    def entry(key: str, value: Any) -> str:
        if not (isinstance(value, list) and value and all(isinstance(x, dict) for x in value)):
            return _json(value)
        items = (_object(x, f"{indent}    ") if key == "sheets" and x else _json(x) for x in value)
        return "[\n" + ",\n".join(f"{indent}    {item}" for item in items) + f"\n{indent}  ]"

    lines = (f"{indent}  {_json(key)}: {entry(key, value)}" for key, value in record.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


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
