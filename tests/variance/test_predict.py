import itertools
import time
from functools import cache

import numpy as np
import pytest
from scipy import integrate, stats

import orthocube as oc
from orthocube.designs.plan import make_plan
from orthocube.variance import simulation
from tests.benchmarks import bench_predictions
from tests.effects.untyped import untyped

U, N = (0, 1), stats.norm()
CENTRED, TRIPLES = {"centered": True}, {"strength": 3}
REFERENCE = [
    ("ishigami", "random", {}, {25: 0.55378352, 49: 0.28254261}),
    ("ishigami", "lhs", {}, {25: 0.14647447, 49: 0.071082133}),
    ("ishigami", "lhs", CENTRED, {25: 0.13722689, 49: 0.069847325}),
    ("ishigami", "oa", {}, {25: 0.18550273, 49: 0.053299931}),
    ("ishigami", "oa-lhs", {}, {25: 0.077816992, 49: 0.020823534}),
    ("ishigami", "oa-lhs", TRIPLES, {125: 0.012324659, 343: 0.0025285488}),
    ("ishigami", "stratified", {}, {27: 0.34044793}),
    ("sobol-g", "random", {}, {25: 0.018609162, 49: 0.0094944706}),
    ("sobol-g", "lhs", {}, {25: 0.0015310209, 49: 0.00072690655}),
    ("sobol-g", "lhs", CENTRED, {25: 0.0014322095, 49: 0.00071350468}),
    ("sobol-g", "oa", {}, {25: 0.0027100324, 49: 0.00074890387}),
    ("sobol-g", "oa", CENTRED, {25: 3.1853673e-05, 49: 1.2869514e-05}),
    ("sobol-g", "oa-lhs", {}, {25: 0.00054781264, 49: 0.00013734562}),
    ("sobol-g", "oa-lhs", TRIPLES, {125: 7.3321213e-05, 343: 1.4414519e-05}),
    ("sobol-g", "stratified", {}, {81: 0.0020091371}),
    ("ishigami", "sobol", {}, {16: 1.2351055e-1, 64: 5.3078666e-3, 256: 2.9158761e-4}),
    ("ishigami", "halton", {}, {50: 1.8737723e-2, 60: 1.8227493e-2}),
    ("sobol-g", "sobol", {}, {16: 1.9574094e-3, 64: 6.1645880e-5, 256: 1.9080935e-6}),
    ("sobol-g", "halton", {}, {50: 5.4547717e-4, 60: 2.5424477e-4}),
]
get_model = cache(oc.get_model)


def agrees(model, method, n=None, replicates=3000, **options):
    """Check a prediction against simulation, if it is theory. Say whether it is."""
    predicted, parts = oc.predict_variance(model, method, n, **options), oc.anova(model)
    assert sum(predicted.by_order) == pytest.approx(predicted.variance, rel=1e-9, abs=0)
    if predicted.basis in ("simulated", "asymptotic"):
        assert predicted.note
        return False
    means = oc.estimate(model, method, n, replicates=replicates, rng=1, **options).replicate_means
    squares, rounding = (means - means.mean()) ** 2, 1e-10 * (abs(parts.mean) + parts.variance**0.5)
    misfit = 0.1 * predicted.variance if parts.unexplained > 1e-5 else 0
    # Where estimates take two values, their squares barely vary, and dividing by the count is what shows.
    margin = max(4.5 * stats.sem(squares), misfit, 20 * predicted.variance / replicates) + rounding**2
    assert squares.mean() == pytest.approx(predicted.variance, abs=margin), (method, options)
    margin = 4.5 * stats.sem(means) + rounding + np.sqrt(parts.unexplained * parts.variance)
    assert means.mean() == pytest.approx(parts.mean + predicted.bias, abs=margin), (method, options)
    return True


@pytest.mark.parametrize(("name", "method", "options", "variances"), REFERENCE)
def test_values_from_an_independent_implementation(name, method, options, variances):
    for n, variance in variances.items():
        predicted = oc.predict_variance(get_model(name), method, n, **options)
        assert predicted.basis == "exact" and predicted.variance == pytest.approx(variance, rel=1e-6)


def test_a_large_net_keeps_the_digits_of_its_variance():
    """In two inputs, every box of volume 1/n or more is balanced, which gives Owen's (1997) gains."""
    model = oc.Model.from_formula("x * y", {"x": (-0.5, 0.5), "y": (-0.5, 0.5)})
    for m in (4, 10, 14):
        gains = {k: (k + 1) * (1 if k >= m else 2 if k == m - 1 else 0) for k in range(60)}
        exact = sum(gain / 256 / 4**k for k, gain in gains.items()) / 2**m
        assert oc.predict_variance(model, "sobol", 2**m).variance == pytest.approx(exact, rel=1e-3, abs=0)


def test_a_sum_of_two_inputs():
    model = oc.Model.from_formula("x + y", {"x": U, "y": U})
    for method, variance in (("lhs", 1 / 6000), ("random", 1 / 60)):
        assert oc.predict_variance(model, method, 10).variance == pytest.approx(variance)
        assert agrees(model, method, 10, 20_000)
    assert oc.predict_variance(model, "lhs", 100_000).variance == pytest.approx(1 / 6e15, rel=1e-6, abs=0)


def test_the_asian_option_fits_too_loosely_for_theory_and_is_simulated():
    assert oc.predict_variance(get_model("asian-option"), "lhs", 16).basis == "simulated"


@pytest.mark.parametrize("name", [name for name in oc.MODELS if name != "asian-option"])
def test_every_function_with_every_method_agrees_with_simulation(name):
    model = get_model(name)
    for method, centered in itertools.product(oc.METHODS, (False, True)):
        n = next(n for n in oc.METHODS[method].sizes(model.d) if n >= 16)
        checked = agrees(model, method, n, min(3000, 100_000 // n), centered=centered)
        assert checked or ((centered or method == "sobol") and oc.anova(model).basis == "surrogate")


ODD_ARRAYS = {
    "hadamard": lambda: oc.orthogonal_array(5, n=12, construction="hadamard"),
    "folded hadamard": lambda: oc.orthogonal_array(5, n=24, strength=3, construction="hadamard"),
    "with the defect": lambda: oc.orthogonal_array(7, n=18, construction="addelman-kempthorne"),
    "bose-bush": lambda: oc.orthogonal_array(9, n=32, construction="bose-bush"),
    "mixed": lambda: oc.orthogonal_array(levels=[2, 3, 3, 3, 3]),
    "mixed, widest first": lambda: oc.orthogonal_array(levels=[4, 2, 2, 2, 2]),
    "repeated rows": lambda: oc.OrthogonalArray.from_table(
        np.tile(oc.orthogonal_array(4, n=9).table, (2, 1))
    ),
    "strength 0": lambda: oc.OrthogonalArray.from_table(np.random.default_rng(1).integers(3, size=(14, 4))),
}


@pytest.mark.parametrize("centered", [False, True])
@pytest.mark.parametrize("kind", ODD_ARRAYS)
def test_odd_arrays(kind, centered):
    array = ODD_ARRAYS[kind]()
    for method in ("oa", "oa-lhs") if array.strength else ("oa",):
        for name in ("genz-oscillatory", "mixer"):
            assert agrees(get_model(name, d=array.d), method, array=array, replicates=8000, centered=centered)


def test_owens_arrays_of_strength_one():
    specs = [spec for spec in oc.find_arrays(4, strength=None, max_runs=16) if "Owen" in spec.label]
    assert len({spec.construction for spec in specs}) >= 3
    for spec, method in itertools.product(specs, ("oa", "oa-lhs")):
        assert agrees(get_model("genz-oscillatory"), method, array=spec.build(), replicates=8000)


def test_several_runs_a_cell_inert_inputs_and_a_single_run():
    assert agrees(get_model("ishigami"), "stratified", 24, 10_000, per_cell=3)
    assert agrees(get_model("ishigami", d=6), "oa-lhs", 25, 10_000)
    assert oc.predict_variance(get_model("ishigami"), "lhs", 1).variance == pytest.approx(13.844588)


@pytest.mark.parametrize("centered", [False, True])
@pytest.mark.parametrize("method", ["lhs", "oa", "oa-lhs"])
def test_equals_an_enumeration_of_every_design(method, centered):
    model, table = get_model("genz-oscillatory", d=3), np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]])
    count = 2 if method == "oa" else 4
    nodes, weights = np.polynomial.legendre.leggauss(1 if centered else 8)
    u = ((np.arange(count)[:, None] + (nodes + 1) / 2) / count).ravel()
    values = model(np.array(list(itertools.product(u, repeat=3)))).reshape((count, len(nodes)) * 3)
    first, second = (np.einsum("aibjck,i,j,k->abc", values**k, *[weights / 2] * 3) for k in (1, 2))

    def placements(symbols):
        if method == "oa":
            return [symbols, 1 - symbols]
        orders = map(np.array, itertools.permutations(range(4)))
        return [order for order in orders if method == "lhs" or np.ptp(order // 2 ^ symbols) == 0]

    designs = tuple(np.array(list(itertools.product(*map(placements, table.T)))).transpose(1, 0, 2))
    means = first[designs].mean(axis=1)
    variance = means.var() + (second - first**2)[designs].mean() / 4
    options = {} if method == "lhs" else {"array": oc.OrthogonalArray.from_table(table)}
    predicted = oc.predict_variance(model, method, 4, centered=centered, **options)
    assert predicted.variance == pytest.approx(variance, rel=1e-10)
    assert predicted.bias == pytest.approx(means.mean() - oc.anova(model).mean, abs=1e-12)


def test_a_centred_bose_array_has_bias_and_no_variance_on_ishigami():
    predicted = oc.predict_variance(get_model("ishigami"), "oa", 4, centered=True)
    assert predicted.variance == 0 and predicted.bias == pytest.approx(3.5) == predicted.rmse


@pytest.mark.parametrize(
    "laws",
    [
        (stats.norm(5, 1), stats.norm(1, 2), U),
        (stats.lognorm(0.3), stats.lognorm(0.2), stats.expon()),
        (stats.poisson(3), stats.binom(4, 0.3), stats.randint(1, 6)),
        (stats.Normal(mu=1, sigma=2), stats.Uniform(a=1, b=3), stats.truncate(stats.Normal(), -1, 2)),
    ],
    ids=["normal", "lognormal", "discrete", "new style"],
)
@pytest.mark.parametrize("make", [oc.Model.from_formula, untyped])
def test_any_inputs(laws, make):
    model = make("x * y + z", dict(zip("xyz", laws, strict=True)))
    for method in ("random", "lhs", "oa", "oa-lhs"):
        assert agrees(model, method, 9, 4000)
    assert agrees(model, "lhs", 9, 4000, centered=True)


@pytest.mark.parametrize(
    ("formula", "law", "least"),
    [
        ("abs(x - y) + z", U, 4),
        ("max(x, y, z)", U, 4),
        ("(x > 0.37) + 5*y*z", U, 1),
        ("(x + y > 1)", U, 0),
        ("1 / (x + y + 0.01)", U, 0),
        ("sqrt(x) + y*z", U, 4),
        ("abs(x) + y*z", N, 0),
        ("max(x + y - 3, 0) + z", N, 1),
        ("10*(x > 3.3) + y + z", N, 0),
    ],
)
def test_a_fit_to_kinks_and_jumps_is_within_a_tenth_or_is_not_used(formula, law, least):
    model = untyped(formula, dict.fromkeys("xyz", law))
    designs = [("random", 9), ("lhs", 9), ("oa", 4), ("oa", 25), ("oa-lhs", 25)]
    checked = [agrees(model, *design, 6000) for design in designs]
    checked += [agrees(model, *design, 6000, centered=True) for design in designs[1:]]
    assert sum(checked) >= least


@pytest.mark.parametrize(
    ("law", "least"),
    [
        (stats.lognorm(1), 3),
        (stats.lognorm(1.5), 1),
        (stats.lognorm(2), 0),
        (stats.t(5), 3),
        (stats.t(3), 0),
        (stats.t(2.2), 0),
        (stats.pareto(4), 1),
        (stats.pareto(2.5), 0),
    ],
)
@pytest.mark.parametrize("make", [oc.Model.from_formula, untyped])
@pytest.mark.slow
def test_heavy_tails_are_predicted_to_a_tenth_or_called_rough(law, least, make):
    """Simulation converges too slowly here, but a sum's variance follows from the strata's means."""
    model, checked = make("x + y", {"x": law, "y": U}), 0
    for n in (1, 4, 20):
        edges = itertools.pairwise(law.ppf(np.arange(n + 1) / n))
        means = [n * integrate.quad(lambda x: x * law.pdf(x), *ends)[0] for ends in edges]
        predicted = oc.predict_variance(model, "lhs", n)
        if not predicted.is_rough:
            checked += 1
            exact = (law.var() - np.var(means) + 1 / (12 * n**2)) / n
            assert predicted.variance == pytest.approx(exact, rel=0.1)
    assert checked >= least


def test_an_infinite_variance_is_not_given_as_a_close_fit():
    model = oc.Model.from_formula("x", {"x": stats.cauchy()})
    predicted = oc.predict_variance(model, "random", 10)
    assert predicted.is_rough and predicted.note.is_warning and predicted.basis == "simulated"


def slowly_above_the_diagonal(values):
    time.sleep(3e-5 * len(values))
    return values.sum(axis=1) > 1


def test_a_slow_function_gets_the_variance_above_the_strength_and_it_is_called_rough():
    model = oc.Model(slowly_above_the_diagonal, {"x": U, "y": U})
    predicted = oc.predict_variance(model, "lhs", 100)
    assert predicted.basis == "asymptotic" and predicted.variance == pytest.approx(1 / 12 / 100, rel=0.1)
    assert predicted.is_rough and "rough" in repr(predicted)
    *_, study = oc.variance_study(model, ["lhs"], [100], replicates=4, rng=1)
    assert study.measurements[0].prediction == predicted and "rough" in repr(study)


@pytest.mark.parametrize("make", [oc.Model.from_formula, untyped])
def test_a_cheap_function_is_simulated_the_same_every_time(make):
    """The diagonal halves the n cells that it crosses, and a run is above it or not in the others."""
    first, again = (oc.predict_variance(make("x + y > 1", {"x": U, "y": U}), "stratified", 25) for _ in "12")
    assert first == again and first.basis == "simulated" and not first.is_rough
    assert first.variance == pytest.approx(5 / 4 / 25**2, rel=4 * 0.03)


@pytest.mark.parametrize("make", [oc.Model.from_formula, untyped])
def test_an_event_that_the_fit_never_saw_is_not_taken_for_no_event(make):
    model = make("z + 1e5 * max(x + y - 7.5, 0)", dict.fromkeys("xyz", N))
    assert oc.predict_variance(model, "lhs", 20).is_rough


def test_a_simulated_bias():
    """Of 3 × 3 centres, those on the diagonal are below the limit, so a third are above."""
    model = oc.Model.from_formula("x + y > 1.01", {"x": U, "y": U})
    predicted = oc.predict_variance(model, "lhs", 3, centered=True)
    assert predicted.bias == pytest.approx(1 / 3 - 0.99**2 / 2, abs=0.003)


def test_a_study_lets_its_own_measurement_stand_for_a_simulation():
    runs = []

    def counted(values):
        runs.append(len(values))
        return values.sum(axis=1) > 1

    *_, study = oc.variance_study(oc.Model(counted, {"x": U, "y": U}), ["lhs"], [100], replicates=50, rng=1)
    (row,) = study.measurements
    assert (row.prediction.basis, row.prediction.variance) == ("simulated", row.variance)
    assert sum(runs) < 40_000 + 2**18 + 3 * 2**15  # The latter measure the mean, variance and total indices.


@pytest.mark.parametrize("case", list(bench_predictions.FORMULAS)[::8])
def test_awkward_formulas_are_within_15_per_cent_of_an_independent_simulation(case):
    for found in bench_predictions.compare(case, bench_predictions.DESIGNS[1::3]):
        assert found.basis != "asymptotic" and found.miss <= bench_predictions.TARGET, found


@pytest.mark.parametrize(("method", "n"), [("sobol", 256), ("oa", 121), ("halton", 60), ("random", 5)])
def test_tilted_designs_measure_the_exact_variance_of_a_long_tail(method, n):
    model = oc.Model.from_formula("a * b + c", {"a": stats.pareto(3.5), "b": U, "c": U})
    exact = oc.predict_variance(model, method, n)
    found = simulation._measure(simulation._Draws(model, make_plan(method, n, 3), is_tilted=True), 40_000)
    assert exact.basis == "exact" and not found.is_rough
    assert found.variance == pytest.approx(exact.variance, rel=4 * found.error)


def test_a_cheap_function_with_a_long_tail_gets_no_asymptote():
    inputs = {"a": stats.lognorm(1.3), "b": U}
    typed = oc.Model.from_formula("a * (b > 0.4)", inputs)
    found = oc.predict_variance(untyped("a * (b > 0.4)", inputs), "sobol", 512)
    assert found.basis == "simulated" and not found.is_rough
    assert found.variance == pytest.approx(oc.predict_variance(typed, "sobol", 512).variance, rel=0.15)


def test_a_design_too_large_to_simulate_well_is_simulated_roughly():
    """The diagonal halves 300 of the cells. The asymptote of a grid is 0."""
    found = oc.predict_variance(oc.Model.from_formula("x + y > 1", {"x": U, "y": U}), "stratified", 300**2)
    assert found.basis == "simulated" and found.is_rough and "rough" in repr(found)
    assert found.variance == pytest.approx(
        300 / 4 / 300**4, rel=4 * np.sqrt(2 / simulation._SHORT_REPLICATES)
    )
