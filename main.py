"""Entry point: a subcommand goes to the command line, anything else to the editor."""

import sys
from pathlib import Path


def main() -> int:
    return run(sys.argv[1:])


def run(arguments: list[str]) -> int:
    if arguments == ["--worker"]:
        from gui.work.server import serve

        return serve()

    from engine import cli

    # These two draw with Qt or ship with the editor, so they are not the engine's.
    commands = cli.COMMANDS | {
        "export": cli.Command(
            "gui.export.command", "write a figure, a table, a report or another tool's format"
        ),
        "register": cli.Command("gui.desktop", "add Sojourn and .markov files to a Linux desktop"),
    }
    if arguments and (arguments[0] in commands or not _names_a_file(arguments[0])):
        return cli.main(arguments, commands)

    from gui import application

    return application.run([Path(argument) for argument in arguments])


def _names_a_file(argument: str) -> bool:
    """A bare word that is no file is a slip, which deserves the usage message."""
    return not argument.startswith("-") and (bool(Path(argument).suffix) or Path(argument).exists())


if __name__ == "__main__":
    sys.exit(main())
