"""The Weibull probability plot."""

from engine.fitting.results import Fit
from gui.plotting.figure import Figure, Line


def probability_plot(fit: Fit) -> Figure:
    """On these axes a Weibull law is a straight line, whose slope is its shape."""
    if not fit.hazards:
        return Figure(message="Nothing failed, so there is nothing to plot.")
    lines = [
        Line(
            name[0].upper() + name[1:],
            ages,
            values,
            colour,
            "points" if name == "Kaplan–Meier" else "solid",
        )
        for colour, (name, (ages, values)) in enumerate(fit.hazards.items())
    ]
    return Figure(
        lines, f"Time ({fit.time_unit})", "−ln R (when small, the share failed)", True, True
    )
