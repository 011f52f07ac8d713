"""A drag's feedback and a frame of Play, beside a Redraw; and a room's Redraw while ten visitors play."""

import asyncio
import html
import json
import random
import re
from statistics import median

import numpy as np
from playwright.sync_api import sync_playwright

import orthocube as oc
from tests.benchmarks.bench_page import REPEATS, SETTLED, open_page, redraws
from tests.browser.driving import Server, launch, new_tab
from tests.browser.sockets import Visitor

PLAYERS, REDRAWS = 10, 200

MOVES = (
    "addEventListener('pointermove', () => { window.clicked = performance.now(); paints.length = 0 }, true)"
)
# A still's time runs from when the browser takes it up to the last paint before the next.
STILLS = """() => {
  window.stills = []
  addEventListener("orthocube-still", () => stills.push(performance.now()))
}"""
FRAMES = """() => stills.slice(0, -1).map(
  (at, k) => paints.findLast((paint) => paint.at < stills[k + 1]).at - at
)"""


def drag(browser, server, name, n):
    """From one move of the mouse to the last paint of its answer."""
    with new_tab(browser, server.url) as tab:
        open_page(tab, f"tab={name}&n={n}&d=8")
        tab.page.evaluate(MOVES)
        tab.page.mouse.move(*tab.pixel(name, oc.sample("oa-lhs", n, 8, rng=1)[20, :2]))
        tab.page.mouse.down()
        times = []
        for k in range(REPEATS + 1):
            tab.page.mouse.move(*tab.pixel(name, (0.1 + k / 10, 0.8 - k / 12)))
            tab.page.wait_for_function(SETTLED, arg=1, polling=200)
            times.append(tab.page.evaluate("paints.at(-1).at - clicked"))
        return median(times[1:])


def frame(browser, server, n):
    with new_tab(browser, server.url) as tab:
        open_page(tab, f"tab=estimate&n={n}&d=8")
        tab.page.evaluate(STILLS)
        tab.click("Play")
        tab.page.wait_for_function("stills.length > 40", polling=500)
        return median(tab.page.evaluate(FRAMES))


async def play(url, seed, shown):
    """Answers each animation when a browser would have played it."""
    visitor = await Visitor().open(url, f"tab=estimate&seed={seed}")
    await visitor.until(lambda: "runs give" in visitor.page["main"])
    await visitor.do("estimate/run", "play")

    def animation():
        return json.loads(html.unescape(re.search('data-animation="([^"]*)"', visitor.page["main"])[1]))

    try:
        while True:
            await visitor.until(lambda: animation()["stills"])
            found, visitor.words = animation(), ""
            await asyncio.sleep(found["seconds"] * len(found["stills"]))
            await visitor.do("estimate/reached", found["stills"][-1][0])
            shown.append(len(found["stills"]))
    finally:
        visitor.close()


async def room(url):
    """Redraw's 95th percentile alone and among the players, and their frames a second each."""
    clicker, shown, pauses = await Visitor().open(url), [], random.Random(1)

    async def clicks():
        times = []
        for _ in range(REDRAWS):
            times.append(await clicker.redraw())
            await asyncio.sleep(pauses.uniform(0.05, 0.15))
        return 1000 * np.percentile(times, 95)

    idle, players = await clicks(), []
    for k in range(PLAYERS):
        players.append(asyncio.create_task(play(url, 10_000 * (k + 1), shown)))
        await asyncio.sleep(0.7)
    await asyncio.sleep(3)
    shown.clear()
    began = asyncio.get_running_loop().time()
    busy = await clicks()
    rate = sum(shown) / PLAYERS / (asyncio.get_running_loop().time() - began)
    for player in players:
        assert not player.done(), player.exception()
        player.cancel()
    clicker.close()
    return idle, busy, rate


def main():
    with Server() as server:
        with sync_playwright() as playwright:
            browser = launch(playwright)
            print("| d = 8 | Redraw in Projections | Drag in Estimate | Drag in Strata | A frame of Play |")
            print("|---|---|---|---|---|")
            for n in (49, 961):
                base = median(redraws(browser, server, n))
                times = [
                    *(drag(browser, server, tab, n) for tab in ("estimate", "strata")),
                    frame(browser, server, n),
                ]
                print(
                    f"| n = {n} | {base:.0f} ms |",
                    *(f"{time:.0f} ms ({time / base:.2f}) |" for time in times),
                )
        idle, busy, rate = asyncio.run(room(server.url))
    print(
        f"\nWhile {PLAYERS} visitors play, at {rate:.1f} draws a second each, the 95th-percentile Redraw is "
        f"{busy:.0f} / {idle:.0f} ms = {busy / idle:.2f} times idle."
    )


if __name__ == "__main__":
    main()
