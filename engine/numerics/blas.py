"""Keeps BLAS to one thread. Its idle threads spin, and take a core from whatever else runs."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    limit: AbstractContextManager[object] = _libraries().limit(limits=1)
    return limit


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 (only the libraries that are loaded are controlled)

    return ThreadpoolController()
