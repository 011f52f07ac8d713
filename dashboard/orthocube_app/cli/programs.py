"""Supervising the programs that a user's model or sampler starts from this process."""

import os
import signal
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from orthocube_app.jobs import process_tree

_UNWIND_SECONDS = 2.0
"""The time that a model has to clean up after Ctrl-C. It is too short to wait for a simulator."""


@contextmanager
def supervising_programs(scripts: Collection[str]) -> Iterator[None]:
    """Keep what the scripts' programs print out of the result, and end them if this process is stopped."""
    if not scripts:  # Only a file's Python can start any.
        yield
        return
    stop_watching, this = process_tree.keep(process_tree.new_mark()), os.getpid()
    forced_exit = threading.Timer(_UNWIND_SECONDS, os._exit, [128 + signal.SIGINT])

    def interrupt(*_: object) -> None:
        if os.getpid() != this:  # A forked member of the model's pool would print a traceback.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            return
        if forced_exit.ident is None:
            forced_exit.start()
        raise KeyboardInterrupt

    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, interrupt)
    output = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        forced_exit.cancel()
        os.dup2(output, 1)
        os.close(output)
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if forced_exit.ident is None:
            stop_watching()
