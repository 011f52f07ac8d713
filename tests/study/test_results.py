"""Step 4 with no browser: its numbers, its sentences, its figures' data, and its controls."""

import html
import math
import re
from dataclasses import replace
from pathlib import Path

import holoviews as hv
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube import files
from orthocube.formatting import as_index, rounded, significant
from orthocube_app.plots.panels import round_numbers
from orthocube_app.plots.runs import runs_chart, shown_runs
from orthocube_app.study.answer import sentences, tables
from orthocube_app.study.models import EXAMPLE
from orthocube_app.web import words
from tests.study.test_session import Tab

RUNS = Path(__file__).parents[1] / "files" / "runs"


@pytest.fixture
def tab():
    with Tab() as opened:
        yield opened


def analysed(formula, n=49, names="abc", **options):
    study = oc.Study(dict.fromkeys(names, (0, 1)), **options)
    return study.draw("lhs", n, rng=1).run(formula).analyze()


def rows(markup, name):
    """The text of each cell of the table of this name, without its header."""
    table = re.search(f'aria-label="{name}">(.*?)</table>', markup)
    lines = re.findall("<tr>(.*?)</tr>", table[1])[1:] if table else []
    return [list(map(words.as_text, re.findall("<td.*?>(.*?)</td>", line))) for line in lines]


def numbers(text):
    return [float(x.replace(",", "")) for x in re.findall(r"-?\d[\d,.]*(?:e[-+]\d+)?", text)]


@pytest.mark.parametrize(
    ("estimate", "interval", "expected"),
    [
        (77.6543, (76.91, 78.39), ("77.7", "76.9 to 78.4")),
        (77.6543, (77.523, 77.786), ("77.65", "77.52 to 77.79")),
        (123456.7, (119e3, 128e3), ("123,000", "119,000 to 128,000")),
        (2.1, (1.5, 30), ("2.1", "1.5 to 30.0")),
        (-0.004, (-0.5, 0.5), ("0.0", "-0.5 to 0.5")),
        (3.2e-12, (2.7e-12, 3.7e-12), ("3.2e-12", "2.7e-12 to 3.7e-12")),
        (9.44, (8.61, math.inf), ("9.4", "at least 8.6")),
        (7.0, (7.0, 7.0), ("7", "")),
        (0.0, (0.0, 0.0), ("0", "")),
        (1.23456, None, ("1.23", "")),
    ],
)
def test_numbers_end_where_their_intervals_do(estimate, interval, expected):
    assert rounded(estimate, interval) == expected


@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.integers(-30, 30))
def test_a_rounded_interval_is_hardly_wider_and_no_narrower(middle, arm, power):
    middle, arm = middle * 10.0**power, arm * 10.0**power
    low, high = numbers(rounded(middle, (middle - arm, middle + arm)).interval)
    assert 0.99 * arm <= middle - low <= 1.34 * arm
    assert 0.99 * arm <= high - middle <= 1.34 * arm


def test_a_found_index_never_seems_to_reach_zero():
    assert as_index(0.065, (0.007, 0.168)) == ("6.5 %", "0.7 to 16.8 %")
    assert as_index(0.574, (0.356, 0.838)) == ("57 %", "35 to 84 %")


@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e4), st.sampled_from([3, 5]))
def test_every_scale_gets_a_few_round_numbers(low, width, most):
    ticks = round_numbers(low, low + width, most)
    assert 2 <= len(set(ticks.values())) == len(ticks) <= most
    for value, text in ticks.items():
        assert float(text) == pytest.approx(value, abs=1e-6 * width)
        assert -1e-6 <= (value - low) / width <= 1 + 1e-6


def beam_shares():
    """The beam's sag is a product of one-input factors, so its ANOVA follows from their moments."""
    u = (np.arange(200_000) + 0.5) / 200_000
    x = {item.name: item.ppf(u) for item in EXAMPLE.inputs}
    powers = {"load": 1, "span": 3, "width": -1, "depth": -3, "stiffness": -1}
    factors = {name: x[name] ** power for name, power in powers.items()} | {"creep": 1 + x["creep"]}
    spread = {name: f.var() / f.mean() ** 2 for name, f in factors.items()}
    whole = math.prod(1 + value for value in spread.values()) - 1
    return lambda effect: 100 * math.prod(spread[name] for name in effect.split(" × ")) / whole


def test_the_opening_beam_shows_no_finding_that_its_true_anova_contradicts():
    truth, advice, sound = beam_shares(), EXAMPLE.recommend(60), 0
    for seed in range(20):
        found = EXAMPLE.draw(advice, rng=seed).run(EXAMPLE.model).analyze()
        page = sentences.headline(found) + tables.indices(found)
        shown = [row[:2] for row in rows(page, "Indices") + rows(page, "Pairs") if row[1][0].isdigit()]
        assert {"load", "span", "depth"} <= {effect for effect, _ in shown}
        holds = [leader == "load" for leader in re.findall(r"(\w+) matters most", page)]
        for effect, cell in shown:
            share, *ends = numbers(cell)
            low, high = ends or (share - 0.05, share + 0.05)
            holds.append(low <= truth(effect) <= high)
        sound += all(holds)
    assert sound >= 18


def test_the_headline_leads_with_the_best_estimate_and_gives_the_average_beside_it():
    found = analysed("3 * a + sin(5 * b) * c + abs(c - 0.3)")
    title, small = re.search("<h2>(.*?)</h2><p>(.*?)</p>", sentences.headline(found)).groups()
    estimate, _, low, high = numbers(title)
    assert found.best.basis != "average"
    assert estimate == pytest.approx(found.best.estimate, abs=(high - low) / 10)
    assert numbers(small)[:2] == [49, pytest.approx(found.mean, abs=0.01)]
    assert f"About {significant(found.runs_to_halve)} runs in all would halve" in small
    assert "rough" not in title + small
    assert "This is rough" in sentences.headline(replace(found, is_rough=True))


def test_a_tie_has_no_leader_and_noise_has_no_findings():
    study = oc.Study(dict.fromkeys("abc", (0, 1))).draw("lhs", 49, rng=1)
    noise = np.random.default_rng(1).normal(size=49)
    tied = study.with_results({"y": study.design.points[:, :2].sum(axis=1) + 0.1 * noise}).analyze()
    assert "No one input clearly leads" in sentences.headline(tied)
    nothing = study.with_results({"y": noise}).analyze()
    assert "cannot tell any effect from zero" in sentences.headline(nothing)
    assert all(row[1].startswith("unknown (") for row in rows(tables.indices(nothing), "Indices"))


def test_correlated_inputs_keep_a_total_that_has_no_main_effect_and_name_no_pairs():
    found = analysed("(a - 0.5) * (b - 0.5) * (c - 0.5) + e / 9", 80, "abce", correlations={("a", "e"): 0.3})
    table = tables.indices(found)
    assert (1,) not in [finding.inputs for finding in found.findings]
    assert all(row[2][0].isdigit() for row in rows(table, "Indices"))
    assert "not defined for correlated inputs" in table


def test_yes_or_no_is_a_probability_and_correlation_is_explained():
    assert re.search(r"probability that y is 1 is (roughly )?\d+ %", sentences.headline(analysed("a > 0.7")))
    tied = analysed("a + b + c", 200, correlations={("a", "b"): 0.6})
    assert f"add up to {100 * tied.first_order.sum():.0f} %" in sentences.correlation(tied)
    assert sentences.correlation(analysed("a + b")) == ""


def test_very_many_runs_are_thinned_but_keep_their_extremes_and_failures():
    found = analysed("a + b", names=[*"ab", *(f"x{j}" for j in range(30))])
    generator = np.random.default_rng(1)
    outputs = generator.normal(size=30_000)
    outputs[[7, 29_000]] = np.nan
    many = replace(found, values=generator.random((30_000, 32)), run_outputs=outputs)
    points = runs_chart(many).get(0)
    assert len(points) == 32 * len(shown_runs(many)) <= 8000
    assert {7, 29_000, np.nanargmin(outputs), np.nanargmax(outputs)} <= set(points["run"] - 1)


def test_runs_are_drawn_in_real_units_with_failures_marked(tab):
    tab.upload_and_confirm("results", (RUNS / "runs_sentinel.csv").read_bytes())
    tab.do("results/answer", "0")
    table = np.loadtxt(RUNS / "runs_sentinel.csv", delimiter=",", skiprows=1)
    points, worked = tab.source("runs-points"), table[:, 3] > 0
    assert np.array(points["value"], dtype=float) == pytest.approx(table[:, :3].T.ravel())
    assert np.array_equal(points["y"][:40][worked], table[worked, 3])
    assert np.array_equal(np.argsort(points["x"][40:80]), np.argsort(table[:, 1]))
    assert set(points["run"][np.array(points["marker"]) == "x"]) == {6, 18}
    assert points["y"][5] < table[worked, 3].min()


def test_every_bar_has_its_interval(tab):
    tab.upload_and_confirm("results", (RUNS / "runs_l18.csv").read_bytes())
    found, drawn = tab.study.analyze(), tab.source("indices-intervals")
    is_level = drawn["y0"] == drawn["y1"]
    ends = np.vstack([found.first_order_interval, found.total_interval])
    assert sorted(zip(drawn["x0"][is_level], drawn["x1"][is_level], strict=True)) == sorted(map(tuple, ends))


def test_factors_get_the_classical_table_and_their_level_means(tab):
    tab.upload_and_confirm("results", (RUNS / "runs_l18.csv").read_bytes())
    table = np.loadtxt(RUNS / "runs_l18.csv", delimiter=",", skiprows=1, dtype=str)
    score = table[:, 4].astype(float)
    means = np.array([score[table[:, 1] == wood].mean() for wood in ("ash", "elm", "oak")])
    _, freedom, squares, *_ = next(
        row for row in rows(tab.text(), "Analysis of variance") if row[0] == "wood"
    )
    assert (freedom, float(squares)) == ("2", pytest.approx(18 * means.var(), rel=1e-3))
    assert rows(tab.text(), "Level means")[2][:3] == ["wood", "ash", "6"]
    assert tab.source("levels-points")["y"][2:5] == pytest.approx(means)
    assert {"ash", "elm", "oak"} <= set(tab.source("runs-labels")["text"])


def test_a_curve_gets_its_band_and_its_indices_along_it(tab):
    assert "The mean of level at year 2033 is" in tab.upload_and_confirm(
        "results", (RUNS / "runs_time_series.csv").read_bytes()
    )
    table = np.loadtxt(RUNS / "runs_time_series.csv", delimiter=",", skiprows=1)
    assert tab.source("band-lines")["ys"][-1] == pytest.approx(table[:, 5].reshape(40, 4).mean(axis=0))
    assert len(tab.source("along-bands")["xs"]) == 3
    assert tab.text().index("The mean curve") < tab.text().index("Each dot is a run")


def test_the_overview_has_every_output_and_follows_the_runs(tab):
    points = oc.sample("lhs", 30, 2, rng=1).points
    tab.upload("inputs", "a 0 1\nb 0 1\n")
    for order, expected in (([0, 1], ["100.0", "under"]), ([1, 0], ["under", "100.0"])):
        tab.upload("results", files.export_table([*"abyz"], np.hstack([points, points[:, order]]).tolist()))
        tab.do("results/output", "z")
        y, z = ([cell.split()[0] for cell in row[2:]] for row in rows(tab.text(), "Overview"))
        assert (y, z) == (expected, expected[::-1])


def test_a_quantile_and_a_limit_can_be_typed(tab):
    tab.with_design().upload_results()

    def told(start):
        return float(re.search(f"{start} <b>([\\d.]+)", html.unescape(tab.text()))[1])

    # The output is uniform from 0 to 1.
    tab.do("results/quantile", "30 %")
    assert told("With probability 30 %, y is at most") == pytest.approx(0.3, abs=0.02)
    tab.do("results/limit", "0.25")
    assert told("y is above 0.25 is") == pytest.approx(75, abs=2)
    tab.do("results/side", "below")
    assert told("y is below 0.25 is") == pytest.approx(25, abs=2)
    assert "between 0 and 100" in tab.do("results/quantile", "100")
    assert "must be a number" in tab.do("results/limit", "nan")
    assert told("y is below 0.25 is") == pytest.approx(25, abs=2)


@pytest.mark.parametrize("formula", ["0 * a", "a > 2", "1e-90 * a", "1e12 + a", "floor(2 * a)"])
@pytest.mark.parametrize("n", [2, 30])
def test_awkward_outputs_are_worded_and_drawn(formula, n):
    found = analysed(formula, n)
    table = "" if found.first_order is None else tables.indices(found)
    assert not re.search(r"\b(nan|inf)\b", sentences.headline(found) + table)
    # HoloViews only logs a fault in a hook, and the brush is the last thing that the hook adds.
    assert hv.render(runs_chart(found), backend="bokeh").toolbar.active_drag.dimensions == "height"


def test_the_page_opens_on_the_output_that_the_command_takes(tab):
    study = oc.Study({"a": (0, 1)}).draw("lhs", 8, rng=1).run(lambda a: {"first": a, "last": 2 * a})
    assert "The mean of last is" in words.as_text(tab.upload("saving", study.to_json()))


def test_a_curve_reports_each_time_that_it_analyses():
    study, shares = oc.Study({"a": (0, 1)}).draw("lhs", 8, rng=1).run(lambda a: [a, 2 * a, a**2, 1 - a]), []
    study.analyze(progress=shares.append)
    assert shares == [0.25, 0.5, 0.75, 1]
