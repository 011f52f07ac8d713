"""A function has one mean and one variance, which are exact or within their stated errors."""

import time

import numpy as np
import pytest
from scipy import special, stats

import orthocube as oc

UNIT = dict.fromkeys(("x1", "x2", "x3"), (0, 1))


def event(chance):
    return chance, chance * (1 - chance)


SINE_MEAN = (np.euler_gamma + np.log(50) - special.sici(50)[1]) / 50
CLOSED_FORMS = {
    "x1+x2+x3>2.9": event(0.1**3 / 6),
    "x1+x2+x3>2.8": event(0.2**3 / 6),
    "sin(50*x1*x2)": (SINE_MEAN, (1 - special.sici(100)[0] / 100) / 2 - SINE_MEAN**2),
    "max(x1,x2,x3)": (3 / 4, 3 / 80),
    "1e6+abs(x1-x2)": (1e6 + 1 / 3, 1 / 18),
    "sqrt(1+x1+x2)": (mean := 4 / 15 * (3**2.5 - 2 * 2**2.5 + 1), 2 - mean**2),
}


def assert_within_errors(parts, mean, variance):
    assert abs(parts.mean - mean) <= 4 * parts.mean_error
    assert abs(parts.variance - variance) <= 4 * parts.variance_error


@pytest.mark.parametrize("formula", CLOSED_FORMS)
def test_every_caller_gets_the_closed_form_within_a_small_stated_error(formula):
    model = oc.Model.from_formula(formula, UNIT)
    parts = oc.anova(model)
    assert_within_errors(parts, *CLOSED_FORMS[formula])
    assert parts.variance_error < 0.02 * parts.variance and parts.mean_error < 5e-4 * parts.variance**0.5
    assert parts.by_order.sum() / parts.variance + parts.unexplained == pytest.approx(1)
    assert sum(parts.effects.values()) == pytest.approx(parts.by_order.sum())
    random = oc.predict_variance(model, "random", 49)
    assert random.variance == parts.variance / 49 and not random.is_rough
    assert oc.error_budget(model, oc.sample("lhs", 9, 3, rng=1)).truth == parts.mean
    *_, study = oc.variance_study(model, ["random"], [49], replicates=20, rng=1)
    assert (study.true_mean, study.true_variance) == (parts.mean, parts.variance)
    assert study.measurements[0].prediction == random


def test_no_design_gains_much_on_a_rare_event():
    model = oc.Model.from_formula("x1+x2+x3>2.9", UNIT)
    gain = oc.anova(model).variance / oc.predict_variance(model, "oa-lhs", 49).variance
    assert gain == pytest.approx(50, rel=0.12)


def test_an_exact_result_has_no_error():
    parts = oc.anova(oc.get_model("ishigami"))
    assert parts.mean_error == parts.variance_error == 0 and "standard error" not in str(parts)


def test_an_event_that_the_fit_never_met_counts_and_is_unexplained():
    parts = oc.anova(oc.Model.from_formula("x1 / 100 + (x1+x2+x3>2.96)", UNIT))
    chance = 0.04**3 / 6
    assert_within_errors(parts, 0.005 + chance, 1e-4 / 12 + chance * (1 + 2 * 0.49 / 100))
    assert parts.unexplained > 0.4


def test_a_slow_function_is_measured_on_the_runs_of_its_fit():
    runs = []

    def slow(values):
        runs.append(len(values))
        time.sleep(0.02)
        return np.sin(50 * values[:, 0] * values[:, 1])

    parts = oc.anova(oc.Model(slow, UNIT))
    assert sum(runs) == 6400 + 12
    assert_within_errors(parts, *CLOSED_FORMS["sin(50*x1*x2)"])
    assert parts.variance_error < 0.02 * parts.variance


def test_a_long_tail_widens_the_error():
    law = stats.lognorm(1.5)
    parts = oc.anova(oc.Model(lambda x, y: x * (y > 0.5), {"x": law, "y": (0, 1)}))
    assert_within_errors(parts, law.mean() / 2, law.moment(2) / 2 - law.mean() ** 2 / 4)
