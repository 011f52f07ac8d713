"""Samplers that the server was started with, in every tab, with no browser."""

import re
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import orthocube as oc
from orthocube import files
from orthocube_app.jobs import served
from orthocube_app.jobs.origin import pickled
from orthocube_app.plots.labels import style_of
from orthocube_app.state import links
from orthocube_app.views.code import python_for
from orthocube_app.web import words
from tests.app.headless import Headless

EXAMPLES = Path(__file__).parents[2] / "assets" / "examples"
SAMPLERS = """
import threading
import numpy as np

THREADS = set()

def plain(n, d, rng):
    THREADS.add(threading.current_thread().name)
    return rng.random((n, d))

def low(n, d, rng):
    return 0.8 * rng.random((n, d))

def binary(n, d, rng):
    if n & (n - 1):
        raise ValueError("n must be a power of 2")
    return rng.random((n, d))

def turned(n, d, rng):
    return rng.random((d, n))

def wide(n, d, rng):
    return 2 + rng.random((n, d))

def fixed(n, d, rng):
    return np.random.default_rng(0).random((n, d))
"""


@pytest.fixture
def serve(tmp_path):
    (path := tmp_path / "mine.py").write_text(SAMPLERS, "utf-8")

    @contextmanager
    def page(*names, **query):
        samplers = [files.load_sampler(f"{path}:{name}") for name in names]
        with served.serving(samplers), Headless({"replicates": "100", **query}) as opened:
            yield opened

    return page


def text(html):
    return words.as_text(words.Html(html))


def test_a_sampler_is_in_every_tab_and_runs_only_in_the_pool(serve):
    with serve("plain", method="plain", n="16") as page:
        for tab in ("projections", "strata", "cube", "estimate", "variance", "anova"):
            page.change(tab=tab)
            assert not page.visit.bridge.error
            assert "plain" in page.text()
            assert "worth about" in text(page.visit.bridge.strip)
        method = served.SERVED["plain"]
        assert 'label="Your samplers"' in page.visit.bridge.sidebar
        assert {"orthocube-pool"} == method._fill.sampler.script.module().THREADS
        assert pickled(partial(oc.sample, **page.visit.scene.arguments("plain")))[1]


def test_served_samplers_share_no_colour_or_marker():
    samplers = [oc.Method(**vars(oc.as_method(print)) | {"name": f"s{k}"}) for k in range(9)]
    with served.serving(samplers[:8]):
        styles = [style_of(name) for name in (*served.METHODS, "given")]
    assert len({style.colour for style in styles}) == len({style.marker for style in styles}) == len(styles)
    with pytest.raises(oc.LimitError, match="up to 8"), served.serving(samplers):
        pass


def test_no_earlier_runs_stand_in_while_a_design_is_awaited(serve):
    with serve("plain", method="plain", tab="strata") as page:
        before = page.visit.bridge.query
        page.visit.guard(lambda: page.visit.change(seed=2))()
        assert page.visit.bridge.query == before
        with pytest.raises(oc.OrthocubeError, match="no design"):
            page.visit.scene.finished_design()
        page.visit.arrivals.is_brief = False
        page.visit.guard(lambda: page.dashboard.act("pause-work", ""))()
        assert page.visit.bridge.work == "stopped"
        assert "bokeh-plot" not in page.visit.bridge.main
        page.act("resume-work")
        assert np.array_equal(
            page.visit.scene.design.points, oc.sample(served.SERVED["plain"], 49, 4, rng=2).points
        )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("turned", "must return shape"),
        ("wide", "unit cube"),
        ("fixed", "same points"),
        ("binary", "power of 2"),
    ],
)
def test_a_fault_takes_the_place_of_the_picture(serve, name, message):
    with serve(name) as page:
        for setting in ("compare", "method"):
            page.change(**{setting: name})
            assert message in page.text()
            assert "bokeh-plot" not in page.text()
            assert f'data-action="set {setting}"' in page.text()
            assert not page.visit.bridge.strip


def test_the_steppers_reach_the_sizes_that_a_sampler_takes(serve):
    with serve("binary", method="binary") as page:
        assert "Use 32 runs" in page.text()
        for way, n in (("up", 64), ("up", 128), ("down", 64), ("down", 32)):
            page.act("sidebar/step n", way)
            assert page.visit.scene.design.n == n


def test_a_bias_is_told_from_chance_and_counts_against_the_worth(serve):
    with serve("low", "plain", method="low", formula="x1", tab="variance", curves="plain") as page:
        assert "more than chance explains" in text(page.text())
        assert "which may be chance" in text(page.text())
        # The variance of x1 is 1/12, and the mean squared error is 0.1² + 0.64 / 12 / 49.
        worth = re.search(r"about ([0-9.]+) random ones with its bias", text(page.visit.bridge.strip))
        assert float(worth[1]) == pytest.approx(7.5, rel=0.06)
        page.change(tab="anova")
        assert "theory cannot split it" in page.text()
        assert page.source("anova-removal")["label"].count("Not split") == 2


def test_one_failing_sampler_leaves_the_other_curves(serve):
    with serve("wide", "binary", tab="variance", curves="wide,binary,lhs") as page:
        assert "wide could not be measured" in page.text()
        assert set(page.source("variance-measured")["method"]) == {"binary", "lhs", "oa-lhs"}


def test_a_served_design_can_be_improved_and_drawn_a_hundred_times(serve):
    with serve("plain", method="plain", n="9", d="2", tab="estimate") as page:
        page.act("estimate/hundred")
        assert page.visit.settings.seed == 101
        page.change(improve="correlation", tab="variance")
        assert "plain+correlation" in page.source("variance-measured")["method"]
        assert page.visit.scene.finished_design().history
        assert not page.visit.bridge.error


def test_the_code_and_the_link_give_the_runs_on_screen(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    with served.serving([files.load_sampler("korobov.py:korobov")]), Headless({"method": "korobov"}) as page:
        exec(code := python_for(page.visit.scene), made := {})
        assert str(EXAMPLES) not in code
        assert np.array_equal(made["design"].points, page.visit.scene.design.points)
        assert "method=korobov" in links.encode(page.visit.settings)
    with Headless({"method": "korobov"}) as page:
        assert "This server has no sampler called 'korobov'" in page.visit.bridge.error
