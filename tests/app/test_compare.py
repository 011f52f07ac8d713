"""The Compare tab, without a browser."""

import base64
import re
from html import unescape
from urllib.parse import parse_qsl

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import orthocube as oc
from orthocube.files import export_table
from orthocube_app.jobs import compare
from orthocube_app.jobs.served import serving
from orthocube_app.plots.compare import MAP, PITCH, ROW_PITCH, RUNS, ComparePlot
from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import MAX_HELD, OWN
from orthocube_app.views.strip import Strip
from orthocube_app.web import words
from tests.app.headless import Headless

SMALL = {"tab": "compare", "method": "lhs", "n": "9", "d": "3", "columns": "random"}


def table(page):
    """Each row's cells as HTML, by its title."""
    rows = re.findall(r'<th scope="row">(.*?)</th>(.*?)</tr>', page.text())
    return {words.as_text(title): re.findall(r"<t[dh]>(.*?)</t[dh]>", cells) for title, cells in rows}


def numbers(cells):
    return [float(words.as_text(cell)) for cell in cells]


def names(page):
    return [unescape(name) for name in table(page)["Design"]]


def link(page):
    return dict(parse_qsl(page.visit.bridge.query, keep_blank_values=True))


def upload(page, name, seed):
    data = export_table("abc", oc.sample("lhs", 12, 3, rng=seed).points.tolist())
    sent = {"name": name, "size": len(data), "content": base64.b64encode(data).decode()}
    return page.act("study/check/upload", sent)


def tap(page, column, row, x, y):
    page.visit.guard(lambda: page.view._tap(column * PITCH + x, row * ROW_PITCH + y))()
    return page.settle()


def test_it_opens_on_the_worst_pair_and_a_click_chooses_another_with_no_job():
    with Headless({"tab": "compare", "n": "121", "d": "12", "function": "mixer"}) as page:
        assert table(page)["The runs on show"] == ["121 runs"] * 3 + ["128 runs"]
        assert table(page)["Gains"] == ["exact average"] * 4
        told = words.as_text(page.text())
        assert re.match(r"OA-based Latin has no bad pair. Sobol' is worst in x11 and x12: 2\.\d times", told)
        assert "Sizes differ: 121 to 128 runs." in told
        assert page.view.pair == (10, 11)
        page.visit.guard(lambda: page.view._tap(PITCH + 2.5 / 12, MAP * ROW_PITCH + 1 - 7.5 / 12))()
        assert link(page)["focus"] == "3,8" and not page.visit.runner._runs
        runs, sobol = page.source("compare-runs"), oc.sample("sobol", 128, 12, rng=1)
        assert runs["x"][-128:] - 3 * PITCH == pytest.approx(sobol[:, 2], abs=1e-6)
        assert runs["y"][-128:] - ROW_PITCH == pytest.approx(sobol[:, 7], abs=1e-6)
        assert tap(page, 3, RUNS, 0.5, 0.5).visit.settings.tab == "strata"
        assert page.visit.settings.pair == (2, 7) and (page.visit.scene.design.points == sobol.points).all()
        button = r'data-action="(cube [\d ]+)" value="sobol"'
        page.act("compare/" + re.search(button, page.change(tab="compare").text())[1], "sobol")
        assert page.visit.settings.trio == oc.gains("sobol", 128, 12).worst(3)[0]


def test_a_fixed_designs_spectrum_has_the_first_inputs_waves_across():
    design = oc.sample("random", 20, 3, rng=0)
    plot = ComparePlot()
    plot.update([compare.column_of("mine", "red", design)], "abc")
    plot.choose((0, 2))
    [image], _, [orders] = plot.figure.select_one({"name": "compare-spectra"}).data.values()
    wave = 2 * np.cos(5 * np.pi * design[:, 0]) * np.cos(2 * np.pi * design[:, 2])
    assert image[np.ix_(orders == 2, orders == 5)] == pytest.approx(wave.sum() ** 2 / 20, rel=1e-5)
    widths = np.bincount(orders)
    assert len(widths) == 24 and widths[1] > 5 * widths[20] > 0


def test_each_column_has_its_nearest_size_and_looking_at_one_changes_nothing():
    with Headless({"tab": "compare", "method": "sobol", "n": "128", "d": "20", "formula": "x1"}) as page:
        assert table(page)["The runs on show"] == ["128 runs"] * 4 and "Sizes differ" not in page.text()
        assert "emptiest" not in Strip(page.visit).html(False)
        before, points = link(page), page.view.columns["oa-lhs"].design.points
        assert (points == oc.sample("oa-lhs", 128, 20, rng=1).points).all()
        assert (page.act("compare/strata", "oa-lhs").visit.scene.design.points == points).all()
        assert link(page.change(tab="compare")) == before | {"pair": "19,20"}
    with Headless({**SMALL, "columns": "sobol"}) as page:
        assert page.act("compare/strata", "sobol").visit.settings.n == 8
        assert table(page.change(tab="compare"))["The runs on show"] == ["8 runs", "9 runs"]
        assert page.act("compare/strata", "sobol").change(n=16).change(tab="compare").visit.settings.n == 16


def test_a_headline_does_not_lead_with_random():
    points = oc.sample("lhs", 20, 3, rng=0).points.copy()
    even = compare.column_of("Random", "", oc.sample("random", 20, 3, rng=0), "random")
    assert compare.headline({even: "abc"}).startswith("No design here")
    points[:, 2] = points[:, 0]
    bad = compare.column_of("Mine", "", oc.Design(points))
    assert compare.headline({even: "xyz", bad: "abc"}).startswith("Mine is worst in a and c: ")


def test_names_belong_to_their_design_in_every_view():
    with Headless(SMALL) as page:
        upload(page, "mine.csv", 1).change(tab="compare")
        trios = [re.search(">Cube: ([^<]*)<", cell)[1] for cell in table(page)["Worst triple"]]
        assert trios == ["x1, x2, x3", "a, b, c"] and "x1 / a" in page.text()
        assert page.act("compare/cube 0 1 2", "random").visit.scene.names == ("x1", "x2", "x3")
        page.change(tab="strata").act("strata/add", [0.5, 0.25])
        assert page.visit.scene.names == ("x1", "x2", "x3")
        page.change(tab="compare").act("compare/strata", page.visit.scene.upload)
        page.act("strata/add", [0.5, 0.25]).visit.revisit(link(page))
        assert page.visit.scene.by_hand.n == 13 and page.visit.scene.names == ("a", "b", "c")
        colours = page.change(tab="compare").source("compare-titles")["colour"]
        assert len(set(colours)) == len(colours) == 4


def test_columns_that_are_set_aside_take_no_place():
    with Headless({**SMALL, "columns": "random,oa,own-00000000,own-00000001,sobol"}) as page:
        assert len(names(page.act("arrive"))) == 4
        assert "make room" not in page.text() and "Upload that" in page.text()
        assert len(names(page.act("compare/add", "halton"))) == 5 and not page.visit.bridge.error


def test_the_table_agrees_with_scipy_and_marks_the_best():
    with Headless({**SMALL, "n": "30", "columns": "random,lhs maximin", "formula": "x1 + x2 * x3"}) as page:
        drawn = [oc.sample(method, 30, 3, rng=1) for method in ("random", "lhs")]
        designs = [drawn[0], oc.optimize(drawn[1], criterion="maximin", rng=1), drawn[1]]
        points, rows = [np.array(design, order="C") for design in designs], table(page)
        for title, measure in {
            "Smallest distance": lambda x: pdist(x).min(),
            "Discrepancy": qmc.discrepancy,
            "Largest correlation": lambda x: np.abs(np.corrcoef(x.T) - np.eye(3)).max(),
            "MaxPro": lambda x: np.mean(np.prod([pdist(u[:, None]) for u in x.T], axis=0) ** -2) ** (1 / 3),
        }.items():
            assert numbers(rows[title]) == pytest.approx(list(map(measure, points)), rel=0.05)
        assert ["strong" in cell for cell in rows["Smallest distance"]] == [False, True, False]
        assert rows["Gains"] == ["exact average", "one design", "exact average"]
        errors = np.sqrt([(1 / 12 + 7 / 144) / 30, 1 / 144 / 29])
        assert numbers(rows["Standard error"][::2]) == pytest.approx(errors, rel=0.05)
        assert "no standard error" in rows["Standard error"][1]
        page.visit.guard(lambda: page.visit.change(seed=2))()
        assert table(page)["Smallest distance"] == ["…"] * 3


def test_the_surrogate_is_judged_away_from_its_runs():
    model, surrogate = oc.get_model("ishigami"), compare.FUNCTION_ROWS[1]
    points = oc.sample("lhs", 150, 3, rng=0).points
    spread, huddled = (compare.column_of("", "", oc.Design(x)) for x in (points, points / 3))
    good, bad = (compare.cell_of(surrogate, column, model).score for column in (spread, huddled))
    assert good < 0.5 and bad > 2  # The function's standard deviation is 3.7.


def test_a_bias_is_shown_and_counts_against_a_design():
    with Headless({**SMALL, "centered": "1", "formula": "x1**2"}) as page:
        assert f"0, with bias {-1 / 12 / 81:.2g}" in table(page)["Standard error"][1]


def test_uploads_and_edits_keep_their_columns_through_another_d_back_and_a_reload():
    hostile = "<b>$$x$$.csv"
    with Headless(SMALL) as page:
        upload(upload(page, hostile, 1), hostile, 2)
        page.change(tab="strata").act("strata/add", [0.5, 0.25]).change(tab="compare").change(method="lhs")
        expected = ["Random", hostile, f"{hostile} (2)", "Edited by hand", "Latin hypercube"]
        assert names(page) == expected and "<b>$$" not in page.text()
        before, stored = link(page), page.visit.bridge.designs
        assert page.change(d=4).text().count("has 3 inputs, so its column is set aside") == 3
        assert names(page.act("revisit", "&".join(map("=".join, before.items())))) == expected
    with Headless(before) as page:
        assert names(page) == ["Random", *expected[3:]] and page.text().count("does not carry") == 2
        assert names(page.act("recall", stored)) == expected
        assert "could not be restored" in page.act("recall", '[["a", 1]]').visit.bridge.error
        assert names(page) == expected


def test_an_edit_too_long_for_the_query_comes_after_the_hash():
    with Headless(SMALL) as page:
        page.change(method=OWN, runs=Runs.of(oc.sample("lhs", 9, 3, rng=0), (3, 3, 3))).change(method="lhs")
        query = link(page)
    runs = query.pop("runs")
    with Headless(query) as page:
        assert names(page.act("fragment", f"runs={runs}").act("arrive"))[1] == "Edited by hand"


def test_a_sixth_design_waits_for_room_and_the_oldest_unused_is_let_go_with_a_note():
    with Headless({**SMALL, "n": "4", "d": "2", "columns": "random,oa,oa-lhs,sobol,halton"}) as page:
        assert "make room for Latin hypercube" in page.text()
        assert "Remove one to add" in page.text()
        for seed in range(MAX_HELD + 1):
            page.visit.change(method=OWN, runs=Runs.of(oc.sample("lhs", 4, 2, rng=seed), (2, 2)))
        assert "let go of Edited by hand." in page.visit.notes[-1]
        assert names(page.act("compare/remove", "oa"))[-1] == f"Edited by hand ({MAX_HELD + 1})"


def even_only(n, d, rng):
    if n % 2 or d > 3:
        raise ValueError("n must be even, and d at most 3")
    return rng.random((n, d))


def test_a_served_sampler_takes_its_nearest_size_and_its_fault_spoils_no_other_column():
    with serving([oc.as_method(even_only)]), Headless({**SMALL, "columns": "random,even_only"}) as page:
        assert (
            table(page)["Gains"][1] == "mean of 60 draws" and table(page)["The runs on show"][1] == "8 runs"
        )
        assert names(page.change(d=4)) == ["Random", "Latin hypercube"]
        assert "even_only gave no design" in page.text() and "d at most 3" in page.text()


@pytest.mark.parametrize("query", [{"n": "2", "d": "2"}, {"formula": "1/x1"}, {"formula": "0*x1"}])
def test_what_cannot_be_measured_gives_its_reason(query):
    with Headless({**SMALL, **query}) as page:
        assert not page.visit.bridge.error and "went wrong" not in page.text()
        assert all("title=" in cell and "–" in cell for cell in table(page)["Fitted model's error"])
