"""Integrates dp/dt = p·Q(t) by Radau collocation of high order.

It runs in log time, in which a hazard that is infinite at 0 is smooth and finite. The equation is
linear, so a step is one linear system, solved with no subtraction of rates. A step is accepted when
the polynomial through each probability has converged, relative to that probability. Steps stop at
the rates' corners, and are never so long that a feature of a rate could lie between two nodes.

Hairer and Wanner, Solving Ordinary Differential Equations II, for the Radau IIA methods.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import optimize, special

from engine.core import progress
from engine.core.arrays import EPSILON, Indices, Mask, Matrix, Vector
from engine.core.errors import AccuracyError, ModelError, NoAnswerError
from engine.numerics.ode.block_gth import BlockElimination
from engine.numerics.ode.stage_sweeps import StageSweeps

FLOOR = 1e-90  # smaller probabilities are carried along, but their errors are not controlled
LATEST = 1e150

_STAGES = 16
_TOLERANCE = 3e-11  # of the last coefficients, beside the largest value in the step
_MOST_DECAY = 30.0  # or beside this multiple of its last value, if that is less
_READING_TOLERANCE = 1e-9  # likewise, beside a value that is read from inside a step
_LONGEST_STEP = 6.0  # in ln t
_SHORTEST_STEP = 64 * EPSILON
_CELLS_TO_A_STEP = 8  # no two nodes are more than a tenth of a step apart
_MOST_STEPS = 20_000
_MOST_TANGLED = 2500  # states
_LARGEST_RATE = 1e100
_OLDEST_SURVEYED = 1e100  # age, at which rate times age still cannot overflow
_MOST_ACTIVITY, _NO_ACTIVITY = 1e200, 1e-200
_UNSEEN = 1e-12  # of what happens by the earliest time asked for, that may be skipped at the start
_SWEEPS_IN_PRODUCTS = 2500  # what they cost at least, in products of blocks
_TIME_ROUNDING, _VALUE_ROUNDING = 16 * EPSILON, 8 * EPSILON
_BETTER_AT_THE_END = 30  # the method has twice the order there that it has inside a step
_CLOSEST_TO_A_FAULT = 1e-9  # in ln t, to where a rate turns negative
_SAFETY = 0.9  # on the length that the last step suggests
_LEAST_EXCESS = 1e-9  # below which the remainder is rounding, and suggests nothing
_ORDER_OF_REMAINDER = _STAGES - 3  # as it has been seen to fall with the length
_MOST_SHRINKING, _MOST_GROWTH, _MOST_GROWTH_AFTER_REFUSAL = 0.3, 4, 1.3  # of the length
# Rounded rates show as a remainder that a step so much shorter does not cut by so much, although it
# is small. The tolerance is then raised above it, and falls again once steps are well within it.
_MUCH_SHORTER, _LITTLE_GAIN, _SMALL_REMAINDER = 3, 8, 1e-3
_ABOVE_THE_NOISE, _WELL_WITHIN = 4, 16
_LEAST_READ = 1e4 * FLOOR


def _radau_rule() -> tuple[Vector, Matrix, Matrix, Matrix]:
    """The nodes in (0, 1]; the matrices that integrate and differentiate there; and the one that
    gives Legendre coefficients from the values at 0 and at the nodes.
    """
    nodes = (np.append(special.roots_jacobi(_STAGES - 1, 1, 0)[0], 1) + 1) / 2
    points = np.append(0, nodes)
    gaps = points[:, None] - points + np.eye(len(points))
    products = gaps.prod(axis=1)
    derivative = products[:, None] / products / gaps - np.eye(len(points))
    derivative -= np.diag(derivative.sum(axis=1))
    inner = derivative[1:, 1:]
    to_legendre = np.linalg.inv(legendre.legvander(2 * points - 1, _STAGES))
    return nodes, np.linalg.inv(inner), inner, to_legendre


_NODES, _INTEGRATE, _DIFFERENTIATE, _TO_LEGENDRE = _radau_rule()


@dataclass(frozen=True)
class Flows:
    """Arrows whose rates are `constant`, plus row `function[a]` of what `functions` returns.

    `function` is -1 for an arrow with no such part. `places` names a user of each function.
    """

    source: Indices
    target: Indices
    constant: Vector
    function: Indices
    functions: Callable[[Vector], Matrix]
    places: Sequence[str]
    edges: Vector  # they bound the spans of time in which no rate has a hidden feature
    corners: Vector

    def rates(self, times: Vector, check: bool = True) -> Matrix:
        """A row for each arrow and a column for each time."""
        with np.errstate(all="ignore"):
            values = np.minimum(self.functions(times), _LARGEST_RATE)
        if check and not (valid := values >= 0).all():
            column = int(valid.all(axis=0).argmin())
            raise ModelError(
                f"{self.places[int(valid[:, column].argmin())]}: the rate is negative or undefined "
                f"at t = {times[column]:.6g}."
            )
        varying: Matrix = np.vstack([values, np.zeros(len(times))])[self.function]
        return varying + self.constant[:, None]

    @cached_property
    def activity(self) -> tuple[Vector, Matrix]:
        """Ages from the tiny to the huge, and a row of t·rate(t) for each distinct rate."""
        edges, corners = self.edges, self.corners
        ages = np.unique(np.concatenate([edges, corners, (corners[1:] + corners[:-1]) / 2]))
        ages = ages[ages < _OLDEST_SURVEYED]
        with np.errstate(all="ignore"):
            rows = list(self.functions(ages))
            if len(fixed := self.constant[self.constant > 0]):
                rows += [np.full(len(ages), rate) for rate in (fixed.min(), fixed.max())]
            return ages, np.clip(np.nan_to_num(np.array(rows) * ages), 0, _MOST_ACTIVITY)

    def start_for(self, earliest: float) -> float:
        """An age so small that what happens before it cannot be seen at `earliest`."""
        ages, activity = self.activity
        earlier = ages < earliest
        by_then = np.minimum(activity[:, earlier].max(axis=1, initial=0), 1)
        allowed = _UNSEEN * by_then + _NO_ACTIVITY
        quiet = np.logical_and.accumulate((allowed >= activity[:, earlier].T).all(axis=1))
        if not quiet.any():
            worst = int((activity[:, 0] > allowed).argmax())
            place = self.places[min(worst, len(self.places) - 1)]
            raise ModelError(f"{place}: the rate grows too fast towards t = 0 to be integrated.")
        return float(ages[earlier][quiet][-1])

    def longest_step(self, time: float) -> float:
        """In ln t: no step covers more than a few times the narrowest cell that it touches."""
        edges = self.edges
        first = max(int(np.searchsorted(edges, time, "right")) - 1, 0)
        last = int(np.searchsorted(edges, time * math.exp(_LONGEST_STEP)))
        marks = np.log1p((edges[first : last + 1] - time) / time + EPSILON)
        limits = np.maximum(marks[:-1], _CELLS_TO_A_STEP * np.diff(marks))
        return max(float(limits.min(initial=_LONGEST_STEP)), _SHORTEST_STEP)

    def next_corner(self, time: float) -> float:
        corners = self.corners
        index = np.searchsorted(corners, time * (1 + EPSILON), "right")
        return float(corners[index]) if index < len(corners) else LATEST


class Point(NamedTuple):
    """`values` is the distribution and then the integrals. `errors` estimates their errors."""

    time: float
    values: Vector
    errors: Vector


class _Step(NamedTuple):
    start: Point
    end: Point
    length: float  # in ln t
    coefficients: Matrix
    remainder: Vector  # the size of the last coefficients
    excess: float  # over what is allowed

    def time_when(self, components: Indices, total: float) -> float:
        """When those components, which only grow, add up to `total`."""
        series = self.coefficients[components].sum(axis=0)

        def excess(place: float) -> float:
            return float(legendre.legval(2 * place - 1, series)) - total

        if excess(0) >= 0 or excess(1) <= 0:
            return self.start.time if excess(0) >= 0 else self.end.time
        place = optimize.brentq(excess, 0, 1, xtol=_VALUE_ROUNDING / 2)
        return self.start.time * math.exp(self.length * place)


class Equation:
    """Only `active` states are left. For each integral, `held` has a column of what each state adds
    per unit time, and `earned` a column of what each arrow adds when it fires.
    """

    def __init__(self, flows: Flows, active: Mask, held: Matrix, earned: Matrix) -> None:
        self.flows, self.held, self.size = flows, held, len(active)
        self.earned = earned * active[flows.source, None]
        self._moving = active[flows.source] & (flows.source != flows.target)
        ends = flows.source[self._moving], flows.target[self._moving]
        cost_of_sweeps = _SWEEPS_IN_PRODUCTS + self.size**2 / 2
        self._elimination = BlockElimination(self.size, *ends, cost_of_sweeps)
        if not self._elimination.complete:
            if self.size > _MOST_TANGLED:
                raise NoAnswerError(
                    f"with ageing rates, a diagram this tangled may have {_MOST_TANGLED:,} states."
                )
            self._sweeps = StageSweeps(self.size, *ends, _INTEGRATE)

    def _collocate(self, rates: Matrix, start: Matrix) -> np.ndarray:
        if not self._elimination.complete:
            return self._sweeps.solve(rates, start)
        right = _DIFFERENTIATE.sum(axis=1)[:, None] * start[:, None, :]
        return self._elimination.solve(_DIFFERENTIATE, rates, right)

    def step(self, start: Point, end: float) -> _Step:
        length = math.log1p((end - start.time) / start.time)
        times = np.append(start.time + start.time * np.expm1(length * _NODES[:-1]), end)
        weights = length * times  # dt/dτ, where τ runs from 0 to 1
        rates = self.flows.rates(times) * weights
        # The errors so far go through the same equation, as a second right-hand side.
        known = np.column_stack([start.values, start.errors])
        solved = self._collocate(rates[self._moving], known[: self.size])
        values, errors = (
            self._with_integrals(solved[:, :, side], rates, weights, known[:, side])
            for side in (0, 1)
        )
        samples = np.column_stack([start.values, values])
        coefficients = samples @ _TO_LEGENDRE.T
        remainder = np.abs(coefficients[:, -2:]).sum(axis=1)
        largest = np.abs(samples).max(axis=1)
        # A node's time is itself rounded, which no shorter step can mend.
        rounding = np.ptp(samples, axis=1) * min(_TIME_ROUNDING / length, 1)
        # The next step starts from the end value, and in a stiff state would inherit its error.
        scale = np.minimum(largest, _MOST_DECAY * np.abs(samples[:, -1]))
        allowed = _TOLERANCE * (scale + FLOOR) + rounding
        local = remainder / _BETTER_AT_THE_END + _VALUE_ROUNDING * largest
        point = Point(end, np.maximum(values[:, -1], 0), np.abs(errors[:, -1]) + local)
        excess = float(np.nan_to_num(remainder / allowed, nan=np.inf).max())
        return _Step(start, point, length, coefficients, remainder, excess)

    def _with_integrals(
        self, shares: Matrix, rates: Matrix, weights: Vector, before: Vector
    ) -> Matrix:
        gains = self.held.T @ shares * weights + self.earned.T @ (rates * shares[self.flows.source])
        return np.vstack([shares, before[self.size :, None] + gains @ _INTEGRATE.T])


class Path:
    """The solution from a first point on, extended on demand."""

    def __init__(self, equation: Equation, first: Point, length: float = 1.0) -> None:
        self.equation, self.first, self.last = equation, first, first
        self.steps: list[_Step] = []
        self._length = length
        self._noise = 1.0  # how far rounding in the rates has been seen to exceed the tolerance

    def advance(self, limit: float = LATEST) -> None:
        """One step, shortened until it is accurate."""
        flows, start = self.equation.flows, self.last
        if len(self.steps) >= _MOST_STEPS or start.time >= LATEST:
            raise AccuracyError(f"the integrator could not get past t = {start.time:.6g}.")
        stop, refused = min(flows.next_corner(start.time), limit), []
        length = min(self._length, flows.longest_step(start.time))
        while True:
            end = min(start.time + start.time * math.expm1(length), stop)
            try:
                with np.errstate(all="ignore"):
                    step = self.equation.step(start, end)
            except ModelError:
                if length <= _CLOSEST_TO_A_FAULT:
                    raise
                length /= 2  # the rate may be valid as far as it is needed
                continue
            if step.excess <= self._noise or step.length <= 2 * _SHORTEST_STEP:
                break
            refused.append(step)
            if noisy := _in_vain(refused):
                step = noisy[0]
                self._noise = _ABOVE_THE_NOISE * max(attempt.excess for attempt in noisy)
                break
            shrinking = max(_change(step.excess / self._noise), _MOST_SHRINKING)
            length = max(step.length * shrinking, _SHORTEST_STEP)
        most = _MOST_GROWTH_AFTER_REFUSAL if refused else _MOST_GROWTH
        grown = step.length * min(_change(step.excess / self._noise), most)
        self._length = max(grown, length if step.end.time == stop else _SHORTEST_STEP)
        self._noise = max(min(self._noise, _WELL_WITHIN * step.excess), 1.0)
        self.steps.append(step)
        self.last = step.end
        progress.report("Integrating")

    def at(self, times: Vector) -> tuple[Matrix, Matrix]:
        """A row of values for each time, and a row of their errors."""
        if times.max(initial=0) > LATEST:
            raise AccuracyError("with ageing rates, times are limited to 1e150.")
        while self.last.time < times.max(initial=0):
            self.advance()
        ends, size = [step.end.time for step in self.steps], self.equation.size
        values, errors = np.zeros((2, len(times), len(self.first.values)))
        aside: Path | None = None
        for row in np.argsort(times):
            if (time := float(times[row])) <= self.first.time:
                values[row] = self.first.values
                values[row, size:] *= time / self.first.time
                continue
            step = self.steps[bisect_left(ends, time)]
            if (point := _read(step, time)) is None:
                # Some value is far smaller here than elsewhere in the step: integrate up to it.
                if aside is None or aside.first is not step.start:
                    aside = Path(self.equation, step.start, step.length)
                while aside.last.time < time:
                    aside.advance(time)
                point = aside.last
            values[row], errors[row] = point.values, point.errors
        return values, errors


def _change(excess: float) -> float:
    return float(_SAFETY * max(excess, _LEAST_EXCESS) ** (-1 / _ORDER_OF_REMAINDER))


def _in_vain(refused: Sequence[_Step]) -> Sequence[_Step]:
    """The last attempts, if a step a third as long has not helped though the remainder is small.

    Then the rates are rounded, as 1 - exp(-t) is at a tiny t. What that costs is added to the
    error estimate.
    """
    much_longer = _MUCH_SHORTER * refused[-1].length
    longer = [n for n, step in enumerate(refused[:-2]) if step.length >= much_longer]
    attempts = refused[longer[-1] :] if longer else ()
    excesses = [step.excess for step in attempts]
    small = _SMALL_REMAINDER / _TOLERANCE
    is_noise = attempts and max(excesses) < min(_LITTLE_GAIN * min(excesses), small)
    return attempts if is_noise else ()


def _read(step: _Step, time: float) -> Point | None:
    place = math.log1p((time - step.start.time) / step.start.time) / step.length
    values = np.maximum(step.coefficients @ legendre.legvander(2 * place - 1, _STAGES)[0], 0)
    if (step.remainder > _READING_TOLERANCE * (values + _LEAST_READ)).any():
        return None
    before, after = (p.errors / (p.values + FLOOR) for p in (step.start, step.end))
    return Point(time, values, np.maximum(before, after) * values + step.remainder)
