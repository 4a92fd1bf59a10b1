"""Rough reliability, where the exact one of some part of a system is out of reach.

Every other part stays exact. A part whose blocks all come back fails at Vesely's rate, w/A, less
the failures that only repeat one just before. In any other part, two states stand in for each
piece that comes back. Where neither is sound, there is no estimate.
"""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from engine.core.arrays import Matrix, Vector
from engine.core.errors import NoAnswerError
from engine.core.memo import memoised
from engine.core.method import Method
from engine.measures.results import Approximation
from engine.numerics.bdd.circuit import Gate, beneath, events_of, subcircuit
from engine.numerics.bdd.modules import modules_of, simplified
from engine.numerics.quadrature import Panels
from engine.processes.as_block import Condition
from engine.processes.system.components import Component, Repairable, Tested
from engine.processes.system.evaluation import Status
from engine.processes.system.factors import Factor
from engine.processes.system.mean_life import mean_life
from engine.processes.system.parts import Part, part_of
from engine.processes.system.process import Event, System
from engine.processes.system.settling import Curve
from engine.processes.system.submodels import survival_of

# Failures to be expected of one gate's blocks while the slowest block is down. Below the first,
# repeated failures are too few to count. Above the second, they can be most of Vesely's rate.
_NO_CROWDING, _MOST_CROWDING = 0.05, 1.0
_ROUGH = 1e-5  # the tolerance of an integral that is only an estimate
_CLOSE = 1.5  # the factor by which stand-ins may miscount the failures so far
_ALIKE = 2.0  # a block is renewed if its first life is within this factor of its later ones


def _system(part: Part, unit: str) -> System:
    return System(part.gates, part.root, [Event("", "", c) for c in part.components], unit)


def _is_renewed(block: Component) -> bool:
    if block.process is None:
        return isinstance(block, Repairable | Tested) and not block.lasting
    try:
        later = block.process.steady_state().mean_up_time
    except NoAnswerError:
        return False
    if isinstance(block.process, System):
        return bool(later) and all(map(_is_renewed, block.process.plain_blocks))
    return bool(later and later / _ALIKE < block.process.mttf().value < later * _ALIKE)


def _two_states(system: System, first_failures: float = 1.0) -> Repairable:
    """With its availability, and that share of its failures."""
    result = system.steady_state()
    if not result.failure_frequency > 1e-300 or not result.unavailability:
        raise NoAnswerError("a part of it fails too seldom in the long run for a rate to be had.")
    flow = first_failures * result.failure_frequency
    return Repairable(flow / result.availability, flow / result.unavailability)


def _crowded_stand_in(part: Part, unit: str) -> System | None:
    """A renewed part with two states for each block. None if few failures are repeats."""
    alone = part_of(*simplified(part.gates, part.root), part.components)
    stand_ins = {
        key: block if isinstance(block, Repairable) else _two_states(_system(_only(block), unit))
        for key, block in {block.key: block for block in alone.components}.items()
    }
    blocks = tuple(stand_ins[block.key] for block in alone.components)
    failures = [blocks[k].failure if kind == "event" else 0.0 for kind, k, _ in alone.gates]
    busiest = max(sum(failures[member] for member in gate.inputs) for gate in alone.gates)
    crowding = busiest / min(block.repair for block in blocks)
    if crowding < _NO_CROWDING:
        return None
    plain = _system(alone._replace(components=blocks), unit)
    with suppress(NoAnswerError):
        plain.mttf()
        return plain
    if crowding < _MOST_CROWDING:
        return None
    raise NoAnswerError(
        "some blocks fail again and again while another is down, so the mean up time says little "
        "of the first failure."
    )


def _share_of_first_failures(plain: System | None) -> float:
    """The rate of the first failure, over Vesely's."""
    return 1 / (plain.mttf().value * _two_states(plain).failure) if plain else 1.0


def _veselys_rate(system: System, times: Vector) -> Matrix:
    _, up, flow = system.status(times)
    return np.divide(flow, up, out=np.zeros(len(times)), where=up > 1e-100)[None]


def _with_age(system: System) -> list[Component]:
    """The blocks that fail more often, or less, while they are new."""
    return [b for b in system.plain_blocks if b.process and not b.periods and b.process.feature]


def _only(block: Component) -> Part:
    return Part((Gate("event", 0),), (block,))


def _with_stand_ins(part: Part, unit: str, wanted: Callable[[Part], bool]) -> System:
    """For the largest renewed modules that are `wanted`."""
    gates, root = simplified(part.gates, part.root)
    renewed = {block.key: _is_renewed(block) for block in part.components}
    events = {number for number in beneath(gates, root) if gates[number].kind == "event"}
    replaced = {
        number
        for number in modules_of(gates, root) | events
        if all(renewed[part.components[event].key] for event in events_of(gates, number))
        and wanted(part_of(gates, number, part.components))
    }
    shape, sources = subcircuit(gates, root, replaced)
    pieces = [part_of(gates, source, part.components) for source in sources]
    stand_ins = {
        key: _two_states(
            _system(piece, unit), _share_of_first_failures(_crowded_stand_in(piece, unit))
        )
        for key, piece in {
            p.key: p for p, s in zip(pieces, sources, strict=True) if s in replaced
        }.items()
    }
    blocks = tuple(stand_ins.get(piece.key, piece.components[0]) for piece in pieces)
    return _system(Part(shape, blocks), unit)


class _Estimate:
    """Of one part. `share` of Vesely's failures count, unless there are `stand_ins`."""

    def __init__(self, part: Part, unit: str) -> None:
        self.system, self.share, self.refusal = _system(part, unit), 1.0, ""
        self.stand_ins: System | None = None
        self.plain: System | None = None
        try:
            if all(map(_is_renewed, self.system.distinct)):
                self.plain = _crowded_stand_in(part, unit)
                self.share = _share_of_first_failures(self.plain)
            else:
                self.stand_ins = self._smaller(part, unit)
        except NoAnswerError as error:
            self.refusal = str(error)

    @staticmethod
    def _smaller(part: Part, unit: str) -> System:
        def is_no_plain_chain(piece: Part) -> bool:
            return any(c.periods or (c.process and c.process.feature) for c in piece.components)

        if any(c.longest_wait > _ALIKE * max(c.periods) for c in part.components if c.periods):
            raise NoAnswerError("a first test comes so late that the long run says little of it.")
        for wanted in (is_no_plain_chain, lambda _: True):
            if not (smaller := _with_stand_ins(part, unit, wanted)).survival.out_of_reach:
                return smaller
        raise NoAnswerError(
            "some of its blocks age, fail for good or fail in bursts, so no one rate describes it."
        )

    def factors(self) -> Counter[Factor]:
        if self.refusal:
            raise NoAnswerError(self.refusal)
        if self.stand_ins:
            return self.stand_ins.survival.factors
        return Counter([Factor(self._at_veselys_rate(), _ROUGH)])

    def require_like_the_original(self, times: Vector) -> None:
        """Stand-ins have the long run of their pieces, which new blocks may be far from."""
        if self.stand_ins and _with_age(self.system):
            true, rough = (s.totals(times)[1] for s in (self.system, self.stand_ins))
            if not ((true <= _CLOSE * rough) & (rough <= _CLOSE * true)).all():
                raise NoAnswerError("its blocks are still far from their long run by then.")

    def _at_veselys_rate(self) -> Curve:
        """As it changes until every test has been made once and new blocks have aged, and then at
        its long-run value."""
        late = self.share * _two_states(self.system).failure
        settling = (block.settling_time() for block in _with_age(self.system))
        wait = max([self.system.longest_wait, *settling])
        if not wait:
            return Repairable(late, 0.0).at
        early = self.system.integrated(self._hazard, np.array([wait]))

        def survival(times: Vector) -> Condition:
            distinct, place = np.unique(np.minimum(times, wait), return_inverse=True)
            spent = self._spent(early, distinct, self.share)[place]
            spent += late * np.maximum(times - wait, 0)
            return Condition(-np.expm1(-spent), np.exp(-spent), 0 * times)

        return survival

    def _spent(self, hazards: Panels, times: Vector, share: Vector | float) -> Vector:
        """Until some block can come back, every failure is a first one."""
        first_return = min(
            b.first if isinstance(b, Tested) else 0 for b in self.system.plain_blocks
        )
        before, whole = (hazards.up_to(t)[0] for t in (np.minimum(times, first_return), times))
        return np.asarray(before + share * (whole - before))

    def _hazard(self, times: Vector) -> Matrix:
        return _veselys_rate(self.system, times)

    def _share_until(self, times: Vector) -> Vector | float:
        """Early on, fewer failures are repeats than in the long run."""
        if self.plain is None:
            return 1.0
        counted = self.plain.integrated(partial(_veselys_rate, self.plain), times).up_to(times)[0]
        first = -_log_up(*self.plain.survival.at(times)[:2])
        is_known = (counted > 0) & np.isfinite(first)
        shares = np.full(len(times), self.share)
        np.divide(first, counted, out=shares, where=is_known)
        return shares

    def log_least_surviving(self, times: Vector) -> Vector:
        """It cannot have failed unless it would have with no block ever repaired."""
        try:
            first_failures = [
                survival_of(block.process, times)
                if block.process
                else (block.unrepaired() or block).at(times)
                for block in (module.component for module in self.system.plan.inputs)
                if block
            ]
        except NoAnswerError:
            return np.full(len(times), -np.inf)
        return _log_up(*Status().of_blocks(self.system.plan, np.stack(first_failures, axis=1))[:2])

    def log_surviving(self, times: Vector) -> Vector:
        if self.stand_ins:
            return _log_up(*self.stand_ins.survival.at(times)[:2])
        at_start = _log_up(*self.system.status(np.zeros(1))[:2])
        if not times.any():
            return np.asarray(at_start + times)
        try:
            hazards = self.system.integrated(self._hazard, times)
            spent = self._spent(hazards, times, self._share_until(times))
        except NoAnswerError:  # after so many tests, it is the long run
            if self.refusal:
                raise
            spent = self.share * _two_states(self.system).failure * times
        return np.asarray(at_start - spent)


def _log_up(down: Vector, up: Vector) -> Vector:
    with np.errstate(divide="ignore"):
        return np.where(down < 0.5, np.log1p(-np.minimum(down, 0.5)), np.log(up))


@memoised
def _estimates(system: System) -> list[tuple[_Estimate, int]]:
    """With the number of copies of each. There are none if all is exact."""
    if system.static or not system.has_frequency:
        return []
    estimate = partial(_Estimate, unit=system.time_unit)
    return [(estimate(part), copies) for part, copies, _ in system.survival.out_of_reach]


def _method(estimates: list[tuple[_Estimate, int]]) -> Method:
    def way(estimate: _Estimate) -> str:
        less = "" if estimate.share == 1 else ", less repeated failures"
        return "two-state stand-ins" if estimate.stand_ins else f"Vesely's failure rate, w/A{less}"

    ways = {way(estimate) for estimate, _ in estimates}
    return Method(f"approximated by {' and '.join(sorted(ways))}", math.nan)


def mttf(system: System) -> Approximation | None:
    if not (estimates := _estimates(system)):
        return None
    factors = system.survival.merged.copy()
    for estimate, copies in estimates:
        factors.update({factor: n * copies for factor, n in estimate.factors().items()})
    life = mean_life(factors, system.fastest_rate())
    for estimate, _ in estimates if math.isfinite(life.value) else ():
        estimate.require_like_the_original(np.array([life.value]))
    return Approximation(np.array([life.value]), None, None, _method(estimates))


def unreliability(system: System, times: Vector) -> Approximation | None:
    """It has failed if it is down, and no more often than it fails in all or with no repair."""
    if not (estimates := _estimates(system)):
        return None
    result, exact = system.transient(times), system.survival.at(times)
    lower = np.maximum(result.unavailability, exact.down)
    at_start = system.status(np.zeros(1)).down
    logs = least = _log_up(exact.down, exact.up)
    for estimate, copies in estimates:
        estimate.require_like_the_original(times)
        own_least = estimate.log_least_surviving(times)
        logs = logs + copies * np.maximum(estimate.log_surviving(times), own_least)
        least = least + copies * own_least
    upper = np.fmax(np.fmin(at_start + result.expected_failures, -np.expm1(least)), lower)
    return Approximation(np.clip(-np.expm1(logs), lower, upper), lower, upper, _method(estimates))
