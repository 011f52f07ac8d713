"""The Your study tab with no browser: its controls' actions in, its study and its HTML out."""

import base64
import html
import io
import json
import threading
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
from orthocube_app.study import session as session_module
from orthocube_app.study.browser_storage import MAX_STORED_VALUES, Stored, pack, unpack
from orthocube_app.study.checking import check
from orthocube_app.study.draft import Row
from orthocube_app.study.limits import MAX_UPLOAD
from orthocube_app.study.models import EXAMPLE, study_of
from orthocube_app.study.reading import File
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
    def session(self):
        return self.study_view.session

    @property
    def study(self):
        return self.session.study

    def do(self, action, value=""):
        """Go to the action's step, use the control, and return the page's words."""
        if (step := action.partition("/")[0]) == "check":
            self.act("study/check/open")
        elif step:
            self.act("study/step", step)
        return self.act(f"study/{action.lstrip('/')}", value).words()

    def words(self):
        return html.unescape(self.text()) + self.visit.bridge.error

    def upload(self, step, content, size=None):
        data = content.encode() if isinstance(content, str) else content
        file = {"name": "f.csv", "size": size or len(data), "content": base64.b64encode(data).decode()}
        return self.do(f"{step}/upload", file)

    def upload_and_confirm(self, step, content):
        """Upload a stranger's table, and accept the roles that are proposed."""
        assert "Use these roles" in self.upload(step, content)
        return self.do(f"{step}/confirm")

    def reloaded(self):
        later = Tab()
        return later.act("arrive", self.visit.bridge.keep)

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
    assert "-1 to 1" in tab.do("inputs/correlation 0", "2")
    tab.do("inputs/correlation 0", "-0.7")
    tab.do("inputs/remove 0")
    assert "would undo the correlations" in tab.do("design/take", "Latin hypercube, 60 runs")
    assert stats.spearmanr(tab.study.design.points).statistic == pytest.approx(-0.7, abs=0.05)


THREE_OUTPUTS = """length,width,height,mass,cost,ok
""" + "".join(
    f"{a},{b},{c},{a * b * c},{9 * a + b},{int(k > 2)}\n"
    for k, (a, b, c) in enumerate((1 + oc.sample("lhs", 30, 3, rng=5).points).tolist())
)


def roles(tab):
    return dict(zip(tab.study.columns.names, tab.study.columns.roles, strict=True))


def test_known_inputs_raise_no_question(tab):
    tab.upload("inputs", "length 1 2\nwidth 1 2\nheight 1 2\n")
    assert "Use these roles" not in tab.upload("results", THREE_OUTPUTS)
    expected = oc.Study(tab.study.inputs).with_results(THREE_OUTPUTS.encode())
    assert tab.study.to_json() == expected.to_json()


def test_a_strangers_table_changes_nothing_until_its_roles_are_confirmed(tab):
    shown = tab.upload("results", THREE_OUTPUTS)
    assert "Role of mass" in shown and 'class="warning"' not in shown
    for j, role in enumerate(["input"] * 3 + ["output"] * 2 + ["ignored"]):
        tab.do(f"results/role {j}", role)
    assert tab.study is EXAMPLE
    tab.do("results/confirm")
    assert (tab.study.names, list(tab.study.outputs)) == (("length", "width", "height"), ["mass", "cost"])


def test_a_second_strangers_table_takes_the_place_of_the_first(tab):
    tab.upload_and_confirm("results", THREE_OUTPUTS)
    first = tab.study
    assert "set aside" in tab.upload_and_confirm("results", (EXAMPLES / "borehole_results.csv").read_bytes())
    assert "rw" in tab.study.names
    tab.do("/undo")
    assert tab.study is first


def test_a_table_that_lacks_the_stated_inputs_is_refused_with_a_way_out(tab):
    before = tab.with_design().study
    assert "Take the inputs from this file" in tab.upload("results", "p,q,y\n1,2,3\n4,5,6\n2,7,1\n")
    assert tab.study is before
    tab.do("results/alone")
    assert tab.study.names == ("p", "q")


@pytest.mark.parametrize("way", ["reload", "reopen"])
def test_roles_and_failed_runs_can_still_be_changed_later(tab, way):
    tab.upload("inputs", "length 1 2\nwidth 1 2\nheight 1 2\n")
    tab.upload("results", THREE_OUTPUTS)
    tab.do("results/output", "cost")
    tab.do("results/role 5", "ignored")
    with tab.reloaded() if way == "reload" else Tab() as later:
        if way == "reopen":
            later.upload("saving", tab.study.to_json())
        assert "Role of ok" in later.words() and roles(later)["ok"] == "ignored"
        later.do("results/role 3", "ignored")
        assert "27 runs, 3 failed" in later.do("results/failed", "ok=0")
        assert (list(later.study.outputs), later.study.output_name) == (["cost"], "cost")
        assert "The study has not changed" in later.do("results/failed", "nothing=1")
        assert "3 failed" not in later.do("/undo")


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_older_and_open_workbooks_can_be_uploaded(tab, kind):
    data = (Path(__file__).parents[1] / "files" / "workbooks" / f"runs.{kind}").read_bytes()
    assert "Role of ratio" in tab.upload("results", data)


def test_a_failure_code_from_the_function_can_be_marked(tab):
    tab.with_design().do("function/formula", "if(a > 0.875, -999, a + b)")
    shown = tab.do("results/evaluate")
    assert "Mark failed runs by -999" in shown and "The mean of" not in shown
    assert "14 runs, 2 failed" in tab.do("results/failed", "-999")


def test_undo_goes_back_through_every_step(tab):
    tab.with_design().upload_results()
    finished = tab.study
    for seed in "223":  # A double click, and then another design.
        tab.do("design/seed", seed)
        tab.do("design/take", FOUR_LEVELS)
    assert not tab.study.outputs
    tab.do("/undo")
    tab.do("/undo")
    assert tab.study is finished
    for _ in range(3):
        tab.do("/undo")
    assert (tab.study, tab.session.fields.formula) == (EXAMPLE, EXAMPLE.formula)
    assert "Nothing to undo" in tab.words()


def test_undo_forgets_its_oldest_steps_first_and_never_the_last(tab, monkeypatch):
    tab.with_design()
    for limit, kept in ((100, 2), (1, 1)):  # A design holds 48 values.
        monkeypatch.setattr(session_module, "MAX_UNDO_VALUES", limit)
        for seed in "2345":
            before = tab.study
            tab.do("design/seed", seed)
            tab.do("design/take", FOUR_LEVELS)
        assert (len(tab.session.history), tab.session.history[-1][1]) == (kept, before)


def test_the_browser_is_told_when_closing_would_lose_work(tab):
    tab.do("/step", "design")
    assert not tab.visit.bridge.unsaved
    assert tab.with_design().visit.bridge.unsaved
    with tab.reloaded() as later:
        assert later.visit.bridge.unsaved
    tab.do("saving/save")
    assert not tab.visit.bridge.unsaved
    with tab.reloaded() as later:
        assert not later.visit.bridge.unsaved
    tab.do("/undo")
    assert tab.visit.bridge.unsaved
    tab.upload("saving", tab.downloads["study.json"])
    assert not tab.visit.bridge.unsaved


def test_a_typed_limit_and_quantile_survive_a_reload(tab):
    tab.with_design().upload_results()
    for action, text in (("limit", "0.625"), ("quantile", "80"), ("side", "below")):
        tab.do(f"results/{action}", text)
    with tab.reloaded() as later:
        assert 'value="0.625"' in later.text() and 'value="80"' in later.text()
        assert later.words().partition("How it is spread")[2].count("below 0.625") == 1


def test_changing_the_formula_sets_its_results_aside(tab):
    tab.with_design().do("function/formula", "a + b")
    tab.do("results/evaluate")
    before = tab.study
    assert "Changing the formula set aside the results for y" in tab.do("function/formula", "a * c")
    assert (tab.study.outputs, tab.study.design) == ({}, before.design)
    tab.do("/undo")
    assert (tab.study, tab.session.fields.formula) == (before, "a + b")


def test_batches_are_merged_and_the_rest_are_not_yet_run(tab):
    shown = tab.with_design().upload_results(slice(8))
    assert "8 runs, 8 not yet run" in shown and "failed" not in shown.replace("failed runs by", "").replace(
        '"failed"', ""
    )
    shown = tab.upload_results(slice(8, None))
    (merged,) = [note for note in tab.study.notes if note.code == "merged"]
    assert f'<p class="note">{merged}</p>' in shown
    assert "set aside" not in shown and "not yet run" not in shown


def test_our_own_recommendation_raises_no_warning(tab):
    tab.do("/step", "design")
    assert 'class="warning"' not in tab.do("design/take", EXAMPLE.recommend(60).recommended.label)
    assert 'class="warning"' not in tab.do("results/evaluate")


def test_units_survive_an_edit_and_assumed_ranges_are_rounded(tab):
    tab.upload("inputs", "name,min,max,unit\nspan,2,3,m\nload,1,5,kN\n")
    tab.do("inputs/parameter 0 1", "4")
    assert [item.unit for item in tab.study.inputs] == ["m", "kN"]
    with Tab() as other:
        other.upload("results", f"x,y\n{1 / 3},1\n{2 / 3},2\n0.5,4\n0.4,3\n")
        assert 'value="0.333333"' in other.do("/step", "inputs")


SIMULATOR = {}


def simulator(x):
    SIMULATOR["calls"].append(tuple(x))
    if len(SIMULATOR["calls"]) == SIMULATOR.get("hangs_at"):
        SIMULATOR["has_hung"].set()
        SIMULATOR["released"].wait(60)
    if x[0] < SIMULATOR.get("fails_below", 0):
        raise RuntimeError("the licence server is down")
    return x[0] + x[1]


@pytest.fixture
def served():
    SIMULATOR.clear()
    SIMULATOR.update(calls=[], has_hung=threading.Event(), released=threading.Event())
    model = oc.Model(simulator, {"a": (0, 1), "b": (0, 1)}, vectorized=False)
    with Tab(model=model) as tab:
        tab.do("saving/save")
        tab.session.change("Taking a design", tab.study.draw("lhs", 20, rng=1))
        SIMULATOR["calls"].clear()
        yield tab
        SIMULATOR["released"].set()


def test_runs_that_failed_are_made_again_and_no_others(served):
    SIMULATOR["fails_below"] = 0.25
    assert "15 runs, 5 failed" in served.do("results/evaluate")
    SIMULATOR.update(fails_below=0, calls=[])
    served.do("results/evaluate")
    assert len(SIMULATOR["calls"]) == 5 and np.isfinite(served.study.outputs["y"].values).all()
    served.do("results/evaluate")
    assert len(SIMULATOR["calls"]) == 25


def test_stop_keeps_the_finished_runs(served):
    SIMULATOR["hangs_at"] = 8
    served.visit.guard(lambda: served.study_view.act("results/evaluate", ""))()
    while not SIMULATOR["has_hung"].wait(0.01):
        while not served._callbacks.empty():
            served._callbacks.get()()
    served.visit.guard(lambda: served.study_view.act("stop", ""))()
    SIMULATOR["released"].set()
    assert "7 runs, 13 not yet run" in served.settle().words()
    served.do("results/evaluate")
    assert (served.study.pending, len(SIMULATOR["calls"])) == (0, 21)


def test_new_ranges_set_results_aside_and_undo_brings_them_back(tab):
    assert "a matters most" in tab.with_design().upload_results()
    tab.do("inputs/name 0", "load")
    assert "load matters most" in tab.do("/step", "results")
    before = tab.study
    tab.do("inputs/parameter 0 1", "5")
    tab.do("inputs/parameter 1 1", "5")
    assert "matters most" not in tab.do("/step", "results")
    assert "bokeh-plot" not in tab.text()
    assert "set aside the earlier design and the results for y" in tab.do("/step", "results")
    tab.do("/undo")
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
    shown = tab.upload("results", data)
    assert any(note.code == "replaced-design" and note in shown for note in tab.study.notes)
    assert np.allclose(tab.study.design.points, points)


def test_results_alone_are_enough_and_the_output_can_be_chosen(tab):
    assert "rw matters most" in tab.upload_and_confirm(
        "results", (EXAMPLES / "borehole_results.csv").read_bytes()
    )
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
    assert "smallest distance went from" in tab.do("design/optimise")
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
    assert "16 not yet run" in tab.do("/step", "results")
    assert "16 not yet run" not in tab.upload_results()
    assert (tab.study.design.n, tab.study.design.strength, tab.study.design.is_latin) == (32, 2, True)


def test_a_checked_design_can_be_adopted_and_extended_with_its_values_exact(tab):
    values = (oc.sample("lhs", 12, 2, rng=2).points * 50 + 10).round(2)
    tab.upload("check", files.export_table(["p", "q"], values.tolist()))
    assert "<dialog" not in tab.do("check/adopt")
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
    tab.upload("check", (EXAMPLES / name).read_bytes())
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
        assert later.session.checked.cells == tab.session.checked.cells


def test_the_sidebar_opens_a_dialog_that_leads_with_the_verdict():
    with Tab({"tab": "projections"}) as tab:
        assert tab.visit.bridge.sidebar.count('data-command="/study/check/open"') == 2
        data = (EXAMPLES / "array_l9_with_a_slip.csv").read_bytes()
        shown = tab.upload("check", data).partition("<dialog")[2]
        assert shown.index(files.read_design(data).verdict) < shown.index("✕ steady")
        assert "<dialog" not in tab.do("check/close")
        assert (tab.study, tab.visit.bridge.unsaved, tab.visit.settings.array) == (EXAMPLE, False, OWN)


@pytest.mark.parametrize("kind", ["array", "design"])
def test_what_the_browser_stored_under_release_1_is_restored(tab, kind):
    text = (Path(__file__).parent / "browser_release_1" / f"{kind}.json").read_text("utf-8")
    old = json.loads(text)
    tab.act("arrive", text)
    assert (tab.visit.bridge.error, tab.session.fields.budget) == ("", "16")
    assert tab.study.outputs["y"].values.tolist() == old["outputs"][0]["values"]
    found, was = (
        tab.session.checked.found,
        oc.Study.load(json.dumps(old["page"]["checked"]["study"]).encode()),
    )
    assert (found.kind, found.names, found.strength) == (kind, was.names, was.design.strength)
    assert "✕ steady" in tab.session.checked.cells if kind == "array" else found.is_latin


@pytest.mark.parametrize("text", ["{", "[]", json.dumps(json.loads(EXAMPLE.to_json()) | {"page": 3})])
def test_a_bad_kept_text_is_ignored_with_a_message(tab, text):
    tab.act("arrive", text)
    assert "could not be restored" in tab.settle().visit.bridge.error
    assert tab.study is EXAMPLE


JSON = st.recursive(
    st.none() | st.integers() | st.text(max_size=3), lambda inner: st.lists(inner, max_size=3)
)


@settings(max_examples=30)
@given(st.sampled_from(["filename", "data", "options", "study"]), JSON)
def test_any_damage_to_a_stored_file_gives_a_result_or_a_clear_error(key, value):
    data = json.loads(pack(Stored(EXAMPLE, check(File("f", b"0,0\n0,1\n1,0\n1,1\n")))))
    data["page"]["checked"][key] = value
    try:
        checked = unpack(json.dumps(data)).checked
    except oc.OrthocubeError as error:
        assert "damaged" in str(error)
    else:
        assert checked is None or "4 runs" in checked.verdict


def test_what_is_stored_is_a_saved_study_and_fits_the_browser():
    n = MAX_STORED_VALUES // 7
    study = replace(
        EXAMPLE, design=oc.sample("lhs", n, 6, rng=1), outputs={"y": np.random.default_rng(1).random(n)}
    )
    text = pack(Stored(study).trimmed())
    assert len(text) < 5e6
    assert np.array_equal(oc.Study.load(text.encode()).outputs["y"].values, study.outputs["y"].values)
    larger = replace(EXAMPLE, design=oc.sample("lhs", MAX_STORED_VALUES // 6 + 1, 6, rng=1))
    assert Stored(larger).trimmed().study.design is None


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


@pytest.mark.parametrize("is_served", [False, True])
def test_correlated_inputs_get_a_reason_in_place_of_figures(is_served):
    product = oc.Model.from_formula("a*b", dict.fromkeys("ab", (-1, 1)))
    independent = study_of(product) if is_served else study_of(product).with_formula("a*b")
    with Tab(None, product if is_served else None) as tab:
        tab.session.change("Opening", replace(independent, correlations=np.array([[1, 0.9], [0.9, 1]])))
        tab.session.show_function(shade=True)
        for name in ("estimate", "variance", "anova", "projections"):
            said = tab.change(tab=name).words()
            assert "inputs are correlated" in said and "true mean is" not in said, name
        tab.session.change("Removing", independent)
        assert "correlated" not in tab.change(tab="anova").words() and "0.1111" in tab.words()
