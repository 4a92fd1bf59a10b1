"""Makes numba's cache of compiled kernels notice every change that affects them.

By itself it watches only the file in which a kernel is written. But a kernel also holds the
functions and constants that it takes from other files, so all of those are watched here.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, config

from engine.core import arrays


@cache
def stamp() -> str:
    """By content, so that a frozen editor and its command line share their kernels."""
    sources = [*sorted(Path(__file__).parent.rglob("*.py")), Path(arrays.__file__)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


class _Stamped:
    def get_source_stamp(self) -> str:
        return stamp()


# The three places where numba keeps kernels, of which it takes the first that it can write to.
class InChosenFolder(_Stamped, caching.UserProvidedCacheLocator): ...


class BesideTheSource(_Stamped, caching.InTreeCacheLocator): ...


class InTheUsersCache(_Stamped, caching.UserWideCacheLocator): ...


@contextmanager
def watching_all_sources() -> Iterator[None]:
    """For the kernels that are declared within it. A user's own numba code is not affected."""
    settings: Any = config
    usual, places = (
        settings.CACHE_LOCATOR_CLASSES,
        (InChosenFolder, BesideTheSource, InTheUsersCache),
    )
    settings.CACHE_LOCATOR_CLASSES = ",".join(f"{__name__}.{place.__name__}" for place in places)
    try:
        yield
    finally:
        settings.CACHE_LOCATOR_CLASSES = usual
