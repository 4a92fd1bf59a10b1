"""The distributions that lifetimes and uncertain parameters can have, and what defines each."""

from typing import NamedTuple


class Definition(NamedTuple):
    """Each entry of `needs` lists keys of which exactly one is given."""

    title: str
    needs: tuple[tuple[str, ...], ...]

    @property
    def keys(self) -> list[str]:
        return [key for group in self.needs for key in group]


LIFETIMES = {
    "exponential": Definition("Exponential", (("rate", "mean", "rated_life", "lambda"),)),
    "weibull": Definition("Weibull", (("shape",), ("scale", "rated_life", "mean", "lambda"))),
    "lognormal": Definition("Lognormal", (("sigma",), ("median", "mean", "rated_life", "mu"))),
    "gamma": Definition("Gamma", (("shape",), ("scale", "mean", "rated_life", "rate"))),
    "bathtub": Definition(
        "Bathtub", (("early_shape",), ("early_scale",), ("rate",), ("wear_shape",), ("wear_scale",))
    ),
    "hazard": Definition("Any hazard h(t)", (("hazard",),)),
}

LIFETIME_TIMES = ("scale", "mean", "rated_life", "median", "early_scale", "wear_scale")

# Kept with a lifetime, for preventive replacement.
COSTS = ("planned_cost", "failure_cost")

UNCERTAINTIES = {
    "lognormal": Definition("Lognormal", (("median",), ("error_factor",))),
    "gamma": Definition("Gamma, from field data", (("failures",), ("time",))),
    "uniform": Definition("Uniform", (("low",), ("high",))),
    "triangular": Definition("Triangular", (("low",), ("mode",), ("high",))),
    "beta": Definition("Beta", (("alpha",), ("beta",))),
}


def label_of(key: str) -> str:
    special = {
        "lambda": "λ",
        "mu": "μ of ln t",
        "sigma": "σ of ln t",
        "hazard": "h(t)",
        "alpha": "α",
        "beta": "β",
    }
    return special.get(key) or key.replace("_", " ").capitalize()


# The laws of a duration, each with the name of the one number that it has beside its mean.
DURATIONS = {
    "fixed": "",
    "weibull": "shape",
    "gamma": "shape",
    "lognormal": "sigma",
    "uniform": "spread",
}
