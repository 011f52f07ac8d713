"""Measure the variance of the mean over methods and sizes, beside what theory predicts."""

import argparse
from contextlib import ExitStack, closing
from typing import Any

import orthocube as oc
from orthocube import files
from orthocube_app.cli import arguments, reading, terminal, writing
from orthocube_app.jobs.opening import open_pool

_REMOTE_TASKS = 64
"""As many as a study submits ahead."""


def configure(parser: argparse.ArgumentParser) -> None:
    add, whole = parser.add_argument, arguments.whole
    arguments.add_function(parser)
    add("-d", type=whole(1, 1000), help="inputs, for a test function of any size")
    add(
        "--methods",
        nargs="+",
        default=["random", "lhs", "oa-lhs"],
        metavar="METHOD",
        help=f"any of {arguments.METHOD_CHOICES}; default: random lhs oa-lhs",
    )
    add("-n", "--sizes", nargs="+", type=whole(1), metavar="N", help="default: about eight, up to 1,000 runs")
    add("--replicates", type=whole(2), default=1000, metavar="R", help="designs at each size; default: 1000")
    add("--seed", type=whole(0), metavar="S", help="default: a fresh one, which is reported")
    arguments.add_design_flags(parser)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("-o", metavar="FILE", help="also write the rows here, as CSV")
    arguments.add_json(parser)
    reading.add_flags(parser)


def run(args: argparse.Namespace, notes: list[str]) -> str:
    given = reading.inputs(args, notes)
    model = arguments.function(args, given, notes, args.d)
    if model is None:
        raise oc.OrthocubeError("Give a function: --model ishigami, --model FILE.py:NAME or --formula TEXT.")
    if given.correlations is not None:
        raise oc.OrthocubeError("A variance study needs independent inputs; remove the file's correlations.")
    seed = arguments.seed(args, notes)
    methods = [arguments.method(spec) for spec in dict.fromkeys(args.methods)]
    options = {"replicates": args.replicates, **arguments.design_options(args, methods)}
    with ExitStack() as stack:
        if args.scheduler is not None:
            options["executor"] = stack.enter_context(open_pool(args.scheduler, _REMOTE_TASKS)).job()
        report = stack.enter_context(terminal.progress_bar("Measuring"))
        stages: Any = oc.variance_study(model, methods, args.sizes, rng=seed, **options)
        for study in stack.enter_context(closing(stages)):
            report(study.progress)
    rows = study.records()
    if args.o:
        writing.write(args.o, lambda _: files.export_table([*rows[0]], [[*row.values()] for row in rows]))
    if not args.json:
        return repr(study)
    truth = {"true_mean": study.true_mean, "true_variance": study.true_variance}
    truth |= {"mean_error": study.mean_error, "variance_error": study.variance_error}
    return terminal.as_json(
        {"model": study.model, "inputs": model.names, "seed": seed, **truth, "rows": rows}
    )
