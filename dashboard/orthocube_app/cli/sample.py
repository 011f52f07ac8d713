"""Draw a design, or add runs to one, and write it as CSV or xlsx."""

import argparse
import math
import os

import orthocube as oc
from orthocube_app.cli import arguments, reading, terminal, writing

_DEFAULT_METHOD = "oa-lhs"
_MAX_VALUES = 50_000_000
_MAX_ARRAY_RUNS = 10_000_000
_NEARBY = 1 / 3
"""How far a suggested size may be, as a share of the runs. It reaches 9 and 16 from 12."""
_MUCH_FINER = 1.5
"""A grid leaves about 1/levels² of a pair's variance, so this ratio of levels more than halves it."""


def configure(parser: argparse.ArgumentParser) -> None:
    add, whole = parser.add_argument, arguments.whole
    add("--method", help=f"{arguments.METHOD_CHOICES}; default: {_DEFAULT_METHOD}")
    add("-n", type=whole(1), help="runs; with --extend, old and new together")
    add("-d", type=whole(1, 1000), help="inputs; --inputs or --array can give it")
    add("--seed", type=whole(0), metavar="S", help="default: a fresh one, which is reported")
    add("-o", metavar="FILE", help="write here, as a workbook if it ends in .xlsx; default: standard output")
    add("--force", action="store_true", help="replace that file even if it may hold results")
    add("--array", metavar="FILE_OR_KEY", help="an array in a file, or a key that recommend gave")
    arguments.add_design_flags(parser)
    add("--optimize", choices=list(oc.CRITERIA), help="improve the design")
    add("--replicates", type=whole(1, 100_000), metavar="R", help="draw R independent designs")
    add("--extend", metavar="FILE", help="add runs to this design, up to -n")
    reading.add_flags(parser)


def run(args: argparse.Namespace, notes: list[str]) -> bytes | None:
    if args.o and args.o.lower().endswith((".xls", ".ods", ".json")):
        raise oc.OrthocubeError(f"-o writes CSV or xlsx; got {args.o!r}. End it in .csv or .xlsx.")
    has_array_file = args.array == "-" or os.path.exists(args.array or "")
    study = reading.inputs(args, notes, is_only_file=not (args.extend or has_array_file))
    study = _extended(args, study, notes) if args.extend else _drawn(args, study, notes, has_array_file)
    assert study.design is not None
    notes += study.design.notes
    if args.o in (None, "-"):
        return study.export("csv")
    kind = "xlsx" if args.o.lower().endswith(".xlsx") else "csv"
    writing.write(args.o, lambda progress: study.export(kind, progress=progress))
    return None


def _check_request(args: argparse.Namespace, study: oc.Study, n: int) -> None:
    """Refuse, before any run is drawn, a clash with ``-d``, too large a file, and the loss of results."""
    d = len(study.names)
    if args.d not in (None, d):
        path = args.inputs or args.extend
        raise oc.OrthocubeError(f"-d {args.d} differs from the {d} inputs of {path}; leave it out.")
    if n * d > _MAX_VALUES:
        raise oc.LimitError(f"{n:,} runs of {d:,} inputs is past the limit of {_MAX_VALUES:,} values.")
    if not args.force and args.o not in (None, "-"):
        writing.check_only_a_design(args.o, [item.name for item in study.inputs])


def _drawn(args: argparse.Namespace, study: oc.Study, notes: list[str], has_array_file: bool) -> oc.Study:
    d, count = len(study.names) or args.d, args.replicates or 1
    if args.array is None and None in (args.n, d):
        raise oc.OrthocubeError("Give the runs with -n, and the inputs with -d or --inputs.")
    array = _array_in_file(args, notes) if has_array_file else _array_by_key(args.array, d)
    n, d = (args.n, d) if array is None else (args.n or array.n, d or array.d)
    study = study if study.inputs else oc.Study(arguments.unit_inputs(d))
    _check_request(args, study, count * n)
    method = arguments.method(args.method or _DEFAULT_METHOD)
    with terminal.progress_bar("Drawing") as report:
        study = study.draw(
            method,
            n,
            replicates=count,
            optimize=args.optimize,
            rng=arguments.seed(args, notes),
            progress=report,
            array=array,
            **arguments.design_options(args, [method]),
        )
    if method.takes_array and d > 1:
        used = array or oc.orthogonal_array(d, n=n, strength=args.strength or 2)
        notes.append(f"The array is {used.label}.")
        if array is None:
            notes += _better_size(used, study, args.strength or 2)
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


def _array_by_key(key: str | None, d: int | None) -> oc.OrthogonalArray | None:
    if key is None:
        return None
    if d is None:
        raise oc.OrthocubeError(f"There is no file {key!r}; if it is a key, add -d or --inputs.")
    try:
        return oc.array_by_key(key, d).build()
    except oc.OrthocubeError as error:
        raise oc.OrthocubeError(f"There is no file {key!r}, and as a key: {error}") from None


def _array_in_file(args: argparse.Namespace, notes: list[str]) -> oc.OrthogonalArray:
    found = reading.design(args, args.array)
    if found.array is None:
        raise oc.OrthocubeError(f"{args.array} holds points that form no array; give a table of levels.")
    notes += found.notes
    return found.array


def _extended(args: argparse.Namespace, study: oc.Study, notes: list[str]) -> oc.Study:
    flags = ("method", "strength", "array", "centered", "tent", "slices", "optimize", "replicates")
    if clash := [f"--{flag}" for flag in flags if getattr(args, flag)]:
        raise oc.OrthocubeError(f"--extend follows the design in its file, so it cannot take {clash[0]}.")
    if args.n is None:
        raise oc.OrthocubeError("--extend needs -n, the number of runs that there are to be in all.")
    old = reading.design(args, args.extend, study)
    if old.kind == "array":
        raise oc.OrthocubeError(f"--extend needs a design, but {args.extend} holds levels; add --inputs.")
    study = study.with_design(old)
    _check_request(args, study, args.n)
    study = study.extend(args.n, rng=arguments.seed(args, notes))
    assert study.design is not None
    notes += [note for note in old.notes if note.code != "not-latin"]
    is_continued = any(note.code == "sequence-continued" for note in study.design.notes)
    if not is_continued and any(item.atoms is not None for item in study.varying):
        notes.append(
            "A file keeps a discrete input's value but not its stratum, so if these are Sobol' or Halton "
            "points, their sequence was not continued. Study.extend continues one that it drew or saved."
        )
    return study
