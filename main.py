"""Entry point: a subcommand goes to the command line, anything else to the editor."""

import sys
from pathlib import Path


def main() -> int:
    arguments = sys.argv[1:]
    if arguments == ["--worker"]:
        from gui.work.server import serve

        return serve()

    from engine import cli

    if arguments and not _names_a_file(arguments[0]):
        return cli.main(arguments)

    from gui.application import run

    return run([Path(argument) for argument in arguments])


def _names_a_file(argument: str) -> bool:
    """A bare word that is no file is a subcommand, or a slip that deserves the usage message."""
    from engine.cli import COMMANDS

    if argument in COMMANDS or argument.startswith("-"):
        return False
    return bool(Path(argument).suffix) or Path(argument).exists()


if __name__ == "__main__":
    sys.exit(main())
