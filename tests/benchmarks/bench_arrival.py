"""What a new visitor costs, beside a bare pmui.Page with as many controls; and a room that fills up."""

import asyncio
import multiprocessing
import re
import time
from statistics import median

import numpy as np
import psutil
from playwright.sync_api import sync_playwright
from tornado.httpclient import AsyncHTTPClient

from tests.benchmarks.bench_page import open_page, reference
from tests.browser.driving import Server, launch, new_tab
from tests.browser.sockets import Visitor

REPEATS, ARRIVALS, ARRIVAL_SECONDS, PAUSE = 7, 30, 20, 0.1


def count_bytes(tab):
    """A list that fills with the size of each response and each websocket message, as they were sent."""
    sizes, network = [], tab.page.context.new_cdp_session(tab.page)
    network.on("Network.loadingFinished", lambda event: sizes.append(event["encodedDataLength"]))
    network.on(
        "Network.webSocketFrameReceived", lambda event: sizes.append(len(event["response"]["payloadData"]))
    )
    network.send("Network.enable")
    return sizes


def one_visit(browser, server):
    """With an empty cache: the server's processor time and the first paint in ms, and the MB sent."""
    process = psutil.Process(server.process.pid)
    with new_tab(browser, server.url) as tab:
        sizes, before = count_bytes(tab), sum(process.cpu_times()[:2])
        painted = open_page(tab, "n=49&d=8")
        return 1000 * (sum(process.cpu_times()[:2]) - before), painted, sum(sizes) / 1e6


async def newcomer(url, delay, files):
    await asyncio.sleep(delay)
    visitor = await Visitor().open(url, f"seed={round(1000 * delay)}")
    for name in files:
        headers = {"Accept-Encoding": "gzip"}
        await AsyncHTTPClient().fetch(url + name, headers=headers, decompress_response=False)
    return visitor


async def fill_the_room(url):
    """They come at random times, and each fetches every file that the page names."""
    html = (await AsyncHTTPClient().fetch(url)).body.decode()
    files = set(re.findall(r'"(assets/[^"]+)"', html))
    delays = np.random.default_rng(0).uniform(0, ARRIVAL_SECONDS, ARRIVALS)
    await asyncio.gather(*(newcomer(url, delay, files) for delay in delays))


def others_arrive(url):
    asyncio.run(fill_the_room(url))


async def redraw_while_others_arrive(url):
    """The newcomers are in another process, so that their work is not counted as the server's."""
    visitor, idle, busy = await Visitor().open(url), [], []
    for _ in range(100):
        await asyncio.sleep(PAUSE)
        idle.append(await visitor.redraw())
    room = multiprocessing.get_context("spawn").Process(target=others_arrive, args=(url,))
    room.start()
    started = time.monotonic()
    while room.is_alive():
        await asyncio.sleep(PAUSE)
        busy.append(await visitor.redraw())
    assert room.exitcode == 0 and not visitor.errors and time.monotonic() - started < 2 * ARRIVAL_SECONDS
    return [1000 * np.percentile(times, 95) for times in (busy, idle)]


def main():
    with sync_playwright() as playwright, Server() as app, reference("bare") as bare:
        browser = launch(playwright)
        one_visit(browser, bare)  # Orthocube warms itself up.
        visits = [[one_visit(browser, server) for server in (app, bare)] for _ in range(REPEATS)]
    ours, theirs = (
        [median(values) for values in zip(*side, strict=True)] for side in zip(*visits, strict=True)
    )
    with Server() as app:
        busy, idle = asyncio.run(redraw_while_others_arrive(app.url))
    print("\n| Measure | Orthocube | Reference | Ratio | Target |\n|---|---|---|---|---|")
    for what, top, bottom, unit, target in (
        ("Server's processor time for a visitor", ours[0], theirs[0], "ms", "≤ 1.0 ×"),
        ("First paint", ours[1], theirs[1], "ms", "≤ 1.1 ×"),
        ("Sent with an empty cache", ours[2], theirs[2], "MB", "≤ 1.6 MB"),
        (f"95th-percentile Redraw while {ARRIVALS} arrive, against idle", busy, idle, "ms", "≤ 15 ×"),
    ):
        print(f"| {what} | {top:,.4g} {unit} | {bottom:,.4g} {unit} | {top / bottom:.2f} | {target} |")


if __name__ == "__main__":
    main()
