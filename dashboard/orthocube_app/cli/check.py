"""Count the levels and strength of anyone's array or design, and whether it is Latin."""

import argparse
from dataclasses import replace

from orthocube import files
from orthocube_app.cli import arguments, terminal

_LISTED_CELLS = 1000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="text or xlsx; - for standard input")
    arguments.add_json(parser)
    arguments.add_inputs(parser)


def run(args: argparse.Namespace) -> str:
    notes: list[str] = []
    given = arguments.read_inputs(args, notes, is_main=False)
    found = files.read_design(
        arguments.source(args.file), given.inputs if given else None, arguments.read_options(args)
    )
    notes += found.notes
    terminal.say(notes)
    if not args.json:
        return repr(replace(found, notes=()))
    keys = ("n", "d", "kind", "levels", "strength", "is_latin", "names")
    broken = [{"run": run + 1, "input": found.names[j]} for run, j in found.broken[:_LISTED_CELLS]]
    assumed = [item.to_dict() for item in found.inputs or () if item.name in found.assumed]
    return terminal.as_json(
        {key: getattr(found, key) for key in keys} | {"broken": broken, "assumed": assumed}
    )
