"""A first sweep worth looking at, for any parameter."""

from engine.analysis.studies import queries
from engine.building import changes
from engine.expressions.names import key_of
from engine.model import sliders
from engine.model.document import Model, Study
from engine.model.scope import Scope
from engine.model.time_units import spelt_out
from engine.templates import recipes


def scales(model: Model) -> dict[str, sliders.Scale]:
    """What each parameter is known to be, from its use and from the template."""
    known: dict[str, sliders.Scale] = {"count": "integer", "probability": "probability"}
    return sliders.scales(model) | {
        key: known.get(setting.role, "logarithmic")
        for key, setting in recipes.settings_in_file(model).items()
    }


def usual_measure(model: Model) -> str:
    """Availability says nothing about a system that is never brought back up."""
    down = {state.name for state in model.states if state.status == "down"}
    repaired = any(arrow.source in down for arrow in model.transitions)
    if model.blocks and not any(b.repair_rate or b.sheet or b.test_interval for b in model.blocks):
        is_static = all(block.probability for block in model.blocks)
        return "steady_state.unavailability" if is_static else "mttf"
    first = next(iter(queries.choices(model)))
    return "mttf" if down and not repaired and first == "steady_state.availability" else first


def suggested_study(model: Model, parameter: str) -> Study:
    key, measure = key_of(parameter), usual_measure(model)
    value, scale = Scope(model).numbers.get(key, 0.0), scales(model).get(key)
    if scale == "integer":
        most = min(max(2 * value, 6), 1000) if value < 1e9 else 20
        return Study("", parameter, "1", f"{most:.0f}", measure)
    if (scale == "probability" or model.discrete) and 0 <= value <= 1:
        ends = ("0.5", "1") if value > 0.5 else ("0.01", "0.99")
        return Study("", parameter, *ends, measure, "41")
    if not 0 < value < 1e290:
        return Study("", parameter, "0", "1", measure, "41")
    return Study("", parameter, *_around(model, parameter, 10), measure, "41", logarithmic=True)


def suggested_range(model: Model, parameter: str) -> tuple[str, str]:
    """Wider than a sweep's, in which to look for a target."""
    study = suggested_study(model, parameter)
    if study.logarithmic:
        return _around(model, parameter, 1e4)
    return ("0", "1") if study.count else ("1", str(max(int(study.stop), 100)))


def _around(model: Model, parameter: str, factor: float) -> tuple[str, str]:
    """With their unit, so that the user can see what they mean."""
    dimensions = changes.dimensions_of(model)
    value, dimension = (
        dimensions.scope.numbers[key_of(parameter)],
        dimensions.of_parameter(parameter),
    )
    low, high = (
        spelt_out(f"{end:.3g}", dimension, dimensions) for end in (value / factor, value * factor)
    )
    return low, high
