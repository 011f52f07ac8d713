from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import combinations
from timeit import timeit

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm, spearmanr

from orthocube.designs.audit import audit
from orthocube.effects.decomposition import anova
from orthocube.errors import OrthocubeError
from orthocube.models.catalogue import get_model
from orthocube.models.model import Model
from orthocube.planning import prediction, recommend, recommendation
from orthocube.planning.candidates import resolved_share, specialists
from orthocube.study.study import Study


def test_sixty_runs_of_six_inputs():
    found = recommend(6, 60)
    assert 4 <= len(found.options) <= 7
    assert {("lhs", 60), ("oa-lhs", 49), ("oa-lhs", 64)} <= {(o.method, o.runs) for o in found.options}
    assert any(option.replicates > 1 for option in found.options)
    assert found.recommended.array.levels == (7,) * 6
    assert "every pair" in found.recommended.guarantee
    assert "11 runs spare" in repr(found)


@settings(max_examples=30)
@given(st.integers(1, 12), st.integers(1, 300))
def test_every_option_keeps_its_promise_and_the_choice_is_affordable(d, budget):
    found = recommend(d, budget)
    assert found.recommended in found.options
    assert found.recommended.runs <= budget
    assert len({option.label for option in found.options}) == len(found.options) <= 7
    for option in found.options:
        if option.optimize and option.n * d > 300:
            continue  # slow, and the smaller ones take the same path
        points, labels = option.draw(rng=1)
        assert points.shape == (option.runs, d)
        last = audit(points[labels == option.replicates])
        assert last.is_latin or option.method == "halton"
        assert option.array is None or last.strength >= 2


def test_predicted_errors_agree_with_simulation_and_decide():
    model, random = get_model("ishigami"), np.random.default_rng(0)
    found = recommend(3, 40, model=model)
    assert {option.method for option in found.options} == {"lhs", "oa-lhs", "sobol", "halton", "lattice"}
    for option in found.options:
        count = 40 if option.optimize else 200
        squares = np.array([(model(option.draw(rng=random)[0]).mean() - 3.5) ** 2 for _ in range(count)])
        # An optimised design's figure is a measurement too, from about as many designs.
        doubt = squares.std() * ((2 if option.optimize else 1) / count) ** 0.5
        assert abs(squares.mean() - option.standard_error**2) < 4 * doubt
    assert found.recommended.standard_error == min(o.standard_error for o in found.options if o.runs <= 40)


@pytest.fixture
def usual_methods(monkeypatch):
    """Leaves out the lattice and the other methods that only a prediction can favour."""
    monkeypatch.setattr(recommendation, "specialists", lambda d, budget: [])


def test_an_additive_model_spends_every_run_unless_fewer_are_exact():
    curved, straight = (
        Model.from_formula(formula, dict.fromkeys("abcd", (0, 1)))
        for formula in ("a^2 + b^2 + c^2 + d^2", "a + b + c + d")
    )
    assert recommend(4, 61, model=curved).recommended.runs == 61
    best = recommend(4, 61, model=straight).recommended
    assert best.standard_error == 0 and straight(best.draw(rng=1)[0]).mean() == pytest.approx(2, abs=1e-12)


def runs_of(study, budget):
    frame = study.draw(study.recommend(budget), rng=1).to_frame()
    return list(frame.itertuples(index=False))


@pytest.mark.parametrize(("budget", "runs"), [(9, 9), (16, 9), (20, 18), (100, 81)])
def test_four_inputs_of_three_categories_get_three_levels(budget, runs):
    rows = runs_of(Study({name: ["x", "y", "z"] for name in "abcd"}), budget)
    for i, j in combinations(range(4), 2):
        assert list(Counter((row[i], row[j]) for row in rows).values()) == [runs // 9] * 9


@pytest.mark.parametrize("budget", [40, 500])
def test_a_factorial_that_fits_is_taken_however_the_inputs_are_given(budget):
    inputs = {"a": range(5), "fixed": 2, "b": list("pqrs"), "c": [True, False]}
    rows = runs_of(Study(inputs), budget)
    assert len(rows) == len(set(rows)) == 40
    model = Model(lambda x: x.prod(axis=1), inputs)
    for found in (
        recommend(inputs, budget),
        recommend(3, budget, inputs=inputs),
        recommend(3, budget, model=model),
    ):
        assert found.recommended.label.startswith("Full factorial, 40 runs")


def test_weighted_categories_beside_a_continuous_input_get_their_exact_shares():
    rows = runs_of(Study({"a": {"p": 2, "q": 1, "r": 1}, "b": list("xyz"), "c": (0, 1)}), 50)
    counts = Counter((row.a, row.b) for row in rows)
    assert counts == {(a, b): len(rows) * (2 if a == "p" else 1) / 12 for a in "pqr" for b in "xyz"}
    assert Counter(row.a for row in runs_of(Study({"a": list("xyz"), "b": (0, 1)}), 31)) == dict.fromkeys(
        "xyz", 10
    )


def test_weights_that_no_grid_matches_are_not_said_to_be_exact():
    found = recommend({"a": {"p": 0.37, "q": 0.63}, "b": {"p": 0.11, "q": 0.89}}, 30)
    assert not any("exact" in option.guarantee or option.is_factorial for option in found.options)


@given(st.integers(1, 99), st.integers(1, 12))
def test_the_resolved_share_of_two_values_is_the_variance_of_the_slices_means(percent, slices):
    values = np.repeat(np.arange(100) >= percent, slices)
    share = values.reshape(slices, 100).mean(axis=1).var() / values.var()
    assert resolved_share((percent / 100,), slices) == pytest.approx(share, abs=1e-9)


@pytest.mark.parametrize(
    ("d", "budget", "label"),
    [
        (3, 60, "Latin hypercube, 60 runs, optimised"),
        (8, 60, "OA-based Latin hypercube, 49 runs, 7 levels"),
        (20, 60, "OA-based Latin hypercube, 54 runs, 3 levels"),
        (20, 130, "Scrambled Sobol', 128 runs"),
    ],
)
def test_the_choice_without_a_function(d, budget, label):
    found = recommend(d, budget)
    assert found.recommended.label == label
    assert "bias" in found.reason
    assert all("biases the mean" in option.guarantee for option in found.options if option.optimize)


def test_the_bias_of_optimising_is_counted_where_it_bites():
    model = get_model("genz-gaussian", d=12)
    found = recommend(12, 100, model=model)
    (optimised,) = (option for option in found.options if option.optimize)
    assert abs(optimised.bias) > 0.7 * optimised.standard_error > found.recommended.standard_error


def test_a_jump_is_weighed_by_its_true_errors():
    found = recommend(2, 30, model=Model.from_formula("x^2 + y^2 < 1", dict.fromkeys("xy", (0, 1))))
    errors = {(option.method, option.replicates, option.n): option.standard_error for option in found.options}
    # The figures are from a separate simulation. A prediction that is not rough promises 15 % in variance.
    assert errors["oa-lhs", 5, 6] == pytest.approx(0.046, rel=0.08)
    assert errors["oa-lhs", 1, 25] == pytest.approx(0.040, rel=0.08)
    assert found.recommended.replicates == 1


def test_rough_predictions_rank_nothing_and_are_called_rough(monkeypatch, usual_methods):
    real = prediction.predict_variance

    def rough(model, method, n, **options):
        found = real(model, method, n, **options)
        return replace(found, variance=1e-20, basis="asymptotic") if method in faked else found

    monkeypatch.setattr(prediction, "predict_variance", rough)
    for faked in (["halton"], ["halton", "oa-lhs"]):
        found = recommend(3, 400, model=get_model("ishigami"))
        assert found.recommended.method != "halton"
        assert "1e-10 (rough)" in repr(found)
        assert found.recommended.is_rough == ("oa-lhs" in faked)
        assert ("predicted error" in found.reason) != found.recommended.is_rough


def test_a_sound_design_that_reaches_the_error_comes_before_a_rough_usual_one(monkeypatch, usual_methods):
    real = prediction.predict_variance

    def rough_sobol(model, method, n, **options):
        found = real(model, method, n, **options)
        return replace(found, variance=1.0, basis="asymptotic") if method != "halton" else found

    monkeypatch.setattr(prediction, "predict_variance", rough_sobol)
    found = recommend(model=get_model("ishigami"), error=0.05).recommended
    assert found.method == "halton" and found.standard_error <= 0.05


def test_the_runs_for_an_error_are_those_of_the_formula(usual_methods):
    # The mean of a Latin hypercube of a + b has variance 2 / (12 n³), and no design here does better.
    study = Study(dict.fromkeys("ab", (0, 1)), formula="a + b")
    for error in (0.1, 1e-3, 1e-6):
        found = study.recommend(error=error)
        fewest = np.ceil((6 * error**2) ** (-1 / 3))
        assert fewest <= found.budget == found.recommended.runs <= 1.1 * fewest
        assert study.draw(found, rng=1).design.n == found.budget


def test_the_design_for_an_error_reaches_it():
    model, random = get_model("ishigami"), np.random.default_rng(0)
    option = recommend(3, error=0.05, model=model).recommended
    squares = np.array([(model(option.draw(rng=random)[0]).mean() - 3.5) ** 2 for _ in range(200)])
    assert squares.mean() < 0.05**2 + 4 * squares.std() / 200**0.5


def test_a_study_with_correlations_refuses_an_optimised_option():
    study = Study(dict.fromkeys("ab", (0, 1)), correlations={("a", "b"): 0.5})
    with pytest.raises(OrthocubeError, match="undo the correlations"):
        study.draw(recommend(2, 20))


def test_correlated_inputs_get_plain_hypercubes():
    found = recommend(2, 100, correlated=True)
    assert {option.method for option in found.options} == {"lhs"}
    points, _ = found.recommended.draw(rng=1, correlation=[[1, 0.6], [0.6, 1]])
    assert spearmanr(points).statistic == pytest.approx(0.6, abs=0.05)


def slow_model(monkeypatch, seconds_a_run, first_call=0):
    """A function of one run, on a clock that only its calls move."""
    calls = []

    def function(x):
        calls.append(x)
        return x[0] + x[1] ** 2

    def clock():
        return len(calls) * seconds_a_run + first_call * bool(calls)

    monkeypatch.setattr(prediction, "timeit", partial(timeit, timer=clock))
    return Model(function, dict.fromkeys("ab", (0, 1)), vectorized=False), calls


@pytest.mark.parametrize(("seconds", "most_calls"), [(60, 2), (0.05, 20), (0.01, 150)])
def test_a_slow_function_is_timed_and_then_left_out(monkeypatch, seconds, most_calls):
    model, calls = slow_model(monkeypatch, seconds)
    found = recommend(budget=30, model=model)
    assert len(calls) <= most_calls
    assert found.recommended == recommend(2, 30).recommended
    assert found.notes[0].code == "no-prediction" and "too slow" in found.notes[0]
    with pytest.raises(OrthocubeError, match=r"too slow.*Give a budget"):
        recommend(error=0.1, model=model)


def test_a_slow_first_call_or_a_fit_already_made_does_not_rule_a_function_out(monkeypatch):
    model, _ = slow_model(monkeypatch, 0, first_call=60)
    monkeypatch.setattr(prediction, "affordable_runs", lambda model: 0)
    prediction.require_predictable(model)
    model, _ = slow_model(monkeypatch, 60)
    anova(model)
    prediction.require_predictable(model)


def test_an_infinite_variance_gets_no_standard_errors():
    found = recommend(budget=30, model=Model.from_formula("b / a", dict.fromkeys("ab", (0, 1))))
    assert all(option.standard_error is None for option in found.options)
    assert "infinite" in found.notes[0]


@pytest.mark.parametrize("goal", [{"budget": 400}, {"error": 0.005}])
def test_progress_rises_to_one(goal):
    shares = []
    recommend(model=get_model("ishigami"), progress=shares.append, **goal)
    assert shares == sorted(shares) and 0 < shares[0] < shares[-1] == 1


def test_no_strong_array_of_a_poor_size_is_considered():
    (strong,) = (option for option in specialists(32, 8192) if option.method == "soa-lhs")
    assert strong.n == 6561


def test_a_failing_model_still_gets_a_recommendation():
    found = recommend(2, 30, model=Model.from_formula("sqrt(a - b)", dict.fromkeys("ab", (0, 1))))
    assert found.recommended.standard_error is None
    assert "No errors could be predicted" in found.notes[0]


@pytest.mark.parametrize(
    ("d", "budget", "options", "words"),
    [
        (0, 10, {}, "d must"),
        (2, 10**6, {}, "limit of 100,000"),
        (5, 5, {"correlated": True}, "at least 6 runs"),
        (2, 10, {"model": get_model("ishigami")}, "use d=3"),
        (None, 10, {}, "Give the number of inputs"),
        (2, 10, {"inputs": {"a": (0, 1), "b": 4}}, "1 inputs that vary"),
        ({"a": (0, 1)}, 10, {"inputs": {"a": (0, 1)}}, "once"),
        ({"a": 3}, 10, {}, "No input varies"),
        (2, 10, {"progress": 3}, "progress must"),
        (2, None, {}, "Give one of budget"),
        (2, 10, {"error": 0.1}, "Give one of budget"),
        (2, None, {"error": 0.1}, "needs a function"),
        *((2, None, {"error": error}, "above 0") for error in (0, -1, np.nan, np.inf, "0.1", True)),
        (3, None, {"error": 0.1, "model": get_model("ishigami"), "correlated": True}, "independent"),
        (3, None, {"error": 1e-12, "model": get_model("ishigami")}, "limit of 100,000"),
    ],
)
def test_refusals(d, budget, options, words):
    with pytest.raises(OrthocubeError, match=words):
        recommend(d, budget, **options)


def test_trials_that_miss_a_rare_value_do_not_flatter_an_optimised_design():
    inputs = {"k": {1: 50, 2: 49.9, 200: 0.1}, "u": (0, 1)}
    advice = recommend(budget=50, model=Model(lambda k, u: k * (1 + u), inputs))
    # One run in a thousand adds 198 (1 + u), wherever the others lie.
    least = (0.001 * (1 - 0.05) * 198**2 * 7 / 3 / 50) ** 0.5
    assert advice.recommended.standard_error > 0.9 * least


def test_a_design_that_never_sees_the_failure_does_not_win_by_its_small_error():
    found = Study({"R": norm(10, 1), "S": norm(6, 1)}, formula="S > R").recommend(50)
    optimised = next(option for option in found.options if option.optimize)
    assert optimised.standard_error < found.recommended.standard_error
    assert not found.recommended.optimize
    assert "passed over" in found.notes[0]
    assert f"one run in {round(1 / norm.sf(8**0.5), -2):.0f}." in found.notes[1]
