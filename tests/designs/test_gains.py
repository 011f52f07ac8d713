"""Gains against their definition, SciPy's discrepancy, and simulation."""

import pickle
import re
import tracemalloc
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import qmc

import orthocube as oc


def kernel(x):
    """(..., n, n, d) for (..., n, d) points."""
    a, b = x[..., :, None, :], x[..., None, :, :]
    return 2 + 3 * (a**2 + b**2) - 6 * np.maximum(a, b)


def gain(x, inputs):
    return kernel(x[..., list(inputs)]).prod(axis=-1).sum(axis=(-1, -2)) / x.shape[-2]


def spectrum(x, i, j, waves):
    k = np.arange(waves)
    first, second = (np.cos(np.pi * k * x[..., c, None]) * np.where(k, 2**0.5, 1) for c in (i, j))
    return np.einsum("...ik,...il->...kl", first, second) ** 2 / x.shape[-2]


@pytest.mark.parametrize("block", [40, 1 << 15])
@pytest.mark.parametrize("n", [1, 2, 3, 16, 45])
def test_every_gain_is_its_definition(n, block, monkeypatch):
    monkeypatch.setattr("orthocube.designs.kernel._BLOCK", block)
    x = np.random.default_rng(n).random((n, 5))
    found = oc.gains(x)
    assert (found.n, found.d, found.draws) == (n, 5, 1)
    for order in range(1, 6):
        each = {inputs: gain(x, inputs) for inputs in combinations(range(5), order)}
        assert [found.of(inputs) for inputs in each] == pytest.approx(list(each.values()))
        assert found.mean(order) == pytest.approx(np.mean(list(each.values())))
        if order <= 3:
            assert found.worst(order) == (max(each, key=each.get), pytest.approx(max(each.values())))
    np.testing.assert_allclose(found.pairs, [[gain(x, {i, j}) for j in range(5)] for i in range(5)])
    expected = spectrum(x, 3, 1, 9)
    expected[0, 0] = np.nan
    np.testing.assert_allclose(found.spectrum(3, 1, 9), expected, atol=1e-10)


def test_a_pair_is_the_weighted_sum_of_its_spectrum():
    found = oc.gains(oc.sample("lhs", 20, 2, rng=1))
    weights = 6 / (np.pi * np.arange(1, 256)) ** 2
    assert weights @ found.spectrum(0, 1, 256)[1:, 1:] @ weights == pytest.approx(found.of((0, 1)), abs=0.01)


def test_gains_are_the_terms_of_scipys_discrepancy():
    """With their mirror images, points have a wrap-around discrepancy with only even waves, as in a tent."""
    x = np.random.default_rng(1).random((15, 3))
    mirrors = np.vstack([np.where(flip, 1 - x / 2, x / 2) for flip in np.ndindex(2, 2, 2)])
    found = oc.gains(x)
    sets = [inputs for order in (1, 2, 3) for inputs in combinations(range(3), order)]
    total = sum(found.of(inputs) * (4 / 3) ** (3 - len(inputs)) / 12 ** len(inputs) for inputs in sets)
    assert total / 15 == pytest.approx(qmc.discrepancy(mirrors, method="WD"))


SIZES = {"lhs": 5, "oa": 9, "oa-lhs": 9, "halton": 7, "lattice": 7}


@pytest.mark.parametrize(
    ("method", "options"),
    [(name, {}) for name in oc.METHODS]
    + [(name, {"centered": True}) for name, method in oc.METHODS.items() if method.can_center]
    + [("lattice", {"tent": True})],
)
def test_a_methods_exact_average_is_the_mean_of_many_draws(method, options):
    n = SIZES.get(method, 8)
    found = pickle.loads(pickle.dumps(oc.gains(method, n, 3, **options)))
    x = oc.replicate(method, n, 3, replicates=4000, rng=1, **options)

    def is_near(exact, drawn):
        return (abs(exact - drawn.mean(axis=0)) <= 4.5 * drawn.std(axis=0) / 4000**0.5 + 1e-9).all()

    assert found.draws is None
    assert is_near(found.main[1], gain(x, [1])) and is_near(found.pairs[0, 2], gain(x, (0, 2)))
    assert is_near(found.worst(3)[1], gain(x, (0, 1, 2)))
    assert is_near(found.spectrum(0, 2, 20).ravel()[1:], spectrum(x, 0, 2, 20).reshape(4000, -1)[:, 1:])


@pytest.mark.parametrize(
    ("method", "n", "means"),
    [
        ("random", 121, (1, 1, 1)),
        ("lhs", 121, (0.008, 1.01, 1)),
        ("oa-lhs", 121, (0.008, 0.19, 1.16)),
        ("sobol", 128, (0.008, 0.30, 0.86)),
    ],
)
def test_the_table_in_the_docs(method, n, means):
    found = oc.gains(method, n, 12)
    assert (round(found.mean(1), 3), round(found.mean(2), 2), round(found.mean(3), 2)) == means
    assert found.worst(2)[0] == ((10, 11) if method == "sobol" else (0, 1))


def test_without_an_exact_average_draws_are_averaged(monkeypatch):
    def sampler(n, d, rng):
        return rng.random((n, d))

    found, x = oc.gains(sampler, 6, 3, draws=5, rng=1), oc.replicate(sampler, 6, 3, replicates=5, rng=1)
    assert found.draws == 5 and found.pairs[0, 1] == pytest.approx(gain(x, (0, 1)).mean())
    assert found.spectrum(0, 1, 3)[1, 2] == pytest.approx(spectrum(x, 0, 1, 3)[:, 1, 2].mean())
    monkeypatch.setattr("orthocube.arrays.matches.MAX_PATTERNS", 0)
    assert oc.gains("oa", 12, 11, draws=3, rng=1).draws == 3


def test_memory_does_not_grow_with_the_pairs_of_runs():
    found = oc.gains(np.random.default_rng(1).random((2000, 4)))
    tracemalloc.start()
    repr(found)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000**2


def test_printing_leaves_out_what_is_slow():
    assert "x19 and x20" in repr(oc.gains("sobol", 128, 20))
    assert "only when read" in repr(oc.gains(np.zeros((200_000, 2))))


def test_points_that_change_later_do_not_change_the_gains():
    x = np.full((2, 1), 0.5)
    found, x[:] = oc.gains(x), 0
    assert found.main == pytest.approx([1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda found: found.of((0, 0)), "different indices"),
        (lambda found: found.of(()), "one or more"),
        (lambda found: found.of((0, 4)), "below 4"),
        (lambda found: found.spectrum(0, "a"), "index must be a whole number"),
        (lambda found: found.spectrum(0, 1, 0), "waves"),
        (lambda found: found.mean(5), "order=5"),
        (lambda found: found.worst(4), "order=4"),
        (lambda _: oc.gains([[2.0]]), "unit cube"),
        (lambda _: oc.gains([[0.5]], n=3), "only to a method"),
        (lambda _: oc.gains("lhs", 4, 2, draws=0), "draws"),
        (lambda _: oc.gains(np.zeros((200_000, 2))).pairs, "fewer runs"),
        (lambda _: oc.gains(np.zeros((2, 1000))).worst(3), "fewer runs, inputs"),
    ],
)
def test_bad_requests_are_refused(call, message):
    with pytest.raises(oc.OrthocubeError, match=message):
        call(oc.gains("lhs", 5, 4))


@pytest.mark.parametrize(
    ("n", "d", "told"),
    [
        (128, 20, r"the worst pair is x19 and x20 \(819.2 %\) and the worst triple is x\d+, x\d+ and x\d+ "),
        (8, 2, r"the only pair is x1 and x2 \([\d.]+ %\)\.$"),
        (8, 3, "the worst pair is .* and the only triple is x1, x2 and x3"),
        (8, 120, r"the worst pair is .*%\); the worst triple is slow to find"),
        (32768, 2, "better, the worst pair is slow to find"),
        (8, 1, r"\A(?!(.|\n)*gain)"),
    ],
)
def test_an_audit_names_the_worst_pair_and_triple_only_when_it_is_printed(n, d, told):
    found = oc.audit(oc.sample("sobol", n, d, rng=1))
    assert found.design.n == n and "gains" not in vars(found)
    assert re.search(told, repr(found))
