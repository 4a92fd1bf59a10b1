"""Sojourn's engine. The names in `__all__` are its public interface; see docs/python.md."""

import importlib
import sys
from typing import TYPE_CHECKING

from engine.core.version import VERSION as __version__

if TYPE_CHECKING:
    from engine.analysis.comparison.compare import compare
    from engine.analysis.proof.verify import verify
    from engine.analysis.simulation.durations import simulate
    from engine.analysis.studies.sensitivity import sensitivity
    from engine.analysis.studies.sweep import sweep
    from engine.analysis.studies.target import find_target
    from engine.analysis.studies.uncertainty import uncertainty
    from engine.analysis.symbolic.derivation import explain
    from engine.building.build import to_chain, to_graph
    from engine.building.changes import from_template, with_time_unit, with_values
    from engine.building.solving import solve
    from engine.core.errors import AccuracyError, ModelError, NoAnswerError, SojournError
    from engine.fitting.fit import fit
    from engine.formats.sources import load, load_chain, save
    from engine.model.activities import Duration
    from engine.model.document import (
        Block,
        CommonCause,
        DurationLaw,
        Group,
        Jump,
        Lifetime,
        Model,
        Note,
        Parameter,
        Phase,
        State,
        Transition,
        Uncertainty,
    )
    from engine.model.lifetime_summary import lifetime_summary
    from engine.processes.chain import (
        Chain,
        absorption,
        holding_times,
        mttf,
        passage_time,
        rated_life,
        reliability,
        steady_state,
        transient,
    )

__all__ = [
    "AccuracyError",
    "Block",
    "Chain",
    "CommonCause",
    "Duration",
    "DurationLaw",
    "Group",
    "Jump",
    "Lifetime",
    "Model",
    "ModelError",
    "NoAnswerError",
    "Note",
    "Parameter",
    "Phase",
    "SojournError",
    "State",
    "Transition",
    "Uncertainty",
    "__version__",
    "absorption",
    "compare",
    "explain",
    "find_target",
    "fit",
    "from_template",
    "holding_times",
    "lifetime_summary",
    "load",
    "load_chain",
    "mttf",
    "passage_time",
    "rated_life",
    "reliability",
    "save",
    "sensitivity",
    "simulate",
    "solve",
    "steady_state",
    "sweep",
    "to_chain",
    "to_graph",
    "transient",
    "uncertainty",
    "verify",
    "with_time_unit",
    "with_values",
]

# Searched in this order on first use, so that the editor starts without scipy and networkx.
_MODULES = (
    "core.errors",
    "model.document",
    "building.changes",
    "building.build",
    "building.solving",
    "formats.sources",
    "processes.chain",
    "analysis.studies.sweep",
    "analysis.studies.target",
    "analysis.studies.sensitivity",
    "analysis.studies.uncertainty",
    "model.lifetime_summary",
    "analysis.simulation.durations",
    "analysis.symbolic.derivation",
    "analysis.comparison.compare",
    "fitting.fit",
    "analysis.proof.verify",
)

if shell := getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)():
    importlib.import_module("engine.notebook").register(shell)


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:

    def __getattr__(name):
        for module in _MODULES if name in __all__ else ():
            value = getattr(importlib.import_module(f"engine.{module}"), name, None)
            if callable(value):
                globals()[name] = value
                return value
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
