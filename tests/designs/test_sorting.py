"""Either way of sorting gives NumPy's order, and so the points that a seed has always drawn."""

import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube.designs import cells, sorting

# Digests of what version 0.1.0 draws from seed 7, at sizes on each side of every change of way.
DRAWN = [
    ("lhs", 257, 3, 1, False, "a13ceb167f85154a"),
    ("lhs", 999, 40, 1, False, "11686ea8139885e3"),
    ("lhs", 1_025, 40, 1, True, "a67c204e11733e05"),
    ("lhs", 1_001, 3, 40, False, "1bbd84981e6e48c2"),
    ("lhs", 32_767, 2, 1, False, "ed7c435f46f49846"),
    ("lhs", 70_001, 2, 2, False, "26430a53abdc17f5"),
    ("lhs", 600_001, 2, 1, False, "1074e4d4f7939dd0"),
    ("oa-lhs", 961, 3, 5, False, "ce58fb47516ce4d6"),
    ("oa-lhs", 66_049, 3, 1, False, "f4bb2f2745f0e269"),
    ("oa-lhs", 528_529, 2, 1, False, "77e37664a0f1fb7b"),
]


@pytest.mark.parametrize("is_quick", [True, False])
@pytest.mark.parametrize(("method", "n", "d", "replicates", "centered", "digest"), DRAWN)
def test_a_seed_draws_the_same_points_on_any_processor(
    method, n, d, replicates, centered, digest, is_quick, monkeypatch
):
    monkeypatch.setattr(sorting, "_quicksort_is_quick", lambda dtype: is_quick)
    points = oc.replicate(method, n, d, replicates=replicates, centered=centered, rng=7)
    assert hashlib.sha256(points.tobytes()).hexdigest()[:16] == digest


@given(
    st.sampled_from([np.uint32, np.uint64]),
    st.integers(1, 3),
    st.integers(1, 70_000),
    st.integers(0, 31),
    st.integers(0, 1000),
)
def test_the_radix_sorts_hold_even_if_the_leading_bits_are_not_spread(dtype, count, n, zeros, seed):
    words = np.random.default_rng(seed).integers(np.iinfo(dtype).max >> zeros, size=(count, n), dtype=dtype)
    expected = np.sort(words)
    assert np.array_equal(sorting._by_leading_bits(words, 0), expected)
    sorting._sort_in_buckets(words[0])
    assert np.array_equal(words[0], expected[0])


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_random_words_are_the_generators_own_integers_and_leave_it_in_the_same_state(bits):
    ours, theirs = (np.random.Generator(bits(3)) for _ in range(2))
    assert ours.random(dtype=np.float32) == theirs.random(dtype=np.float32)  # It leaves half a draw unused.
    expected = theirs.integers(2**64, size=(2, 5), dtype=np.uint64)
    assert np.array_equal(cells.random_words(ours, 2, 5, np.uint64), expected)
    assert np.array_equal(ours.random(3, np.float32), theirs.random(3, np.float32))
