"""From a click to the painted result, in Chromium at 1280 × 720, beside two reference pages."""

import sys
from itertools import chain
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from tests.browser.driving import Server, free_port, launch, new_tab

REPEATS, TURNS = 7, 3

# Records when each plot's paint reached the screen, and when the mouse last went down.
WATCH = """
window.paints = []
addEventListener("pointerdown", () => { window.clicked = performance.now(); paints.length = 0 }, true)
const hook = setInterval(() => {
  const view = window.Bokeh?.require?.("models/plots/plot_canvas")?.PlotView.prototype
  if (!view) return
  clearInterval(hook)
  const paint = view._actual_paint
  view._actual_paint = function (...args) {
    paint.apply(this, args)
    const rows = this.model.renderers.map((r) => r.data_source).find((s) => s?.name == "variance-measured")
    const {width, height} = this.frame.bbox
    const entry = {shown: Math.min(width, height) > 20, measured: rows?.get_length() > 0}
    setTimeout(() => entry.shown && paints.push({...entry, at: performance.now()}))
  }
}, 1)
"""
SETTLED = "(count) => paints.length >= count && performance.now() - paints.at(-1).at > 700"
# Playwright's own search for text would take a good part of the time that is being measured.
SAID = "(words) => [...Bokeh.documents[0].all_models].some((model) => model.main?.includes?.(words))"


def reference(kind):
    script = Path(__file__).with_name("reference_pages.py")
    return Server(command=[sys.executable, script, kind, str(free_port())])


def open_page(tab, query):
    """Milliseconds from the request to the first painted plot."""
    tab.page.add_init_script(WATCH)
    tab.page.goto(f"{tab.url}?{query}")
    tab.page.wait_for_function(SETTLED, arg=1, polling=200)
    return tab.page.evaluate("paints[0].at")


def painted_after(tab, action, count=1, words=None):
    """Milliseconds from the action's last click to its last paint."""
    action()
    if words:
        tab.page.wait_for_function(SAID, arg=words, polling=100)
    tab.page.wait_for_function(SETTLED, arg=count, polling=200)
    return tab.page.evaluate("paints.at(-1).at - clicked")


def redraws(browser, server, n, count=1, repeats=REPEATS, more=""):
    with new_tab(browser, server.url) as tab:
        open_page(tab, f"n={n}&d=8{more}")
        tab.page.wait_for_function(SETTLED, arg=count, polling=200)
        return [painted_after(tab, lambda: tab.click("Redraw"), count) for _ in range(repeats)]


def row(what, target, ours, theirs, ratio, met):
    print(
        f"| {what} | {target} | {ours:,.0f} ms | {theirs:,.0f} ms | {ratio:.2f} | {'yes' if met else 'no'} |",
        flush=True,
    )


def beside_bare(browser, app, bare, n):
    """Our median and the bare page's on its quicker back end. They take turns, against any drift."""
    pages = [(app, ""), (bare, ""), (bare, "&webgl=1")]
    turns = [[redraws(browser, server, n, more=more) for server, more in pages] for _ in range(TURNS)]
    ours, *plain = (median(chain(*times)) for times in zip(*turns, strict=True))
    return ours, min(plain)


def main():
    with (
        sync_playwright() as playwright,
        Server() as app,
        reference("bare") as bare,
        reference("grid") as grid,
    ):
        browser = launch(playwright)
        print("| Measure (d = 8) | Target | Orthocube | Reference | Ratio | Met |\n|---|---|---|---|---|---|")
        for n in (49, 961):
            (ours, plain), what = beside_bare(browser, app, bare, n), f"Redraw, n = {n}, against"
            row(f"{what} the bare page", "≤ 1.0 ×", ours, plain, ours / plain, ours <= plain)
            slow = median(redraws(browser, grid, n, count=28, repeats=3))
            row(f"{what} GridMatrix", "≥ 10 × faster", ours, slow, slow / ours, slow >= 10 * ours)


if __name__ == "__main__":
    main()
