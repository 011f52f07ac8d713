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

// Draws a stored figure, and gives its view.
export async function embed(item, parent) {
  const [view] = await Bokeh.embed.embed_item(item, parent)
  return view
}

// Bokeh would keep an embedded figure's document, and the views that come with one, until the page closes.
export function discard(view) {
  const {document} = view.model
  view.owner.clear()
  document.clear()
  Bokeh.documents.splice(Bokeh.documents.indexOf(document), 1)
}

// Panel drops the updates that the server makes before the document is idle, and has no event for that.
export function whenIdle(bokehDocument, callback) {
  if (bokehDocument.is_idle) callback()
  else bokehDocument.idle.connect(() => setTimeout(callback))
}

// Each symbol in a figure's legends is a small canvas. This gives the same in vectors, for each canvas.
function legendSymbols(view) {
  const {CanvasLayer} = Bokeh.require("core/util/canvas")
  const symbols = new Map()
  for (const legend of view.renderer_views.values()) {
    if (legend.model.type !== "Legend") continue
    const {entries} = legend
    legend.entries = entries.map((entry) => ({...entry, glyph: new CanvasLayer("svg", false)}))
    try {
      legend._paint_glyphs()
      entries.forEach(({glyph}, k) => symbols.set(glyph.canvas, legend.entries[k].glyph.canvas))
    } finally {
      legend.entries = entries
    }
  }
  return symbols
}

// A figure painted once more, as an <svg>, whatever its back end. Bokeh would resample each image to whole
// CSS pixels, which shifts the edges of cells and drops runs from a picture made for a finer screen.
export function vectorsOf(view) {
  const FINER = 3, symbols = legendSymbols(view)
  const context = Bokeh.require("core/util/svg").SVGRenderingContext2D.prototype, {drawImage} = context
  context.drawImage = function (image, ...box) {
    if (box.length !== 4) return drawImage.call(this, symbols.get(image) ?? image, ...box)
    this.save()
    this.scale(1 / FINER, 1 / FINER)
    drawImage.call(this, image, ...box.map((length) => FINER * length))
    this.restore()
  }
  try {
    return view.export("svg", false).canvas
  } finally {
    context.drawImage = drawImage
  }
}

// What `use` makes of a figure that is laid out at another size, unseen. With no height, it keeps its own.
export async function laidOutAt(view, width, height, use) {
  const {style} = view.el, place = view.el.parentElement.style, before = [style.cssText, place.minHeight]
  const settled = async () => {
    // Bokeh hears of a new size after a frame, and a figure's own scripts may then change its layout again.
    for (let frame = 0; frame < 4; frame++) await new Promise(requestAnimationFrame).then(() => view.ready)
  }
  place.minHeight = `${view.el.parentElement.offsetHeight}px`
  Object.assign(style, {position: "fixed", opacity: 0, width: `${Math.round(width)}px`, height: height ? `${Math.round(height)}px` : ""})
  try {
    await settled()
    return use(view)
  } finally {
    style.cssText = before[0]
    await settled()
    place.minHeight = before[1]
  }
}
