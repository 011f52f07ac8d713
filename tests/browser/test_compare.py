"""Compare, under the hand."""

import numpy as np

import orthocube as oc
from orthocube.files import export_table
from orthocube_app.plots.compare import MAP, PITCH, ROW_PITCH, WAVES


def test_a_click_chooses_a_pair_pointing_shows_a_wave_and_an_upload_outlasts_a_reload(app):
    app.open("tab=compare").see("Sobol' has no bad pair")
    app.wait_for("compare-titles", lambda data: len(data["x"]) == 4)
    app.wait_for_plots(1)
    assert app.pixel("compare", (0, 0))[1] < 705
    app.page.mouse.click(*app.pixel("compare", (PITCH + 0.4, MAP * ROW_PITCH + 0.4)))
    app.wait_for("compare-labels", lambda data: "x2 (across) and x3 (up)" in data["text"][1])

    app.page.mouse.move(*app.pixel("compare", (PITCH + np.log(4.5) / np.log(WAVES + 1), 0.1)))
    image = np.reshape(app.wait_for("compare-wave")["image"][0], (192, 192))
    assert np.allclose(image, np.cos(3 * np.pi * (np.arange(192) + 0.5) / 192), atol=1e-6)
    assert app.source("compare-readings")["text"][:2] == ["(3, 0): 100 %", "(3, 0): 0 %"]

    app.click("Remove Random")
    app.choose("Add a design", "Upload a design…")
    data = export_table("abcd", oc.sample("lhs", 20, 4, rng=0).points.tolist())
    file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": data}
    app.page.locator("dialog input[type=file]").set_input_files(file)
    app.click("Open in Compare")
    app.choose("Method", "Scrambled Halton")
    app.settle().page.reload()
    app.wait_for("compare-titles", lambda data: data["text"][3:] == ["mine.csv", "Halton"])
