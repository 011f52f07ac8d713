"""What a visitor sees of a failing model, a lost connection, a proxy and a password."""

import re
import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

import numpy as np
import pytest
from playwright.sync_api import expect

import orthocube as oc
from tests.browser.driving import Server, free_port, new_tab
from tests.browser.proxy import proxy
from tests.browser.test_your_study import step, upload

MODEL = """
import os, time
inputs = {"a": (0, 1), "b": (0, 1)}
def model(x):
    while os.path.exists("wait"):
        time.sleep(0.05)
    if os.path.exists("crash"):
        os._exit(1)
    if os.path.exists("raise"):
        raise RuntimeError("the <b>solver</b> diverged")
    return x[:, 0] * x[:, 1]
"""


def test_a_long_wait_can_be_stopped_and_started_again(browser, tmp_path):
    source = tmp_path / "simulator.py"
    source.write_text(MODEL.replace('exists("', f'exists("{tmp_path}/'))
    with Server("--model", f"{source}:model") as server, new_tab(browser, server.url) as app:
        app.open("function=own")
        (tmp_path / "wait").touch()
        app.tab("ANOVA")
        app.see("Still working")
        app.see("Splitting the variance")
        app.click("Stop")
        app.see("Stopped, so this view is unfinished")
        expect(app.page.get_by_text("Splitting the variance")).to_be_hidden()
        (tmp_path / "wait").unlink()
        app.click("Start again")
        app.wait_for_plots(5, size=(100, 100))
        expect(
            app.page.get_by_text(re.compile("Still working|Stopped")).locator("visible=true")
        ).to_have_count(0)
        assert not app.faults


def test_the_last_draw_cannot_be_saved_or_dragged_as_the_one_that_is_awaited(browser, tmp_path):
    source = tmp_path / "simulator.py"
    source.write_text(MODEL.replace('exists("', f'exists("{tmp_path}/'))
    with Server("--model", f"{source}:model") as server, new_tab(browser, server.url) as app:
        app.open("function=own&tab=estimate").see("These 49 runs")
        (tmp_path / "wait").touch()
        app.type("Runs (n)", 121)
        app.click("Stop")
        parts = [app.page.locator(name).first for name in (".handled", "bokeh-plot :is(button, summary)")]
        for part in parts:
            expect(part).to_have_css("pointer-events", "none")
        (tmp_path / "wait").unlink()
        app.click("Start again")
        app.see("These 121 runs")
        for part in parts:
            expect(part).not_to_have_css("pointer-events", "none")


def test_a_failing_model_troubles_its_visitor_alone_and_a_lost_connection_is_said(browser, tmp_path):
    source = tmp_path / "simulator.py"
    source.write_text(MODEL.replace('exists("', f'exists("{tmp_path}/'))
    port = free_port()
    with Server("--model", f"{source}:model", "--port", port) as server, new_tab(browser, server.url) as app:
        app.open("function=own&replicates=100")
        with new_tab(browser, server.url) as other:
            other.open("function=ishigami&replicates=100")
            (tmp_path / "raise").touch()
            app.tab("Variance")
            app.see("The function raised RuntimeError: the <b>solver</b> diverged")
            (tmp_path / "raise").rename(tmp_path / "crash")
            other.tab("Variance")
            app.click("Start")
            app.see("stopped unexpectedly")
            other.see("Finished: 100 draws")
        (tmp_path / "crash").unlink()
        app.click("Redraw")
        app.see("Finished: 100 draws")
        assert (app.faults, "Traceback" in server.log) == ([], False)

        server.process.kill()
        app.see("The connection to the server was lost")
        with Server("--model", f"{source}:model", "--port", port):
            app.click("Reconnect")
            expect(app.page.get_by_role("alert").locator("visible=true")).to_have_count(0)
            app.see("Finished: 100 draws")
            expect(app.field("Seed")).to_have_value("2")


@contextmanager
def nginx(folder, port, upstream):
    """The very `location` block that docs/serving.md gives."""
    page = (Path(__file__).parents[2] / "docs" / "serving.md").read_text("utf-8")
    block = page.partition("```nginx")[2].partition("```")[0].replace("5006", str(upstream))
    temporary = "".join(
        f"{kind}_temp_path .;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        f"http {{ access_log off; {temporary} server {{ listen 127.0.0.1:{port}; {block} }} }}"
    )
    with subprocess.Popen(["nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as proxy:
        try:
            while proxy.poll() is None and not (folder / "nginx.pid").exists():
                time.sleep(0.05)
            yield
        finally:
            proxy.terminate()


@pytest.mark.skipif(not shutil.which("nginx"), reason="nginx is not installed (apt install nginx-light)")
def test_behind_a_proxy_under_a_prefix_with_a_password(browser, tmp_path):
    port = free_port()
    flags = ("--prefix", "/sampling", "--allow-origin", f"127.0.0.1:{port}", "--basic-auth", "open sesame")
    with (
        Server(*flags) as server,
        nginx(tmp_path, port, urlparse(server.url).port),
        new_tab(browser, f"http://127.0.0.1:{port}/sampling/") as app,
    ):
        app.page.goto(f"{app.url}?tab=anova&function=ishigami")
        for password, told in (
            ("wrong", "password is wrong"),
            ("open sesame", "interaction: 24 %"),
        ):
            app.field("Name").fill("student")
            app.page.get_by_label("Password").fill(password)
            app.click("Sign in")
            app.see(told)
        assert app.page.url.startswith(f"{app.url}?v=") and "tab=anova" in app.page.url
        assert app.faults == []

        with app.page.context.new_page() as other:
            other.goto(f"{app.url}logout")
        app.click("Reconnect")
        expect(app.page.get_by_label("Password")).to_be_visible()


def test_nine_megabytes_go_up_and_come_down_through_a_proxy_like_jupyters(browser, server):
    study = oc.Study({f"𝑥{j}": (0, 1) for j in range(32)}).draw("random", 9_000, rng=1)
    outputs = np.random.default_rng(0).random((24, 9_000))
    saved = study.with_results({f"y{k}": values for k, values in enumerate(outputs)}).to_json()
    assert 9e6 < len(saved) < 20e6
    with proxy(server.url) as url, new_tab(browser, url) as app:
        step(app.open("tab=study"), "Save or reopen")
        upload(app, "Reopen a study", saved, "𝑥.json")
        app.see("24 outputs")
        step(app, "Save or reopen")
        returned = app.download("Save the study")
        assert app.faults == []
    assert len(returned) > 9e6
    assert np.array_equal(oc.Study.load(returned).outputs["y23"].values, outputs[23])
