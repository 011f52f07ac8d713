"""Each action in the page, by a visitor with no browser. `bench_tabs` adds the browser's own time.

An action has ended when the server and its workers have gone idle. Meanwhile a second visitor's pings show
how long the serving process is blocked.
"""

import asyncio
import base64
import html
import re
import time
from itertools import pairwise
from urllib.parse import urlencode

from orthocube import files
from orthocube_app.state.settings import TABS
from tests.benchmarks.actions.timing import Timing, family, memory, processor_time, total
from tests.browser.driving import Server
from tests.browser.sockets import Visitor

LOAD = "Open the page"
QUIET_SECONDS, PING_SECONDS = 0.6, 0.01
IDLE_SHARE = 0.05
"""Of one core. The pings and the server's own timers use less."""


class Watcher(Visitor):
    """Notes when each message came, and whether the page then showed progress."""

    def __init__(self):
        super().__init__()
        self.heard = []

    async def receive(self):
        content = await super().receive()
        shows_progress = self.page.get("work") == "running" or "<progress" in self.page.get("main", "")
        self.heard.append((time.perf_counter(), shows_progress))
        return content


class Stopwatch:
    def __init__(self, server, size, bystander):
        self._pid, self._size, self._socket = server.process.pid, size, bystander.socket
        self._answered = asyncio.Event()
        self._socket.on_pong = lambda _: self._answered.set()

    async def _ping(self, delays):
        while True:
            self._answered.clear()
            sent = time.perf_counter()
            self._socket.ping()
            await self._answered.wait()
            delays.append(time.perf_counter() - sent)
            await asyncio.sleep(PING_SECONDS)

    async def until_idle(self):
        """Return the peak memory meanwhile."""
        readings, used, peak = [], {}, 0
        while True:
            processes = family(self._pid)
            used |= {process: now for process in processes if (now := total([process], processor_time))}
            readings.append(sum(used.values()))
            peak = max(peak, total(processes, memory))
            if len(readings) > 6 and readings[-1] - readings[-7] < IDLE_SHARE * QUIET_SECONDS:
                return peak
            await asyncio.sleep(QUIET_SECONDS / 6)

    async def timed(self, name, visitor, action):
        server, delays = family(self._pid)[0], [0]
        pinging = asyncio.create_task(self._ping(delays))
        used, started = processor_time(server), time.perf_counter()
        await action
        peak = await self.until_idle()
        used = processor_time(server) - used
        pinging.cancel()
        if visitor.errors:
            raise SystemExit(f"{name} failed: {visitor.errors}")
        heard = [(started, False), *(each for each in visitor.heard if each[0] > started)]
        gaps = [end - start for (start, shows), (end, _) in pairwise(heard) if not shows]
        used -= self.ping_cost * len(delays)
        return Timing("page", name, self._size, heard[-1][0] - started, peak, max(gaps), used, max(delays))

    async def calibrate(self):
        """Find the serving time of one ping, which is no part of an action's."""
        await self.until_idle()
        server, delays = family(self._pid)[0], []
        pinging, used = asyncio.create_task(self._ping(delays)), processor_time(server)
        await asyncio.sleep(2)
        pinging.cancel()
        self.ping_cost = (processor_time(server) - used) / len(delays)


def upload(name, data):
    return {"name": name, "size": len(data), "content": base64.b64encode(data).decode()}


def tab_steps(tab):
    yield f"{TABS[tab]}, first visit", "set tab", tab
    if tab == "lessons":
        yield "Lessons, a step", "lessons/go", "nine-points.1"
        yield "Lessons, the next step", "lessons/move", "1"
    elif tab == "anova":
        yield "ANOVA, update", "set centered", "1"
    elif tab != "study":
        yield f"{TABS[tab]}, update", "sidebar/redraw", ""
    if tab == "estimate":
        yield "Estimate, +100", "estimate/hundred", ""
    if tab == "projections":
        yield "Projections, shade", "set shade", "1"
        yield "Improve", "set improve", "maximin"


def study_steps(job, visitor):
    yield "Study, upload inputs", "study/inputs/upload", upload("in.csv", files.export_inputs(job.inputs))
    yield "Study, the formula", "study/function/formula", job.formula
    yield None, "study/design/budget", str(job.runs)
    yield "Study, list designs", "study/step", "design"
    best = re.search(r'data-action="take" value="([^"]+)"', visitor.page["main"])
    yield "Study, take a design", "study/design/take", html.unescape(best[1])
    yield "Study, optimise", "study/design/optimise", ""
    yield "Study, download xlsx", "study/design/download", "xlsx"
    yield None, "study/step", "results"
    yield "Study, run and answer", "study/results/evaluate", ""
    yield "Study, a quantile", "study/results/quantile", "99"
    yield "Study, extend", "study/design/extend", ""
    yield "Study, new answer", "study/results/evaluate", ""
    yield "Study, upload outputs", "study/results/upload", upload("runs.csv", job.study.export())
    yield "Study, another output", "study/results/output", "q0"
    yield "Study, report", "study/results/report", "all"
    yield "Study, undo", "study/undo", ""
    yield "Study, upload curves", "study/results/upload", upload("curves.csv", job.curves.export())
    yield "Study, save", "study/saving/save", ""
    yield "Study, reopen", "study/saving/upload", upload("study.json", job.study.to_json())
    yield "Study, upload a workbook", "study/results/upload", upload("runs.xlsx", job.table.export("xlsx"))
    yield "Check a design", "study/check/upload", upload("design.csv", job.drawn(job.n).export())


async def _timings(server, job, is_wanted):
    watch, found = Stopwatch(server, job.name, await Visitor().open(server.url)), []
    await watch.calibrate()
    settings = {"n": job.n, "d": job.d, "function": "formula", "formula": job.formula}
    for seed, tab in enumerate(TABS, 100):
        visitor = Watcher()
        steps = study_steps(job, visitor) if tab == "study" else ()
        if not is_wanted(TABS[tab]):
            continue
        # Projections is on show from the start, so its visitor begins elsewhere.
        query = urlencode(settings | {"seed": seed} | ({"tab": "strata"} if tab == "projections" else {}))
        await visitor.open(server.url, query)
        await watch.until_idle()
        for some in (tab_steps(tab), steps):
            for name, action, value in some:
                timing = await watch.timed(name, visitor, visitor.do(action, value))
                found += [timing] if name else []
        visitor.close()
    loads = []
    for seed in range(5):
        loads.append(await watch.timed(LOAD, visitor := Watcher(), visitor.open(server.url, f"seed={seed}")))
    return [*found, sorted(loads, key=lambda timing: timing.serving)[2]]


def timings(job, is_wanted):
    started = time.perf_counter()
    with Server() as server:
        wall, peak = time.perf_counter() - started, total(family(server.process.pid), memory)
        yield Timing("command", "serve, until it is ready", job.name, wall, peak)
        yield from asyncio.run(_timings(server, job, is_wanted))
