"""What the tabs say of typed formulas that are hard to sum up."""

import numpy as np
import pytest

import orthocube as oc
from orthocube_app.jobs.vetting import vet
from orthocube_app.state import formulas
from tests.app.headless import Headless


@pytest.mark.parametrize(
    "formula", ["1/x1", "tan(pi*x1)", "1/sqrt(x1)", "1/(x1+x2)", "1/(x1-x2)", "sin(9*x1) + 0.001/x2"]
)
def test_a_variance_that_does_not_settle_is_found(formula):
    with pytest.raises(oc.ModelError, match="does not settle"):
        vet(formulas.model_of(formula, 2), [0, 1])


@pytest.mark.parametrize(
    "formula",
    [
        *("x1>0.5", "abs(x1-.5)", "log(x1)", "exp(5*x1)", "0", "x1>0.9999", "1/(x1+0.001)", "log(x1+x2)"),
        *("x1 + 1000*(x1+x2>1.98)", "max(x1+x2-1.95, 0)", "exp(-20*hypot(x1-.5, x2-.5))"),
        *("exp(300*x1)", "exp(-50*hypot(x1-.5, x2-.5))", "1/(0.001+x1*x2)"),
    ],
)
def test_steps_kinks_and_peaks_are_let_through(formula):
    vet(formulas.model_of(formula, 2), [0, 1])


@pytest.mark.parametrize(
    ("formula", "told"), [("1/x1", "does not settle"), ("sqrt(x1-0.5)", "no finite number at some places")]
)
def test_every_tab_gives_the_reason_in_place_of_its_figures(formula, told):
    with Headless({"formula": formula, "method": "lhs", "n": "25", "d": "3", "shade": "1"}) as page:
        for tab in ("projections", "estimate", "variance", "anova"):
            text = page.change(tab=tab).text()
            assert told in text and "x1 = " in text and "x2 = " not in text
            assert not any(claim in text for claim in ("worth", "true mean is", "the mean</", "runs gave"))


def test_what_a_fit_misses_is_not_called_a_higher_order():
    with Headless({"tab": "anova", "formula": "sin(1/x1)", "method": "random", "d": "2"}) as page:
        assert {name.split()[0] for name in page.source("anova-removal")["label"]} == {"Main", "Unexplained"}


@pytest.mark.parametrize("formula", ["x1*x3", "abs(x1-x3)"])
def test_an_input_that_is_not_named_has_no_effect(formula):
    with Headless({"tab": "anova", "formula": formula, "d": "4"}) as page:
        parts = oc.anova(page.visit.scene.model)
        assert not parts.total[[1, 3]].any() and not parts.second_order[[1, 3]].any()
        assert not np.any([parts.main_effect(j, [0.1, 0.7]) for j in (1, 3)])
        assert "x2 has none" in page.text() and "x4 has none" in page.text()
        assert set(page.change(tab="estimate").view._survey.value.effects) == {(0,), (2,), (0, 2)}
        assert "flat in this pair" in page.change(pair=(1, 3)).text()


@pytest.mark.parametrize("formula", ["x0+x1", "y+x3", "x0+x10"])
def test_an_unknown_input_is_told_which_there_are(formula):
    with pytest.raises(oc.FormulaError, match=r"; the inputs are x1, x2 and so on, up to x32\.$"):
        formulas.inputs_needed(formula)
