"""The optional sections of a .markov file."""

from typing import Any

from engine.formats.fields import Fields, record_of
from engine.model.distributions import COSTS, DURATIONS, LIFETIMES, UNCERTAINTIES
from engine.model.document import (
    ANALYSIS_KINDS,
    STATUSES,
    Analysis,
    DurationLaw,
    Jump,
    Lifetime,
    Phase,
    Report,
    Status,
    Study,
    Template,
    Uncertainty,
)

Record = dict[str, Any]


def lifetime(fields: Fields) -> Lifetime:
    name, distribution = fields.text("name"), fields.choice("distribution", list(LIFETIMES))
    values = fields.given([*LIFETIMES[distribution].keys, *COSTS])
    return Lifetime(name, distribution, values, extra=fields.extra())


def lifetime_record(item: Lifetime) -> Record:
    return record_of(item, name=item.name, distribution=item.distribution, **_in_order(item))


def _in_order(item: Lifetime) -> Record:
    order = [
        *(LIFETIMES[item.distribution].keys if item.distribution in LIFETIMES else ()),
        *item.values,
    ]
    return {key: item.values[key] for key in order if key in item.values}


def uncertainty(fields: Fields | None) -> Uncertainty | None:
    if fields is None:
        return None
    distribution = fields.choice("distribution", list(UNCERTAINTIES))
    return Uncertainty(
        distribution, fields.given(UNCERTAINTIES[distribution].keys), extra=fields.extra()
    )


def uncertainty_record(item: Uncertainty) -> Record:
    return record_of(item, distribution=item.distribution, **item.values)


def phase(fields: Fields) -> Phase:
    """A jump may name a state that a template no longer generates; evaluation reports that."""
    jumps = tuple(
        Jump(jump.text("from"), jump.text("to"), jump.text("probability", "1"), extra=jump.extra())
        for jump in fields.each("jumps", "jump")
    )
    name, duration = fields.text("name", "Phase"), fields.text("duration")
    return Phase(name, duration, fields.expressions("parameters"), jumps, extra=fields.extra())


def phase_record(item: Phase) -> Record:
    jumps = [
        record_of(j, **{"from": j.source, "to": j.target}, probability=j.probability)
        for j in item.jumps
    ]
    return record_of(
        item,
        name=item.name,
        duration=item.duration,
        parameters=dict(item.parameters) or None,
        jumps=jumps or None,
    )


def study(fields: Fields) -> Study:
    return Study(
        fields.text("name"),
        fields.text("vary"),
        fields.text("from"),
        fields.text("to"),
        fields.text("measure"),
        fields.text("count", ""),
        fields.flag("logarithmic"),
        fields.text("at", ""),
        fields.text("family", ""),
        fields.texts("family_values"),
        fields.choice("best", ["", "highest", "lowest"], ""),
        extra=fields.extra(),
    )


def study_record(item: Study) -> Record:
    return record_of(
        item,
        name=item.name,
        vary=item.parameter,
        **{"from": item.start, "to": item.stop},
        count=item.count or None,
        logarithmic=item.logarithmic or None,
        measure=item.measure,
        at=item.at or None,
        family=item.family or None,
        family_values=list(item.family_values) or None,
        best=item.best or None,
    )


def template(fields: Fields | None) -> Template | None:
    if fields is None:
        return None
    built = fields.expressions("built")
    if not all(value.isascii() and value.isdigit() and len(value) < 12 for value in built.values()):
        fields.fail('"built" must hold whole numbers.')
    return Template(
        fields.text("name"),
        {key: int(value) for key, value in built.items()},
        fields.texts("components"),
        fields.text("up", ""),
        _marks(fields.inner("marks")),
        fields.choice("unmarked", STATUSES) if fields.get("unmarked") else None,
        fields.expressions("start"),
        fields.expressions("renamed"),
        fields.flag("halts"),
        extra=fields.extra(),
    )


def _marks(fields: Fields | None) -> dict[str, Status]:
    return {name: fields.choice(name, STATUSES) for name in fields.record} if fields else {}


def template_record(item: Template) -> Record:
    return record_of(
        item,
        name=item.name,
        built=dict(item.built),
        components=list(item.components) or None,
        up=item.rule or None,
        marks=dict(item.marks) or None,
        unmarked=item.unmarked,
        start=dict(item.start) or None,
        renamed=dict(item.renamed) or None,
        halts=item.halts or None,
    )


_ANALYSIS_KEYS = [
    "measure",
    "at",
    "parameter",
    "start",
    "stop",
    "bound",
    "goal",
    "samples",
    "seed",
    "planned_cost",
    "failure_cost",
]


def analysis(fields: Fields) -> Analysis:
    given: Record = fields.given(_ANALYSIS_KEYS)
    return Analysis(fields.choice("kind", ANALYSIS_KINDS), **given, extra=fields.extra())


def analysis_record(item: Analysis) -> Record:
    return record_of(item, kind=item.kind, **{k: getattr(item, k) or None for k in _ANALYSIS_KEYS})


def report(fields: Fields | None) -> Report | None:
    if fields is None:
        return None
    author, revision, approval = (fields.text(k, "") for k in ("author", "revision", "approval"))
    chosen = None if fields.get("sections") is None else fields.texts("sections")
    return Report(author, revision, approval, chosen, extra=fields.extra())


def report_record(item: Report) -> Record:
    return record_of(
        item,
        author=item.author or None,
        revision=item.revision or None,
        approval=item.approval or None,
        sections=None if item.sections is None else list(item.sections),
    )


def duration(fields: Fields | None) -> DurationLaw | None:
    if fields is None:
        return None
    distribution = fields.choice("distribution", list(DURATIONS))
    key = DURATIONS[distribution]
    return DurationLaw(distribution, fields.text(key) if key else "", extra=fields.extra())


def duration_record(item: DurationLaw) -> Record:
    key = DURATIONS.get(item.distribution)
    return record_of(item, distribution=item.distribution, **({key: item.spread} if key else {}))
