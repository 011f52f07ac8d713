"""Choosing another pair in Compare, beside a Redraw in Projections: from the click to the painted result."""

from functools import partial
from statistics import median

from playwright.sync_api import sync_playwright

from orthocube_app.plots.compare import MAP, ROW_PITCH
from tests.benchmarks.bench_page import REPEATS, open_page, painted_after, row
from tests.browser.driving import Server, launch, new_tab

D = 20
FINISHED = "[...document.querySelectorAll('.compare td')].every((cell) => cell.textContent != '…')"


def main():
    with sync_playwright() as playwright, Server() as server, new_tab(launch(playwright), server.url) as tab:
        open_page(tab, f"n=961&d={D}")
        redraw = median(painted_after(tab, lambda: tab.click("Redraw")) for _ in range(REPEATS))
        tab.tab("Compare")
        tab.wait_for("compare-titles", lambda data: len(data["x"]) == 4)
        tab.page.wait_for_function(FINISHED, polling=500)
        cells = [tab.pixel("compare", ((k + 0.5) / D, MAP * ROW_PITCH + 0.5 / D)) for k in range(REPEATS)]
        pair = median(painted_after(tab, partial(tab.page.mouse.click, *cell)) for cell in cells)
        assert f"x{REPEATS} (across) and x{D}" in tab.source("compare-labels")["text"][1]
        print("| Measure | Target | Another pair | Redraw | Ratio | Met |\n|---|---|---|---|---|---|")
        row(f"Four designs of about 1,000 × {D}", "≤ 2 ×", pair, redraw, pair / redraw, pair <= 2 * redraw)


if __name__ == "__main__":
    main()
