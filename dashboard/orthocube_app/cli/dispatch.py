"""Parse the arguments, run the command, and turn what goes wrong into one line."""

import argparse
import contextlib
import re
import shlex
import sys
from collections.abc import Sequence
from typing import NoReturn

import orthocube as oc
from orthocube.files import AmbiguousFileError
from orthocube_app.cli import analyze, check, export, overwriting, recommend, sample, serve, study, terminal
from orthocube_app.cli.programs import minding_programs

COMMANDS = {
    "serve": serve,
    "recommend": recommend,
    "sample": sample,
    "check": check,
    "analyze": analyze,
    "study": study,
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
    try:
        args = _parser().parse_args(_with_negative_marks(argv))
        if args.command == "serve":
            serve.run(args)
            return 0
        overwriting.check(args)
        # Whatever a user's function prints must not end up in the CSV or JSON.
        with contextlib.redirect_stdout(sys.stderr), minding_programs(getattr(args, "model", None)):
            result = COMMANDS[args.command].run(args)
        terminal.emit(result)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    except AmbiguousFileError as error:
        offers = (
            f"--{error.option} {shlex.quote(value)} ({label})" for value, label in error.choices.items()
        )
        others = ", or --columns with any others, by name or number" * (error.option == "columns")
        return _refuse(f"{error.question} Add {' or '.join(offers)}{others}.")
    except oc.OrthocubeError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("This needs more memory than is free; use fewer runs or inputs.")
    return 0


def _with_negative_marks(argv: Sequence[str]) -> list[str]:
    """Argparse would take the value in ``--failed -1e30`` for another flag."""
    words: list[str] = []
    for word in argv:
        if words and words[-1] in ("--failed", "--above", "--below") and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _refuse(message: str) -> int:
    terminal.say([f"orthocube: {' '.join(message.split())}"])
    return _BAD_INPUT


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="orthocube",
        description="Sampling designs, the variance that they save, and why. With no command, it serves.",
    )
    parser.add_argument("--version", action="version", version=f"orthocube {oc.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        module.configure(
            commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        )
    return parser
