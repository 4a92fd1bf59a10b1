"""The Weibull, lognormal and gamma laws, as lifetimes, durations and fits all use them.

Each has a `scale`, and one number that sets its form. h is the hazard, and H the cumulative hazard,
so that the share surviving is S = exp(−H). A fit works with z = ln(t/scale), which cannot overflow.
"""

import math
import random
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

LARGEST_EXPONENT = 600  # exp of it is still far from overflow
_NEAR_UNDERFLOW = 1e-200  # a gamma law's survival, below which its tail formula takes over
_TAIL_TERMS = 30  # of that formula, which converges within a few so far out


class Law(ABC):
    scale: float
    turning_age = 1.0  # where the hazard peaks or bottoms out; any age, if it does neither

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def hazard(self, time: Any) -> Any: ...

    @abstractmethod
    def cumulative(self, time: Any) -> Any:
        """H."""

    @abstractmethod
    def survival(self, time: Any) -> Any: ...

    @abstractmethod
    def age_at(self, cumulative: Any) -> Any:
        """The inverse of H."""

    @abstractmethod
    def log_density(self, z: Any) -> Any:
        """Of z, and not of t."""

    @abstractmethod
    def log_tails(self, z: Any) -> tuple[Any, Any]:
        """ln(1 − S) and ln S."""

    @abstractmethod
    def draw(self, generator: random.Random) -> float: ...

    def density(self, time: Any) -> Any:
        return np.exp(self.log_density(np.log(time / self.scale))) / time

    @property
    @abstractmethod
    def first_density(self) -> float:
        """At time 0."""

    def with_scale(self, scale: float) -> Self:
        return replace(self, scale=scale)  # type: ignore[type-var]  # every law is a dataclass

    def with_mean(self, mean: float) -> Self:
        return self.with_scale(self.scale * mean / self.mean)


def _density_at_zero(shape: float, scale: float) -> float:
    """Of a law whose density starts as t to the power shape − 1."""
    if shape == 1:
        return 1 / scale
    return math.inf if shape < 1 else 0.0


@dataclass(frozen=True)
class Weibull(Law):
    """H = (t/scale)^shape."""

    shape: float
    scale: float = 1.0

    @property
    def mean(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    @property
    def first_density(self) -> float:
        return _density_at_zero(self.shape, self.scale)

    def hazard(self, time: Any) -> Any:
        return self.shape / self.scale * np.power(time / self.scale, self.shape - 1)

    def cumulative(self, time: Any) -> Any:
        return np.power(time / self.scale, self.shape)

    def survival(self, time: Any) -> Any:
        return np.exp(-self.cumulative(time))

    def age_at(self, cumulative: Any) -> Any:
        return self.scale * cumulative ** (1 / self.shape)

    def log_density(self, z: Any) -> Any:
        return math.log(self.shape) + self.shape * z - np.exp(self.shape * z)

    def log_tails(self, z: Any) -> tuple[Any, Any]:
        cumulative = np.exp(self.shape * z)
        return np.log(-np.expm1(-cumulative)), -cumulative

    def draw(self, generator: random.Random) -> float:
        return generator.weibullvariate(self.scale, self.shape)


@dataclass(frozen=True)
class Lognormal(Law):
    """z is normal, with the standard deviation `sigma`. So the scale is the median."""

    sigma: float
    scale: float = 1.0

    @property
    def mean(self) -> float:
        return self.scale * float(np.exp(self.sigma**2 / 2))

    @property
    def first_density(self) -> float:
        return 0.0

    @cached_property
    def turning_age(self) -> float:  # type: ignore[override]
        from scipy import optimize

        # The peak is where the standard normal's hazard at x equals x + σ.
        def excess(x: float) -> float:
            return float(_normal_hazard(x) - x - self.sigma)

        x = optimize.brentq(excess, -self.sigma - 1, 2 / self.sigma + 1)
        return self.scale * math.exp(max(self.sigma * x, -LARGEST_EXPONENT))

    def _standardised(self, time: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(time / self.scale) / self.sigma

    def hazard(self, time: Any) -> Any:
        time = np.maximum(time, np.finfo(float).tiny)  # at 0 it would be 0/0
        return _normal_hazard(self._standardised(time)) / (self.sigma * time)

    def cumulative(self, time: Any) -> Any:
        return -special.log_ndtr(-self._standardised(time))

    def survival(self, time: Any) -> Any:
        return special.ndtr(-self._standardised(time))

    def age_at(self, cumulative: Any) -> Any:
        return self.scale * np.exp(-self.sigma * special.ndtri_exp(-cumulative))

    def log_density(self, z: Any) -> Any:
        return -math.log(self.sigma * math.sqrt(2 * math.pi)) - (z / self.sigma) ** 2 / 2

    def log_tails(self, z: Any) -> tuple[Any, Any]:
        return special.log_ndtr(z / self.sigma), special.log_ndtr(-z / self.sigma)

    def draw(self, generator: random.Random) -> float:
        return generator.lognormvariate(math.log(self.scale), self.sigma)


def _normal_hazard(x: Any) -> Any:
    """Through erfcx, which holds where both the density and the tail have underflowed."""
    return math.sqrt(2 / math.pi) / special.erfcx(x / math.sqrt(2))


@dataclass(frozen=True)
class Gamma(Law):
    """For a whole `shape`, the sum of that many exponential stages, each of mean `scale`."""

    shape: float
    scale: float = 1.0

    @property
    def mean(self) -> float:
        return self.scale * self.shape

    @property
    def first_density(self) -> float:
        return _density_at_zero(self.shape, self.scale)

    def _log_density_in_scales(self, x: Any) -> Any:
        return special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)

    def hazard(self, time: Any) -> Any:
        x, surviving = time / self.scale, self.survival(time)
        near = np.exp(self._log_density_in_scales(x)) / surviving
        if np.all(surviving > _NEAR_UNDERFLOW):
            return near / self.scale
        tail = x + 2 * _TAIL_TERMS + 1 - self.shape  # Legendre's continued fraction
        for k in range(_TAIL_TERMS, 0, -1):
            tail = x + 2 * k - 1 - self.shape - k * (k - self.shape) / tail
        return np.where(surviving > _NEAR_UNDERFLOW, near, tail / x) / self.scale

    def cumulative(self, time: Any) -> Any:
        x = time / self.scale
        failed, surviving = special.gammainc(self.shape, x), self.survival(time)
        near = np.where(failed < surviving, -np.log1p(-failed), -np.log(surviving))
        far = np.log(self.hazard(time) * self.scale) - self._log_density_in_scales(x)
        return np.where(surviving > _NEAR_UNDERFLOW, near, far)

    def survival(self, time: Any) -> Any:
        return special.gammaincc(self.shape, time / self.scale)

    def age_at(self, cumulative: Any) -> Any:
        """From whichever tail is the smaller, which keeps its digits."""
        early = special.gammaincinv(self.shape, -np.expm1(-cumulative))
        late = special.gammainccinv(self.shape, np.exp(-cumulative))
        return self.scale * np.where(cumulative < 1, early, late)

    def log_density(self, z: Any) -> Any:
        return self.shape * z - np.exp(z) - math.lgamma(self.shape)

    def log_tails(self, z: Any) -> tuple[Any, Any]:
        x = np.exp(z)
        return np.log(special.gammainc(self.shape, x)), np.log(special.gammaincc(self.shape, x))

    def draw(self, generator: random.Random) -> float:
        return generator.gammavariate(self.shape, self.scale)


# By name, each from the number that sets its form, at a scale of 1.
LAWS: dict[str, type[Weibull | Lognormal | Gamma]] = {
    "weibull": Weibull,
    "lognormal": Lognormal,
    "gamma": Gamma,
}
