"""One measure at many parameter values: as a batch where that is exact, else one at a time."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.analysis.studies.queries import MeasureQuery, Remarks, read_at
from engine.building import build, changes
from engine.core import progress
from engine.core.arrays import EPSILON, Mask, Matrix, Vector
from engine.core.errors import SojournError
from engine.expressions.names import key_of
from engine.expressions.varying import Varying
from engine.measures import number_format
from engine.measures.formulas import Sums
from engine.model.document import Model
from engine.model.scope import Scope
from engine.numerics.stationary.batch_gth import stationary_batch
from engine.processes.state_space import ConstantChain, until_failure
from engine.templates import recipes

_MOST_STATES = 200
_MOST_CELLS = 4_000_000
_MOST_ROUNDING = 1e-13


class Points(NamedTuple):
    """NaN where a point has no answer; `failures` then says why, by its index."""

    values: Vector
    complements: Vector
    failures: dict[int, str]
    warnings: list[str]


def evaluate_points(
    model: Model, query: MeasureQuery, columns: Mapping[str, Vector], typed: bool = True
) -> Points:
    """With `typed`, each number stands for its shortest decimal, as if the user had typed it."""
    count = len(next(iter(columns.values())))
    readings, failures = np.full((2, count), np.nan), {}
    remarks = Remarks()
    if batch := _Batch.for_model(model, query, columns):
        remarks.add(batch.chain.warnings)
        stride = max(_MOST_CELLS // batch.chain.size**2, 1)
        for start in range(0, count, stride):
            progress.report("Solving", start / count)
            part = slice(start, start + stride)
            with np.errstate(all="ignore"):
                readings[:, part] = batch.read(
                    {key_of(k): (v[part], typed * EPSILON / 2) for k, v in columns.items()}
                )
    remaining = np.flatnonzero(np.isnan(readings[0])).tolist()
    said: dict[int, list[str]] = {}
    for done, index in enumerate(remaining):
        own = Remarks()
        try:
            with progress.step("Solving", done / len(remaining)):
                readings[:, index] = read_at(
                    model, query, {k: float(v[index]) for k, v in columns.items()}, own
                )
            said[index] = own.messages
        except SojournError as error:
            failures[index] = str(error)
    everywhere = Counter(message for messages in said.values() for message in messages)
    for index, messages in said.items():
        remarks.add(message for message in messages if everywhere[message] == len(said))
        if some := [message for message in messages if everywhere[message] < len(said)]:
            remarks.add(some, partial(_point_in_words, model, columns, index))
    return Points(readings[0], readings[1], failures, remarks.messages)


def _point_in_words(model: Model, columns: Mapping[str, Vector], index: int) -> str:
    label = changes.dimensions_of(model).label
    values = (
        f"{k} = {number_format.quantity(float(v[index]), label(k))}" for k, v in columns.items()
    )
    return f"At {', '.join(values)}: "


class _Batch:
    """Serves the points at which every arrow of the model as it stands is there, and no other."""

    def __init__(
        self, model: Model, query: MeasureQuery, scope: Scope, chain: ConstantChain
    ) -> None:
        self.model, self.measure, self.scope, self.chain = model, query.measure, scope, chain
        number = {state.name: index for index, state in enumerate(model.states)}
        self.source = np.array([number[arrow.source] for arrow in model.transitions], int)
        self.target = np.array([number[arrow.target] for arrow in model.transitions], int)
        base = Scope(model)
        self.present = np.array([bool(base.value(arrow.rate)) for arrow in model.transitions])

    @classmethod
    def for_model(
        cls, model: Model, query: MeasureQuery, columns: Mapping[str, Vector]
    ) -> "_Batch | None":
        shaping = model.template.built if model.template else {}
        suitable = (
            query.measure.part in ("steady_state", "mttf") and 0 < len(model.states) <= _MOST_STATES
        )
        if (
            not (suitable and model.transitions)
            or model.phases
            or model.sheets
            or recipes.is_unbounded(model)
        ):
            return None
        try:
            scope = Scope(
                model, {key_of(name): Varying.of("variable", key_of(name)) for name in columns}
            )
            # These must not vary, and `value` raises if they do.
            fixed = [
                key
                for key, setting in recipes.settings_of(model).items()
                if setting.role == "count" or shaping.get(setting.name) == 0
            ]
            for text in (*fixed, *(state.initial for state in model.states if state.initial)):
                scope.value(text)
            read_at(model, query, {})
            chain = build.process_for(model).constant_chain()
            return None if scope.problems else cls(model, query, scope, chain)
        except SojournError:
            return None

    def read(self, variables: Mapping[str, tuple[Vector, float]]) -> Matrix:
        count = len(next(iter(variables.values()))[0])
        sound = np.ones(count, bool)
        known: dict[str, Vector] = {}

        def values(text: str) -> Vector:
            if text not in known:
                value = self.scope.value_or_function(text, "number")
                numbers, error = (
                    value.with_error(variables) if isinstance(value, Varying) else (float(value), 0)
                )
                sound[:] &= np.less_equal(error, _MOST_ROUNDING) & np.isfinite(numbers)
                known[text] = np.broadcast_to(numbers, count)
            return known[text]

        rates = np.array([values(arrow.rate) for arrow in self.model.transitions])
        sound &= np.where(self.present[:, None], rates > 1e-300, rates == 0).all(axis=0)
        if self.model.discrete:
            sound &= self._rows_are_sound(rates)
        for key, setting in recipes.settings_of(self.model).items():
            if setting.role != "count":
                sound &= values(key) >= 0
            if setting.role == "probability":
                sound &= values(key) <= 1
        earned = np.zeros((self.chain.size, count))
        if self.measure.field == "rewards":
            name = self.measure.reward or ""
            earned += [values(state.rewards.get(name, "0")) for state in self.model.states]
            np.add.at(
                earned,
                self.source,
                rates * [values(t.rewards.get(name, "0")) for t in self.model.transitions],
            )
        results = (
            self._mttf(rates) if self.measure.part == "mttf" else self._long_run(rates, earned)
        )
        return np.where(sound, results, np.nan)

    def _rows_are_sound(self, rates: Matrix) -> Mask:
        totals = np.zeros((self.chain.size, rates.shape[1]))
        np.add.at(totals, self.source, rates)
        looped = np.isin(np.arange(self.chain.size), self.source[self.source == self.target])
        valid = np.where(looped[:, None], np.abs(totals - 1) < 1e-14, totals <= 1)
        return np.asarray(valid.all(axis=0))

    def _shares(self, states: np.ndarray, rates: Matrix, restart: Vector | None = None) -> Matrix:
        """Among `states`; with `restart`, all others are one more state that leads back to them."""
        number = np.full(self.chain.size, len(states))
        number[states] = np.arange(len(states))
        source, target = number[self.source], number[self.target]
        kept = self.present & (source < len(states)) & (source != target)
        source, target, rates = source[kept], target[kept], rates[kept]
        if restart is not None:
            starts = np.flatnonzero(restart)
            source, target = np.append(source, 0 * starts + len(states)), np.append(target, starts)
            rates = np.vstack([rates, np.repeat(restart[starts, None], rates.shape[1], axis=1)])
        return stationary_batch(len(states) + (restart is not None), source, target, rates)

    def _mttf(self, rates: Matrix) -> Matrix:
        results, stopped = np.full((2, rates.shape[1]), np.nan), until_failure(self.chain)
        classes = stopped.classes
        if len(classes.transient) and (classes.recurrent == stopped.size - 1).all():
            states = np.flatnonzero(self.chain.up)[classes.transient]
            shares = self._shares(states, rates, self.chain.initial[states])
            results[0] = shares[:-1].sum(axis=0) / shares[-1]
        return results

    def _long_run(self, rates: Matrix, earned: Matrix) -> Matrix:
        classes, up, field = self.chain.classes, self.chain.up, self.measure.field
        nothing = np.full(rates.shape[1], np.nan)
        if classes.closed_count > 1:
            return np.array([nothing, nothing])
        shares = np.zeros_like(earned)
        shares[classes.recurrent] = self._shares(classes.recurrent, rates)
        chosen = up if field != "unavailability" else ~up
        if field == "probabilities":
            chosen = np.arange(len(up)) == self.chain.index(self.measure.reward or "")
        inside, outside = shares[chosen].sum(axis=0), shares[~chosen].sum(axis=0)
        if self.measure.quantity == "probability":
            return np.array([np.minimum(inside, 1), np.where(inside > 0.5, outside, np.nan)])
        failing = (shares[self.source] * rates)[up[self.source] & ~up[self.target]].sum(axis=0)
        sums = Sums(inside, outside, failing, (shares * earned).sum(axis=0))
        assert self.measure.compute is not None
        values = self.measure.compute(sums)
        return np.array([np.where(np.abs(values) < 1e300, values, np.nan), nothing])
