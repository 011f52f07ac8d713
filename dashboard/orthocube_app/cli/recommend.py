"""List the designs that a budget of runs can buy, and recommend one."""

import argparse
import shlex

import orthocube as oc
from orthocube import planning
from orthocube_app.cli import arguments, terminal


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--budget", type=arguments.whole(1), required=True, metavar="N", help="the runs you can afford"
    )
    parser.add_argument(
        "-d", type=arguments.whole(1, 1000), help="the number of inputs, if nothing else gives it"
    )
    arguments.add_function(parser)
    arguments.add_json(parser)
    arguments.add_inputs(parser)


def run(args: argparse.Namespace) -> str:
    notes: list[str] = []
    given = arguments.read_inputs(args, notes)
    model = arguments.function(args, given, notes, args.d)
    d = len(oc.Study(given.inputs).names) if given else model.d if model else args.d
    if d is None or args.d not in (None, d):
        raise oc.OrthocubeError("Give the number of inputs once: by -d, --inputs or --model.")
    correlated = given is not None and given.correlations is not None
    advice = planning.recommend(d, args.budget, model=model, correlated=correlated)
    terminal.say(notes)
    best = advice.recommended
    if not args.json:
        return f"{advice!r}\n{best.guarantee}\nTo draw it: {_command(best, args.inputs)}"
    return terminal.as_json(
        {
            "budget": advice.budget,
            "recommended": _described(best, args.inputs),
            "reason": advice.reason,
            "options": [_described(option, args.inputs) for option in advice.options],
            "notes": advice.notes,
        }
    )


def _described(option: planning.Option, inputs: str | None) -> dict[str, object]:
    keys = ("label", "method", "n", "replicates", "runs", "guarantee", "standard_error")
    return {key: getattr(option, key) for key in keys} | {"command": _command(option, inputs)}


def _command(option: planning.Option, inputs: str | None) -> str:
    words = ["orthocube", "sample", "--method", option.method, "-n", str(option.n)]
    words += ["--inputs", inputs] if inputs else ["-d", str(option.d)]
    words += ["--array", option.array.key] if option.array else []
    words += ["--replicates", str(option.replicates)] if option.replicates > 1 else []
    return shlex.join(words)
