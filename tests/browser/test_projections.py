"""Projections, as it is laid out and as it moves."""

SCROLLS = (
    "() => { const main = document.querySelector('main'); return main.scrollHeight > main.clientHeight }"
)

# Keeps every set of places that the runs are given.
WATCH_RUNS = """() => {
  const source = Bokeh.documents[0].get_model_by_name("matrix-points")
  window.places = new Set()
  source.properties.data.change.connect(() => places.add(source.data.x.join()))
}"""


def test_the_shade_fits_a_projector_and_improved_runs_glide(app):
    app.open()
    app.page.get_by_role("checkbox", name="Shade by the function").check()
    app.wait_for("matrix-shade", lambda data: len(data["image"]) == 12)
    app.see("mean 1")
    assert not app.page.evaluate(SCROLLS)
    app.page.evaluate(WATCH_RUNS)
    app.choose("Improve", "Keep runs apart (maximin)")
    # The server sends single precision, so other values are places on the way.
    app.page.wait_for_function("[...places].some((all) => all.split(',').some((x) => Math.fround(x) != x))")
