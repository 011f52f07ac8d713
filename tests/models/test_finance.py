"""The Asian option, and total indices where the fit is loose."""

import numpy as np
import pytest
from scipy import stats

import orthocube as oc
from orthocube.models import finance
from orthocube_app.views.code import python_for
from tests.app.headless import Headless


@pytest.mark.parametrize(("path", "dimension"), [("standard", 1.27), ("bridge", 1.10), ("pca", 1.01)])
def test_the_path_changes_the_mean_dimension_and_not_the_price(path, dimension):
    factor, dates = finance._factor(path), np.arange(1, 17) / 16
    assert factor @ factor.T == pytest.approx(np.minimum.outer(dates, dates))
    parts = oc.anova(oc.get_model("asian-option", path=path))
    assert parts.mean == pytest.approx(6.058, abs=0.005)
    assert parts.variance == pytest.approx(70.2, abs=0.2)
    assert parts.mean_dimension == pytest.approx(dimension, abs=0.01)


def test_an_unknown_path_is_refused_with_the_choices():
    with pytest.raises(oc.OrthocubeError, match=r"standard.*bridge.*pca"):
        oc.get_model("asian-option", path="sideways")


def test_a_cheap_function_with_a_loose_fit_has_measured_totals():
    # Given either input, the indicator's variance is u (1 - u), whose mean is 1/6. The whole is 1/4.
    parts = oc.anova(oc.Model.from_formula("x + y > 1", dict.fromkeys("xyz", (0, 1))))
    assert parts.unexplained > 0.01
    assert parts.total == pytest.approx([2 / 3, 2 / 3, 0], abs=0.005)


def test_a_slow_function_shares_out_what_its_fit_leaves():
    parts = oc.anova(oc.Model(lambda x: float(x[0] * 7 % 1 > 0.5), {"x": (0, 1)}, vectorized=False))
    assert parts.unexplained > 0.01
    assert parts.total == pytest.approx([1])


def test_norminv_is_the_standard_normal_quantile():
    u = np.array([[0.025], [0.5], [0.9]])
    assert oc.Model.from_formula("norminv(u)", {"u": (0, 1)})(u) == pytest.approx(stats.norm.ppf(u[:, 0]))


def test_a_link_chooses_the_path_and_the_code_that_the_page_shows_has_it():
    with Headless({"function": "asian-option", "path": "pca"}) as page:
        scene = page.visit.scene
        assert "principal components" in scene.model.description
        assert "path='pca'" in python_for(scene, ())
