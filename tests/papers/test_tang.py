import numpy as np
import pytest

import orthocube as oc
from orthocube.papers import tang


def test_the_printed_example():
    u, latin = tang.printed_example()
    assert u.ranks.T.tolist() == [[1, 2, 3, 4], [2, 4, 1, 3]]
    assert latin.ranks.T.tolist() == [[1, 2, 3, 4], [1, 2, 4, 3]]
    assert u.cells.tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]
    assert (u.is_u_design, latin.is_u_design) == (True, False)


@pytest.mark.parametrize(
    ("number", "shapes"), [(1, [(4, 2)] * 2), (2, [(9, 2), (8, 2)]), (3, [(49, 8)] * 2), (4, [(6, 2)] * 2)]
)
def test_fresh_examples_are_latin_and_balanced_as_the_paper_says(number, shapes):
    seen = set()
    for seed in range(12):
        pair = tang.example(number, rng=seed)
        assert [drawn.ranks.shape for drawn in pair] == shapes
        for drawn, balanced in zip(pair, (True, number == 2), strict=True):
            n = drawn.design.n
            assert (np.arange(1, n + 1) == np.sort(drawn.ranks, axis=0).T).all()
            assert drawn.is_u_design == balanced
            if balanced:
                counts = np.histogram2d(*drawn.design.points.T[-2:], drawn.levels[-2:], [[0, 1]] * 2)[0]
                assert (counts == n / counts.size).all()
        seen.add(pair[0].ranks.tobytes())
    assert len(seen) > 1
    assert tang.example(number, rng=0)[0].ranks.tobytes() in seen


def test_corollary_2_leaves_only_the_effects_of_three_or_more_inputs():
    result = tang.variance_limit(oc.get_model("mixer", d=4, shares=[0.6, 0.3, 0.1]), [5, 11, 31, 101])
    assert (result.limit, result.latin_limit, result.random_limit) == pytest.approx((0.1, 0.4, 1))
    assert result.sizes.tolist() == [25, 121, 961, 10_201]
    distance = abs(result.scaled_variance - result.limit)
    assert (np.diff(distance) < 0).all()
    assert distance[-1] < 2 * result.limit / 101 * 1.1  # (3.4): an effect of order 3 weighs 1 + 2/q + O(q⁻²)
    assert "Corollary 2" in repr(result)


def test_corollary_2_by_simulation():
    model = oc.get_model("ishigami")
    result = tang.variance_limit(model)
    assert (len(result.sizes), result.limit, set(result.bases)) == (12, 0, {"exact"})
    means = oc.estimate(model, "oa-lhs", n=49, replicates=4_000, rng=1).replicate_means
    squares = 49 * (means - 3.5) ** 2
    predicted = result.scaled_variance[result.sizes == 49][0]
    assert abs(squares.mean() - predicted) < 4 * squares.std() / np.sqrt(4_000)


@pytest.mark.parametrize(
    "arguments", [{"levels": [7, 7]}, {"levels": [2, 3]}, {"d": 2, "n": 8}, {"d": 4, "n": 27, "strength": 3}]
)
def test_theorem_2_on_a_straight_line(arguments):
    array = oc.orthogonal_array(**arguments)
    model = oc.Model.from_formula("a + 2*b", {"a": (0, 1), "b": (0, 1)})
    gap, n = tang.additive_gap(model, array, rng=2), array.n
    expected = [slope**2 * (q**-2 - n**-2) / (12 * n) for slope, q in zip((1, 2), array.levels, strict=False)]
    assert gap.by_input == pytest.approx(expected)
    assert abs(gap.measured - sum(expected)) < 4 * gap.standard_error < sum(expected) / 4


def test_theorem_2_is_the_difference_of_the_two_exact_variances():
    model, array = oc.get_model("additive", d=3).with_inert_inputs(4), oc.orthogonal_array(4, levels=5)
    gap = tang.additive_gap(model, array, rng=3)
    jittered, latin = (
        oc.predict_variance(model, method, array=array).variance for method in ("oa", "oa-lhs")
    )
    assert gap.predicted == pytest.approx(jittered - latin, rel=1e-9)
    assert abs(gap.measured - gap.predicted) < 4 * gap.standard_error
    assert gap.by_input[3] == 0
    assert "Theorem 2" in repr(gap)


def test_refusals():
    array, additive = oc.orthogonal_array(3, levels=3), oc.get_model("additive", d=2)
    for call, message in [
        (lambda: tang.example(5), "1 to 4"),
        (lambda: tang.additive_gap(oc.get_model("ishigami"), array), "interactions hold 24 %"),
        (lambda: tang.additive_gap(additive, array.table), "must be an OrthogonalArray"),
        (
            lambda: tang.additive_gap(additive, oc.OrthogonalArray.from_table([[0, 0], [0, 1], [1, 1]])),
            "equally often",
        ),
        (lambda: tang.variance_limit(oc.get_model("additive", d=5), [3]), "nearest size"),
        (lambda: tang.variance_limit(additive, 7), "must be a list"),
    ]:
        with pytest.raises(oc.OrthocubeError, match=message):
            call()
