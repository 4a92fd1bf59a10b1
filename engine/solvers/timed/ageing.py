"""Chains whose rates depend on the system's age."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import optimize

from engine.arrays import Matrix, Vector
from engine.errors import AccuracyError, NoAnswerError
from engine.results import Estimate, Method, SteadyState
from engine.solvers.chain import Chain, per_chain
from engine.solvers.classes import classify
from engine.solvers.life import FAILED_SHARE
from engine.solvers.passage import GRAPH_ANALYSIS, stopped_at
from engine.solvers.timed.base import TimedChain, fields_of
from engine.solvers.timed.integration import Flows, Path
from engine.solvers.trace import Trace

T = TypeVar("T")

TOLERANCE = 1e-7

_NAME = "stiff integration in log time"
# The relative tolerances of the answer and of the run that checks it, and the absolute one.
# A rate that switches on at some age needs a larger absolute tolerance to get started.
_SETTINGS = ((1e-11, 3e-10, 1e-90), (1e-13, 3e-12, 1e-40), (1e-12, 3e-11, 1e-24))
_FARTHEST = 1e40  # times the slowest rate's own time scale


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeingChain(TimedChain):
    """`held` has a row per state with the rewards' gains and losses; `flows.earned` the arrows'."""

    flows: Flows
    held: Matrix

    def _paths(self, until_failure: bool, setting: int, earliest: float) -> list[Path]:
        start = self.flows.start_for(min(earliest, 1e-5 * _time_scales(self)[0]))
        paths: list[Path] = self.memo.get((until_failure, setting), [])
        if not paths or paths[0].start > start:
            failing = self.up[self.flows.source] & ~self.up[self.flows.target]
            rewards = slice(0, 0 if until_failure else None)
            earned = np.column_stack(
                [0 * failing, 0 * failing, failing, self.flows.earned[:, rewards]]
            )
            held = np.column_stack([self.up, ~self.up, 0 * self.up, self.held[:, rewards]]).astype(
                float
            )
            flows = Flows(**{**vars(self.flows), "earned": earned.astype(float)})
            active, (*relative, floor) = self.up | (not until_failure), _SETTINGS[setting]
            paths = [Path(flows, held, active, self.initial, start, (r, floor)) for r in relative]
            self.memo[until_failure, setting] = paths
        return paths

    def _checked(
        self, until_failure: bool, earliest: float, compute: Callable[[Path], tuple[T, Vector]]
    ) -> tuple[T, Method]:
        """`compute` gives a result, and the numbers by which two runs are compared."""
        cause = ""
        for setting in range(self.memo.get(("setting", until_failure), 0), len(_SETTINGS)):
            try:
                (result, fine), (_, rough) = map(
                    compute, self._paths(until_failure, setting, earliest)
                )
            except AccuracyError as error:
                cause = str(error)
                continue
            counted = (np.maximum(fine, rough) > 1e8 * _SETTINGS[setting][2]) & (fine != rough)
            gap = np.abs(fine[counted] - rough[counted]) / np.maximum(fine, rough)[counted]
            if (error_estimate := max(float(gap.max(initial=0)), 1e-9)) <= TOLERANCE:
                self.memo["setting", until_failure] = setting
                return result, Method(_NAME, error_estimate)
            cause = f"two runs differ by {error_estimate:.0e}."
        raise AccuracyError(f"integration did not reach a relative error of 1e-7: {cause}")

    def _trace(self, times: Vector, until_failure: bool) -> Trace:
        def compute(path: Path) -> tuple[tuple[Matrix, Matrix, Matrix], Vector]:
            points = path.at(times)
            # Too small to be right, they are given as 0.
            points[points < 1e8 * path.floor] = 0
            rows, integrals = points[:, : self.size], points[:, self.size :]
            with np.errstate(all="ignore"):
                rates = path.flows.rates(times, check=False)
                rates[rates >= 1e100] = np.inf
                present = rows[:, path.flows.source]
                firing = np.where(present > 0, rates * present, 0)[:, :, None]
                values = rows @ path.held + np.where(
                    path.flows.earned > 0, firing * path.flows.earned, 0
                ).sum(axis=1)
            judged = rows @ path.held if until_failure else points
            return (values, integrals, rows), np.where(judged > 1e9 * path.floor, judged, 0).ravel()

        parts, method = self._checked(
            until_failure, float(times[times > 0].min(initial=np.inf)), compute
        )
        return Trace(*parts, method)

    def trace(self, times: Vector) -> Trace:
        return self._trace(times, until_failure=False)

    def survival(self, times: Vector) -> Trace:
        return self._trace(times, until_failure=True)

    def long_run(self) -> SteadyState:
        raise NoAnswerError("the rates change with the system's age. See MTTF and the curves.")

    def mean_life(self) -> Estimate:
        stopped = stopped_at(Chain(**fields_of(self)), ~self.up, self.initial)
        if (classify(stopped).recurrent != stopped.size - 1).any():
            return Estimate(math.inf, GRAPH_ANALYSIS)

        def compute(path: Path) -> tuple[float, Vector]:
            def tail() -> float:
                return float(path.point[: self.size] @ self.up) * path.time

            while tail() > 1e-13 * path.point[self.size]:
                if path.time > _FARTHEST * _time_scales(self)[1]:
                    earlier = (
                        path.at(np.array([path.time / 10]))[0, : self.size]
                        @ self.up
                        * path.time
                        / 10
                    )
                    if tail() < earlier * (1 - 1e-6):
                        raise NoAnswerError(
                            "reliability falls too slowly for its integral to be found."
                        )
                    return math.inf, np.ones(1)
                path.step()
            return float(path.point[self.size]), path.point[[self.size]]

        return Estimate(*self._checked(True, math.inf, compute))

    def _age_when_failed(self, share: float) -> Estimate:
        def compute(path: Path) -> tuple[float, Vector]:
            while path.point[: self.size] @ ~self.up < share:
                if path.time > _FARTHEST * _time_scales(self)[1]:
                    raise NoAnswerError("reliability never falls to 0.9.")
                path.step()

            def excess(logarithm: float) -> float:
                return float(path.at(np.exp([logarithm]))[0, : self.size] @ ~self.up) - share

            age = math.exp(
                optimize.brentq(
                    excess, math.log(path.start), math.log(path.time) + 1e-9, xtol=1e-13
                )
            )
            return age, np.array([age])

        if self.initial @ ~self.up >= share:
            return Estimate(0.0, GRAPH_ANALYSIS)
        if self.up[classify(self).reachable].all():
            raise NoAnswerError("reliability never falls to 0.9.")
        return Estimate(*self._checked(True, math.inf, compute))

    def life_at_rating(self) -> Estimate:
        return self._age_when_failed(FAILED_SHARE)

    def horizons(self) -> tuple[float, float]:
        try:
            life = self._age_when_failed(0.99).value or _time_scales(self)[1]
        except NoAnswerError:
            life = 3 * _time_scales(self)[1]
        return min(life, 3 * _time_scales(self)[1]), life


@per_chain
def _time_scales(chain: AgeingChain) -> tuple[float, float]:
    """The ages by which the fastest and the slowest of the rates have had their effect."""
    ages, activity = chain.flows.activity()
    felt = activity >= np.minimum(activity.max(axis=0), 1)
    scales = ages[felt.argmax(axis=0)][activity.any(axis=0)]
    return (float(scales.min()), float(scales.max())) if len(scales) else (1.0, 1.0)
