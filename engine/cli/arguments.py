"""Arguments and output that the subcommands share."""

import argparse
import json
import sys
from collections.abc import Iterable
from pathlib import Path

from engine.errors import quoted
from engine.formats.options import Options
from engine.model.document import KINDS, Model
from engine.model.scope import Scope


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not of the form NAME=EXPR")
    return name.strip(), value.strip()


def add_repeatable(parser: argparse.ArgumentParser, flag: str, value: str, purpose: str) -> None:
    parser.add_argument(
        flag,
        metavar=value,
        type=assignment if "=" in value else str,
        action="append",
        default=[],
        help=f"{purpose} (repeatable)",
    )


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a model in any readable format")
    add_repeatable(parser, "--set", "NAME=EXPR", "give a parameter another value")
    parser.add_argument("--kind", choices=KINDS, help="the kind of time, if the file does not say")
    add_repeatable(parser, "--down", "NAME", "a state or label that is down")
    add_repeatable(parser, "--up", "NAME", "a state or label that is up; all others are down")


def add_times(parser: argparse.ArgumentParser) -> None:
    add_repeatable(parser, "--at", "T", "a time, such as 8760 or '1 y'")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def source_options(options: argparse.Namespace) -> Options:
    return Options(options.kind, tuple(options.down), tuple(options.up), dict(options.set))


def times(options: argparse.Namespace, model: Model) -> list[float]:
    scope = Scope(model)
    return [scope.number(text, "duration", f"--at {text}") for text in options.at]


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Note: {warning}", file=sys.stderr)
