"""List the designs that a budget of runs can buy and recommend one, or find the runs for an error."""

import argparse
import shlex

import orthocube as oc
from orthocube import planning
from orthocube_app.cli import arguments, reading, terminal

_KEYS = (
    *("label", "method", "n", "replicates", "runs", "guarantee"),
    *("standard_error", "basis", "is_rough", "optimize", "tent", "bias"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--budget", type=arguments.whole(1), metavar="N", help="the runs you can afford")
    goal.add_argument(
        "--error", type=float, metavar="E", help="or the standard error of the mean to reach, with a function"
    )
    parser.add_argument("-d", type=arguments.whole(1, 1000), help="inputs, if nothing else gives them")
    arguments.add_function(parser)
    arguments.add_json(parser)
    reading.add_flags(parser)


def run(args: argparse.Namespace, notes: list[str]) -> str:
    given = reading.inputs(args, notes)
    model = arguments.function(args, given, notes, args.d)
    d = len(given.names) or (model.d if model else args.d)
    if d is None or args.d not in (None, d):
        raise oc.OrthocubeError("Give the number of inputs once: by -d, --inputs or --model.")
    if args.error is not None and model is None:
        raise oc.OrthocubeError("--error needs a function; add --model or --formula, or give --budget.")
    inputs, correlated = given.varying or d, given.correlations is not None
    with terminal.progress_bar("Comparing designs") as progress:
        advice = planning.recommend(
            inputs, args.budget, model=model, correlated=correlated, error=args.error, progress=progress
        )
    best = advice.recommended
    if not args.json:
        return f"{advice!r}\n{best.guarantee}\nTo draw it: {_command(best, args)}"
    return terminal.as_json(
        {key: getattr(advice, key) for key in ("budget", "reason", "notes")}
        | {"recommended": _described(best, args)}
        | {"options": [_described(option, args) for option in advice.options]}
    )


def _described(option: planning.Option, args: argparse.Namespace) -> dict[str, object]:
    return {key: getattr(option, key) for key in _KEYS} | {"command": _command(option, args)}


def _command(option: planning.Option, args: argparse.Namespace) -> str:
    words = ["orthocube", "sample", "--method", option.method, "-n", str(option.n)]
    words += ["--inputs", args.inputs, *reading.flags(args)] if args.inputs else ["-d", str(option.d)]
    words += ["--array", option.array.key] if option.array else []
    words += ["--tent"] if option.tent else []
    words += ["--optimize", option.optimize] if option.optimize else []
    words += ["--replicates", str(option.replicates)] if option.replicates > 1 else []
    return shlex.join(words)
