"""Draw a design, or add runs to one, and write it as CSV or xlsx."""

import argparse
import os
from typing import Any

import numpy as np

import orthocube as oc
from orthocube import files
from orthocube_app.cli import arguments, terminal

_DEFAULT_METHOD = "oa-lhs"
_MAX_VALUES = 50_000_000


def configure(parser: argparse.ArgumentParser) -> None:
    add, whole = parser.add_argument, arguments.whole
    add("--method", choices=oc.METHODS, help=f"default: {_DEFAULT_METHOD}")
    add("-n", type=whole(1), help="runs; with --extend, old and new together")
    add("-d", type=whole(1), help="inputs; --inputs or --array can give it")
    add("--seed", type=whole(0), metavar="S", help="default: a fresh one, which is reported")
    add("-o", metavar="FILE", help="write here, as a workbook if it ends in .xlsx; default: standard output")
    add("--strength", type=whole(1), metavar="T", help="of the array; default: 2")
    add("--array", metavar="FILE_OR_KEY", help="an array in a file, or a key that recommend gave")
    add("--centered", action="store_true", help="put each run at the centre of its cell")
    add(
        "--optimize",
        choices=("maximin", "discrepancy", "correlation"),
        help="improve it, keeping its balance",
    )
    add(
        "--replicates", type=whole(1, 100_000), metavar="R", help="draw R designs, labelled in a first column"
    )
    add("--extend", metavar="FILE", help="add runs to this design, up to -n")
    arguments.add_inputs(parser)


def run(args: argparse.Namespace) -> bytes | None:
    notes: list[str] = []
    given = arguments.read_inputs(
        args, notes, is_main=not args.extend and not os.path.exists(args.array or "")
    )
    if given and args.d not in (None, len(given.inputs)):
        raise oc.OrthocubeError(
            f"-d {args.d} differs from the {len(given.inputs)} inputs of {args.inputs}; leave it out."
        )
    if args.o and args.o.lower().endswith((".xls", ".ods", ".json")):
        raise oc.OrthocubeError(f"-o writes CSV or xlsx; got {args.o!r}. End it in .csv or .xlsx.")
    form = "xlsx" if (args.o or "").lower().endswith(".xlsx") else "csv"
    data = (_extended if args.extend else _drawn)(args, given, form, notes)
    to_file = args.o not in (None, "-")
    if to_file:
        files.write_file(args.o, data)
    terminal.say(notes)
    return None if to_file else data


def _drawn(args: argparse.Namespace, given: files.InputsFile | None, form: str, notes: list[str]) -> bytes:
    inputs, correlations = (given.inputs, given.correlations) if given else (None, None)
    d, count = len(inputs) if inputs else args.d, args.replicates or 1
    if args.array is None and None in (args.n, d):
        raise oc.OrthocubeError("Give the runs with -n, and the inputs with -d or --inputs.")
    if correlations is not None and args.optimize:
        raise oc.OrthocubeError("--optimize would undo the correlations in the file of inputs; leave it out.")
    options: dict[str, Any] = {
        "centered": args.centered,
        "strength": args.strength,
        "array": _array(args, d, notes),
    }
    n, d = args.n or options["array"].n, d or options["array"].d
    if count * n * d > _MAX_VALUES:
        raise oc.LimitError(
            f"{count * n:,} runs of {d:,} inputs is past the limit of {_MAX_VALUES:,} values in a file."
        )
    rng, drawn = np.random.default_rng(arguments.seed(args, notes)), list[Any]()
    with terminal.progress_bar("Drawing") as report:
        for _ in range(count):
            design = oc.sample(args.method or _DEFAULT_METHOD, n, d, rng=rng, **options)
            if args.optimize:
                design = oc.optimize(
                    design,
                    criterion=args.optimize,
                    rng=rng,
                    progress=lambda share: report((len(drawn) + share) / count),
                )
            if correlations is not None:
                design = oc.induce_correlation(design, correlations, rng=rng)
            drawn.append(design.points)
            notes += design.notes
            report(len(drawn) / count)
    labels = np.repeat(np.arange(1, count + 1), n) if count > 1 else None
    return files.export_design(np.vstack(drawn), inputs, format=form, replicates=labels)


def _array(args: argparse.Namespace, d: int | None, notes: list[str]) -> oc.OrthogonalArray | None:
    if args.array is None:
        return None
    if args.array != "-" and not os.path.exists(args.array):
        if d is None:
            raise oc.OrthocubeError(f"There is no file {args.array!r}; if it is a key, add -d or --inputs.")
        try:
            return oc.array_by_key(args.array, d).build()
        except oc.OrthocubeError as error:
            raise oc.OrthocubeError(f"There is no file {args.array!r}, and as a key: {error}") from None
    found = files.read_design(arguments.source(args.array), None, arguments.read_options(args))
    if found.array is None:
        raise oc.OrthocubeError(
            f"{args.array} holds points with no array beneath them; give a table of levels."
        )
    notes += found.notes
    return found.array


def _extended(args: argparse.Namespace, given: files.InputsFile | None, form: str, notes: list[str]) -> bytes:
    flags = ("method", "strength", "array", "centered", "optimize", "replicates")
    if clash := [f"--{flag}" for flag in flags if getattr(args, flag)]:
        raise oc.OrthocubeError(f"--extend follows the design in its file, so it cannot take {clash[0]}.")
    if args.n is None:
        raise oc.OrthocubeError("--extend needs -n, the number of runs that there are to be in all.")
    if given and given.correlations is not None:
        raise oc.OrthocubeError(
            "--extend cannot keep correlations; draw another replicate with a new --seed."
        )
    old = files.read_design(
        arguments.source(args.extend), given.inputs if given else None, arguments.read_options(args)
    )
    if old.kind == "array" or old.replicates is not None:
        what = (
            "an array of levels; give its --inputs"
            if old.kind == "array"
            else "replicates; draw more with a new --seed"
        )
        raise oc.OrthocubeError(f"--extend needs one design, but {args.extend} holds {what}.")
    if args.d not in (None, old.d):
        raise oc.OrthocubeError(
            f"-d {args.d} differs from the {old.d} inputs of {args.extend}; leave it out."
        )
    if (
        args.o
        and os.path.exists(args.o)
        and os.path.exists(args.extend)
        and os.path.samefile(args.o, args.extend)
    ):
        raise oc.OrthocubeError(
            "-o would overwrite the old runs and any outputs beside them; name a new file."
        )
    if args.n * old.d > _MAX_VALUES:
        raise oc.LimitError(
            f"{args.n:,} runs of {old.d} inputs is past the limit of {_MAX_VALUES:,} values in a file."
        )
    notes += old.notes
    design = oc.extend(old.design, n=args.n, rng=arguments.seed(args, notes))
    notes += design.notes
    return files.export_design(design, old.inputs, format=form, first_values=old.values)
