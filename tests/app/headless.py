"""The page's own objects with no server or browser: tasks run in threads, and callbacks when asked."""

import json
import math
import queue
import re
from itertools import chain

import numpy as np
from bokeh.document import Document

from orthocube_app.jobs.pool import Pool
from orthocube_app.jobs.worker import run_task
from orthocube_app.page import Dashboard
from orthocube_app.state import links, rules
from orthocube_app.state.settings import Own, Settings
from orthocube_app.state.visit import Visit

SOURCES = {
    "projections": ["matrix-runs", "matrix-verdicts"],
    "strata": ["strata-points", "strata-cells"],
    "estimate": ["estimate-runs", "estimate-surface", "estimate-edges", "estimate-budget", "estimate-mine"],
    "variance": ["variance-measured", "spread-histograms"],
    "anova": ["anova-effects", "anova-removal", "anova-curves", "anova-pairs", "anova-surface"],
}


def is_drawn(data):
    """Whether a source has rows, and no number in it is missing."""

    def sound(value):
        if isinstance(value, np.ndarray):
            return value.size > 0 and np.isfinite(value).all()
        if isinstance(value, list):
            return len(value) > 0 and all(map(sound, value))
        return isinstance(value, str) or (value is not None and math.isfinite(value))

    return all(map(sound, data.values()))


def opened(query):
    """The settings that a link gives a new visitor, and its notes."""
    changes, notes = links.decode(query)
    settings, reasons = rules.changed(Settings(), Own(), **changes)
    return settings, [*notes, *reasons]


class InThread:
    def run(self, task, is_wanted):
        return run_task(task)

    def close(self):
        pass


class Headless:
    def __init__(self, query=None, model=None):
        self._callbacks = queue.SimpleQueue()
        self._pool = Pool([InThread()])
        self.visit = Visit(
            self._pool, lambda callback, delay: self._callbacks.put(callback), query or {}, model
        )
        self.dashboard = Dashboard(self.visit)

    def __enter__(self):
        return self.settle()

    def __exit__(self, *_):
        self._pool.close()

    def settle(self):
        while self.visit.runner._runs:
            self._callbacks.get(timeout=120)()
        return self

    def change(self, **changes):
        self.visit.guard(lambda: self.visit.change(**changes))()
        return self.settle()

    def act(self, action, value=""):
        self.visit.guard(lambda: self.dashboard.act(action, value))()
        return self.settle()

    @property
    def view(self):
        return self.dashboard.view(self.visit.settings.tab)

    def source(self, name):
        items = map(json.loads, re.findall(r"<script[^>]*>(.*?)</script>", self.visit.bridge.stored))
        stored = (Document.from_json(item["doc"]).roots[0] for item in items)
        figures = chain(self.view.figures, stored)
        renderers = (renderer for figure in figures for renderer in figure.renderers)
        return next(renderer.data_source.data for renderer in renderers if renderer.data_source.name == name)

    def text(self):
        return self.visit.bridge.main
