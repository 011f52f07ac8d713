"""A hundred websocket visitors on loopback, ten of them running studies; and memory after 200 visits."""

import asyncio
import time

import numpy as np
import psutil

from tests.browser.driving import Server
from tests.browser.sockets import Visitor

CLICKERS, STUDENTS_STUDYING, CLICKS = 90, 10, 6
MEAN_PAUSE = 9.0
"""Seconds between one visitor's clicks, exponentially distributed: ten clicks a second in the room."""
SESSION_SECONDS = 12
"""How long after a tab closes the server has surely discarded its session."""


async def click(visitor, pauses):
    times = []
    for pause in pauses:
        await asyncio.sleep(pause)
        times.append(await visitor.redraw())
    return times


async def keep_studying(visitor, finished):
    while True:
        await visitor.hear("Finished")
        finished.append(visitor)
        await visitor.redraw()


async def room(url):
    alone = await Visitor().open(url)
    idle = await click(alone, [0.2] * 100)
    started = time.perf_counter()
    clickers = await asyncio.gather(*(Visitor().open(url, f"seed={1000 * k}") for k in range(CLICKERS)))
    arrival = time.perf_counter() - started
    # Each has its own seed, so that nothing comes from the cache.
    studying = [
        await Visitor().open(url, f"tab=variance&seed={10**6 * (k + 1)}") for k in range(STUDENTS_STUDYING)
    ]
    finished = []
    loops = [asyncio.create_task(keep_studying(visitor, finished)) for visitor in studying]
    pauses = np.random.default_rng(0).exponential(MEAN_PAUSE, (CLICKERS, CLICKS))
    busy = np.concatenate(await asyncio.gather(*map(click, clickers, pauses)))
    for loop in loops:
        loop.cancel()
    lost = sum(
        visitor.seeds != list(range(1000 * k + 1, 1000 * k + CLICKS + 1)) or visitor.point_updates != CLICKS
        for k, visitor in enumerate(clickers)
    )
    errors = sum(len(visitor.errors) for visitor in (*clickers, *studying))
    for visitor in (alone, *clickers, *studying):
        visitor.close()
    return idle, busy, lost, errors, finished, arrival


async def come_and_go(url, seeds):
    """Ten at a time: half redraw, and half run a study to its end."""

    async def visit(seed):
        visitor = await Visitor().open(url, f"seed={seed}" + "&tab=variance&replicates=100" * (seed % 2))
        await (visitor.hear("Finished") if seed % 2 else visitor.redraw())
        visitor.close()

    for start in range(0, len(seeds), 10):
        await asyncio.gather(*map(visit, seeds[start : start + 10]))
    await asyncio.sleep(SESSION_SECONDS)


def megabytes(server):
    """Resident memory of the process that serves, and of it with its workers."""
    process = psutil.Process(server.process.pid)
    own = process.memory_info().rss / 1e6
    return own, own + sum(child.memory_info().rss for child in process.children(recursive=True)) / 1e6


def main():
    with Server() as server:
        idle, busy, lost, errors, finished, arrival = asyncio.run(room(server.url))
        errors += server.log.count("Traceback")
    with Server() as server:
        asyncio.run(come_and_go(server.url, range(20)))
        early = megabytes(server)
        asyncio.run(come_and_go(server.url, range(20, 200)))
        late = megabytes(server)
    quiet, loaded = (1000 * np.percentile(times, 95) for times in (idle, busy))
    rows = [
        (
            "95th-percentile Redraw, full room against idle",
            "≤ 3 ×",
            f"{loaded:.0f} ms / {quiet:.0f} ms = {loaded / quiet:.2f}",
            loaded <= 3 * quiet,
        ),
        ("Errors; visitors who lost an update", "0; 0", f"{errors}; {lost}", errors == lost == 0),
        (
            "Studying visitors who finished a study",
            "all 10",
            f"{len(set(finished))} ({len(finished)} studies)",
            len(set(finished)) == STUDENTS_STUDYING,
        ),
    ]
    for what, before, after in zip(("the serving process", "it and its workers"), early, late, strict=True):
        measured = f"{after:.0f} MB / {before:.0f} MB = {after / before:.2f}"
        rows.append(
            (f"Memory of {what}, 200 visitors against 20", "≤ 1.15 ×", measured, after <= 1.15 * before)
        )
    print("| Measure | Target | Measured | Met |\n|---|---|---|---|")
    for *cells, met in rows:
        print("|", " | ".join([*cells, "yes" if met else "no"]), "|")
    print(f"\n{CLICKERS} visitors who arrive in the same instant all have their page after {arrival:.1f} s.")


if __name__ == "__main__":
    main()
