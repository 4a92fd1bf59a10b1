"""The parts of a solution that only a system has, as JSON and as rows of text."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import partial
from typing import Any, assert_never

import numpy as np

from engine.core.errors import counted, listed, quoted
from engine.diagram.captions import laws_of
from engine.measures import number_format
from engine.measures.results import BlockImportance, CutSets, Importances, Solution
from engine.model.document import Block, Group, Model
from engine.model.kinds import BlockKind, GateKind
from engine.reporting.assumptions import spelt

IMPORTANCE_HEADERS = ("Block", "Unavailability", "Birnbaum", "Criticality", "RAW", "RRW")
IMPORTANCE_MEANINGS = (
    "With q a block's unavailability, and U the system's:",
    "Birnbaum B = U(block down) − U(block up).",
    "Criticality = Bq/U, the share of U in which the block is decisive.",
    "Over a cycle of tests or a mission, it is the product Bq that is averaged.",
    "Risk achievement worth RAW = U(block down)/U.",
    "Risk reduction worth RRW = U/U(block up).",
    "A block in a common cause is down by that too. Its other figures are for its own failures.",
)

_LONGEST_COUNT = 10**18
_MOST_NAMED = 40  # blocks of one cut set


def strict(value: float | None) -> float | str | None:
    """JSON has no infinity and no NaN."""
    if value is None or math.isnan(value):
        return None
    return value if math.isfinite(value) else str(value)


def _blocks(found: Importances | None, index: int) -> dict[str, Any] | None:
    if found is None:
        return None
    entries = found.entries[index].items()
    return {name: {k: strict(v) for k, v in entry._asdict().items()} for name, entry in entries}


def add_to_json(document: dict[str, Any], solution: Solution) -> None:
    results = solution.results
    if document["steady_state"]:
        document["steady_state"]["blocks"] = _blocks(results.get("blocks"), 0)
    for index, moment in enumerate(document["transient"]):
        moment["blocks"] = _blocks(results.get("blocks_at"), index)
    if within_life := results.get("blocks_within_life"):
        document["importance"] = {
            "time": within_life.times[0],
            "averaged": within_life.averaged,
            "blocks": _blocks(within_life, 0),
        }
    document["cut_sets"] = (found := solution.cut_sets) and {
        "count": found.count,
        "by_order": found.by_order,
        "likeliest": [entry._asdict() for entry in found.likeliest],
        "time": found.time,
        "averaged": found.averaged,
    }
    approximations = document["approximations"] = {}
    if life := results.get("approximate_mttf"):
        approximations["mttf"] = {"value": strict(life.values[0]), "method": life.method.name}
    if curve := results.get("approximate_reliability"):
        rows = zip(solution.times, curve.values, curve.lower, curve.upper, strict=True)
        approximations["unreliability"] = [
            {
                "time": time,
                "value": strict(value),
                "lower": lower,
                "upper": upper,
                "method": curve.method.name,
            }
            for time, value, lower, upper in rows
        ]


def approximation_rows(solution: Solution) -> Iterator[list[str]]:
    """A label, a value, and how far to trust it."""
    unit, number = solution.time_unit, partial(number_format.number, digits=3)
    if life := solution.results.get("approximate_mttf"):
        yield [
            "MTTF, roughly",
            f"≈ {number_format.duration(life.values[0], unit, 3)}",
            life.method.name,
        ]
    if curve := solution.results.get("approximate_reliability"):
        for time, value, lower, upper in zip(
            solution.times, curve.values, curve.lower, curve.upper, strict=True
        ):
            label = f"F({number_format.duration(time, unit)}), roughly"
            yield [label, f"≈ {number(value)}", f"between {number(lower)} and {number(upper)}"]


def importance_beside_cut_sets(solution: Solution) -> Importances | None:
    """In the long run, or within life where a block fails for good."""
    return solution.results.get("blocks_within_life") or solution.results.get("blocks")


def importance_on_show(solution: Solution) -> Importances | None:
    """At the time that was asked about, if one was."""
    if solution.times:
        return solution.results.get("blocks_at")
    return importance_beside_cut_sets(solution)


def blocks_on_show(solution: Solution) -> Mapping[str, BlockImportance]:
    found = importance_on_show(solution)
    return found.entries[0] if found else {}


def when(found: Importances, unit: str) -> str:
    moment = _at(found.times[0] if found.times else None, found.averaged, unit)
    if found.between_tests:
        return f"{moment} (one instant, not the average)"
    return moment


def _at(time: float | None, averaged: bool, unit: str) -> str:
    if time is None:
        return "in the long run"
    if averaged:
        return f"on average over the first {number_format.duration(time, unit)}"
    return f"at {number_format.duration(time, unit)}"


def _group_in_words(model: Model, group: Group) -> str:
    members = listed(group.members, 12)
    match group.logic:
        case GateKind.SERIES | GateKind.PARALLEL | GateKind.VOTE:
            return f"Needs {spelt(model, group.needs)} of {members}"
        case GateKind.NOT:
            return f"Works only while {members} has failed"
        case GateKind.XOR:
            return f"Fails when exactly one of {members} has"
        case GateKind.NETWORK:
            return f"Needs a path along {', '.join(f'{a} → {b}' for a, b in group.links)}"
        case _:
            assert_never(group.logic)


def part_in_words(model: Model, part: Block | Group) -> str:
    if isinstance(part, Group):
        return _group_in_words(model, part)
    expressions = (
        "count",
        "failure_rate",
        "probability",
        "repair_rate",
        "test_interval",
        "first_test",
    )
    facts = [
        f"{key} {quoted(name)}" for key in ("sheet", "lifetime") if (name := getattr(part, key))
    ]
    facts += [
        f"{spelt(model, name)} = {spelt(model, text)}" for name, text in part.parameters.items()
    ]
    facts += [
        f"{key.replace('_', ' ')} {spelt(model, text)}"
        + "".join(f" (duration {law})" for law in laws_of(model, text))
        for key in expressions
        if (text := getattr(part, key))
    ]
    if part.kind in (BlockKind.RATES, BlockKind.LIFETIME) and not part.repair_rate:
        facts.append("never repaired")
    return (text := ", ".join(facts))[:1].upper() + text[1:]


def ranked(blocks: Mapping[str, BlockImportance]) -> list[tuple[str, BlockImportance]]:
    return sorted(blocks.items(), key=lambda entry: -np.nan_to_num(entry[1].criticality))


def importance_rows(blocks: Mapping[str, BlockImportance]) -> list[list[str]]:
    return [[name, *(number_format.number(x, 4) for x in entry)] for name, entry in ranked(blocks)]


def _count(number: int) -> str:
    return f"{number:,}" if number < _LONGEST_COUNT else f"about {Decimal(number):.2e}"


def cut_set_summary(found: CutSets, unit: str) -> str:
    orders = ", ".join(
        f"{_count(count)} with {counted(order, 'block')}"
        for order, count in list(found.by_order.items())[:6]
    )
    more = ", …" if len(found.by_order) > 6 else ""
    total = f"{_count(found.count)} minimal cut set{'' if found.count == 1 else 's'}"
    moment = _at(found.time, found.averaged, unit)
    return f"{total[0].upper()}{total[1:]}: {orders}{more}. Probabilities are {moment}."


def cut_set_rows(found: CutSets) -> list[list[str]]:
    rows = []
    for blocks, probability in found.likeliest:
        more = [f"and {len(blocks) - _MOST_NAMED:,} more"] if len(blocks) > _MOST_NAMED else []
        rows.append(
            [number_format.number(probability, 4), ", ".join([*blocks[:_MOST_NAMED], *more])]
        )
    return rows
