import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import spearmanr

from orthocube.designs.audit import audit
from orthocube.errors import OrthocubeError
from orthocube.models.catalogue import get_model
from orthocube.models.model import Model
from orthocube.planning import recommend


def test_sixty_runs_of_six_inputs():
    found = recommend(6, 60)
    assert 4 <= len(found.options) <= 7
    assert {("lhs", 60), ("oa-lhs", 49), ("oa-lhs", 64)} <= {(o.method, o.runs) for o in found.options}
    assert any(option.replicates > 1 for option in found.options)
    assert found.recommended.array.levels == (7,) * 6
    assert "Every pair" in found.recommended.guarantee
    assert "11 runs spare" in repr(found)


@settings(max_examples=30)
@given(st.integers(1, 12), st.integers(1, 300))
def test_every_option_keeps_its_promise_and_the_choice_is_affordable(d, budget):
    found = recommend(d, budget)
    assert found.recommended in found.options
    assert found.recommended.runs <= budget
    assert len({option.label for option in found.options}) == len(found.options) <= 7
    for option in found.options:
        points, labels = option.draw(rng=1)
        assert points.shape == (option.runs, d)
        last = audit(points[labels == option.replicates])
        assert last.is_latin
        assert option.array is None or last.strength >= 2


def test_predicted_errors_agree_with_simulation_and_decide():
    model, random = get_model("ishigami"), np.random.default_rng(0)
    found = recommend(3, 40, model=model)
    for option in found.options:
        squares = np.array([(model(option.draw(rng=random)[0]).mean() - 3.5) ** 2 for _ in range(200)])
        assert abs(squares.mean() - option.standard_error**2) < 4 * squares.std() / 200**0.5
    assert found.recommended.standard_error == min(o.standard_error for o in found.options if o.runs <= 40)


def test_an_additive_model_spends_every_run():
    model = Model.from_formula("a + b + c + d", dict.fromkeys("abcd", (0, 1)))
    assert recommend(4, 61, model=model).recommended.runs == 61


def test_correlated_inputs_get_plain_hypercubes():
    found = recommend(2, 100, correlated=True)
    assert {option.method for option in found.options} == {"lhs"}
    points, _ = found.recommended.draw(rng=1, correlation=[[1, 0.6], [0.6, 1]])
    assert spearmanr(points).statistic == pytest.approx(0.6, abs=0.05)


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
    ],
)
def test_refusals(d, budget, options, words):
    with pytest.raises(OrthocubeError, match=words):
        recommend(d, budget, **options)
