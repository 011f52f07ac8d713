import numpy as np
import pytest

import orthocube as oc
from orthocube.papers import stein


def test_rows_agree_with_separate_estimates_and_show_the_papers_findings():
    replicates = 1000
    tables = stein.actuator_tables(replicates=replicates, rng=1)
    for name, row in tables.ours.items():
        model = oc.get_model("printer-actuator", output=name)
        for method, variance in [("random", row.random_variance), ("lhs", row.lhs_variance)]:
            other = oc.estimate(model, method, 100, replicates=replicates, rng=2)
            squares = (other.replicate_means - other.mean) ** 2
            assert abs(variance - squares.mean()) < 4 * squares.std() * np.sqrt(2 / replicates)
            assert abs(row.mean - other.mean) < 4 * np.sqrt(2) * other.standard_error
        assert row.lhs_variance < row.random_variance
        if name.startswith("energy"):
            assert row.transformed_mse < row.lhs_variance / 2
    assert "re-creation" in repr(tables)


def test_the_papers_figures_give_the_reductions_that_its_text_states():
    rows = stein.actuator_tables(replicates=2, rng=1).paper.values()
    plain = [round(100 * (1 - row.lhs_variance / row.random_variance)) for row in rows]
    assert (min(plain), max(plain)) == (22, 68)  # the text has 69, from unrounded figures
    assert max(round(100 * (1 - row.transformed_mse / row.random_variance)) for row in rows) == 87


def test_the_papers_choice_of_variables_is_nearly_singular_here():
    keep = ("R", "L", "m", "B")
    transform = stein.actuator_tables(keep=keep, rng=1).transform
    assert transform.kept == keep
    assert transform.condition > 10 * stein.actuator_tables(rng=1).transform.condition
    with pytest.raises(oc.ModelError, match="nearly singular"):
        stein.actuator_tables(keep=keep, rng=48)
