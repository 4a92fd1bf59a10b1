"""`sojourn solve`"""

import argparse

from engine.cli import arguments
from engine.core.errors import AccuracyError, ModelError
from engine.measures.table import PARTS, USUAL_PARTS
from engine.reporting import output
from engine.solvers.solve import solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_model(parser)
    arguments.add_times(parser)
    arguments.add_json(parser)


def run(options: argparse.Namespace) -> int:
    source = arguments.source_of(options)
    try:
        process = source.process()
    except ModelError:
        arguments.warn(source.warnings)  # how the file was read may be the cause
        raise
    solution = solve(
        process,
        arguments.times(options, source.model),
        PARTS if options.json else (*USUAL_PARTS, "cut_sets"),
    )
    solution.warnings = list(dict.fromkeys([*source.warnings, *solution.warnings]))
    if options.json:
        arguments.print_json(output.to_json(solution))
    else:
        print(output.to_text(solution, source.model.title or options.file.name))
    if solution.inaccurate:
        raise AccuracyError("\n".join(solution.reasons.values()))
    return 0
