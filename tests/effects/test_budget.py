"""The error of one draw, against closed forms and the laws of random sampling."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import orthocube as oc


@given(arrays(float, st.tuples(st.integers(1, 9), st.just(3)), elements=st.floats(0, 1)))
def test_ishigami_splits_as_its_closed_form_does_for_any_points(points):
    x1, x2, x3 = (2 * np.pi * points - np.pi).T
    expected = {
        (0,): np.sin(x1) * (1 + 0.1 * np.pi**4 / 5),
        (1,): 7 * np.sin(x2) ** 2 - 3.5,
        (0, 2): 0.1 * np.sin(x1) * (x3**4 - np.pi**4 / 5),
    }
    budget = oc.error_budget(oc.get_model("ishigami"), points)
    assert len(budget.effects) == 7
    for inputs, part in budget.effects.items():
        assert part == pytest.approx(np.mean(expected.get(inputs, 0)), abs=1e-9)
    assert (budget.truth, budget.rest) == pytest.approx((3.5, 0), abs=1e-9)


@pytest.mark.parametrize("name", oc.MODELS)
def test_the_parts_add_up_and_an_exact_function_leaves_no_rest(name):
    model = oc.get_model(name)
    design = oc.sample("lhs", n=20, d=model.d, rng=1)
    budget = oc.error_budget(model, design)
    assert budget.estimate == pytest.approx(model(design).mean())
    assert sum(budget.effects.values()) + budget.rest == pytest.approx(budget.estimate - budget.truth)
    parts = oc.anova(model)
    allowed = 1e-8 if budget.basis == "exact" else 5 * np.sqrt(parts.unexplained / 20)
    assert abs(budget.rest) <= (allowed + 1e-8) * np.sqrt(parts.variance)


def test_with_many_inputs_the_rest_holds_the_higher_orders():
    model = oc.Model.from_formula("x1 * x2 * x3 * x4 * x5 + x12", {f"x{j}": (-1, 1) for j in range(1, 13)})
    points = oc.sample("random", n=3000, d=12, rng=1).points
    budget, x = oc.error_budget(model, points), 2 * points - 1
    assert budget.rest == pytest.approx(x[:, :5].prod(axis=1).mean())
    assert budget.effects[11,] == pytest.approx(x[:, 11].mean())


def test_usual_is_the_spread_over_random_designs_and_strata_remove_it_order_by_order():
    model, count = oc.get_model("sobol-g", d=3), 200

    def spread(method):
        budgets = [oc.error_budget(model, x) for x in oc.replicate(method, 121, 3, replicates=count, rng=1)]
        return {
            inputs: np.sqrt(np.mean([budget.effects[inputs] ** 2 for budget in budgets])) / usual
            for inputs, usual in budgets[0].usual.items()
        }

    random, latin, array = map(spread, ("random", "lhs", "oa-lhs"))
    as_usual = pytest.approx(1, abs=4 / np.sqrt(2 * count))
    assert list(random.values()) == [as_usual] * 7
    assert [latin[0, 1], array[0, 1, 2]] == [as_usual] * 2
    assert max(latin[0,], array[0,]) < 0.05
    assert array[0, 1] < 0.35


def test_bad_points_and_failed_runs_are_named():
    model = oc.Model.from_formula("log(a - 0.5) + b", {"a": (0, 1), "b": (0, 1)})
    for points, told in [([[0.1, 0.2]], "no finite output"), ([[2, 0]], "unit"), (np.zeros((0, 2)), "run")]:
        with pytest.raises(oc.OrthocubeError, match=told):
            oc.error_budget(model, points)
