"""What a user of NumPy, pandas and SciPy tries first either works or fails plainly."""

import importlib
import inspect
import io
import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import orthocube as oc
from orthocube import files
from orthocube.planning import analyze

INPUTS = {"a": (0, 10), "b": stats.norm(5, 1), "c": (0, 1)}
MODEL = oc.Model(lambda a, b, c: a + 0.1 * b + 0.1 * c, INPUTS)
DESIGN = oc.sample("lhs", 40, 3, rng=1)
UNIT = pd.DataFrame(DESIGN, columns=list("abc"))
REAL = pd.DataFrame(MODEL.transform(DESIGN), columns=list("abc"))
Y = MODEL(DESIGN)
BACKWARDS = list("cba")


def unit_inputs(d):
    return {f"x{j + 1}": (0, 1) for j in range(d)}


@pytest.mark.parametrize(
    "kind", [lambda f: f, lambda f: f.to_dict("list"), lambda f: f.to_records(index=False)]
)
def test_columns_are_matched_by_name(kind):
    table = kind(UNIT[BACKWARDS].assign(note="x"))
    assert np.array_equal(MODEL(table), Y) and np.array_equal(MODEL.transform(table), REAL)
    wanted = analyze(DESIGN, Y, inputs=INPUTS)
    for points in (table, kind(REAL[BACKWARDS])):
        found = analyze(points, Y, inputs=INPUTS)
        assert found.names == ("a", "b", "c") and not found.warnings
        assert found.first_order == pytest.approx(wanted.first_order)
        assert found.interval == pytest.approx(wanted.interval)


def test_names_that_do_not_match_never_pass_silently():
    for names in (["c", "b", "z"], ["C", "B", "A"]):
        with pytest.raises(oc.OrthocubeError, match="no column called 'a'"):
            MODEL(UNIT.set_axis(names, axis=1))
    with pytest.warns(UserWarning, match="p, q and r were taken in order for a, b and c"):
        assert np.array_equal(MODEL(UNIT.set_axis(list("pqr"), axis=1)), Y)
    assert np.array_equal(MODEL(pd.DataFrame(DESIGN)), Y)


def test_analyze_takes_its_names_and_outputs_from_a_frame():
    found = analyze(UNIT[BACKWARDS].assign(y=Y, batch=[1, 2] * 20), "y", replicate="batch")
    assert found.names == ("c", "b", "a") and found.first_order[2] > 0.98
    assert found.interval_basis == "replicates"
    assert analyze(UNIT[BACKWARDS], Y, names=list("abc")).first_order[0] > 0.98
    with pytest.raises(oc.OrthocubeError, match="Did you mean 'cost'"):
        analyze(UNIT.assign(cost=Y), "costs")


def test_points_and_outputs_whose_indexes_are_in_different_orders_are_refused_with_both_remedies():
    points, outputs = UNIT[::-1], pd.Series(Y)
    with pytest.raises(oc.OrthocubeError, match=r"different orders.*loc\[points.index\].*to_numpy"):
        analyze(points, outputs)
    assert analyze(points, outputs.loc[points.index]).first_order[0] > 0.98
    assert analyze(points, outputs.to_numpy()).run_outputs.tolist() == Y.tolist()


def test_own_units_inside_the_unit_interval_are_told_from_probabilities():
    inputs = {"p": stats.norm(0.5, 0.03), "on": [False, True], "m": ["oak", "ash"]}
    p, on, m = oc.Model(np.sum, inputs).transform(DESIGN).T
    frame = pd.DataFrame({"m": np.array(["oak", "ash"])[m.astype(int)], "on": on > 0, "p": p})
    found = analyze(frame, p / 0.03 + 2 * on, inputs=inputs)
    assert found.first_order == pytest.approx([0.5, 0.5, 0], abs=1e-6) and not found.warnings
    for column in (p, DESIGN[:, 0]):
        found = analyze({"p": column}, p, inputs={"p": inputs["p"]})
        assert found.effects.variance == pytest.approx(0.03**2) and not found.warnings
    assert "could be probabilities" in analyze({"p": DESIGN[:, 0]}, p, inputs={"p": (0, 1.01)}).warnings[0]


def test_labelled_correlations_are_matched_by_name():
    wanted = oc.induce_correlation(DESIGN, [[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]], rng=1)
    matrix = pd.DataFrame([[1, 0, 0], [0, 1, 0.8], [0, 0.8, 1]], index=BACKWARDS, columns=BACKWARDS)
    for given in (matrix, matrix.loc[list("abc")], matrix.iloc[1:, 1:], {("b", "a"): 0.8}, matrix.to_dict()):
        assert np.array_equal(oc.induce_correlation(UNIT, given, rng=1), wanted)
        assert np.array_equal(oc.induce_correlation(DESIGN, given, rng=1, names=list("abc")), wanted)
    with pytest.warns(UserWarning, match="taken to be c, b and a"):
        oc.induce_correlation(DESIGN, matrix)
    with pytest.raises(oc.OrthocubeError, match="names="):
        oc.induce_correlation(DESIGN, {("a", "b"): 0.8})
    with pytest.raises(oc.OrthocubeError, match="name 'z'"):
        oc.induce_correlation(UNIT, {("a", "z"): 0.8})


def test_marginals_are_matched_by_name():
    runs = oc.dependent_lhs(REAL[["b", "a"]], {"a": (0, 1), "b": (10, 11)}, rng=1)
    assert runs[:, 0].min() > 10 and runs[:, 1].max() < 1


def test_masked_and_missing_outputs_are_failed_runs():
    mask = np.arange(40) % 20 == 3
    for outputs in (np.ma.array(Y, mask=mask), pd.Series(Y, dtype="Float64").mask(mask)):
        assert analyze(DESIGN, outputs).failed == (3, 23)
    for vectorized, function in ((True, lambda x: np.ma.log(x[:, 0])), (False, lambda x: np.ma.log(x[0]))):
        outputs = oc.Model(function, {"x": (-1, 3)}, vectorized=vectorized)([[0.1], [0.5]])
        assert np.isnan(outputs[0]) and outputs[1] == 0


@pytest.mark.parametrize(
    ("function", "d"),
    [
        *((lambda x: x[0] + x[1], d) for d in (2, 3, 5)),
        (lambda x: sum(x), 4),
        (lambda x: np.array([x[0] + x[1], x[0] * x[1], x[1]]), 4),
        (lambda x: x[0] * np.arange(6), 1),
    ],
)
def test_a_function_of_one_run_is_refused_at_every_size(function, d):
    for n in range(1 if d > 1 else 2, 9):
        with pytest.raises(oc.ModelError, match="vectorized=False"):
            oc.Model(function, unit_inputs(d))(oc.sample("lhs", n, d, rng=n))
    with pytest.raises(oc.ModelError, match="vectorized=False"):
        oc.estimate(oc.Model(function, unit_inputs(d)), "lhs", 8, replicates=10)


@pytest.mark.parametrize("d", [1, 2, 3, 5])
def test_a_right_function_passes_and_makes_no_extra_run(d):
    for n in range(1, 7):
        runs, points = [], oc.sample("lhs", n, d, rng=n).points
        counted = oc.Model(lambda x, runs=runs: runs.extend(x) or x.sum(axis=1), unit_inputs(d))
        assert counted(points) == pytest.approx(points.sum(axis=1)) and len(runs) == n
        if n > 1:
            squeezed = oc.Model(lambda x: np.squeeze(x.sum(axis=1)), unit_inputs(d))
            assert squeezed(points) == pytest.approx(points.sum(axis=1))
            assert oc.Model(lambda x: 2 * x, unit_inputs(d))(points).ravel() == pytest.approx(
                2 * points.ravel()
            )


@pytest.mark.parametrize("values", [[False, True], (True, False), np.array([False, True])])
def test_booleans_are_two_values(values):
    assert oc.Model(lambda x: x[:, 0], {"on": values})([[0.1], [0.4], [0.6]]).tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    "function",
    [
        lambda b, a: a - b,
        lambda p, q: p - q,
        lambda *, a, b=0: a - b,
        lambda **k: k["a"] - k["b"],
        lambda a, b, /: a - b,
    ],
)
@pytest.mark.parametrize("vectorized", [True, False])
def test_a_function_may_take_one_argument_for_each_input(function, vectorized):
    model = oc.Model(function, {"a": (0, 10), "b": (0, 2)}, vectorized=vectorized)
    assert model([[0.5, 0.5], [1, 0]]).tolist() == [4, 10]


def test_arguments_that_do_not_fit_are_explained():
    with pytest.raises(oc.OrthocubeError, match="takes b, z and a, but the inputs are a, b and c"):
        oc.Model(lambda b, z, a: a, INPUTS)
    with pytest.raises(oc.ModelError, match="vectorized=False"):
        oc.Model(lambda a, b, c: math.sin(a), INPUTS)(DESIGN)


@pytest.mark.parametrize("criterion", ["maximin", "maxpro", "discrepancy", "correlation"])
@pytest.mark.parametrize(("method", "n"), [("lhs", 18), ("lhs", 15), ("oa-lhs", 27)])
def test_optimising_an_extended_design_moves_only_the_new_runs(criterion, method, n):
    old = oc.sample(method, 9, 3, rng=1)
    longer = oc.extend(old, n=n, rng=1)
    better = oc.optimize(longer, criterion=criterion, rng=1)
    assert better.fixed == 9 and np.array_equal(better[:9], old)
    assert np.array_equal(np.sort(better, axis=0), np.sort(longer, axis=0))
    assert oc.audit(better).strength >= longer.strength
    measure = {
        "maximin": lambda x: -min(pdist(x[9:]).min(), cdist(x[:9], x[9:]).min()),
        "maxpro": lambda x: oc.audit(x).maxpro,
        "discrepancy": stats.qmc.discrepancy,
        "correlation": lambda x: np.square(np.corrcoef(x.T)).sum(),
    }[criterion]
    assert measure(better.points) < measure(longer.points)


def test_correlating_an_extended_design_moves_only_the_new_runs():
    matrix = [[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]]
    old = oc.induce_correlation(DESIGN, matrix, rng=1)
    tied = oc.induce_correlation(oc.extend(old, n=80, rng=1), matrix, rng=1)
    assert tied.fixed == 40 and np.array_equal(tied[:40], old) and oc.audit(tied).is_latin
    assert stats.spearmanr(tied).statistic == pytest.approx(np.array(matrix), abs=0.05)


def test_a_design_is_like_its_points():
    assert len(DESIGN) == 40 and DESIGN.shape == (40, 3) and DESIGN
    assert np.array_equal(DESIGN[:, 0], DESIGN.points[:, 0]) and np.array_equal(list(DESIGN), DESIGN.points)
    frame = pd.DataFrame(DESIGN)
    assert np.array_equal(frame, DESIGN.points)
    frame.iloc[0, 0] = 7
    assert DESIGN[0, 0] < 1


def test_a_value_on_an_edge_is_in_the_stratum_above():
    design = oc.Design(np.arange(49)[:, None] / 49, is_latin=True)
    for strata in (design.strata, design.cells(49), design.cells([49]), oc.audit(design).strata):
        assert strata.ravel().tolist() == list(range(49))


def test_a_whole_float_is_a_count():
    assert np.array_equal(oc.sample("lhs", n=1e3, d=2.0, rng=1), oc.sample("lhs", 1000, 2, rng=1))
    assert oc.replicate("oa", 9.0, 3.0, replicates=1e1, strength=2.0).shape == (10, 9, 3)
    assert oc.replicate("stratified", 8.0, 2, replicates=2, per_cell=2.0).shape == (2, 8, 2)
    assert oc.orthogonal_array(3.0, n=9.0, levels=3.0, strength=2.0).n == 9
    assert oc.find_arrays(3.0, near=1e2, max_runs=1e3) == oc.find_arrays(3, near=100, max_runs=1000)
    assert oc.study_sizes("lhs", 3.0, through=1e2) == oc.study_sizes("lhs", 3, through=100)
    assert (
        oc.estimate(MODEL, "lhs", 1e1, replicates=1e1, rng=1).mean
        == oc.estimate(MODEL, "lhs", 10, rng=1).mean
    )
    assert oc.get_model("sobol-g", d=3.0).d == 3 and oc.extend(DESIGN, n=8e1).n == 80
    assert list(oc.variance_study(MODEL, ["lhs"], [1e1], replicates=1e1))[-1].progress == 1
    assert oc.planning.recommend(3.0, 5e1).budget == 50


def test_the_other_packages_need_no_import_and_pandas_is_never_loaded():
    code = (
        "import sys, orthocube as oc;"
        "oc.planning.analyze, oc.files.read_inputs, oc.papers.owen.subarray;"
        "assert 'pandas' not in sys.modules and not hasattr(oc, 'plans')"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_function_with_rng_answers_seed():
    papers = [f".papers.{name}" for name in ("mckay", "owen", "stein", "tang")]
    modules = [importlib.import_module(f"orthocube{name}") for name in ("", ".planning", ".files", *papers)]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    public += [getattr(c, name) for c in public if inspect.isclass(c) for name in vars(c) if name[0] != "_"]
    random = [f for f in public if inspect.isfunction(f) and "rng" in inspect.signature(f).parameters]
    assert len(random) > 20
    for function in random:
        for word in ("seed", "random_state"):
            with pytest.raises(oc.OrthocubeError, match="use rng"):
                function(**{word: 1})


@pytest.mark.parametrize("mode", ["b", "t"])
def test_open_files_are_written_and_read(tmp_path, mode):
    inputs = (oc.Input("σ", "normal", (5, 1)), oc.Input("b"))
    encoding = "utf-16" if mode == "t" else None
    with open(tmp_path / "inputs.csv", "w" + mode, encoding=encoding) as stream:
        files.write_file(stream, files.export_inputs(inputs))
    with open(tmp_path / "inputs.csv", "r" + mode, encoding=encoding) as stream:
        assert files.read_inputs(stream).inputs == inputs
        with pytest.raises(oc.OrthocubeError, match="seek"):
            files.read_inputs(stream)
    with pytest.raises(oc.OrthocubeError, match="closed"):
        files.read_inputs(stream)


def test_an_open_file_keeps_the_limit_and_needs_the_right_mode():
    with pytest.raises(oc.LimitError):
        files.read_inputs(io.StringIO("a,0,1\n" * 100), files.ReadOptions(max_bytes=50))
    workbook = files.export_design(DESIGN, [oc.Input(name) for name in "abc"], format="xlsx")
    with pytest.raises(oc.OrthocubeError, match="'wb'"):
        files.write_file(io.StringIO(), workbook)
    with pytest.raises(oc.OrthocubeError, match="'rb'"):
        files.read_design(io.TextIOWrapper(io.BytesIO(workbook), "utf-8"))
