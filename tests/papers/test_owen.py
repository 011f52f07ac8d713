import math
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings

import orthocube as oc
from orthocube.papers import owen
from tests.arrays import brute_force


def rough(d):
    """A function with effects of every order, and no symmetry."""
    return oc.Model(
        lambda x: np.sin(9 * np.prod(x + 0.3, axis=1) + x**2 @ np.arange(1, d + 1)),
        {f"x{j}": (0, 1) for j in range(d)},
    )


def latin(q, d):
    return oc.orthogonal_array(d, levels=q, strength=1)


def test_the_discrete_anova_is_the_textbook_two_way_table():
    model, centres = rough(2), (np.arange(4) + 0.5) / 4
    y = model(list(product(centres, centres))).reshape(4, 4)
    rows, columns = y.mean(axis=1) - y.mean(), y.mean(axis=0) - y.mean()
    squares = {
        (0,): 4 * (rows**2).sum() / 3,
        (1,): 4 * (columns**2).sum() / 3,
        (0, 1): ((y - y.mean() - rows[:, None] - columns) ** 2).sum() / 9,
    }
    customary, printed = owen.discrete_anova(model, 4, customary=True), owen.discrete_anova(model, 4)
    assert (printed.mean, printed.variance) == pytest.approx((y.mean(), y.var()))
    assert printed.effects[0,] == pytest.approx(rows.var())
    assert customary.mean_squares == pytest.approx(squares)
    assert printed.mean_squares == pytest.approx({u: ms / 4 ** (2 - len(u)) for u, ms in squares.items()})
    assert "mean square" in repr(printed)


@pytest.mark.parametrize("customary", [False, True])
def test_the_components_solve_1_3(customary):
    parts = owen.discrete_anova(rough(4), 3, customary=customary)
    for u, mean_square in parts.mean_squares.items():
        total = sum(3 ** (4 - len(v)) * value for v, value in parts.components.items() if set(u) <= set(v))
        assert total == pytest.approx(mean_square)


def test_a_fine_grid_approaches_the_continuous_anova():
    parts = owen.discrete_anova(oc.get_model("ishigami"), [40, 40, 200])
    assert parts.effects[0, 2] / parts.variance == pytest.approx(0.243684, abs=1e-3)
    assert parts.effects[0, 1] == 0


def test_match_counts_of_examples_1_to_4():
    q, k = 5, 4
    assert owen.match_counts(latin(q, k), range(k)).tolist() == [q * q - q, 0, 0, 0, q]
    n, once = 3 * q, k * 2
    assert owen.match_counts(owen.subarray(q, k, index=3), range(k)).tolist() == [
        n * (n - 1 - once),
        n * once,
        0,
        0,
        n,
    ]
    n, once = q * q, k * (q - 1)
    assert owen.match_counts(oc.orthogonal_array(k, n=n), range(k)).tolist() == [
        n * (n - 1 - once),
        n * once,
        0,
        0,
        n,
    ]
    n, once, twice = 2 * q * q, k * (2 * q - 1) - 12, 6
    expected = [n * (n - 1 - once - twice), n * once, n * twice, 0, n]
    assert owen.match_counts(oc.orthogonal_array(k, n=n), range(k)).tolist() == expected


def test_enumeration_visits_every_permutation():
    model, array = rough(2), oc.OrthogonalArray.from_table([[0, 0], [0, 1], [1, 2], [0, 1]])
    plain = [
        model([[(first[a] + 0.5) / 2, (second[b] + 0.5) / 3] for a, b in array.table]).mean()
        for first, second in product(permutations(range(2)), permutations(range(3)))
    ]
    assert owen.enumerate_means(model, array) == pytest.approx(plain)


@settings(max_examples=60)
@given(brute_force.tables)
def test_theorem_2_holds_for_any_table(table):
    array = oc.OrthogonalArray.from_table(table)
    model = rough(array.d)
    theory, means = owen.array_variance(model, array), owen.enumerate_means(model, array)
    assert (theory.mean, theory.variance) == pytest.approx((means.mean(), means.var()), rel=1e-9, abs=1e-14)


@pytest.mark.parametrize(
    "array",
    [
        oc.OrthogonalArray.from_table([[0, 0, 1], [0, 1, 1], [1, 2, 0], [2, 2, 2], [0, 0, 1]]),
        latin(4, 3),
        owen.diagonal_array(3, 3),
        oc.orthogonal_array(4, n=9),
        oc.orthogonal_array(7, n=18),
    ],
    ids=lambda array: array.label,
)
def test_theorem_1_from_the_match_counts(array):
    model, q = rough(array.d), array.levels[0]
    theory = owen.array_variance(model, array)
    for u, weight in theory.weights.items():
        total = sum(
            count * (1 - q) ** (r - len(u)) for r, count in enumerate(owen.match_counts(array, u).tolist())
        )
        assert weight == pytest.approx(total / array.n, abs=1e-12)
        assert weight == 0 or len(u) > array.strength
    assert theory.variance == pytest.approx(owen.enumerate_means(model, array).var())


def test_it_agrees_with_the_general_prediction():
    model = oc.get_model("sobol-g", d=4, a=[0, 1, 4.5, 9])
    for array in (oc.orthogonal_array(4, n=49), owen.joined_array(4, 3, 1), owen.diagonal_array(8, 4)):
        predicted = oc.predict_variance(model, "oa", array=array, centered=True)
        theory = owen.array_variance(model, array)
        assert (theory.variance, theory.mean - 1) == pytest.approx((predicted.variance, predicted.bias))
    assert "exact" in repr(theory)


@pytest.mark.parametrize(
    ("equation", "array", "index"),
    [
        ("3.2", latin(5, 5), 1),
        ("3.3", owen.diagonal_array(6, 5), 2),
        ("3.3", owen.subarray(5, 5, index=3), 3),
        ("3.3", owen.subarray(4, 4, index=4), 4),
        ("3.4", oc.orthogonal_array(5, n=16), 1),
        ("3.6", oc.orthogonal_array(6, n=18), 2),
        ("3.6", oc.orthogonal_array(6, n=32), 2),
    ],
)
def test_the_closed_forms_are_theorem_1(equation, array, index):
    for u, weight in owen.array_variance(rough(array.d), array).weights.items():
        assert owen.closed_form_weight(equation, len(u), array.levels[0], index=index) == pytest.approx(
            weight
        )


def test_example_2_has_sixteen_runs_and_the_printed_bounds():
    weights = [owen.closed_form_weight("3.3", order, 8) for order in range(2, 9)]
    assert owen.diagonal_array(8, 8).n == 16
    assert (math.floor(1000 * min(weights)), math.ceil(1000 * max(weights))) == (979, 1027)


def test_the_defect_breaks_3_6():
    array = oc.orthogonal_array(7, n=18)
    columns = owen.coincidences(array)[0].columns
    assert owen.array_variance(rough(7), array).weights[columns] > owen.closed_form_weight("3.6", 3, 3) + 0.1


def test_3_7_keeps_the_unbalanced_effects_and_errs_by_one_over_q():
    model = oc.get_model("mixer", d=4)
    for q in (3, 5, 9, 13):
        theory = owen.array_variance(model, owen.joined_array(q, 3, 1))
        kept = [value for u, value in theory.effects.items() if len(u) > (1 if 3 in u else 2)]
        assert theory.unbalanced == pytest.approx(sum(kept) / q**2)
        assert theory.approximation == pytest.approx(
            sum(v for u, v in theory.effects.items() if len(u) > 1) / q**2
        )
        assert 0 < theory.variance / theory.unbalanced - 1 < (q / (q - 1)) ** 2 - 1


@pytest.mark.parametrize(
    "array",
    [latin(5, 2), owen.diagonal_array(5, 2), oc.orthogonal_array(3, n=25), oc.orthogonal_array(3, n=50)],
    ids=lambda array: array.label,
)
def test_patterson_is_right_when_the_strength_is_d_minus_one(array):
    model, u = rough(array.d), tuple(range(array.d))
    exact = owen.array_variance(model, array).variance
    assert owen.patterson_variance(model, array) == pytest.approx(exact)
    mean_square = owen.discrete_anova(model, 5).mean_squares[u]
    assert exact == pytest.approx((1 - array.n / 5**array.d) * mean_square / array.n)  # (3.5), for any index


@pytest.mark.parametrize(
    "array",
    [latin(4, 3), owen.subarray(5, 4, index=3), oc.orthogonal_array(5, n=16), oc.orthogonal_array(6, n=18)],
    ids=lambda array: array.label,
)
def test_with_more_inputs_patterson_is_right_only_with_customary_mean_squares(array):
    model = rough(array.d)
    exact = owen.array_variance(model, array).variance
    assert owen.patterson_variance(model, array) != pytest.approx(exact, rel=0.1)
    assert owen.patterson_variance(model, array, customary=True) == pytest.approx(exact)


def test_each_inert_input_divides_pattersons_formula_by_q_and_changes_nothing_else():
    result = owen.inert_inputs(oc.get_model("triples", d=3), oc.orthogonal_array(6, n=25), rng=1)
    assert result.d.tolist() == [3, 4, 5, 6]
    assert result.exact == pytest.approx(np.full(4, result.exact[0]))
    assert result.customary == pytest.approx(result.exact)
    assert result.patterson == pytest.approx(result.exact / 5 ** np.arange(4))
    assert (abs(result.simulated - result.exact) < 4 * result.standard_error).all()
    assert (result.simulated - result.patterson > 10 * result.standard_error)[1:].all()
    assert "patterson" in repr(result)


@pytest.mark.parametrize("q", range(2, 10))
def test_gauss_levels_keep_their_cells_and_integrate_cubics(q):
    levels = owen.gauss_levels(q)
    assert (levels * q).astype(int).tolist() == list(range(q))
    assert [np.mean(levels**k) for k in (1, 2, 3)] == pytest.approx([1 / 2, 1 / 3, 1 / 4])


def test_the_bias_falls_as_the_square_and_the_fourth_power_of_the_levels():
    model = oc.Model.from_formula("x^4 + y", {"x": (0, 1), "y": (0, 1)})
    result, q = owen.centring_bias(model, [2, 4, 8]), np.array([2.0, 4, 8])
    assert result.centered == pytest.approx(-1 / (6 * q**2) + 7 / (240 * q**4))
    assert result.gauss == pytest.approx(-((2 / q) ** 4) / 180)
    assert "Gauss" in repr(result)


def test_the_biases_are_those_of_the_designs():
    model, full = oc.get_model("ishigami"), oc.orthogonal_array(3, levels=5, strength=3)
    result, design = owen.centring_bias(model, [5]), owen.gauss_design(full, rng=1)
    centred = oc.sample("oa", array=full, centered=True, rng=1)
    assert (design.strata == centred.strata).all()
    skewed = oc.get_model("friedman")
    grid = oc.orthogonal_array(5, levels=3, strength=5)
    bias = owen.centring_bias(skewed, [3])
    assert bias.gauss[0] == pytest.approx(skewed(owen.gauss_design(grid).points).mean() - 14.413297, abs=1e-5)
    assert bias.centered[0] == pytest.approx(owen.discrete_anova(skewed, 3).mean - 14.413297, abs=1e-5)
    assert result.gauss[0] == pytest.approx(model(design.points).mean() - 3.5)


def test_refusals():
    mixed, three = oc.orthogonal_array(levels=[2, 3]), rough(3)
    for call, message in [
        (lambda: owen.discrete_anova(three, 1000), "limit of 2,000,000"),
        (lambda: owen.discrete_anova(three, [2, 2]), "2 entries but d=3"),
        (lambda: owen.discrete_anova(rough(13), 2), "limit of 12"),
        (lambda: owen.array_variance(three, mixed), "use a wider one"),
        (lambda: owen.match_counts([[0, 1]], [0]), "must be an OrthogonalArray"),
        (lambda: owen.enumerate_means(three, latin(7, 3)), "permutations"),
        (lambda: owen.patterson_variance(rough(2), mixed), "equal levels"),
        (lambda: owen.closed_form_weight("3.1", 2, 3), "must be one of"),
        (lambda: owen.diagonal_array(4, 5), "has 4 columns"),
        (lambda: owen.subarray(4, 2, index=5), "index=5 is past the limit of 4"),
        (lambda: owen.joined_array(6, 4, 1), "has 3 columns"),
        (lambda: owen.centring_bias(three, 4), "must be a list"),
    ]:
        with pytest.raises(oc.OrthocubeError, match=message):
            call()
