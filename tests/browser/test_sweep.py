"""Every method against every function and tab, at ordinary and extreme sizes.

The whole product runs through the page's own objects, with no browser to wait for; the browser then
paints every method, every function and every extreme at least once.
"""

import itertools
import re

import pytest
from playwright.sync_api import expect

import orthocube as oc
from orthocube_app.state.settings import TABS
from tests.app.headless import SOURCES, is_drawn

pytestmark = pytest.mark.sweep

PLOTS = {"projections": 1, "strata": 1, "cube": 0, "estimate": 3, "variance": 2, "anova": 5, "compare": 1}


def visit_every_tab(app):
    for tab in PLOTS:
        app.tab(TABS[tab])
        app.page.wait_for_url(re.compile(f"tab={tab}"))
        expect(app.page.locator("progress").locator("visible=true")).to_have_count(0)
        for name in SOURCES.get(tab, ()):
            app.wait_for(name, is_drawn)
        app.wait_for_plots(PLOTS[tab], coloured=50, size=(150, 150))
        expect(app.page.get_by_role("alert").locator("visible=true")).to_have_count(0)


@pytest.mark.parametrize("half", [0, 1])
def test_every_function_paints_with_the_methods_in_turn(app, half):
    app.open("tab=anova&replicates=100")
    for method, function in list(zip(itertools.cycle(oc.METHODS.values()), oc.MODELS.values()))[half::2]:
        app.choose("Test function", function.title)
        app.see(f"{function.title}. ")
        app.choose("Method", method.title)
        app.page.wait_for_url(re.compile(f"method={method.name}&"))
        expect(app.page.locator("progress").locator("visible=true")).to_have_count(0)
        for name in SOURCES["anova"]:
            app.wait_for(name, is_drawn)


@pytest.mark.parametrize(
    "query",
    [
        "method=lhs&n=2&d=2",
        "method=random&n=2&d=32&function=failure",
        "method=oa&n=2&d=2&centered=1&function=pairs",
        "method=stratified&n=10000&d=32&function=piston",
        "method=sobol&n=10000&d=2&function=genz-discontinuous",
        "method=oa-lhs&n=10000&d=32&curves=",
        "method=sliced-lhs&n=2000&slices=8&compare=lattice&tent=1&curves=",
    ],
)
def test_extremes_paint_in_every_tab(app, query):
    visit_every_tab(app.open(f"{query}&replicates=100"))
