"""The Your study tab, as an engineer would use it."""

import csv
import io
import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import panel as pn
import pytest
from playwright.sync_api import expect

import orthocube as oc
from orthocube import files
from orthocube_app import notebook
from tests.browser.driving import new_tab
from tests.browser.test_everyone import serious_faults

EXAMPLES = Path(__file__).parents[2] / "assets" / "examples"
BOREHOLE = {
    "rw": (0.05, 0.15),
    "r": (100, 50_000),
    "Tu": (63_070, 115_600),
    "Hu": (990, 1110),
    "Tl": (63.1, 116),
    "Hl": (700, 820),
    "L": (1120, 1680),
    "Kw": (9855, 12_045),
}


def flow(rw, r, Tu, Hu, Tl, Hl, L, Kw):
    ratio = math.log(r / rw)
    return 2 * math.pi * Tu * (Hu - Hl) / (ratio * (1 + 2 * L * Tu / (ratio * rw**2 * Kw) + Tu / Tl))


def step(app, title):
    button = app.page.get_by_role("navigation", name="Steps").get_by_role("button", name=f". {title}")
    button.click()
    expect(button).to_have_attribute("aria-current", "step")


def fill(app, label, text):
    field = app.page.get_by_role("textbox", name=label, exact=True)
    field.fill(str(text))
    field.press("Tab")


def upload(app, label, content, name="file.csv"):
    data = content.encode() if isinstance(content, str) else content
    app.page.get_by_label(label).set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})


def check_a_file(app, menu="Method", entry="Upload a design…"):
    app.open()
    app.choose(menu, entry)
    expect(app.page.get_by_role("dialog", name="Check an array or a design")).to_be_visible()


def take_design(app):
    step(app, "Design")
    app.see("Recommended")
    expect(app.page.locator("main progress")).to_have_count(0)
    app.click("Take the recommended design")
    app.see("Your design: ")


def rows_of(data):
    return list(csv.reader(io.StringIO(data.decode())))


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def visit_all_four_tabs(app, n, d, variance_says):
    app.click("Open in Projections")
    app.wait_for("matrix-points", lambda data: len(data["x"]) == n * math.comb(d, 2))
    expect(app.field("Inputs (d)")).to_have_value(str(d))
    app.tab("Strata")
    app.wait_for("strata-points", lambda data: len(data["x"]) == n)
    app.tab("Variance")
    app.see(variance_says)
    app.tab("ANOVA")
    app.see(f"the mean of {n} random runs")


_POINTS = 'Bokeh.documents.map((each) => each.get_model_by_name("runs-points")).find(Boolean)'


def place_of(app, point):
    """Where one of the points of the runs lies in the window."""
    return app.page.evaluate(
        f"""(i) => {{
          const view = [...Bokeh.index.all_views()].find((each) => each.model.name === "runs")
          const {{x, y}} = {_POINTS}.data
          const box = view.canvas_view.el.getBoundingClientRect(), frame = view.frame
          return [box.left + frame.x_scale.compute(x[i]), box.top + frame.y_scale.compute(y[i])]
        }}""",
        point,
    )


def check_the_brush(app, found):
    """Dragging over the five highest runs in the first panel lights them in every one."""
    order, d = np.argsort(-found.run_outputs).tolist(), len(found.names)
    (x, fifth), (_, sixth), (_, top) = (place_of(app, order[k]) for k in (4, 5, 0))
    app.page.mouse.move(x, (fifth + sixth) / 2)
    app.page.mouse.down()
    app.page.mouse.move(x, top - 4, steps=4)
    app.page.mouse.up()
    app.page.wait_for_function(f"{_POINTS}.selected.indices.length === {5 * d}")
    lit = app.page.evaluate(f"Array.from({_POINTS}.selected.indices, (i) => {_POINTS}.data.run[i] - 1)")
    assert sorted(lit) == sorted(order[:5] * d)


def five_high_runs():
    study = oc.Study(dict.fromkeys("abcde", (0, 1))).draw("lhs", 30, rng=1)
    return study.run("a + 3 * (b > 25 / 30)")


@pytest.mark.parametrize("size", [(1280, 720), (390, 1600)])
def test_the_runs_fit_the_width_and_a_brush_lights_them_in_every_panel(app, size):
    study = five_high_runs()
    app.page.set_viewport_size({"width": size[0], "height": size[1]})
    step(app.open("tab=study"), "Results")
    upload(app, "Upload results", study.export())
    app.see("The mean of y is")
    runs = min(app.wait_for_plots(3, size=(120, 120)), key=lambda plot: plot["bottom"])
    assert runs["bottom"] <= size[1] and runs["right"] <= size[0]
    rows = {round(place_of(app, 30 * j)[1]) for j in range(5)}
    assert len(rows) == (1 if size[0] > 1000 else 3)
    check_the_brush(app, study.analyze())
    app.page.mouse.click(*place_of(app, 36))
    app.page.wait_for_function(f"{_POINTS}.selected.indices.length === 0")
    app.page.mouse.move(*place_of(app, 37))
    app.see(f"b = {study.design.points[7, 1]:.6g}")


def test_the_brush_works_in_a_notebooks_figure(browser, tmp_path):
    found = five_high_runs().analyze()
    pn.panel(notebook.runs(found)).save(tmp_path / "runs.html", resources="inline")
    with new_tab(browser, (tmp_path / "runs.html").as_uri()) as saved:
        saved.page.context.set_offline(True)  # Panel would look for a style sheet on the web.
        saved.page.goto(saved.url)
        saved.page.wait_for_function(f"window.Bokeh?.documents[0]?.is_idle && {_POINTS}.unfolded")
        check_the_brush(saved, found)


@pytest.mark.smoke
def test_the_engineers_whole_job(app, browser):
    app.open("tab=study")
    app.click("Clear the table")
    expect(app.field("Name of input 1")).to_have_value("x1")
    for j, (name, (low, high)) in enumerate(BOREHOLE.items(), 1):
        if j > 1:
            app.click("Add an input")
        for label, text in (("Name", name), ("low", low), ("high", high)):
            fill(app, f"{label} of input {j}", text)
    app.see("8 inputs")
    take_design(app)
    app.see("It is Latin. It has strength 2, as OA(49, 8, 7, 2).")

    header, *runs = rows_of(app.download("Download CSV"))
    assert header == list(BOREHOLE)
    values, (lows, highs) = np.array(runs, dtype=float), np.array(list(BOREHOLE.values())).T
    found = oc.audit((values - lows) / (highs - lows))
    assert (found.n, found.is_latin, found.strength) == (49, True, 2)
    outputs = [flow(*run) for run in values.tolist()]

    step(app, "Results")
    results = [[*header, "flow"], *([*run, y] for run, y in zip(runs, outputs, strict=True))]
    upload(app, "Upload results", as_csv(results))
    headline = re.compile(r"The mean of flow is 7[78][.\d]* \(95 % interval")
    app.see(headline)
    app.see(re.compile(r"rw matters most: 8[.\d]+ % of the variance"))
    app.see(f"the plain average of the {len(runs)} runs is")
    assert min(plot["bottom"] for plot in app.wait_for_plots(3, size=(120, 120))) <= 720
    assert app.wait_for("indices-bars")["right"][0] == pytest.approx(0.83, abs=0.05)
    assert set(outputs) <= set(app.wait_for("distribution-steps")["output"])

    step(app, "Save or reopen")
    saved = app.download("Save the study")
    assert oc.Study.load(saved).outputs["flow"].values.tolist() == outputs
    with new_tab(browser, app.url) as later:
        step(later.open("tab=study"), "Save or reopen")
        upload(later, "Reopen a study", saved, "study.json")
        later.see(headline)
        later.see("rw matters most")
        step(later, "Design")
        assert rows_of(later.download("Download CSV")) == rows_of(as_csv(results).encode())
        assert later.faults == []


def test_a_table_of_several_outputs_is_corrected_explored_saved_and_reopened(app, browser):
    names = ["speed", "feed", "depth", "angle", "coolant"]
    x = 10 + 5 * oc.sample("lhs", 60, 5, rng=3).points
    y = np.column_stack([x[:, 0] ** 2 + x[:, 1], 9 * x[:, 2] + x[:, 3], np.random.default_rng(0).random(60)])
    # The third output is noise, so nothing in the values tells it from an input.
    rows = [[k + 1, *run[:5], run[7], *run[5:7]] for k, run in enumerate(np.hstack([x, y]).tolist())]
    step(app.open("tab=study"), "Results")
    upload(app, "Upload results", as_csv([["run", *names, "chatter", "force", "wear"], *rows]))
    preview = app.page.get_by_role("region", name="The first rows")
    expect(preview.get_by_role("row")).to_have_count(7)

    def role(name):
        return preview.get_by_role("combobox", name=f"Role of {name}")

    assert [role(name).input_value() for name in ("run", *names)] == ["label"] + 5 * ["input"]
    role("chatter").select_option("output")
    expect(role("chatter")).to_have_attribute("value", "output")
    app.click("Use these roles")
    app.see("5 inputs, 3 outputs")
    for output, top in (("wear", "depth"), ("force", "speed")):
        app.click(output)
        app.see(f"The mean of {output} is")
        app.see(f"{top} matters most")

    step(app, "Save or reopen")
    saved = app.download("Save the study")
    assert np.array_equal(oc.Study.load(saved).outputs["chatter"], y[:, 2])
    with new_tab(browser, app.url) as later:
        step(later.open("tab=study"), "Save or reopen")
        upload(later, "Reopen a study", saved, "study.json")
        later.see("The mean of force is")
        later.click("wear")
        later.see("depth matters most")
        later.unfold("Columns:")
        later.choose("Role of chatter", "Ignored")
        later.see("5 inputs, 2 outputs")
        assert later.faults == []


def test_a_stand_in_output_is_asked_about_and_more_runs_can_be_marked_as_failed(app):
    x = 10 + 5 * oc.sample("lhs", 40, 2, rng=3).points
    rows = [[a, b, a + 2 * b if k % 10 else -999] for k, (a, b) in enumerate(x.tolist())]
    step(app.open("tab=study"), "Results")
    upload(app, "Upload results", as_csv([["feed", "reflux", "y"], *rows]))
    app.page.get_by_role("button", name=re.compile("^-999")).click()
    app.see("36 runs, 4 failed")
    app.unfold("Columns:")
    fill(app, "Mark failed runs by", repr(rows[1][2]))
    app.see("35 runs, 5 failed")
    app.page.get_by_role("button", name="Undo").click()
    app.see("36 runs, 4 failed")


def test_the_browser_asks_before_leaving_only_if_work_would_be_lost(app):
    asked = []
    app.page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    step(app.open("tab=study"), "Design")
    app.settle().page.reload()
    assert asked == []
    take_design(app)
    app.settle().page.reload()
    app.see("Your design: ")
    assert asked == ["beforeunload"]
    step(app, "Save or reopen")
    app.download("Save the study")
    app.see("No unsaved changes")
    app.settle().page.reload()
    assert asked == ["beforeunload"]


def test_rows_are_pasted_from_a_spreadsheet_and_each_shows_its_shape(app):
    app.open("tab=study")
    app.page.evaluate(
        "navigator.clipboard.writeText('Factor\\tMean\\tSD\\nspeed\\t5\\t1\\nfeed\\t2\\t0.1\\n')"
    )
    app.field("Name of input 1").press("Control+v")
    app.see("Read 2 inputs from the pasted rows.")
    expect(app.field("sd of input 2")).to_have_value("0.1")
    expect(app.page.get_by_role("img", name="The shape of")).to_have_count(2)


def test_a_formula_works_in_the_other_tabs_and_survives_a_reload(app):
    app.open("tab=study")
    upload(app, "Upload inputs", "a -1 1\nb -1 1\nc -1 1\n", "salib.txt")
    app.see("Read 3 inputs from salib.txt.")
    step(app, "Function")
    app.type("Formula", "a + 3 * b * d")
    app.see("there is no input called 'd'")
    expect(app.page.locator("mark")).to_have_text("▸d")
    app.type("Formula", "a + 3 * b * c")
    app.click("Open in ANOVA")
    # The variances are 1/3 and 9/9.
    split = "Main effects hold 25 % of the variance, pairs 75 %"
    app.see(split)
    app.page.reload()
    app.see(split)
    app.tab("Variance")
    app.see("on a + 3 * b * c: the estimates' variance")


def test_an_uploaded_array_works_in_every_tab_and_survives_a_reload(app):
    check_a_file(app, "Orthogonal array", "Upload an array…")
    table = oc.orthogonal_array(d=5, levels=4, strength=2).table + 1
    upload(app, "Upload an array", "My array\n\n" + "\n".join("".join(map(str, row)) for row in table))
    app.see("2, as OA(16, 5, 4, 2)")
    app.see("Skipped line 1")
    visit_all_four_tabs(app, 16, 5, "draws of 16 runs")
    app.page.reload()
    app.see("the mean of 16 random runs")
    chosen = app.page.get_by_role("combobox", name="Orthogonal array").locator("option:checked")
    expect(chosen).to_have_text("Yours: 16 runs, 4 levels, balances pairs")


def test_an_uploaded_design_works_in_every_tab(app):
    check_a_file(app)
    inputs = [oc.Input(name, "uniform", (10, 30)) for name in ("speed", "feed", "depth")]
    upload(app, "Upload an array", files.export_design(oc.sample("oa-lhs", 25, 3, rng=4), inputs))
    app.see("has 25 runs and 3 columns")
    visit_all_four_tabs(app, 25, 3, "Your 25 runs are one fixed design")


def test_broken_ambiguous_and_oversize_files(app):
    check_a_file(app)
    slip = (EXAMPLES / "array_l9_with_a_slip.csv").read_bytes()
    upload(app, "Upload an array", slip)
    marked = app.page.locator(".broken")
    expect(marked).to_have_text(["✕ steady"])
    app.see(files.read_design(slip).verdict)
    expect(app.page.get_by_role("combobox", name="Method")).not_to_have_value("")
    assert serious_faults(app) == []

    upload(app, "Upload an array", b"0,1\n" * 5_000_001, "huge.csv")
    app.see("huge.csv was not taken, and nothing has changed. It is past the page's limit of 20 MB")
    upload(app, "Upload an array", b"", "empty.csv")
    app.see("empty.csv was not taken")
    app.click("Cancel")
    expect(marked).to_have_count(1)

    for _ in range(2):
        upload(app, "Upload an array", "a;b\n1,250;7\n2,500;9\n", "unclear.csv")
        app.see("unclear.csv: ")
        app.page.get_by_role("button", name=re.compile("^comma")).click()
        expect(app.page.get_by_role("cell", name="1.25", exact=True)).to_be_visible()
        expect(app.page.get_by_text("unclear.csv: ")).to_have_count(0)


def test_hostile_names_stay_text_and_a_reload_or_a_failed_upload_loses_nothing(app):
    names = ["<b>x</b>", "=1+1", '"><img src=x>$$a$$']
    app.open("tab=study")
    for j, name in enumerate(names, 1):
        fill(app, f"Name of input {j}", name)
    take_design(app)
    sheet = openpyxl.load_workbook(io.BytesIO(app.download("Download xlsx")))["Design"]
    assert [(cell.value, cell.data_type) for cell in sheet[1][:3]] == [(name, "s") for name in names]
    header, *runs = rows_of(app.download("Download CSV"))
    assert header[:2] == ["<b>x</b>", "'=1+1"]

    step(app, "Results")
    rows = [[*run, "" if k == 4 else float(run[0]) * float(run[1])] for k, run in enumerate(runs)]
    upload(app, "Upload results", as_csv([[*header, "<i>y</i>"], *rows]), "<u>file.csv")
    for again in (False, True):
        app.see("The mean of <i>y</i> is")
        app.see("<b>x</b> matters most")
        app.see("runs failed: run 5.")
        expect(app.page.get_by_role("region", name="Failed runs").get_by_role("row")).to_have_count(2)
        expect(app.page.locator("main :is(img, i, u)")).to_have_count(0)
        expect(app.page.get_by_role("region", name="Pairs")).to_contain_text("<b>x</b> × =1+1")
        app.wait_for_plots(3, size=(120, 120))
        app.page.mouse.move(*place_of(app, 2 * len(runs)))
        app.see(f"{names[2]} = ")
        expect(app.page.locator("img[src=x]")).to_have_count(0)
        if not again:
            upload(app, "Upload results", "p,q,y\n1,2,3\n4,5,6\n", "wrong.csv")
            app.see("wrong.csv was not taken")
            app.see("<b>x</b> matters most")
            app.page.reload()
    step(app, "Design")
    app.click("Open in Projections")
    app.wait_for("matrix-points", lambda data: len(data["x"]) == 49 * 15)
    expect(app.page.locator("img[src=x]")).to_have_count(0)
    app.see("<b>x</b>")


def test_a_new_answer_replaces_the_last_ones_charts_and_they_follow_the_theme(app):
    study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 20, rng=1).run(lambda a, b: {"p": a, "q": a + b})
    step(app.open("tab=study"), "Save")
    upload(app, "Reopen a study", study.to_json())
    views = []
    for name in "qpq":
        app.click(name)
        app.see(f"The mean of {name} is")
        app.wait_for("distribution-steps", lambda data, y=study.outputs[name]: y.values[0] in data["output"])
        app.wait_for_plots(3, size=(120, 90))
        views.append(app.page.evaluate("Bokeh.index.roots.length"))
    app.click("Toggle theme")
    papers = app.page.evaluate("Bokeh.documents.slice(1).map((each) => each.roots()[0].border_fill_color)")
    assert papers == ["#121212"] * 3 and len(set(views)) == 1
