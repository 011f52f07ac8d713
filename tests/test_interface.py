"""What a caller of the public functions meets: refusals, limits and printing."""

import inspect
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import orthocube as oc

MODEL, UNIT = oc.get_model("ishigami"), {"x": (0, 1)}
DESIGN, ARRAY = oc.sample("lhs", 9, 3, rng=1), oc.orthogonal_array(3, n=9)
CURVE = oc.Model(lambda x: x * [1, 2], UNIT)

GOOD_CALLS = [
    (oc.orthogonal_array, {"d": 3, "levels": 3, "strength": 2, "n": 9, "construction": "bose"}),
    (oc.OrthogonalArray.from_table, {"table": ARRAY.table}),
    (oc.find_arrays, {"d": 3, "strength": 2, "near": 9}),
    (oc.array_by_key, {"key": oc.find_arrays(3)[0].key, "d": 3}),
    (oc.array_family, {"spec": oc.find_arrays(3)[0], "d": 3}),
    (oc.study_sizes, {"method": "oa", "d": 3, "through": 9, "array": None, "strength": 2}),
    (oc.sample, {"method": "oa", "n": 9, "d": 3, "rng": 1, "array": None, "strength": 2, "centered": True}),
    (oc.replicate, {"method": "stratified", "n": 8, "d": 3, "replicates": 2, "rng": 1, "per_cell": 1}),
    (oc.audit, {"points": DESIGN}),
    (oc.gains, {"design": "lhs", "n": 9, "d": 3, "draws": 2, "rng": 1}),
    (oc.gains, {"design": DESIGN}),
    (oc.optimize, {"design": DESIGN, "criterion": "maximin", "rng": 1}),
    (oc.extend, {"design": DESIGN, "n": 18, "rng": 1}),
    (oc.induce_correlation, {"design": DESIGN, "matrix": np.eye(3), "rng": 1}),
    (oc.dependent_lhs, {"draws": DESIGN.points, "marginals": [stats.norm()] * 3, "rng": 1}),
    (oc.get_model, {"name": "sobol-g", "d": 2, "a": [0, 1]}),
    (oc.Model, {"function": np.sin, "inputs": UNIT}),
    (oc.Model.from_formula, {"formula": "x", "inputs": UNIT}),
    (MODEL.__call__, {"points": DESIGN}),
    (oc.anova, {"model": MODEL}),
    (oc.anova(MODEL).main_effect, {"column": 0, "u": [0.5]}),
    (oc.predict_variance, {"model": MODEL, "method": "oa", "n": 9, "array": ARRAY, "centered": False}),
    (
        oc.estimate,
        {
            "model": MODEL,
            "method": "lhs",
            "n": 9,
            "replicates": 2,
            "rng": 1,
            "executor": None,
            "progress": None,
        },
    ),
    (
        oc.variance_study,
        {"model": MODEL, "methods": ["oa"], "sizes": [9], "replicates": 2, "rng": 1, "executor": None},
    ),
]
NONSENSE = ["?", -2.5, float("nan"), object(), [["a"], [None, 2]], {"?": "?"}]


@pytest.mark.parametrize(("call", "good"), GOOD_CALLS, ids=[call.__qualname__ for call, _ in GOOD_CALLS])
def test_nonsense_in_any_argument_is_refused_in_one_line(call, good):
    call(**good)
    faults = []
    for name in good:
        for bad in NONSENSE:
            try:
                call(**{**good, name: bad})
                faults.append((name, bad, "accepted"))
            except Exception as error:
                if not isinstance(error, oc.OrthocubeError) or "\n" in str(error):
                    faults.append((name, bad, repr(error)))
    assert not faults


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: oc.sample("oalhs", 9, 3), "Did you mean 'oa-lhs'"),
        (lambda: oc.sample("lhs", 9, 3, centred=True), "Did you mean 'centered'"),
        (lambda: oc.sample("lhs", 9), "d must be a whole number"),
        (lambda: oc.sample("lhs", 0, 3), "n must be a whole number of at least 1"),
        (lambda: oc.sample("lhs", 9, 3, strength=2), "only to 'oa' and 'oa-lhs'"),
        (lambda: oc.sample("oa", 10, array=ARRAY), "differs from the 9 rows"),
        (lambda: oc.sample("oa", array=ARRAY, strength=3), "leave strength out"),
        (lambda: oc.sample("oa-lhs", array=oc.OrthogonalArray.from_table([[0], [0], [1]])), "use 'oa'"),
        (lambda: oc.sample("stratified", 100, 32), "use 'lhs' or fewer inputs"),
        (lambda: oc.get_model("ishigami", d=2), "at least 3"),
        (lambda: oc.get_model("borehole", a=1), "no option a"),
        (lambda: oc.get_model("mixer", shares=[0, 0, 0]), "all zero"),
        (lambda: oc.get_model("failure", probability=1), "between 0 and 1"),
        (lambda: oc.Model(np.sin, {"load": stats.norm(5, 0)}), "'load'"),
        (lambda: oc.Model(np.sin, {"load": stats.Normal(sigma=0)}), "'load'"),
        (lambda: oc.Model(np.sin, {"span": (3, 2)}), "'span' .uniform.: low must be below high"),
        (lambda: MODEL(np.full((2, 3), 1.5)), "unit cube"),
        (lambda: oc.Model(np.sum, UNIT)([[0.1], [0.2]]), "vectorized=False"),
        (lambda: oc.Model(lambda x: 1 / 0, UNIT)([[0.1]]), "ZeroDivisionError"),
        (lambda: oc.Model(lambda x: None, UNIT)([[0.1]]), "real numbers"),
        (lambda: oc.anova(CURVE), "one point on the curve"),
        (lambda: oc.anova(oc.Model.from_formula("1e200 * x", UNIT)), "units"),
        (lambda: oc.predict_variance(MODEL, "sobol", 9), "8 and 16"),
        (lambda: oc.variance_study(MODEL, []), "at least one method"),
    ],
)
def test_a_refusal_names_the_cause_or_the_way_out(call, words):
    with pytest.raises(oc.OrthocubeError, match=words):
        call()


@pytest.mark.parametrize(
    ("call", "limit"),
    [
        (lambda: oc.sample("lhs", 10**7 + 1, 1), "10,000,000"),
        (lambda: oc.sample("lhs", 5, 1001), "1,000"),
        (lambda: oc.sample("sobol", 2**23, 100), "250,000,000"),
        (lambda: oc.sample("oa-lhs", 3001**2, 100), "250,000,000"),
        (lambda: oc.replicate("lhs", 1000, 10, replicates=10**6), "250,000,000"),
        (lambda: oc.get_model("additive", d=10**9), "1,000"),
        (lambda: oc.estimate(MODEL, "lhs", 10**6, replicates=10**6), "10,000,000,000"),
        (lambda: oc.variance_study(MODEL, replicates=10**7), "10,000,000,000"),
        (lambda: oc.predict_variance(MODEL, "lhs", 10**7), "2,000,000"),
        (lambda: oc.anova(oc.Model(np.sum, {str(j): (0, 1) for j in range(101)})), "100"),
    ],
)
def test_a_limit_is_stated_before_any_work(call, limit):
    oc.find_arrays(3, max_runs=10**4)
    tracemalloc.start()
    try:
        with pytest.raises(oc.LimitError, match=f"limit of {limit}[; ]"):
            call()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_results_print_as_text_and_as_safe_html():
    model = oc.Model(lambda x: x[:, 0] + 2 * x[:, 1], {"<b>x</b>": (0, 1), "y": (0, 1)}, name="<b>f</b>")
    for result, words in (
        (model, "<b>x</b>"),
        (oc.sample("oa-lhs", 49, 8, rng=1), "49 runs of 8 inputs; Latin, strength 2"),
        (oc.anova(model), "0.8000"),
        (oc.predict_variance(model, "random", 10), "variance 0.0416667"),
        (oc.estimate(model, "lhs", 10, centered=True), "leaves out its bias"),
        (oc.estimate(CURVE, "lhs", 10), "a curve of 2 values"),
        (list(oc.variance_study(model, ["random", "sobol"], [8], replicates=5))[-1], "0.05208"),
    ):
        assert words in repr(result) and max(map(len, repr(result).splitlines())) <= 100
        assert "<b>x" not in result._repr_html_() and "<b>f" not in result._repr_html_()


@pytest.mark.parametrize(
    "call",
    [
        oc.sample,
        oc.replicate,
        oc.engine,
        oc.gains,
        oc.estimate,
        oc.predict_variance,
        oc.variance_study,
        oc.study_sizes,
    ],
)
def test_a_signature_shows_each_methods_options_and_a_misspelling_is_answered(call):
    shown = {name: parameter.default for name, parameter in inspect.signature(call).parameters.items()}
    assert all(method.options.items() <= shown.items() for method in oc.METHODS.values())
    with pytest.raises(oc.OrthocubeError, match="Did you mean 'slices'"):
        call(slice=2)
