"""Served samplers in real worker processes."""

from tests.browser.driving import Server, new_tab

SAMPLERS = """
import os

def plain(n, d, rng):
    return rng.random((n, d))

def endless(n, d, rng):
    while True:
        pass

def crashing(n, d, rng):
    os._exit(3)
"""


def test_a_sampler_that_hangs_or_crashes_spares_other_visitors(browser, tmp_path):
    (path := tmp_path / "mine.py").write_text(SAMPLERS, "utf-8")
    flags = [f"--sampler={path}:{name}" for name in ("plain", "endless", "crashing")]
    with Server("--workers", 1, *flags) as server, new_tab(browser, server.url) as app:
        app.open("method=endless").see("endless is drawing 49 runs")
        with new_tab(browser, server.url) as other:
            other.open().see("worth about")
        app.click("Stop")
        app.see("Stopped, so this view is unfinished")
        app.choose("Method", "crashing")
        app.see("stopped unexpectedly")
        app.choose("Method", "plain")
        app.wait_for_plots(1)
        app.see("worth about")
        assert not app.faults
