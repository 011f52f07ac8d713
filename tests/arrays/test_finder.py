import pickle
import re
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orthocube.arrays.finder import array_by_key, find_arrays, orthogonal_array
from orthocube.arrays.registry import catalogue
from orthocube.errors import LimitError, OrthocubeError
from tests.arrays import brute_force


@pytest.mark.parametrize("d", [2, 3, 4, 8])
def test_forty_nine_runs_are_bose_whatever_d_is(d):
    (spec,) = (spec for spec in find_arrays(d, near=49) if spec.n == 49)
    assert (spec.label, spec.key, spec.width) == ("OA(49, 8, 7, 2) · Bose", "bose-49-7x8-2", 8)
    assert (spec.d, spec.levels, spec.build().label) == (d, (7,) * d, f"OA(49, {d}, 7, 2)")


def test_nearest_first_on_both_sides_then_most_levels():
    specs = find_arrays(5, near=100)
    distances = [abs(spec.n - 100) for spec in specs]
    assert distances == sorted(distances)
    assert min(spec.n for spec in specs[:5]) < 100 < max(spec.n for spec in specs[:5])
    assert [spec.levels[0] for spec in specs if spec.n == 64] == [8, 4, 2]
    assert len({(spec.n, spec.levels) for spec in specs}) == len(specs)


def test_twenty_inputs_with_at_least_nineteen_levels():
    spec = find_arrays(20, min_levels=19)[0]
    assert (spec.construction, spec.n) == ("bose", 361)
    assert orthogonal_array(20, min_levels=19).n == 361


def test_strength_is_a_least_value():
    assert {spec.strength for spec in find_arrays(4, strength=3)} == {3, 4}
    weak = {spec.construction for spec in find_arrays(4, strength=None) if spec.strength == 1}
    assert weak == {"owen-diagonal", "owen-subarray", "owen-joined"}
    assert find_arrays(4, strength=1, near=37)[0].levels == (37,) * 4


def test_the_list_grows_to_reach_a_large_size():
    assert max(spec.n for spec in find_arrays(8)) <= 10_000
    assert find_arrays(8, near=10_201)[0].label == "OA(10201, 102, 101, 2) · Bose"
    assert find_arrays(8, near=10_000_000, construction="bose")[0].n == 3137**2
    assert find_arrays(200, max_runs=100) == []


@pytest.mark.parametrize(
    ("arguments", "label"),
    [
        ({"d": 8}, "OA(12, 8, 2, 2)"),
        ({"d": 8, "levels": 7}, "OA(49, 8, 7, 2)"),
        ({"d": 9, "levels": 7}, "OA(98, 9, 7, 2)"),
        ({"levels": 7}, "OA(49, 8, 7, 2)"),
        ({"d": 5, "n": 64}, "OA(64, 5, 8, 2)"),
        ({"d": 5, "n": 8}, "OA(8, 5, 2, 2)"),
        ({"d": 4, "n": 125, "strength": 3}, "OA(125, 4, 5, 3)"),
        ({"d": 10, "levels": 3, "strength": 3}, "OA(81, 10, 3, 3)"),
        ({"d": 11, "levels": 2, "strength": 4}, "OA(128, 11, 2, 4)"),
        ({"levels": [4] * 7 + [2] * 3, "strength": 3}, "OA(256, 4⁷2³, 3)"),
        ({"d": 4, "levels": 6}, "OA(72, 4, 6, 2)"),
        ({"d": 1, "n": 7, "strength": 1}, "OA(7, 1, 7, 1)"),
        ({"d": 40, "levels": 5, "strength": 1}, "OA(5, 40, 5, 1)"),
        ({"levels": [2, 3]}, "OA(6, 2¹3¹, 2)"),
        ({"levels": [2] + [3] * 7}, "OA(18, 2¹3⁷, 2)"),
        ({"levels": [2, 2, 4, 2, 2]}, "OA(8, 2⁴4¹, 2)"),
        ({"levels": [2] * 3 + [3] * 4}, "OA(36, 2³3⁴, 2)"),
        ({"levels": [2, 3, 4], "construction": "full-factorial"}, "OA(24, 2¹3¹4¹, 3)"),
        ({"d": 1000}, "OA(1008, 1000, 2, 2)"),
    ],
)
def test_the_smallest_that_fits(arguments, label):
    assert orthogonal_array(**arguments).label == label


@settings(max_examples=30)
@given(st.lists(st.sampled_from([2, 3, 4, 6]), min_size=3, max_size=5), st.integers(1, 3))
def test_any_levels_come_in_the_order_asked_and_can_be_shared(levels, strength):
    specs = find_arrays(len(levels), levels=levels, strength=strength)
    for spec in specs[:2]:
        array = spec.build()
        assert array.levels == tuple(levels)
        assert brute_force.strength(array.table, levels) == array.strength >= spec.strength >= strength
        assert (array_by_key(spec.key, spec.d).build().table == array.table).all()
    assert orthogonal_array(levels=levels, strength=strength).n == specs[0].n


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            {"d": 8, "n": 51},
            "n=51 has no strength-2 array with d=8 columns; the nearest sizes are 50 and 52.",
        ),
        ({"d": 7, "n": 25}, "24 and 27. For more levels, use 49 (7 levels)."),
        ({"levels": [2] * 3, "n": 17}, "16 and 20. It cannot exist: n must be a multiple of 4."),
        ({"levels": [2, 3, 4], "n": 20}, "size is 24. It cannot exist: n must be a multiple of 24."),
        ({"levels": [6] * 4, "n": 36}, "size is 72. It cannot exist: there is no pair of orthogonal"),
        ({"d": 7, "levels": 5, "n": 25}, "size is 50. It cannot exist: Rao's bound needs at least 29 runs."),
        ({"d": 5, "levels": 2, "n": 92}, "One may exist, but there is no construction here."),
        ({"d": 3, "n": 1}, "the nearest size is 4."),
        ({"d": 9, "levels": 7, "construction": "bose"}, "No construction here gives"),
        ({"d": 2, "strength": 3}, "strength=3 balances 3 columns at a time, but d=2"),
        ({"d": 3, "levels": [2, 3]}, "levels has 2 entries but d=3"),
        ({"d": 3, "levels": 1}, "levels must be a whole number of at least 2"),
        ({"d": 3, "construction": "Bose"}, "Did you mean 'bose'?"),
        ({"d": 2.5}, "d must be a whole number"),
        ({}, "Give d, levels or n"),
    ],
)
def test_refusals_give_the_reason_and_a_way_out(arguments, words):
    with pytest.raises(OrthocubeError, match=re.escape(words)):
        orthogonal_array(**arguments)


@given(st.integers(2, 12), st.integers(1, 300))
def test_every_size_that_a_refusal_names_works(d, n):
    try:
        sizes = [orthogonal_array(d, n=n).n]
        assert sizes == [n]
    except OrthocubeError as error:
        sizes = [int(size) for size in re.findall(r"(?:is|are|and|use|or) (\d+)", str(error))]
        assert max(sizes) > n
    assert all(orthogonal_array(d, n=size).n == size for size in sizes)


@pytest.mark.parametrize("arguments", [{"d": 1001}, {"d": 2, "n": 10**8}, {"d": 100, "n": 3137**2}])
def test_limits_are_stated(arguments):
    with pytest.raises(LimitError, match="past the limit"):
        orthogonal_array(**arguments)


@pytest.mark.parametrize(
    ("arguments", "construction"),
    [
        ({"d": 17, "n": 256, "strength": 3}, "hadamard"),
        ({"d": 10, "n": 81, "levels": 3}, "rao-hamming"),
        ({"d": 11, "n": 128, "levels": 2, "strength": 3}, "hadamard"),
        ({"d": 17, "n": 256, "levels": 4, "strength": 3}, "linear-code"),
    ],
)
def test_a_linear_code_serves_only_where_no_other_array_of_its_size_fits(arguments, construction):
    assert orthogonal_array(**arguments).construction == construction


def test_a_stronger_linear_code_is_listed_last_at_its_size():
    found = [(spec.levels[0], spec.strength) for spec in find_arrays(10) if spec.n == 81]
    assert found[0] == (9, 2)
    assert found[-2:] == [(3, 2), (3, 3)]


def test_keys_are_unique_safe_and_independent_of_d():
    keys = [plan.key for plan in catalogue(10_000)]
    assert len(set(keys)) == len(keys)
    for spec in find_arrays(4, strength=1, near=37, max_runs=130):
        assert quote(spec.key, safe="") == spec.key
        assert array_by_key(spec.key, 4) == spec == pickle.loads(pickle.dumps(spec))
        assert array_by_key(spec.key, 2).label == spec.label
    with pytest.raises(OrthocubeError, match="has only 8 columns"):
        array_by_key("bose-49-7x8-2", 9)


@pytest.mark.parametrize(
    "key", ["", None, "bose-49-7x9-2", "bose-0-0x0-0", "mixed-8-2x99999999-2", "x-4-2x3-2"]
)
def test_a_bad_key_is_refused(key):
    with pytest.raises(OrthocubeError, match="No array has the key"):
        array_by_key(key, 2)


def test_raos_bound_uses_the_levels_that_n_allows():
    with pytest.raises(ValueError, match="It cannot exist: Rao's bound needs at least 29 runs"):
        orthogonal_array(7, n=25)
