"""SALib's parameter files and problems."""

import numpy as np
import pytest

import orthocube as oc
from orthocube.files import read_inputs
from orthocube.files.inputs.salib import is_salib_problem
from tests.files.test_ranges import found, refusal

PROBLEM = {
    "num_vars": 8,
    "names": list("abcdefgh"),
    "bounds": [[0, 2], [1, 9], [1, 5, 0.25], [3, 2], [0, 10, 4, 5], [1, 0.5], [2, 3], [2, 3, 1]],
    "dists": ["unif", "logunif", "triang", "norm", "truncnorm", "lognorm", "weibull", "weibull"],
    "groups": [1, 1, 1, 1, 2, 2, 2, 2],
}


@pytest.mark.parametrize(
    "text",
    [
        "a,0.5,2,Group_1\nb,1,3,Group_2\n",
        "a,0.5,2,normal\nb,1,3,shear\n",
        "a 0.5 2 1\nb 1 3 2\n",
        "a 0.5 2 10 unif\nb 1 3 20 unif\n",
        "a 0.5 2 g\n#c 0 1\nb 1 3 NA unif\n",
        "# name, lower, upper, group, dist\na,0.5,2,g,unif\nb,1,3,h,unif",
        "name,lower,upper,group\na,0.5,2,1\nb,1,3,2",
    ],
)
def test_the_fourth_column_is_a_group(text):
    assert found(text) == [("a", "uniform", 0.5, 2), ("b", "uniform", 1, 3)]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("a 1 2 g norm", ("normal", 1, 2)),
        ("a 1 2 7 lognorm", ("lognormal", 1, 2)),
        ("a 4 0.25 g triang", ("triangular", 0, 1, 4)),
        ("a 4 0.25 1 triang", ("triangular", 0, 1, 4)),
        ("a 1 5 0.5 g triang", ("triangular", 1, 3, 5)),
        ("a 2 3 1 weibull", ("weibull", 2, 3)),
        ("a,0,10,4,5,truncnorm", ("truncated-normal", 4, 5, 0, 10)),
        ("a,0,10,4,5,1,truncnorm", ("truncated-normal", 4, 5, 0, 10)),
        ("name,p1,p2,p3,p4,dist\na,0,10,4,5,truncnorm", ("truncated-normal", 4, 5, 0, 10)),
        ("name,lower,upper,mean,sd,dist\na,0,10,4,5,truncnorm", ("truncated-normal", 4, 5, 0, 10)),
        ("name,mean,sd,dist\na,1,2,lognorm", ("lognormal", 1, 2)),
    ],
)
def test_salibs_names_take_its_order_of_numbers(text, meant):
    assert found(text) == [("a", *meant)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,dist,p1,p2,p3\na,triang,0.1,0.2,0.4", "write triangular"),
        ("a triang 1 3 5", "write triangular"),
        ("a 0 1 g norm\nb 0 1 g cauchy", "must be one of"),
    ],
)
def test_unclear_rows_are_refused(text, cause):
    refusal(text, cause)


def test_a_problem_gives_the_values_that_salib_gives():
    scale_samples = pytest.importorskip("SALib.util").scale_samples
    points = oc.sample("lhs", n=9, d=8, rng=1).points
    ours = [item.ppf(u) for item, u in zip(read_inputs(PROBLEM).inputs, points.T, strict=True)]
    assert np.allclose(np.transpose(ours), scale_samples(points.copy(), dict(PROBLEM)))


def test_a_problem_without_dists_is_uniform():
    problem = {"names": np.array(["a", "b"]), "bounds": np.array([[0, 1.234], [-2, 2]]), "dists": None}
    assert is_salib_problem(problem) and is_salib_problem(PROBLEM)
    assert read_inputs(problem).inputs == (oc.Input.of("a", (0, 1.234)), oc.Input.of("b", (-2, 2)))


@pytest.mark.parametrize(
    "thing", [{"names": (0, 1), "bounds": (0, 1)}, {"names": 1, "bounds": ["ab", "cd"]}, []]
)
def test_inputs_that_are_called_names_and_bounds_are_no_problem(thing):
    assert not is_salib_problem(thing)


@pytest.mark.parametrize("problem", [{"a": (0, 1)}, {"names": ["a", "b"], "bounds": [[0, 1]]}])
def test_an_incomplete_problem_is_refused(problem):
    with pytest.raises(oc.OrthocubeError, match="needs names, and bounds"):
        read_inputs(problem)
