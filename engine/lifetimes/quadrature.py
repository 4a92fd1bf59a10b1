"""Integrals from 0 of a function that may be infinite there, to many ends at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from engine.core.arrays import Vector
from engine.core.errors import ModelError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_TOLERANCE = 1e-12
_MOST_PANELS = 200_000


def integrals_from_zero(
    function: Callable[[Vector], Vector], ends: Any, subject: str, breaks: Vector | None = None
) -> Any:
    """Adaptive Gauss–Legendre panels in log time, where a power of t is smooth right down to 0.

    No panel reaches across one of `breaks`, which mark the function's corners and quick changes.
    """
    shape, ends = np.shape(ends), np.ravel(ends).astype(float)
    positive = ends > 0
    result = np.zeros(len(ends))
    if not positive.any():
        return result.reshape(shape)

    def integrand(logarithms: Vector) -> Vector:
        times = np.exp(logarithms)
        with np.errstate(all="ignore"):
            values = np.broadcast_to(function(times.ravel()), times.size).reshape(times.shape)
            if not (values >= 0).all():
                raise ModelError(
                    f"{subject} is negative or undefined at t = {times[~(values >= 0)].min():.6g}."
                )
            return np.minimum(values * times, 1e290)

    marks = np.log(ends[positive])
    far = marks.min() - np.geomspace(1, max(marks.min() + 685, 2), 24)
    between = np.arange(marks.min(), marks.max(), 0.5)
    extra = np.empty(0) if breaks is None else np.log(breaks[(breaks > 0) & (breaks < ends.max())])
    edges = np.unique(np.concatenate([far, between, marks, extra]))
    totals = np.concatenate([[0], np.cumsum(_panels(integrand, edges[:-1], edges[1:]))])
    result[positive] = totals[np.searchsorted(edges, marks)]
    if integrand(edges[:1])[0] > 1e-9 * result.max() + 1e-14:
        raise ModelError(f"{subject} grows too fast towards t = 0: its integral is infinite.")
    return result.reshape(shape)


def _panels(integrand: Callable[[Vector], Vector], low: Vector, high: Vector) -> Vector:
    def rule(start: Vector, end: Vector) -> Vector:
        return (
            integrand(start[:, None] + (end - start)[:, None] * _NODES) @ _WEIGHTS * (end - start)
        )

    sums, owner, whole = np.zeros(len(low)), np.arange(len(low)), rule(low, high)
    allowed = _TOLERANCE * np.cumsum(whole) + 1e-300
    for _ in range(45):
        middle = (low + high) / 2
        left, right = rule(low, middle), rule(middle, high)
        rough = np.abs(left + right - whole) > allowed[owner] + _TOLERANCE * whole
        np.add.at(sums, owner[~rough], (left + right)[~rough])
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
        owner, whole = np.tile(owner[rough], 2), np.append(left[rough], right[rough])
        if not 0 < len(low) < _MOST_PANELS:
            break
    np.add.at(sums, owner, whole)
    return sums
