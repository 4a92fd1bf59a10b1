"""What the compiled kernels share."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Indices, Vector
from engine.numerics.kernel_cache import watching_all_sources

Function = TypeVar("Function", bound=Callable[..., object])

# Unsigned, which spares every look-up numba's test for a negative index.
Offsets = NDArray[np.uint32]

# Values below this are set to 0, because subnormal numbers slow many processors down.
TINY = 1e-300


def kernel(function: Function, **options: Any) -> Function:
    """Compiled on first call and cached on disk.

    Sums may be reordered: they have no cancellation.
    """
    compiler = partial(
        numba.njit, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"}, **options
    )
    try:
        with watching_all_sources():
            return cast(Function, compiler(cache=True)(function))
    except RuntimeError:  # a read-only install with no home has nowhere to keep it
        return cast(Function, compiler()(function))


def lean_kernel(function: Function) -> Function:
    """One that makes no arrays, and so need not count references to them in its loops."""
    return kernel(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A part of other kernels, compiled into each."""
    return cast(Function, numba.njit(inline="always")(function))


class Grouped(NamedTuple):
    """Arrows sorted by one end: those of state j lie from `starts[j]` to `starts[j + 1]`."""

    starts: Offsets
    other: Offsets
    rate: Vector


class Entries(Protocol):
    """A rate matrix, as far as the kernels need it."""

    @property
    def size(self) -> int: ...
    @property
    def source(self) -> Indices: ...
    @property
    def target(self) -> Indices: ...
    @property
    def rate(self) -> Vector: ...


def by_target(arrows: Entries) -> Grouped:
    return grouped(arrows.size, arrows.target, arrows.source, arrows.rate)


def grouped(size: int, key: Indices, other: Indices, rate: Vector) -> Grouped:
    result = Grouped(
        np.zeros(size + 2, np.uint32), np.empty(len(key), np.uint32), np.empty(len(key))
    )
    _counting_sort(unsigned(key), unsigned(other), rate, *result)
    return result._replace(starts=result.starts[:-1])


def unsigned(indices: Indices) -> Offsets:
    return np.ascontiguousarray(indices, np.int32).view(np.uint32)


@kernel
def _counting_sort(
    key: Offsets, other: Offsets, rate: Vector, starts: Offsets, others: Offsets, rates: Vector
) -> None:
    for j in key:
        starts[j + 2] += 1
    for j in range(2, len(starts)):
        starts[j] += starts[j - 1]
    for index in range(len(key)):
        place = starts[key[index] + 1]
        starts[key[index] + 1] = place + 1
        others[place] = other[index]
        rates[place] = rate[index]
