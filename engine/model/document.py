"""The model as the user wrote it. Values are expressions, kept as typed."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

from engine.core.errors import quoted
from engine.expressions.names import key_of
from engine.model.kinds import BlockKind, Family, GateKind, Kind, gate_kind, sheet_kind

Status = Literal["up", "degraded", "down"]
Position = tuple[float, float]

KINDS: tuple[Kind, ...] = ("continuous", "discrete")
STATUSES: tuple[Status, ...] = ("up", "degraded", "down")
IN, OUT = "in", "out"  # the ends of a network


def new_id() -> int:
    # Random, so that items made in different processes do not collide.
    return int.from_bytes(os.urandom(8)) >> 2


@dataclass(frozen=True, kw_only=True)
class Item:
    """`id` follows an item through edits and is not saved; `extra` keeps a file's unknown keys."""

    id: int = field(default_factory=new_id, compare=False, repr=False)
    extra: Mapping[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Uncertainty(Item):
    """The distribution of a parameter that is not known exactly."""

    distribution: str
    values: Mapping[str, str]


@dataclass(frozen=True)
class DurationLaw(Item):
    """How long the activity of a rate parameter lasts, given that its mean is 1 over that rate.

    `distribution` is "fixed", "weibull", "gamma", "lognormal" or "uniform". `spread` is the shape,
    the sigma, or the half-width over the mean.
    """

    distribution: str
    spread: str = ""


@dataclass(frozen=True)
class Parameter(Item):
    """A named expression that other expressions can use."""

    name: str
    value: str
    description: str = ""
    uncertainty: Uncertainty | None = None
    duration: DurationLaw | None = None

    @property
    def key(self) -> str:
        return key_of(self.name)

    @property
    def place(self) -> str:
        return f"Parameter {quoted(self.name)}"


@dataclass(frozen=True)
class State(Item):
    """`initial` is its probability at time 0, and `rewards` are earned in each unit of time."""

    name: str
    status: Status = "up"
    initial: str | None = None
    rewards: Mapping[str, str] = field(default_factory=dict)
    position: Position | None = None
    fill: str = ""  # a colour such as "#009e73", in place of its status's
    size: Position | None = None  # the least width and height

    @property
    def place(self) -> str:
        return f"State {quoted(self.name)}"


@dataclass(frozen=True)
class Transition(Item):
    """An arrow. In a discrete model `rate` holds the probability per step.

    `bend` is how far its middle lies to the left of the straight line, or for a self-loop the
    direction in degrees; None leaves the choice to the router.
    """

    source: str
    target: str
    rate: str
    rewards: Mapping[str, str] = field(default_factory=dict)
    bend: float | None = None
    label_at: Position | None = None  # from the middle of the arrow; None leaves it to the router

    @property
    def place(self) -> str:
        return f"Arrow {quoted(self.source)} → {quoted(self.target)}"


@dataclass(frozen=True)
class Note(Item):
    """Text on the diagram."""

    text: str
    position: Position = (0.0, 0.0)
    width: float = 260.0


@dataclass(frozen=True)
class Lifetime(Item):
    """The distribution of a component's life, whose hazard a rate can use."""

    name: str
    distribution: str
    values: Mapping[str, str]

    @property
    def place(self) -> str:
        return f"Lifetime {quoted(self.name)}"


@dataclass(frozen=True)
class Jump(Item):
    """A move that happens, with that probability, at the end of a phase."""

    source: str
    target: str
    probability: str = "1"


@dataclass(frozen=True)
class Phase(Item):
    """`parameters` overrides values while it lasts, and `jumps` all happen at its end."""

    name: str
    duration: str
    parameters: Mapping[str, str] = field(default_factory=dict)
    jumps: tuple[Jump, ...] = ()

    @property
    def place(self) -> str:
        return f"Phase {quoted(self.name)}"


@dataclass(frozen=True)
class Study(Item):
    """A saved sweep. An empty `count` means steps of 1; `family` names a second parameter."""

    name: str
    parameter: str
    start: str
    stop: str
    measure: str
    count: str = ""
    logarithmic: bool = False
    at: str = ""
    family: str = ""
    family_values: tuple[str, ...] = ()
    best: str = ""  # "highest" or "lowest"; empty leaves it to the measure


@dataclass(frozen=True)
class Block(Item):
    """A part of a system, independent of every other.

    It has a `failure_rate`, a `lifetime`, a `probability` or a `sheet`, whose `parameters` it may
    change. `count` makes that many copies. A `house` block is a switch, and is in no cut set.
    """

    name: str
    failure_rate: str = ""
    repair_rate: str = ""
    count: str = ""
    test_interval: str = ""
    first_test: str = ""
    lifetime: str = ""
    probability: str = ""
    sheet: str = ""
    parameters: Mapping[str, str] = field(default_factory=dict)
    house: bool = False
    description: str = ""

    @property
    def place(self) -> str:
        return f"Block {quoted(self.name)}"

    @property
    def kind(self) -> BlockKind:
        if self.sheet.strip():
            return BlockKind.SHEET
        if self.lifetime.strip():
            return BlockKind.LIFETIME
        if self.probability.strip():
            return BlockKind.PROBABILITY
        return BlockKind.TESTED if self.test_interval.strip() else BlockKind.RATES


@dataclass(frozen=True)
class Group(Item):
    """It works when `needs` of its members do: "all", "any" or an expression.

    With "not" it works when its one member has failed, and with "xor" it fails when exactly one of
    its two has. With `links`, it works when a path of working members leads from "in" to "out".
    """

    name: str
    needs: str = "all"
    of: tuple[str, ...] = ()
    links: tuple[tuple[str, str], ...] = ()
    folded: bool = False
    description: str = ""

    @property
    def place(self) -> str:
        return f"Group {quoted(self.name)}"

    @property
    def members(self) -> tuple[str, ...]:
        linked = (name for link in self.links for name in link if name not in (IN, OUT))
        return tuple(dict.fromkeys((*self.of, *linked))) if self.links else self.of

    @property
    def logic(self) -> GateKind:
        """It equals one of "all", "any", "not", "xor", "links" and "vote"."""
        return GateKind.NETWORK if self.links else gate_kind(self.needs)


@dataclass(frozen=True)
class CommonCause(Item):
    """The share `beta` of the failures of these like blocks takes them all at once."""

    name: str
    blocks: tuple[str, ...]
    beta: str

    @property
    def place(self) -> str:
        return f"Common cause {quoted(self.name)}"


AnalysisKind = Literal["target", "sensitivity", "uncertainty", "replacement"]
ANALYSIS_KINDS: tuple[AnalysisKind, ...] = ("target", "sensitivity", "uncertainty", "replacement")


@dataclass(frozen=True)
class Analysis(Item):
    """A study other than a sweep, as it was set up. Each kind uses only some of the fields."""

    kind: AnalysisKind
    measure: str = ""
    at: str = ""
    parameter: str = ""
    start: str = ""
    stop: str = ""
    bound: str = ""  # "at_least" or "at_most"
    goal: str = ""
    samples: str = ""
    seed: str = ""
    planned_cost: str = ""
    failure_cost: str = ""


@dataclass(frozen=True)
class Report(Item):
    """Who stands behind the report, and what it holds. With `sections` None, it holds all."""

    author: str = ""
    revision: str = ""
    approval: str = ""
    sections: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Template(Item):
    """What generated the diagram. `built` holds the settings that the present states came from.

    The rest is what the user has said since, which outlives each regeneration: the status of some
    states (`marks`) and of all others (`unmarked`), the initial probabilities (`start`), and by
    setting, the new names of renamed parameters (`renamed`).
    """

    name: str
    built: Mapping[str, int] = field(default_factory=dict)
    components: tuple[str, ...] = ()
    rule: str = ""
    marks: Mapping[str, Status] = field(default_factory=dict)
    unmarked: Status | None = None
    start: Mapping[str, str] = field(default_factory=dict)
    renamed: Mapping[str, str] = field(default_factory=dict)
    halts: bool = False  # nothing more fails while the system is down


@dataclass(frozen=True)
class FileWide:
    """The fields of a `Model` that belong to its file. All the others belong to one sheet."""

    title: str = ""
    time_unit: str = "h"
    parameters: tuple[Parameter, ...] = ()
    lifetimes: tuple[Lifetime, ...] = ()
    reward_units: Mapping[str, str] = field(default_factory=dict)
    report: Report | None = None
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Model:
    """A whole document. It never changes: use `with_values` or `dataclasses.replace`.

    `notices` says what reading or changing the model did beyond what was asked. They are not
    saved, and they reach the warnings of every result that is computed from the model.
    """

    title: str = ""
    kind: Kind = "continuous"
    time_unit: str = "h"
    parameters: tuple[Parameter, ...] = ()
    states: tuple[State, ...] = ()
    transitions: tuple[Transition, ...] = ()
    notes: tuple[Note, ...] = ()
    lifetimes: tuple[Lifetime, ...] = ()
    phases: tuple[Phase, ...] = ()
    mission_time: str = ""
    studies: tuple[Study, ...] = ()
    template: Template | None = None
    extra: Mapping[str, Any] = field(default_factory=dict, repr=False)
    notices: tuple[str, ...] = field(default=(), compare=False, repr=False)
    analyses: tuple[Analysis, ...] = ()
    report: Report | None = None
    rated_at: str = ""  # the reliability of a second rated life, such as "99%"
    reward_units: Mapping[str, str] = field(default_factory=dict)  # of the amounts earned
    show_rewards: bool = False
    merge_down: bool = False  # the picture shows all down states as one
    blocks: tuple[Block, ...] = ()
    groups: tuple[Group, ...] = ()
    common_causes: tuple[CommonCause, ...] = ()
    top: str = ""
    as_tree: bool = False  # a system is drawn as a fault tree, and not as a block diagram
    sheets: tuple["Model", ...] = ()  # the others; see engine.model.sheets
    name: str = ""  # of this sheet
    sheet_number: int = field(default=0, compare=False)  # its place in the file; 0 is the main one
    safety_function: bool = False  # its user calls it one, although it may have no tests

    def with_notices(self, *notices: str) -> "Model":
        combined = tuple(dict.fromkeys((*self.notices, *notices)))
        return self if combined == self.notices else replace(self, notices=combined)

    @property
    def file_wide(self) -> FileWide:
        return FileWide(**{entry.name: getattr(self, entry.name) for entry in fields(FileWide)})

    def in_file(self, file: FileWide) -> "Model":
        """This sheet, with the title, parameters and so on of that file."""
        return replace(self, **vars(file))

    def __getstate__(self) -> dict[str, Any]:
        # Without the cached look-up tables, which would double what is sent to a worker.
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}

    @property
    def discrete(self) -> bool:
        return self.kind == "discrete"

    @property
    def family(self) -> Family:
        return sheet_kind(self.kind).family

    @property
    def is_system(self) -> bool:
        return self.family is Family.SYSTEM

    @property
    def has_durations(self) -> bool:
        return any(parameter.duration for parameter in self.parameters)

    @property
    def is_empty(self) -> bool:
        return not (self.states or self.undrawn or self.blocks or self.groups)

    @cached_property
    def part_named(self) -> Mapping[str, Block | Group]:
        parts: list[Block | Group] = [*self.blocks, *self.groups]
        return {part.name: part for part in parts}

    @property
    def rate_word(self) -> str:
        """What an arrow carries, which is also its key in files and graphs."""
        return "probability" if self.discrete else "rate"

    @cached_property
    def parameter_keys(self) -> frozenset[str]:
        return frozenset(parameter.key for parameter in self.parameters)

    @cached_property
    def items(self) -> Mapping[int, Item]:
        found = {item.id: item for group in GROUPS.values() for item in getattr(self, group)}
        return found | {jump.id: jump for phase in self.phases for jump in phase.jumps}

    @cached_property
    def state_named(self) -> Mapping[str, State]:
        return {state.name: state for state in self.states}

    @property
    def reward_names(self) -> list[str]:
        earners: list[State | Transition] = [*self.states, *self.transitions]
        return list(dict.fromkeys(name for item in earners for name in item.rewards))

    @property
    def undrawn(self) -> bool:
        """Its template gives more states than can be drawn, so it holds none."""
        return self.template is not None and bool(self.template.built) and not self.states

    @property
    def starting_states(self) -> list[State]:
        stated = [state for state in self.states if state.initial is not None]
        return [state for state in stated if state.initial != "0"] or list(self.states[:1])

    def meaning(self) -> Hashable:
        """Everything that results and problems depend on: no geometry, title or notes."""
        return (
            self.kind,
            self.time_unit,
            self.mission_time,
            self.rated_at,
            self.safety_function,
            (self.name, self.top, repr((self.blocks, self.common_causes))),
            tuple(block.id for block in self.blocks),
            tuple((g.id, g.name, g.needs, g.of, g.links) for g in self.groups),
            tuple(sheet.meaning() for sheet in self.sheets),
            tuple(self.reward_units.items()),
            repr((self.template, self.lifetimes, self.phases)),
            tuple(item.id for item in (*self.lifetimes, *self.phases)),
            tuple((p.id, p.name, p.value, repr(p.duration)) for p in self.parameters),
            tuple((s.id, s.name, s.status, s.initial, *s.rewards.items()) for s in self.states),
            tuple((t.id, t.source, t.target, t.rate, *t.rewards.items()) for t in self.transitions),
        )


GROUPS: dict[type[Item], str] = {
    Parameter: "parameters",
    State: "states",
    Transition: "transitions",
    Note: "notes",
    Lifetime: "lifetimes",
    Phase: "phases",
    Study: "studies",
    Analysis: "analyses",
    Block: "blocks",
    Group: "groups",
    CommonCause: "common_causes",
}
