"""What antithetic pairs, lattices, sliced and strong-array designs promise, and their exact variances."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate
from scipy.stats import chisquare, qmc

import orthocube as oc
from orthocube.designs.cells import short_shuffles
from orthocube.designs.samplers.lattice import generating_vector
from tests.designs.test_sampling import is_balanced, is_latin

Z = (1, 23, 20, 5)
NEW = [
    ("antithetic", 50, {}),
    ("lattice", 50, {}),
    ("lattice", 51, {"tent": True}),
    ("sliced-lhs", 48, {"slices": 6}),
    ("soa-lhs", 81, {}),
]
every_new_method = pytest.mark.parametrize(("method", "n", "options"), NEW)


def test_antithetic_runs_mirror_each_other():
    points = oc.replicate("antithetic", 50, 4, replicates=3, rng=1)
    assert np.array_equal(points[:, 25:], 1 - points[:, :25])


@pytest.mark.parametrize("n", [1, 2, 53, 60, 40_000])
def test_a_lattice_is_its_vector_shifted_and_is_latin_with_or_without_the_tent(n):
    plain, folded = (oc.sample("lattice", n, 5, tent=tent, rng=1).points for tent in (False, True))
    raw = np.arange(n)[:, None] * generating_vector(n, 5) % n / n
    assert np.allclose((plain - plain[0] - raw + 0.5) % 1, 0.5, rtol=0, atol=1e-12)
    assert np.allclose(folded, 1 - np.abs(2 * plain - 1), rtol=0, atol=1e-14)
    assert is_latin(plain) and is_latin(folded)


@pytest.mark.parametrize("n", [30, 53])
def test_each_entry_of_the_vector_is_the_best_given_those_before(n):
    def error(z):
        x = np.arange(n)[:, None] * np.array(z) % n / n
        return np.prod(1 + 6 * (x * x - x + 1 / 6) / np.arange(1, len(z) + 1), axis=1).mean()

    z = generating_vector(n, 4)
    for j in range(1, 4):
        others = [k for k in range(1, n // 2 + 1) if math.gcd(k, n) == 1 and k not in z[:j]]
        assert error(z[: j + 1]) == pytest.approx(min(error((*z[:j], k)) for k in others), abs=1e-13)


@pytest.mark.parametrize(("n", "slices"), [(48, 4), (12, 12), (7, 1), (3000, 3)])
def test_every_slice_is_latin_and_is_labelled(n, slices):
    design = oc.sample("sliced-lhs", n, 3, slices=slices, rng=1)
    assert is_latin(design.points) and is_latin(design.points.reshape(slices, -1, 3))
    assert np.array_equal(design.slices, np.repeat(np.arange(slices) + 1, n // slices))
    assert oc.extend(design, n=2 * n, rng=1).slices is None


def test_slices_are_labelled_in_exports_and_survive_saving():
    study = oc.Study({"a": (0, 1), "b": (2, 3)}).draw("sliced-lhs", 12, slices=3, rng=1).run("a * b")
    assert oc.Study.load(study.to_json()).to_frame()["slice"].tolist() == [1] * 4 + [2] * 4 + [3] * 4
    assert list(oc.Study(study.inputs).with_results(study.export()).outputs) == ["y"]


@pytest.mark.parametrize(("n", "d", "q"), [(8, 3, 2), (24, 5, 2), (81, 9, 3), (125, 4, 5), (256, 16, 4)])
def test_a_strong_array_fills_thin_boxes_both_ways(n, d, q):
    points = oc.sample("soa-lhs", n, d, rng=1).points
    assert is_latin(points) and is_balanced(points, (q,) * d, 3)
    for pair in map(list, itertools.permutations(range(d), 2)):
        assert is_balanced(points[:, pair], (q * q, q), 2)


@pytest.mark.parametrize(
    ("method", "n", "options", "ishigami", "sobol_g"),
    [
        ("antithetic", 50, {}, 2.4500000e-1, 1.8609162e-2),
        ("lattice", 53, {"z": Z}, 1.8691818e-3, 1.9829668e-6),
        ("lattice", 53, {"z": Z, "tent": True}, 2.0692547e-2, 1.9829668e-6),
        ("sliced-lhs", 48, {}, 7.6939101e-2, 7.8873972e-4),
        ("soa-lhs", 125, {}, 2.1415703e-3, 1.2329603e-5),
    ],
)
def test_exact_variances_match_an_independent_implementation(method, n, options, ishigami, sobol_g):
    for model, expected in ((oc.get_model("ishigami"), ishigami), (oc.get_model("sobol-g"), sobol_g)):
        own = {key: value[: model.d] if key == "z" else value for key, value in options.items()}
        found = oc.predict_variance(model, method, n, **own)
        assert (found.basis, found.variance) == ("exact", pytest.approx(expected, rel=1e-7))


@every_new_method
@pytest.mark.parametrize(
    "model",
    [
        oc.get_model("genz-oscillatory", d=3),
        oc.Model.from_formula(
            "(a > 0.37) * exp(b) + c^2", {"a": (0, 1), "b": (0, 2), "c": oc.Input("c", "normal", (1, 1))}
        ),
    ],
)
def test_exact_variances_match_simulation(method, n, options, model):
    *_, study = oc.variance_study(model, [method], [n], replicates=20_000, rng=1, **options)
    (row,) = study.measurements
    low, high = row.variance_interval
    assert row.prediction.basis == "exact"
    assert abs(row.prediction.variance - row.variance) < high - low < 0.3 * row.variance


def test_antithetic_pairs_cancel_a_line_and_double_the_variance_of_an_even_function():
    line, even = (oc.Model.from_formula(text, {"a": (-1, 1)}) for text in ("3 * a", "a^2"))
    assert oc.predict_variance(line, "antithetic", 10).variance == 0
    assert oc.predict_variance(even, "antithetic", 10).variance == pytest.approx(2 * (4 / 45) / 10)


@pytest.mark.parametrize(("method", "options"), [("antithetic", {}), ("lattice", {"tent": True})])
def test_mirrored_runs_do_not_flatter_the_analysis(method, options):
    model, misses = oc.get_model("sobol-g"), 0
    for seed in range(12):
        design = oc.sample(method, 60, 4, rng=seed, **options)
        found = oc.planning.analyze(design, model(design))
        misses += not found.best.interval[0] <= 1 <= found.best.interval[1]
        assert "mirrored pairs" in found.interval_label
    assert misses <= 2


@pytest.mark.parametrize(("method", "n", "options"), [*NEW, ("sobol", 16, {}), ("halton", 20, {})])
def test_the_stages_end_at_the_design(method, n, options):
    designs = [oc.sample(method, n, 3, rng=seed, **options) for seed in (1, 2)]
    stages, others = (oc.METHODS[method].stages(design) for design in designs)
    assert len(stages) > 1 and np.array_equal(stages[-1].points, designs[0].points)
    assert np.array_equal(stages[0].points, others[0].points) == (method not in ("antithetic", "sliced-lhs"))
    if options.get("tent"):
        assert np.allclose(1 - np.abs(2 * stages[1].points - 1), designs[0].points)


@pytest.mark.parametrize("method", ["sobol", "halton"])
def test_the_first_stage_is_scipys_unscrambled_points(method):
    engine = {"sobol": qmc.Sobol, "halton": qmc.Halton}[method](3, scramble=False)
    raw = oc.METHODS[method].stages(oc.sample(method, 16, 3, rng=1))[0].points
    assert np.allclose(sorted(raw.tolist()), sorted(engine.random(16).tolist()))


@pytest.mark.parametrize(
    ("method", "n", "options", "message"),
    [
        ("antithetic", 7, {}, "nearest sizes are 6 and 8"),
        ("sliced-lhs", 50, {"slices": 3}, "nearest sizes are 48 and 51"),
        ("lattice", 10, {"z": (1, 2)}, "share no factor with n=10"),
        ("lattice", 10, {"tent": "yes"}, "True or False"),
        ("lhs", 10, {"tent": True}, "applies only to 'lattice'"),
    ],
)
def test_a_bad_option_is_explained(method, n, options, message):
    with pytest.raises(oc.OrthocubeError, match=message):
        oc.sample(method, n, 2, **options)


@pytest.mark.parametrize("method", ["oa-lhs", "lattice"])
def test_an_engine_serves_scipy(method):
    engine = oc.engine(method, d=3, rng=1)
    first = engine.random(49)
    assert is_latin(first) and not np.array_equal(engine.random(49), first)
    assert np.array_equal(engine.reset().random(49), first)
    found = integrate.qmc_quad(lambda x: np.prod(2 * x, axis=0), [0] * 3, [1] * 3, n_points=121, qrng=engine)
    assert abs(found.integral - 1) < 4 * found.standard_error < 0.05
    assert qmc.MultivariateNormalQMC(np.zeros(3), engine=engine).random(49).shape == (49, 3)


def test_recommend_takes_a_new_method_only_if_its_predicted_error_wins():
    model = oc.get_model("sobol-g")
    advice = oc.planning.recommend(budget=53, model=model)
    best, (design,) = advice.recommended, advice.recommended.designs(rng=1)
    exact = oc.predict_variance(model, "lattice", design.n, **design.options)
    assert (design.method, best.standard_error) == ("lattice", pytest.approx(exact.rmse))
    assert all(best.standard_error <= (option.standard_error or 1) for option in advice.options)
    assert "lattice" not in [option.method for option in oc.planning.recommend(4, 53).options]
    aliased = oc.Model.from_formula("(a > 0.5) * (b > 0.5)", {"a": (0, 1), "b": (0, 1)})
    assert oc.planning.recommend(budget=16, model=aliased).recommended.method != "lattice"


@pytest.mark.parametrize("n", [1, 2, 3, 4, 8, 9, 70])
def test_short_shuffles_are_uniform_and_independent(n):
    rows = short_shuffles(np.random.default_rng(1), 50_001, n).astype(int)
    assert rows.shape == (50_001, n) and (np.sort(rows) == np.arange(n)).all()
    for first, second in ((0, 0), (-1, 0), (n // 2, -1)) if n > 1 else ():
        pairs = rows[:-1, first] * n + rows[1:, second]
        assert chisquare(np.bincount(pairs, minlength=n * n)).pvalue > 1e-4


def test_a_strong_arrays_curve_takes_the_sizes_at_which_it_gains_a_level():
    assert oc.study_sizes("soa-lhs", 3, through=48)[:4] == [8, 27, 64, 125]


@pytest.mark.parametrize("d", [3, 6, 20])
def test_a_strong_arrays_listed_sizes_beat_random_runs(d):
    for n in oc.METHODS["soa-lhs"].sizes(d, max_runs=1100):
        assert oc.gains("soa-lhs", n, d).pairs[0, 1:].mean() < 1
        assert not oc.sample("soa-lhs", n, d, rng=1).notes


def test_a_strong_array_of_a_poor_size_is_drawn_with_a_warning():
    design = oc.sample("soa-lhs", 128, 6, rng=1)
    assert 128 not in oc.METHODS["soa-lhs"].sizes(6) and oc.gains(design).pairs[0, 1:].mean() > 2
    assert [(note.code, note.is_warning) for note in design.notes] == [("poor-size", True)]
    assert len(np.unique(design.cells(4)[:, :2], axis=0)) == 8 and "just 8 of its 16" in design.notes[0]


@pytest.mark.parametrize("tent", [False, True])
@pytest.mark.parametrize("sizes", [(16, 32, 96), (15, 30, 60), (2, 4, 8)])
def test_a_lattice_grows_into_the_lattice_of_its_shift(sizes, tent):
    design = first = oc.sample("lattice", sizes[0], 4, tent=tent, rng=1)
    shift = oc.sample("lattice", sizes[0], 4, rng=1).points[0]
    for n in sizes[1:]:
        design = oc.extend(design, n=n, rng=2)
        assert np.array_equal(design.points[: first.n], first.points) and oc.audit(design).is_latin
        # Some entry of z gives each column, with the first column's order of runs.
        lines = (np.arange(n)[:, None, None] * np.arange(n)[:, None] / n + shift) % 1
        lines = 1 - np.abs(2 * lines - 1) if tent else lines
        order = np.abs(design.points[:, :1] - lines[:, 1, 0]).argmin(axis=1)
        assert np.isclose(lines[order], design.points[:, None]).all(axis=0).any(axis=0).all()


def test_a_doubled_lattice_is_more_accurate_and_any_other_size_says_what_is_lost():
    model = oc.get_model("ishigami")
    designs = [oc.sample("lattice", 64, 3, rng=seed) for seed in range(60)]
    before, after = ([model(oc.extend(x, n=n, rng=1).points).mean() for x in designs] for n in (64, 128))
    assert np.var(after) < np.var(before) / 2
    assert "balance-lost" in [note.code for note in oc.extend(designs[0], n=100, rng=1).notes]


@pytest.mark.parametrize("criterion", oc.CRITERIA)
def test_optimising_keeps_slices_and_a_strong_arrays_grids(criterion):
    sliced = oc.optimize(oc.sample("sliced-lhs", 24, 3, slices=3, rng=1), criterion=criterion, rng=1)
    assert sliced.history and all(oc.audit(sliced.points[sliced.slices == k]).is_latin for k in (1, 2, 3))
    strong = oc.optimize(oc.sample("soa-lhs", 27, 3, rng=1), criterion=criterion, rng=1)
    assert strong.history and oc.audit(strong).t_value == oc.audit(oc.sample("soa-lhs", 27, 3, rng=1)).t_value


@pytest.mark.parametrize("method", ["antithetic", "lattice", "sliced-lhs", "soa-lhs", "sobol"])
def test_a_change_that_ends_a_methods_structure_says_so_once(method):
    design = oc.induce_correlation(oc.sample(method, 16, 2, rng=1), [[1, 0.5], [0.5, 1]], rng=1)
    told = f"{oc.METHODS[method].structure} is lost."
    assert oc.optimize(oc.extend(design, n=32, rng=1), rng=1).notes.count(told) == 1 and design.slices is None
