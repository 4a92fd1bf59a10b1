"""A block's unavailability as one of the format's laws, or else the nearest honest thing."""

from collections.abc import Sequence
from typing import assert_never
from xml.etree.ElementTree import Element

import numpy as np

from engine.core.errors import ModelError, quoted
from engine.expressions.names import key_of
from engine.formats.open_psa.writing.document import node, number
from engine.formats.open_psa.writing.values import Role, Values
from engine.measures.number_format import natural_duration
from engine.model.activities import with_durations_beneath
from engine.model.document import Block
from engine.model.evaluation import Evaluation
from engine.model.kinds import BlockKind
from engine.processes.system.components import Component

_SIX_DIGITS = 1e-6  # as many as SCRAM prints
_AROUND_SETTLING = np.geomspace(1e-2, 1e2, 65)  # times the length of a plot of the block


def _over_time(tag: str, *arguments: Element) -> Element:
    return node(tag, *arguments, node("system-mission-time"))


class Laws:
    """`times` are those that the export was asked for."""

    def __init__(self, evaluation: Evaluation, values: Values, times: Sequence[float]) -> None:
        self.evaluation, self.values, self.times = evaluation, values, times
        self.at_one_time = False  # some block was written as its probability then
        self.model, self.scope, self.notes = (
            evaluation.model,
            evaluation.scope,
            values.document.notes,
        )

    def of(self, block: Block, component: Component, share: str = "") -> Element:
        """`component` is how the block behaves with that share of its failures."""

        def shared(text: str) -> str:
            return f"({share}) * ({text})" if share else text

        if with_durations_beneath(self.model, [block.failure_rate, block.repair_rate]):
            return self._at_one_time(block, component, "a duration that is not exponential")
        match block.kind:
            case BlockKind.PROBABILITY:
                return self.values.of(shared(block.probability), "probability")
            case BlockKind.SHEET:
                return self._of_chain(block, component)
            case BlockKind.RATES | BlockKind.TESTED:
                return self._of_rates(block, shared(block.failure_rate))
            case BlockKind.LIFETIME if self._is_zero(block.repair_rate):
                return self._of_lifetime(block, component, share)
            case BlockKind.LIFETIME:
                return self._at_one_time(block, component, "a lifetime that a repair renews")
            case _:
                assert_never(block.kind)

    def _is_zero(self, text: str) -> bool:
        return not (text.strip() and self.scope.value(text))

    def _of_rates(self, block: Block, failure: str) -> Element:
        def written(text: str, role: Role = "rate") -> list[Element]:
            return [self.values.of(text, role)] if text.strip() else []

        is_tested = bool(block.test_interval.strip())
        is_mended = not self._is_zero(block.repair_rate) or (
            is_tested and not block.repair_rate.strip()
        )
        if self._is_zero(failure) or not is_mended:  # the other laws need rates above 0
            return _over_time("exponential", *written(failure))
        rates = [*written(failure), *written(block.repair_rate)]
        if not is_tested:
            return _over_time("GLM", number(0), *rates)
        first = block.test_interval if self._is_zero(block.first_test) else block.first_test
        return _over_time(
            "periodic-test", *rates, *written(block.test_interval, "time"), *written(first, "time")
        )

    def _of_lifetime(self, block: Block, component: Component, share: str) -> Element:
        from engine.lifetimes.laws import Weibull  # loads scipy

        key = key_of(block.lifetime)
        law, life = (
            self.evaluation.laws[key],
            next(x for x in self.model.lifetimes if key_of(x.name) == key),
        )
        if not isinstance(law, Weibull):
            return self._at_one_time(block, component, f"a {life.distribution} lifetime")
        if share and self._is_zero(share):
            return number(0)
        shape, scale = life.values.get("shape", "1"), life.values.get("scale")
        if scale is None:
            scale = repr(law.scale)
            self.notes.append(f"{life.place} is written with the present value of its scale.")
        if share:
            scale = f"({scale}) / ({share})^(1 / ({shape}))"
        return _over_time(
            "Weibull", self.values.of(scale, "time"), self.values.of(shape, "shape"), number(0)
        )

    def _of_chain(self, block: Block, component: Component) -> Element:
        process = component.process
        assert process is not None
        what = f"the chain {quoted(block.sheet)}"
        if not process.is_constant:
            return self._at_one_time(block, component, f"{what}, with {process.feature}")
        chain, at_start = component.automaton(), float(component.at(np.zeros(1)).down[0])
        if sorted(chain.up) == [False, True]:
            failure, repair = (
                sum(r for a, b, r in chain.arrows if a != b and chain.up[a] == up)
                for up in (True, False)
            )
            if failure:
                self.notes.append(f"{block.place} is written with the present rates of {what}.")
                return self._two_states(at_start, failure, repair)
        down, up, flow = (float(each[0]) for each in component.long_run(np.zeros(1)))
        if self.times or not flow:
            return self._at_one_time(block, component, what)
        self.notes.append(
            f"{block.place} is {what}, which the format cannot hold. It is written as one unit "
            "with the same long-run unavailability and failure frequency. Its probability is the "
            f"same to six digits {self._when_alike(component, at_start, down, flow / (up * down))}"
            ", and differs before. For an earlier time, export at that time (--at)."
        )
        return self._two_states(at_start, flow / up, flow / down)

    def _two_states(self, at_start: float, failure: float, repair: float) -> Element:
        rates = (number(rate / self.values.hours) for rate in (failure, repair))
        return _over_time("GLM", number(at_start), *rates)

    def _when_alike(self, component: Component, start: float, end: float, rate: float) -> str:
        """When the block comes to agree with one that goes from `start` to `end` at that rate."""
        times = _AROUND_SETTLING * max(component.settling_time(), 1 / rate)
        as_written = end + (start - end) * np.exp(-rate * times)
        differs = np.abs(component.at(times).down - as_written) > _SIX_DIGITS * as_written
        if differs[-1]:
            return "only in the long run"
        settled = times[np.flatnonzero(differs).max(initial=0) + 1]
        return f"from about {self._said(float(f'{settled:.2g}'))} on"

    def _said(self, time: float) -> str:
        return natural_duration(time, self.model.time_unit)

    def _at_one_time(self, block: Block, component: Component, what: str) -> Element:
        times = self.times or [time for time in [self.evaluation.mission_time] if time]
        if len(times) != 1:
            raise ModelError(
                f"{block.place} has {what}, for which Open-PSA has no law. It can be written as "
                "its probability at one time: give a mission time, or export at one time (--at)."
            )
        self.at_one_time = True
        self.notes.append(
            f"{block.place} has {what}, for which the format has no law. It is written as its "
            f"unavailability at {self._said(times[0])}, so the tree is right only for a mission "
            f"time of {times[0] * self.values.hours:.12g} hours."
        )
        return number(component.at(np.array(times, float)).down[0])
