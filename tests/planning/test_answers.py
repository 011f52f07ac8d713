"""The best mean, the indices and the tails, against closed forms and by their coverage."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import orthocube as oc
from orthocube.files import ReadOptions
from orthocube.planning import analyze
from tests.planning.cases import CASES

Z = stats.norm()


def most_misses(designs):
    """More than this would happen to a true 95 % interval once in a thousand tries."""
    return stats.binom(designs, 0.05).ppf(0.999)


def answer(formula, inputs, n=49, seed=1, method="lhs", **options):
    return oc.Study(inputs, formula=formula, **options).draw(method, n, rng=seed).run().analyze()


def test_a_good_fit_is_surer_than_the_average_truly_is():
    case = CASES["borehole"]
    found = case.analyse(49, 0)
    plain = np.sqrt(oc.predict_variance(case.model, "oa-lhs", 49).variance)
    assert found.best.basis != "average"
    assert np.ptp(found.best.interval) / 2 < 1.96 * plain
    assert found.best.interval[0] < case.truth[0] < found.best.interval[1]
    assert found.leader == 0
    assert 49 < found.runs_to_halve <= 200


def test_the_beam_has_no_false_pair():
    found = CASES["beam"].analyse(49, 3)
    assert found.first_order[found.names.index("load")] == pytest.approx(0.367, abs=0.002)
    assert (found.names.index("load"), found.names.index("width")) not in [f.inputs for f in found.findings]


@pytest.mark.parametrize("declared", [stats.lognorm(0.5), None])
def test_one_distribution_gives_one_answer_however_it_is_declared(declared):
    inputs = {name: declared or oc.Input(name, "lognormal", (0, 0.5)) for name in "abc"}
    ratio, alone = np.exp(0.5) * np.expm1(0.5), np.exp(0.25) * np.expm1(0.25)
    truth = np.array([np.exp(0.25) * alone, np.exp(0.25) * alone, alone]) / (ratio + alone)
    np.testing.assert_allclose(answer("a / b + c", inputs, 200).first_order, truth, atol=0.01)


def test_correlated_inputs_have_the_indices_of_their_dependence():
    found = answer("a + b + c", dict.fromkeys("abc", Z), correlations={("a", "b"): 0.4})
    rho = 2 * np.sin(np.pi * 0.4 / 6)
    variance = 3 + 2 * rho
    np.testing.assert_allclose(found.first_order, np.array([1 + rho, 1 + rho, 1]) ** 2 / variance, atol=0.002)
    np.testing.assert_allclose(found.total, np.array([1 - rho**2, 1 - rho**2, 1]) / variance, atol=0.005)
    assert "pass 100 %" in " ".join(found.warnings)


def test_equal_inputs_have_no_leader_and_an_idle_one_is_no_finding():
    points = oc.sample("lhs", 60, 3, rng=1).points
    found = analyze(points, points[:, 0] + points[:, 1] + np.random.default_rng(1).normal(0, 0.1, 60))
    assert found.leader is None
    assert {finding.inputs for finding in found.findings} == {(0,), (1,)}


def test_a_rare_category_is_rough_however_well_the_fit_passes_through_its_runs():
    study = oc.Study({"m": {"a": 70, "b": 25, "c": 5}, "x": (0, 1), "z": (0, 1)}).draw("lhs", 49, rng=100)
    found = study.run(lambda v: v[2] + [1, 1.5, 8][int(v[0])] * v[1]).analyze()
    assert found.is_rough
    assert found.best.basis == "average"
    assert (0, 2) not in [finding.inputs for finding in found.findings]


def test_a_rare_failure_has_an_interval_that_holds_it():
    inputs, truth = {"R": stats.norm(10, 1), "S": stats.norm(6, 1.5)}, Z.sf(4 / np.hypot(1, 1.5))
    answers = [answer("S > R", inputs, seed=seed, method="oa-lhs") for seed in range(20)]
    assert any(found.mean == 0 for found in answers)
    assert all(0 <= found.interval[0] < found.interval[1] <= 1 for found in answers)
    assert sum(not found.interval[0] < truth < found.interval[1] for found in answers) <= most_misses(20)


def test_tails_from_the_runs_alone_are_scipys():
    points, outputs = oc.sample("lhs", 80, 2, rng=1).points, np.random.default_rng(1).normal(size=80)
    found = analyze(points, outputs)
    ends = stats.quantile_test(outputs, p=0.75).confidence_interval()
    assert found.quantile(0.75).interval == pytest.approx(tuple(ends))
    counted = stats.binomtest(int((outputs > 1).sum()), 80).proportion_ci()
    assert found.probability(above=1).interval == pytest.approx(tuple(counted))
    assert found.quantile(0.999).interval[1] == np.inf


def test_tails_from_a_fit_reach_beyond_the_runs():
    found, truth = answer("a + 2 * b", {"a": Z, "b": Z}, 30), stats.norm(0, np.sqrt(5))
    far, rare = found.quantile(0.99), found.probability(below=-6)
    assert far.basis == "polynomial" and holds(far.interval, truth.ppf(0.99)) and far.width < truth.ppf(0.99)
    assert rare.estimate == pytest.approx(truth.cdf(-6), abs=(truth.cdf(-6) / 8192) ** 0.5)
    assert rare.interval == pytest.approx(tuple(stats.binomtest(0, 30).proportion_ci()))


def test_a_feature_that_no_run_touched_is_not_ruled_out_and_a_formula_finds_it():
    study = oc.Study(dict.fromkeys("abc", (0, 1)), formula="a + b + c + if(a > 0.8 and b > 0.85, 10, 0)")
    study = study.draw("oa-lhs", 25, rng=28).run()
    blind, checked = study.with_formula(None).analyze(), study.analyze()
    assert blind.outputs.max() < 3 and holds(blind.probability(above=5).interval, 0.03)
    assert checked.is_rough and holds(checked.best.interval, 1.8)
    assert "formula-contradicted" in [note.code for note in checked.warnings]


def test_inputs_that_determine_each_other_are_refused_and_named():
    a, b, c = np.random.default_rng(0).uniform(1, 2, (3, 60))
    runs = {"a": a, "b": b, "c": c, "area": a * b, "wave": np.sin(3 * b), "y": a * b + c}
    study = oc.Study().with_results(runs, ReadOptions(columns="a,b,c,area,wave"))
    with pytest.raises(oc.OrthocubeError, match="area and wave can be predicted from the other inputs"):
        study.analyze()
    assert not oc.Study().with_results(runs, ReadOptions(columns="a,b,c")).analyze("y").is_rough


def test_an_analysis_keeps_little_memory():
    points = oc.sample("lhs", 600, 8, rng=1).points
    found = analyze(points, np.sin(3 * points[:, :4].sum(axis=1)) * np.cos(points[:, 4:].sum(axis=1)))
    found.quantile(0.9), found.main_effect(0), repr(found)
    assert found.fit_basis == "gaussian-process" and len(pickle.dumps(found)) < 1e6


@pytest.mark.parametrize(
    "ask",
    [
        lambda found: found.quantile(95),
        lambda found: found.probability(),
        lambda found: found.probability(above=1, below=2),
        lambda found: found.probability(above="1"),
        lambda found: found.main_effect("nothing"),
    ],
)
def test_a_bad_question_is_refused(ask):
    with pytest.raises(oc.OrthocubeError):
        ask(answer("a", {"a": (0, 1)}, 6))


def test_a_main_effect_is_in_real_units_and_survives_pickling():
    found = pickle.loads(pickle.dumps(answer("a * b", {"a": (1, 3), "b": (10, 20)})))
    x, y = found.main_effect("a")
    np.testing.assert_allclose(y, 15 * x, rtol=1e-5)


def test_a_curve_has_its_indices_along_it():
    times = np.array([0.0, 1.0, 2.0])
    study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 30, rng=1)
    curve = study.run(lambda a, b: a + b * times).analyze().curve
    np.testing.assert_allclose(curve.first_order[:, 0], 1 / (1 + times**2), atol=1e-6)
    truth = 0.5 + 0.5 * times
    assert ((curve.interval[:, 0] < truth) & (truth < curve.interval[:, 1])).all()


def test_a_curve_is_rough_only_where_its_fit_is():
    study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 30, rng=1)
    found = study.run(lambda a, b: [a + b, a > b, np.sin(90 * a * b), 1.0, a * b, a - b]).analyze()
    assert found.curve.is_rough.tolist() == [False, True, True, False, False, False]
    assert not found.is_rough
    first, last = found.curve.times[1:3]
    assert any(f"rough at {found.curve.time_name} {first:g} to {last:g}," in text for text in found.warnings)


def test_a_curve_of_flags_keeps_its_intervals_inside_0_to_1():
    study = oc.Study({"life": (2, 50)}).draw("lhs", 20, rng=1)
    curve = study.run(lambda life: life < np.array([1.0, 2.5, 5, 60])).analyze().curve
    events = curve.runs.sum(axis=0).astype(int)
    expected = [stats.binomtest(count, 20).proportion_ci() for count in events]
    np.testing.assert_allclose(curve.interval, expected, atol=1e-9)


def test_the_overview_sets_the_inputs_against_every_output():
    study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 30, rng=1)
    overview = study.run(lambda a, b: {"first": a, "both": a + 2 * b, "flat": 1.0}).overview()
    assert overview.outputs == ("first", "both", "flat")
    np.testing.assert_allclose(overview.first_order, [[1, 0], [0.2, 0.8], [np.nan, np.nan]], atol=1e-6)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(-30, 30), st.sampled_from([-1, 1]))
def test_neither_units_nor_the_order_of_the_runs_change_the_answer(seed, power, sign):
    points = oc.sample("lhs", 30, 2, rng=seed).points
    outputs, order = np.abs(points[:, 0] - 0.3) + points[:, 1] ** 2 - 0.5, np.arange(30)[::-1]
    found, scaled = analyze(points, outputs), analyze(points[order], sign * 10.0**power * outputs[order])
    np.testing.assert_allclose(scaled.first_order_interval, found.first_order_interval, atol=1e-3)
    assert sign * scaled.best.estimate / 10.0**power == pytest.approx(found.best.estimate, abs=1e-4)


def test_runs_that_pile_up_at_a_cap_give_no_probability_beyond_it():
    found = CASES["cap"].analyse(121, 0)
    assert found.best.basis != "average"
    assert found.probability(above=3.8).estimate == 0 and found.quantile(0.97).estimate == 3.8


def test_an_idle_input_gets_no_share_of_a_curved_tail():
    inputs = {"s": stats.norm(1, 0.1), "c": stats.lognorm(0.3), "idle": (0, 1)}
    found = answer("c / s^4", inputs, method="oa-lhs")
    scores = np.linspace(-7, 7, 1401)
    mean, square = (np.average((1 + scores / 10) ** -k, weights=Z.pdf(scores)) for k in (4, 8))
    share = np.expm1(0.09) / (square / mean**2 * np.exp(0.09) - 1)
    assert found.total[2] < 1e-9
    assert found.first_order_interval[1, 0] < share < found.first_order_interval[1, 1]
    assert found.best.interval[0] < mean * np.exp(0.045) < found.best.interval[1]


@pytest.mark.parametrize("law", [stats.cauchy(), stats.t(2), stats.pareto(1.5)])
def test_an_infinite_variance_is_rough_unless_the_output_levels_off(law):
    inputs = {"x": law, "y": (0, 1), "z": (0, 1)}
    for seed in range(3):
        assert "may be infinite" in " ".join(answer("x + y + z", inputs, seed=seed).warnings)
        assert not answer("atan(x) + y + z", inputs, seed=seed).is_rough


@pytest.mark.parametrize("count", [stats.binom(30, 0.2), stats.poisson(6), stats.geom(0.3)])
def test_counts_that_no_run_reached_do_not_blow_up_a_fit_to_the_logarithm(count):
    mean, spread = (count.mean() + 1) * np.exp(0.125), count.var() / (count.mean() + 1) ** 2
    share = np.expm1(0.25) / ((1 + spread) * np.exp(0.25) - 1)
    for seed in range(5):
        found = answer("(k + 1) * x", {"k": count, "x": stats.lognorm(0.5)}, seed=seed, method="oa-lhs")
        assert 0 < found.interval[0] < found.interval[1] < 3 * mean
        assert found.best.estimate == pytest.approx(mean, rel=0.03)
        assert found.first_order[1] == pytest.approx(share, abs=0.05)


def test_a_chance_correlation_in_our_own_design_is_not_taken_for_the_inputs():
    study = oc.Study(dict.fromkeys("abce", (0, 1)), formula="a + b").draw("lhs", 25, rng=2).run()
    assert "correlated" in " ".join(analyze(study.design.points, study.analyze().run_outputs).warnings)
    assert not study.analyze().is_rough and {f.inputs for f in study.analyze().findings} == {(0,), (1,)}
    linked = oc.induce_correlation(oc.sample("lhs", 60, 2, rng=1), [[1, 0.7], [0.7, 1]], rng=1)
    assert "correlated" in " ".join(analyze(linked, linked.points.sum(axis=1)).warnings)


def holds(interval, truth):
    return interval[0] <= truth <= interval[1]


def test_many_runs_do_not_narrow_the_indices_past_what_a_staircase_hides():
    study = oc.Study({"x": (0, 1), "y": (0, 1)}, formula="floor(4 * x) + 2 * y")
    share = 1.25 / (1.25 + 1 / 3)
    for seed in range(3):
        found = study.draw("oa-lhs", 961, rng=seed).run().analyze()
        assert holds(found.first_order_interval[0], share) and holds(found.total_interval[0], share)


def test_many_runs_do_not_narrow_a_quantile_past_a_smoothed_jump():
    study = oc.Study(dict.fromkeys("abc", (0, 1)), formula="a + b + c + (a + b + c > 2.3)")
    truth = 4 - 0.3 ** (1 / 3)  # The sum passes 3 - t with probability t³ / 6.
    found = [study.draw("oa-lhs", 961, rng=seed).run().analyze().quantile(0.95) for seed in range(4)]
    assert sum(holds(each.interval, truth) for each in found) >= 3


def test_the_error_of_sampling_under_correlations_is_in_the_intervals():
    inputs = dict.fromkeys("abc", stats.norm())
    study = oc.Study(inputs, formula="a + b + c^2", correlations={("a", "b"): 0.5})
    found = study.draw("lhs", 60, rng=0).run().analyze()
    share = 2 / (4 + 4 * np.sin(np.pi / 12))
    assert holds(found.first_order_interval[2], share) and holds(found.total_interval[2], share)


OUTAGE = {
    "k": stats.poisson(0.15),
    "h": stats.weibull_min(0.9, scale=4),
    "base": stats.norm(20, 3),
    "e": (0, 1),
}


@pytest.mark.parametrize("seed", [7, 9])
def test_a_polynomial_in_skewed_inputs_and_a_rare_count_is_exact(seed):
    found, h = answer("base + 3 * k * h", OUTAGE, 300, seed), OUTAGE["h"]
    variance = 9 + 9 * ((0.15 + 0.15**2) * h.moment(2) - (0.15 * h.mean()) ** 2)
    assert found.best.estimate == pytest.approx(20 + 0.45 * h.mean(), rel=1e-6)
    assert found.first_order[0] == pytest.approx(9 * 0.15 * h.mean() ** 2 / variance, rel=1e-4)


def test_a_correlated_counts_index_includes_its_tail():
    count, pearson = stats.poisson(4), 2 * np.sin(np.pi / 12)
    found = answer("k + 5 * x", {"k": count, "x": stats.lognorm(0.5)}, 121, correlations={("k", "x"): 0.5})
    first, second = np.random.default_rng(0).normal(size=(2, 10**6))
    k = np.searchsorted(count.cdf(np.arange(40)), stats.norm.cdf(first))
    y = k + 5 * np.exp((pearson * first + np.sqrt(1 - pearson**2) * second) / 2)
    share = (np.bincount(k, y) / np.maximum(np.bincount(k), 1))[k].var() / y.var()
    assert holds(found.first_order_interval[0], share) and abs(found.first_order[0] - share) < 0.01


def test_more_runs_do_not_spoil_the_indices_of_a_capped_power():
    inputs = {"v": stats.weibull_min(2, scale=7), "rho": stats.norm(1.2, 0.03), "cp": (0.35, 0.45)}
    for seed in range(4):
        found = answer("min(2 * rho * cp * v^3, 1700)", inputs, 500, seed)
        assert found.first_order[0] > 0.85 and all(
            len(f.inputs) == 1 or f.share < 0.02 for f in found.findings
        )


def of_formula(formula, n, seed):
    return answer(formula, dict.fromkeys("abc", (0, 1)), n, seed, "oa-lhs")


@pytest.mark.parametrize("step", [1, 0.1])
def test_an_output_in_steps_has_its_tails_in_steps(step):
    found = [of_formula(f"round(3 * a + 2 * b) / {1 / step}", 49, seed) for seed in range(20)]
    ends = np.array([each.probability(above=2 * step).interval for each in found])
    assert np.sum((ends[:, 0] > 0.5) | (ends[:, 1] < 0.5)) <= 3  # Of 20, at 5 %, with probability 0.98.
    assert all(holds(each.quantile(0.3).interval, 2 * step) for each in found)


def test_an_output_that_varies_only_in_its_last_digits_is_rough():
    assert of_formula("1e12 + 2 * a + b", 49, 1).first_order[0] == pytest.approx(0.8, abs=0.01)
    found = of_formula("1e14 + 2 * a + b", 49, 1)
    assert found.is_rough and found.first_order is None and "last digits" in found.warnings[0]


@pytest.mark.parametrize("formula", ["b + c - log(a) / 2", "b + c - log(1 - a) / 2"])
def test_a_logarithm_is_followed_to_the_end_of_its_range(formula):
    found = of_formula(formula, 49, 1)
    assert found.best.estimate == pytest.approx(1.5, abs=1e-4)
    assert found.first_order == pytest.approx([0.6, 0.2, 0.2], abs=1e-4)
    assert [finding.inputs for finding in found.findings if len(finding.inputs) > 1] == []


@pytest.mark.parametrize("second", [Z, stats.bernoulli(0.2)])
def test_runs_that_lack_a_stated_correlation_are_rough(second):
    inputs, linked = {"a": Z, "b": second}, {("a", "b"): 0.8}
    for correlations in (None, linked):
        points = oc.Study(inputs, correlations=correlations).draw("lhs", 200, rng=1).design.points
        values = [Z.ppf(points[:, 0]), second.ppf(points[:, 1])]
        study = oc.Study(inputs, correlations=linked).with_results(
            {"a": values[0], "b": values[1], "y": sum(values)}
        )
        found = study.analyze()
        assert ("not have the stated" in " ".join(found.warnings)) == (correlations is None)
        assert found.is_rough == (correlations is None or second is not Z)  # Ties leave the meaning in doubt.


def test_a_small_main_effect_does_not_lead_beside_a_large_interaction():
    found = answer("5 * a * b + c / 2", dict.fromkeys("abc", (-1, 1)))
    assert [finding.inputs for finding in found.findings] == [(0, 1), (2,)] and found.leader is None


def test_quantiles_rise_and_stay_inside_their_intervals_however_far_out():
    found = answer("exp(a) + b", dict.fromkeys("abc", (-1, 1)))
    figures = [found.quantile(share) for share in (1e-6, 1e-3, 0.5, 0.999, 0.9999, 1 - 1e-6)]
    assert (np.diff([figure.estimate for figure in figures]) >= 0).all()
    assert all(holds(figure.interval, figure.estimate) for figure in figures)


def test_a_pulse_that_ends_at_zero_is_not_a_flag():
    study = oc.Study({"a": (1, 2)}).draw("lhs", 10, rng=1)
    found = study.run(lambda a: a * np.array([0.0, 3.0, 0.0])).analyze()
    assert not found.is_yes_or_no and found.interval == (0, 0)


def test_a_category_in_which_every_run_failed_has_no_fitted_mean():
    study = oc.Study({"m": list("xyz"), "a": (0, 1)}).draw("lhs", 30, rng=1)
    level, a = (study.design.points * [3, 1]).T
    found = study.with_results(np.where(level < 2, a + level // 1, np.nan)).analyze()
    np.testing.assert_allclose(found.main_effect("m"), [[0, 1], [0.5, 1.5]], atol=1e-6)


@pytest.mark.parametrize(("other", "mean"), [((0, 1), 0.5), (stats.poisson(0.7), 0.7)])
def test_a_curve_through_three_counts_is_rough_or_right(other, mean):
    inputs = {"k": stats.poisson(0.5), "x": other}
    for seed in range(8):
        found = answer("k^2 + x", inputs, seed=seed)
        assert found.is_rough or holds(found.best.interval, 0.75 + mean)
        assert not answer("k + x", inputs, seed=seed).is_rough


@pytest.mark.parametrize(
    "count", [stats.logser(0.8), stats.hypergeom(50, 10, 8), stats.skellam(3, 2), stats.zipf(6.5)]
)
def test_counts_whose_quantiles_scipy_searches_for(count):
    study = oc.Study({"k": count, "x": (0, 1)}).draw("lhs", 49, rng=0)
    runs = study.to_frame()
    assert runs["k"].tolist() == count.ppf(study.design.points[:, 0]).tolist()
    found = study.with_results(runs.assign(y=runs["k"] + runs["x"])).analyze()
    assert found.is_rough or found.best.estimate == pytest.approx(count.mean() + 0.5, rel=1e-4)


def test_a_far_quantile_of_a_power_law_of_counts():
    far = oc.Input.of("k", stats.zipf(1.5)).ppf(1 - 1e-6)
    assert special.zeta(1.5, far + 1) / special.zeta(1.5) == pytest.approx(1e-6, rel=0.01)


def test_combinations_that_were_never_run_are_not_invented():
    inputs = {"a": stats.bernoulli(0.15), "b": stats.bernoulli(0.2), "c": (0, 1), "e": stats.bernoulli(0.3)}
    found = [answer("2 * a + 3 * b + 4 * c + e + 10 * a * b", inputs, 64, seed) for seed in range(32)]
    trusted = [each.best.estimate for each in found if not each.is_rough]
    assert len(trusted) > 8
    assert trusted == pytest.approx([3.5] * len(trusted))


def test_one_empty_cell_among_many_plain_ones_does_no_harm():
    a, b = np.tile(np.array(list(np.ndindex(4, 4)))[1:], (2, 1)).T
    points = np.column_stack([(a + 0.5) / 4, (b + 0.5) / 4, np.random.default_rng(0).random(30)])
    inputs = {"a": list("pqrs"), "b": list("uvwx"), "c": (0, 1)}
    found = analyze(points, a + b**2 + points[:, 2], inputs=inputs)
    assert not found.is_rough and found.best.estimate == pytest.approx(5.5)


def test_a_correlation_that_ties_weaken_is_not_taken_either_way_in_silence():
    inputs, stated = {"k": stats.bernoulli(0.3), "x": Z}, {("k", "x"): 0.54}
    own = answer("x + 3 * k + 2 * k * x", inputs, 400, correlations=stated)
    drawn = stats.spearmanr(own.values).statistic
    told = next(text for text in own.warnings if text.code == "tied-correlation")
    assert not own.is_rough and float(told.split()[-1].rstrip(".")) == pytest.approx(drawn, abs=0.1)
    # Runs whose values have a rank correlation of 0.54.
    scores = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 60)
    theirs = analyze(Z.cdf(scores), scores[:, 1], inputs=inputs, correlations=stated)
    assert theirs.is_rough and "state a stronger one" in " ".join(theirs.warnings)


def swept(a, b, output):
    return oc.Study({"a": (0, 1), "b": (0, 1)}).with_results({"a": a, "b": b, "y": output(a, b)}).analyze()


@pytest.mark.parametrize("levels", [8, 15])
@pytest.mark.parametrize(
    ("output", "mean", "is_smooth"),
    [
        (lambda a, b: a**2 + b**2, 2 / 3, True),
        (lambda a, b: np.exp(3 * a) + 5 * b, (np.e**3 - 1) / 3 + 2.5, True),
        (lambda a, b: 10 * np.maximum(a - 0.6, 0) + b, 1.3, False),
        (lambda a, b: 10 * (a > 0.85) + b, 2.0, False),
    ],
)
def test_a_grid_is_integrated_as_far_as_its_levels_allow(levels, output, mean, is_smooth):
    found = swept(*np.array(list(np.ndindex(levels, levels))).T / (levels - 1), output)
    assert found.is_rough or found.best.interval[0] <= mean <= found.best.interval[1]
    if is_smooth:
        assert not found.is_rough and abs(found.best.estimate - mean) < abs(found.mean - mean) / 10


def test_sweeps_of_one_input_at_a_time_do_not_rule_out_an_interaction():
    steps, middle = np.linspace(0, 1, 14), np.full(14, 0.5)
    found = swept(np.r_[steps, middle], np.r_[middle, steps], np.multiply)
    assert found.is_rough and "run to show a × b" in " ".join(found.warnings)
    assert "Latin:" not in " ".join(found.warnings)


def test_a_flag_is_not_called_idle_for_want_of_one_combination():
    inputs = {name: [False, True] for name in "fgh"} | {"x": (0, 1), "z": (0, 1)}
    assert answer("x + z + 3 * f * g * h * x", inputs, 25, 8).is_rough


@pytest.mark.parametrize("noise", [0, 0.01])
def test_the_ends_of_a_grid_do_not_weigh_on_its_tails(noise):
    a, b = np.array(list(np.ndindex(11, 11))).T / 10
    scatter = np.random.default_rng(0).normal(0, noise, 121)
    found = swept(a, b, lambda a, b: (2 * a - 1) ** 2 + (2 * b - 1) ** 2 + scatter)
    median, inside = found.quantile(0.5).interval, found.probability(below=0.9).interval
    assert not found.is_rough
    assert median[0] <= 2 / np.pi <= median[1] and inside[0] <= 0.9 * np.pi / 4 <= inside[1]  # A disc's area.


def test_a_large_grid_follows_its_ranges():
    found = swept(*(np.array(list(np.ndindex(6, 60))) / [5, 59]).T, lambda a, b: a * b + a**2)
    assert not found.is_rough and found.best.estimate == pytest.approx(7 / 12)


def test_hand_picked_runs_do_not_overrule_a_close_fit():
    a, b = np.vstack(
        [oc.sample("lhs", 60, 2, rng=0).points, [[1, 0.2 * k] for k in range(6)], [[0.99, 0.5]] * 3]
    ).T
    found = swept(a, b, lambda a, b: np.exp(2 * a) + b / 100)
    assert not found.is_rough and found.quantile(0.95).estimate == pytest.approx(
        np.exp(1.9) + 0.005, abs=0.02
    )


def test_rounding_in_an_exact_fit_does_not_split_tied_outputs():
    found = answer("a + b + c", dict.fromkeys("abc", range(1, 7)))
    assert found.probability(above=10).estimate == pytest.approx(0.5, abs=0.01)
    assert found.probability(below=10).estimate == pytest.approx(0.375, abs=0.01)


def test_a_quantile_beyond_every_run_keeps_the_runs_own_bounds():
    study = oc.Study(dict.fromkeys("ab", Z)).draw("lhs", 30, rng=1)
    exact, close = study.run(lambda a, b: a + b).analyze(), study.run(lambda a, b: a + np.sin(b)).analyze()
    assert exact.quantile(0.9999).interval[0] <= exact.outputs.max() < exact.quantile(0.9999).estimate
    assert close.quantile(0.9999).interval[1] == np.inf
