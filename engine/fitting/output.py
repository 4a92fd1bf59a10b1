"""A fit as JSON and as rows of text."""

from collections.abc import Iterator
from typing import Any

from engine.core.errors import quoted
from engine.fitting.results import Fit, Rate
from engine.measures import number_format
from engine.reporting.systems import strict

TITLES = {
    "lifetimes": "Times to failure",
    "repairs": "Failures of repairable units",
    "log": "A log of changes",
    "outages": "A list of outages",
    "sequence": "A sequence of states",
    "inspections": "Inspections",
    "exposures": "Failures in a time in service",
}
_TIMES = ("scale", "mean", "median")


def _arrows(fit: Fit) -> Iterator[tuple[str, str, float, Rate]]:
    for rate in fit.rates:
        for (source, target), multiple in rate.unknown.multiples.items():
            yield fit.states[source], fit.states[target], multiple, rate


def to_json(fit: Fit) -> dict[str, Any]:
    document: dict[str, Any] = {
        "reading": fit.reading,
        "read_as": fit.sentence,
        "roles": dict(fit.roles),
        "time_unit": fit.time_unit,
    }
    if fit.reading == "repairs":
        trend = fit.trend
        document["trend"] = trend and trend._asdict() | {"direction": trend.direction}
    if fit.laws:
        document["best"] = fit.laws[0].law
        document["fits"] = {
            law.law: {key: strict(value) for key, value in {**law.values, "mean": law.mean}.items()}
            | {
                "log_likelihood": law.log_likelihood,
                "aic": law.aic,
                "intervals": {key: list(map(strict, ends)) for key, ends in law.intervals.items()},
            }
            for law in fit.laws
        }
        document["kaplan_meier"] = dict(
            zip(("times", "reliability"), (part.tolist() for part in fit.survival), strict=True)
        )
    else:
        document["rates"] = [
            {
                "from": source,
                "to": target,
                "rate": multiple * rate.value,
                **({"probability": rate.value} if fit.reading == "sequence" else {}),
                "interval": [strict(multiple * end) for end in rate.interval],
                "count": rate.seen,
                "exposure": rate.exposure,
            }
            for source, target, multiple, rate in _arrows(fit)
        ]
    return document | {"log_likelihood": fit.log_likelihood, "warnings": list(fit.warnings)}


def roles_in_words(fit: Fit) -> str:
    used = (f"{role} = {quoted(name)}" for name, role in fit.roles.items() if role != "ignore")
    return f"Columns: {', '.join(used)}."


def _span(ends: tuple[float, float], multiple: float = 1.0) -> str:
    return " to ".join(number_format.number(multiple * end, 4) for end in ends)


def _seen(rate: Rate, unit: str) -> str:
    if rate.unknown.timed:
        return f"{rate.seen:,}, lasting {number_format.number(1 / rate.value, 6)} {unit}"
    if not rate.exposure:
        return ""
    return f"{rate.seen:,} in {number_format.number(rate.exposure, 6)} {unit}"


def rows(fit: Fit) -> list[list[str]]:
    """The first has the headings."""
    unit, number = fit.time_unit, number_format.number
    if not fit.laws:
        word = "Probability" if fit.reading == "sequence" else f"Rate (/{unit})"
        return [
            ["Arrow", word, "95% interval", "Seen"],
            *(
                [
                    f"{source} → {target}",
                    number(multiple * rate.value, 5),
                    _span(rate.interval, multiple),
                    _seen(rate, unit),
                ]
                for source, target, multiple, rate in _arrows(fit)
            ),
        ]
    table = [["Law", "ΔAIC", "Estimate", "95% interval"]]
    for law in fit.laws:
        for index, (key, value) in enumerate(list(law.values.items())[:2]):
            lead = ["", ""] if index else [law.law.capitalize(), f"{law.aic - fit.laws[0].aic:.1f}"]
            suffix = f" {unit}" if key in _TIMES else f" /{unit}" if key == "rate" else ""
            table.append([*lead, f"{key} {number(value, 5)}{suffix}", _span(law.intervals[key])])
    return table
