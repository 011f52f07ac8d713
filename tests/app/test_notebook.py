import numpy as np
import pytest

import orthocube as oc
from orthocube_app import notebook


def data(pane, name):
    return pane.get_root().select_one({"name": name}).data


def test_each_figure_takes_one_call_and_holds_the_right_numbers():
    design, model = oc.sample("oa-lhs", n=9, d=3, rng=1), oc.get_model("ishigami")
    assert data(notebook.projections(design), "matrix-verdicts")["text"] == ["✓"] * 3 + ["Latin ✓"] * 3
    assert np.array_equal(data(notebook.strata(design, (2, 0)), "strata-points")["x"], design.points[:, 2])
    study = oc.variance_study(model, ["random"], [10, 100], replicates=20, rng=1)
    assert data(notebook.variance(study), "variance-predicted")["ys"][0] == pytest.approx(
        [1.3844588, 0.13844588]
    )
    assert data(notebook.anova(oc.anova(model)), "anova-effects")["text"] == ["44 %", "31 %", "24 %"]


def test_bad_arguments_are_refused():
    design = oc.sample("lhs", n=9, d=3, rng=1)
    with pytest.raises(oc.OrthocubeError, match="makes one"):
        notebook.projections(design.points)
    with pytest.raises(oc.OrthocubeError, match="same 9 runs"):
        notebook.projections(design, oc.sample("lhs", n=8, d=3))
    with pytest.raises(oc.OrthocubeError, match="two different columns"):
        notebook.strata(design, (0, 3))
