"""Flags that several commands share, and what they stand for."""

import argparse
import secrets
import sys
import threading
from collections.abc import Callable

import orthocube as oc
from orthocube import files
from orthocube_app.cli import terminal
from orthocube_app.state.numbers import whole_number

_PATIENCE_SECONDS = 3.0
"""How long a command may say nothing before it seems to have frozen."""
_READING = {
    "encoding": ("NAME", "such as utf-8 or cp1251"),
    "delimiter": (
        "NAME",
        "comma, semicolon, tab, bar, space, none (one column) or characters (run together)",
    ),
    "decimal": ("MARK", "point or comma"),
    "sheet": ("NAME", "which sheet of a workbook"),
    "table": ("K", "which of several tables, from 1, or all"),
    "header": ("ANSWER", "yes if the first row holds names, no if it is a run"),
    "columns": ("A,B,...", "the columns that are inputs, by name or by number from 1, as in 2,4-6"),
    "roles": ("A,B,...", "what each column is, in order, as in label,input,input,output"),
    "kind": ("KIND", "array (levels) or design (points)"),
    "failed": ("MARK", "what marks a failed run: an output such as -1, converged=False, code!=0, or none"),
}


class _Joined(argparse.Action):
    """A flag that may be repeated, and whose values a reader takes with semicolons between."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: object,
        flag: object = None,
    ) -> None:
        before = getattr(namespace, self.dest)
        setattr(namespace, self.dest, values if before is None else f"{before};{values}")


def whole(low: int, high: int | None = None) -> Callable[[str], int]:
    """A parser of whole numbers in a range."""

    def parse(text: str) -> int:
        try:
            return whole_number("", text, low, high)
        except oc.OrthocubeError as error:
            raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None

    return parse


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_inputs(parser: argparse.ArgumentParser) -> None:
    """``--inputs``, and the flags that settle how a file is read."""
    parser.add_argument("--inputs", metavar="FILE", help="names and distributions: our CSV or a SALib file")
    group = parser.add_argument_group("reading a file (each is worked out unless given)")
    for name, (metavar, text) in _READING.items():
        group.add_argument(
            f"--{name}", metavar=metavar, help=text, action=_Joined if name == "failed" else "store"
        )


def add_function(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--model", metavar="NAME", help="a test function such as ishigami, or FILE.py:NAME")
    group.add_argument("--formula", metavar="TEXT", help="a formula in the names of --inputs")


def read_options(args: argparse.Namespace) -> files.ReadOptions:
    return files.ReadOptions(**{name: getattr(args, name) for name in _READING})


def reading_flags(args: argparse.Namespace) -> list[str]:
    """Those that were given, as words for another command that reads the same file."""
    return [f"--{name}={getattr(args, name)}" for name in _READING if getattr(args, name) is not None]


def source(path: str) -> str | bytes:
    """A path, or the contents of standard input for "-"."""
    return sys.stdin.buffer.read(files.ReadOptions().max_bytes + 1) if path == "-" else path


def read_inputs(
    args: argparse.Namespace, notes: list[str], *, is_main: bool = True
) -> files.InputsFile | None:
    """The file of ``--inputs``. Beside a file of runs, it shares only the encoding and decimal mark."""
    if args.inputs is None:
        return None
    options = (
        read_options(args) if is_main else files.ReadOptions(encoding=args.encoding, decimal=args.decimal)
    )
    try:
        found = files.read_inputs(source(args.inputs), options)
    except oc.OrthocubeError as error:
        if isinstance(error, files.AmbiguousFileError) and (
            is_main or error.option in ("encoding", "decimal")
        ):
            raise
        raise oc.OrthocubeError(f"--inputs: {error}") from None
    notes += [f"{args.inputs}: {note}" for note in found.notes]
    return found


def function(
    args: argparse.Namespace, given: files.InputsFile | None, notes: list[str], d: int | None = None
) -> oc.Model | None:
    """The model of ``--model`` or ``--formula``, if there is one, on the given inputs."""
    inputs = given.inputs if given else None
    if args.formula is not None:
        if inputs is None and d is None:
            raise oc.OrthocubeError(
                "--formula needs --inputs FILE, or -d for inputs x1, x2, ... from 0 to 1."
            )
        model = oc.Model.from_formula(args.formula, inputs or [oc.Input(f"x{j + 1}") for j in range(d or 0)])
    elif args.model is None:
        return None
    elif ":" in args.model or args.model.endswith(".py"):
        model = _loaded(args.model, inputs)
        notes += [model.description] if model.description else []
    else:
        model = oc.get_model(args.model, d=len(inputs) if inputs else d)
        model = _on_inputs(model, inputs, notes) if inputs else model
    if d not in (None, model.d):
        raise oc.OrthocubeError(f"-d {d} differs from the function's {model.d} inputs; leave it out.")
    return model


def _loaded(spec: str, inputs: tuple[oc.Input, ...] | None) -> oc.Model:
    """Its trial runs may take as long as any run, so say what the wait is for."""
    why = (
        f"Still loading {spec}, which is run two or three times to see how it takes its inputs. "
        "To skip that, set VECTORIZED = False or True in the file."
    )
    notice = threading.Timer(_PATIENCE_SECONDS, terminal.say, [[why]])
    notice.start()
    try:
        return files.load_model(spec, inputs)
    finally:
        notice.cancel()


def _on_inputs(model: oc.Model, inputs: tuple[oc.Input, ...], notes: list[str]) -> oc.Model:
    notes.append(f"{model.name} takes its distributions from the file of inputs.")
    return oc.Study(inputs).adapt(model)


def seed(args: argparse.Namespace, notes: list[str]) -> int:
    """``--seed``, or a fresh one that is reported, so that any result can be had again."""
    if args.seed is not None:
        return int(args.seed)
    fresh = secrets.randbelow(10**9)
    notes.append(f"Add --seed {fresh} to get the same again.")
    return fresh
