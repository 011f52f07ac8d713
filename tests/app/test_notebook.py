import json
import re
from html import unescape

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document

import orthocube as oc
from orthocube_app import cli, notebook, server
from orthocube_app.jobs import served
from orthocube_app.state.columns import key_of
from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import OWN
from orthocube_app.views.code import python_for
from orthocube_app.views.compare import runs_of
from tests.app.headless import Headless


def page_of(figure):
    return unescape(re.search(r'srcdoc="([^"]*)"', figure._repr_mimebundle_()["text/html"])[1])


def models(figure):
    """The named Bokeh models that a notebook is sent."""
    items = re.findall(r'<script type="application/json" data-figure="[^"]+">(.*?)</script>', page_of(figure))
    documents = [Document.from_json(json.loads(item)["doc"]) for item in items]
    return {model.name: model for document in documents for model in document.models if model.name}


def data(figure, name):
    return models(figure)[name].data


def words_of(figure):
    return re.sub(r"<script.*?</script>", "", page_of(figure).partition("<main>")[2], flags=re.DOTALL)


def jittered(n, d, rng):
    return (np.arange(n)[:, None] + rng.random((n, d))) / n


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
    with pytest.raises(oc.OrthocubeError, match="unit cube"):
        notebook.projections(design.points + 1)
    with pytest.raises(oc.OrthocubeError, match="same 9 runs"):
        notebook.projections(design, oc.sample("lhs", n=8, d=3))
    with pytest.raises(oc.OrthocubeError, match="two different columns"):
        notebook.strata(design, (0, 3))
    for call, reason in [
        (lambda: notebook.cube(design, (0, 1, 1)), "three different columns"),
        (lambda: notebook.cube(design, slab=(0, 9)), "slab must be"),
        (lambda: notebook.strata(design, grid=(2, 2)), "grid must be"),
        (lambda: notebook.strata(design.points, stage="latin"), "stage must be"),
        (lambda: notebook.estimate(oc.get_model("borehole"), design), "up to 3 inputs"),
        (lambda: notebook.variance(design.points), "study must be"),
        (lambda: notebook.compare(design, design.points[:, :2]), "same number of inputs"),
        (lambda: notebook.compare("lhs", "random"), "with n and d"),
        (lambda: notebook.explore(lambda x: x), "pass oc.Model"),
        (lambda: notebook.explore("lsh"), "lsh"),
        (lambda: notebook.explore(jittered, jittered), "two samplers called jittered"),
        (lambda: notebook.explore(np.zeros((4, 33))), "Design 1 cannot be shown"),
    ]:
        with pytest.raises(oc.OrthocubeError, match=reason):
            call()


def test_two_own_designs_are_told_apart_and_the_inputs_shown_are_stated():
    first, second = np.random.default_rng(1).random((2, 30, 20))
    first[:, 17] = first[:, 13]
    told = words_of(notebook.projections(first, second))
    (below, above, _) = re.findall(r'class="swatch" style="background:(#\w+)', told)
    assert below != above and "Your design, below" in told and "Second design, above" in told
    shown = re.search(r"Shown: (.*), of 20 inputs", told)[1].split(", ")
    assert shown == [f"x{j}" for j in (*range(1, 9), 14, 18)]
    assert "Shown: x3, x20," in words_of(notebook.projections(first, shown=(2, 19)))


def test_a_data_frames_columns_keep_their_names():
    frame = pd.DataFrame(oc.sample("lhs", 9, 3, rng=1).points, columns=["rain", "wind", "heat"])
    frame["heat"] = frame["rain"]
    gains = oc.gains(frame)
    assert "rain and heat" in repr(gains) and gains.of(["rain", "heat"]) == gains.of((0, 2))
    assert oc.gains(pd.DataFrame(frame.to_numpy())).names == ("x1", "x2", "x3")
    assert '"wind"' in page_of(notebook.projections(frame))
    assert "worst in rain and heat" in words_of(notebook.compare("lhs", {"mine": frame}))
    with pytest.raises(oc.OrthocubeError, match="below 3; got") as refusal:
        gains.of((0, 3))
    assert not isinstance(refusal.value, oc.LimitError)
    with pytest.raises(oc.OrthocubeError, match="is nan; fill it in"):
        oc.gains(frame.shift())


def test_own_samplers_are_drawn_under_their_names():
    assert "jittered, below" in words_of(notebook.projections(oc.sample(jittered, 8, 2, rng=1)))
    study = oc.variance_study(oc.get_model("ishigami"), [jittered], [8], replicates=20, rng=1)
    assert len(data(notebook.variance(study), "variance-measured")["x"]) == 1


def redrawn(page, **names):
    *lines, last = python_for(page.visit.scene, page.view.columns).splitlines()
    exec("\n".join(lines), names)
    return eval(last, names)


@pytest.mark.parametrize(
    ("query", "sources"),
    [
        ("d=12&n=121&shown=2,5,12&compare=random&grid=3,3&shade=1", "matrix-runs matrix-verdicts"),
        ("method=sobol&n=16&compare=oa", "matrix-runs matrix-verdicts"),
        ("tab=strata&pair=3,1&grid=2,5&slice_by=2&slice_at=3&stage=latin", "strata-points strata-cells"),
        ("tab=strata&method=lhs&n=5&d=1&formula=x1", "strata-points strata-cells"),
        ("tab=estimate&pair=4,2&seed=7", "estimate-runs estimate-surface estimate-budget"),
        ("tab=variance&curves=lhs&measure=rmse&replicates=100&centered=1", "variance-measured"),
        ("tab=compare&n=9&d=3&columns=sobol,lhs+correlation&focus=1,3", "compare-gains compare-runs"),
        ("tab=compare&method=lhs&n=18&d=3&columns=oa-lhs", "compare-runs"),
        ("tab=anova&function=ishigami&d=3&effect=1,2", "anova-effects anova-removal anova-surface"),
    ],
)
def test_the_code_redraws_the_figure_on_screen(query, sources):
    with Headless(dict(field.split("=") for field in query.split("&"))) as page:
        assert not page.visit.bridge.error
        again = models(redrawn(page))
        for name in sources.split():
            for column, values in page.source(name).items():
                np.testing.assert_equal(list(again[name].data[column]), list(values))


def test_the_code_redraws_the_cube_and_runs_placed_by_hand():
    def cube_in(html):
        picture, slab = re.search(r'<run-cube data-picture="(.*?)" data-slab="(.*?)"', html).groups()
        return slab, [json.loads(unescape(picture))[key] for key in ("points", "levels", "names", "colour")]

    with Headless({"tab": "cube", "trio": "4,1,2", "slab": "1,3", "stage": "permuted"}) as page:
        assert cube_in(words_of(redrawn(page))) == cube_in(page.text())
        page.change(method=OWN, runs=Runs.of(oc.sample("lhs", 30, 4, rng=0), (3, 3, 3, 3)))
        assert cube_in(words_of(redrawn(page))) == cube_in(page.text())


def test_served_designs_are_columns_of_compare_and_its_code_redraws_them():
    designs = {name: oc.sample("random", 12, 3, rng=seed) for seed, name in enumerate(["first", "it's"])}
    columns = ",".join(key_of(runs_of(design)) for design in designs.values())
    with served.serving([], designs=designs), Headless() as page:
        page.visit.revisit({"tab": "compare", "method": OWN, "columns": columns})
        assert [column.name for column in page.settle().view.columns.values()] == ["first", "it's"]
        assert data(redrawn(page), "compare-gains")["told"] == page.source("compare-gains")["told"]


def test_serve_takes_several_models(monkeypatch):
    given = {}
    monkeypatch.setattr(server, "serve", given.update)
    cli.main(["serve", "--model", "ishigami", "--model", "borehole"])
    assert [model.d for model in given["models"]] == [3, 8]


def test_each_served_model_can_be_chosen_linked_to_and_redrawn():
    first, second = (oc.Model.from_formula(text, {"a": (0, 1), "b": (0, 1)}) for text in ("a", "a + 3*b"))
    with served.serving([], [first, second]), Headless({"tab": "anova", "function": "own-2"}, first) as page:
        assert "Yours 2: a + 3*b" in page.visit.bridge.sidebar
        assert page.source("anova-effects")["text"] == ["90 %", "10 %"]
        assert data(redrawn(page, model=second), "anova-effects")["text"] == ["90 %", "10 %"]


def drawn(chart, name):
    assert isinstance(chart, hv.core.Dimensioned)
    assert f'"name":"{name}"' in page_of(chart)  # What a notebook is sent.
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
