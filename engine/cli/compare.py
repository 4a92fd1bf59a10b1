"""`sojourn compare`"""

import argparse
from dataclasses import asdict
from pathlib import Path

from engine.analysis.comparison.compare import compare
from engine.cli import arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_model(parser)
    parser.add_argument("other", metavar="OTHER", type=Path, help="read with the same options")
    arguments.add_json(parser)


def run(options: argparse.Namespace) -> int:
    for_other = argparse.Namespace(**vars(options) | {"file": options.other})
    found = compare(arguments.model_of(options), arguments.model_of(for_other))
    arguments.warn(found.warnings)
    if options.json:
        arguments.print_json(asdict(found))
    else:
        print("They behave alike." if found.same else "They differ.", *found.differences, sep="\n")
    return 0
