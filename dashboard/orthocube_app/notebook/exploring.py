"""The whole app on a notebook's or a script's own objects, served by a process that ends with its parent."""

import os
import secrets
import subprocess
import sys
import tempfile
import webbrowser
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import cloudpickle

import orthocube as oc
from orthocube_app.notebook.figure import frame
from orthocube_app.notebook.things import named
from orthocube_app.state.columns import key_of
from orthocube_app.state.settings import MAX_COLUMNS, OWN
from orthocube_app.study.limits import unfit_for_tabs
from orthocube_app.views.compare import runs_of
from orthocube_app.web import words

_CHILD = "from orthocube_app.server.child import main; main()"
"""Started afresh, since ``multiprocessing`` would run a script's own top level again."""


@dataclass(frozen=True)
class App:
    """A running app, which shows itself in a notebook. Whoever has its ``url`` can use it."""

    url: str
    process: subprocess.Popen[bytes]

    def stop(self) -> None:
        """End the server and its workers."""
        self.process.terminate()
        self.process.communicate()

    def _repr_html_(self) -> str:
        link = words.tag("a", "Open in a tab of its own", href=self.url, target="_blank")
        return frame("Orthocube", 720, src=self.url) + str(link)


_running: list[App] = []


def explore(*things: Any) -> App:
    """Open the whole app on your own designs, samplers and models.

    A notebook shows the result in the cell. A script opens the browser, and waits until Ctrl-C.
    The server listens on 127.0.0.1 under a secret path. It ends with this Python, or at the next call.

    Parameters
    ----------
    *things : Design, array_like, sampler or Model
        An array is (n, d) in the unit cube. A sampler is a function of (n, d, rng) or a subclass of
        ``qmc.QMCEngine``. Functions are copied as they stand, with the variables that they use.
        A mapping gives designs their names. With several designs or samplers, the app opens on Compare.

    Returns
    -------
    App
        With its ``url``, and ``stop()``.

    Examples
    --------
    >>> explore(oc.sample("sobol", 128, 20), oc.get_model("borehole"))  # doctest: +SKIP
    """
    given = named(things)
    models = [one for _, one in given if isinstance(one, oc.Model)]
    methods = [one for _, one in given if isinstance(one, oc.Method)]
    designs = {name: _design(name, one) for name, one in given if isinstance(one, oc.Design)}
    if len(models) + len(methods) + len(designs) < len(given):
        raise oc.OrthocubeError("A mapping must hold designs, each under a name that no other has.")
    columns = [*(key_of(runs_of(one)) for one in designs.values()), *(one.name for one in methods)]
    own = [one for one in methods if one.name not in oc.METHODS]
    opening = {"method": OWN if designs else columns[0]} if columns else {}
    if len(columns) > 1:
        opening |= {"tab": "compare", "columns": ",".join(columns[:MAX_COLUMNS])}
    app = _start({"models": models, "samplers": own, "designs": designs}, urlencode(opening))
    while _running:
        _running.pop().stop()
    _running.append(app)
    if not hasattr(getattr(sys.modules.get("IPython"), "get_ipython", object)(), "kernel"):
        _browse(app)
    return app


def _design(name: str, design: oc.Design) -> oc.Design:
    """Points that none of our methods drew get the guarantees that they are found to have."""
    if reason := unfit_for_tabs(design):
        raise oc.LimitError(f"{name} cannot be shown. {reason}")
    return design if design.method in oc.METHODS else oc.audit(oc.Design(design.points)).design


def _start(offered: dict[str, Any], query: str) -> App:
    """The secret goes through a pipe, since other users can read a command line."""
    try:
        arguments = cloudpickle.dumps({**offered, "prefix": secrets.token_urlsafe(24)})
    except Exception as error:
        raise oc.OrthocubeError(
            f"A function uses something that cannot be copied to another process ({error}). "
            "Create that inside the function."
        ) from None
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _CHILD, str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Interrupting a cell must not stop the app.
    )
    assert process.stdin and process.stdout
    try:
        process.stdin.write(arguments)
        process.stdin.flush()
        answer = process.stdout.readline().decode().strip()
        if not answer.startswith("http://"):
            raise oc.OrthocubeError(answer or "The app could not start; this Python's error output says why.")
    except BaseException:
        App("", process).stop()
        raise
    return App(f"{answer}?{query}", process)


def _browse(app: App) -> None:
    """The browser's command line names a private file that leads to the app, as Jupyter's does."""
    print(f"Orthocube is at {app.url}  (Ctrl-C stops it)", flush=True)
    with tempfile.TemporaryDirectory() as folder, suppress(KeyboardInterrupt):
        (page := Path(folder, "orthocube.html")).write_text(
            str(words.say('<meta http-equiv="refresh" content="0;url={}">', app.url)), encoding="utf-8"
        )
        webbrowser.open(page.as_uri())
        app.process.wait()
    app.stop()
