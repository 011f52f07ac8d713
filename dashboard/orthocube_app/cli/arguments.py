"""Flags that several commands share, and what they stand for."""

import argparse
import secrets
from collections.abc import Callable, Sequence
from typing import Any

import orthocube as oc
from orthocube import files
from orthocube_app.cli import terminal
from orthocube_app.state.numbers import whole_number

METHOD_CHOICES = f"{', '.join(oc.METHODS)}, or FILE.py:NAME for your own"


def whole(low: int, high: int | None = None) -> Callable[[str], int]:
    """A parser of whole numbers in a range."""

    def parse(text: str) -> int:
        try:
            return whole_number("", text, low, high)
        except oc.OrthocubeError as error:
            raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None

    return parse


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_course(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--course", metavar="FOLDER", help="your own, as new-course writes one")


def add_function(parser: argparse.ArgumentParser, *, repeats: bool = False) -> None:
    group = parser.add_mutually_exclusive_group()
    told = "a test function such as ishigami, or FILE.py:NAME" + "; may be repeated" * repeats
    kept: dict[str, Any] = {"action": "append", "dest": "models", "default": []} if repeats else {}
    group.add_argument("--model", metavar="NAME", help=told, **kept)
    group.add_argument("--formula", metavar="TEXT", help="a formula in the names of --inputs")


def function(
    args: argparse.Namespace, study: oc.Study, notes: list[str], d: int | None = None
) -> oc.Model | None:
    """The model of ``--model`` or ``--formula``, if there is one, on the study's inputs if it has any."""
    if args.formula is not None:
        if not (inputs := study.inputs or unit_inputs(d or 0)):
            raise oc.OrthocubeError(
                "--formula needs --inputs FILE, or -d for inputs x1, x2, ... from 0 to 1."
            )
        model = oc.Model.from_formula(args.formula, inputs)
    elif args.model is None:
        return None
    elif _is_script(args.model):
        with terminal.progress_bar("Trying the function"):
            model = files.load_model(args.model, study.inputs or None)
        notes += [model.description] if model.description else []
    else:
        model = oc.get_model(args.model, d=len(study.inputs) or d)
        if study.inputs:
            notes.append(f"{model.name} takes its distributions from the file of inputs.")
            model = study.adapt(model)
    if d not in (None, model.d):
        raise oc.OrthocubeError(f"-d {d} differs from the function's {model.d} inputs; leave it out.")
    return model


def add_design_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--strength", type=whole(1), metavar="T", help="of an array; default: 2")
    add("--centered", action="store_true", help="put each run at the centre of its cell")
    add("--tent", action="store_true", help="fold a lattice by the tent, 1 - |2x - 1|")
    add("--slices", type=whole(1), metavar="S", help="of a sliced Latin hypercube; default: 4")


def design_options(args: argparse.Namespace, methods: Sequence[oc.Method]) -> dict[str, Any]:
    """Those flags as the library takes them. A method's own flag is refused without that method."""
    own = {key: value for key in ("tent", "slices") if (value := getattr(args, key))}
    for key in own:
        if not any(key in chosen.options for chosen in methods):
            takers = " or ".join(name for name, other in oc.METHODS.items() if key in other.options)
            raise oc.OrthocubeError(f"--{key} applies only to {takers}; choose that method, or drop it.")
    return {"strength": args.strength, "centered": args.centered, **own}


def method(spec: str) -> oc.Method:
    """The method of this name, or the sampler in FILE.py:NAME."""
    return files.load_sampler(spec) if _is_script(spec) else oc.as_method(spec)


def _is_script(spec: str) -> bool:
    return ":" in spec or spec.endswith(".py")


def scripts(args: argparse.Namespace) -> list[str]:
    """The Python files that the command will run, and the folder of a course, which may have more."""
    given = vars(args)
    specs = [given.get("model"), given.get("method")]
    specs += [spec for flag in ("models", "methods", "sampler") for spec in given.get(flag, ())]
    found = [spec.rpartition(":")[0] for spec in specs if spec and ":" in spec]
    return [*found, given["course"]] if given.get("course") else found


def unit_inputs(d: int) -> tuple[oc.Input, ...]:
    """The inputs x1, x2, ..., each uniform from 0 to 1."""
    return tuple(oc.Input(f"x{j + 1}") for j in range(d))


def seed(args: argparse.Namespace, notes: list[str]) -> int:
    """``--seed``, or a fresh one that is reported, so that any result can be had again."""
    if args.seed is not None:
        return int(args.seed)
    fresh = secrets.randbelow(10**9)
    notes.append(f"Add --seed {fresh} to get the same again.")
    return fresh
