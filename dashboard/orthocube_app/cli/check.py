"""Count the levels and strength of anyone's array or design, and whether it is Latin."""

import argparse
import math
from dataclasses import replace

import orthocube as oc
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
        lines = repr(replace(found, notes=())), *_net(found.audit), found.worst_in_words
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


def _net(audit: oc.Audit | None) -> list[str]:
    """A line on the t-value, if it says more than that each input alone is balanced."""
    if audit is None or audit.d == 1 or (t := audit.t_value) is None or (base := audit.t_base) is None:
        return []
    m = round(math.log(audit.n, base))
    boxes = f"every elementary box of volume 1/{base ** (m - t):,} holds {base**t:,} of the runs"
    return [f"Its t-value in base {base} is {t}: it is a ({t}, {m}, {audit.d})-net, so {boxes}."] * (
        t < m - 1
    )
