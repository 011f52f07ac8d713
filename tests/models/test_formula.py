import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orthocube.errors import OrthocubeError
from orthocube.models.formula import FormulaError, parse_formula
from orthocube.models.operations import FUNCTIONS

X = np.random.default_rng(0).uniform(0.1, 2, (20, 3))
NAMES = ["a", "b", "wall `t`"]
a, b, t = X.T


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a * b^2 / 8", a * b**2 / 8),
        ("-a**2 - -b", -(a**2) + b),
        ("a^b^2", a ** (b**2)),
        ("2^-a", 2**-a),
        ("a - b - 1 + a / b / 2", a - b - 1 + a / b / 2),
        ("SIN(pi*a) + ln(e) + 1.5e-1", np.sin(np.pi * a) + 1.15),
        ("0.5 < a <= b + 1 < 2.5", (a > 0.5) & (a <= b + 1) & (b + 1 < 2.5)),
        ("a > 1 or not b > 1 and a < .5", (a > 1) | (~(b > 1) & (a < 0.5))),
        ("if(a > 1, sqrt(a - 1), max(a, b, 1))", np.where(a > 1, np.abs(a - 1) ** 0.5, np.maximum(b, 1))),
        ("`wall ``t``` × a² − π", t * a**2 - np.pi),
        ("192.53", np.full(20, 192.53)),
        ("+".join("a" * 1000), 1000 * a),
        ("abs(" * 50 + "a" + ")" * 50, a),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_values(text, expected):
    formula = pickle.loads(pickle.dumps(parse_formula(text, NAMES)))
    np.testing.assert_allclose(formula(X), expected)


def test_an_input_may_share_a_name_with_a_constant_or_function():
    assert parse_formula("e + gamma * gamma(4)", ["e", "gamma"])([[1, 2]]) == [13]


@pytest.mark.parametrize("text", ["sqrt(-a) > 0", "if(log(-a), 1, 2)", "sqrt(-a)^0", "min(sqrt(-a), 1)"])
def test_a_failed_run_stays_failed(text):
    assert np.isnan(parse_formula(text, NAMES)(X)).all()


@pytest.mark.parametrize(
    ("text", "position", "cause"),
    [
        ("a + * b", 4, "expected a number"),
        ("a + (b", 4, "never closed"),
        ("2a", 1, "operator"),
        ("a + bb", 4, "Did you mean b"),
        ("sqr(a)", 0, "Did you mean sqrt"),
        ("sin(a, b)", 0, "takes 1 argument"),
        ("a = b", 2, "=="),
        ("a + 9^9^9^9", 7, "limit"),
        ("a.real", 1, "operator"),
        ("__import__('os')", 0, "no function"),
        ("(" * 51 + "a" + ")" * 51, 50, "50 levels"),
        ("-" * 1000 + "a", 50, "50 levels"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_errors_point_at_the_place(text, position, cause):
    with pytest.raises(FormulaError, match=cause) as caught:
        parse_formula(text, NAMES)
    assert caught.value.position == position


def test_limits():
    with pytest.raises(OrthocubeError, match="2,000"):
        parse_formula("a+" * 1000 + "a", NAMES)
    with pytest.raises(OrthocubeError, match="nested too deeply"):
        parse_formula("(0<" * 40 + "a" + "<1)" * 40, NAMES)


WORDS = [*"ab()(),+-*/^%<`2 ", "**", "==", " and ", "not ", "1e308", "0", *(f"{f}(" for f in FUNCTIONS)]


@settings(max_examples=300)
@given(st.text(max_size=20) | st.lists(st.sampled_from(WORDS), max_size=8).map("".join))
def test_any_text_gives_values_or_one_clear_line(text):
    try:
        assert parse_formula(text, NAMES)(X).shape == (20,)
    except OrthocubeError as error:
        assert len(str(error).splitlines()) == 1


@given(
    st.recursive(
        st.sampled_from(["a", "b", "-a", "+b"]),
        lambda part: (
            st.tuples(part, st.sampled_from(["+", "-", "*", "/"]), part).map("".join)
            | part.map("({})".format)
        ),
    )
)
def test_precedence_is_pythons(text):
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(parse_formula(text, NAMES)(X), eval(text, {"a": a, "b": b}))
