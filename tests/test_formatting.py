"""Numbers as text. The rounding of answers is tested with the page's results."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from orthocube.formatting import beside, significant


def read(text):
    return float(text.replace("−", "-").replace(",", ""))


@given(st.floats(-1e300, 1e300), st.integers(1, 12), st.booleans())
def test_significant_rounds_as_python_does(value, figures, zeros):
    assert read(significant(value, figures, zeros=zeros)) == float(f"{value:.{figures}g}")


@pytest.mark.parametrize(
    ("value", "text"),
    [(-0.0, "0"), (99.6, "100"), (-0.0996, "−0.1"), (1e-7, "1e−7"), (2.5e12, "2.5e12"), (-math.inf, "−∞")],
)
def test_significant_is_short(value, text):
    assert significant(value) == text


@given(st.floats(-1e9, 1e9), st.floats(1e-4, 1e6))
def test_an_offset_never_hides_a_difference(value, difference):
    assert abs(read(beside(value, difference)) - value) <= 0.06 * difference
