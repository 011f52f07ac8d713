"""Without stated distributions, an analysis describes the runs as they are."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

from orthocube import Input, audit
from orthocube.analysis.route import analyze_runs
from orthocube.planning import Output


def ranges(x):
    return [Input(f"x{j}", "uniform", (column.min(), column.max())) for j, column in enumerate(x.T)]


def as_they_are(x, y, inputs=None, **options):
    inputs = inputs or ranges(x)
    design = audit(np.column_stack([item.to_unit(c) for item, c in zip(inputs, x.T, strict=True)])).design
    study = {"assumed": [item.name for item in inputs], "replicates": None, "tolerance": None, **options}
    return analyze_runs(
        SimpleNamespace(design=design, inputs=inputs, correlations=None, **study), Output("y", y)
    )


def test_skewed_runs_give_their_own_indices_whatever_the_placeholder():
    x = np.random.default_rng(0).lognormal(0, 0.5, (150, 3))
    a, b, c = x.T
    parts = np.array([a.var() * np.mean(1 / b) ** 2, np.var(1 / b) * a.mean() ** 2, c.var()])
    for inputs in (None, [Input(name, "lognormal", (0.3, 1)) for name in "abc"]):
        found = as_they_are(x, a / b + c, inputs)
        # The quantile function is interpolated between the sorted values, which trims the tails a little.
        assert found.first_order == pytest.approx(parts / (np.var(a[:, None] / b) + c.var()), abs=0.01)
        assert (found.best.basis, found.best.estimate) == ("average", pytest.approx(np.mean(a / b + c)))
        assert found.quantile(0.9).estimate == pytest.approx(np.quantile(a / b + c, 0.9))
        values, means = found.main_effect(2)
        assert means == pytest.approx(values + a.mean() * np.mean(1 / b), abs=0.01)
        assert [(note.code, note.is_warning) for note in found.warnings] == [("assumed-inputs", False)]


def test_an_input_that_spans_decades_is_fitted_in_its_logarithm():
    x = np.random.default_rng(0).random((60, 2))
    found = as_they_are(np.column_stack([10 ** (6 * x[:, 0] - 8), x[:, 1]]), x @ [3, 1])
    parts = x.var(axis=0) * [9, 1]
    assert found.first_order == pytest.approx(parts / parts.sum(), abs=0.005) and not found.is_rough


def test_latin_strata_earn_no_credit_but_replicates_do():
    x = (np.argsort(np.random.default_rng(0).random((40, 2)), axis=0) + 0.5) / 40
    y, inputs = x.sum(axis=1), [Input("a"), Input("b")]
    for assumed in (["a", "b"], ["b"]):
        found = as_they_are(x, y, inputs, assumed=assumed)
        assert (found.interval_basis, found.standard_error) == ("iid", pytest.approx(stats.sem(y)))
    assert as_they_are(x, y, inputs, replicates=np.arange(40) % 4).interval_basis == "replicates"


def test_a_balanced_table_keeps_its_credit_and_random_levels_have_none():
    random = np.random.default_rng(0)
    x = np.array(list(itertools.product([0.0, 1, 4], [1.0, 2], [1.0, 2])) * 2)
    y = x[:, 0] + 2 * x[:, 1] + random.normal(0, 0.1, len(x))
    whole = [Input(name, "integers", (0, 9)) for name in "abc"]
    for found in (as_they_are(x, y), as_they_are(x, y, whole)):
        assert found.interval_basis == "owen" and not found.is_rough
        assert found.first_order == pytest.approx([row.share for row in found.factors.rows[:3]])
    x = random.integers(1, 6, (60, 3)).astype(float)
    assert as_they_are(x, x.sum(axis=1), whole).interval_basis == "iid"


def test_ties_words_that_were_never_run_and_a_single_value():
    random = np.random.default_rng(0)
    rain, kind = np.maximum(random.normal(size=60), 0), random.choice([0.0, 2], 60, p=[0.7, 0.3])
    x = np.column_stack([rain, kind, np.ones(60)])
    inputs = [
        *ranges(x[:, :1]),
        Input("kind", "categories", ["oak", "ash", "elm"]),
        Input("c", "integers", (1, 2)),
    ]
    found = as_they_are(x, 2 * rain + kind, inputs)
    parts = np.array([4 * rain.var(), kind.var(), 0])
    assert found.first_order == pytest.approx(parts / parts.sum(), abs=0.01)
    assert [found.inputs[1].labels[int(k)] for k in found.values[:, 1]] == [
        "elm" if k else "oak" for k in kind
    ]


@pytest.mark.parametrize("is_latin", [False, True])
@pytest.mark.parametrize("law", [stats.uniform(0, 2), stats.lognorm(0.5)])
def test_the_intervals_cover_the_population_that_the_runs_came_from(law, is_latin):
    designs, missed = 12, np.zeros(3)
    mean, variance = law.stats()
    truths = [mean**2, *[mean**2 / (variance + 2 * mean**2)] * 2]
    for seed in range(designs):
        random = np.random.default_rng(seed)
        x = law.ppf(qmc.LatinHypercube(2, rng=random).random(50) if is_latin else random.random((50, 2)))
        found = as_they_are(x, x.prod(axis=1))
        low, high = np.vstack([found.best.interval, found.first_order_interval]).T
        missed += (low > truths) | (high < truths)
    assert missed.max() <= stats.binom(designs, 0.05).ppf(0.999)
