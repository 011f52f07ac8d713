"""A fitted model's values at new settings, against the function that made the runs."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import orthocube as oc


@pytest.fixture(scope="module")
def found():
    study = oc.Study({"a": (2, 4), "wood": ["oak", "ash"], "k": range(1, 5)}).draw("lhs", 40, rng=1)
    return study.run(lambda a, wood, k: a * k + 10 * (wood == "ash")).analyze()


def test_columns_are_matched_by_name_and_others_are_ignored(found):
    table = pd.DataFrame({"note": ["x", "y"], "k": [1, 4], "wood": ["ash", "oak"], "a": [3, 2.5]})
    predicted = found.predict(table)
    assert predicted == pytest.approx([13, 10]) and not predicted.outside.any()
    assert found.predict({"a": 3, "wood": "oak", "k": 2}) == pytest.approx([6])
    assert found.predict([[3, 1, 2]]) == pytest.approx([16])


def test_settings_outside_the_runs_are_marked_and_the_model_goes_straight_on(found):
    predicted = found.predict({"a": [3, 4, 6, -1], "wood": ["oak"] * 4, "k": [2] * 4})
    assert predicted == pytest.approx([6, 8, 12, -2])
    assert predicted.outside.tolist() == [False, True, True, True] and "row 2, 3 and 4" in repr(predicted)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"a": [3], "k": [2]}, "no column called 'wood'"),
        ({"a": [3], "wood": ["elm"], "k": [2]}, "one of oak, ash; got"),
        ({"a": [np.nan], "wood": ["oak"], "k": [2]}, "finite value"),
        ({"a": [3], "wood": ["oak"], "k": [2.5]}, "impossible"),
        ([[3, 1]], "finite value of a, wood and k"),
        (np.empty((0, 3)), "must have rows"),
    ],
)
def test_a_bad_table_is_refused(found, table, words):
    with pytest.raises(oc.OrthocubeError, match=words):
        found.predict(table)


def test_a_table_of_factors_is_interpolated_between_its_levels():
    heat, time = np.array(list(itertools.product([100, 200], [1, 3])) * 2).T
    runs = {"heat": heat, "time": time, "y": heat * time / 100}
    predicted = oc.Study().with_results(runs).analyze().predict({"heat": [150, 250], "time": [2, 3]})
    assert predicted == pytest.approx([3, 7.5]) and predicted.outside.tolist() == [False, True]


def test_a_fit_to_a_response_surface_is_interpolated_between_its_levels():
    a, b = np.array([*itertools.product([-1, 1], repeat=2), (-2, 0), (2, 0), (0, -2), (0, 2), (0, 0)] * 2).T
    found = oc.Study().with_results({"a": a, "b": b, "y": 3 * a + b + a * b}).analyze()
    assert found.fit_basis and found.predict({"a": [0.5, 3], "b": [-0.3, 1]}) == pytest.approx([1.05, 13])


def test_a_line_does_not_level_off_far_out_in_a_tail():
    found = oc.Study({"a": stats.norm(10, 2), "b": (0, 1)}).draw("lhs", 20, rng=1).run("3 * a + b").analyze()
    assert found.predict({"a": [40, 100, -50], "b": 0}) == pytest.approx([120, 300, -150], rel=1e-5)


def test_without_a_fit_there_is_no_prediction():
    with pytest.raises(oc.OrthocubeError, match="No model could be fitted"):
        oc.Study({"a": (0, 1)}).draw("lhs", 4, rng=1).run("a").analyze().predict({"a": 0.5})


def test_rows_records_and_single_values_are_tables_too(found):
    row = {"a": 3, "wood": "ash", "k": 2}
    for table in (pd.Series(row), [row], row | {"a": [3]}, [3, "ash", 2]):
        assert found.predict(table) == pytest.approx([16])
    assert found.predict(row | {"a": [2.5, 3]}) == pytest.approx([15, 16])


def test_centre_points_are_predicted_with_their_curvature():
    runs = pd.DataFrame([*itertools.product([-1, 1], repeat=3), *[(0, 0, 0)] * 4], columns=list("abc"))
    runs["y"] = 10 + 2 * runs.a + runs.b + 4 * runs.c**2
    assert oc.Study().with_results(runs).analyze().predict(runs) == pytest.approx(runs.y.to_numpy())


def test_a_constant_may_be_repeated_but_not_changed():
    found = oc.Study({"h": (1, 2), "g": 9.81}).draw("lhs", 12, rng=1).run("g * h").analyze()
    assert found.predict({"h": 1.5, "g": 9.81}) == pytest.approx([1.5 * 9.81])
    with pytest.raises(oc.OrthocubeError, match=r"Every run had g = 9\.81"):
        found.predict([{"h": 1.5, "g": 1.62}])
