import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.audit import audit
from orthocube.designs.extend import extend
from orthocube.designs.sampling import sample
from orthocube.errors import OrthocubeError


def occupied(points, n):
    return [len(set(column)) for column in (points * n).astype(int).T]


@pytest.mark.parametrize("centered", [False, True])
def test_each_doubling_is_latin_and_off_the_diagonal(centered):
    design = sample("lhs", n=20, d=3, rng=1, centered=centered)
    for n in (40, 80):
        grown = extend(design, n=n, rng=n)
        assert np.array_equal(grown.points[: design.n], design.points)
        assert grown.is_latin
        assert audit(grown).is_latin
        assert audit(grown.points[design.n :]).max_correlation < 4 / design.n**0.5
        design = grown


def test_an_awkward_size_tells_the_truth():
    grown = extend(sample("lhs", n=20, d=3, rng=1), n=27, rng=1)
    assert min(occupied(grown.points, 27)) < 27
    assert not grown.is_latin
    assert any("not Latin" in note and "40 runs would be" in note for note in grown.notes)


@given(st.sampled_from(["lhs", "random"]), st.integers(1, 12), st.integers(1, 25), st.integers(0, 99))
def test_every_new_run_fills_an_empty_stratum(method, old, added, seed):
    design, n = sample(method, n=old, d=2, rng=seed), old + added
    grown = extend(design, n=n, rng=seed)
    assert np.array_equal(grown.points[:old], design.points)
    assert occupied(grown.points, n) == [count + added for count in occupied(design.points, n)]
    assert grown.is_latin == (occupied(design.points, n) == [old, old])


@pytest.mark.parametrize(("method", "n", "strength"), [("oa-lhs", 49, 2), ("oa-lhs", 27, 3), ("oa", 25, 2)])
def test_a_multiple_keeps_the_strength(method, n, strength):
    design = sample(method, n=n, d=4, strength=strength, rng=1)
    grown = extend(design, n=3 * n, rng=1)
    assert OrthogonalArray.from_table(grown.strata).strength >= grown.strength >= strength
    assert grown.levels == design.levels
    assert grown.is_latin == (method == "oa-lhs")


def test_other_sizes_give_up_the_strength():
    grown = extend(sample("oa-lhs", n=25, d=3, rng=1), n=60, rng=1)
    assert grown.array is None
    assert "Strength 2 is lost; 75 runs would keep it." in grown.notes


def test_the_mean_of_a_doubled_design_is_unbiased():
    random = np.random.default_rng(0)
    grown = [extend(sample("lhs", n=3, d=2, rng=random), n=6, rng=random).points for _ in range(300)]
    means = np.prod(grown, axis=2).mean(axis=1)
    assert abs(means.mean() - 0.25) < 4 * means.std() / 300**0.5


@pytest.mark.parametrize("n", [4, 7.5, 10**9])
def test_bad_sizes(n):
    with pytest.raises(OrthocubeError, match=r"^n"):
        extend(sample("lhs", n=5, d=2, rng=1), n=n)


def test_what_was_said_of_the_old_strata_is_dropped():
    awkward = extend(sample("sobol", n=16, d=3, rng=1), n=21, rng=1)
    assert "not Latin" in " ".join(awkward.notes)
    assert "not Latin" not in " ".join(extend(awkward, n=32, rng=1).notes)
