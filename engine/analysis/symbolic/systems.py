"""The working for a system: each block's availability, and then each group's formula."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import NamedTuple, assert_never

import networkx as nx
import numpy as np

from engine.analysis.symbolic import path_sets
from engine.analysis.symbolic.lines import Line, Section
from engine.analysis.symbolic.path_sets import Formula, Paths
from engine.building.systems import SystemBuilder
from engine.core.errors import NoAnswerError, listed
from engine.expressions.printing import Latex, Unicode, latex_text
from engine.measures import number_format
from engine.model.document import IN, OUT, Block, Group
from engine.model.kinds import BlockKind, GateKind
from engine.model.parts import beneath
from engine.processes.system.components import Fixed
from engine.processes.system.process import System

# Beyond these, the working would be too long to read.
_MOST_PARTS, _MOST_UNITS, _LONGEST = 80, 14, 120
_MOST_UNLIKE_VOTERS, _MOST_PATHS_LISTED, _MOST_ROUTES = 5, 12, 2000


class Both(NamedTuple):
    text: str
    latex: str


def _put(pattern: str, *terms: Both, latex: str | None = None) -> Both:
    in_latex = pattern.replace("−", "-").replace("·", r"\,") if latex is None else latex
    return Both(
        pattern.format(*(t.text for t in terms)), in_latex.format(*(t.latex for t in terms))
    )


def _joined(separator: str, terms: Sequence[Both]) -> Both:
    return _put(separator.join(["{}"] * len(terms)), *terms)


def _paths_through(network: Group, members: Mapping[str, list[Paths]]) -> Paths:
    routes = list(islice(nx.all_simple_paths(nx.DiGraph(network.links), IN, OUT), _MOST_ROUTES))
    if len(routes) == _MOST_ROUTES:
        raise NoAnswerError("it has too many paths")
    stages = ([path_sets.in_parallel(members[m]) for m in route[1:-1]] for route in routes)
    return path_sets.in_parallel(map(path_sets.in_series, stages))


def _power(term: Both, exponent: int) -> Both:
    return (
        term if exponent == 1 else _put(f"{{}}^{exponent}", term, latex=f"{{}}^{{{{{exponent}}}}}")
    )


class SystemWorking:
    def __init__(self, builder: SystemBuilder) -> None:
        self.builder, self.model, self.structure = builder, builder.model, builder.structure
        self.system = system = builder.system()
        wearing = [c.lasting for c in system.distinct if not isinstance(c, Fixed)]
        self.letter = "R" if wearing and all(wearing) else "A"
        changes = any(wearing) or bool(system.periods)
        self.time = (system.mission_time or system.longest_wait) if changes else None
        self.has_values = bool(self.time) or not changes
        self.uses = Counter(
            m for p in self.structure.parts if isinstance(p, Group) for m in p.members
        )

    def sections(self) -> list[Section]:
        if len(self.structure.parts) > _MOST_PARTS:
            return [
                Section(
                    "Formulas",
                    [
                        Line(
                            f"With over {_MOST_PARTS} blocks and groups, the formulas are too "
                            "many to be useful."
                        )
                    ],
                )
            ]
        meaning = (
            "has not failed by a given time" if self.letter == "R" else "works at a given time"
        )
        when = (
            f"at {number_format.duration(self.time, self.model.time_unit)}"
            if self.time
            else "for the long run"
        )
        values = (
            "Give a mission time to see values."
            if not self.has_values
            else f"The values are {when}."
        )
        lines = [Line(f"{self.letter} is the chance that a part {meaning}. {values}")]
        if self.system.cycle_length:
            lines.append(
                Line("With tests the formulas hold at each instant, and not for averages.")
            )
        return [Section("Blocks", [*lines, *self._blocks()]), *self._groups(self.structure.top)]

    def _symbol(self, name: str) -> Both:
        return Both(f"{self.letter}[{name}]", rf"{self.letter}_{{\text{{{latex_text(name)}}}}}")

    def _equation(self, name: str, gate: int | None, *sides: Both) -> Line:
        terms = [self._symbol(name), *sides]
        if gate is not None and (chances := self._chances(gate)):
            down, up = chances
            shown = number_format.probability(up, down)
            terms.append(
                Both(
                    shown,
                    rf"\text{{{shown}}}"
                    if "×" not in shown
                    else Latex().write(f"{up:.6g}", frozenset()),
                )
            )
        return Line(*_joined(" = ", terms))

    def _chances(self, gate: int) -> tuple[float, float] | None:
        """Of down and up."""
        if not self.has_values:
            return None
        part = System(self.builder.circuit.gates, gate, self.system.events, self.model.time_unit)
        try:
            if self.time:
                down, up, _ = part.status(np.array([self.time]))
                return float(down[0]), float(up[0])
            return part.steady_state().unavailability, part.steady_state().availability
        except NoAnswerError:
            return None

    def _expression(self, text: str) -> Both:
        keys = self.model.parameter_keys
        return Both(Unicode().write(text, keys), Latex().write(text, keys))

    def _blocks(self) -> Iterator[Line]:
        first = {event.owner: n for n, event in reversed(list(enumerate(self.system.events)))}
        for name in reversed(first):
            block = self.model.part_named.get(name)
            sides = self._closed_form(block) if isinstance(block, Block) else []
            if sides or self.has_values:
                yield self._equation(name, self.builder.circuit.event(first[name]), *sides)
        for cause in self.model.common_causes:
            yield Line(
                f"For {listed(cause.blocks)}, this is the share 1 − β of the failures. "
                f"{cause.name} has the rest."
            )

    def _closed_form(self, block: Block) -> list[Both]:
        """Of its availability, if it has a short one."""
        if block.name in self.builder.causes:
            return []
        failure, repair = f"({block.failure_rate})", f"({block.repair_rate})"
        match block.kind:
            case BlockKind.PROBABILITY:
                return [self._expression(f"1 - ({block.probability})")]
            case BlockKind.RATES if block.repair_rate and not self.time:
                return [self._expression(f"{repair}/({failure} + {repair})")]
            case BlockKind.RATES if not block.repair_rate and not self.model.has_durations:
                return [_put("exp(−{}·t)", self._expression(failure), latex=r"e^{{-({})\,t}}")]
            case BlockKind.RATES | BlockKind.TESTED | BlockKind.LIFETIME | BlockKind.SHEET:
                return []
            case _:
                assert_never(block.kind)

    def _stands_alone(self, name: str) -> bool:
        """Is nothing within it used outside it?"""
        inside = beneath(self.model, name)
        within = Counter(m for g in self.model.groups if g.name in inside for m in g.members)
        causes = [set(c.blocks) for c in self.model.common_causes if inside & set(c.blocks)]
        return all(within[n] == self.uses[n] for n in inside - {name}) and all(
            c <= inside - {name} for c in causes
        )

    def _groups(self, name: str) -> Iterator[Section]:
        if not isinstance(group := self.model.part_named[name], Group):
            return
        gate, inner = self.builder.failed[name][0], dict[str, None]()
        try:
            independent = all(self._stands_alone(m) and self.uses[m] == 1 for m in group.members)
            if independent and (plain := self._plain(group)):
                inner = dict.fromkeys(group.members)
                rule, formula = plain
                lines = [Line(rule), self._equation(name, gate, formula)]
            else:
                lines = list(self._factored(name, gate, self._paths(name, inner, whole=True)))
        except NoAnswerError as error:
            lines = [
                Line(f"No formula is shown, because {error}. A decision diagram gives the value."),
                self._equation(name, gate),
            ]
        for member in inner:
            yield from self._groups(member)
        yield Section(name, lines)

    def _plain(self, group: Group) -> tuple[str, Both] | None:
        """The rule and the formula for independent members. None where paths are needed."""
        terms = [(self._symbol(m), self.structure.copies.get(m, 1)) for m in group.members]
        first, last = terms[0][0], terms[-1][0]
        match group.logic:
            case GateKind.SERIES | GateKind.PARALLEL | GateKind.VOTE:
                return self._vote(terms, self.structure.needed[group.name])
            case GateKind.NOT:
                return "It works when its member has failed.", _put("1 − {}", first)
            case GateKind.XOR:
                formula = _put("{0}·{1} + (1 − {0})(1 − {1})", first, last)
                return "It works when both work or both have failed.", formula
            case GateKind.NETWORK:
                return None
            case _:
                assert_never(group.logic)

    def _vote(self, terms: Sequence[tuple[Both, int]], needed: int) -> tuple[str, Both]:
        """Each of `terms` is a member's symbol, and its number of copies."""
        size = sum(copies for _, copies in terms)
        if needed == size:
            return "In series: all must work.", _joined("·", [_power(*term) for term in terms])
        if needed == 1:
            failing = _joined("", [_power(_put("(1 − {})", a), n) for a, n in terms])
            return "In parallel: it fails only when all have.", _put("1 − {}", failing)
        rule = f"{needed} of {size}: a term for each way in which enough of them work."
        if len(terms) == 1:
            text = f"Σ C({size}, i)·{{0}}^i·(1 − {{0}})^({size} − i), for i from {needed} to {size}"
            a = terms[0][0]
            limits = rf"\sum_{{i={needed}}}^{{{size}}} \binom{{{size}}}{{i}}"
            latex = f"{limits} {a.latex}^i (1 - {a.latex})^{{{size}-i}}"
            return rule, Both(text.format(a.text), latex)
        if size > _MOST_UNLIKE_VOTERS:
            raise NoAnswerError("it has too many terms")
        each = [symbol for symbol, copies in terms for _ in range(copies)]
        ways = (way for way in product((True, False), repeat=size) if sum(way) >= needed)
        products = (
            [a if works else _put("(1 − {})", a) for a, works in zip(each, way, strict=True)]
            for way in ways
        )
        return rule, _joined(" + ", [_joined("·", factors) for factors in products])

    def _copies(self, name: str, inner: dict[str, None]) -> list[Paths]:
        if isinstance(self.model.part_named[name], Group):
            return [self._paths(name, inner)]
        count, cause = self.structure.copies.get(name, 1), self.builder.causes.get(name)
        if count > _MOST_UNITS:
            raise NoAnswerError("it has too many units that depend on each other")
        units = [f"{name} #{n}" for n in range(1, count + 1)] if count > 1 else [name]
        return [frozenset([frozenset([unit, cause.name] if cause else [unit])]) for unit in units]

    def _paths(self, name: str, inner: dict[str, None], whole: bool = False) -> Paths:
        """`inner` collects the groups that count as one unit here."""
        group = self.model.part_named[name]
        assert isinstance(group, Group)
        if not whole and self._stands_alone(name):
            inner[name] = None
            return frozenset([frozenset([name])])
        members = {member: self._copies(member, inner) for member in group.members}
        match group.logic:
            case GateKind.SERIES | GateKind.PARALLEL | GateKind.VOTE:
                copies = [copy for own in members.values() for copy in own]
                return path_sets.voting(self.structure.needed[name], copies)
            case GateKind.NOT | GateKind.XOR:
                raise NoAnswerError("it has a NOT or an XOR over a repeated unit")
            case GateKind.NETWORK:
                return _paths_through(group, members)
            case _:
                assert_never(group.logic)

    def _factored(self, name: str, gate: int, paths: Paths) -> Iterator[Line]:
        if (
            len(frozenset().union(*paths)) > _MOST_UNITS
            or (formula := path_sets.formula_of(paths)).length > _LONGEST
        ):
            raise NoAnswerError("it would be too long")
        if len(paths) <= _MOST_PATHS_LISTED:
            routes = sorted(sorted(path) for path in paths)
            yield Line(f"Its minimal paths are {'; '.join(', '.join(route) for route in routes)}.")
        if formula.kind != "pivot":
            yield self._equation(name, gate, self._written(formula))
            return
        yield Line(f"It is neither series nor parallel, so it is factored on {formula.unit}.")
        cases = [f"{formula.unit} works", f"{formula.unit} failed"]
        for case, term in zip(cases, formula.terms, strict=True):
            yield self._equation(f"given {case}", None, self._written(term))
        given = (self._symbol(f"given {case}") for case in cases)
        yield self._equation(
            name, gate, _put("{0}·{1} + (1 − {0})·{2}", self._symbol(formula.unit), *given)
        )

    def _written(self, formula: Formula, factor: bool = False) -> Both:
        """A sum that is a `factor` gets brackets."""
        if formula.kind == "unit":
            return self._symbol(re.sub(" #[0-9]+$", "", formula.unit))
        if not formula.terms:
            return _put("1" if formula.kind == "series" else "0")
        factors = [self._written(term, True) for term in formula.terms]
        if formula.kind == "series":
            return _joined("·", factors)
        if formula.kind == "parallel":
            whole = _put("1 − {}", _joined("", [_put("(1 − {})", factor) for factor in factors]))
        else:
            whole = _put(
                "{0}·{1} + (1 − {0})·{2}", self._written(Formula("unit", formula.unit)), *factors
            )
        return _put("[{}]", whole) if factor else whole
