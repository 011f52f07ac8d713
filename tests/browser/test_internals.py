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
