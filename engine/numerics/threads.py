"""A second thread, and the counters through which two kernels share out work."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

First = TypeVar("First")
Second = TypeVar("Second")
Counters = NDArray[np.int64]

MANY_ARROWS = 300_000  # for which a single pass is worth a second thread


def has_second_core() -> bool:
    allowed = getattr(os, "sched_getaffinity", None)
    return (len(allowed(0)) if allowed else os.cpu_count() or 1) > 1


class Pair:
    """Runs two jobs at once where that is `worthwhile`, and else in turn. Use it in a `with`."""

    def __init__(self, worthwhile: bool) -> None:
        self._helper = ThreadPoolExecutor(1) if worthwhile and has_second_core() else None

    def __enter__(self) -> "Pair":
        return self

    def __exit__(self, *_: object) -> None:
        if self._helper:
            self._helper.shutdown()

    def run(self, first: Callable[[], First], second: Callable[[], Second]) -> tuple[First, Second]:
        if self._helper is None:
            return first(), second()
        pending = self._helper.submit(second)
        return first(), pending.result()


def in_halves(job: Callable[[int], First], worthwhile: bool) -> tuple[First, First]:
    """Runs the job for 0 and for 1."""
    with Pair(worthwhile) as threads:
        return threads.run(lambda: job(0), lambda: job(1))


def _atomic(operation: Callable[[Any, Any, Any], Any]) -> Callable[[Counters, int, int], int]:
    def typed(_context, counters, _index, _value):  # type: ignore[no-untyped-def]
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            array = context.make_array(signature.args[0])(context, builder, arguments[0])
            return operation(builder, builder.gep(array.data, [arguments[1]]), arguments[2])

        return types.int64(counters, types.int64, types.int64), generate

    return cast("Callable[[Counters, int, int], int]", intrinsic(typed))


# For kernels only: numba has no atomic operations of its own. `transient.steps` says what they
# gain. Each takes the counters, an index and a value, and returns what was there.
add = _atomic(lambda builder, place, value: builder.atomic_rmw("add", place, value, "acq_rel"))
raise_to = _atomic(lambda builder, place, value: builder.atomic_rmw("max", place, value, "acq_rel"))
peek = _atomic(lambda builder, place, _: builder.load_atomic(place, "acquire", 8))
