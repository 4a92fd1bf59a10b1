"""Numerical Laplace transforms, and their inversion by a filtered Fourier series.

Abate and Whitt, Queueing Systems 10, 1992. A smooth filter takes the place of their Euler sum, so
that one series serves many times, and a kink disturbs only those next to it.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from engine.core.arrays import Matrix, Vector
from engine.numerics.quadrature import gauss

_DAMPING = 26.0  # the value at three times the span leaks in with the weight e^-26
_MOST_DAMPING = 400  # its exponential must not overflow
_FEWEST = 64  # terms
_ORDERS = 16  # of the Legendre polynomials on a panel, as in `gauss`
_FINER_POINTS = 36  # exact for those polynomials times an exponential that turns _ORDERS radians
_STEEPNESS = 11.5  # of the filter, whose ends are then 0 and 1 to within rounding
_ROUNDING = 9e-16
_ALIAS = 3  # times the span, from where the largest value leaks in
_LEAK_ALLOWED, _LEAK_OVER_NOISE = 1e-8, 30  # beside the value, or else beside its rounding
# More damping cuts the leak, but raises the noise by half as much. So it grows by a share of what
# the leak alone would need, and a little more.
_DAMPING_SHARE, _DAMPING_BESIDES = 0.7, 2
_KINK_FACTORS = 2, 8, 32  # by which doubling the terms cuts the errors 1/n, 1/n³ and 1/n⁵
_CLEARLY_BETTER = 8  # the gain for which an extrapolation is trusted
_NOT_ZERO = 1e-300


@cache
def _finer_rule() -> tuple[Vector, Matrix]:
    nodes, weights = legendre.leggauss(_FINER_POINTS)
    return nodes, weights[:, None] * legendre.legvander(nodes, _ORDERS - 1)


def panel_weights(left: Vector, half: Vector, s: Any) -> Any:
    """For ∫ e^(−sx) g(x) dx from g at each panel's Gauss nodes, however fast that oscillates.

    Indexed by s, panel and node.
    """
    z = s[:, None] * half
    moments, (nodes, basis) = np.empty((*z.shape, _ORDERS), complex), _finer_rule()
    slow = abs(z) < _ORDERS  # the recurrence below is stable only for the others
    moments[slow] = np.exp(-z[slow][:, None] * (nodes + 1)) @ basis
    fast = z[~slow]
    far = np.exp(-2 * fast)
    rising = [(1 - far) / fast, ((1 - far) / fast - 1 - far) / fast]
    for order in range(1, _ORDERS - 1):
        rising.append(rising[-2] + (2 * order + 1) / fast * rising[-1])
    moments[~slow] = np.stack(rising, axis=1)
    return (moments @ gauss().to_series) * (half * np.exp(-s[:, None] * left))[..., None]


class Series:
    """The inverse of `transform` up to `span`. It has a column for each function."""

    def __init__(
        self, transform: Callable[[Any], Any], span: float, damping: float = _DAMPING
    ) -> None:
        self.transform, self.span, self.damping = transform, span, damping
        self.terms = transform(self._points(0, _FEWEST))
        self.terms[0] /= 2

    def _points(self, first: int, last: int) -> Any:
        return (self.damping / 2 + 1j * np.pi * np.arange(first, last)) / self.span

    def at(self, times: Vector, count: int) -> Matrix:
        if count > len(self.terms):
            self.terms = np.concatenate(
                [self.terms, self.transform(self._points(len(self.terms), count))]
            )
        fading = special.erfc(_STEEPNESS * (np.arange(count) / count - 0.5)) / 2
        filtered = self.terms[:count] * fading[:, None]
        turn = np.empty((len(times), count), complex)
        turn[:] = np.exp(1j * np.pi * times / self.span)[:, None]
        turn[:, 0] = 1
        waves = (
            np.cumprod(turn, axis=1)
            if len(times) > 1
            else np.exp(1j * np.pi * times[0] / self.span * np.arange(count))[None]
        )
        return np.asarray(
            (waves @ filtered).real
            * (np.exp(self.damping / 2 * times / self.span) / self.span)[:, None]
        )

    @property
    def noise(self) -> Vector:
        """What rounding may add to each function."""
        rounding = _ROUNDING * np.exp(self.damping / 2)
        return np.asarray(rounding * abs(self.terms[:_FEWEST]).sum(axis=0) / self.span)

    def damped_enough(self, watched: Any) -> tuple["Series", Vector]:
        """A series for the end of the span into which little leaks, and how much that is.

        It matters where a function is still tiny there, and rises steeply afterwards.
        """
        end, best = np.array([self.span]), self
        wider = Series(self.transform, _ALIAS * self.span)
        later = abs(wider.at(_ALIAS * end, _FEWEST)[0]) + wider.noise

        def leak(series: Series) -> Vector:
            return np.asarray(2 * later * np.exp(-series.damping))

        while best.damping < _MOST_DAMPING:
            value = abs(best.at(end, _FEWEST)[0])
            least = np.maximum(_LEAK_ALLOWED * value, _LEAK_OVER_NOISE * best.noise)
            excess = (leak(best) / (least + _NOT_ZERO))[watched].max()
            if excess <= 1:
                break
            more = _DAMPING_BESIDES + _DAMPING_SHARE * np.log(excess)
            best = Series(self.transform, self.span, best.damping + more)
        return best, leak(best)

    def refined(
        self, times: Vector, fewest: int, most: int, watched: Any, tolerance: float
    ) -> tuple[Matrix, Matrix]:
        """The values and their errors.

        At a kink, odd powers of 1/count are taken out.
        """
        count, plain = fewest, [self.at(times, fewest)]
        while True:
            plain.append(self.at(times, count := 2 * count))
            values, errors = plain[-1], abs(plain[-1] - plain[-2])
            if len(plain) > len(_KINK_FACTORS) and len(times) == 1:
                table = np.array(plain[-len(_KINK_FACTORS) - 2 :])
                for factor in _KINK_FACTORS[: len(table) - 2]:
                    table = (factor * table[1:] - table[:-1]) / (factor - 1)
                older, newer = table
                better = abs(newer - older) < errors / _CLEARLY_BETTER
                values, errors = (
                    np.where(better, newer, values),
                    np.where(better, abs(newer - older), errors),
                )
            if count >= most or (errors <= tolerance * abs(values) + self.noise)[:, watched].all():
                return values, errors
