"""From a file of records to a fit."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.building import changes
from engine.core.arrays import Vector
from engine.core.errors import ModelError, counted, listed, quoted
from engine.expressions.units import STEP, TIME_UNITS
from engine.fitting import (
    durations,
    exposures,
    histories,
    inspections,
    lifetimes,
    models,
    rates,
    repairs,
)
from engine.fitting.choices import READINGS, TOTALS, Choices, Question
from engine.fitting.kaplan_meier import kaplan_meier
from engine.fitting.lives import lives_in
from engine.fitting.records import SKIP_FAULTY, History, Lives, Records
from engine.fitting.results import Fit, LawFit, Unknown
from engine.fitting.roles import kinds
from engine.fitting.roles.logs import MOST_STATES
from engine.fitting.times import Times
from engine.formats.records.dates import DATE_ORDERS
from engine.formats.records.selection import Condition, condition_in
from engine.formats.records.table import RowError, Table
from engine.measures import number_format
from engine.model.document import Model
from engine.model.kinds import Family

Texts = Iterable[str] | str

_FAR_BEYOND = 3  # times the longest life, from which a mean is pure extrapolation
_MOST_FAULTY = 0.25  # of the rows; with more, it is the reading that is at fault
_MOST_KINDS_OF_FAULT = 100


def fit(
    path: str | os.PathLike[str],
    model: Model | None = None,
    *,
    down: Iterable[str] = (),
    roles: Mapping[str, Texts] | None = None,
    failed: Texts = (),
    where: Mapping[str, Texts] | Texts = (),
    **choices: str,
) -> Fit:
    """Fits lifetimes or rates to a table of records.

    Args:
        path: A CSV, TSV or xlsx file. Its cells and headings say which kind of records it has.
        model: A diagram to fill in. Without one, the records give the diagram.
        down: The states that are down.
        roles: The column or columns for a role, as in `{"time": "x", "status": "c"}`.
        failed: The labels of the status that mean a failure.
        where: The rows to keep, as in `{"site": "North"}` or `["site!=North"]`.
        choices: `reading` ("lifetimes", "repairs", "exposures", "log", "outages", "sequence" or
            "inspections"), `time_unit`, `dates`, `time_zone`, `observed_from`, `observed_until`,
            `decimal`, `sheet`, `totals`, `faulty`, `units` and `usage`, as on the command line.

    Returns:
        `laws` for lifetimes, the best first, or else `rates`. `model` has the result in it.
        `sentence` and `warnings` say what was decided.

    Raises:
        ModelError: The records cannot be read, or could be read in two ways.
    """
    allowed: dict[str, Sequence[str]] = {
        "reading": READINGS,
        "dates": DATE_ORDERS,
        "time_unit": list(TIME_UNITS),
        "decimal": ("point", "comma"),
        "totals": TOTALS,
        "faulty": ("skip",),
    }
    for key, value in choices.items():
        if value not in allowed.get(key, [value]):
            raise ModelError(
                f"{key} is {quoted(value)}, and must be one of {listed(allowed[key], 9)}."
            )
    if isinstance(where, Mapping):
        conditions = [Condition(name, text) for name, own in where.items() for text in _each(own)]
    else:
        conditions = list(map(condition_in, _each(where)))
    given: dict[str, Any] = {
        **{key: str(value) for key, value in choices.items() if value is not None},
        "roles": tuple((role, name) for role, own in (roles or {}).items() for name in _each(own)),
        "failed": tuple(_each(failed)),
        "where": tuple(conditions),
    }
    return fit_records(Records(Path(path), Choices(**given)), model, _each(down))


def _each(texts: Texts) -> list[str]:
    is_one = isinstance(texts, str) or not isinstance(texts, Iterable)
    return [str(texts)] if is_one else list(map(str, texts))


def fit_records(table: Records, model: Model | None = None, down: Sequence[str] = ()) -> Fit:
    """Rows with faults are left out only if the user says so, and only if they are few."""
    whole, causes = copy(table.table), dict[int, str]()
    for _ in range(_MOST_KINDS_OF_FAULT):
        table.start_again(whole, causes)
        try:
            found = _fitted(table, model, down)
        except RowError as error:
            causes |= dict.fromkeys(error.numbers, error.cause)
            if len(causes) > _MOST_FAULTY * len(whole.numbers):
                if table.choices.faulty:
                    raise ModelError(f"{error} Over a quarter of the rows have faults.") from None
                raise
            if not table.choices.faulty:
                raise Question(str(error), [SKIP_FAULTY]) from None
        else:
            return replace(found, warnings=[*_on_faults(whole, causes), *found.warnings])
    raise ModelError(f"{table.name} has too many faults to leave out.")


def _on_faults(whole: Table, causes: Mapping[int, str]) -> Iterator[str]:
    by_cause = defaultdict(list)
    for index, number in enumerate(whole.numbers if causes else ()):
        if number in causes:
            by_cause[causes[number]].append(index)
    for cause, rows in by_cause.items():
        yield f"Left out, {whole.rows_in_words(rows)}: {cause}"


def _fitted(table: Records, model: Model | None, down: Sequence[str]) -> Fit:
    reading, times = kinds.assign(table), Times(table)
    if model and model.time_unit in TIME_UNITS:
        times.adopt(model.time_unit)
    if reading in ("lifetimes", "repairs"):
        found = _lifetimes(table, reading, times, model)
    elif times.label != times.unit:
        raise ModelError(models.needs_usage(times.label))
    else:
        found = _chain(table, reading, times, model, down)
    return replace(found, roles=dict(table.assigned()))


def _chain(
    table: Records, reading: str, times: Times, model: Model | None, down: Sequence[str]
) -> Fit:
    if reading == "outages":
        history = histories.outages(table, times)
    elif reading == "exposures":
        history = exposures.history(table, times)
    else:
        history = histories.log(table, times, reading != "sequence")
    table.finish(reading)
    if len(history.names) > MOST_STATES:
        raise ModelError(
            f"{table.name} has {len(history.names):,} different states, and the limit is "
            f"{MOST_STATES}."
        )
    discrete = reading == "sequence"
    if model and model.states and model.discrete != discrete:
        raise ModelError(
            f"These records give a {'discrete' if discrete else 'continuous'} model, and the "
            "diagram is not one."
        )
    empty = replace(
        model or Model(table.title),
        kind="discrete" if discrete else "continuous",
        time_unit=STEP if discrete else times.unit,
    )
    diagram, numbers = models.with_states(
        changes.settled(model) if model and model.states else empty,
        history.names,
        down,
        table.notes,
    )
    index = np.array(numbers)
    history = history._replace(
        names=list(diagram.state_named), source=index[history.source], target=index[history.target]
    )
    found = _rates(table, reading, history, changes.with_statuses(diagram, down, ()))
    if all(state.status != "down" for state in found.model.states):
        table.notes.append("No state is marked down, so the model never fails. --down names one.")
    return replace(found, sentence=_in_words(table, reading, history, diagram.time_unit))


def _in_words(table: Records, reading: str, history: History, unit: str) -> str:
    column = table.get("unit")
    who = "one unit"
    if column and len(column.labels) > 1:
        who = f"{counted(len(column.labels), 'unit')} ({column.name})"
    changed = int(np.sum(history.source != history.target))
    watched = f"{number_format.number(float(history.length.sum()), 6)} {unit}"
    if reading == "exposures":
        return f"{counted(changed, 'failure')} in {watched} of service in all."
    if reading == "outages":
        return f"{counted(table.size, 'outage')} of {who}, watched for {watched} in all."
    states = counted(len({*history.source.tolist(), *history.target.tolist()}), "state")
    if reading == "log":
        return (
            f"{counted(changed, 'change')} among {states} of {who}, watched for {watched} in all."
        )
    rows = (
        counted(len(history.source), "step")
        if reading == "sequence"
        else counted(table.size, "inspection")
    )
    return f"{rows} of {who}, with {counted(changed, 'change')} among {states}."


def _lifetimes(table: Records, reading: str, times: Times, model: Model | None) -> Fit:
    trend, recurring = None, reading == "repairs"
    if recurring:
        lives, trend, sentence = repairs.repairs_in(table, times)
        table.notes += [repairs.in_words(trend)] if trend else []
        table.notes.append(
            "The Weibull law is the power-law process: a repair leaves a unit as old as it was."
        )
    else:
        lives, sentence = lives_in(table, times)
    table.finish(reading)
    laws = lifetimes.fit_laws(lives, table.notes, lifetimes.LAWS[: 2 if recurring else None])
    table.notes += _on_extrapolation(laws[0], lives, times.label)
    survival, model = (
        kaplan_meier(lives, recurring),
        model or Model(table.title, time_unit=times.unit),
    )
    found = Fit(reading, times.label, model, 0.0, table.notes, laws, sentence=sentence, trend=trend)
    if not len(survival[0]):
        return found
    if times.label == times.unit and model.is_empty and model.family is Family.CHAIN:
        model = models.single_unit(model, laws[0], table.title)
        if recurring and laws[0].law != "exponential":
            table.notes.append("The model's MTTF is the time from new to the first failure.")
    elif times.label == times.unit:
        model = models.with_lifetime(model, laws[0], times.unit, table.title)[0]
    hazards = _hazards(laws, survival, "Nelson–Aalen" if recurring else "Kaplan–Meier")
    likelihood = laws[0].log_likelihood
    return replace(
        found, model=model, log_likelihood=likelihood, survival=survival, hazards=hazards
    )


def _on_extrapolation(best: LawFit, lives: Lives, unit: str) -> list[str]:
    longest = float(np.where(np.isinf(lives.upper), lives.lower, lives.upper).max())
    if not _FAR_BEYOND * longest < best.mean < math.inf:
        return []
    return [
        f"No life was watched beyond {number_format.number(longest, 4)} {unit}, so the mean of "
        f"{number_format.number(best.mean, 3)} {unit}, and any MTTF from it, rests on the law "
        "alone. Use the fit only for the ages that were seen."
    ]


def _hazards(
    laws: Sequence[LawFit], survival: tuple[Vector, Vector], estimator: str
) -> dict[str, tuple[Vector, Vector]]:
    """Cumulative, for a probability plot. The estimate that needs no law comes first."""
    ages, some_left = np.geomspace(survival[0][0] / 1.5, survival[0][-1] * 1.5, 80), survival[1] > 0
    seen = -np.log(survival[1][some_left])
    hazards = {estimator: (survival[0][some_left], seen)}
    for law in laws:
        values = lifetimes.cumulative_hazard(law, ages)
        in_view = (seen.min(initial=1) / 5 < values) & (values < 2 * seen.max(initial=10))
        hazards[law.law] = ages, np.where(in_view, values, np.nan)
    return hazards


def _rates(table: Records, reading: str, history: History, diagram: Model) -> Fit:
    (counts, _), notes, names = rates.tallies(history), table.notes, history.names
    seen = [(i, j) for i, j in np.argwhere(counts).tolist() if i != j or diagram.discrete]
    if reading in ("outages", "exposures"):
        seen = list(
            dict.fromkeys(
                [*seen, (names.index(_spelt(names, "up")), names.index(_spelt(names, "down")))]
            )
        )
    if reading == "inspections":
        if not seen:
            raise ModelError(
                f"No change of state is seen in {table.name}, so its inspections give no rate. If "
                "none can have gone unseen, --as log gives upper bounds."
            )
        if not diagram.transitions:
            notes.append(
                "With no --model, there is an arrow for every change seen between two "
                "inspections, though it may have gone by way of other states."
            )
        unknowns = models.unknowns(diagram, [] if diagram.transitions else seen, notes)
        for unknown in (unknown for unknown in unknowns if unknown.timed):
            raise ModelError(
                f"Parameter {quoted(unknown.parameter)} has a duration, and inspections do not "
                "show how long it ran. Make it exponential, or fit a log of every change."
            )
        timed: list[Unknown] = []
        found, likelihood = inspections.estimates(table, history, unknowns)
        notes.append("Each rate's uncertainty is given alone, though their errors are correlated.")
    else:
        every = models.unknowns(diagram, seen, notes)
        unknowns, timed = [u for u in every if not u.timed], [u for u in every if u.timed]
        found, likelihood = rates.estimates(history, unknowns, diagram.discrete)
    estimated = [rate.unknown for rate in found]
    for label, chosen in (
        (
            "No time was spent in its source, so it has no estimate",
            [u for u in unknowns if u not in estimated],
        ),
        (
            "It was never seen, so the estimate is 0, and only the upper bound says anything",
            [r.unknown for r in found if r.seen == 0],
        ),
        ("The inspections do not determine it", [r.unknown for r in found if r.log_error >= 5]),
    ):
        notes += [
            f"{names[i]} → {names[j]}: {label}."
            for unknown in chosen[:8]
            for i, j in list(unknown.multiples)[:1]
        ]
    if timed:
        found = [*found, *durations.estimates(history, timed, diagram, notes)]
        found.sort(key=lambda rate: every.index(rate.unknown))
    if not (found or timed):
        raise ModelError(
            f"{table.name} has no change of state, and so no arrow. Give a diagram with --model, "
            "to get upper bounds."
        )
    if reading in ("log", "outages"):
        notes += _on_stays(history, timed)
    fitted = models.with_rates(diagram, found)
    if reading == "outages":
        fitted = models.with_way_back(fitted, _spelt(names, "down"), _spelt(names, "up"), notes)
    return Fit(reading, diagram.time_unit, fitted, likelihood, notes, states=names, rates=found)


def _on_stays(history: History, timed: Sequence[Unknown]) -> Iterator[str]:
    """Of the states in which the diagram has only exponential activities."""
    with_clock = {history.names[source] for unknown in timed for source, _ in unknown.multiples}
    for name, stays in rates.stays(history):
        if name not in with_clock and (shape := lifetimes.weibull_shape_if_clear(stays)):
            how = (
                "are all nearly equal"
                if shape > 50
                else f"have a Weibull shape of {number_format.number(shape, 2)}"
            )
            right = "Long-run shares depend only on the mean, but for curves give"
            advice = "Give" if timed else right
            yield (
                f"The stays in {quoted(name)} are clearly not exponential: they {how}. {advice} "
                "the arrow a duration."
            )


def _spelt(names: Sequence[str], folded: str) -> str:
    return next(name for name in names if name.casefold() == folded)
