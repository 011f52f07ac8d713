"""The ANOVA tab and Shade: shares that add up, the pair on show, and what they say of the truth."""

import re

import pytest

from orthocube_app.plots.occupancy import STATE_COLOURS
from orthocube_app.plots.shading import shades
from orthocube_app.web import words
from tests.app.headless import Headless


def total(texts):
    return sum(float(number) for number in re.findall(r"(?<![<\d.])([\d.]+) %", " ".join(texts)))


@pytest.mark.parametrize(
    "query",
    [
        {"function": "sobol-g"},
        {"function": "mixer", "shares": "30,30,30"},
        {"function": "formula", "formula": "sin(50*x1*x2)", "n": "4", "method": "lhs"},
    ],
)
def test_shares_add_to_100(query):
    with Headless({"tab": "anova", **query}) as page:
        headline = words.as_text(re.search("<h2>.*?</h2>", page.text())[0])
        assert total([headline]) == pytest.approx(100)
        assert total(page.source("anova-effects")["text"]) == pytest.approx(100)
        assert total(set(page.source("anova-removal")["label"])) == pytest.approx(100)


def test_the_mixers_sliders_add_to_100():
    with Headless({"function": "mixer"}) as page:
        assert page.act("sidebar/share 2", "40").visit.settings.shares == (40, 20, 40)
        assert page.act("sidebar/share 2", "100").visit.settings.shares == (0, 0, 100)
        assert page.act("sidebar/share 2", "0").visit.settings.shares == (50, 50, 0)


def test_a_new_function_shows_its_own_largest_pair():
    with Headless({"tab": "anova", "function": "mixer", "effect": "1,2"}) as page:
        assert "The x1 × x2 interaction" in words.as_text(page.change(n=25).text())
        assert "The x1 × x3 interaction" in words.as_text(page.change(function="ishigami").text())


def test_a_measured_variance_has_its_error_and_random_sampling_leaves_all_of_it():
    query = {"tab": "anova", "function": "formula", "formula": "x1+x2+x3>2.8", "method": "lhs", "n": "5"}
    with Headless(query) as page:
        assert re.search(r"variance 0\.0013\d+ \(standard error", words.as_text(page.text()))
        assert "Random 100 %" in page.text() and "only rough" in page.text()


def test_no_shade_has_the_hue_of_an_empty_or_crowded_cell():
    def rgb(colour):
        return bytes.fromhex(colour[1:7])

    for shade in shades().palette:
        for state in (STATE_COLOURS[0], STATE_COLOURS[-1]):
            assert sum(abs(a - b) for a, b in zip(rgb(shade), rgb(state), strict=True)) > 120


def test_a_fit_that_finds_nothing_does_not_claim_that_there_are_no_effects():
    with Headless({"tab": "anova", "function": "formula", "formula": "abs(x1-x2)<0.001", "n": "9"}) as page:
        text = words.as_text(page.text())
        assert "100 % of the variance could not be split" in text and " hold " not in text
        assert "interaction: 0 %, as far as found" in text


def test_a_constant_has_no_figures():
    with Headless({"tab": "anova", "function": "formula", "formula": "0*x1+2"}) as page:
        assert "unready" in page.text() and "unready" not in page.change(function="ishigami").text()


def test_the_key_to_the_shades_marks_an_end_that_the_function_passes():
    with Headless({"tab": "estimate", "function": "formula", "formula": "x1+x2>1.9"}) as page:
        assert "≥ 0.0" in page.text() and "≤" not in page.text()


def test_the_mean_dimension_is_stated():
    with Headless({"tab": "anova", "function": "mixer", "method": "lhs", "n": "6"}) as page:
        assert "<b>1.50 inputs</b>" in page.text()  # 60 % of order 1, 30 % of order 2, and 10 % of order 3.
