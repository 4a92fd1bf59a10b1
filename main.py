"""Entry point: a subcommand goes to the command line, anything else to the editor."""

import atexit
import gc
import os
import sys
from pathlib import Path


def main() -> int:
    # A windowed program on Windows has no streams, and libraries print without asking.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    if sys.argv[1:2] in (["solve"], ["fit"]):
        gc.set_threshold(100_000)  # starting up makes many objects, and none of them is garbage
    if sys.argv[1:2] == ["solve"] and any(word.endswith(".xml") for word in sys.argv):
        # A fault tree needs no dense algebra, and starting its threads takes a tenth of the run.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = run(sys.argv[1:])
    if sys.argv[1:2] == ["solve"]:
        # It has written no file and flushed its output. Taking the interpreter apart would add a
        # tenth to the time of a small model.
        atexit.register(os._exit, status)
    return status


def run(arguments: list[str]) -> int:
    if arguments == ["--worker"]:
        from gui.workers.server import serve

        return serve()

    from engine import cli

    # These two draw with Qt or ship with the editor, so they are not the engine's.
    commands = cli.COMMANDS | {
        "export": cli.Command(
            "gui.export.command", "write a figure, a table, a report or another tool's format"
        ),
        "register": cli.Command("gui.app.desktop", "make a double-click open .markov files"),
    }
    editor = not arguments or (arguments[0] not in commands and _names_a_file(arguments[0]))
    if editor or arguments[0] == "export":
        from gui.app.system_libraries import advice_if_missing

        if advice := advice_if_missing(on_screen=editor):
            print(advice, file=sys.stderr)
            return 1
    if not editor:
        return cli.main(arguments, commands)

    from gui.app import application

    return application.run([Path(argument) for argument in arguments])


def _names_a_file(argument: str) -> bool:
    """A bare word that is no file is a slip, which deserves the usage message."""
    return not argument.startswith("-") and (bool(Path(argument).suffix) or Path(argument).exists())


if __name__ == "__main__":
    sys.exit(main())
