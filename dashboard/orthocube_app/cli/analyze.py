"""Estimate the mean and the inputs' effects from finished runs."""

import argparse

import orthocube as oc
from orthocube import files
from orthocube_app.cli import arguments, terminal

_KEYS = (
    *("mean", "standard_error", "interval", "interval_basis", "standard_deviation"),
    *("first_order", "total", "second_order", "q_squared", "is_constant", "warnings"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="runs with outputs, or a saved study; - for standard input"
    )
    parser.add_argument("--output", metavar="NAME", help="the output to analyse; default: the last")
    parser.add_argument("--outputs-file", metavar="FILE", help="the outputs, if they are in a second file")
    parser.add_argument("--save", metavar="FILE.json", help="save the study, to reopen here or in the page")
    arguments.add_json(parser)
    arguments.add_inputs(parser)


def run(args: argparse.Namespace) -> str:
    notes: list[str] = []
    study = _reopened(args, notes) if args.file.lower().endswith(".json") else _read(args, notes)
    analysis = study.analyze()
    if args.save:
        study.save(args.save)
        notes.append(f"Saved the study in {args.save}.")
    terminal.say([*notes, *(analysis.warnings if args.json else ())])
    if not args.json:
        return repr(analysis)
    return terminal.as_json(
        {"n": analysis.n, "inputs": analysis.names, "output": analysis.output, "outputs": list(study.outputs)}
        | {key: getattr(analysis, key) for key in _KEYS}
        | {"failed": [run + 1 for run in analysis.failed]}
        | {"assumed": [item.to_dict() for item in study.inputs if item.name in study.assumed]}
    )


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
    if args.output is not None:
        return study.with_output(args.output)
    if study.output_name is None and len(study.outputs) > 1:
        choices = dict.fromkeys(study.outputs, "an output")
        raise files.AmbiguousFileError("Which of the study's outputs is meant?", "output", choices)
    return study
