// Each Bokeh figure is a root of the document, so it is laid out apart from the others and from the page.
// It waits in the parking place until a <bokeh-plot> names it. A stored figure has a document to itself.
import {discard, embed} from "./internals.js"
import {saveControl} from "./pictures.js"
import {dress} from "./theme.js"

const parking = document.getElementById("parking")

function placeAll() {
  for (const view of Bokeh.index.roots) {
    const place = document.querySelector(`bokeh-plot[data-root="${view.model.id}"]`) ?? parking
    if (view.el && view.el.parentNode !== place) place.prepend(view.el)
  }
}

customElements.define("bokeh-plot", class extends HTMLElement {
  static observedAttributes = ["data-root"]
  connectedCallback() {
    this.append(this.control ??= saveControl(this))
    queueMicrotask(placeAll)
  }
  disconnectedCallback() { queueMicrotask(placeAll) }
  attributeChangedCallback() { queueMicrotask(placeAll) }
})

let storedViews = Promise.resolve([])

// Draws the figures of `standalone.stored` in place of the last ones.
export function showStored(html) {
  const blocks = Object.assign(document.createElement("template"), {innerHTML: html}).content.children
  const draw = async (block) => {
    const view = await embed(JSON.parse(block.textContent), parking)
    dress(view.model)
    return view
  }
  storedViews = storedViews.catch(() => []).then((views) => {
    views.forEach(discard)
    return Promise.all(Array.from(blocks, draw)).finally(placeAll)
  })
}

export function followPlots(bokehDocument) {
  const dressAll = () => Bokeh.documents.flatMap((each) => each.roots()).forEach(dress)
  bokehDocument.on_change((event) => { if (event.kind === "RootAdded") dress(event.model) })
  for (const event of ["orthocube-theme", "resize"]) addEventListener(event, dressAll)
  dressAll()
  new MutationObserver(placeAll).observe(parking, {childList: true})
}
