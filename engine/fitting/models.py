"""Which rates a diagram leaves to be estimated, and the diagram with the estimates in it."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from engine.building import build
from engine.core.errors import ModelError, listed, quoted
from engine.diagram import layout
from engine.expressions.explicit_units import unit_word
from engine.expressions.names import name_fault
from engine.expressions.units import convert
from engine.fitting.results import LawFit, Rate, Unknown
from engine.model import edits
from engine.model.activities import activities, with_durations_beneath
from engine.model.document import (
    DurationLaw,
    Lifetime,
    Model,
    Parameter,
    State,
    Transition,
    Uncertainty,
)
from engine.model.kinds import Family

Pair = tuple[int, int]
_NO_ERROR = 1e-3  # of a logarithm: an error factor is written with four digits
_DOWN = re.compile(
    r"(?i)down|fail(ed|ure)|outage|broken|fault(y|ed)?|dead|offline|(in |under )?repair"
)


def needs_usage(unit: str) -> str:
    return (
        f"The records are in {unit}, and a model runs in time. Say how many {unit} accrue in a "
        "unit of time, as in --usage 15000/y."
    )


def with_states(
    model: Model, names: Sequence[str], down: Sequence[str], notes: list[str]
) -> tuple[Model, list[int]]:
    """With a state for each name in the records, and the number of each."""
    is_drawn_chain = model.family is Family.CHAIN and not model.undrawn
    if not is_drawn_chain or model.phases or build.evaluate(model).varying:
        raise ModelError(
            "Rates can be filled in only on a drawn chain with no phases and no ageing."
        )
    known = {state.name.casefold(): state.name for state in model.states}
    fresh = [
        State(name, "down" if not down and _DOWN.fullmatch(name) else "up")
        for name in names
        if name.casefold() not in known
    ]
    if model.states and len(fresh) == len(names):
        raise ModelError(
            f"The records have {listed(names, 6)}, and the diagram has none of those states. Give "
            "them the same names."
        )
    if model.states and fresh:
        notes.append(f"Added to the diagram: {listed((state.name for state in fresh), 8)}.")
    if marked := [
        state.name for state in fresh if state.status == "down" and names != ["Up", "Down"]
    ]:
        notes.append(f"By their names, these are marked down: {listed(marked, 8)}.")
    fresh.sort(key=lambda state: state.status == "down")
    model = edits.put(model, *fresh)
    number = {state.name.casefold(): index for index, state in enumerate(model.states)}
    return model, [number[name.casefold()] for name in names]


def unknowns(model: Model, seen: Iterable[Pair], notes: list[str]) -> list[Unknown]:
    """Arrows that are multiples of one parameter share it. Every other pair has its own rate."""
    number = {name: index for index, name in enumerate(model.state_named)}
    pairs = {
        t.id: (number[t.source], number[t.target])
        for t in model.transitions
        if t.source != t.target
    }
    repeats, evaluation, found = Counter(pairs.values()), build.evaluate(model), []
    free = dict.fromkeys(pairs.values())
    known = {} if model.discrete or evaluation.errors else activities(model)
    timed = {parameter.name for parameter in model.parameters if parameter.duration}
    # Those with a duration first, or mu = 1/MTTR would take the estimate and part from its law.
    for name, (mean, parts) in sorted(known.items(), key=lambda entry: entry[0] not in timed):
        own = {key: multiple for key, multiple in parts.items() if key in pairs}
        whole = all(
            math.isclose(n / mean, evaluation.rates[key])
            and repeats[pairs[key]] == 1
            and pairs[key] in free
            for key, n in own.items()
        )
        if (
            own
            and whole
            and (parameter := next((p for p in model.parameters if p.name == name), None))
        ):
            doubled = build.evaluate(edits.with_values(model, {name: f"2 ({parameter.value})"}))
            is_time = doubled.rates[key := next(iter(own))] < evaluation.rates[key]
            multiples = {pairs[key]: multiple for key, multiple in own.items()}
            found.append(Unknown(multiples, name, is_time, name in timed))
            free = {pair: None for pair in free if pair not in found[-1].multiples}
    for pair in (pair for pair, count in repeats.items() if count > 1):
        ends = " → ".join(quoted(model.states[end].name) for end in pair)
        raise ModelError(
            f"The diagram has several arrows {ends}, which the records cannot tell apart. Make "
            "them one."
        )
    _require_clocks_in_view(model, found, pairs)
    found.sort(key=lambda unknown: list(known).index(unknown.parameter))
    extra = [pair for pair in seen if pair not in repeats]
    if model.transitions and (
        new := [
            " → ".join(model.states[end].name for end in pair)
            for pair in extra
            if pair[0] != pair[1]
        ]
    ):
        notes.append(f"The records have changes for which arrows were added: {listed(new, 6)}.")
    return [*found, *(Unknown({pair: 1.0}) for pair in (*free, *extra))]


def _require_clocks_in_view(
    model: Model, found: Sequence[Unknown], pairs: Mapping[int, Pair]
) -> None:
    """An estimate must not take an arrow's duration away, or miss a restart on a self-loop."""
    owners = {pair: unknown.parameter for unknown in found for pair in unknown.multiples}
    for arrow in model.transitions:
        for parameter in with_durations_beneath(model, [arrow.rate]):
            if arrow.id not in pairs or owners.get(pairs[arrow.id]) != parameter.name:
                raise ModelError(
                    f"{arrow.place} has the duration of {quoted(parameter.name)}, which can be "
                    "fitted only in a diagram with no errors, where each of its arrows changes "
                    "the state and is a multiple of it alone."
                )


def _name(model: Model, source: State, target: State) -> str:
    if model.discrete or len(model.states) > 2 or source.status == target.status:
        first, second = (model.states.index(end) + 1 for end in (source, target))
        return f"{'p' if model.discrete else 'q'}_{first}_{second}"
    return "lambda" if target.status == "down" else "mu"


def filled(parameter: Parameter, rate: Rate, unit: str, discrete: bool) -> Parameter:
    law: Uncertainty | None
    if rate.seen is None or rate.exposure is None:
        value = (
            f"{1 / rate.value:.8g} {unit}" if rate.unknown.is_time else f"{rate.value:.8g}/{unit}"
        )
        spread = {
            "median": value,
            "error_factor": f"{math.exp(1.644854 * min(rate.log_error, 5)):.4g}",
        }
        law = Uncertainty("lognormal", spread) if _NO_ERROR < rate.log_error < 5 else None
    elif discrete:
        value = f"{rate.seen}/{rate.exposure:.0f}"
        law = Uncertainty(
            "beta", {"alpha": f"{rate.seen + 0.5}", "beta": f"{rate.exposure - rate.seen + 0.5}"}
        )
    else:
        time = f"{rate.exposure:.12g} {unit}"
        value = f"({time})/{rate.seen or 0.5}" if rate.unknown.is_time else f"{rate.seen}/({time})"
        law = Uncertainty("gamma", {"failures": str(rate.seen), "time": time})
    return replace(parameter, value=value, uncertainty=law)


def with_rates(model: Model, rates: Sequence[Rate]) -> Model:
    """In discrete time each state's likeliest step takes what the others leave, so
    that they sum to 1.
    """
    likeliest = {
        pair[0]: pair
        for rate in sorted(rates, key=lambda r: r.value)
        for pair in rate.unknown.multiples
    }
    others: dict[int, list[str]] = {source: [] for source in likeliest}
    parameters, texts, taken = [], {}, set(model.parameter_keys)
    unit = "" if model.discrete else unit_word(model.time_unit, model.parameter_keys)
    for rate in rates:
        pair = next(iter(rate.unknown.multiples))
        source, target = (model.states[end] for end in pair)
        if model.discrete and pair == likeliest[pair[0]]:
            continue
        if rate.unknown.parameter:
            parameter = edits.find_parameter(model, rate.unknown.parameter)
        else:
            wanted = _name(model, source, target)
            taken.add(
                name := wanted
                if wanted not in taken
                else edits.free_name(f"{wanted}_fit", taken, "_")
            )
            parameter, texts[source.name, target.name] = (
                Parameter(name, "", f"{source.name} → {target.name}"),
                name,
            )
            others[pair[0]].append(name)
        parameters.append(filled(parameter, rate, unit, model.discrete))
    for origin, (_, end) in likeliest.items() if model.discrete else ():
        texts[model.states[origin].name, model.states[end].name] = " - ".join(
            ["1", *others[origin]]
        )
    arrows = {(arrow.source, arrow.target): arrow for arrow in model.transitions}
    changed = (
        replace(arrows.get(ends, Transition(*ends, text)), rate=text)
        for ends, text in texts.items()
    )
    return layout.with_positions(edits.put(model, *parameters, *changed))


def with_way_back(model: Model, down: str, up: str, notes: list[str]) -> Model:
    """Outages end. With no arrow for that, the model would say that they last for ever."""
    if any(arrow.source == down for arrow in model.transitions):
        return model
    notes.append(f"No repair was seen, so the arrow {down} → {up} needs a rate from you.")
    return edits.put(model, Transition(down, up, ""))


def as_name(text: str) -> str:
    """For a lifetime or a parameter, from the name of a file or a block."""
    name = re.sub(r"\W+", "_", text).strip("_")
    return next(option for option in (name, f"life_{name}", "life") if not name_fault(option))


def with_lifetime(model: Model, fit: LawFit, time_unit: str, wanted: str) -> tuple[Model, Lifetime]:
    if not math.isfinite(fit.scale):
        raise ModelError("Nothing failed, so there is no lifetime to add.")
    unit = unit_word(model.time_unit, model.parameter_keys)
    scale = f"{convert(fit.scale, time_unit, model.time_unit):.8g} {unit}"
    values = {
        "exponential": {"mean": scale},
        "lognormal": {"sigma": f"{1 / fit.shape:.8g}", "median": scale},
    }
    name = edits.free_name(as_name(wanted), {x.name for x in model.lifetimes}, "_")
    lifetime = Lifetime(
        name, fit.law, values.get(fit.law, {"shape": f"{fit.shape:.8g}", "scale": scale})
    )
    return edits.put(model, lifetime), lifetime


def single_unit(model: Model, fit: LawFit, name: str) -> Model:
    """The empty model, with one unit that has this life. The fit is in the model's time unit."""
    model, lifetime = with_lifetime(model, fit, model.time_unit, name)
    states = State("Working", position=(0, 0)), State("Failed", "down", position=(260, 0))
    return edits.put(model, *states, Transition("Working", "Failed", f"hazard({lifetime.name})"))


def with_duration(model: Model, fit: LawFit, time_unit: str, name: str) -> Model:
    """The activity of that parameter gets the fitted mean and shape."""
    parameter, known = edits.find_parameter(model, name), activities(model)
    if parameter.name not in known or not math.isfinite(fit.mean):
        raise ModelError(
            f"{parameter.place} is not the rate of an activity, or the fit has no mean."
        )
    doubled = activities(edits.with_values(model, {name: f"2 ({parameter.value})"}))
    unit = unit_word(model.time_unit, model.parameter_keys)
    mean = f"{convert(fit.mean, time_unit, model.time_unit):.8g} {unit}"
    is_time = doubled[parameter.name].mean > known[parameter.name].mean
    spread = 1 / fit.shape if fit.law == "lognormal" else fit.shape
    duration = None if fit.law == "exponential" else DurationLaw(fit.law, f"{spread:.8g}")
    return edits.put(
        model,
        replace(
            parameter, value=mean if is_time else f"1/({mean})", duration=duration, uncertainty=None
        ),
    )
