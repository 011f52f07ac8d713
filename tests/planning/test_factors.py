"""The classical table, against counts made by hand and SciPy's one-way test."""

import itertools

import numpy as np
import pytest
from scipy import stats

import orthocube as oc
from orthocube.planning import analyze


def on_levels(levels, outputs):
    inputs = {f"f{j}": list("abcde")[: column.max() + 1] for j, column in enumerate(levels.T)}
    return analyze((levels + 0.5) / (levels.max(axis=0) + 1), outputs, inputs=inputs)


def array(levels):
    return np.array(oc.orthogonal_array(levels=levels).table)


@pytest.mark.parametrize(
    ("levels", "runs"), [([2] * 7, 8), ([3] * 4, 9), ([2] * 11, 12), ([2] + [3] * 7, 18), ([3] * 13, 27)]
)
def test_an_additive_output_on_a_full_array_is_split_exactly(levels, runs):
    codes, random = array(levels), np.random.default_rng(runs)
    effects = [random.normal(size=count) for count in levels]
    found = on_levels(codes, sum(effect[column] for effect, column in zip(effects, codes.T, strict=True)))
    variances = np.array([effect.var() for effect in effects])
    assert found.n == runs
    np.testing.assert_allclose(found.first_order, variances / variances.sum(), atol=1e-10)
    np.testing.assert_allclose(np.diff(found.factors.levels[1].means), np.diff(effects[1]), atol=1e-10)


def test_one_factor_has_scipys_f_test_even_in_uneven_groups():
    random = np.random.default_rng(0)
    groups = [random.normal(mean, size=size) for mean, size in ((0, 5), (1, 8), (0.5, 6))]
    codes = np.repeat(range(3), [5, 8, 6])[:, None]
    (row,) = on_levels(codes, np.concatenate(groups)).factors.rows
    assert (row.f, row.p) == pytest.approx(tuple(stats.f_oneway(*groups)))


def test_a_repeated_factorial_has_the_sums_of_its_cell_means():
    codes = np.array(list(itertools.product(range(3), range(2), range(4))))[:, :2]
    y = np.random.default_rng(1).normal(size=24) + 3 * codes[:, 0] * codes[:, 1]
    cells = y.reshape(3, 2, 4).mean(axis=2)
    first, second = 24 * cells.mean(axis=1).var(), 24 * cells.mean(axis=0).var()
    table = on_levels(codes, y).factors
    assert [row.degrees_of_freedom for row in table.rows] == [2, 1, 2]
    sums = [row.sum_of_squares for row in table.rows]
    assert sums == pytest.approx([first, second, 24 * cells.var() - first - second])
    assert table.error_sum_of_squares == pytest.approx(24 * (y.var() - cells.var()))


def test_a_saturated_array_has_no_test_and_says_so():
    codes = array([2] * 7)
    found = on_levels(codes, np.random.default_rng(2).normal(size=8))
    assert {row.p for row in found.factors.rows} == {None}
    assert found.is_rough
    assert "No runs are left to test against" in " ".join(found.warnings)


def test_the_intervals_of_factors_cover_and_noise_is_seldom_a_finding():
    codes = np.array(list(itertools.product(range(3), range(3), range(2), range(2))))[:, :3]
    truth, designs = np.array([2 / 3, 1 / 6, 0]) / (2 / 3 + 1 / 6 + 1), 200
    missed, named = 0, 0
    for seed in range(designs):
        found = on_levels(codes, codes[:, 0] + codes[:, 1] / 2 + np.random.default_rng(seed).normal(size=36))
        low, high = found.first_order_interval.T
        missed += (truth < low) | (truth > high)
        named += any(finding.inputs == (2,) for finding in found.findings)
    assert max(*missed, named) <= stats.binom(designs, 0.05).ppf(0.999)


RARE = {"a": {"p": 9, "q": 1}, "b": ["u", "v"]}


def half_and_half(noise, seed):
    """A full factorial of RARE, whose mean is 1.3 and whose inputs have the variances 0.81 and 1."""
    a, b = np.tile([0, 0, 1, 1], 6), np.tile([0, 1], 12)
    y = 3.0 * a + 2.0 * b + np.random.default_rng(seed).normal(0, noise, 24)
    runs = {"a": np.array(["p", "q"])[a], "b": np.array(["u", "v"])[b], "y": y}
    return oc.Study(RARE).with_results(runs).analyze()


def test_levels_count_by_their_chances_and_not_by_their_runs():
    found = half_and_half(0, 0)
    assert (found.best.estimate, found.mean) == pytest.approx((1.3, 2.5))
    assert found.first_order == pytest.approx([0.81 / 1.81, 1 / 1.81])
    assert found.leader == 1 and found.interval[0] <= 1.3
    assert found.factors.rows[0].share == pytest.approx(2.25 / 3.25)


def test_the_weighted_intervals_hold_under_noise():
    truth, designs = np.array([1.3, 0.81 / 2.06, 1 / 2.06]), 100
    found = [half_and_half(0.5, seed) for seed in range(designs)]
    ends = np.array([[each.best.interval, *each.first_order_interval] for each in found])
    missed = np.mean((truth < ends[..., 0]) | (truth > ends[..., 1]), axis=0)
    assert missed.max() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / designs)


def test_a_design_that_rounds_the_chances_still_gives_the_true_shares():
    studies = [oc.Study(RARE).draw("oa-lhs", 36, rng=seed).run("2 * a + 2 * b") for seed in range(6)]
    shares = [found.first_order[0] for study in studies if not (found := study.analyze()).is_rough]
    assert shares
    assert shares == pytest.approx([0.36 / 1.36] * len(shares))


def test_a_level_that_was_never_run_makes_a_table_rough():
    runs = {"a": ["p", "p", "q", "q"] * 2, "b": ["u", "v"] * 4, "y": [1, 2, 4, 5.5] * 2}
    found = oc.Study({"a": ["p", "q", "r"], "b": ["u", "v"]}).with_results(runs).analyze()
    assert found.is_rough and any("values of a were never run" in text for text in found.warnings)


def test_idle_rows_seldom_become_findings_however_many_there_are():
    levels, tables, rng = np.array(list(np.ndindex(*[2] * 5))), 100, np.random.default_rng(1)
    study = oc.Study(dict.fromkeys("abcde", range(2)))
    false = 0
    for _ in range(tables):
        runs = dict(zip("abcde", levels.T, strict=True)) | {"y": rng.normal(size=32)}
        false += bool(study.with_results(runs).analyze().findings)
    assert false / tables < 0.05 + 3 * np.sqrt(0.05 * 0.95 / tables)


def repeated(codes, output, times, seed=0):
    codes = np.tile(codes, (times, 1))
    return on_levels(codes, output(*codes.T) + np.random.default_rng(seed).normal(0, 0.1, len(codes)))


def test_a_factor_that_may_be_an_interaction_is_named_and_rough():
    half = np.array([[a, b, a ^ b, e] for a, b, e in itertools.product(range(2), repeat=3)])
    found = repeated(half, lambda a, b, c, e: (1 + 2 * a) * (1 + 2 * b), 2)
    assert found.is_rough and "effect of f2 from an interaction" in " ".join(found.warnings)
    assert not repeated(half, lambda a, b, c, e: a + b + e, 2).is_rough


def test_repeats_do_not_hide_a_partly_confounded_interaction():
    square = np.array([[a, b, (a + b) % 3] for a, b in itertools.product(range(3), repeat=2)])
    assert repeated(square, lambda a, b, c: (1 + a) * (1 + b), 3).is_rough
    assert not repeated(square, lambda a, b, c: a + b + c, 3).is_rough


@pytest.mark.parametrize("rare", [1 / 3, 0.1])
def test_tails_go_by_the_levels_chances(rare):
    inputs = {"a": {"usual": 1 - rare, "rare": rare}, "b": list("xyz")}
    codes = np.tile(list(itertools.product(range(2), range(3))), (8, 1))
    points = np.column_stack([np.where(codes[:, 0], 1 - rare / 2, 0.3), (codes[:, 1] + 0.5) / 3])
    found = analyze(points, 10.0 * codes[:, 0] + codes[:, 1], inputs=inputs)
    assert not found.is_rough and found.best.estimate == pytest.approx(10 * rare + 1)
    passing = found.probability(above=5)
    assert passing.estimate == pytest.approx(rare) and passing.interval[0] < rare < passing.interval[1]
    middle = found.quantile(0.62)
    assert middle.interval[0] <= middle.estimate == 2 <= middle.interval[1]


def test_tails_go_by_the_levels_chances_when_runs_have_unequally_many_repeats():
    outputs = np.repeat([[0.0, 0.1, 0.2], [10, 10.1, 10.2]], 6, axis=0)
    outputs[0, 2] = np.nan
    points = np.repeat([[0.3], [0.95]], 6, axis=0)
    found = analyze(points, oc.planning.Output("y", outputs), inputs={"a": {"usual": 9, "rare": 1}})
    assert found.probability(above=5).estimate == pytest.approx(0.1)


def test_the_weighted_mean_allows_for_more_noise_at_the_likely_level():
    inputs, designs = {"a": {"usual": 9, "rare": 1}, "b": list("xyz")}, 200
    rare, b = np.tile(list(itertools.product(range(2), range(3))), (6, 1)).T
    points = np.column_stack([np.where(rare, 0.95, 0.3), (b + 0.5) / 3])
    noises = np.random.default_rng(0).normal(size=(designs, len(b))) * np.where(rare, 0.1, 1.2)
    ends = np.array([analyze(points, 3 * rare + b + noise, inputs=inputs).best.interval for noise in noises])
    assert np.sum((ends[:, 0] > 1.3) | (ends[:, 1] < 1.3)) <= stats.binom(designs, 0.05).ppf(0.999)


def test_one_run_a_cell_of_two_factors_is_exact_only_without_noise():
    codes = np.array(list(itertools.product(range(4), range(5))))
    noisy = repeated(codes, lambda treatment, block: treatment, 1)
    assert noisy.is_rough and "f0 × f1 may be only that" in " ".join(noisy.warnings)
    assert not on_levels(codes, codes @ [1.0, 0.5]).is_rough


def test_an_idle_factor_of_many_levels_keeps_zero_in_its_interval():
    square, designs = np.array([[a, b, (a + b) % 5] for a in range(5) for b in range(5)]), 100
    lows = [
        repeated(square, lambda a, b, c: a, 1, seed).first_order_interval[2, 0] for seed in range(designs)
    ]
    assert np.count_nonzero(lows) <= stats.binom(designs, 0.05).ppf(0.999)


def test_a_balanced_table_does_not_pass_for_correlated_factors():
    a, b = np.tile(list(itertools.product(range(2), repeat=2)), (3, 1)).T
    inputs, pearson = dict.fromkeys("ab", stats.bernoulli(0.5)), 2 * np.sin(np.pi * 0.5 / 6)
    found = analyze((np.column_stack([a, b]) + 0.5) / 2, a * b, inputs=inputs, correlations={("a", "b"): 0.5})
    both = 0.25 + np.arcsin(pearson) / (2 * np.pi)  # Sheppard's orthant probability.
    assert found.first_order[0] == pytest.approx(both / (1 - both), abs=0.01)
    assert found.is_rough or found.best.estimate == pytest.approx(both, abs=0.01)


def test_uneven_repeats_of_every_combination_are_fitted_exactly():
    codes = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], [14, 9, 8, 13], axis=0)
    found = on_levels(codes, codes.sum(axis=1) + 4.0 * codes.prod(axis=1))
    assert not found.is_rough and found.q_squared == pytest.approx(1)


def test_the_order_of_uneven_repeats_does_not_change_the_answer():
    random = np.random.default_rng(0)
    codes = np.repeat(list(itertools.product(range(2), range(3))), [9, 5, 7, 6, 10, 8], axis=0)
    outputs = codes.sum(axis=1) + codes.prod(axis=1) + random.normal(0, 0.3, len(codes))
    order = random.permutation(len(codes))
    found, shuffled = on_levels(codes, outputs), on_levels(codes[order], outputs[order])
    assert shuffled.q_squared == pytest.approx(found.q_squared, abs=1e-9)
    np.testing.assert_allclose(shuffled.first_order_interval, found.first_order_interval, atol=1e-9)


def sums_of(table):
    return {row.name: row.sum_of_squares for row in table.rows}


def test_a_lost_run_keeps_the_interaction_out_of_the_error():
    codes = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], [5, 6, 6, 6], axis=0)
    y = codes[:, 0] + 6.0 * (codes[:, 0] == codes[:, 1]) + np.random.default_rng(0).normal(0, 0.5, 23)
    cells = np.split(y, [5, 11, 17])
    means, inverse = np.array([cell.mean() for cell in cells]), sum(1 / len(cell) for cell in cells)
    signs = {"f0": [-1, -1, 1, 1], "f1": [-1, 1, -1, 1], "f0 × f1": [1, -1, -1, 1]}
    table = on_levels(codes, y).factors
    assert sums_of(table) == pytest.approx({name: (means @ c) ** 2 / inverse for name, c in signs.items()})
    assert table.error_sum_of_squares == pytest.approx(sum(len(cell) * cell.var() for cell in cells))
    assert table.error_share == pytest.approx(table.error_sum_of_squares / (23 * y.var()))


def test_an_empty_cell_costs_the_interaction_a_degree_of_freedom_and_the_factors_none():
    codes = np.array(list(itertools.product(range(3), repeat=2)))[1:]
    table = repeated(codes, lambda a, b: a * b, 3).factors
    assert [row.degrees_of_freedom for row in table.rows] == [2, 2, 3]
    assert table.error_degrees_of_freedom == 16


def test_incomplete_blocks_keep_their_error():
    codes = np.array([(block, kind) for block in range(4) for kind in range(4) if kind != block])
    table = repeated(codes, lambda block, kind: block + kind, 1).factors
    assert [row.name for row in table.rows] == ["f0", "f1"] and table.error_degrees_of_freedom == 5


def test_repeats_of_three_factors_are_tested_against_pure_error():
    codes = np.array(list(itertools.product(range(2), repeat=3)))
    found = repeated(codes, lambda a, b, c: a + (a ^ b ^ c), 2)
    differences = np.diff(found.run_outputs.reshape(2, 8), axis=0)
    assert found.factors.error_sum_of_squares == pytest.approx(np.sum(differences**2) / 2)
    assert found.factors.rows[-1].name == "f0 × f1 × f2"
    assert max(len(finding.inputs) for finding in found.findings) <= 2


def test_centre_points_get_a_row_for_curvature_and_blame_no_one_factor():
    codes = np.array([*itertools.product([0, 2], repeat=3)] * 3 + [(1, 1, 1)] * 4)
    found = repeated(codes, lambda a, b, c: 4 * a + 3 * b + a * b - 6 * (c - 1) ** 2, 1)
    y, sums = found.run_outputs, sums_of(found.factors)
    assert sums["curvature"] == pytest.approx((y[:24].mean() - y[24:].mean()) ** 2 / (1 / 24 + 1 / 4))
    assert sums["f0 × f1"] == pytest.approx((y @ ((codes[:, 0] - 1) * (codes[:, 1] - 1))) ** 2 / 24)
    assert sum(sums.values()) + found.factors.error_sum_of_squares == pytest.approx(28 * y.var())
    assert found.is_rough and "which input curves" in " ".join(found.warnings)


def test_interactions_in_the_error_are_pointed_out():
    codes = np.array(list(itertools.product(range(2), repeat=5)))
    for output, is_said in ((lambda *x: x[0] ^ x[1] ^ x[2], True), (lambda *x: x[0] ^ x[1], False)):
        assert ("Repeats scatter less" in " ".join(repeated(codes, output, 2).warnings)) == is_said


def test_one_run_a_cell_gives_the_tests_of_randomised_blocks():
    codes = np.array(list(itertools.product(range(2), range(5))))
    found = repeated(codes, lambda kind, block: 0.2 * kind + block, 1)
    paired = stats.ttest_rel(*found.run_outputs.reshape(2, 5))
    first, _, pair = found.factors.rows
    assert (first.f, first.p) == pytest.approx((paired.statistic**2, paired.pvalue)) and pair.f is None
    assert "additive-model" in [note.code for note in found.warnings]


@pytest.mark.parametrize("levels", [[-1, 0, 1], [-1, -0.5, 0, 0.5, 1]])
def test_a_grid_over_ranges_does_not_pass_for_their_mean(levels):
    a, b = np.array(list(itertools.product(levels, repeat=2))).T
    runs = {"a": a, "b": b, "y": a + 3 * b**2}
    found = oc.Study({"a": (-1, 1), "b": (-1, 1)}).with_results(runs).analyze()
    assert found.is_rough and "only a few levels of a and b" in " ".join(found.warnings)
    assert "Latin" not in " ".join(found.warnings)
    listed = oc.Study([oc.Input(name, "categories", levels) for name in "ab"])
    assert not listed.with_results(runs | {"y": a + b}).analyze().is_rough


@pytest.mark.parametrize(("factors", "times"), [(2, 3), (2, 1), (4, 1)])
def test_centre_points_on_a_plane_cost_no_finding(factors, times):
    codes = np.array([*itertools.product([0, 2], repeat=factors)] * times + [[1] * factors] * 4)
    found = repeated(codes, lambda a, b, *_: 5 * (a - 1) + 3 * (b - 1) + 2 * (a - 1) * (b - 1), 1)
    parts = np.array([25, 9, 4 * 2 / 3])  # Each of three even levels has a mean square of 2/3.
    assert found.is_rough == (found.factors.rows[-1].p < 0.05)  # Noise passes for curvature once in twenty.
    assert [finding.inputs for finding in found.findings] == [(0,), (1,), (0, 1)]
    for finding, truth in zip(found.findings, parts / parts.sum(), strict=True):
        assert finding.interval[0] <= truth <= finding.interval[1]


def test_a_box_behnken_design_gets_its_plain_products():
    edges = [run for run in itertools.product(range(3), repeat=3) if run.count(1) == 1]
    codes = np.array(edges + [(1, 1, 1)] * 3)
    found = repeated(codes, lambda a, b, c: a + b**2 + 2 * a * c, 1)
    x, y = codes - 1.0, found.run_outputs
    quadratic = np.column_stack([np.ones(15), x, x**2, x * np.roll(x, 1, axis=1)])
    assert found.factors.error_sum_of_squares == pytest.approx(np.linalg.lstsq(quadratic, y)[1][0])
    assert sums_of(found.factors)["f0 × f2 (linear)"] == pytest.approx((y @ (x[:, 0] * x[:, 2])) ** 2 / 4)
