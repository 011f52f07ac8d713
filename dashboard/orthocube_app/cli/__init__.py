"""The ``orthocube`` command. Each subcommand is a module with ``configure(parser)`` and ``run(args)``."""

import os
import sys
from collections.abc import Sequence

_INTERRUPTED, _BROKEN_PIPE = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, or 2 with one line on standard error for bad input."""
    try:
        # Imported here so that Ctrl-C is quiet even while NumPy and SciPy load.
        from orthocube_app.cli.dispatch import dispatch

        return dispatch(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
