"""The command line. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import errno
import importlib
import io
import os
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from engine.core.errors import SojournError
from engine.core.version import VERSION


class Command(NamedTuple):
    module: str
    summary: str


COMMANDS = {
    name: Command(f"engine.cli.{name}", summary)
    for name, summary in {
        "solve": "print a model's results",
        "new": "write a generated diagram",
        "sweep": "tabulate a measure against a parameter",
        "target": "find the parameter value that meets a target",
        "sensitivity": "rank the parameters by their effect on a measure",
        "uncertainty": "carry the parameters' distributions through to a measure",
        "explain": "show the equations and their closed forms",
        "compare": "say whether two chains behave alike",
        "fit": "fit lifetimes or rates to records",
        "simulate": "compare the exact results with non-exponential durations",
    }.items()
}


def main(arguments: Sequence[str], commands: Mapping[str, Command] = COMMANDS) -> int:
    """Exit status: 0 done, 1 bad model or no answer, 2 bad usage."""
    _write_any_character()
    options = _parser(arguments, commands).parse_args(arguments)
    try:
        status: int = options.run(options)
        sys.stdout.flush()
    except SojournError as error:
        print(error, file=sys.stderr)
        return 1
    except MemoryError:
        print("There is not enough memory for this model.", file=sys.stderr)
        return 1
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        # The reader has left, as `head` does. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    return status


def _is_closed_pipe(error: OSError) -> bool:
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def _parser(arguments: Sequence[str], known: Mapping[str, Command]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sojourn",
        usage="sojourn [FILE]\n       sojourn COMMAND ...",
        description="Markov reliability and availability models. Alone, it opens the editor.",
    )
    parser.add_argument("--version", action="version", version=f"Sojourn {VERSION}")
    commands = parser.add_subparsers(
        title="commands", required=True, metavar="COMMAND", prog="sojourn"
    )
    chosen = {name: known[name] for name in arguments[:1] if name in known}
    for name, (module_name, summary) in (chosen or known).items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper() + summary[1:]}."
        )
        if name in arguments[:1]:
            module = importlib.import_module(module_name)
            module.add_arguments(command)
            command.set_defaults(run=module.run, usage_error=command.error)
    return parser


def _write_any_character() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
