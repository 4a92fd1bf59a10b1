"""Sojourn's solvers under the name of the program. Every name is that of `engine`."""

from typing import TYPE_CHECKING

import engine
from engine.core.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from engine import *  # noqa: F403
else:
    __all__ = engine.__all__

    def __dir__():
        return list(__all__)

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'sojourn' has no attribute {name!r}")
        return getattr(engine, name)
