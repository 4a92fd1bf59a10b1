"""A first sweep worth looking at, for any parameter."""

from engine import templates
from engine.expressions.names import key_of
from engine.model import sliders
from engine.model.document import Model, Study
from engine.model.scope import Scope
from engine.studies import probe


def scales(model: Model) -> dict[str, sliders.Scale]:
    """What each parameter is known to be, from its use and from the template."""
    known: dict[str, sliders.Scale] = {"count": "integer", "probability": "probability"}
    return sliders.scales(model) | {
        key_of(setting.name): known.get(setting.role, "logarithmic")
        for setting in templates.settings_of(model)
    }


def usual_measure(model: Model) -> str:
    """Availability says nothing about a system that is never brought back up."""
    down = {state.name for state in model.states if state.status == "down"}
    repaired = any(arrow.source in down for arrow in model.transitions)
    first = next(iter(probe.choices(model)))
    return "mttf" if down and not repaired and first == "steady_state.availability" else first


def suggested_study(model: Model, parameter: str) -> Study:
    key = key_of(parameter)
    value, scale = Scope(model).numbers.get(key, 1.0), scales(model).get(key)
    measure = usual_measure(model)
    if scale == "integer":
        return Study(
            "",
            parameter,
            "1",
            f"{min(max(2 * value, 6), 1000) if value < 1e9 else 20:.0f}",
            measure,
        )
    if (scale == "probability" or model.discrete) and 0 <= value <= 1:
        return Study(
            "", parameter, *(("0.5", "1") if value > 0.5 else ("0.01", "0.99")), measure, "41"
        )
    if not 0 < value < 1e290:
        return Study("", parameter, "0", "1", measure, "41")
    return Study(
        "", parameter, f"{value / 10:.3g}", f"{value * 10:.3g}", measure, "41", logarithmic=True
    )
