"""How a number was computed, and how far to trust it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    """How a result was computed, and an estimate of its largest relative error."""

    name: str
    error: float


@dataclass(frozen=True)
class Estimate:
    value: float
    method: Method


GRAPH_ANALYSIS = Method("graph analysis", 0.0)
