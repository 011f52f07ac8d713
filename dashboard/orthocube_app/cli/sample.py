"""Draw a design, or add runs to one, and write it as CSV or xlsx."""

import argparse
import math
import os

import orthocube as oc
from orthocube import files
from orthocube_app.cli import arguments, terminal

_DEFAULT_METHOD = "oa-lhs"
_MAX_VALUES = 50_000_000
_MAX_ARRAY_RUNS = 10_000_000
_NEARBY = 1 / 3
"""As a share of the runs: enough to reach 9 and 16 from 12."""
_MUCH_FINER = 1.5
"""A grid leaves about 1/levels² of a pair's effect, so this many times the levels leaves under half."""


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
    study = oc.Study(given.inputs, correlations=given.correlations) if given else oc.Study()
    if given and args.d not in (None, len(study.names)):
        raise oc.OrthocubeError(
            f"-d {args.d} differs from the {len(study.names)} inputs of {args.inputs}; leave it out."
        )
    if args.o and args.o.lower().endswith((".xls", ".ods", ".json")):
        raise oc.OrthocubeError(f"-o writes CSV or xlsx; got {args.o!r}. End it in .csv or .xlsx.")
    form = "xlsx" if (args.o or "").lower().endswith(".xlsx") else "csv"
    data = (_extended if args.extend else _drawn)(args, study, notes).export(form)
    to_file = args.o not in (None, "-")
    if to_file:
        files.write_file(args.o, data)
    terminal.say(notes)
    return None if to_file else data


def _drawn(args: argparse.Namespace, study: oc.Study, notes: list[str]) -> oc.Study:
    d, count = len(study.names) or args.d, args.replicates or 1
    if args.array is None and None in (args.n, d):
        raise oc.OrthocubeError("Give the runs with -n, and the inputs with -d or --inputs.")
    array = _array(args, d, notes)
    n, d = (args.n, d) if array is None else (args.n or array.n, d or array.d)
    _check_size(count * n, d)
    if not study.inputs:
        study = oc.Study(tuple(oc.Input(f"x{j + 1}") for j in range(d)))
    method = oc.METHODS[args.method or _DEFAULT_METHOD]
    with terminal.progress_bar("Drawing") as report:
        study = study.draw(
            method.name,
            n,
            replicates=count,
            optimize=args.optimize,
            rng=arguments.seed(args, notes),
            progress=report,
            centered=args.centered,
            strength=args.strength,
            array=array,
        )
    if method.takes_array and d > 1:
        used = array or oc.orthogonal_array(d, n=n, strength=args.strength or 2)
        notes.append(f"The array is {used.label}.")
        if array is None:
            notes += _better_size(used, study, args.strength or 2)
    notes += _notes_of(study)
    return study


def _better_size(used: oc.OrthogonalArray, study: oc.Study, strength: int) -> list[str]:
    """A line on the nearest size whose array is much finer, if there is one."""
    levels = zip(study.varying, used.levels, strict=True)
    if few := [(item.atoms, q) for item, q in levels if item.atoms and item.atoms <= used.n]:
        if all(q % atoms == 0 for atoms, q in few):
            return []
        return [f"Its levels are not those of your inputs; see orthocube recommend --budget {used.n}."]
    reach = int(_NEARBY * used.n)
    finer = oc.find_arrays(
        used.d,
        strength=strength,
        near=used.n,
        min_levels=math.ceil(_MUCH_FINER * min(used.levels)),
        max_runs=min(used.n + reach, _MAX_ARRAY_RUNS),
    )
    return [
        f"-n {spec.n} has {min(spec.levels)} levels in place of {min(used.levels)}, "
        "so it balances pairs of inputs much more finely."
        for spec in finer[:1]
        if abs(spec.n - used.n) <= reach
    ]


def _notes_of(study: oc.Study) -> tuple[str, ...]:
    return () if study.design is None else study.design.notes


def _check_size(n: int, d: int) -> None:
    if n * d > _MAX_VALUES:
        raise oc.LimitError(
            f"{n:,} runs of {d:,} inputs is past the limit of {_MAX_VALUES:,} values in a file."
        )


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


def _extended(args: argparse.Namespace, study: oc.Study, notes: list[str]) -> oc.Study:
    flags = ("method", "strength", "array", "centered", "optimize", "replicates")
    if clash := [f"--{flag}" for flag in flags if getattr(args, flag)]:
        raise oc.OrthocubeError(f"--extend follows the design in its file, so it cannot take {clash[0]}.")
    if args.n is None:
        raise oc.OrthocubeError("--extend needs -n, the number of runs that there are to be in all.")
    old = files.read_design(arguments.source(args.extend), study.inputs or None, arguments.read_options(args))
    if old.kind == "array":
        raise oc.OrthocubeError(
            f"--extend needs one design, but {args.extend} holds an array of levels; give its --inputs."
        )
    if args.d not in (None, old.d):
        raise oc.OrthocubeError(
            f"-d {args.d} differs from the {old.d} inputs of {args.extend}; leave it out."
        )
    _check_size(args.n, old.d)
    study = study.with_design(old).extend(args.n, rng=arguments.seed(args, notes))
    told = _notes_of(study)
    is_continued = any("continue the" in note for note in told)
    notes += [*(note for note in old.notes if "not Latin" not in note), *told]
    if not is_continued and any(item.atoms is not None for item in study.varying):
        notes.append(
            "A file keeps a discrete input's value but not its stratum, so if these are Sobol' or Halton "
            "points, their sequence was not continued. Study.extend continues one that it drew or saved."
        )
    return study
