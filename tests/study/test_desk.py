"""The Your study tab with no browser: its controls' actions in, its study and its HTML out."""

import base64
import html
import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import orthocube as oc
from orthocube import files, planning
from orthocube_app.state.settings import OWN
from orthocube_app.study.draft import Row
from orthocube_app.study.keeping import MOST_KEPT, Kept, Notepad, pack, unpack
from orthocube_app.study.models import EXAMPLE, study_of
from orthocube_app.study.reading import MAX_UPLOAD, File, read_design
from orthocube_app.study.steps.check import _report, _table
from tests.app.headless import Headless

EXAMPLES = Path(__file__).parents[2] / "assets" / "examples"
FOUR_LEVELS = "OA-based Latin hypercube, 16 runs, 4 levels"


class Tab(Headless):
    def __init__(self, query=None, model=None):
        super().__init__(query or {"tab": "study"}, model)
        self.downloads = {}
        self.visit.bridge.download = self.downloads.__setitem__

    @property
    def study_view(self):
        return self.dashboard.view("study")

    @property
    def study(self):
        return self.study_view.desk.study

    def do(self, action, value=""):
        """Go to the action's step, use the control, and return the page's words."""
        if step := action.partition("/")[0]:
            self.act("study/step", step)
        return self.act(f"study/{action.lstrip('/')}", value).words()

    def words(self):
        return html.unescape(self.text()) + self.visit.bridge.error

    def upload(self, step, content, size=None):
        data = content.encode() if isinstance(content, str) else content
        file = {"name": "f.csv", "size": size or len(data), "content": base64.b64encode(data).decode()}
        return self.do(f"{step}/upload", file)

    def with_design(self, inputs="a 0 1\nb 2 4\nc -1 1\n"):
        self.upload("inputs", inputs)
        self.do("design/budget", "16")
        self.do("design/take", FOUR_LEVELS)
        return self

    def upload_results(self, order=slice(None)):
        points = self.study.design.points[order]
        return self.upload("results", files.export_design(points, self.study.inputs, outputs=points[:, 0]))


@pytest.fixture
def tab():
    with Tab() as opened:
        yield opened


def test_opening_the_tab_changes_nothing_elsewhere(tab):
    assert "timber beam" in tab.words()
    assert (tab.visit.scene.own.model, tab.visit.bridge.keep) == (None, "")


@pytest.mark.parametrize("name", oc.DISTRIBUTIONS)
def test_every_distribution_can_be_chosen(tab, name):
    tab.do("inputs/clear")
    tab.do("inputs/parameter 0 0", "1")
    tab.do("inputs/parameter 0 1", "3")
    tab.do("inputs/distribution 0", name)
    (item,) = tab.study.inputs
    assert item.distribution == name
    assert Row.of(item).parse() == item
    assert item.is_text or item.ppf(0.5) == pytest.approx(
        2 * np.log(2) if name == "exponential" else 2, abs=0.3
    )


@given(st.lists(st.text("ab|\\,<", min_size=1, max_size=4), min_size=2, max_size=4, unique=True))
def test_any_labels_pass_through_the_table(labels):
    item = oc.Input("x", "categories", labels)
    assert Row.of(item).parse() == item


def test_a_bad_edit_is_named_and_waits_in_the_table(tab):
    assert "Input 'span' (uniform): low must be below high" in tab.do("inputs/parameter 1 0", "9")
    assert tab.study is EXAMPLE
    assert "Last edit not taken" in tab.do("/step", "saving")
    tab.do("inputs/parameter 1 1", "10")
    assert tab.study.inputs[1] == oc.Input("span", "uniform", (9, 10))
    assert "Two inputs are called 'load'" in tab.do("inputs/name 1", "load")


def test_correlations_reach_the_design_and_follow_their_inputs(tab):
    tab.upload("inputs", "a 0 1\nb 0 1\nc 0 1\n")
    tab.do("inputs/link")
    tab.do("inputs/first 0", "2")
    assert "from -1 to 1; got '2'" in tab.do("inputs/correlation 0", "2")
    tab.do("inputs/correlation 0", "-0.7")
    tab.do("inputs/remove 0")
    assert "would undo the correlations" in tab.do("design/take", "Latin hypercube, 60 runs")
    assert stats.spearmanr(tab.study.design.points).statistic == pytest.approx(-0.7, abs=0.05)


@pytest.mark.parametrize("has_own", [False, True])
def test_changing_a_role_keeps_the_output_on_show_and_the_way_back(tab, has_own):
    if has_own:
        tab.with_design("length 0 20\nwidth 0 10\nheight 0 10\n")
    before = tab.study
    tab.upload("results", (Path(__file__).parents[1] / "files/runs/runs_three_outputs.csv").read_bytes())
    tab.do("results/output", "cost")
    shown = tab.do("results/role 5" if has_own else "results/role 2", "ignored")
    assert tab.study.output_name == "cost"
    assert "converged" not in tab.study.outputs if has_own else "height" not in tab.study.names
    assert ("set aside" in shown) == has_own
    if has_own:
        tab.do("/undo")
        assert tab.study is before


def test_new_ranges_set_results_aside_and_undo_brings_them_back(tab):
    assert "a matters most" in tab.with_design().upload_results()
    tab.do("inputs/name 0", "load")
    assert "load matters most" in tab.do("/step", "results")
    before = tab.study
    tab.do("inputs/parameter 0 1", "5")
    tab.do("inputs/parameter 1 1", "5")
    assert "matters most" not in tab.do("/step", "results")
    assert "bokeh-plot" not in tab.text()
    assert "load matters most" in tab.do("/undo")
    assert tab.study is before


def test_results_in_any_order_keep_the_design_and_its_hidden_strata(tab):
    design = tab.with_design(
        "name,distribution,low,high\na,uniform,0,1\nb,integers,1,3\nc,uniform,5,6\n"
    ).study.design
    assert "another order" in tab.upload_results(np.random.default_rng(0).permutation(16))
    assert np.array_equal(tab.study.design.points, design.points)
    assert np.array_equal(tab.study.outputs["y"], design.points[:, 0])
    assert tab.study.design.strength == 2


def test_other_runs_replace_the_design_and_say_so(tab):
    points = oc.sample("lhs", 16, 3, rng=9).points
    data = files.export_design(points, tab.with_design().study.inputs, outputs=points[:, 1])
    assert "have taken its place" in tab.upload("results", data)
    assert np.allclose(tab.study.design.points, points)


def test_results_alone_are_enough_and_the_output_can_be_chosen(tab):
    assert "rw matters most" in tab.upload("results", (EXAMPLES / "borehole_results.csv").read_bytes())
    tab.with_design()
    points = tab.study.design.points
    data = files.export_table([*"abcyz"], [[u, 2 + 2 * v, 2 * w - 1, u, w] for u, v, w in points.tolist()])
    assert "c matters most" in tab.upload("results", data)
    assert "a matters most" in tab.do("results/output", "y")


@pytest.mark.parametrize(
    "rows",
    [
        "0.1,1\n0.6,2\n",
        "".join(f"{k / 20 + 0.02},7\n" for k in range(20)),
        "".join(f"{k / 20 + 0.02},{k * k}\n" for k in range(20)),
    ],
)
def test_few_runs_a_constant_and_one_input_all_show(tab, rows):
    assert "The mean of y is" in tab.upload("results", "x,y\n" + rows)
    assert tab.visit.bridge.error == ""


def test_replicates_give_the_interval_even_after_optimising(tab):
    tab.upload("inputs", "a 0 1\nb 0 1\n")
    tab.do("function/formula", "a * b")
    option = next(o for o in planning.recommend(2, 60).options if o.replicates > 1)
    tab.do("design/take", option.label)
    tab.do("design/optimise")
    assert all(oc.audit(part).is_latin for part in np.split(tab.study.design.points, option.replicates))
    assert f"from {option.replicates} independent replicates" in tab.do("results/evaluate")


def test_optimising_keeps_the_guarantees_and_reaches_the_other_tabs(tab):
    before = oc.audit(tab.with_design().study.design.points)
    tab.do("design/open", "projections")
    tab.change(tab="study")
    assert "smallest distance between runs went from" in tab.do("design/optimise")
    after = oc.audit(tab.visit.scene.design.points)
    assert (after.is_latin, after.strength) == (True, 2)
    assert after.min_distance > before.min_distance
    assert len(tab.study.design.notes) == 1


@pytest.mark.parametrize(("action", "value"), [("/stop", ""), ("inputs/parameter 0 1", "7")])
def test_a_stopped_or_overtaken_job_never_lands(tab, action, value):
    design = tab.with_design().study.design
    tab.visit.guard(lambda: tab.study_view.act("design/optimise", ""))()
    assert "Optimising…" in tab.words()
    assert "Optimising…" not in tab.act(f"study/{action.lstrip('/')}", value).words()
    assert tab.study.design is (design if action == "/stop" else None)


def test_extending_keeps_old_runs_and_outputs(tab):
    tab.with_design().upload_results()
    tab.do("design/download", "csv")
    old = tab.downloads["design.csv"].splitlines()
    assert "first 16 are unchanged" in tab.do("design/extend")
    tab.do("design/download", "csv")
    assert tab.downloads["design.csv"].splitlines()[:17] == old
    assert "no outputs yet" in tab.do("/step", "results")
    assert "no outputs yet" not in tab.upload_results()
    assert (tab.study.design.n, tab.study.design.strength, tab.study.design.is_latin) == (32, 2, True)


def test_a_checked_design_can_be_adopted_and_extended_with_its_values_exact(tab):
    values = (oc.sample("lhs", 12, 2, rng=2).points * 50 + 10).round(2)
    tab.upload("check", files.export_table(["p", "q"], values.tolist()))
    tab.do("check/adopt")
    tab.do("design/extend")
    tab.do("design/download", "csv")
    grown = np.loadtxt(io.BytesIO(tab.downloads["design.csv"]), delimiter=",", skiprows=1)
    assert len(grown) == 24
    assert np.array_equal(grown[:12], values)


def test_the_server_checks_the_size_whatever_the_browser_claims(tab):
    assert "limit of 20 MB" in tab.upload("results", b"1" * (MAX_UPLOAD + 1), size=5)
    assert tab.study is EXAMPLE


@pytest.mark.parametrize(
    "text", ["__import__('os').getcwd()", "9^9^9^9", "load+" * 500 + "1", "(" * 60 + "1" + ")" * 60]
)
def test_a_bad_formula_leaves_the_old_one(tab, text):
    assert "Formula not taken" in tab.do("function/formula", text)
    assert tab.study is EXAMPLE


def test_an_error_to_reach_takes_the_place_of_the_budget_until_one_is_typed(tab):
    tab.upload("inputs", "a 0 1\n")
    tab.do("function/formula", "a")
    assert "must be a number above 0" in tab.do("design/error", "small")
    # The variance is 1 / (12 n³).
    assert "needs about 10 runs" in tab.do("design/error", "0.01")
    assert "Latin hypercube, 7 runs" in tab.do("design/budget", "7")


def test_limits_of_the_page_are_stated(tab):
    assert "up to 32 inputs, not 33" in tab.upload("inputs", "".join(f"v{j} 0 1\n" for j in range(33)))
    assert "from 2 to 10,000" in tab.do("design/budget", "10001")
    table = np.tile([[0, 0], [0, 1], [1, 0], [1, 1]], (2501, 1))
    assert "cannot show these 10,004 runs" in tab.upload("check", files.export_table("ab", table.tolist()))
    assert tab.visit.scene.own.array is None


@pytest.mark.parametrize("name", ["array_l9.csv", "array_l9_with_a_slip.csv", "borehole_design.csv"])
def test_a_checked_file_shows_in_every_tab_and_after_a_reload(tab, name):
    before = tab.upload("check", (EXAMPLES / name).read_bytes())
    now = tab.visit.settings
    assert OWN in (now.array, now.method)
    for other in ("projections", "strata", "anova", "variance"):
        assert tab.change(tab=other, replicates=100).visit.bridge.error == ""
        assert ('class="warning"' in tab.text()) == (other == "strata" and "slip" in name)
    with Tab(
        {"tab": "study", "method": now.method, "array": now.array, "d": str(now.d), "n": str(now.n)}
    ) as later:
        later.act("arrive", tab.visit.bridge.keep)
        assert later.settle().visit.bridge.error == ""
        assert np.array_equal(later.visit.scene.design.points, tab.visit.scene.design.points)
        assert later.words().partition('class="columns"')[2] == before.partition('class="columns"')[2] != ""


@pytest.mark.parametrize("text", ["{", "[]", json.dumps(json.loads(EXAMPLE.to_json()) | {"page": 3})])
def test_a_bad_kept_text_is_ignored_with_a_message(tab, text):
    tab.act("arrive", text)
    assert "could not be restored" in tab.settle().visit.bridge.error
    assert tab.study is EXAMPLE


JSON = st.recursive(
    st.none() | st.integers() | st.text(max_size=3), lambda inner: st.lists(inner, max_size=3)
)


@settings(max_examples=60)
@given(st.sampled_from(["kind", "notes", "columns", "rows", "faults", "study", "broken"]), JSON)
def test_any_damage_to_a_kept_file_gives_a_result_or_a_clear_error(key, value):
    checked = read_design(File("f", b"0,0\n0,1\n1,0\n1,1\n"), EXAMPLE).found
    data = json.loads(pack(Kept(EXAMPLE, checked, Notepad())))
    data["page"]["checked"][key] = value
    try:
        found = unpack(json.dumps(data)).checked
    except oc.OrthocubeError as error:
        assert "damaged" in str(error)
    else:
        assert "4 runs" in _report(found) + _table(found)


def test_what_is_kept_is_a_saved_study_and_fits_the_browser():
    n = MOST_KEPT // 7
    study = replace(
        EXAMPLE, design=oc.sample("lhs", n, 6, rng=1), outputs={"y": np.random.default_rng(1).random(n)}
    )
    text = pack(Kept(study, None, Notepad()).trimmed())
    assert len(text) < 5e6
    assert np.array_equal(files.SavedStudy.load(text.encode()).outputs, study.outputs["y"])
    larger = replace(EXAMPLE, design=oc.sample("lhs", MOST_KEPT // 6 + 1, 6, rng=1))
    assert Kept(larger, None, Notepad()).trimmed().study.design is None


def first_two(x):
    return x[:, 0] + x[:, 1]


def test_the_servers_function_starts_the_study_and_follows_its_inputs():
    served = oc.Model(first_two, {"load": stats.norm(5, 1), "span": (2, 3)})
    with Tab({"tab": "study", "function": OWN}, served) as tab:
        assert tab.study.inputs == (oc.Input("load", "normal", (5, 1)), oc.Input("span", "uniform", (2, 3)))
        assert "Predicted error" in tab.do("/step", "design")
        tab.do("inputs/parameter 0 0", "50")
        assert tab.visit.scene.own.model([[0.5, 0.5]]) == pytest.approx(52.5)
        tab.do("inputs/name 0", "weight")
        assert "needs the inputs load, span" in tab.do("/step", "function")
        assert tab.visit.scene.own.model is served


def test_the_servers_scipy_distributions_stay_what_they_are():
    served = oc.Model(first_two, {"a": stats.gamma(2), "b": stats.skewnorm(3)})
    with Tab({"tab": "study", "function": OWN}, served) as tab:
        assert tab.study is study_of(served)
        assert "From SciPy" in tab.do("inputs/parameter 0 0", "3")
        assert tab.study.inputs[0] == oc.Input("a", "gamma", (3, 1))
        assert tab.study.inputs[1].ppf(0.3) == pytest.approx(stats.skewnorm(3).ppf(0.3))


def test_weights_and_constants_can_be_typed(tab):
    tab.upload("inputs", "a 0 1\nb 0 1\ng 0 1\n")
    tab.do("inputs/distribution 1", "categories")
    tab.do("inputs/parameter 1 1", "3 | 1")
    tab.do("inputs/distribution 2", "constant")
    tab.do("inputs/parameter 2 0", "9.81")
    tab.do("design/take", "Latin hypercube, 60 runs")
    frame = tab.study.to_frame()
    assert (tab.study.design.d, set(frame["g"]), (frame["b"] == "a").sum()) == (2, {9.81}, 45)


def test_pasted_rows_replace_the_example_and_then_add_to_the_table(tab):
    tab.do("inputs/paste", "name\tmin\tmax\nspeed\t1\t2\nfeed\t3\t4\n")
    tab.do("inputs/paste", "feed\t5\t6\ndepth\t7\t8")
    ranges = {item.name: item.parameters for item in tab.study.inputs}
    assert ranges == {"speed": (1, 2), "feed": (5, 6), "depth": (7, 8)}


def test_outputs_can_come_in_a_second_file(tab):
    study = tab.with_design().study
    tab.upload("results", study.export())
    text = "\n".join(map(repr, study.design.points[:, 1].tolist())).encode()
    second = {"name": "y.txt", "size": len(text), "content": base64.b64encode(text).decode()}
    assert "b matters most" in tab.do("results/outputs", second)
