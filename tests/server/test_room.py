"""The server as a class uses it, with no browser: many visitors, closing tabs, and Ctrl-C."""

import asyncio
import signal
import subprocess
import sys
import time
from urllib.parse import urlparse

import psutil
import pytest
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from tests.browser.driving import Server
from tests.browser.sockets import Visitor

LONG_STUDY = "tab=variance&n=9409&d=32&replicates=10000"


def children_cpu(server):
    return sum(child.cpu_times().user for child in psutil.Process(server.process.pid).children())


@pytest.mark.slow
def test_a_room_full_of_visitors_loses_no_update(server):
    async def student(seed):
        visitor = await Visitor().open(server.url, f"seed={seed}")
        for _ in range(3):
            await visitor.redraw()
        visitor.close()
        return visitor.seeds, visitor.point_updates, visitor.errors

    async def studious(seed):
        visitor = await Visitor().open(server.url, f"tab=variance&replicates=100&seed={seed}")
        await visitor.hear("Finished: 100 draws")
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_closed_tabs_work_stops_and_ctrl_c_leaves_nothing():
    async def visit_and_leave(url):
        visitor = await Visitor().open(url, LONG_STUDY)
        await visitor.hear(" draws of ")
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

    logged = len(server.log)
    with pytest.raises(HTTPClientError, match="403"):
        asyncio.run(from_elsewhere())
    # The server answers first and logs after, and the next test must not find the line to be its own.
    deadline = time.monotonic() + 30
    while "403 GET /ws" not in server.log[logged:]:
        assert time.monotonic() < deadline, "The refusal was not logged."
        time.sleep(0.05)


@pytest.mark.slow
def test_visitors_who_arrive_and_click_all_at_once_each_keep_their_own_page(server):
    """Bokeh 3.10 builds their pages in several threads."""

    async def visit(k):
        tab = ("projections", "strata", "anova", "lessons", "study")[k % 5]
        visitor = await Visitor().open(server.url, f"tab={tab}&method=lhs&n={10 + k}&seed={100 * k}")
        await visitor.redraw()
        await visitor.do("set tab", "strata")
        visitor.close()
        return visitor.page["query"], visitor.errors

    async def room():
        return await asyncio.gather(*map(visit, range(15)))

    logged = len(server.log)
    for k, (query, errors) in enumerate(asyncio.run(room())):
        assert {"tab=strata", "method=lhs", f"n={10 + k}", f"seed={100 * k + 1}"} <= set(query.split("&"))
        assert errors == []
    assert server.log[logged:] == ""
