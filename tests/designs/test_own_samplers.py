"""A function of (n, d, rng), or a class of SciPy's engines, serves wherever a method's name does."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.stats import qmc

import orthocube as oc

MODEL = oc.get_model("sobol-g")


def korobov(n, d, rng):
    return (np.arange(n)[:, None] * 23 ** np.arange(d) / n + rng.random(d)) % 1


def unpermuted_l9(n, d, rng):
    """Tang's design without its permutation of the symbols, which is biased."""
    return (oc.orthogonal_array(d, n=n).table + rng.random((n, d))) / round(n**0.5)


@pytest.mark.parametrize("sampler", [korobov, qmc.LatinHypercube])
def test_it_is_accepted_everywhere_under_its_own_name(sampler):
    design = oc.sample(sampler, 53, 4, rng=1)
    assert (design.method, design.is_latin) == (sampler.__name__, True)
    batch = oc.replicate(sampler, 53, 4, replicates=3, rng=1)
    assert np.array_equal(batch[0], design.points) and not np.array_equal(batch[0], batch[1])
    low, high = oc.estimate(MODEL, sampler, 53, rng=1).interval
    assert low < 1 < high
    assert oc.Study(MODEL.inputs).draw(sampler, 53, rng=1).design.method == sampler.__name__


def test_its_variance_is_measured_and_agrees_with_the_theory_of_its_like():
    exact = oc.predict_variance(MODEL, "lhs", 30).variance
    found = oc.predict_variance(MODEL, qmc.LatinHypercube, 30)
    assert (found.basis, found.variance) == ("simulated", pytest.approx(exact, rel=0.15))
    assert abs(found.bias) < 3 * found.bias_error


def test_a_bias_stands_out_from_its_standard_error():
    model = oc.Model.from_formula("(a - 0.5) * (b - 0.5) * (c - 0.5)", dict.fromkeys("abc", (0, 1)))
    truth = np.prod((oc.orthogonal_array(3, n=9).table - 1) / 3, axis=1).mean()
    *_, study = oc.variance_study(model, ["lhs", unpermuted_l9], [9], rng=1)
    ours, theirs = (row.prediction for row in study.measurements)
    assert (ours.bias, ours.bias_error, study.measurements[1].method) == (0, 0, "unpermuted_l9")
    assert abs(theirs.bias - truth) < 3 * theirs.bias_error < abs(truth) / 3
    assert "bias_error" in repr(study)


def test_workers_give_the_same_numbers():
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        studies = [
            list(oc.variance_study(MODEL, [korobov], [53], replicates=40, rng=1, executor=executor))[-1]
            for executor in (None, pool)
        ]
    assert studies[0].records() == studies[1].records()


def test_the_default_sizes_are_ones_that_it_takes():
    sizes = oc.study_sizes(unpermuted_l9, 3)
    assert len(sizes) > 4 and all(oc.sample(unpermuted_l9, n, 3).n == n for n in sizes)


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (lambda n, d, rng: rng.random((d, n)), r"must return shape \(10, 3\), one run a row; got \(3, 10\)"),
        (lambda n, d, rng: 1 + rng.random((n, d)), "points of the unit cube"),
        (lambda n, d, rng: np.full((n, d), np.nan), "points of the unit cube"),
        (unpermuted_l9, "unpermuted_l9 refused n=10 with d=3"),
        (lambda n, d: None, "refused n=10 with d=3 .TypeError"),
        (
            lambda n, d, rng: rng.permutation(qmc.Halton(d, scramble=False).random(n)),
            "same points for every seed",
        ),
        (qmc.Sobol(3), "the class Sobol itself"),
    ],
)
def test_a_fault_is_explained(sampler, message):
    for use in (
        lambda: oc.sample(sampler, 10, 3),
        lambda: oc.estimate(oc.get_model("ishigami"), sampler, 10),
    ):
        with pytest.raises(oc.OrthocubeError, match=message):
            use()


def test_it_cannot_pass_for_one_of_ours_or_for_another():
    def lhs(n, d, rng):
        return rng.random((n, d))

    assert oc.sample(lhs, 10, 2).method not in oc.METHODS
    with pytest.raises(oc.OrthocubeError, match="Two samplers are called lambda"):
        oc.variance_study(MODEL, [lambda n, d, rng: 0, lambda n, d, rng: 1], [9])
