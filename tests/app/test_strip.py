"""The verdict on a design, the strip that shows it, and what Strata says, against counts made here."""

import html
import json
import re
from itertools import combinations

import numpy as np
import pytest

import orthocube as oc
from orthocube.formatting import significant
from orthocube_app.plots.verdict import judge
from orthocube_app.state.settings import OWN
from orthocube_app.web import words
from tests.app.headless import Headless

EXPLORING = ("projections", "strata", "cube", "estimate", "variance", "anova")


def strip(page):
    return words.as_text(page.visit.bridge.strip)


def test_the_verdict_counts_inputs_that_are_not_shown_and_names_the_worst_pair():
    with Headless({"method": "sobol", "n": "16", "d": "12", "shown": "1,2"}) as page:
        points = page.visit.scene.design.points
        empty = {
            pair: (np.histogram2d(*points[:, pair].T, 4, [(0, 1)] * 2)[0] == 0).sum()
            for pair in combinations(range(12), 2)
        }
        assert f"✗ {list(empty.values()).count(0)} of 66 pairs balanced on 4 × 4" in strip(page)
        i, j, count = map(int, re.search(r"emptiest: x(\d+) and x(\d+), (\d+) empty", strip(page)).groups())
        assert empty[i - 1, j - 1] == count == max(empty.values())


@pytest.mark.parametrize("decimals", [6, 16])
@pytest.mark.parametrize(
    ("method", "n", "d"),
    [
        ("sobol", 128, 20),
        ("sobol", 128, 4),
        ("oa-lhs", 49, 4),
        ("oa", 40, 20),
        ("lhs", 30, 3),
        ("halton", 36, 2),
    ],
)
def test_the_same_points_get_the_same_verdict_when_they_are_uploaded(method, n, d, decimals):
    design = oc.sample(method, n, d, rng=1)
    assert judge(oc.audit(design.points.round(decimals)).design) == judge(design)


def test_a_net_does_not_pass_on_a_grid_that_asks_little_nor_a_latin_hypercube_by_luck():
    verdict = judge(oc.sample("sobol", 128, 20, rng=1))
    assert verdict.levels == (8,) * 20 and verdict.worst
    assert {judge(oc.sample("lhs", 100, 2, rng=seed)).levels for seed in range(40)} == {(10, 10)}


def test_each_pair_of_a_mixed_array_is_judged_on_its_own_levels():
    halves = oc.array_by_key("hadamard-20-2x19-2", 19).build().table
    signs = np.column_stack([np.zeros(20, int), halves])
    table = np.column_stack([np.tile(np.arange(20), 2), np.vstack([signs, 1 - signs])])
    with Headless() as page:
        page.visit.offer({"array": OWN}, array=oc.OrthogonalArray.from_table(table))
        assert "✓ 210 of 210 pairs balanced on 2 × 2 to 2 × 20" in strip(page.act("redraw"))
        design = page.visit.scene.design
        assert judge(oc.audit(design.points).design) == judge(design)


def test_every_exploring_tab_says_that_a_dragged_design_is_not_latin_and_gives_it_no_worth():
    with Headless({"tab": "strata", "replicates": "100", "curves": ""}) as page:
        page.act("strata/drop", [1, 20, 0.97, 0.03])
        for tab in EXPLORING:
            told = strip(page.change(tab=tab))
            assert "Your design" in told and "not Latin in x1 and x2" in told and "worth not known" in told
        assert strip(page.change(tab="lessons")) == ""


def test_the_worth_agrees_with_simulation_and_redraw_needs_no_job():
    with Headless({"tab": "cube", "method": "lhs", "function": "ishigami"}) as page:
        model = page.visit.scene.model
        means = [model(oc.sample("lhs", 49, 3, rng=seed).points).mean() for seed in range(1500)]
        worth = float(re.search(r"49 runs, worth about (\d+) random ones", strip(page))[1])
        assert worth == pytest.approx(13.845 / np.var(means), rel=0.15)
        page.visit.guard(lambda: page.visit.change(seed=2))()
        assert not page.visit.runner._runs and "worth about" in strip(page)
        page.visit.guard(lambda: page.visit.change(n=51))()
        assert "51 runs, worth …" in strip(page)
        assert "before improving" in strip(page.change(improve="correlation"))


def test_a_bias_counts_against_the_design():
    query = {"tab": "cube", "method": "lhs", "n": "10", "function": "formula", "formula": "x1^2"}
    with Headless(query | {"centered": "1"}) as page:
        assert f"about {significant((4 / 45) * 1200**2)} random ones" in strip(page)
        assert "the exact mean" in strip(page.change(formula="x1"))


@pytest.mark.parametrize("formula", ["1 / x1", "7", "sqrt(x1 - x2)"])
def test_a_function_with_no_variance_gets_no_figure(formula):
    with Headless({"tab": "cube", "function": "formula", "formula": formula}) as page:
        assert "worth not known" in strip(page) and page.visit.bridge.error == ""


def test_a_notice_is_beside_the_strip():
    with Headless({"tab": "cube"}) as page:
        [note, *_] = page.change(n=50).visit.notes
        assert note in strip(page) and note not in words.as_text(page.visit.bridge.sidebar)


@pytest.mark.parametrize(
    ("method", "title", "levels"), [("oa-lhs", "The raw array", 7), ("lhs", "Runs on the diagonal", 49)]
)
def test_strata_titles_its_stage_and_counts_from_one(method, title, levels):
    with Headless({"tab": "strata", "method": method, "stage": "array"}) as page:
        assert f'data-title="{title}, 49 runs ({oc.METHODS[method].title}, stage 1 of' in page.text()
        assert "when finished" in strip(page)
        page.change(stage="points")
        table = json.loads(html.unescape(re.search(r'data-table="([^"]*)"', page.text())[1]))
        assert table["columns"] == np.ceil(levels * page.visit.scene.design.points).T.tolist()


def test_a_poor_size_is_warned_of():
    with Headless({"tab": "strata", "method": "soa-lhs", "n": "32", "d": "12"}) as page:
        assert "far worse than by random runs" in page.visit.bridge.strip
        assert "far worse" not in page.change(method="lhs").visit.bridge.strip
