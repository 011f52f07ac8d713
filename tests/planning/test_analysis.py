import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from orthocube.analysis.average import from_one_design
from orthocube.designs.audit import audit
from orthocube.designs.dependence import induce_correlation
from orthocube.designs.sampling import replicate, sample
from orthocube.errors import OrthocubeError
from orthocube.models.catalogue import get_model
from orthocube.models.inputs import Input
from orthocube.planning import Output, analyze


def lhs(n, d, seed=1):
    return sample("lhs", n=n, d=d, rng=seed).points


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_ishigami_from_its_runs_alone_in_any_order():
    x = lhs(1000, 3)
    y = get_model("ishigami")(x)
    result = analyze(x, y)
    assert result.first_order == pytest.approx([0.313905, 0.442411, 0], abs=0.005)
    assert result.total == pytest.approx([0.557589, 0.442411, 0.243684], abs=0.005)
    assert result.second_order[0, 2] == pytest.approx(0.243684, abs=0.005)
    u = np.linspace(0.02, 0.98, 25)
    assert result.effects.main_effect(1, u) == pytest.approx(7 * np.sin(2 * np.pi * u) ** 2 - 3.5, abs=0.05)
    assert (result.interval_basis, result.warnings) == ("owen", ())
    order = np.argsort(y)
    again = analyze(x[order], y[order])
    assert again.first_order == pytest.approx(result.first_order, abs=1e-10)
    assert (again.q_squared, *again.interval) == pytest.approx((result.q_squared, *result.interval))


@pytest.mark.parametrize(("method", "n"), [("lhs", 60), ("oa-lhs", 49), ("random", 60)])
@pytest.mark.parametrize("seed", range(3))
def test_rw_dominates_the_borehole(method, n, seed):
    model, design = get_model("borehole"), sample(method, n=n, d=8, rng=seed)
    result = analyze(design, model(design.points), names=model.names)
    expected = [0.828921, 0, 0, 0.041385, 0, 0.041385, 0.039342, 0.009522]
    assert result.first_order == pytest.approx(expected, abs=0.05)
    assert result.interval_basis == ("iid" if method == "random" else "owen")
    assert "rw" in repr(result)


def test_an_interaction_among_many_inputs_is_found():
    x = lhs(200, 50)
    result = analyze(x, x[:, 7] * x[:, 40])
    assert (*result.first_order[[7, 40]], result.second_order[7, 40]) == pytest.approx([3 / 7, 3 / 7, 1 / 7])


def test_constant_and_tiny_outputs():
    x = lhs(30, 2)
    constant = analyze(x, np.full(30, 192.53))
    assert (constant.is_constant, constant.mean, constant.first_order) == (True, 192.53, None)
    assert "constant" in repr(constant)
    assert analyze(x, 1e-12 * x[:, 0]).first_order == pytest.approx([1, 0], abs=1e-9)


@pytest.mark.parametrize("copies", [1, 4])
def test_noise_is_not_predicted_even_when_runs_repeat(copies):
    random, scores = np.random.default_rng(0), []
    for seed in range(8):
        result = analyze(np.tile(lhs(40, 6, seed), (copies, 1)), np.tile(random.normal(size=40), copies))
        assert warned(result, "fit is poor")
        scores.append(result.q_squared)
    assert np.mean(scores) < 0


def test_noise_counts_in_the_variance_that_is_split():
    x = lhs(2000, 2)
    result = analyze(x, x[:, 0] + np.random.default_rng(0).normal(0, 12**-0.5, 2000))
    assert (result.first_order[0], result.q_squared) == pytest.approx((0.5, 0.5), abs=4 / 1500**0.5)


def test_failed_runs_are_listed_and_the_rest_described():
    x = lhs(40, 2)
    y = np.where(x[:, 0] > x[:, 1], np.nan, x.sum(axis=1))
    y[np.nanargmax(y)] = np.inf
    result, bad = analyze(x, y), ~np.isfinite(y)
    assert (result.n, result.failed, result.interval_basis) == (40, tuple(np.flatnonzero(bad)), "iid")
    assert result.mean == pytest.approx(y[~bad].mean())
    assert warned(result, f"{bad.sum()} of 40 runs failed")
    assert "surviving" in repr(result)


def test_replicates_give_students_interval_and_one_replicate_does_not():
    x = replicate("lhs", n=12, d=2, replicates=5, rng=1).reshape(-1, 2)
    y = x.prod(axis=1)
    result = analyze(x, y, replicate=np.repeat(list("abcde"), 12))
    assert result.interval == pytest.approx(
        stats.ttest_1samp(y.reshape(5, 12).mean(axis=1), 0).confidence_interval()
    )
    assert result.interval_basis == "replicates"
    assert analyze(x[:12], y[:12], replicate=[1] * 12).interval_basis == "owen"


@pytest.mark.parametrize(
    ("name", "mean", "method", "n"),
    [
        ("borehole", 77.651317, "lhs", 60),
        ("ishigami", 3.5, "lhs", 60),
        ("friedman", 14.413297, "oa-lhs", 121),
        ("friedman", 14.413297, "random", 31),
    ],
)
def test_interval_coverage(name, mean, method, n):
    model, trials, hits = get_model(name), 200, 0
    inputs = [Input(name) for name in model.names]
    for x in replicate(method, n=n, d=model.d, replicates=trials, rng=1):
        y = model(x)
        error = from_one_design(audit(x), y, inputs)
        hits += abs(y.mean() - mean) < stats.t.ppf(0.975, error._degrees_of_freedom) * error.standard_error
    assert hits / trials > 0.95 - 3 * (0.95 * 0.05 / trials) ** 0.5


@pytest.mark.parametrize("n", [60, 64])
def test_discrete_categorical_and_normal_inputs(n):
    inputs = [
        Input("alloy", "categories", list("abcdef")),
        Input("k", "integers", (1, 5)),
        Input("z", "normal", (0, 1)),
    ]
    drawn, worth = lhs(n, 3), np.array([3, -1, 0, 2, -4, 0])
    values = [item.ppf(column) for item, column in zip(inputs, drawn.T, strict=True)]
    points = np.column_stack([item.to_unit(column) for item, column in zip(inputs, values, strict=True)])
    result = analyze(points, worth[values[0].astype(int)] + values[1] + values[2], inputs=inputs)
    assert result.first_order == pytest.approx(np.array([5, 2, 1]) / 8)
    assert (result.names, result.interval_basis, result.warnings) == (("alloy", "k", "z"), "owen", ())
    assert result.interval[0] < 3 < result.interval[1]
    assert result.standard_error < (8 / n) ** 0.5 / 2


def test_an_outputs_unmade_runs_are_left_out_and_have_not_failed():
    x = lhs(20, 2)
    found = analyze(x, Output("y", np.append(x[:18, 0], [np.nan] * 2), unrun=(18, 19)))
    assert (found.n, found.failed) == (18, ()) and warned(found, "2 of the 20 runs are not yet run")


def test_distribution_function():
    y = np.arange(20.0) % 7
    values, shares = analyze(lhs(20, 1), y).distribution
    reference = stats.ecdf(y).cdf
    assert (values.tolist(), shares) == (reference.quantiles.tolist(), pytest.approx(reference.probabilities))


def test_warnings():
    x = lhs(100, 2)
    tied = induce_correlation(x, [[1, 0.7], [0.7, 1]], rng=1).points
    assert warned(analyze(tied, tied[:, 0]), "correlated (x1 with x2)")
    assert warned(analyze(x**3, x[:, 0]), "do not follow")
    assert warned(analyze(sample("lhs", n=30, d=2, centered=True, rng=1), x[:30, 0]), "centres")
    many = [Input("c", "categories", [f"k{i}" for i in range(40)]), Input("x")]
    assert warned(analyze(x, x[:, 1], inputs=many), "values of c have too few runs")
    few = analyze(lhs(4, 6), np.arange(4))
    assert (few.interval, few.first_order) == (None, None)
    assert warned(few, "too few")


@settings(max_examples=40)
@given(st.integers(1, 20), st.integers(1, 3), st.sampled_from([1, 2, 3, 1000]), st.data())
def test_any_small_study_gives_a_result_that_prints(n, d, levels, data):
    points = (np.floor(lhs(n, d) * levels) + 0.5) / levels
    others = st.lists(st.sampled_from([0, 1, -2.5, 1e9, np.nan]), min_size=n - 1, max_size=n - 1)
    result = analyze(points, [1, *data.draw(others)])
    assert "nan" not in repr(result)
    assert result.interval is None or result.interval[0] <= result.mean <= result.interval[1]
    assert result.first_order is None or result.first_order.sum() <= 1 + 1e-9


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"outputs": [1, 2]}, "outputs must have shape"),
        ({"outputs": [np.nan] * 3}, "All 3 runs failed"),
        ({"outputs": [1, 2, 1e308]}, "change its units"),
        ({"names": ["a"]}, "names must have 2"),
        ({"inputs": [(0, 1), (0, 1)]}, "Input objects"),
        ({"replicate": [1, 2]}, "replicate must have shape"),
        ({"replicate": [1, 2, np.nan]}, "Run 3 has no replicate"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(OrthocubeError, match=words):
        analyze(lhs(3, 2), **{"outputs": [1, 2, 3], **options})
