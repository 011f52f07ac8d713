"""Estimate the mean and the inputs' effects from finished runs."""

import argparse

import orthocube as oc
from orthocube import files, planning
from orthocube_app.cli import arguments, terminal

_KEYS = (
    *("mean", "standard_error", "interval", "interval_basis", "standard_deviation"),
    *("first_order", "total", "second_order", "q_squared", "is_constant", "warnings"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="runs with outputs, or a saved study; - for standard input"
    )
    parser.add_argument("--output", metavar="NAME", help="the output's column; default: the last")
    parser.add_argument("--save", metavar="FILE.json", help="save the study, to reopen here or in the page")
    arguments.add_json(parser)
    arguments.add_inputs(parser)


def run(args: argparse.Namespace) -> str:
    notes: list[str] = []
    study, analysis = _reopened(args) if args.file.lower().endswith(".json") else _read(args, notes)
    if args.save:
        study.save(args.save)
        notes.append(f"Saved the study in {args.save}.")
    terminal.say([*notes, *(analysis.warnings if args.json else ())])
    if not args.json:
        return repr(analysis)
    return terminal.as_json(
        {"n": analysis.n, "inputs": analysis.names, "output": study.output_name}
        | {key: getattr(analysis, key) for key in _KEYS}
        | {"failed": [run + 1 for run in analysis.failed]}
    )


def _read(args: argparse.Namespace, notes: list[str]) -> tuple[files.SavedStudy, planning.Analysis]:
    given = arguments.read_inputs(args, notes, is_main=False)
    inputs, correlations = (given.inputs, given.correlations) if given else (None, None)
    found = files.read_results(
        arguments.source(args.file), inputs, arguments.read_options(args), output=args.output
    )
    notes += found.notes
    study = files.SavedStudy(
        inputs=found.inputs,
        correlations=correlations,
        design=found.design,
        replicates=found.replicates,
        outputs=found.outputs,
        output_name=found.output_name,
    )
    return study, found.analyze(correlated=correlations is not None)


def _reopened(args: argparse.Namespace) -> tuple[files.SavedStudy, planning.Analysis]:
    study = files.SavedStudy.load(args.file)
    if args.inputs or args.output not in (None, study.output_name):
        raise oc.OrthocubeError(
            "A saved study has its own inputs and one output; drop --inputs and --output."
        )
    return study, study.analyze()
