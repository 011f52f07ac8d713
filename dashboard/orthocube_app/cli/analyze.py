"""Estimate the mean and the inputs' effects from finished runs."""

import argparse
import csv
import io
import os
from dataclasses import asdict, replace
from functools import partial

import numpy as np

import orthocube as oc
from orthocube import files, planning
from orthocube_app.cli import arguments, reading, terminal, writing
from orthocube_app.study.tasks import output_on_show

_KEYS = (
    *("mean", "standard_error", "interval", "interval_basis", "standard_deviation"),
    *("first_order", "total", "second_order", "q_squared", "is_constant", "warnings"),
    *("first_order_interval", "total_interval", "is_rough", "runs_to_halve"),
)
_ASKED = {"quantile": "Quantile", "above": "Probability above", "below": "Probability below"}
_NO_OUTPUT = "With no output, use orthocube check or --outputs-file."


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="runs with outputs, or a saved study; - for standard input")
    add("--output", metavar="NAME", help="the output to analyse; default: the last")
    add("--overview", action="store_true", help="add the inputs' shares of every output")
    add("--outputs-file", metavar="FILE", help="the outputs, if they are in a second file")
    add("--save", metavar="FILE.json", help="save the study, to reopen here or in the page")
    add("--report", metavar="FILE.html", help="write a report of the outputs, or of --output, as one page")
    for flag, value, meaning in (
        ("--quantile", "SHARE", "the output below which this share lies, as 0.95"),
        ("--above", "LIMIT", "the probability that the output is above this"),
        ("--below", "LIMIT", "the probability that the output is below this"),
    ):
        add(flag, metavar=value, type=float, action="append", default=[], help=meaning)
    arguments.add_json(parser)
    reading.add_flags(parser)


def run(args: argparse.Namespace, notes: list[str]) -> str:
    if args.report is not None and not args.report.lower().endswith((".html", ".htm")):
        raise oc.OrthocubeError(f"--report takes a name that ends in .html; got {args.report!r}.")
    study = _reopened(args, notes) if args.file.lower().endswith(".json") else _read(args, notes)
    analyse = partial(_analysed, study, args.overview, reading.stated(args).get("failed"))
    study, analysis, overview = reading.read(args, analyse)
    asked = [("quantile", share, analysis.quantile(share)) for share in args.quantile]
    asked += [("above", limit, analysis.probability(above=limit)) for limit in args.above]
    asked += [("below", limit, analysis.probability(below=limit)) for limit in args.below]
    if args.save:
        if os.path.exists(args.save) and args.file != "-" and os.path.samefile(args.save, args.file):
            _check_nothing_lost(args.save, study)
        writing.write(args.save, lambda _: study.to_json())
        notes.append(f"Saved the study in {args.save}.")
    if args.report is not None:
        _write_report(args, study, analysis)
        notes.append(f"Wrote the report to {args.report}.")
    if not args.json:
        lines = [f"{_ASKED[kind]} {value:.15g}: {figure!r}." for kind, value, figure in asked]
        lines += [f"\n{overview!r}"] if overview else []
        curve = [f"{analysis.curve!r}\n"] if analysis.curve else []
        return "\n".join([*curve, repr(analysis), *lines])
    notes += analysis.warnings
    return terminal.as_json(
        {"n": analysis.n, "inputs": analysis.names, "output": analysis.output, "outputs": list(study.outputs)}
        | {key: getattr(analysis, key) for key in _KEYS}
        | {"best": asdict(analysis.best), "findings": [_named(item, analysis) for item in analysis.findings]}
        | {"asked": [{kind: value} | asdict(figure) for kind, value, figure in asked]}
        | {"overview": overview and overview.first_order}
        | {"at": analysis.curve and {analysis.curve.time_name: analysis.curve.times[-1]}}
        | {"failed": [analysis.run_numbers[row] + 1 for row in analysis.failed]}
        | {"not_run": [run + 1 for run in study.outputs[analysis.output].unrun]}
        | {"warning_codes": [warning.code for warning in analysis.warnings]}
        | {"assumed": [item.to_dict() for item in study.inputs if item.name in study.assumed]}
    )


def _analysed(
    study: oc.Study, has_overview: bool, failed: str | None, options: files.ReadOptions
) -> tuple[oc.Study, planning.Analysis, planning.Overview | None]:
    """The study, its analysis and its overview, after any further answer on which runs failed."""
    if options.failed != failed and study.columns:
        study = study.with_columns(study.columns, failed=options.failed)
    with terminal.progress_bar("Analysing") as progress:
        analysis = study.analyze(output_on_show(study) or None, progress=progress)
        return study, analysis, study.overview(progress=progress) if has_overview else None


def _check_nothing_lost(path: str, new: oc.Study) -> None:
    """A study may be saved over itself, but not if that would lose results or distributions."""
    old = oc.Study.load(path)
    columns = [*(y.values for y in new.outputs.values()), *(cells for _, cells in new.set_aside.values())]
    kept = {cell for column in (*columns, np.array(new.values)) for cell in column.ravel().tolist()}
    results = {x for y in old.outputs.values() for x in y.values[np.isfinite(y.values)].tolist()}
    if results - kept or any(item not in new.inputs for item in old.inputs if item.name not in old.assumed):
        raise oc.OrthocubeError(f"--save would lose results or inputs that {path!r} holds; use another name.")


def _write_report(args: argparse.Namespace, study: oc.Study, analysis: planning.Analysis) -> None:
    from orthocube_app.study import figures, report  # They load Bokeh, which takes seconds.

    limits = [(side, limit) for side in ("above", "below") for limit in getattr(args, side)]
    name, is_of_all = analysis.output, args.output is None
    known = figures.painted(analysis)
    request = report.Request(study, name, is_of_all, args.quantile, {name: limits}, known, args.overview)
    writing.write(args.report, partial(report.make, request, None))


def _named(finding: planning.Finding, analysis: planning.Analysis) -> dict[str, object]:
    return asdict(finding) | {"inputs": [analysis.names[j] for j in finding.inputs]}


def _read(args: argparse.Namespace, notes: list[str]) -> oc.Study:
    reader = partial(
        reading.inputs(args, notes, is_only_file=False).with_results,
        reading.source(args.file),
        output=args.output,
        outputs_source=args.outputs_file and reading.source(args.outputs_file),
    )
    study = reading.read(args, reader, hint="" if args.outputs_file else _NO_OUTPUT)
    notes += study.notes
    return study


def _reopened(args: argparse.Namespace, notes: list[str]) -> oc.Study:
    """A saved study, with the outputs of ``--outputs-file`` or else with the roles that the flags give."""
    if args.inputs:
        raise oc.OrthocubeError("A saved study has its own inputs; drop --inputs.")
    study = oc.Study.load(args.file)
    if args.outputs_file:
        study = reading.read(args, partial(study.with_results, reading.source(args.outputs_file)))
        notes += study.notes
    elif (stated := reading.stated(args)) and study.columns:
        if unused := [f"--{name}" for name in stated if name not in ("roles", "columns", "failed")]:
            notes.append(f"A saved study is not read as a table, so this has no effect: {' '.join(unused)}.")
        if len(unused) < len(stated):
            study = study.with_columns(_with_stated_roles(study.columns, stated), failed=stated.get("failed"))
            notes += study.notes
    return study if args.output is None else study.with_output(args.output)


def _with_stated_roles(columns: files.Columns, stated: dict[str, str]) -> files.Columns:
    """Apply ``--roles`` or ``--columns``. The reader finds the named columns, as it would in a file."""
    if "roles" in stated:
        return replace(columns, roles=tuple(role.strip().lower() for role in stated["roles"].split(",")))
    if "columns" not in stated:
        return columns
    csv.writer(table := io.StringIO()).writerows([columns.names, *columns.rows])
    options = files.ReadOptions(columns=stated["columns"], delimiter="comma", header="yes")
    found = files.read_columns(table.getvalue().encode(), options=options)
    pairs = zip(columns.roles, found.roles, strict=True)
    return replace(columns, roles=tuple(new if "input" in (old, new) else old for old, new in pairs))
