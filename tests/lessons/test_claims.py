"""Each step's claim, on the numbers that its page shows. Redraw must not break one, so several seeds run.

A variance from r normal estimates has relative standard error √(2/r), and a share p has √(p(1−p)/r).
Tolerances are five of those, and wider where the estimates have heavy tails.
"""

import math
import pickle
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import orthocube as oc
from orthocube_app.lessons import course, prose

SEEDS = (1, 2, 3)
CLAIMS = {}
ISHIGAMI, ISHIGAMI_PAIR = 13.844588, 0.243684


def claim(link):
    return lambda check: CLAIMS.setdefault(link, check)


def variance_error(replicates):
    return 5 * math.sqrt(2 / replicates)


def share_error(p, trials):
    return 5 * math.sqrt(p * (1 - p) / trials)


def series(exhibit, label, kind=None, place=0):
    return next(s for s in exhibit.pictures[place].series if s.label == label and kind in (None, s.kind))


@cache
def shown(link, seed):
    *_, exhibit = course.steps()[link].run(seed)
    return exhibit


@claim("nine-points.1")
def _(v, exhibit):
    assert v.stratified_empty == 0 and v.stratified_full == 1
    assert v.random_usual == approx(9 * (8 / 9) ** 9, abs=5 / math.sqrt(v.trials))
    assert v.random_full == approx(math.factorial(9) / 9**9, abs=share_error(0.001, v.trials))
    assert v.random_empty == 9 - len(
        {tuple(row) for row in (exhibit.pictures[0].design.points * 3).astype(int)}
    )


@claim("nine-points.2")
def _(v, exhibit):
    assert v.lhs_gaps == 0
    assert v.stratified_gaps == sum(
        9 - len(set(x)) for x in (exhibit.pictures[0].design.points.T * 9).astype(int)
    )
    assert v.lhs_usual == approx(9 * math.comb(6, 3) / math.comb(9, 3), abs=5 / math.sqrt(v.trials))


@claim("nine-points.3")
def _(v, exhibit):
    assert oc.audit(exhibit.pictures[0].design.points).is_latin
    assert (v.gaps, v.empty, v.pairings) == (0, 6, 362_880) and v.correlation > 0.95


@claim("nine-points.4")
def _(v, exhibit):
    assert (v.oa_lhs_full, v.oa_lhs_empty, v.oa_lhs_gaps) == (1, 0, 0) and v.lhs_empty > 0
    assert v.lhs_full == approx(6**6 / math.factorial(9), abs=share_error(0.13, v.trials))


@claim("many-draws.1")
def _(v, exhibit):
    found = series(exhibit, "Estimate", place=1).y
    assert len(set(found)) == v.count and v.lowest < v.truth < v.highest and v.truth == approx(1)
    assert v.first == approx(oc.get_model("sobol-g", d=2)(exhibit.pictures[0].design.points).mean())


@claim("many-draws.2")
def _(v, exhibit):
    for mean, sd in (
        (v.random_mean, v.random_sd),
        (v.stratified_mean, v.stratified_sd),
        (v.lhs_mean, v.lhs_sd),
    ):
        assert mean == approx(v.truth, abs=5 * sd / math.sqrt(v.replicates))
    assert v.lhs_sd < v.stratified_sd < v.random_sd


@claim("many-draws.3")
def _(v, exhibit):
    model, points = oc.get_model("genz-corner-peak", d=2), np.random.default_rng(0).random((200, 2)) * 0.9
    assert all((model(points + 0.1 * step) < model(points)).all() for step in np.eye(2))
    assert v.covariance < 0 and v.lhs_worth > v.n
    assert v.lhs_measured == approx(
        v.random_variance + 63 / 64 * v.covariance, rel=variance_error(v.replicates)
    )
    rows = {(row.method, row.n): row.variance for row in exhibit.pictures[0].study.measurements}
    assert all(rows["lhs", n] < rows["random", n] for _, n in rows)


@claim("many-draws.4")
def _(v, exhibit):
    assert v.lhs_sd < v.random_sd == approx(math.sqrt(0.25 / 16), rel=variance_error(4000) / 2)
    assert (
        v.random_expected == approx(v.variance * 15 / 16) and v.random_expected < v.lhs_expected < v.variance
    )
    # Y² has a standard deviation under 2, and (Y − 1)² under 0.7.
    assert (v.random_square, v.lhs_square) == approx((v.square, v.square), abs=5 * 2 / math.sqrt(16 * 4000))
    assert (v.random_s2, v.lhs_s2) == approx(
        (v.random_expected, v.lhs_expected), abs=3.5 / math.sqrt(16 * 4000)
    )


@claim("main-effects.1")
def _(v, exhibit):
    assert (v.variance, v.interactions, v.pairs) == approx((ISHIGAMI, ISHIGAMI_PAIR, ISHIGAMI_PAIR), rel=1e-5)
    assert exhibit.pictures[0].explanation.parts.first_order[2] == approx(0, abs=1e-12)


@claim("main-effects.2")
def _(v, exhibit):
    assert (v.residual, v.pairs) == approx((0.4, 0.3 / 8**2))
    assert abs(v.total - v.exact) < abs(v.first - v.exact) / 10
    simulated = series(exhibit, "Simulated").y
    assert simulated == approx(series(exhibit, "Theorem 3").y, rel=1.5 * variance_error(4000))
    assert simulated[-1] == approx(v.residual, rel=variance_error(4000))


@claim("main-effects.3")
def _(v, exhibit):
    assert v.n - 1 <= v.lhs_worth < v.n
    assert v.lhs_measured == approx(1 / 15, rel=variance_error(v.replicates))


@claim("main-effects.4")
def _(v, exhibit):
    assert v.limit == approx(math.sqrt(ISHIGAMI * ISHIGAMI_PAIR / v.n), rel=1e-5)
    assert v.measured == approx(v.limit, rel=variance_error(v.trials) / 2)
    assert v.inside == approx(0.95, abs=share_error(0.95, v.trials))


@claim("error-bars.1")
def _(v, exhibit):
    assert v.iid_coverage > 0.999 and v.too_wide > 3 and v.additive_too_wide > 80


@claim("error-bars.2")
def _(v, exhibit):
    assert v.coverage == approx(0.95, abs=share_error(0.95, v.trials)) and v.margin < v.iid_margin / 2


@claim("error-bars.3")
def _(v, exhibit):
    formula, simulated = series(exhibit, "(A.11)").y, series(exhibit, "Simulated").y
    assert simulated == approx(formula, rel=variance_error(2000))
    assert formula[3] < 1.15 * formula[0] and v.most_times > 3
    assert 2 < v.best < v.most and v.two_times > 3


@claim("error-bars.4")
def _(v, exhibit):
    assert v.truth < v.fitted < 1.3 * v.truth and v.iid > 1.9 * v.truth


@claim("weights-and-bias.1")
def _(v, exhibit):
    assert v.weighted == approx(v.truth, abs=5 * 0.02 / math.sqrt(4000)) and v.plain > 1.4 * v.truth


@claim("weights-and-bias.2")
def _(v, exhibit):
    assert v.equal < v.tilted < v.proportional < 1 < v.lopsided
    expected = [1, v.lopsided, v.proportional, v.tilted, v.equal]
    assert series(exhibit, "Simulated").x == approx(expected, rel=1.5 * variance_error(4000))


@claim("weights-and-bias.3")
def _(v, exhibit):
    # The midpoint rule misses the mean of u² by 1/(12n²), and each of the four curves is √(45/16) u².
    assert v.centred - v.truth == approx(-4 * math.sqrt(45 / 16) / (12 * v.n**2)) == approx(v.bias)
    assert v.variance == 0 and abs(v.jittered - v.truth) < abs(v.bias) / 4


@claim("weights-and-bias.4")
def _(v, exhibit):
    assert v.gauss < v.centred / 5 and (v.centred_fall, v.gauss_fall) == approx((4, 16), rel=0.02)


@claim("dependent-inputs.1")
def _(v, exhibit):
    assert v.after == approx(v.target, abs=0.05) and v.gaps == 0


@claim("dependent-inputs.2")
def _(v, exhibit):
    assert v.iman_conover > 10 * v.truth and v.stein < 3 * v.truth


@claim("dependent-inputs.3")
def _(v, exhibit):
    assert v.known == v.reordered == 0 and v.empirical < v.drawn


@claim("dependent-inputs.4")
def _(v, exhibit):
    assert v.few_bias > 5 * v.truth and 0 < v.many_bias < v.truth / 3
    assert v.constant == approx(0.4, abs=0.04) and v.rmse > v.random_rmse


@claim("u-designs.1")
def _(v, exhibit):
    assert (v.first_gaps, v.second_gaps, v.first_empty, v.second_empty) == (0, 0, 0, 2)


@claim("u-designs.2")
def _(v, exhibit):
    assert (v.first_most, v.first_cells, v.second_most, v.second_cells) == (1, 9, 2, 4)
    assert v.first_gaps == v.second_gaps == 0


@claim("u-designs.3")
def _(v, exhibit):
    assert (v.pairs, v.first_balanced, v.second_balanced) == (28, 28, 0)
    assert v.second_share == approx(math.comb(42, 7) / math.comb(49, 7), abs=share_error(0.3, v.second_cells))


@claim("u-designs.4")
def _(v, exhibit):
    assert (v.first_most, v.first_cells, v.first_gaps) == (1, 6, 0) and v.second_empty > 0


@claim("pairs.1")
def _(v, exhibit):
    assert (v.before, v.after, v.empty) == (2 * (16 - 4), 0, 0)


@claim("pairs.2")
def _(v, exhibit):
    theory = exhibit.pictures[0].explanation.predictions
    assert theory["oa-lhs"].by_order[1] < theory["lhs"].by_order[1] / 10
    assert theory["oa-lhs"].by_order[2] > 0.8 * theory["oa-lhs"].variance and v.oa_lhs_left < v.lhs_left / 2


@claim("pairs.3")
def _(v, exhibit):
    line, points = (series(exhibit, "OA-based Latin", kind).y for kind in ("line", "points"))
    assert (v.limit, v.latin, v.random) == approx((0.1, 0.4, 1))
    assert (np.diff(line) < 0).all() and v.limit < v.at_many < 1.15 * v.limit
    assert points == approx(line, rel=1.5 * variance_error(2000))


@claim("pairs.4")
def _(v, exhibit):
    assert v.measured == approx(v.predicted, abs=5 * v.error)
    assert v.times == approx(49, rel=variance_error(1000))
    assert min(series(exhibit, "Simulated", place=1).y) > 0


@claim("exact-variance.1")
def _(v, exhibit):
    assert v.total == approx(v.direct, rel=1e-12) and v.total < v.whole and v.lowest < 0


@claim("exact-variance.2")
def _(v, exhibit):
    assert (
        v.miss < 1e-12 and v.pair_25 == 0 and v.triple_25 == approx(1 + 9 / 16) and v.triple_50 < v.triple_25
    )
    assert [sum(row[1:5]) for row in exhibit.table[1:]] == [n * n for n in (5, 10, 25, 50)]


@claim("exact-variance.3")
def _(v, exhibit):
    assert v.miss < 1e-12 < v.counted and v.strength == 0 and v.count == 6 * 24 * 24


@claim("exact-variance.4")
def _(v, exhibit):
    assert v.simulated == approx(v.exact, rel=variance_error(4000))
    assert (v.customary, v.patterson, v.factor) == approx((v.exact, v.exact / 5, 5))
    assert np.ptp(series(exhibit, "Theorem 1").y) < 1e-12


@claim("other-arrays.1")
def _(v, exhibit):
    assert v.most == 1 and v.diagonal == approx(v.closed) == approx(v.cut) and v.closed < 1 < v.latin


@claim("other-arrays.2")
def _(v, exhibit):
    points = exhibit.pictures[0].design.points
    assert oc.OrthogonalArray.from_table((points[:, :3] * 5).astype(int)).strength == 2
    assert oc.audit(points[:, 3:]).is_latin and v.exact < v.latin
    assert v.simulated == approx(v.exact, rel=variance_error(4000)) and v.approximate == approx(
        v.exact, rel=0.15
    )


@claim("other-arrays.3")
def _(v, exhibit):
    strata = exhibit.pictures[0].design.strata
    assert (strata[v.first - 1] == strata[v.second - 1]).sum() == v.agree > 2
    assert v.weight > v.sound and v.without == 0 and v.found < 100


@claim("blowdown.1")
def _(v, exhibit):
    assert v.times == 201 and v.miss < v.sd / math.sqrt(v.n)


@claim("blowdown.2")
def _(v, exhibit):
    assert v.lhs < 0.3 and v.lhs < v.stratified < 1


@claim("blowdown.3")
def _(v, exhibit):
    assert v.lhs > 2 * shown("blowdown.2", 1).numbers["lhs"]


@claim("blowdown.4")
def _(v, exhibit):
    assert 0.3 < v.lhs < 1
    for method in ("Random", "Stratified", "Latin hypercube"):
        error = 5 * math.sqrt(0.25 / 16 / v.repeats)
        assert series(exhibit, method).y == approx(series(exhibit, "Truth").y, abs=error)


@claim("actuator.1")
def _(v, exhibit):
    assert v.mean == approx(13, abs=0.1) and v.additive > 0.99
    assert v.outside == approx(math.erfc(1 / v.sd / math.sqrt(2)), abs=share_error(0.2, v.hammers))


@claim("actuator.2")
def _(v, exhibit):
    assert v.ours_energy_outside == approx(0.76, rel=variance_error(400))
    assert v.ours_time_outside < v.paper_time_outside / 2
    assert v.paper_energy_outside == approx(0.00143 / 0.00183)


@claim("actuator.3")
def _(v, exhibit):
    assert v.fit > 0.98 and v.transformed < 0.7 * v.plain


@claim("actuator.4")
def _(v, exhibit):
    plain = shown("actuator.2", 1).numbers
    assert v.ours_energy_outside < plain["ours_energy_outside"] / 2
    assert v.ours_energy_error < plain["ours_energy_error"] / 2
    assert (
        v.paper_time_outside > plain["paper_time_outside"] and v.paper_time_error > plain["paper_time_error"]
    )
    assert v.ours_time_outside < plain["ours_time_outside"] * (1 + variance_error(200))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("link", course.steps())
def test_the_claim_holds(link, seed):
    exhibit = shown(link, seed)
    CLAIMS[link](SimpleNamespace(**{**course.steps()[link].givens, **exhibit.numbers}), exhibit)


def test_no_check_is_left_over_from_a_step_that_has_gone():
    assert set(CLAIMS) == set(course.steps())


@pytest.mark.parametrize("link", course.steps())
def test_the_answer_fills_in_and_redraw_is_offered_only_where_it_does_something(link):
    step, exhibits = course.steps()[link], [shown(link, seed) for seed in SEEDS]
    for exhibit in exhibits:
        page = prose.paragraphs(step.answer, {**step.givens, **exhibit.numbers}) + prose.table(exhibit.table)
        assert "{" not in page and all(map(math.isfinite, exhibit.numbers.values()))
    assert exhibits[0].is_random == (len({pickle.dumps(exhibit.pictures) for exhibit in exhibits}) > 1)
