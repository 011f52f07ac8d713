"""The Variance tab: slopes, clicks, heaps, and improved designs."""

import csv
import io

import numpy as np
import pytest
from scipy import stats

import orthocube as oc
from orthocube_app.jobs import improved
from orthocube_app.lessons import exhibit
from orthocube_app.plots.binning import histogram
from orthocube_app.plots.readings import bias_of, curves_of
from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import OWN
from orthocube_app.web import words
from tests.app.headless import Headless

QUICK = {"tab": "variance", "replicates": "100", "curves": "random"}
PLANE = oc.Model.from_formula("a + 2 * b", {"a": (0, 1), "b": (0, 1)})


def finished(*arguments, **options):
    return list(oc.variance_study(*arguments, rng=1, **options))[-1]


def said(page):
    return words.as_text(page.text())


def markers(page):
    data = page.source("variance-measured")
    return {(method, n): y for method, n, y in zip(data["method"], data["x"], data["y"], strict=True)}


def click(page, method, n):
    page.visit.guard(lambda: page.view.pick(n * 1.02, markers(page)[method, n]))()


@pytest.fixture
def studies(monkeypatch):
    """The sizes of each study that is started."""
    started, real = [], oc.variance_study

    def noted(model, methods, sizes, **options):
        started.append(sizes)
        return real(model, methods, sizes, **options)

    monkeypatch.setattr(oc, "variance_study", noted)
    return started


@pytest.mark.parametrize(
    ("measure", "slopes"), [("variance", (-1, -3)), ("rmse", (-0.5, -1.5)), ("factor", (0, 2))]
)
def test_slopes_from_theory_are_the_known_rates_for_a_plane(measure, slopes):
    curves = curves_of(finished(PLANE, ["random", "lhs"], [8, 20, 64], replicates=4), measure)
    assert [curve.slope.value for curve in curves] == pytest.approx(slopes, abs=1e-6)
    assert [curve.slope.margin for curve in curves] == [None, None]


def test_a_measured_slope_covers_the_true_one_95_times_in_100():
    rng, covered = np.random.default_rng(1), 0
    for _ in range(400):
        rows = [oc.Measurement.of("lhs+maximin", n, rng.normal(0, 1 / n, 40)) for n in (9, 16, 49, 64)]
        (curve,) = curves_of(oc.VarianceStudy("", tuple(rows), 0.0, 1.0, 1.0), "variance")
        covered += abs(curve.slope.value + 2) <= curve.slope.margin
    assert covered / 400 == pytest.approx(0.95, abs=3 * (0.95 * 0.05 / 400) ** 0.5)
    assert curve.slope.label.startswith("≈")


def test_zeros_and_two_sizes_give_no_slope():
    (flat,) = curves_of(finished(PLANE, ["lhs"], [8, 20, 64], replicates=4, centered=True), "variance")
    (short,) = curves_of(finished(PLANE, ["lhs"], [8, 20], replicates=4), "variance")
    assert (flat.slope_in_words, short.slope_in_words) == (
        "none (some of its values are 0)",
        "none (too few markers)",
    )


@pytest.mark.parametrize(("n", "share"), [(49, 0.3), (200, 0.5), (1000, 0.4), (3000, 0.5)])
def test_shares_of_n_runs_fall_into_bins_as_the_binomial_says(n, share):
    draws = 20_000
    values = 7 + np.random.default_rng(1).binomial(n, share, draws) / n
    counts, edges = histogram(values, np.ptp(values) / 40)
    assert counts.sum() == draws
    assert (edges - 7) * n % 1 == pytest.approx(0.5, abs=1e-4)
    expected = draws * np.diff(stats.binom.cdf((edges - 7) * n, n, share))
    assert np.all(np.abs(counts - expected) < 4.5 * np.sqrt(expected) + 3)
    assert counts[expected > 20].all()


def test_repeated_values_off_any_lattice_leave_no_gaps():
    rng = np.random.default_rng(1)
    values = (np.arange(16) + rng.uniform(-0.3, 0.3, 16))[rng.binomial(15, 0.5, 1000)]
    plain, _ = np.histogram(values, 40)
    counts, _ = histogram(values, np.ptp(values) / 40)
    assert (plain == 0).sum() > 20 and counts.all() and counts.sum() == 1000


@pytest.mark.parametrize("values", [[3.0] * 5, [0, 0, 0, 1], [1e9, 1e9 + 1e-6, 1e9], [0.1 + 0.2, 0.3], [2.0]])
def test_a_histogram_of_very_few_values_is_still_a_density(values):
    drawn = exhibit.histogram(values, "lhs")
    assert np.diff(drawn.x[::2]) @ drawn.y[1:-1:2] == pytest.approx(1)


def test_a_histogram_of_values_that_never_repeat_is_the_usual_histogram():
    values = np.random.default_rng(1).normal(size=500)
    assert exhibit.histogram(values, "lhs").y[1:-1:2] == pytest.approx(
        np.histogram(values, 40, density=True)[0]
    )


def test_a_click_sets_n_and_measures_only_what_is_new(studies):
    with Headless(QUICK) as page:
        before = markers(page)
        click(page, "oa-lhs", 121)
        page.settle()
        assert page.visit.settings.n == 121
        assert "OA-based Latin, n = 121. Variance" in said(page) and "(95 %: " in said(page)
        asked = {(name, improved.runs_in(size)) for name, sizes in studies[1].items() for size in sizes}
        assert ("random", 121) in asked and asked == markers(page).keys() - before.keys()
        with Headless(QUICK | {"n": "121"}) as opened:
            assert markers(opened) == markers(page)

        count = len(studies)
        click(page, "random", 121)
        page.change(measure="rmse").change(n=49).change(measure="variance")
        page.view.pick(1000, 0.09)
        assert (len(studies), markers(page)) == (count, before)

        click(page, "random", 18)
        assert "OA-based Latin has no design of 18 runs here, so n is 16." in said(page)


def test_an_improved_measurement_is_summed_up_as_the_library_would():
    (row,) = finished(oc.get_model("ishigami"), ["random"], [2], replicates=40).measurements
    ours = oc.Measurement.of("random", 2, row.estimates)
    assert (ours.mean, ours.variance, *ours.variance_interval) == pytest.approx(
        (row.mean, row.variance, *row.variance_interval)
    )
    bias, margin = bias_of(ours, 3.5)
    interval = stats.ttest_1samp(row.estimates - 3.5, 0).confidence_interval()
    assert (bias - margin, bias + margin) == pytest.approx(tuple(interval))


def test_improved_designs_get_their_own_curve_bias_and_rows_in_the_download(studies, monkeypatch):
    # Maximin pushes random runs towards the corners, where this function is high.
    bowl = {"function": "formula", "formula": "(x1 - 0.5)^2 * (x2 - 0.5)^2", "d": "2", "method": "lhs"}
    monkeypatch.setitem(improved._MOST_RUNS, "maximin", 10)
    with Headless(QUICK | bowl | {"n": "6"}) as page:
        assert "Over 100 draws of 6 runs" in said(page)
        page.change(improve="maximin")
        for step in range(2, len(page.visit.scene.exchanges.steps)):
            page.visit.watch_exchange(step)
            assert not page.visit.runner._runs
        assert len(studies) == 1
        assert "Improved, 6 runs are worth" in said(page) and "Over 100 draws" not in said(page)
        assert {"Random\n100 draws", "Improved (maximin)\n40 draws"} < set(
            page.source("spread-labels")["text"]
        )
        assert "40 if improved, up to n = 6" in said(page)
        assert "lhs+maximin" not in page.source("variance-predicted")["method"]
        assert len(page.source("spread-histograms")["xs"]) == 3
        model, design = page.visit.scene.model, page.visit.scene.finished_design()
        assert page.source("spread-mine")["x"] == [pytest.approx(model(design.points).mean())]

        saved = []
        monkeypatch.setattr(type(page.visit.bridge), "download", lambda _, name, table: saved.append(table))
        page.act("variance/download")
        row = list(csv.DictReader(io.StringIO(saved[0].decode("utf-8-sig"))))[-1]
        assert (row["method"], row["replicates"], row["predicted_variance"]) == ("lhs+maximin", "40", "")
        assert float(row["bias"]) == pytest.approx(float(row["mean"]) - 1 / 144)
        assert abs(float(row["bias"])) > float(row["bias_margin"])
        assert f"± {float(row['bias_margin']):.2g} in 40 improved designs" in said(page)
        assert "detectable" not in said(page)

        assert "of over 10 runs take too long" in said(page.change(n=12))


def test_no_bias_is_claimed_where_there_can_be_none(monkeypatch):
    """Improving keeps each input's values, so it cannot move the estimate of an additive function."""
    monkeypatch.setitem(improved._MOST_RUNS, "correlation", 16)
    query = QUICK | {"function": OWN, "method": "lhs", "n": "12", "improve": "correlation"}
    with Headless(query, PLANE) as page:
        assert "No bias is detectable" in said(page)


def test_an_event_too_rare_to_be_met_is_not_taken_for_a_bias(monkeypatch):
    monkeypatch.setitem(improved._MOST_RUNS, "correlation", 4)
    rare = {"function": "formula", "formula": "x1 > 0.9999", "d": "2", "method": "lhs", "n": "4"}
    with Headless(QUICK | rare | {"improve": "correlation"}) as page:
        assert "Too few" in said(page) and "The bias" not in said(page)


def test_a_methods_worth_is_not_claimed_for_runs_placed_by_hand(studies):
    design = oc.sample("lhs", 9, 2, rng=1)
    with Headless(QUICK | {"function": OWN}, PLANE) as page:
        page.change(method=OWN, runs=Runs.of(design, (3, 3)))
        miss = abs(PLANE(page.visit.scene.design.points).mean() - 1.5)
        assert "Your 9 runs are one fixed design" in said(page) and "draws of 9 runs" not in said(page)
        assert f"estimate is {miss:.2g} from the true mean." in said(page)
        assert {method for method, _ in markers(page)} == {"random"}
        assert (
            page.source("spread-mine")["y"] == [1.5]
            and "Your design" in page.source("spread-labels")["text"][0]
        )
        page.change(measure="rmse")
        assert len(studies) == 1


@pytest.mark.parametrize(
    ("measure", "powers"), [("variance", [-1, -2, -3]), ("rmse", [-0.5, -1, -1.5]), ("factor", [1, 2])]
)
def test_reference_slopes_are_kept_in_the_link_and_have_their_powers(measure, powers):
    query = {"tab": "variance", "measure": measure, "method": "lhs", "curves": "", "replicates": "100"}
    with Headless(query | {"slopes": "1"}) as page:
        lines = page.source("variance-references")
        slopes = np.diff(np.log(lines["ys"])) / np.diff(np.log(lines["xs"]))
        assert slopes.ravel() == pytest.approx(powers) and "slopes=1" in page.visit.bridge.query
        assert np.max(lines["xs"]) <= max(page.source("variance-measured")["x"]) * (1 + 1e-9)
        assert not page.act("set slopes", "0").source("variance-references")["xs"]


def test_estimates_that_cannot_be_squared_are_refused():
    with pytest.raises(oc.OrthocubeError, match="cannot be squared"):
        oc.Measurement.of("lhs", 4, [1e200, -1e200])
