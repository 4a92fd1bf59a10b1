"""What is not exact, as JSON and as rows of text. It never goes in a field for an exact value."""

from collections.abc import Iterator
from typing import Any

from engine.measures import number_format
from engine.measures.results import Interval, Solution
from engine.reporting import systems


def _simulated(solution: Solution) -> Iterator[tuple[str, Interval | str]]:
    if found := solution.results.get("simulated"):
        for key, estimate in found.estimates.items():
            if (solution.mttf if key == "mttf" else solution.steady_state) is None:
                yield key, estimate


def add_to_json(document: dict[str, Any], solution: Solution) -> None:
    for key, estimate in _simulated(solution):
        entry: dict[str, Any] = {"value": None, "reason": estimate}
        if isinstance(estimate, Interval):
            mean, margin = estimate
            entry = {
                "value": mean,
                "lower": mean - margin,
                "upper": mean + margin,
                "confidence": 0.95,
            }
        entry["method"] = solution.results["simulated"].method.name
        document.setdefault("approximations", {})[key] = entry


def rows(solution: Solution) -> Iterator[list[str]]:
    """A label, a value, and how far to trust it."""
    yield from systems.approximation_rows(solution)
    for key, estimate in _simulated(solution):
        label = {"mttf": "MTTF", "unavailability": "Unavailability"}.get(key, key.partition(":")[2])
        if isinstance(estimate, str):
            yield [f"{label}, simulated", "—", estimate]
        else:
            mean, margin = map(number_format.number, estimate, (3, 2))
            unit = f" {solution.time_unit}" * (key == "mttf")
            yield [f"{label}, simulated", f"{mean} ± {margin}{unit}", "95% interval"]
