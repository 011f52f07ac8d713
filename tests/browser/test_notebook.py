"""The app and its figures in a real JupyterLab, from a script, and in a saved file."""

import json
import os
import re
import signal
import sys
import time
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.parse import urlparse
from urllib.request import urlopen

import psutil
import pytest
from playwright.sync_api import expect

import orthocube as oc
from orthocube_app import notebook
from tests.browser.driving import TIMEOUT, new_tab

CELLS = [
    """import numpy as np, orthocube as oc
from orthocube_app import notebook
HEIGHT = 100
def scaled(by):
    def tilted(x): return HEIGHT + by * x[:, 0] + x[:, 1]
    return oc.Model(tilted, {"a": (0, 1), "b": (0, 1)})
def jittered(n, d, rng):
    return rng.permuted(np.arange(n)[:, None] + rng.random((n, d)), axis=0) / n
points = np.random.default_rng(1).random((16, 3))""",
    "notebook.cube(points)",
    "notebook.projections(points, points[::-1] ** 2)",
    'notebook.runs(oc.Study({"a": (0, 1)}).draw("lhs", 9, rng=1).run(lambda a: a).analyze())',
    "notebook.explore(jittered, scaled(3), scaled(9))",
]


def until(condition):
    deadline = time.monotonic() + TIMEOUT / 1000
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def living(processes):
    return [one for one in processes if one.is_running() and one.status() != psutil.STATUS_ZOMBIE]


@contextmanager
def running(folder, *arguments, **variables):
    """A Python process, and the first address that it prints."""
    with (log := folder / "log").open("w") as output:
        process = psutil.Popen(
            [sys.executable, *arguments], cwd=folder, env=os.environ | variables, stdout=output, stderr=output
        )
    try:
        yield process, until(lambda: re.search(r"http://127\.0\.0\.1:\d+/\S+", log.read_text("utf-8")))[0]
    finally:
        if process.poll() is None:
            process.terminate()
            process.wait(20)


def test_jupyterlab_shows_the_figures_and_the_app_which_ends_with_a_killed_kernel(browser, tmp_path):
    cells = [
        {"cell_type": "code", "source": cell, "metadata": {}, "outputs": [], "execution_count": None}
        for cell in CELLS
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python"}}
    book = {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 4}
    (tmp_path / "book.ipynb").write_text(json.dumps(book), "utf-8")
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
    flags += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    flags += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with (
        running(tmp_path, "-m", "jupyterlab", *flags, **dict.fromkeys(folders, str(tmp_path))) as (lab, url),
        new_tab(browser, url, (1400, 2700)) as tab,
    ):
        page = tab.page
        # From another site than the app's, where a browser would withhold cookies from the frame.
        page.goto(url.replace("127.0.0.1", "localhost").replace("/lab?", "/lab/tree/book.ipynb?"))
        expect(page.get_by_text("| Idle")).to_be_visible()
        page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
        expect(page.frame_locator("iframe[title=Cube]").locator("run-cube canvas")).to_be_visible()
        expect(page.frame_locator("iframe[title=Projections]").locator(".bk-Figure")).to_be_visible()
        expect(page.frame_locator("iframe[title=Results]").locator(".bk-Figure")).to_be_visible()
        app = page.frame_locator("iframe[title=Orthocube]")
        expect(app.get_by_text("Below the diagonal").first).to_contain_text("jittered")
        app.get_by_role("tab", name="Estimate").click()
        expect(app.locator(".headline")).to_contain_text("the true mean is about 102")
        app.get_by_role("combobox", name="Test function").select_option("own-2")
        expect(app.locator(".headline")).to_contain_text("the true mean is about 105")
        page.screenshot(path=tmp_path / "lab.png")
        assert not re.findall(r"outside request: (?!http://localhost|http://127)\S+", " ".join(tab.faults))
        (process,) = (child for child in lab.children() if "ipykernel_launcher" in child.cmdline())
        started = process.children(recursive=True)
        assert len(started) > 2
        process.kill()
        until(lambda: not living(started))


def test_a_script_opens_the_browser_on_a_private_app_that_the_next_call_replaces(browser, tmp_path):
    (tmp_path / "script.py").write_text(
        """import webbrowser, numpy as np, orthocube as oc
from orthocube_app import notebook
from orthocube_app.notebook import exploring
browse, exploring._browse = exploring._browse, lambda app: None
first = notebook.explore()
webbrowser.open, exploring._browse = lambda page: print(first.process.poll(), page, flush=True), browse
notebook.explore(oc.sample("sobol", 16, 3, rng=1), {"mine": np.random.default_rng(1).random((20, 3))})
""",
        "utf-8",
    )
    with running(tmp_path, "script.py") as (script, url), new_tab(browser, url) as tab:
        opened = until(lambda: re.search(r"(\S+) (file:\S+)", (tmp_path / "log").read_text("utf-8")))
        assert opened[1] == "0"
        tab.page.goto(opened[2])
        expect(tab.page.locator("main tr").first).to_have_text(re.compile("Design 1: Sobol.*mine$"))
        (server,), started, address = script.children(), script.children(recursive=True), urlparse(url)
        assert {one.laddr.ip for one in server.net_connections() if one.status == "LISTEN"} == {"127.0.0.1"}
        assert not any(address.path.strip("/") in " ".join(one.cmdline()) for one in living(started))
        for path in ("/", "/ws", "/other/"):
            with pytest.raises(HTTPError, match="404") as refused:
                urlopen(f"http://{address.netloc}{path}")
            assert address.path.encode() not in refused.value.read()
        assert tab.faults == []
        script.send_signal(signal.SIGINT)
        assert script.wait(20) == 0
        until(lambda: not living(started))


def test_saved_figures_open_offline(browser, tmp_path):
    model, points = oc.get_model("ishigami"), oc.sample("lhs", 25, 3, rng=1).points
    for figure, count in [(notebook.anova(model), 4), (notebook.estimate(model, points), 2)]:
        figure.save(path := tmp_path / "figure.html")
        with new_tab(browser, path.as_uri()) as tab:
            tab.page.goto(tab.url)
            tab.wait_for_plots(count, size=(150, 150))
            assert tab.faults == []
