// Every use of BokehJS's private parts; ../internals.py has those from Python.
// tests/browser/test_internals.py fails if one of them is gone.

// Bokeh asks the style sheets about every colour and font at every paint, which is a third of its time.
// No plot here is styled that way.
export function skipStyleLookups() {
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
}

// Bokeh's own page calls this with a fixed place for each root. Ours come and go, so all get one parent.
export function openSession(token, parent) {
  return Bokeh.embed.embed_items({}, [{token, elementid: parent.id, roots: {}, root_ids: []}])
}

// Panel drops the updates that the server makes before the document is idle, and has no event for that.
export function whenIdle(bokehDocument, callback) {
  if (bokehDocument.is_idle) callback()
  else bokehDocument.idle.connect(() => setTimeout(callback))
}
