"""Integrals of non-negative functions that are smooth between known corners.

Each panel takes a 16-point Gauss–Legendre rule. It is halved until its last Legendre coefficients
are small beside the integral up to the next time that is asked for.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Matrix, Vector
from engine.core.errors import AccuracyError, NoAnswerError

_POINTS = 16
_ROUNDS = 400
_NARROWEST = 1e-11  # of a panel, beside its place: the nodes of a narrower one run together
MOST_PANELS = 120_000
TOLERANCE = 1e-10  # relative

Integrand = Callable[[Vector], Matrix]  # a row for each function, and a column for each time

_GRADING = 6.0  # from one panel to the next: 16 points still follow an exponential across that
_FIRST_CUT = 1 / 4  # of a panel that starts at 0, where a function may be singular
_NOT_ZERO = 1e-300


class _Rule(NamedTuple):
    nodes: Vector
    weights: Vector
    to_series: Matrix


@cache
def gauss() -> _Rule:
    nodes, weights = np.polynomial.legendre.leggauss(_POINTS)
    series = np.linalg.inv(np.polynomial.legendre.legvander(nodes, _POINTS - 1))
    return _Rule(nodes, weights, np.asarray(series, float))


class Panels(NamedTuple):
    """In order. `values` is indexed by function, panel and node."""

    starts: Vector
    ends: Vector
    values: Any

    @property
    def areas(self) -> Matrix:
        return np.asarray(self.values @ gauss().weights * (self.ends - self.starts) / 2)

    def up_to(self, times: Vector) -> Matrix:
        """Exact at the ends of panels, and interpolated within them."""
        index = np.minimum(np.searchsorted(self.ends, times), len(self.ends) - 1)
        areas, half = self.areas, (self.ends - self.starts)[index] / 2
        before = np.cumsum(np.pad(areas, ((0, 0), (1, 0))), axis=1)[:, index]
        series = np.polynomial.legendre.legint(
            self.values[:, index] @ gauss().to_series.T, lbnd=-1, axis=2
        )
        basis = np.polynomial.legendre.legvander((times - self.starts[index]) / half - 1, _POINTS)
        within = np.clip((series * basis).sum(axis=2) * half, 0, areas[:, index])
        whole = np.where(times >= self.ends[index], areas[:, index], within)
        return np.asarray(before + np.where(times > self.starts[index], whole, 0))


def _nodes(starts: Vector, ends: Vector) -> Matrix:
    return np.asarray(starts[:, None] + (ends - starts)[:, None] / 2 * (1 + gauss().nodes))


def rule(edges: Vector) -> tuple[Vector, Vector]:
    """All nodes of the panels between those edges, and their weights."""
    weights = np.outer(np.diff(edges) / 2, gauss().weights)
    return _nodes(edges[:-1], edges[1:]).ravel(), weights.ravel()


def graded(corners: Vector, end: float, shortest: float) -> Vector:
    """Edges from 0 to `end`, which crowd after each corner so that a quick change there is seen."""
    starts = np.unique(np.append(corners[corners < end], 0))
    lengths = np.diff(starts, append=end)
    offsets = shortest * _GRADING ** np.arange(max(math.log(lengths.max() / shortest, _GRADING), 0))
    if len(starts) * (len(offsets) + 1) > MOST_PANELS:
        raise NoAnswerError(
            f"it takes in {len(starts):,} or more tests or phases, too many to integrate over."
        )
    inner = (starts[:, None] + offsets)[offsets < lengths[:, None] / 2]
    return np.unique(np.concatenate([starts, inner, [end]]))


def integrate(
    function: Integrand,
    edges: Vector,
    asked: Vector,
    tolerance: float = TOLERANCE,
    negligible: float = _NOT_ZERO,
) -> Panels:
    """`asked` is sorted, and its last time is the last edge. `negligible` is an absolute error."""
    starts, ends = edges[:-1], edges[1:]
    done: Panels | None = None
    for _ in range(_ROUNDS):
        values = function(_nodes(starts, ends).ravel()).reshape(-1, len(starts), _POINTS)
        if done is not None:
            starts, ends = np.append(done.starts, starts), np.append(done.ends, ends)
            values = np.concatenate([done.values, values], axis=1)
        order = np.argsort(starts)
        panels = Panels(starts[order], ends[order], values[:, order])
        lengths = panels.ends - panels.starts
        error = np.abs(panels.values @ gauss().to_series[-2:].T).sum(axis=2) * lengths
        following = asked[
            np.minimum(np.searchsorted(asked, panels.starts, "right"), len(asked) - 1)
        ]
        scale = np.cumsum(panels.areas, axis=1)[:, np.searchsorted(panels.ends, following)]
        rough = (error > tolerance * scale + negligible).any(axis=0)
        rough &= lengths > _NARROWEST * panels.ends
        if not rough.any():
            return panels
        if len(lengths) > MOST_PANELS:
            break
        done = Panels(panels.starts[~rough], panels.ends[~rough], panels.values[:, ~rough])
        low, high = panels.starts[rough], panels.ends[rough]
        middle = np.where(low > 0, (low + high) / 2, _FIRST_CUT * high)
        starts, ends = np.append(low, middle), np.append(middle, high)
    raise AccuracyError("an integral over time did not converge.")
