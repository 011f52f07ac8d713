"""Read the files that a command names, and ask the user when one of them is ambiguous."""

import argparse
import shlex
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import orthocube as oc
from orthocube import files
from orthocube_app.cli import terminal

T = TypeVar("T")

_OPTIONS = {
    "encoding": ("NAME", "such as utf-8 or cp1251"),
    "delimiter": ("NAME", "comma, semicolon, tab, bar, space, none (one column) or characters"),
    "decimal": ("MARK", "point or comma"),
    "sheet": ("NAME", "which sheet of a workbook"),
    "table": ("K", "which of several tables, from 1, or all"),
    "header": ("ANSWER", "yes if the first row holds names, no if it is a run"),
    "columns": ("A,B,...", "the columns that are inputs, by name or by number from 1, as in 2,4-6"),
    "roles": ("A,B,...", "what each column is, in order, as in label,input,input,output"),
    "kind": ("KIND", "array (levels) or design (points)"),
    "failed": ("MARK", "what marks a failed run: an output such as -1, converged=False, code!=0, or none"),
}
_OF_INPUTS = "inputs-"
"""Comes before the name of a flag that applies only to the file of ``--inputs``."""


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add ``--inputs``, and a flag for each field of ``ReadOptions`` that a question can be about."""
    parser.add_argument("--inputs", metavar="FILE", help="the inputs' names and distributions")
    group = parser.add_argument_group(
        "how to read a file", "For the file of --inputs alone, write --inputs-sheet and so on."
    )
    for name, (metavar, text) in _OPTIONS.items():
        for flag, shown in ((name, text), (_OF_INPUTS + name, argparse.SUPPRESS)):
            group.add_argument(f"--{flag}", dest=flag, metavar=metavar, help=shown, action="append")


def stated(args: argparse.Namespace, prefix: str = "") -> dict[str, str]:
    """The value of each reading flag that was given. Repeats of ``--failed`` add up."""
    given = ((name, getattr(args, prefix + name)) for name in _OPTIONS)
    return {name: ";".join(values if name == "failed" else values[-1:]) for name, values in given if values}


def flags(args: argparse.Namespace) -> list[str]:
    """The reading flags that were given, as arguments for another command on the same files."""
    return [f"--{p}{name}={value}" for p in ("", _OF_INPUTS) for name, value in stated(args, p).items()]


def source(path: str) -> str | bytes:
    """A path, or the contents of a pipe, which could not be read again after a question."""
    if path == "-":
        return sys.stdin.buffer.read(files.ReadOptions().max_bytes + 1)
    if not Path(path).is_fifo():
        return path
    with open(path, "rb") as pipe:
        return pipe.read(files.ReadOptions().max_bytes + 1)


def read(
    args: argparse.Namespace,
    reader: Callable[..., T],
    *,
    prefix: str = "",
    shared: dict[str, str] | None = None,
    hint: str = "",
) -> T:
    """Call ``reader(options=...)`` until it has no more questions. Each answer joins the flags in ``args``.

    Args:
        prefix: comes before the names of this file's flags.
        shared: the options that hold where those flags say nothing.
        hint: a sentence to add to a question about the columns' roles.
    """
    while True:
        options: dict[str, Any] = (shared or {}) | stated(args, prefix)
        try:
            with terminal.progress_bar("Reading"):
                return reader(options=files.ReadOptions(**options))
        except files.AmbiguousFileError as error:
            flag = prefix + error.option
            answer = _ask(args, error, flag, hint if error.option in ("columns", "roles") else "")
            setattr(args, flag, [*(getattr(args, flag) or ()), answer])


def _ask(args: argparse.Namespace, error: files.AmbiguousFileError, flag: str, hint: str) -> str:
    """The value that a person at a terminal chooses. Without a choice, stop with the flags to add."""
    words = {
        value: f"--{flag}{'=' if value[:1] == '-' else ' '}{shlex.quote(value)}" for value in error.choices
    }
    offers = " or ".join(f"{words[value]} ({label})" for value, label in error.choices.items())
    way_out = f"Add {offers}{', or change it to suit' if len(words) == 1 else ''}. {hint}"
    if "-" in vars(args).values() or not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        raise oc.OrthocubeError(f"{error.question} {way_out}")
    numbered = {str(number): value for number, value in enumerate(words, 1)}
    listing = [f"  {f'{k}. ' * (len(words) > 1)}{error.choices[value]}" for k, value in numbered.items()]
    about = f"{args.inputs}: " if flag.startswith(_OF_INPUTS) else ""
    first = "to accept, or type n to stop" if len(words) == 1 else "for 1, or type another number"
    typed = terminal.ask(filter(None, [about + error.question, *listing, hint]), f"Press Enter {first}: ")
    if (answer := numbered.get(typed and (typed.strip() or "1"))) is None:
        raise oc.OrthocubeError(f"Stopped. {way_out}")
    terminal.say([f"To skip this question next time, add: {words[answer]}"])
    return answer


def inputs(args: argparse.Namespace, notes: list[str], *, is_only_file: bool = True) -> oc.Study:
    """A study with the inputs of ``--inputs``, if any.

    Beside another file, this one has flags of its own, and shares only ``--encoding`` and ``--decimal``.
    """
    if args.inputs is None:
        return oc.Study()
    shared = {name: value for name, value in stated(args).items() if name in ("encoding", "decimal")}
    shared |= stated(args, _OF_INPUTS)
    try:
        reader = partial(files.read_inputs, source(args.inputs))
        found = read(args, reader, prefix="" if is_only_file else _OF_INPUTS, shared=shared)
    except oc.OrthocubeError as error:
        raise oc.OrthocubeError(f"--inputs: {error}") from None
    notes += [f"{args.inputs}: {note}" for note in found.notes]
    return oc.Study(found.inputs, correlations=found.correlations)


def design(args: argparse.Namespace, path: str, study: oc.Study | None = None) -> files.DesignFile:
    """The array or the design in a file, on the study's inputs if it has any."""
    return read(args, partial(files.read_design, source(path), (study and study.inputs) or None))
