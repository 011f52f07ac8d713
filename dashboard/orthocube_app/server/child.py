"""The server of ``notebook.explore``. It reads ``serve``'s arguments, and writes an address or an error."""

import os
import pickle
import sys
from functools import partial

import orthocube as oc
from orthocube_app.jobs import process_tree
from orthocube_app.server.serving import serve


def main() -> None:
    """Serve until this process is told to stop, or the one whose id is on the command line has ended."""
    process_tree.keep(process_tree.new_mark(), int(sys.argv[1]))
    with open(os.dup(1), "w", encoding="utf-8") as parent:
        os.dup2(2, 1)  # Whatever a user's module prints must not be taken for the answer.
        answer = partial(print, file=parent, flush=True)
        try:
            serve(**pickle.load(sys.stdin.buffer), port=0, open_browser=False, announce=answer)
        except oc.OrthocubeError as error:
            answer(error)
