"""What each step says, on the numbers that its page shows, at every value of its control and for any seed.

The tests take the control's ends and the value that is asked about. `make bench ARGS=lessons` takes them
all, with many seeds. A variance from r normal estimates has relative standard error √(2/r), and a share p
has √(p(1−p)/r). Tolerances are five of those, and wider where the estimates have heavy tails.
"""

import math
import pickle
from functools import cache
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from scipy.spatial.distance import pdist

import orthocube as oc
from orthocube_app.lessons import checking, guess, prose
from orthocube_app.lessons.figures import building
from orthocube_app.lessons.step import LINK, Choices
from orthocube_app.plots.strata import stages
from tests.lessons.built_in import course

CLAIMS = {}
ISHIGAMI, ISHIGAMI_PAIR = 13.844588, 0.243684


def claim(link):
    return lambda check: CLAIMS.setdefault(link, check)


def variance_error(replicates):
    return 5 * math.sqrt(2 / replicates)


def share_error(p, trials):
    return 5 * math.sqrt(p * (1 - p) / trials)


def share(name):
    """A control's value that is named like "40 %"."""
    return float(name.removesuffix(" %")) / 100


def variances(exhibit):
    """A study's simulated variances, by method and n."""
    return {(row.method, row.n): row.variance for row in exhibit.pictures[0].study.measurements}


def boxes(name):
    """A control's value that is named like "2 × 8"."""
    return tuple(map(int, name.split(" × ")))


def series(exhibit, label, kind=None, place=0):
    return next(s for s in exhibit.pictures[place].series if s.label == label and kind in (None, s.kind))


@cache
def shown(link, seed):
    """The exhibit that a step asks about."""
    return course.steps()[link].asked.finished(seed)


def filled(points, boxes):
    """How many boxes of a grid hold a run."""
    return len({tuple(row) for row in (points * boxes).astype(int)})


def is_latin(*pictures):
    return all(oc.audit(picture.design.points).is_latin for picture in pictures)


def moments(histogram):
    """The mean and standard deviation of a drawn histogram or density."""
    mean = np.trapezoid(histogram.x * histogram.y, histogram.x)
    return mean, math.sqrt(np.trapezoid((histogram.x - mean) ** 2 * histogram.y, histogram.x))


def missed(exhibit, place=0):
    """The share of the intervals on a chart that are drawn as missing the truth, which they must."""
    truth, lines = series(exhibit, "Truth", place=place).y[0], {}
    for label in ("Interval", "A miss"):
        low, high, _ = np.reshape(series(exhibit, label, "line", place).y, (-1, 3)).T
        lines[label] = (low <= truth) & (truth <= high)
    assert lines["Interval"].all() and not lines["A miss"].any()
    return len(lines["A miss"]) / sum(map(len, lines.values()))


@claim("nine-points.1")
def _(v, exhibit):
    n, chance = v.n, math.factorial(v.n) / v.n**v.n
    assert v.stratified_empty == 0 and v.stratified_full == 1 and 0.3 < v.random_usual / n < 0.37
    assert v.random_usual == approx(n * (1 - 1 / n) ** n, abs=5 * math.sqrt(n / 4 / v.trials))
    assert v.random_full == approx(chance, abs=share_error(max(chance, 0.001), v.trials))
    assert v.random_empty == n - filled(exhibit.pictures[0].design.points, math.isqrt(n))


@claim("nine-points.2")
def _(v, exhibit):
    n, q, error = v.n, math.isqrt(v.n), 5 * math.sqrt(v.n / 2 / v.trials)
    assert v.lhs_gaps == 0
    assert v.stratified_gaps == sum(n - filled(x[:, None], n) for x in exhibit.pictures[0].design.points.T)
    assert v.stratified_missed == approx(2 * n * (1 - 1 / q) ** q, abs=error)
    assert v.lhs_usual == approx(n * math.comb(n - q, q) / math.comb(n, q), abs=error)


@claim("nine-points.3")
def _(v, exhibit):
    assert oc.audit(exhibit.pictures[1].design.points).is_latin and v.correlation > 0.75
    assert (v.gaps, v.empty, v.pairings) == (0, v.n - math.isqrt(v.n), approx(math.factorial(v.n)))


@claim("nine-points.4")
def _(v, exhibit):
    q = math.isqrt(v.n)
    chance = math.factorial(q) ** (2 * q) / math.factorial(v.n)
    assert (v.oa_lhs_full, v.oa_lhs_empty, v.oa_lhs_gaps) == (1, 0, 0) and v.lhs_empty > 0
    assert v.luck == approx(chance)
    assert v.lhs_full == approx(chance, abs=share_error(max(chance, 0.001), v.trials))


@claim("build-it.1")
def _(v, exhibit):
    assert v.latin == approx(math.prod(range(1, v.n + 1))) and v.all_but_one == v.n - 1
    assert oc.audit(exhibit.pictures[1].design.points).is_latin


@claim("build-it.2")
def _(v, exhibit):
    assert filled(exhibit.pictures[1].design.points, v.side) == v.n and v.balanced < v.latin
    if v.n <= 9:
        cells = np.array(list(permutations(range(v.n)))) // v.side * v.side + np.arange(v.n) // v.side
        assert v.balanced == (np.sort(cells) == np.arange(v.n)).all(axis=1).sum()


@claim("build-it.3")
def _(v, exhibit):
    assert v.best < v.balanced <= v.latin and v.best_elsewhere < 1.2 * v.balanced
    x, y, width, mean = hill = exhibit.pictures[0].hills[0]

    def height(a, b):
        return math.exp(-((a - x) ** 2 + (b - y) ** 2) / (2 * width**2))

    assert mean == approx(integrate.dblquad(height, 0, 1, 0, 1)[0])
    error = building.rmse(np.array([[0.2, 0.7]]), hill[None])
    assert error == approx(100 * abs(height(0.2, 0.7) / mean - 1))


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
    assert max(v.lhs_sd, v.stratified_sd) < 0.7 * v.random_sd and v.side**v.d == v.n


@claim("many-draws.3")
def _(v, exhibit):
    model, points = oc.get_model("genz-corner-peak", d=2), np.random.default_rng(0).random((200, 2)) * 0.9
    assert all((model(points + 0.1 * step) < model(points)).all() for step in np.eye(2))
    assert v.covariance < 0 and v.lhs_worth > v.n
    assert v.lhs_measured == approx(
        v.random_variance + (v.n - 1) / v.n * v.covariance, rel=variance_error(v.replicates)
    )
    rows = variances(exhibit)
    assert all(rows["lhs", n] < rows["random", n] for _, n in rows)


@claim("many-draws.4")
def _(v, exhibit):
    assert v.lhs_sd < v.random_sd == approx(math.sqrt(0.25 / v.n), rel=variance_error(4000) / 2)
    assert v.random_expected == approx(v.variance * (v.n - 1) / v.n)
    assert v.random_expected < v.lhs_expected < v.variance
    # Y² has a standard deviation under 2, and (Y − 1)² under 0.7.
    error = 5 / math.sqrt(v.n * 4000)
    assert (v.random_square, v.lhs_square) == approx((v.square, v.square), abs=2 * error)
    assert (v.random_s2, v.lhs_s2) == approx((v.random_expected, v.lhs_expected), abs=0.7 * error)


@claim("main-effects.1")
def _(v, exhibit):
    assert v.additive + v.interactions == approx(1) and 0 < v.interactions < 0.5
    if v.chosen == "Ishigami":
        assert (v.variance, v.interactions, v.pairs) == approx(
            (ISHIGAMI, ISHIGAMI_PAIR, ISHIGAMI_PAIR), rel=1e-5
        )
        assert exhibit.pictures[0].explanation.parts.first_order[2] == approx(0, abs=1e-12)


@claim("main-effects.2")
def _(v, exhibit):
    assert v.residual == approx(share(v.chosen)) and v.variance == approx(1)
    assert v.total == approx(v.residual + v.pairs + v.within) == approx(v.n * v.divided)
    assert abs(v.total - v.exact) < abs(v.first - v.exact) / 10
    simulated = series(exhibit, "Latin, simulated").y
    assert simulated == approx(series(exhibit, "Latin, by formula").y, rel=1.5 * variance_error(4000))
    assert simulated[-1] == approx(v.residual, rel=variance_error(4000))


@claim("main-effects.3")
def _(v, exhibit):
    assert v.n - 1 <= v.lhs_worth < v.n
    assert v.lhs_measured == approx(1 / v.lhs_worth, rel=variance_error(v.replicates))


@claim("main-effects.4")
def _(v, exhibit):
    if v.chosen == "moderate":
        assert v.measured == approx(v.limit, rel=variance_error(v.trials) / 2) and v.skewness < 0.5
        assert v.inside == approx(0.95, abs=share_error(0.95, v.trials))
    elif v.chosen == "extreme":
        assert v.skewness > 2 and v.below > 0.5 + share_error(0.5, v.trials)
    else:
        assert 0.5 < v.skewness < 2


@claim("error-bars.1")
def _(v, exhibit):
    assert v.iid_coverage > 0.995 and v.too_wide > 2 and missed(exhibit) < 0.05


@claim("error-bars.2")
def _(v, exhibit):
    assert v.coverage == approx(0.95, abs=share_error(0.95, v.trials))
    assert missed(exhibit) == approx(0.05, abs=share_error(0.95, 50))
    assert v.margin < v.iid_margin / 2 or v.hypercubes == 2


@claim("error-bars.3")
def _(v, exhibit):
    formula, simulated = series(exhibit, "By formula").y, series(exhibit, "Simulated").y
    assert simulated == approx(formula, rel=variance_error(2000))
    assert 0 < v.extra < v.most_times - 1 and v.best * v.each == v.n
    assert 2 < v.best < v.most and v.two_times > 3 and v.most_wide > 1


@claim("error-bars.4")
def _(v, exhibit):
    assert 0.9 * v.truth < v.fitted < 1.3 * v.truth and v.iid > 1.9 * v.truth


@claim("error-bars.5")
def _(v, exhibit):
    assert v.truth == approx(share(v.chosen), rel=0.01) and v.student <= 1 - v.none + 1e-12
    assert v.made > 0.95 - share_error(0.95, v.trials) and missed(exhibit, 1) <= missed(exhibit)
    if v.truth < 0.02:
        chance = (1 - v.truth) ** v.runs
        assert v.none == approx(chance, abs=share_error(chance, v.trials)) and v.student < 0.8


@claim("error-bars.6")
def _(v, exhibit):
    assert v.held == round(v.trials * (1 - missed(exhibit, 1))) >= stats.binom.ppf(1e-4, v.trials, 0.95)
    assert v.width <= 1 + 1e-12
    assert v.width < 0.5 if v.n == 49 else v.rough > 0 or v.n > 20


@claim("antithetic.1")
def _(v, exhibit):
    first, twins = np.split(exhibit.pictures[0].design.points, 2)
    assert first + twins == approx(1)
    if v.chosen == "a tilted plane":
        assert (v.lowest, v.highest, v.truth) == approx((1.5, 1.5, 1.5))
    else:
        found = series(exhibit, "Estimate", place=1).y
        assert found.std() > 0.03 and found.mean() == approx((math.e - 1) ** 2, abs=5 * 0.13 / v.count**0.5)


@claim("antithetic.2")
def _(v, exhibit):
    # The product of twins' outputs is exp(2c), wherever they are.
    c = {"slight": 0.5, "moderate": 1, "strong": 4}[v.chosen]
    mean, square = (math.expm1(c) / c) ** 2, (math.expm1(2 * c) / (2 * c)) ** 2
    correlation = (math.exp(2 * c) - mean**2) / (square - mean**2)
    assert correlation < 0 and v.antithetic_worth == approx(v.n / (1 + correlation), rel=1e-3)
    assert v.n * (v.random_se / v.antithetic_se) ** 2 == approx(v.antithetic_worth)
    assert v.antithetic_measured == approx(v.antithetic_variance, rel=1.5 * variance_error(v.replicates))


@claim("antithetic.3")
def _(v, exhibit):
    assert (v.antithetic_variance, v.antithetic_worth) == approx((2 / 90 / v.n, v.n / 2))
    assert v.antithetic_measured == approx(2 * v.random_variance, rel=variance_error(v.replicates))


@claim("antithetic.4")
def _(v, exhibit):
    assert v.antithetic_left == approx(0 if v.chosen == "three inputs" else 2, abs=1e-9)
    assert v.lhs_left == approx(1, abs=1.01 / (v.n - 1)) and v.interactions == approx(1)


@claim("weights-and-bias.1")
def _(v, exhibit):
    for label, centre in (("Plain", v.plain), ("Weighted", v.weighted)):
        histogram = series(exhibit, label, place=1)
        assert np.trapezoid(histogram.x * histogram.y, histogram.x) == approx(
            centre, abs=5 * 0.03 / math.sqrt(4000)
        )
    assert v.weighted == approx(v.truth, rel=1e-4) and v.corner == approx(v.cut**2)
    assert v.plain == approx(v.truth, rel=1e-4) if v.cut == 0.5 else v.plain > 1.2 * v.truth


@claim("weights-and-bias.2")
def _(v, exhibit):
    assert v.equal < v.tilted < v.proportional < 1 and v.corner + 3 * v.each == v.n
    assert v.crowded > 2 or v.corner < 22
    expected = [1, v.crowded, v.proportional, v.tilted, v.equal]
    assert series(exhibit, "Simulated").x == approx(expected, rel=1.5 * variance_error(4000))


@claim("weights-and-bias.3")
def _(v, exhibit):
    # The midpoint rule misses the mean of u² by 1/(12n²), and each of the four curves is √(45/16) u².
    assert v.centred - v.truth == approx(-4 * math.sqrt(45 / 16) / (12 * v.n**2)) == approx(v.bias)
    assert v.variance == 0 and abs(v.jittered - v.truth) < abs(v.bias) / 4


@claim("weights-and-bias.4")
def _(v, exhibit):
    assert (
        v.gauss / v.centred == approx(v.left)
        and v.left < 0.25
        and (v.centred_fall, v.gauss_fall) == approx((4, 16), rel=0.02)
    )


@claim("dependent-inputs.1")
def _(v, exhibit):
    assert v.after == approx(v.target, abs=0.05) and v.gaps == 0


@claim("dependent-inputs.2")
def _(v, exhibit):
    assert v.iman_conover > 8 * v.truth and v.stein < v.iman_conover / 2
    assert abs(v.correlation) < 5 * 1.3 / math.sqrt(v.n)  # A U's rank correlation varies more than a cloud's.


@claim("dependent-inputs.3")
def _(v, exhibit):
    assert [len(series(exhibit, "Empty stratum", place=k).x) for k in (0, 1)] == [v.drawn, v.empirical]
    assert v.known == v.reordered == 0 and (v.empirical < v.drawn / 2 or v.records < 20_000)


@claim("dependent-inputs.4")
def _(v, exhibit):
    assert v.bias == approx(v.constant / v.n, rel=0.2) and v.rmse > v.random_rmse
    assert v.constant == approx(0.4, abs=0.04)


@claim("u-designs.1")
def _(v, exhibit):
    assert (v.first_gaps, v.second_gaps, v.first_empty, v.second_empty) == (0, 0, 0, 2)


@claim("u-designs.2")
def _(v, exhibit):
    assert (v.first_most, v.first_cells, v.second_most, v.second_cells) == (1, 9, 2, 4)
    assert v.first_gaps == v.second_gaps == 0


@claim("u-designs.3")
def _(v, exhibit):
    assert v.pairs == v.first_balanced == math.comb(v.d, 2) and v.second_balanced == 0 and v.grid == 7**v.d
    assert v.second_share == approx(math.comb(42, 7) / math.comb(49, 7), abs=share_error(0.3, v.second_cells))


@claim("u-designs.4")
def _(v, exhibit):
    assert (v.first_most, v.first_cells, v.first_gaps) == (1, 6, 0) and v.second_empty > 0


@claim("pairs.1")
def _(v, exhibit):
    assert (v.before, v.after, v.empty) == (2 * (v.n - v.levels), 0, 0) and v.levels * v.sharing == v.n


@claim("pairs.2")
def _(v, exhibit):
    theory = exhibit.pictures[0].explanation.predictions
    assert theory["oa-lhs"].by_order[1] < theory["lhs"].by_order[1] / 10
    assert v.triples == approx(share(v.chosen), abs=1e-9) and v.oa_lhs_left < v.oa_left < v.lhs_left
    assert 1.1 * v.triples < v.oa_lhs_left < 1.5 * v.triples + v.pairs / 10


@claim("pairs.3")
def _(v, exhibit):
    line, points = (series(exhibit, "OA-based Latin", kind).y for kind in ("line", "points"))
    assert (v.limit, v.latin, v.random) == approx((share(v.chosen), 0.4, 1))
    assert (np.diff(line) < 0).all() and v.limit < v.at_many < 1.15 * v.limit
    assert points == approx(line, rel=1.5 * variance_error(v.trials))


@claim("pairs.4")
def _(v, exhibit):
    assert v.measured == approx(v.predicted, abs=5 * v.error)
    assert v.times == approx(v.n, rel=1.5 * variance_error(1000))
    assert min(series(exhibit, "Simulated", place=1).y) > 0


@claim("one-draw.1")
def _(v, exhibit):
    model, points = oc.get_model("mixer", d=3), exhibit.pictures[0].draw.design.points
    assert v.error == approx(model(points).mean() - v.truth) == approx(v.mains + v.others)
    # A main effect at one run is the mean over a fine grid of the other two inputs.
    grid = (np.indices((40, 40)).reshape(2, -1).T + 0.5) / 40
    mains = [model(np.insert(grid, j, x, axis=1)).mean() for j in range(3) for x in points[:, j]]
    assert v.mains == approx(3 * np.mean(mains), abs=0.002) and v.main_share == approx(0.6)


@claim("one-draw.2")
def _(v, exhibit):
    mains, pairs = {"Random": (1, 1), "Latin": (1 / v.n, 1), "OA-based Latin": (1 / v.n, 0.2)}[v.chosen]
    assert (v.mains_left, v.pairs_left) == approx((mains, pairs), rel=0.15)


@claim("one-draw.3")
def _(v, exhibit):
    assert (v.filled, v.cubes) == (filled(exhibit.pictures[0].design.points, 5), 125) == (25, 125)
    assert v.pairs_left < 0.2 and v.triples_left > 1


@claim("one-draw.4")
def _(v, exhibit):
    solid = exhibit.pictures[0]
    assert (
        v.filled == v.cubes == filled(solid.design.points[:, solid.trio], 3) == v.n and v.triples_left < 0.5
    )
    assert v.chosen == ", ".join(f"x{j + 1}" for j in solid.trio)


@claim("exact-variance.1")
def _(v, exhibit):
    assert v.total == approx(v.direct, rel=1e-12) and v.total < v.whole and v.lowest < 0


@claim("exact-variance.2")
def _(v, exhibit):
    q = math.isqrt(v.n)
    assert v.miss < 1e-12 and v.pair_single == 0 and v.triple_single == approx(1 + (2 * q - 1) / (q - 1) ** 2)
    assert v.triple_double < v.triple_single
    assert [sum(row[1:5]) for row in exhibit.table[1:]] == [n * n for n in (q, 2 * q, v.n, 2 * v.n)]


@claim("exact-variance.3")
def _(v, exhibit):
    assert v.miss < 1e-12 < v.counted and v.strength < 2 and v.count == 6 * 24 * 24


@claim("exact-variance.4")
def _(v, exhibit):
    assert v.simulated == approx(v.exact, rel=variance_error(4000))
    assert (v.customary, v.patterson, v.factor) == approx((v.exact, v.exact / v.n**0.5, v.n**0.5))
    assert np.ptp(series(exhibit, "Exact").y) < 1e-12


@claim("other-arrays.1")
def _(v, exhibit):
    assert v.most == 1 and v.diagonal == approx(v.closed) == approx(v.cut) and v.closed < 1 < v.latin


@claim("other-arrays.2")
def _(v, exhibit):
    points = exhibit.pictures[0].design.points
    assert oc.OrthogonalArray.from_table((points[:, :3] * 5).astype(int)).strength == 2
    assert oc.audit(points[:, 3:]).is_latin and v.inside == approx(share(v.chosen))
    assert v.exact == approx((1 - v.inside) * v.latin, rel=0.01)
    assert v.simulated == approx(v.exact, rel=variance_error(4000)) and v.approximate == approx(
        v.exact, rel=0.15
    )


@claim("other-arrays.3")
def _(v, exhibit):
    strata = exhibit.pictures[0].design.strata
    assert (strata[v.first - 1] == strata[v.second - 1]).sum() == v.agree > 2
    assert [int(str(cell).strip("*◀ ")) for cell in exhibit.table[1][1:]] == list(strata[v.first - 1] + 1)
    assert v.weight > v.sound and v.without == 0 and v.found < 100


@claim("beyond-arrays.1")
def _(v, exhibit):
    empty = [v.n - filled(grid.design.points, (v.across, v.up)) for grid in exhibit.pictures]
    assert empty == [v.oa_lhs_empty, v.sobol_empty] and v.sobol_empty == 0
    assert v.oa_lhs_empty == 0 or v.across in (2, 8)


@claim("beyond-arrays.2")
def _(v, exhibit):
    rows = variances(exhibit)
    gains = [rows["lhs", n] / rows["halton", n] for n in (10, 50, 500)]
    assert 0.5 < gains[0] < 2 < gains[1] < gains[2] / 3
    assert v.halton_worth == approx(1 / v.halton_measured, rel=1.5 * variance_error(v.replicates))


@claim("beyond-arrays.3")
def _(v, exhibit):
    before, after = (grid.design.points for grid in exhibit.pictures)
    assert (np.sort(before, axis=0) == np.sort(after, axis=0)).all() and v.latin == 2
    assert exhibit.table[1][1:] == approx([pdist(before).min(), pdist(after).min()])
    row = {"MaxPro": 2, "discrepancy": 3, "correlation": 4}.get(v.chosen, 1)
    _, old, new = exhibit.table[row]
    assert (v.before, v.after) == (old, new)
    assert new > old if row == 1 else new < old


@claim("beyond-arrays.4")
def _(v, exhibit):
    assert v.miss == approx(math.hypot(v.bias, v.sd), rel=0.01)
    if v.chosen != "correlation":
        assert abs(v.bias) > 2.5 * v.margin and v.sd < v.plain_sd


def test_the_lesson_on_optimising_offers_every_criterion():
    for link in ("beyond-arrays.3", "beyond-arrays.4"):
        assert [case.settings.improve for case in course.steps()[link].cases] == list(oc.CRITERIA)


@claim("lattices.1")
def _(v, exhibit):
    points, found = exhibit.pictures[0].design.points, series(exhibit, "Estimate", place=1).y
    steps = np.diff(points, axis=0) % 1
    assert (
        is_latin(exhibit.pictures[0]) and np.ptp(steps, axis=0) == approx(0, abs=1e-12) and points.min() > 0
    )
    assert found.mean() == approx((math.e - 1) ** 2, abs=5 * found.std() / v.count**0.5)
    assert v.lowest < v.truth < v.highest


def slope(exhibit, method):
    """Of a study's simulated variances, on logarithmic axes."""
    rows = [(n, variance) for (name, n), variance in variances(exhibit).items() if name == method]
    return np.polyfit(*np.log(rows).T, 1)[0]


@claim("lattices.2")
def _(v, exhibit):
    assert [slope(exhibit, m) for m in ("random", "lhs", "lattice")] == approx([-1, -1, -4], abs=0.3)
    assert v.lattice_worth > 50 * v.lhs_worth
    assert v.lattice_measured == approx(v.lattice_variance, rel=variance_error(v.replicates))


@claim("lattices.3")
def _(v, exhibit):
    rows = variances(exhibit)
    assert v.lattice_mean == approx((math.e - 1) ** 2, abs=5 * v.lattice_sd / v.replicates**0.5)
    assert slope(exhibit, "lattice") == approx(-4 if v.chosen == "on" else -2, abs=0.35)
    assert v.lattice_worth > 500 * v.lhs_worth if v.chosen == "on" else rows["lattice", 8] > rows["lhs", 8]


@claim("lattices.4")
def _(v, exhibit):
    crests = {"two": 2, "three": 3, "four": 4}[v.chosen]
    points = exhibit.pictures[0].draw.design.points
    heights = np.cos(2 * np.pi * crests * (points[:, 1] - points[:, 0]))
    assert (points[1] - points[0]) % 1 * v.n == approx([1, 8])
    assert (np.ptp(heights) if crests == 3 else heights.mean()) == approx(0, abs=1e-9)
    assert v.pairs_left == approx(v.n**0.5 if crests == 3 else 0, abs=1e-6)


@claim("nets.1")
def _(v, exhibit):
    raw, scrambled = (stages(grid.design)[grid.stage].points for grid in exhibit.pictures)
    assert filled(raw, boxes(v.chosen)) == filled(scrambled, boxes(v.chosen)) == v.n
    assert raw == approx(stats.qmc.Sobol(2, scramble=False).random(v.n), abs=1 / v.n) != scrambled


@claim("nets.2")
def _(v, exhibit):
    rows = variances(exhibit)
    falls = [rows[method, 64] / rows[method, 256] for method in ("random", "oa-lhs", "sobol")]
    assert v.sobol_worth > 10 * v.n
    if v.chosen == "smooth":
        assert falls == approx([4, 16, 50], rel=variance_error(v.replicates / 2)) and v.oa_lhs_times > 5
    else:
        assert 0.8 < v.oa_lhs_times < 1.4


@claim("nets.3")
def _(v, exhibit):
    plain, strong = (grid.design.points for grid in exhibit.pictures)
    assert is_latin(*exhibit.pictures) and filled(plain, 3) == filled(strong, 3) == v.n
    assert all(filled(strong[:, pair], (9, 3)) == v.n for pair in permutations(range(3), 2))
    # A box is empty if the three runs of its cell all miss three of their level's nine strata.
    chance = 0 if v.chosen == "3 × 3" else math.comb(6, 3) / math.comb(9, 3)
    assert v.soa_lhs_empty == 0 and v.oa_lhs_usual == approx(v.n * chance, abs=0.25)


@claim("nets.4")
def _(v, exhibit):
    assert v.oa_lhs_measured / v.soa_lhs_measured == approx(
        v.oa_lhs_times, rel=variance_error(v.replicates / 2)
    )
    low, high = {"pairs": (10, 18), "pairs and triples": (1.2, 5), "triples": (0.6, 1)}[v.chosen]
    assert low < v.oa_lhs_times < high


def wave_gain(method, n, d, waves, seed):
    """By simulation, on the product of cosines with these numbers of half-waves, by input."""
    points = oc.replicate(method, n, d, replicates=1000, rng=seed)
    factors = [2**0.5 * np.cos(np.pi * k * points[..., j]) for j, k in waves.items()]
    return n * np.mean(np.prod(factors, axis=0).mean(axis=1) ** 2)


def compared(exhibit, name):
    """The data of one part of the Compare tab's figure."""
    return exhibit.pictures[0].figure.select_one({"name": f"compare-{name}"}).data


@claim("spectrum.1")
def _(v, exhibit):
    k = int(v.chosen[0])
    assert v.oa_lhs_left == approx({1: 0.04, 3: 0.3, 7: 1}[k], abs=0.01) and v.lhs_left == approx(1, abs=0.03)
    for seed in (1, 2):
        assert wave_gain("oa-lhs", v.n, 2, {0: k, 1: k}, seed) == approx(
            v.oa_lhs_left, rel=variance_error(1000)
        )


@claim("spectrum.2")
def _(v, exhibit):
    spectra = compared(exhibit, "spectra")
    one = list(spectra["orders"][0]).index(1)
    edge, corner = ([image[at] for image in spectra["image"]] for at in ((0, one), (one, one)))
    assert edge == approx([1, 0, 0], abs=0.02) and corner == approx([1, 1, 0], abs=0.25)
    for seed in (1, 2):
        simulated = [wave_gain(method, v.n, 2, {0: 1, 1: 1}, seed) for method in ("random", "lhs", "oa-lhs")]
        assert simulated == approx(corner, rel=variance_error(1000))


@claim("spectrum.3")
def _(v, exhibit):
    cells = compared(exhibit, "gains")
    worst = np.argmax(cells["gain"])
    assert cells["told"][worst].startswith("x2 and x8") and cells["gain"][worst] == approx(4, abs=0.2)
    pairs = [gain for gain, told in zip(cells["gain"], cells["told"], strict=True) if " and " in told]
    array, sobol = np.reshape(pairs, (2, -1))
    assert np.ptp(array) < 1e-9 and sobol[0] < array[0] < 1
    for seed in (1, 2):
        points = oc.sample("sobol", v.n, v.d, rng=seed).points
        assert filled(points[:, [1, 7]], 4) <= 8 and filled(points[:, :2], 8) == v.n


@claim("spectrum.4")
def _(v, exhibit):
    assert v.sobol_worth == approx(0.25 / v.sobol_measured, rel=variance_error(v.replicates))
    assert v.sobol_worth < v.n / 10 if v.chosen == "x2 and x8" else v.sobol_worth > v.oa_lhs_worth > 10 * v.n
    gains = oc.gains("sobol", n=v.n, d=v.d).spectrum(1, 7)
    assert gains[2, 1] == approx(np.nanmax(gains), rel=0.01)


# The Asian option's mean dimension and its first input's share, for each way to build the prices.
PATHS = {"step by step": (1.27, 0.13), "bridge": (1.10, 0.73), "principal components": (1.01, 0.98)}


@claim("effective-dimension.1")
def _(v, exhibit):
    model, rng = oc.get_model("asian-option"), np.random.default_rng(0)
    before = rng.random((40_000, v.d))
    after, changed = before.copy(), (np.arange(len(before)), np.arange(len(before)) % v.d)
    after[changed] = rng.random(len(before))
    jansen = v.d * np.mean((model(after) - model(before)) ** 2) / 2 / v.variance
    assert v.dimension == approx(jansen, abs=0.08) and 2 - v.dimension < v.additive < 0.8


@claim("effective-dimension.2")
def _(v, exhibit):
    assert (v.dimension, v.largest) == approx(PATHS[v.chosen], abs=0.01) and v.variance == approx(
        70.2, abs=0.1
    )
    assert exhibit.pictures[0].explanation.parts.first_order.argmax() == 0


@claim("effective-dimension.3")
def _(v, exhibit):
    assert v.random_measured == approx(70.2 / v.n, rel=variance_error(v.replicates))
    assert v.truth == approx(6.058, abs=0.002)


@claim("effective-dimension.4")
def _(v, exhibit):
    worth = {"step by step": 600, "bridge": 1300, "principal components": 12_000}[v.chosen]
    assert (v.lhs_worth, 70.2 / v.lhs_measured) == approx(
        (worth, worth), rel=1.5 * variance_error(v.replicates)
    )
    assert v.sobol_worth > 1.5 * v.lhs_worth


@claim("blowdown.1")
def _(v, exhibit):
    assert v.times == 201 and v.miss < v.sd / math.sqrt(v.n)


@claim("blowdown.2")
def _(v, exhibit):
    assert v.lhs < 0.25 and v.lhs < v.stratified < 1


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


def check(step, case, seed):
    """The claim, and that all the prose has its numbers. Returns the exhibit."""
    exhibit = shown(step.link, seed) if case is step.asked else case.finished(seed)
    known = {**case.givens, **exhibit.numbers}
    checking.require_fit(step, case, exhibit)
    CLAIMS[step.link](SimpleNamespace(**known), exhibit)
    assert "{" not in prose.paragraphs(step.answer, known) + prose.table(exhibit.table)
    assert all(map(math.isfinite, exhibit.numbers.values()))
    return exhibit


@pytest.mark.parametrize("step", course.steps().values(), ids=course.steps())
def test_the_claim_holds_at_both_ends_of_the_control_and_after_redraw(step):
    exhibits = [check(step, step.asked, seed) for seed in (1, 2)]
    if step.asked.figure != LINK:  # A link keeps its own seed.
        assert exhibits[0].is_random == (len({pickle.dumps(exhibit.pictures) for exhibit in exhibits}) > 1)
    for case in {step.cases[0], step.cases[-1]} - {step.asked}:
        check(step, case, 3)
    for exhibit in exhibits:
        assert "{" not in guess.wrong_answers(step, exhibit.numbers)
        if not isinstance(step.guess, Choices):
            (low, high), truth = step.guess.between, guess.truth_of(step.guess, exhibit.numbers)
            assert low - 1e-9 <= truth <= high + 1e-9
            assert step.guess.too_low or truth - step.guess.close <= low
            assert step.guess.too_high or truth + step.guess.close >= high


def test_no_check_is_left_over_from_a_step_that_has_gone():
    assert set(CLAIMS) == set(course.steps())
