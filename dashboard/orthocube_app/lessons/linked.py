"""A link as a step's figure. The link's own tab draws it, in a visit that nobody sees."""

import json
import queue
import re
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import ExitStack, suppress
from xml.etree import ElementTree

from orthocube_app.jobs.opening import open_pool
from orthocube_app.jobs.pool import Job
from orthocube_app.lessons.checking import require, require_among
from orthocube_app.lessons.exhibit import Exhibit, TabPart
from orthocube_app.state.settings import Settings
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View
from orthocube_app.views.tabs import EXPLORING
from orthocube_app.web import form, internals, words

_PICTURE = re.compile(r"<(bokeh-plot|run-cube) [^>]*></\1>")
_WARNING = re.compile(r'<p class="warning">.*?</p>', re.DOTALL)


def linked(settings: Settings, executor: Executor | None, show: Sequence[int] = ()) -> Exhibit:
    """The tab's pictures of these numbers, or else its first two. They keep the link's seed."""
    view, page = _finished(settings, executor)
    warnings, places = words.Html("".join(_WARNING.findall(page))), list(_PICTURE.finditer(page))
    require(places and 'unready"' not in page, words.as_text(warnings) or "its tab has nothing to draw.")
    figures, pictures = {figure.id: figure for figure in view.figures}, list[TabPart]()
    box = {"class_": f"of-{settings.tab}", "style": f"--columns: {len(view.columns)}"}
    for number in show or range(1, len(places[:2]) + 1):
        require_among("picture", number, range(1, len(places) + 1))
        told = ElementTree.fromstring(place := places[number - 1][0]).attrib
        key = [entry for entry in json.loads(told.get("data-key", "[]")) if isinstance(entry[0], str)]
        if (figure := figures.get(told.get("data-root"))) is not None:
            internals.forget_clicks(figure)
        element = words.tag("div", words.Html(place), form.subject(view.subject), **box)
        under = words.join([form.legend(key), "" if pictures else warnings])
        pictures.append(TabPart(element, figure, under, told.get("data-title", "")))
    return Exhibit(pictures, is_random=False)


def _finished(settings: Settings, executor: Executor | None) -> tuple[View, words.Html]:
    """The tab and its HTML once all its work is done. This thread takes the place of the page's loop."""
    turns: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
    with ExitStack() as stack:
        job = executor if isinstance(executor, Job) else stack.enter_context(open_pool(None, 1)).job()
        visit = Visit(job.pool, lambda turn, wait: threading.Timer(wait, turns.put, [turn]).start(), {}, None)
        stack.callback(visit.runner.stop_all)
        view, page = EXPLORING[settings.tab](visit), words.Html()
        require(settings.d >= view.fewest_inputs, f"its tab needs {view.fewest_inputs} inputs or more.")
        visit.watch(lambda: None if visit.scene.awaited else view.update(), lambda: None)
        visit.change(**vars(settings))
        while visit.runner.is_busy or not page:
            with suppress(queue.Empty):
                turns.get(timeout=0.2)()
            if job.cancelled:
                raise CancelledError
            require(not (fault := visit.bridge.error or visit.arrivals.fault), fault)
            page = words.Html() if visit.runner.is_busy else view.html()  # That may start further jobs.
    return view, page
