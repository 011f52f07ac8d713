// Bokeh lays out every plot on the page, hidden ones too, whenever any part of the page changes or resizes.
// A frame is sized by CSS alone, so it stops those passes in both directions and runs one of its own when
// its plot asks, if it is on show.
const PASSES = ["update_layout", "measure_layout", "update_bbox", "_compute_layout", "after_layout"]

// Bokeh also asks the style sheets about every colour and font at every paint, which is a third of its
// time. No plot here is styled that way.
const visuals = Bokeh.require("core/visuals/visual").VisualProperties.prototype
visuals._get_css_value = () => ""

export function render({model, view}) {
  let inside = false
  for (const name of PASSES) {
    const pass = view[name].bind(view)
    view[name] = () => inside && pass()
  }
  view.invalidate_layout = view.compute_layout = () => {
    if (inside || !view.el.offsetWidth) return
    inside = true
    try {
      for (const name of PASSES) view[name]()
    } finally {
      inside = false
    }
  }
  const holder = document.createElement("div")
  holder.style.cssText = "display: flex; width: 100%; height: 100%"
  holder.append(model.get_child("plot"))
  return holder
}
