"""Open the dashboard in a browser."""

import argparse
import contextlib
import sys

import orthocube as oc
from orthocube import files
from orthocube_app.cli import arguments, reading, terminal
from orthocube_app.cli.programs import supervising_programs


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=arguments.whole(0, 65535), default=5006, metavar="P", help="default: 5006")
    add("--address", default="127.0.0.1", metavar="A", help="default: 127.0.0.1, this machine only")
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--allow-origin", nargs="+", action="extend", default=[], metavar="HOST", help="as visitors type it")
    add("--prefix", default="", metavar="PATH", help="serve under this path, behind a proxy")
    add("--basic-auth", metavar="FILE_OR_PASSWORD", help="a password, or a JSON file of names and passwords")
    add("--workers", type=arguments.whole(1, 256), metavar="N", help="processes that run studies")
    add("--scheduler", metavar="ADDRESS", help="run studies on this Dask cluster")
    add("--sampler", action="append", default=[], metavar="FILE.py:NAME", help="your own; may be repeated")
    arguments.add_course(parser)
    arguments.add_function(parser, repeats=True)
    reading.add_flags(parser)


def run(args: argparse.Namespace) -> None:
    def announce(url: str) -> None:
        starting.close()
        print(f"Orthocube is at {url}  (Ctrl-C stops it)", flush=True)

    notes: list[str] = []
    given = reading.inputs(args, notes)
    with contextlib.ExitStack() as stack, contextlib.ExitStack() as starting:
        starting.enter_context(terminal.showing_work())
        from orthocube_app.lessons.course import offering  # Only two commands need the lessons.

        with contextlib.redirect_stdout(sys.stderr), supervising_programs(arguments.scripts(args)):
            each = (argparse.Namespace(model=spec, formula=args.formula) for spec in args.models or [None])
            models = [model for flags in each if (model := arguments.function(flags, given, notes))]
            samplers = [files.load_sampler(spec) for spec in args.sampler]
            notes += stack.enter_context(offering(args.course)).faults
        if given.inputs and not models:
            raise oc.OrthocubeError(
                "--inputs goes with --model or --formula; or upload the file in Your study."
            )
        if given.correlations is not None:
            notes.append(
                "The function's inputs are treated as independent; the file's correlations are unused."
            )
        terminal.say(notes)

        from orthocube_app.server import serve  # Panel is slow to import, and only this command needs it.

        serve(
            port=args.port,
            address=args.address,
            open_browser=not args.no_browser,
            models=models,
            samplers=samplers,
            scheduler=args.scheduler,
            origins=args.allow_origin,
            prefix=args.prefix,
            workers=args.workers,
            basic_auth=args.basic_auth,
            announce=announce,
        )
