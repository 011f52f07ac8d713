import holoviews as hv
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
    assert data(notebook.anova(oc.anova(model)), "anova-effects")["text"] == ["44.2 %", "31.4 %", "24.4 %"]


def test_bad_arguments_are_refused():
    design = oc.sample("lhs", n=9, d=3, rng=1)
    with pytest.raises(oc.OrthocubeError, match="makes one"):
        notebook.projections(design.points)
    with pytest.raises(oc.OrthocubeError, match="same 9 runs"):
        notebook.projections(design, oc.sample("lhs", n=8, d=3))
    with pytest.raises(oc.OrthocubeError, match="two different columns"):
        notebook.strata(design, (0, 3))


def drawn(chart, name):
    assert isinstance(chart, hv.core.Dimensioned)
    return hv.render(chart, backend="bokeh").select_one({"name": name}).data


def test_a_studys_results_are_holoviews_objects():
    study = oc.Study({"a": (0, 1), "b": (5, 6)}).draw("lhs", 30, rng=1)
    study = study.run(lambda a, b: {"y": 2 * a + b, "z": b, "path": [a, a + b, b]})
    found = study.analyze("y")
    assert np.array_equal(drawn(notebook.runs(found), "runs-points")["y"], np.tile(found.run_outputs, 2))
    assert drawn(notebook.indices(found), "indices-bars")["right"] == pytest.approx([0.8, 0.2] * 2, abs=1e-3)
    cells = drawn(notebook.overview(study.overview()), "overview-labels")["text"]
    assert list(cells[:4]) == ["80 %", "20 %", "?", "100 %"]
    mean = drawn(notebook.curve(study.analyze("path")), "band-lines")["ys"][-1]
    assert mean == pytest.approx([0.5, 6, 5.5], abs=0.02)
    for show, given, reason in [
        (notebook.runs, study, "study.analyze"),
        (notebook.overview, found, "study.overview"),
        (notebook.curve, found, "not a curve"),
        (notebook.levels, found, "few levels"),
    ]:
        with pytest.raises(oc.OrthocubeError, match=reason):
            show(given)
