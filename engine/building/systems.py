"""From a system's blocks and groups to its events and its circuit."""

from collections import Counter
from collections.abc import Callable, Hashable
from decimal import Decimal
from typing import assert_never, cast

from engine.building.references import SheetSolver
from engine.core.errors import ModelError, did_you_mean, listed, quoted
from engine.core.memo import remembered
from engine.expressions.exact import CONTEXT
from engine.expressions.names import key_of
from engine.expressions.varying import Varying
from engine.model import edits, sheets
from engine.model.activities import (
    parameters_beneath,
    require_one_clock,
    require_set_time,
    with_durations_beneath,
)
from engine.model.document import IN, OUT, Block, CommonCause, Group, Model
from engine.model.evaluation import Evaluation
from engine.model.kinds import BlockKind, GateKind
from engine.model.scope import Role
from engine.model.structure import Structure
from engine.model.uses import BLOCK_PURPOSES
from engine.numerics.bdd.circuit import FALSE, TRUE, Circuit
from engine.processes.narrowing import with_states
from engine.processes.process import Process
from engine.processes.system.components import (
    Component,
    Fixed,
    Repairable,
    Tested,
    TestedAndRepaired,
    Worn,
)
from engine.processes.system.process import Event, Subsystem, System
from engine.processes.system.submodels import Submodel

_SOURCES = ("failure_rate", "lifetime", "probability", "sheet")
_GOES_WITH = {
    "repair_rate": ("failure_rate", "lifetime"),
    "test_interval": ("failure_rate",),
    "first_test": ("test_interval",),
    "parameters": ("sheet",),
    "house": ("probability",),
}
_WHOLE = Decimal(1)


_DEPENDENCE_KEYS = (
    "standby", "dormancy", "start_failure", "load_exponent", "in_order", "crews", "triggers",
    "halts",
)  # fmt: skip


def _words(key: str) -> str:
    return key.replace("_", " ")


def _require_independence(model: Model) -> None:
    """Other unknown keys only get a remark, but these are known to change the answer."""
    owners: list[Block | Group | Model] = [*model.blocks, *model.groups, model]
    for owner in owners:
        for key in _DEPENDENCE_KEYS:
            if owner.extra.get(key):
                place = "The system" if isinstance(owner, Model) else owner.place
                raise ModelError(
                    f"{place} has {quoted(key)}, but the blocks of a system are independent. Draw "
                    "blocks that depend on each other as a chain, and use its sheet as a block."
                )


def _on_unknown_keys(model: Model) -> list[str]:
    """Such as a test coverage, which a reader of the file would take to count."""
    keys = {
        key: block for block in model.blocks for key in block.extra if key not in _DEPENDENCE_KEYS
    }
    return [
        f"{block.place}: {quoted(key)} is not known, and has no effect."
        for key, block in keys.items()
    ]


def _on_namesakes(model: Model) -> list[str]:
    """Within a sheet one name is one unit, so the same might be expected across sheets."""
    used = {block.sheet for block in model.blocks}
    inner = [sheet for sheet in model.sheets if sheets.label(sheet) in used]
    counts = Counter(block.name for sheet in (model, *inner) for block in sheet.blocks)
    if not inner or not (names := [name for name, count in counts.items() if count > 1]):
        return []
    return [
        f"Several sheets have a block called {listed(names, 6)}. They are separate units, which "
        "fail independently. A unit that they share belongs on this sheet alone."
    ]


class SystemBuilder:
    """What is wrong goes to the evaluation's problems. `system` is complete only if nothing is."""

    def __init__(
        self, evaluation: Evaluation, solver: SheetSolver, renewal: Callable[[Block], Process]
    ) -> None:
        self.evaluation, self.solver, self.renewal = evaluation, solver, renewal
        self.model, self.scope = evaluation.model, evaluation.scope
        self.structure = structure = Structure(self.model, self.scope)
        self.circuit, self.events = Circuit(), list[Event]()
        self.failed: dict[str, list[int]] = {}  # by part: a gate for each of its copies
        self.causes: dict[str, CommonCause] = {}
        self.common: dict[str, int] = {}  # by cause: its gate
        self._number_of_cause: dict[str, int] = {}  # its place among the events
        for cause in self.model.common_causes:
            with structure.reporting(cause):
                self._check_cause(cause)
        order = {block.name: index for index, block in enumerate(self.model.blocks)}
        for block in sorted(
            (p for p in structure.parts if isinstance(p, Block)), key=lambda b: order[b.name]
        ):
            with structure.reporting(block):
                self.failed[block.name] = self._block(block)
        evaluation.problems += structure.problems
        evaluation.remarks += [*_on_namesakes(self.model), *_on_unknown_keys(self.model)]
        for group in structure.parts if not evaluation.errors else ():
            if isinstance(group, Group):
                self.failed[group.name] = [self._group(group)]

    def system(self) -> System:
        _require_independence(self.model)
        self.evaluation.require_valid()
        if self.model.is_empty:
            raise ModelError("The system has no blocks yet.")
        root = self.circuit.any_of(self.failed[self.structure.top])
        system = System(self.circuit.gates, root, self.events, self.model.time_unit)
        system.mission_time = self.evaluation.mission_time
        system.warnings = list(dict.fromkeys(self.evaluation.warnings))
        return system

    def _event(self, name: str, owner: str, component: Component) -> int:
        self.events.append(Event(name, owner, component))
        return self.circuit.event(len(self.events) - 1)

    def _group(self, group: Group) -> int:
        circuit = self.circuit
        inputs = [gate for name in group.members for gate in self.failed[name]]
        match group.logic:
            case GateKind.SERIES | GateKind.PARALLEL | GateKind.VOTE:
                must_fail = len(inputs) - self.structure.needed[group.name] + 1
                return circuit.at_least_with_causes(must_fail, inputs, set(self.common.values()))
            case GateKind.NOT:
                return circuit.negation(*inputs)
            case GateKind.XOR:
                return circuit.either(*inputs)
            case GateKind.NETWORK:
                nodes = {name: circuit.all_of(self.failed[name]) for name in group.members}
                return circuit.cut_off(group.links, nodes, (IN, OUT))
            case _:
                assert_never(group.logic)

    def _check_cause(self, cause: CommonCause) -> None:
        self.scope.number(cause.beta, "probability", f"{cause.place}, beta")
        if cause.name in self.model.part_named or cause.name in (
            c.name for c in self.causes.values()
        ):
            raise ModelError(f"{cause.place}: something else has that name.")
        blocks = [self.model.part_named.get(name) for name in cause.blocks]
        for name, block in zip(cause.blocks, blocks, strict=True):
            if not isinstance(block, Block):
                raise ModelError(f"{cause.place}: there is no block {quoted(name)}.")
            if block.sheet or block.house or (block.lifetime and block.repair_rate):
                raise ModelError(
                    f"{cause.place}: {quoted(name)} has no one rate to share. Put the cause in a "
                    "sheet."
                )
            if name in self.causes:
                raise ModelError(f"{cause.place}: {quoted(name)} is in a common cause already.")
            self.causes[name] = cause
        members = [block for block in blocks if isinstance(block, Block)]
        if len({self._component(block, _WHOLE).key for block in members}) > 1:
            raise ModelError(
                f"{cause.place}: its blocks must have the same data, tests included, since the "
                "common failure is found and repaired as they are."
            )
        if sum(self.structure.copies.get(name, 1) for name in cause.blocks) < 2:
            if not any(block.count.strip() for block in members):
                raise ModelError(f"{cause.place} needs two or more blocks.")
            del self.causes[members[0].name]  # as a study of the count passes through 1
            self.evaluation.remarks.append(f"{cause.place} has one unit, and so no effect.")

    def _block(self, block: Block) -> list[int]:
        copies, cause = self.structure.copies.get(block.name, 1), self.causes.get(block.name)
        beta = self.scope.value(cause.beta) if cause else Decimal(0)
        own = self._component(block, CONTEXT.subtract(1, beta))
        if block.house:
            if not isinstance(own, Fixed) or own.down not in (0, 1):
                raise ModelError(f"{block.place}: a house event has the probability 0 or 1.")
            return [TRUE if own.down else FALSE] * copies
        names = [f"{block.name} #{n}" for n in range(1, copies + 1)] if copies > 1 else [block.name]
        first = len(self.events)
        gates = [self._event(name, block.name, own) for name in names]
        if not cause:
            return gates
        if cause.name not in self.common:
            self._number_of_cause[cause.name] = len(self.events)
            shared = self._component(block, beta)
            self.common[cause.name] = self._event(cause.name, cause.name, shared)
        shared_event = self._number_of_cause[cause.name]
        for number in range(first, first + copies):
            self.events[number] = self.events[number]._replace(cause=shared_event)
        return [self.circuit.any_of([gate, self.common[cause.name]]) for gate in gates]

    def _number(self, block: Block, key: str) -> float:
        text, role = getattr(block, key), cast(Role, BLOCK_PURPOSES[key])
        if "test" in key:
            require_set_time(self.model, text, f"{block.place}, {_words(key)}")
        return (
            self.scope.number(text, role, f"{block.place}, {_words(key)}") if text.strip() else 0.0
        )

    def _component(self, block: Block, share: Decimal) -> Component:
        """With that share of its failures."""
        given = [key for key in _SOURCES if getattr(block, key).strip()]
        if len(given) != 1:
            found = f", and has a {' and a '.join(map(_words, given))}" if given else ""
            raise ModelError(
                f"{block.place}: it needs one of a failure rate, a lifetime, a probability and a "
                f"sheet{found}."
            )
        for key, needed in _GOES_WITH.items():
            if getattr(block, key) and not any(getattr(block, other) for other in needed):
                raise ModelError(
                    f"{block.place}: its {_words(key)} would have no effect without a "
                    f"{' or a '.join(map(_words, needed))}."
                )
        match block.kind:
            case BlockKind.SHEET:
                return self._sheet(block)
            case BlockKind.PROBABILITY:
                self._number(block, "probability")
                down = CONTEXT.multiply(self.scope.value(block.probability), share)
                return Fixed(float(down), float(CONTEXT.subtract(1, down)))
            case BlockKind.LIFETIME:
                return self._worn(block, float(share))
            case BlockKind.RATES | BlockKind.TESTED:
                if with_durations_beneath(self.model, [block.failure_rate, block.repair_rate]):
                    return self._with_durations(block, share)
                return self._with_rates(block, float(share))
            case _:
                assert_never(block.kind)

    def _with_durations(self, block: Block, share: Decimal) -> Component:
        if block.test_interval or share != 1:
            raise ModelError(
                f"{block.place}: a duration cannot be combined with tests or a common cause."
            )
        return self._renewed(block, object())

    def _with_rates(self, block: Block, share: float) -> Component:
        failure, repair = (
            share * self._number(block, "failure_rate"),
            self._number(block, "repair_rate"),
        )
        interval = self._number(block, "test_interval")
        if block.test_interval.strip() and not interval:
            raise ModelError(f"{block.place}: the test interval must be more than 0.")
        first = self._number(block, "first_test") or interval
        if not failure:
            return Fixed(0.0, 1.0)
        if interval and block.repair_rate.strip() and not repair:
            self.evaluation.remarks.append(
                f"{block.place} has a repair rate of 0, so its tests mend nothing. For a repair "
                "that takes no time, leave the repair rate empty."
            )
            return Repairable(failure, repair)
        if not interval:
            return Repairable(failure, repair)
        return (
            TestedAndRepaired(failure, repair, first, interval)
            if repair
            else Tested(failure, first, interval)
        )

    def _worn(self, block: Block, share: float) -> Component:
        from engine.lifetimes.rates import AgeingRate  # loads scipy

        names, laws = [lifetime.name for lifetime in self.model.lifetimes], self.evaluation.laws
        if key_of(block.lifetime) not in laws:
            cause = (
                "is at fault" if key_of(block.lifetime) in map(key_of, names) else "does not exist"
            )
            raise ModelError(
                f"{block.place}: the lifetime {quoted(block.lifetime)} "
                f"{cause}.{did_you_mean(block.lifetime, names)}"
            )
        law = laws[key_of(block.lifetime)]
        if self._number(block, "repair_rate"):
            key = repr(law), self._number(block, "repair_rate"), block.repair_rate
            return self._renewed(block, key)
        rate = self.scope.value_or_function(f"{share!r} * hazard({block.lifetime})", "rate")
        return (
            Worn(law, AgeingRate(rate, laws), share)
            if isinstance(rate, Varying) and share
            else Fixed(0.0, 1.0)
        )

    def _renewed(self, block: Block, key: Hashable) -> Component:
        for what, rate in (("failure", block.failure_rate), ("repair", block.repair_rate)):
            if rate.strip():
                require_one_clock(self.model, rate, f"{block.place}, {what} rate")
        process = self.renewal(block)
        if reason := process.why_not_a_block():
            raise ModelError(f"{block.place}: it cannot be a block, because {reason}.")
        return Submodel(process, key)

    def _value_for_sheet(self, block: Block, name: str, text: str) -> str:
        """It means what it means here, on this sheet. A duration goes by name, to keep its law."""
        number = self.scope.number(text, "number", place := f"{block.place}, {name}")
        timed = [p for p in with_durations_beneath(self.model, [text]) if p.key != key_of(name)]
        if not timed:
            self._remark_on_lost_durations(block, name, text)
            return repr(number) if edits.names_in([text], self.model.parameter_keys) else text
        if key_of(text.strip()) not in self.model.parameter_keys:
            require_one_clock(self.model, text, place)
        beneath = parameters_beneath(self.model, [text])
        if changed := [other for other in block.parameters if key_of(other) in beneath]:
            raise ModelError(
                f"{place}: {quoted(timed[0].name)} has a duration, which cannot be passed to a "
                f"sheet along with a new value of {listed(changed)}, since it depends on that."
            )
        return text

    def _remark_on_lost_durations(self, block: Block, name: str, text: str) -> None:
        """A parameter keeps its own law, but not that of one by which it was defined."""
        beneath = with_durations_beneath(self.model, [name])
        if lost := [parameter.name for parameter in beneath if parameter.key != key_of(name)]:
            self.evaluation.remarks.append(
                f"{block.place}: with {name} = {text}, the duration of {listed(lost)} no longer "
                f"applies there. To keep it, set {listed(lost)} instead."
            )

    def _overruled(self, block: Block) -> list[str]:
        """A phase's own value for a parameter comes before the block's."""
        own = {key_of(name): name for name in block.parameters}
        return [
            f"{phase.place} sets {own[key]} itself, so the value that {quoted(block.name)} gives "
            "it has no effect then."
            for phase in sheets.find(self.model, block.sheet).phases
            for name, text in phase.parameters.items()
            if (key := key_of(name)) in own
            and key not in edits.names_in([text], self.model.parameter_keys)
        ]

    def _sheet(self, block: Block) -> Component:
        values = {
            name: self._value_for_sheet(block, name, text)
            for name, text in block.parameters.items()
        }
        try:
            process, key = self.solver(block.sheet, values)
        except ModelError as error:
            raise ModelError(f"{block.place}: {error}") from None
        if reason := process.why_not_a_block():
            raise ModelError(
                f"{block.place}: sheet {quoted(block.sheet)} cannot be a block, because {reason}."
            )
        notes = [
            *process.warnings,
            *(["Its rewards are no part of the system's results."] if process.reward_names else []),
        ]
        notes += self._overruled(block)
        if reason := process.why_it_never_fails():
            notes.append(f"It never fails, because {reason}.")
        self.evaluation.remarks += [f"Sheet {quoted(block.sheet)}: {note}" for note in notes]
        if states := with_states(process):
            return Submodel(remembered(states, "as a block", states.as_block), key)
        assert isinstance(process, System)
        return Subsystem(process, key)
