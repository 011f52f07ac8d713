"""The variables block of a Dakota input file."""

import math

import pytest

from orthocube.files import AmbiguousFileError
from tests.files.test_ranges import found, read, refusal

DAKOTA = """
method sampling samples = 10  # variables uniform_uncertain 9
variables,
  uniform_uncertain = 2
    lower_bounds = 2*-1  upper_bounds = +2.0, 3.
    descriptors = 'u' "v w"
  normal_uncertain 1  nuv_means 5  std_dev 2  descriptor 'n'
  uncertain_correlation_matrix = 1 0 .5 \\
     0 1 0  .5 0 1
  continuous_state 1 initial_state 9.81 descriptors 'g'
responses descriptors 'y'
"""


def test_dakota_variables_come_in_its_own_order_which_its_correlations_follow():
    expected = [
        ("n", "normal", 5, 2),
        ("u", "uniform", -1, 2),
        ("v w", "uniform", -1, 3),
        ("g", "constant", 9.81),
    ]
    assert found(DAKOTA) == expected
    assert read(DAKOTA).correlations.tolist() == [[1, 0, 0.5], [0, 1, 0], [0.5, 0, 1]]


@pytest.mark.parametrize(
    ("block", "x", "probability"),
    [
        ("weibull_uncertain 1 alphas 2 betas 3", 4, 1 - math.exp(-((4 / 3) ** 2))),
        ("gumbel_uncertain 1 alphas 2 betas 3", 4, math.exp(-math.exp(-2))),
        ("frechet_uncertain 1 alphas 3 betas 2", 4, math.exp(-1 / 8)),
        ("exponential_uncertain 1 betas 2", 4, 1 - math.exp(-2)),
        ("gamma_uncertain 1 alphas 2 betas 4", 4, 1 - 2 / math.e),
        ("lognormal_uncertain 1 lambdas 1 zetas 2", math.e, 0.5),
        ("lognormal_uncertain 1 means 4 std_deviations 3", 3.2, 0.5),
        ("normal_uncertain 1 means 0 std_deviations 1 lower_bounds 0", 1, math.erf(0.5**0.5)),
        ("triangular_uncertain 1 modes 1 lower_bounds 0 upper_bounds 4", 1, 0.25),
        ("poisson_uncertain 1 lambdas 2", 0, math.exp(-2)),
        ("binomial_uncertain 1 num_trials 2 probability_per_trial 0.5", 0, 0.25),
        ("beta_uncertain 1 alphas 2 betas 1 lower_bounds 0 upper_bounds 4", 2, 0.25),
        ("histogram_point_uncertain real 1 abscissas 1 2 counts 1 3", 1, 0.25),
        ("discrete_design_set integer 2 elements_per_variable 2 3 elements 1 2 1 5 9", 5, 2 / 3),
        ("discrete_design_range 1 lower_bounds 1 upper_bounds 4", 1, 0.25),
    ],
)
def test_dakota_distributions_keep_their_meaning(block, x, probability):
    assert read(f"variables\n{block}").inputs[-1].cdf(x) == pytest.approx(probability)


def test_an_error_factor_is_the_95th_percentile_over_the_median():
    (item,) = read("variables lognormal_uncertain 1 means 4 error_factors 3").inputs
    assert item.ppf(0.95) / item.ppf(0.5) == pytest.approx(3)
    assert (item.distribution, item.parameters[0]) == ("lognormal-mean-sd", 4)


MIXED = """
  continuous_design 1 lower_bounds 1 upper_bounds 3 initial_point 2
  uniform_uncertain 1 lower_bounds 0 upper_bounds 1
  discrete_uncertain_set integer 1 elements 1 2
  continuous_state 1 lower_bounds 5 upper_bounds 6 initial_state 5
"""
EVERY = "cdv_1 uuv_1 dusiv_1 csv_1"


@pytest.mark.parametrize(
    ("method", "active", "responses", "varied"),
    [
        ("sampling", "", "response_functions", "uuv_1 dusiv_1"),
        ("polynomial_chaos", "", "response_functions", "uuv_1"),
        ("global_evidence", "", "response_functions", "dusiv_1"),
        ("dace oa_lhs", "", "response_functions", EVERY),
        ("fsu_quasi_mc halton", "", "response_functions", EVERY),
        ("multidim_parameter_study", "", "response_functions", EVERY),
        ("sampling", "", "objective_functions", "cdv_1"),
        ("dace lhs", "", "calibration_terms", "cdv_1"),
        ("bayes_calibration queso", "", "calibration_terms", "uuv_1"),
        ("sampling", "active all", "objective_functions", EVERY),
        ("dace lhs", "active state", "response_functions", "csv_1"),
    ],
)
def test_what_varies_follows_active_then_the_responses_then_the_method(method, active, responses, varied):
    read_in = read(f"method {method}\nvariables {active} {MIXED}responses {responses} = 1")
    assert [item.name for item in read_in.inputs if not item.is_constant] == varied.split()
    assert [note.code for note in read_in.notes] == ["inactive-variables"] * (varied != EVERY)


def test_several_blocks_are_asked_about():
    text = f"variables {MIXED}variables active all {MIXED}"
    with pytest.raises(AmbiguousFileError) as asked:
        read(text)
    readings = [found(text, table=choice)[0] for choice in asked.value.choices]
    assert readings == [("cdv_1", "constant", 2), ("cdv_1", "uniform", 1, 3)]


def test_a_repeat_may_have_spaces_and_names_default_to_dakotas():
    text = "variables\nuniform_uncertain 3 lower_bounds 3 * -2.0 upper_bounds 2* 2.0 1 *5"
    assert found(text) == [
        ("uuv_1", "uniform", -2, 2),
        ("uuv_2", "uniform", -2, 2),
        ("uuv_3", "uniform", -2, 5),
    ]


CORRELATED = "variables exponential_uncertain 2 betas 1 1 uncertain_correlation_matrix"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("variables uniform_uncertain 2 lower_bounds 0 upper_bounds 1 1", "2 variables, but 1 values of low"),
        ("variables uniform_uncertain lower_bounds 0", "number of variables"),
        ("variables continuous_design 2", "takes low and high"),
        ("variables uniform_uncertain 1 lower_bounds {low} upper_bounds 1", "'{low}' is not supported"),
        ("variables histogram_bin_uncertain 1 abscissas 1 2 counts 1 0", "'histogram_bin_uncertain' is not"),
        ("variables lognormal_uncertain 1 lambdas 0 zetas 1 upper_bounds 2", "takes no bounds"),
        (f"variables {MIXED} linear_inequality_constraint_matrix 1", "Constraints are not supported"),
        ("variables uniform_uncertain 1 lower_bounds" + " 9999*0" * 300, "more values than"),
        (f"{CORRELATED} 1 0 1", "2 × 2"),
        (f"method polynomial_chaos\n{CORRELATED} 1 .5 .5 1", "Pearson"),
        (f"method local_reliability\n{CORRELATED} 1 .5 .5 1", "Pearson"),
        (
            "method dace lhs\nvariables normal_uncertain 1 means 0 std_deviations 1",
            "ignores the distribution",
        ),
        (f"method dace lhs\nmethod sampling\nvariables {MIXED}", "vary different variables"),
    ],
    ids=lambda value: value[:50],
)
def test_what_cannot_be_read_as_dakota_would_is_refused(text, cause):
    refusal(text, cause)
