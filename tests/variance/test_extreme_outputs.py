"""Outputs whose sums or squares leave the range of floats give right numbers or a plain message."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube import files, planning
from orthocube.papers import owen
from orthocube.variance.tally import Tally
from orthocube_app.cli import main
from tests.app.headless import Headless

INPUTS = [oc.Input("a"), oc.Input("b", "normal", (0, 1))]
SCALES = ["1e200", "1e-200", "1.7e308", "1e-320"]


def formula(text):
    return oc.Model.from_formula(text, INPUTS)


def runs(model):
    design = oc.sample("lhs", 30, model.d, rng=1)
    return design, model(design.points)


NEED_SQUARES = {
    "anova": oc.anova,
    "predict_variance": lambda model: oc.predict_variance(model, "lhs", 16),
    "variance_study": lambda model: list(oc.variance_study(model, ["lhs"], [16], replicates=40, rng=1)),
    "analyze": lambda model: planning.analyze(*runs(model)),
    "single_design_variance": lambda model: owen.single_design_variance(*runs(model)),
}


@pytest.mark.parametrize("call", NEED_SQUARES)
@pytest.mark.parametrize(
    "model",
    [
        *(formula(f"{scale} * (2 * a - 1)") for scale in SCALES),
        formula("1e200"),
        formula("1e160 + 1e149 * a"),
        oc.get_model("ishigami", a=1e200),
    ],
    ids=lambda model: model.name,
)
def test_what_needs_a_variance_asks_for_other_units(model, call):
    with pytest.raises(oc.OrthocubeError, match="units"):
        NEED_SQUARES[call](model)


@pytest.mark.parametrize(
    ("text", "way_out"), [("if(b > 4, 1e300, a)", "units"), ("if(b > 4, 1e100, 1e-100 * a)", "logarithm")]
)
def test_outputs_that_explode_only_in_a_tail_are_refused_too(text, way_out):
    with pytest.raises(oc.ModelError, match=way_out):
        oc.anova(formula(text))


def test_large_outputs_that_can_be_squared_still_have_their_variance():
    assert oc.anova(formula("1e140 * a")).variance == pytest.approx(1e280 / 12)


@given(st.integers(-300, 308))
def test_an_estimate_scales_with_its_outputs(exponent):
    scale = 10.0**exponent
    plain, scaled = (oc.estimate(formula(f"{k!r} * a"), "random", 20, rng=1) for k in (1.0, scale))
    found = np.array([scaled.mean, scaled.standard_error, *scaled.interval]) / scale
    assert found == pytest.approx([plain.mean, plain.standard_error, *plain.interval], rel=1e-9)


def test_each_point_of_a_curve_has_its_own_scale():
    model = oc.Model(lambda x: x * [1, 1e300, 1e-300], {"a": (0, 1)})
    errors = oc.estimate(model, "random", 20, rng=1).standard_error
    assert errors / [1, 1e300, 1e-300] == pytest.approx([errors[0]] * 3)


def test_an_interval_past_the_largest_float_is_refused():
    with pytest.raises(oc.ModelError, match="units"):
        oc.estimate(formula("1.7e308 * (2 * a - 1)"), "random", 1, replicates=2, rng=1)


@pytest.mark.parametrize(("first", "later"), [([0.1, 0.3], [1e100, 0.2]), ([0.0, 0.0], [1e-100, 0.0])])
def test_a_tally_follows_estimates_of_another_size(first, later):
    tally = Tally().plus(np.array(first)).plus(np.array(later))
    low, high = tally.variance_interval()
    assert tally.variance()[0] / np.var(first + later, ddof=1) == pytest.approx(1)
    assert low < tally.variance()[0] < high < np.inf


@pytest.mark.parametrize("scale", SCALES)
def test_the_commands_say_so_in_one_line(scale, tmp_path, capsys):
    text = f"{scale} * (2 * x1 - 1)"
    design = oc.sample("lhs", 30, 2, rng=1)
    path = tmp_path / "runs.csv"
    path.write_bytes(files.export_design(design, outputs=float(scale) * (2 * design.points[:, 0] - 1)))
    for arguments in (["study", "--formula", text, "-d", "2"], ["analyze", str(path)]):
        assert main(arguments) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert "units" in line
    assert main(["recommend", "--budget", "30", "--formula", text, "-d", "2"]) == 0
    assert "units" in capsys.readouterr().out
    assert main(["check", str(path)]) == 0
    assert "30 runs" in capsys.readouterr().out


@pytest.mark.parametrize("tab", ["variance", "anova"])
@pytest.mark.parametrize("scale", SCALES[:3])
def test_the_page_says_so_in_its_headline(scale, tab):
    with Headless({"tab": tab}, formula(f"{scale} * (2 * a - 1)")) as page:
        assert "use other units" in page.text()
        assert page.visit.bridge.error == ""
