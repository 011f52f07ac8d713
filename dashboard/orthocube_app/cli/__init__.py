"""The ``orthocube`` command. Each subcommand is a module with the functions ``configure`` and ``run``."""

import io
import sys
from collections.abc import Sequence

_INTERRUPTED, _BROKEN_PIPE = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, or 2 with one line on standard error for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        # Imported here so that Ctrl-C is quiet even while NumPy and SciPy load.
        from orthocube_app.cli.dispatch import dispatch

        return dispatch(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        return _BROKEN_PIPE
