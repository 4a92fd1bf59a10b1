"""`sojourn explain`"""

import argparse

from engine.analysis.symbolic.derivation import explain
from engine.cli import arguments
from engine.expressions.printing import latex_text
from engine.model.sheets import caption


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_model(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON")
    form.add_argument(
        "--latex", action="store_true", help="print a LaTeX fragment, which needs amsmath"
    )
    parser.add_argument(
        "--letter",
        choices=("pi", "P"),
        help="of long-run probabilities; otherwise pi in discrete time, and P in continuous",
    )


def run(options: argparse.Namespace) -> int:
    model = arguments.model_of(options)
    derivation = explain(model, pi=options.letter and options.letter == "pi")
    arguments.warn_further(model, derivation.warnings)
    if options.json:
        sections = [
            {"title": s.title, "lines": [line._asdict() for line in s.lines]}
            for s in derivation.sections
        ]
        arguments.print_result(
            model,
            {
                "closed_form": derivation.closed_form,
                "sections": sections,
                "warnings": list(derivation.warnings),
            },
        )
    elif options.latex:
        heading = [rf"\section*{{{latex_text(caption(model))}}}"] if model.sheets else []
        print(*heading, derivation.latex(), sep="\n")
    else:
        arguments.print_text(model, derivation.text())
    return 0
