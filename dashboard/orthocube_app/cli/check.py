"""Count the levels and strength of anyone's array or design, and whether it is Latin."""

import argparse
from dataclasses import replace

from orthocube_app.cli import arguments, reading, terminal

_LISTED_CELLS = 1000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="text or a workbook; - for standard input")
    arguments.add_json(parser)
    reading.add_flags(parser)


def run(args: argparse.Namespace, notes: list[str]) -> str:
    found = reading.design(args, args.file, reading.inputs(args, notes, is_only_file=False))
    notes += found.notes
    if not args.json:
        lines = (
            repr(replace(found, notes=())),
            found.audit.net_in_words if found.audit else "",
            found.worst_in_words,
        )
        return "\n".join(filter(None, lines))
    keys = ("verdict", "n", "d", "kind", "levels", "strength", "is_latin", "names")
    broken = [{"run": run + 1, "input": found.names[j]} for run, j in found.broken[:_LISTED_CELLS]]
    assumed = [item.to_dict() for item in found.inputs or () if item.name in found.assumed]
    net = {key: getattr(found.audit, key, None) for key in ("t_value", "t_base")}
    worst = [{"inputs": names, "gain": gain} for names, gain in found.worst.items()]
    return terminal.as_json(
        {key: getattr(found, key) for key in keys}
        | net
        | {"broken": broken, "assumed": assumed, "worst": worst}
    )
