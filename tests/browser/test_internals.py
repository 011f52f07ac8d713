"""The private parts of BokehJS that web/static/internals.js uses."""


def test_bokeh_still_asks_for_styles_through_the_method_that_is_replaced(app):
    app.open().wait_for_plots(1)
    app.page.evaluate(
        """() => {
          const visuals = Bokeh.require("core/visuals/visual").VisualProperties.prototype
          const skip = visuals._get_css_value
          visuals._get_css_value = () => { window.wasAsked = true; return skip() }
        }"""
    )
    app.click("Redraw")
    app.page.wait_for_function("() => window.wasAsked")


def test_a_session_opens_with_no_fixed_roots_and_says_when_it_is_idle(app):
    app.open().wait_for_plots(1)
    assert app.page.evaluate("typeof Bokeh.documents[0].idle.connect") == "function"
    assert app.page.evaluate("Bokeh.documents[0].is_idle") is True
    assert app.page.locator("#parking > *").count() == 1  # The bridge; the plot has gone to its place.


def test_a_legends_symbols_can_be_painted_again_for_a_picture(app):
    app.open("tab=variance&replicates=100").wait_for_plots(2)
    found = app.page.evaluate(
        """() => {
          const plot = Bokeh.index.roots.find((root) => root.model.name === "variance")
          const legend = [...plot.renderer_views.values()].find((view) => view.model.type === "Legend")
          const {drawImage} = Bokeh.require("core/util/svg").SVGRenderingContext2D.prototype
          const layer = new (Bokeh.require("core/util/canvas").CanvasLayer)("svg", false)
          const symbol = legend.entries[0].glyph.canvas
          return [typeof legend._paint_glyphs, typeof drawImage, symbol.localName, layer.canvas.localName]
        }"""
    )
    assert found == ["function", "function", "canvas", "svg"]
