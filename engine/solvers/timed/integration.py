"""Integrates dp/dt = p·Q(t) with a stiff solver.

It runs in log time, in which a hazard that is infinite at 0 is smooth and finite, and it controls
each probability's relative error.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import integrate, sparse

from engine import progress
from engine.arrays import Indices, Mask, Matrix, Vector
from engine.errors import AccuracyError, ModelError

_DENSE_STATES = 400
_LONGEST_STEP = 0.25  # in ln t, so that a short spell of high hazard is not stepped over
_MOST_STEPS = 200_000
_LARGEST_RATE = 1e100
_PROBES = 10.0 ** np.arange(-290, 100, 0.5)


@dataclass(frozen=True)
class Flows:
    """Arrows whose rates are `constant`, plus `functions[k]` for those listed in `users[k]`.

    `earned` has a row per arrow: what one firing adds to each observable.
    """

    source: Indices
    target: Indices
    constant: Vector
    functions: Sequence[Callable[[Any], Any]]
    users: Sequence[Indices]
    places: Sequence[str]
    earned: Matrix

    def rates(self, time: Any, check: bool = True) -> Any:
        """At one time, or with a row for each of an array of times."""
        rates = np.zeros((*np.shape(time), 1)) + self.constant
        for function, users, place in zip(self.functions, self.users, self.places, strict=True):
            value = np.minimum(function(time), _LARGEST_RATE) + 0 * time
            if check and not np.all(value >= 0):
                when = np.min(np.where(value >= 0, np.inf, time))
                raise ModelError(f"{place}: the rate is negative or undefined at t = {when:.6g}.")
            rates[..., users] += np.asarray(value)[..., None]
        return rates

    def activity(self) -> tuple[Vector, Matrix]:
        """Ages from the tiny to the huge, and t·rate(t) of each distinct rate at each."""
        with np.errstate(all="ignore"):
            columns = [function(_PROBES) + 0 * _PROBES for function in self.functions]
            if len(fixed := self.constant[self.constant > 0]):
                columns += [np.full(len(_PROBES), rate) for rate in (fixed.min(), fixed.max())]
            return _PROBES, np.clip(np.nan_to_num(np.array(columns).T * _PROBES[:, None]), 0, 1e200)

    def start_for(self, earliest: float) -> float:
        """An age so small that what happens before it cannot be seen at `earliest`."""
        ages, activity = self.activity()
        earlier = ages < earliest
        allowed = 1e-11 * np.minimum(activity[earlier].max(axis=0, initial=0), 1) + 1e-200
        quiet = np.logical_and.accumulate((activity[earlier] <= allowed).all(axis=1))
        if not quiet.any():
            worst = int((activity[0] > allowed).argmax())
            place = self.places[min(worst, len(self.places) - 1)]
            raise ModelError(f"{place}: the rate grows too fast towards t = 0 to be integrated.")
        return float(ages[earlier][quiet][-1])


class Path:
    """The solution so far, extended on demand. A point is the distribution, then the integrals."""

    def __init__(
        self,
        flows: Flows,
        held: Matrix,
        active: Mask,
        initial: Vector,
        start: float,
        tolerances: tuple[float, float],
    ) -> None:
        self.flows, self.held, self.start, self.size = flows, held, start, len(initial)
        self.floor = tolerances[1]
        arrows = np.arange(len(flows.source))
        # Each arrow takes from its source and gives to its target and to the observables.
        moves = sparse.csr_array(
            (
                np.repeat([-1.0, 1.0], len(arrows)),
                (np.append(flows.source, flows.target), np.tile(arrows, 2)),
            ),
            (self.size, len(arrows)),
        )
        self._effect: Any = sparse.csr_array(
            sparse.vstack([moves, sparse.csr_array(flows.earned.T)]) * active[flows.source]
        )
        self._holding: Any = sparse.block_array(
            [
                [None, sparse.csr_array((self.size, held.shape[1]))],
                [sparse.csr_array(held.T), None],
            ],
            format="csr",
        )
        self._origin: Any = sparse.csr_array(
            (np.ones(len(arrows)), (arrows, flows.source)), self._effect.shape[::-1]
        )
        small = self.size <= _DENSE_STATES
        if small and len(arrows) <= 2000:
            self._effect, self._holding, self._origin = (
                m.toarray() for m in (self._effect, self._holding, self._origin)
            )
        self._small = small
        self.first = np.append(initial, start * (initial @ held))
        self.ends: list[float] = []
        self.pieces: list[Any] = []
        with np.errstate(all="ignore"):
            self.solver = (integrate.LSODA if small else integrate.BDF)(
                self._slope,
                0.0,
                self.first,
                math.log(1e290) - math.log(start),
                rtol=tolerances[0],
                atol=self.floor,
                jac=self._jacobian,
                max_step=_LONGEST_STEP,
            )

    def _time(self, s: float) -> float:
        return math.exp(s + math.log(self.start))

    def _slope(self, s: float, point: Vector) -> Vector:
        time = self._time(s)
        firing = self.flows.rates(np.float64(time)) * point[self.flows.source]
        return time * (self._effect @ firing + self._holding @ point)  # type: ignore[no-any-return]

    def _jacobian(self, s: float, _point: Vector) -> Any:
        time = self._time(s)
        matrix = time * (
            (self._effect * self.flows.rates(np.float64(time))) @ self._origin + self._holding
        )
        return matrix.toarray() if self._small and not isinstance(matrix, np.ndarray) else matrix

    @property
    def time(self) -> float:
        return self._time(self.solver.t)

    @property
    def point(self) -> Vector:
        return np.asarray(self.solver.y)

    def step(self) -> None:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            failed = self.solver.status != "running" or self.solver.step()
        if failed or len(self.ends) > _MOST_STEPS or self.ends[-200:-199] == [self.solver.t]:
            raise AccuracyError(f"the integrator could not get past t = {self.time:.6g}.")
        self.ends.append(self.solver.t)
        self.pieces.append(self.solver.dense_output())
        if len(self.ends) % 50 == 0:
            progress.report("Integrating")

    def at(self, times: Vector) -> Matrix:
        points = np.tile(self.first, (len(times), 1))
        points[:, self.size :] *= np.minimum(times / self.start, 1)[:, None]
        later = np.flatnonzero(times > self.start)
        places = np.log(times[later]) - math.log(self.start)
        while len(places) and self.solver.t < places.max():
            self.step()
        for row, place, piece in zip(
            later, places, np.searchsorted(self.ends, places), strict=True
        ):
            points[row] = self.pieces[piece](place)
        return np.where(points > 1e4 * self.floor, points, 0)
