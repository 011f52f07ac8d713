"""No way into Your study brings more than the serving process can draw, or anything that it cannot."""

import json
from dataclasses import replace

import pytest
from scipy import stats

import orthocube as oc
from orthocube import files
from orthocube_app.jobs.worker import run_task
from orthocube_app.study import browser_storage
from orthocube_app.study.browser_storage import Stored, pack, unpack
from orthocube_app.study.models import EXAMPLE
from tests.study.test_session import Tab

STUDY = oc.Study(inputs=(oc.Input("a"), oc.Input("b")), design=oc.sample("oa-lhs", 9, 2, rng=1))
LONG = "w" * 300_000


def labelled(inputs, labels, stem=""):
    names = [f"{stem}k{k}" for k in range(labels)]
    return oc.Study(inputs=tuple(oc.Input(f"x{j}", "categories", names) for j in range(inputs)))


def with_design(**changes):
    return replace(STUDY, design=replace(STUDY.design, **changes))


TOO_MUCH = {
    "2,000 labels for an input, not 20,000": labelled(1, 20_000),
    "10,000 labels in all": labelled(6, 2000),
    "characters of labels": labelled(1, 4, LONG[:60_000]),
    "1,000 characters in a name, not 300,000": oc.Study(inputs=(oc.Input(LONG),)),
    "1,000 characters in a name, not 1,001": replace(STUDY, outputs={LONG[:1001]: range(9)}),
    "200 notes": with_design(notes=tuple(map(str, range(5000)))),
    "characters of notes": with_design(notes=(LONG,)),
}


@pytest.fixture
def tab():
    with Tab() as opened:
        yield opened


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_a_study_with_too_much_text_is_refused_by_the_page_alone(tab, cause):
    study = TOO_MUCH[cause]
    assert cause in tab.upload("saving", study.to_json())
    tab.session.restore(study.to_json().decode())
    assert cause in tab.settle().visit.bridge.error
    if study.design is None:
        assert cause in tab.upload("inputs", files.export_inputs(study.inputs))
    assert tab.study is EXAMPLE
    assert oc.Study.load(study.to_json()).to_json() == study.to_json()


@pytest.mark.parametrize(
    ("step", "header"), [("results", "{},b,y"), ("results", "a,b,{}"), ("check", "{},b,c")]
)
def test_a_long_name_in_a_table_of_runs_is_refused(tab, step, header):
    rows = [f"{a},{b},{a + b}" for a, b in oc.sample("lhs", 20, 2, rng=1).points.tolist()]
    shown = tab.upload(step, "\n".join([header.format(LONG[:5000]), *rows]))
    assert "characters in a name" in (tab.do(f"{step}/confirm") if "Use these roles" in shown else shown)
    assert (tab.study, tab.session.checked) == (EXAMPLE, None)


def test_typing_meets_the_same_limits(tab):
    assert "characters in a name" in tab.do("inputs/name 0", LONG[:1001])
    tab.do("inputs/name 0", "load")
    tab.do("inputs/distribution 0", "categories")
    assert "2,000 labels" in tab.do("inputs/parameter 0 0", "|".join(map(str, range(2001))))
    assert tab.study.inputs[0].atoms == 2
    tab.do("inputs/parameter 0 0", "|".join(map(str, range(2000))))
    assert tab.study.inputs[0].atoms == 2000


def test_a_distribution_that_would_stall_the_server_is_refused(tab):
    assert "too slow" in tab.upload("saving", oc.Study({"a": stats.norminvgauss(1, 0.5)}).to_json())
    assert "too slow" not in tab.upload("saving", oc.Study({"a": stats.t(5)}).to_json())


def test_a_refusal_does_not_quote_a_whole_file(tab):
    damaged = STUDY.to_json().decode().replace("uniform", LONG, 1)
    tab.session.restore(damaged)
    assert "must be one of" in tab.settle().visit.bridge.error
    words = tab.upload("saving", damaged)
    assert "must be one of" in words and len(words) < 10_000


@pytest.mark.parametrize("damage", [{"formula": LONG}, {"limits": {"y": "high"}}, {"quantile": []}])
def test_the_pages_own_part_of_a_stored_study_has_limits_too(damage):
    stored = json.loads(pack(Stored(STUDY)))
    assert unpack(json.dumps(stored)).fields.budget == "60"
    stored["page"]["fields"].update(damage)
    with pytest.raises(oc.OrthocubeError, match="damaged"):
        unpack(json.dumps(stored))


def test_even_a_short_kept_study_is_read_in_the_pool(tab, monkeypatch):
    tasks = []
    monkeypatch.setattr("tests.app.headless.run_task", lambda task: tasks.append(task) or run_task(task))
    tab.session.restore(STUDY.to_json().decode())
    assert tab.settle().study.inputs == STUDY.inputs
    assert any(browser_storage.__name__.encode() in task for task in tasks)


@pytest.mark.parametrize("view", ["projections", "strata", "variance", "anova"])
def test_a_design_of_an_unknown_method_is_shown_as_given(tab, view):
    saved = with_design(method="spiral").to_json()
    assert oc.Study.load(saved).design.method == "spiral"
    assert "'spiral' is unknown here" in tab.upload("saving", saved)
    tab.visit.change(replicates=100)
    tab.do("design/open", view)
    assert (tab.visit.settings.tab, tab.visit.bridge.error) == (view, "")
    assert (tab.visit.scene.design.points == STUDY.design.points).all()
