import zlib

import numpy as np
import pytest

import orthocube as oc
from tests.arrays import brute_force

STANDARD = [
    *((n, {2: n - 1}) for n in (4, 8, 12, 16, 32, 64)),
    *((n, {3: (n - 1) // 2}) for n in (9, 27, 81)),
    *((16, {4: 5}), (64, {4: 21}), (25, {5: 6})),
    *((12, {2: 4, 3: 1}), (12, {2: 2, 6: 1}), (18, {2: 1, 3: 7}), (18, {6: 1, 3: 6})),
    *((32, {2: 1, 4: 9}), (50, {2: 1, 5: 11}), (54, {2: 1, 3: 25})),
    *((36, {2: 11, 3: 12}), (36, {2: 3, 3: 13}), (36, {4: 1, 3: 13})),
]


@pytest.mark.parametrize(("n", "counts"), STANDARD)
def test_every_standard_array_is_found_at_its_size_in_any_order_of_columns(n, counts):
    in_order = [q for q, count in counts.items() for _ in range(count)]
    for levels in (in_order, np.random.default_rng(0).permutation(in_order).tolist()):
        spec = oc.find_arrays(len(levels), levels=levels, max_runs=n)[0]
        table = spec.build().table
        assert table.shape == (n, len(levels))
        assert brute_force.strength(table, levels) == 2
        assert (oc.array_by_key(spec.key, len(levels)).build().table == table).all()


def test_a_size_alone_never_selects_one():
    for d in range(2, 27):
        assert "taguchi" not in {spec.construction for spec in oc.find_arrays(d, strength=None, max_runs=60)}


@pytest.mark.parametrize(
    ("key", "d", "checksum"),
    [
        ("mixed-24-2x4.3x1-3", 5, 4061963774),
        ("mixed-324-2x11.3x12-2", 23, 3315679409),
        ("mixed-108-2x3.3x13-2", 16, 1923008199),
        ("mixed-162-2x1.3x25-2", 26, 521001556),
        ("mixed-36-2x3.3x4-2", 7, 1440639823),
    ],
)
def test_released_keys_name_the_same_tables(key, d, checksum):
    assert zlib.crc32(oc.array_by_key(key, d).build().table.astype(np.uint8).tobytes()) == checksum
