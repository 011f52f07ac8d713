import itertools

import pytest

import orthocube as oc


def family(d, n, construction):
    found = oc.find_arrays(d, construction=construction, near=n)[0]
    assert found.n == n
    return [spec.n for spec in oc.array_family(found)]


def test_a_family_keeps_its_index_or_its_power_or_its_levels():
    assert family(8, 49, "bose")[:4] == [49, 64, 81, 121]
    assert family(5, 18, "addelman-kempthorne")[:3] == [18, 50, 98]
    assert family(5, 32, "bose-bush")[:3] == [8, 32, 128]
    assert family(7, 27, "rao-hamming")[:4] == [8, 27, 64, 125]
    assert family(5, 12, "hadamard")[:4] == [8, 12, 16, 20]


@pytest.mark.parametrize("d", [3, 6])
def test_every_family_holds_its_array_and_its_levels_never_fall(d):
    for spec in oc.find_arrays(d, strength=None, max_runs=36):
        members = oc.array_family(spec)
        assert spec in members
        for small, large in itertools.pairwise(members):
            assert small.n < large.n and large.construction == spec.construction
            assert all(a <= b for a, b in zip(small.levels, large.levels, strict=True))


def test_a_family_can_be_wider_than_its_array():
    narrow = oc.find_arrays(3, construction="bose")[0]
    assert [spec.n for spec in oc.array_family(narrow, 8)[:2]] == [49, 64]


@pytest.mark.parametrize("method", oc.METHODS)
@pytest.mark.parametrize("d", [1, 2, 5, 12])
def test_study_sizes_can_all_be_drawn(method, d):
    through = next(n for n in oc.METHODS[method].sizes(d) if n > 10)
    sizes = oc.study_sizes(method, d)
    runs = [getattr(size, "n", size) for size in sizes]
    assert runs == sorted(set(runs)) and 1 <= len(runs) <= 8
    assert all(n in oc.METHODS[method].sizes(d) for n in runs)
    assert oc.METHODS[method].takes_array or through in oc.study_sizes(method, d, through=through)
