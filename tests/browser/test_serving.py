"""The server as a class uses it: many visitors, failures, a proxy, a password, and Ctrl-C."""

import asyncio
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

import psutil
import pytest
from playwright.sync_api import expect
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from tests.browser.driving import Server, free_port, new_tab
from tests.browser.sockets import Visitor

LONG_STUDY = "tab=variance&n=9409&d=32&replicates=10000"
MODEL = """
import os
inputs = {"a": (0, 1), "b": (0, 1)}
def model(x):
    if os.path.exists("crash"):
        os._exit(1)
    if os.path.exists("raise"):
        raise RuntimeError("the <b>solver</b> diverged")
    return x[:, 0] * x[:, 1]
"""


def children_cpu(server):
    return sum(child.cpu_times().user for child in psutil.Process(server.process.pid).children())


def test_a_room_full_of_visitors_loses_no_update(server):
    async def student(seed):
        visitor = await Visitor().open(server.url, f"seed={seed}")
        for _ in range(3):
            await visitor.redraw()
        visitor.close()
        return visitor.seeds, visitor.point_updates, visitor.errors

    async def studious(seed):
        visitor = await Visitor().open(server.url, f"tab=variance&replicates=100&seed={seed}")
        await visitor.hear("Finished: 100 replicates")
        visitor.close()
        return visitor.errors

    async def room():
        hog = await Visitor().open(server.url, LONG_STUDY)
        outcomes = await asyncio.gather(*map(student, range(0, 200, 10)), *map(studious, range(9)))
        hog.close()
        return outcomes, hog

    logged = len(server.log)
    outcomes, hog = asyncio.run(room())
    assert outcomes == [([seed + 1, seed + 2, seed + 3], 3, []) for seed in range(0, 200, 10)] + [[]] * 9
    assert "<progress" in hog.words
    assert "Finished" not in hog.words
    assert server.log[logged:] == ""


def test_tabs_that_close_in_the_middle_of_an_update_leave_the_log_quiet(server):
    async def leave_at_once(seed):
        visitor = await Visitor().open(server.url, f"tab=variance&seed={seed}")
        await visitor.redraw()
        click = asyncio.create_task(visitor.redraw())
        await asyncio.sleep(0.004 * (seed % 8))
        visitor.close()
        click.cancel()

    logged = len(server.log)
    for seed in range(500, 508):
        asyncio.run(leave_at_once(seed))
    time.sleep(3)  # Until the sessions are discarded.
    assert server.log[logged:] == ""


def test_a_closed_tabs_work_stops_and_ctrl_c_leaves_nothing():
    async def visit_and_leave(url):
        visitor = await Visitor().open(url, LONG_STUDY)
        await visitor.hear("runs are worth")
        visitor.close()

    with Server() as server:
        asyncio.run(visit_and_leave(server.url))
        for _ in range(30):  # The study would need many minutes.
            before = children_cpu(server)
            time.sleep(1)
            if children_cpu(server) == before:
                break
        else:
            pytest.fail("The workers are still busy.")
        children = psutil.Process(server.process.pid).children(recursive=True)
        assert children
        for process in (*children, server.process):  # A terminal signals the whole group.
            process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0
        left = psutil.wait_procs(children, timeout=10)[1]
        assert [child for child in left if child.status() != psutil.STATUS_ZOMBIE] == []
        assert "Traceback" not in server.log


def test_a_busy_port_is_named_and_other_origins_are_refused(server):
    port = urlparse(server.url).port
    second = subprocess.run(
        [sys.executable, "-m", "orthocube_app", "--port", str(port)], capture_output=True, text=True
    )
    assert second.returncode == 2
    assert f"Port {port} is in use" in second.stderr
    assert len(second.stderr.splitlines()) == 1
    listening = {
        entry.laddr.ip
        for entry in psutil.Process(server.process.pid).net_connections()
        if entry.status == "LISTEN"
    }
    assert listening == {"127.0.0.1"}

    async def from_elsewhere():
        await websocket_connect(
            HTTPRequest(f"ws://127.0.0.1:{port}/ws", headers={"Origin": "http://other.example"})
        )

    with pytest.raises(HTTPClientError, match="403"):
        asyncio.run(from_elsewhere())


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
            other.see("Finished: 100 replicates")
        (tmp_path / "crash").unlink()
        app.click("Redraw")
        app.see("Finished: 100 replicates")
        assert (app.faults, "Traceback" in server.log) == ([], False)

        server.process.kill()
        app.see("The connection to the server was lost")
        with Server("--model", f"{source}:model", "--port", port):
            app.click("Reconnect")
            expect(app.page.get_by_role("alert")).to_have_count(0)
            app.see("Finished: 100 replicates")
            expect(app.field("Seed")).to_have_value("2")


@contextmanager
def nginx(folder, port, upstream):
    """The very `location` block that docs/serving.md gives."""
    page = (Path(__file__).parents[2] / "docs" / "serving.md").read_text()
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
        assert app.page.url.startswith(f"{app.url}?v=1&tab=anova")
        assert app.faults == []
