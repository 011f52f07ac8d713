"""Parse the arguments, run the command, and turn what goes wrong into one line."""

import argparse
import contextlib
import re
import sys
from typing import NoReturn

import orthocube as oc
from orthocube_app.cli import (
    analyze,
    arguments,
    check,
    export,
    new_course,
    recommend,
    sample,
    serve,
    study,
    terminal,
    writing,
)
from orthocube_app.cli.programs import supervising_programs

COMMANDS = {
    "serve": serve,
    "recommend": recommend,
    "sample": sample,
    "check": check,
    "analyze": analyze,
    "study": study,
    "new-course": new_course,
    "export": export,
}
_BAD_INPUT = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise oc.OrthocubeError(f"{message}. See {self.prog} --help.")


def dispatch(argv: list[str]) -> int:
    """Return the exit status. With no command, or only flags, it serves."""
    if not argv or (argv[0].startswith("-") and argv[0] not in ("-h", "--help", "--version")):
        argv = ["serve", *argv]
    # Before Python 3.14, argparse takes the value in "--failed -1e30" for another flag.
    argv = re.sub(r"(--[\w-]+)\0(?=-\.?\d)", r"\1=", "\0".join(argv)).split("\0")
    try:
        args = _parser().parse_args(argv)
        if args.command == "serve":
            serve.run(args)
            return 0
        writing.check_paths(args)
        notes: list[str] = []  # They wait for the result, so that a refusal is the only line.
        # Whatever a user's function prints must not end up in the CSV or JSON.
        programs = supervising_programs(arguments.scripts(args))
        with contextlib.redirect_stdout(sys.stderr), programs, terminal.showing_work():
            result = COMMANDS[args.command].run(args, notes)
        terminal.emit(result)
        terminal.say(notes)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    except oc.OrthocubeError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("This needs more memory than is free; use fewer runs or inputs.")
    return 0


def _refuse(message: str) -> int:
    terminal.say([f"orthocube: {' '.join(message.strip().splitlines())}"])
    return _BAD_INPUT


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="orthocube",
        description="Sampling designs, the variance that they save, and why. With no command, it serves.",
    )
    parser.add_argument("--version", action="version", version=f"orthocube {oc.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.configure(command)
    return parser
