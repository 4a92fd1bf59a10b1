"""`sojourn new`"""

import argparse
from pathlib import Path

from engine.building import build, changes
from engine.cli import arguments
from engine.core import limits
from engine.expressions.units import TIME_UNITS
from engine.formats import markov
from engine.templates import recipes
from engine.templates.components import parameter_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "template", metavar="TEMPLATE", choices=recipes.RECIPES, help=", ".join(recipes.RECIPES)
    )
    parser.add_argument("-o", "--output", metavar="FILE", type=Path, required=True)
    arguments.add_repeatable(parser, "--set", "NAME=EXPR", "give a setting a value")
    parser.add_argument("--time-unit", choices=TIME_UNITS, default="h")
    arguments.add_repeatable(
        parser, "--component", "NAME=COUNT:FAILURE:REPAIR", "for components, in order of repair"
    )
    parser.add_argument(
        "--up-when", metavar="RULE", default="", help="such as '2 of pump and valve'"
    )
    parser.add_argument(
        "--halts",
        action="store_true",
        help="for components: nothing fails while the system is down",
    )


def run(options: argparse.Namespace) -> int:
    if (options.component or options.up_when or options.halts) and options.template != "components":
        options.usage_error("--component, --up-when and --halts belong to the template components")
    values: dict[str, str] = {}
    for name, text in options.component:
        if text.count(":") != 2:
            options.usage_error(f"--component {name} needs COUNT:FAILURE:REPAIR")
        values.update(zip(parameter_names(name), text.split(":"), strict=True))
    model = changes.from_template(
        options.template,
        values | dict(options.set),
        components=[name for name, _ in options.component],
        up=options.up_when,
        time_unit=options.time_unit,
        halts=options.halts,
    )
    evaluation = build.evaluate(model)
    evaluation.require_valid()
    markov.write(model, options.output)
    arguments.warn(evaluation.warnings)
    if model.undrawn:
        size = recipes.counts_of(model)[1]
        arguments.warn(
            [
                f"With {size:,} states, over {limits.DRAWN_STATES:,}, the file holds the template "
                "and no diagram."
            ]
        )
    return 0
