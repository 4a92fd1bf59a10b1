"""A system described by its components. Like units are lumped: a state counts the failed ones."""

import math
import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from engine.core import limits
from engine.core.arrays import Indices
from engine.core.errors import quoted
from engine.core.names import Computed
from engine.expressions.names import key_of, name_fault
from engine.model.document import Template
from engine.templates.blueprint import Blueprint, Counts, Family, Recipe, Setting, SettingError
from engine.templates.rule import is_up

_MOST_KINDS = 23


def parameter_names(component: str) -> tuple[str, ...]:
    """Those of its count, its failure rate and its repair rate."""
    suffix = re.sub(r"\W+", "_", component.strip())
    return tuple(f"{prefix}_{suffix}" for prefix in ("n", "lambda", "mu"))


def _settings(template: Template) -> Sequence[Setting]:
    if not 0 < len(template.components) <= _MOST_KINDS:
        raise SettingError("components", f"List from 1 to {_MOST_KINDS} kinds of component.")
    settings, seen = [], set()
    for name in template.components:
        count, failure, repair = parameter_names(name)
        if not name.strip() or name_fault(count):
            raise SettingError(
                "components", f"A component needs a name in letters and digits, not {quoted(name)}."
            )
        if key_of(count).lower() in seen:
            raise SettingError("components", f"Two components are called {quoted(name)}.")
        seen.add(key_of(count).lower())
        settings += [
            Setting(count, f"How many: {name}", "1", "count"),
            Setting(failure, f"Failure rate of one {name}", "1e-3", "rate"),
            Setting(repair, f"Repair rate of one {name}", "0.1", "rate", off=0, usually_on=True),
        ]
    crews = Setting("M", "Repair crews", "1", "count", least=0)
    return [*settings, crews, Setting("beta", "Common-cause share", "0", "probability", off=0)]


def _totals(counts: Counts, template: Template) -> dict[str, int]:
    return {name: counts[parameter_names(name)[0]] for name in template.components}


def _combinations(counts: Counts, template: Template) -> int:
    totals = _totals(counts, template)
    is_up(template.rule, {name: np.array(total) for name, total in totals.items()}, totals)
    return math.prod(total + 1 for total in totals.values())


def _size(counts: Counts, template: Template) -> int:
    size = _combinations(counts, template)
    return len(_build(counts, template).names) if template.halts and size <= limits.STATES else size


def _build(counts: Counts, template: Template) -> Blueprint:
    whole = _every_combination(counts, template)
    return _halting(whole) if template.halts else whole


def _halting(whole: Blueprint) -> Blueprint:
    """Nothing fails in a down state. The states that then cannot be reached are left out."""
    columns = [
        Family(source, target, multiple * ((target < source) | whole.up[source]), expression)
        for source, target, multiple, expression in whole.columns()
    ]
    reached, count = np.arange(len(whole.up)) == 0, 0
    while count < (count := int(reached.sum())):
        for source, target, multiple, _ in columns:
            reached[target[reached[source] & (multiple > 0)]] = True
    number, kept = np.cumsum(reached) - 1, np.flatnonzero(reached)
    families = [
        Family(number[source], number[target], multiple * reached[source], expression)
        for source, target, multiple, expression in columns
    ]
    return Blueprint(
        Computed(len(kept), partial(_among, whole.names, kept)), whole.up[kept], families
    )


def _among(names: Sequence[str], kept: Indices, state: int) -> str:
    return names[int(kept[state])]


def _every_combination(counts: Counts, template: Template) -> Blueprint:
    totals = _totals(counts, template)
    states = np.arange(_combinations(counts, template), dtype=np.int32)
    idle, stride = np.full(len(states), min(counts["M"], 2**30), np.int32), 1
    families, working, strides = [], {}, {}
    # Crews go to the components in the order listed, and leave a later one for an earlier one.
    for name, total in totals.items():
        _, failure, repair = parameter_names(name)
        failed = states // stride % (total + 1)
        left = working[name] = total - failed
        shared = (left > 1) * counts["beta"]
        busy = np.minimum(failed, idle) * counts.get(repair, 1)  # no crew waits on a lost unit
        families += [
            Family(states, states + stride, left * (shared == 0), failure),
            Family(states, states - stride, busy, repair),
        ]
        if counts["beta"]:
            families += [
                Family(states, states + stride, left * shared, f"(1 - beta) {failure}"),
                Family(states, states + stride * left, shared, f"beta {failure}"),
            ]
        idle, strides[name], stride = idle - busy, stride, stride * (total + 1)
    return Blueprint(
        Computed(len(states), _Namer(totals, strides)),
        is_up(template.rule, working, totals),
        families,
    )


def _left_out(counts: Counts, template: Template) -> list[tuple[str, str]]:
    totals = _totals(counts, template)
    shape = [total + 1 for total in totals.values()]
    working = dict(zip(totals, np.indices(shape, np.int32), strict=True))
    up = is_up(template.rule, working, totals)
    return [
        (
            parameter_names(name)[0],
            f"The up rule leaves out {quoted(name)}: whether the system is up never depends on it.",
        )
        for axis, name in enumerate(totals)
        if (up == up.take([0], axis)).all()
    ]


class _Namer:
    """A class, and not a closure, so that a solution's names can be sent between processes."""

    def __init__(self, totals: dict[str, int], strides: dict[str, int]) -> None:
        self.totals, self.strides = totals, strides

    def __call__(self, state: int) -> str:
        failed = {
            name: state // self.strides[name] % (total + 1) for name, total in self.totals.items()
        }
        parts = [
            f"{n} {name}" if self.totals[name] > 1 else name for name, n in failed.items() if n
        ]
        return f"{', '.join(parts)} failed" if parts else "All working"


COMPONENTS = Recipe(
    "components",
    "From components",
    "List the components in the order in which crews attend to them, and say when the system is "
    "up.",
    _settings,
    _size,
    _build,
    remarks=_left_out,
)
