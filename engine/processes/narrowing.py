"""Tells the processes with listed states from the others, without loading scipy for a system."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from engine.processes.process import Process

if TYPE_CHECKING:
    from engine.processes.state_process import StateProcess


def with_states(process: Process) -> StateProcess | None:
    """The same process, if it moves among listed states. Such a one can be asked more."""
    return cast("StateProcess", process) if process.size else None
