"""From a click to the painted result in each tab: on its first visit, on returning, and on a change."""

from statistics import median

from playwright.sync_api import sync_playwright

from tests.benchmarks.bench_page import open_page, painted_after
from tests.browser.driving import Server, launch, new_tab


def tab_times(browser, server, seed):
    """A seed of its own keeps a visit's study out of the shared cache."""
    times = {}
    with new_tab(browser, server.url) as tab:
        open_page(tab, f"seed={seed}&lesson=nine-points.1")
        for name, words in [
            ("Strata", None),
            ("Variance", "Finished"),
            ("ANOVA", "of the variance"),
            ("Lessons", None),
        ]:
            times[name, "first"] = painted_after(tab, lambda name=name: tab.tab(name), words=words)
            if name == "Variance":
                times["points"] = tab.page.evaluate("paints.find((paint) => paint.measured).at - clicked")
        tab.tab("Your study")
        times["Your study", "first"] = shown_after(tab, "What is uncertain?")
        for name, change, words in [
            ("Projections", lambda: tab.click("Redraw"), None),
            ("Strata", lambda: tab.click("Redraw"), None),
            ("Variance", lambda: tab.click("Redraw"), "Finished"),
            ("ANOVA", lambda: tab.choose("Test function", "Genz Gaussian"), "Genz Gaussian."),
            ("Lessons", lambda: tab.click("Next"), None),
        ]:
            tab.tab(name)
            tab.page.wait_for_timeout(2500)
            times[name, "update"] = painted_after(tab, change, words=words)
            tab.tab("Your study")
            times["Your study", "again"] = shown_after(tab, "What is uncertain?")
            times[name, "again"] = painted_after(tab, lambda name=name: tab.tab(name))
    return times


def shown_after(tab, words):
    tab.page.get_by_text(words).locator("visible=true").first.wait_for()
    elapsed = tab.page.evaluate("performance.now() - clicked")
    tab.page.wait_for_timeout(700)
    return elapsed


def main():
    with sync_playwright() as playwright, Server() as app:
        browser = launch(playwright)
        visits = [tab_times(browser, app, seed) for seed in (100, 200, 300)]
        times = {key: f"{median(visit[key] for visit in visits):,.0f} ms" for key in visits[0]}
        print("| Tab | First visit | Return | Update |\n|---|---|---|---|")
        for name in ("Projections", "Strata", "Variance", "ANOVA", "Lessons", "Your study"):
            print(
                f"| {name} |",
                " | ".join(times.get((name, kind), "-") for kind in ("first", "again", "update")),
                "|",
            )
        print(
            f"\nVariance: first points after {times['points']} (aim 1 s), "
            f"finished after {times['Variance', 'first']} (aim 5 s)."
        )


if __name__ == "__main__":
    main()
