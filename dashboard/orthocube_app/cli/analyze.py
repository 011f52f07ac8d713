"""Estimate the mean and the inputs' effects from finished runs."""

import argparse
import os
import tempfile
from dataclasses import asdict

import orthocube as oc
from orthocube import files, planning
from orthocube_app.cli import arguments, terminal

_KEYS = (
    *("mean", "standard_error", "interval", "interval_basis", "standard_deviation"),
    *("first_order", "total", "second_order", "q_squared", "is_constant", "warnings"),
    *("first_order_interval", "total_interval", "is_rough", "runs_to_halve"),
)
_ASKED = {"quantile": "Quantile", "above": "Probability above", "below": "Probability below"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="runs with outputs, or a saved study; - for standard input"
    )
    parser.add_argument("--output", metavar="NAME", help="the output to analyse; default: the last")
    parser.add_argument("--overview", action="store_true", help="add the inputs' shares of every output")
    parser.add_argument("--outputs-file", metavar="FILE", help="the outputs, if they are in a second file")
    parser.add_argument("--save", metavar="FILE.json", help="save the study, to reopen here or in the page")
    parser.add_argument(
        "--report", metavar="FILE.html", help="write a report of the outputs, or of --output, as one page"
    )
    for flag, value, meaning in (
        ("--quantile", "SHARE", "the output below which this share lies, as 0.95"),
        ("--above", "LIMIT", "the probability that the output is above this"),
        ("--below", "LIMIT", "the probability that the output is below this"),
    ):
        parser.add_argument(flag, metavar=value, type=float, action="append", default=[], help=meaning)
    arguments.add_json(parser)
    arguments.add_inputs(parser)


def run(args: argparse.Namespace) -> str:
    notes: list[str] = []
    if args.report is not None:
        _check_report_path(args)
    study = _reopened(args, notes) if args.file.lower().endswith(".json") else _read(args, notes)
    analysis = study.analyze()
    asked = [("quantile", share, analysis.quantile(share)) for share in args.quantile]
    asked += [("above", limit, analysis.probability(above=limit)) for limit in args.above]
    asked += [("below", limit, analysis.probability(below=limit)) for limit in args.below]
    if args.save:
        study.save(args.save)
        notes.append(f"Saved the study in {args.save}.")
    if args.report is not None:
        _write_report(args, study, analysis)
        notes.append(f"Wrote the report to {args.report}.")
    terminal.say([*notes, *(analysis.warnings if args.json else ())])
    if not args.json:
        lines = [f"{_ASKED[kind]} {value:.15g}: {figure!r}." for kind, value, figure in asked]
        overview = [f"\n{study.overview()!r}"] if args.overview else []
        return "\n".join([repr(analysis), *lines, *overview])
    return terminal.as_json(
        {"n": analysis.n, "inputs": analysis.names, "output": analysis.output, "outputs": list(study.outputs)}
        | {key: getattr(analysis, key) for key in _KEYS}
        | {"best": asdict(analysis.best), "findings": [_named(item, analysis) for item in analysis.findings]}
        | {"asked": [{kind: value} | asdict(figure) for kind, value, figure in asked]}
        | {"overview": study.overview().first_order if args.overview else None}
        | {"failed": [run + 1 for run in analysis.failed]}
        | {"assumed": [item.to_dict() for item in study.inputs if item.name in study.assumed]}
    )


def _check_report_path(args: argparse.Namespace) -> None:
    """Before the analysis, which can take minutes."""
    path = args.report
    if os.path.isdir(path):
        inside = os.path.join(path, "report.html")
        raise oc.OrthocubeError(f"--report {path!r} is a folder; name a file, such as {inside!r}.")
    if not path.lower().endswith((".html", ".htm")):
        raise oc.OrthocubeError(f"--report takes a name that ends in .html, as report.html; got {path!r}.")
    try:
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    except OSError as error:
        raise oc.OrthocubeError(
            f"Cannot write {path!r}: {str(error.strerror).lower()}. Name a folder that you can write in."
        ) from None
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise oc.OrthocubeError(f"Cannot write {path!r}: it is read-only. Name another file.")


def _write_report(args: argparse.Namespace, study: oc.Study, analysis: planning.Analysis) -> None:
    from orthocube_app.study import report  # It loads Bokeh, which takes seconds.

    limits = [(side, limit) for side in ("above", "below") for limit in getattr(args, side)]
    request = report.Request(
        study,
        analysis.output,
        is_of_all=args.output is None,
        has_overview=args.overview,
        questions=report.Questions(args.quantile, {analysis.output: limits}),
        known=analysis,
    )
    with terminal.progress_bar("Making the report") as progress:
        content = report.make(request, progress=progress)
    files.write_file(args.report, content)


def _named(finding: planning.Finding, analysis: planning.Analysis) -> dict[str, object]:
    return asdict(finding) | {"inputs": [analysis.names[j] for j in finding.inputs]}


def _read(args: argparse.Namespace, notes: list[str]) -> oc.Study:
    given = arguments.read_inputs(args, notes, is_main=False)
    study = oc.Study(given.inputs, correlations=given.correlations) if given else oc.Study()
    study = study.with_results(
        arguments.source(args.file),
        arguments.read_options(args),
        output=args.output,
        outputs_source=args.outputs_file and arguments.source(args.outputs_file),
    )
    notes += study.notes
    return study


def _reopened(args: argparse.Namespace, notes: list[str]) -> oc.Study:
    study = oc.Study.load(args.file)
    if args.inputs:
        raise oc.OrthocubeError("A saved study has its own inputs; drop --inputs.")
    if args.outputs_file:
        study = study.with_results(arguments.source(args.outputs_file), arguments.read_options(args))
        notes += study.notes
    elif args.failed is not None:
        raise oc.OrthocubeError(
            "--failed marks runs as a file is read, and a saved study has been read already. "
            "Analyse the file of runs again with --failed and --save."
        )
    elif flags := arguments.reading_flags(args):
        notes.append(f"A saved study is not read as a table, so this has no effect: {' '.join(flags)}.")
    if args.output is not None:
        return study.with_output(args.output)
    if study.output_name is None and len(study.outputs) > 1:
        if args.report is not None:  # It is of all of them, and the page too would lead with the first.
            return study.with_output(next(iter(study.outputs)))
        choices = dict.fromkeys(study.outputs, "an output")
        raise files.AmbiguousFileError("Which of the study's outputs is meant?", "output", choices)
    return study
