import numpy as np
import pytest

from orthocube.arrays.field import factorize, finite_field
from orthocube.errors import OrthocubeError


@pytest.mark.parametrize("q", [2, 3, 4, 5, 7, 8, 9, 16, 25, 27, 32, 49])
def test_field_axioms(q):
    field, x = finite_field(q), np.arange(q)
    add, times = field.add, field.multiply
    a, b, c = np.meshgrid(x, x, x)
    assert (add(add(a, b), c) == add(a, add(b, c))).all()
    assert (times(times(a, b), c) == times(a, times(b, c))).all()
    assert (times(a, add(b, c)) == add(times(a, b), times(a, c))).all()
    assert (add(field.subtract(a, b), b) == a).all()
    assert (times(x, 1) == x).all()
    assert (times(x[1:], field.inverse(x[1:])) == 1).all()


def test_a_prime_field_is_arithmetic_mod_p():
    x = np.arange(101)
    assert (finite_field(101).multiply(x[:, None], x) == np.outer(x, x) % 101).all()


@pytest.mark.parametrize("q", [2048, 2187, 3125, 3137])
def test_the_largest_fields_have_a_generator(q):
    assert sorted(finite_field(q).powers) == list(range(1, q))


def test_only_prime_powers_have_a_field():
    assert factorize(360) == ((2, 3), (3, 2), (5, 1))
    with pytest.raises(OrthocubeError, match="No field has 6"):
        finite_field(6)
