"""Writes docs/api.md from the docstrings: `python -m tests.api_reference`."""

import inspect
import re

import engine
from tests.support import ROOT

PAGE = ROOT / "docs" / "api.md"


def signature(name, value):
    if inspect.isclass(value) and (issubclass(value, Exception) or value is engine.Chain):
        return name
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(value).parameters.values()
        if parameter.name not in ("id", "extra")
    ]
    return f"{name}{inspect.Signature(parameters)}".replace("<factory>", "{}")


def entry(name, value):
    text = re.sub(r"(?m)^ {8}", "  ", inspect.getdoc(value))
    text = re.sub(r"(?m)^    (\w+): ", r"- `\1`: ", text)
    text = re.sub(r"(?m)^(Args|Returns|Raises):$", r"**\1**\n", text).replace("Args", "Arguments")
    text = re.sub(r"(?m)^    ", "", text)
    return f"## {name}\n\n`{signature(name, value)}`\n\n{text}\n"


def public():
    names = {name: getattr(engine, name) for name in engine.__all__ if name != "__version__"}
    builders = ("from_graph", "from_rates", "from_probabilities")
    return dict(
        sorted((names | {f"Chain.{n}": getattr(engine.Chain, n) for n in builders}).items())
    )


def page():
    opening = (
        "# API reference\n\nEvery name in `engine.__all__`. [Python](python.md) has examples.\n"
    )
    return "\n".join([opening, *(entry(name, value) for name, value in public().items())])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
