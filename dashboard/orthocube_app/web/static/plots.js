// Each Bokeh figure is a root of the document, so it is laid out apart from the others and from the page.
// It waits in the parking place until a <bokeh-plot> names it.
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

export function followPlots(bokehDocument) {
  const dressAll = () => bokehDocument.roots().forEach(dress)
  bokehDocument.on_change((event) => { if (event.kind === "RootAdded") dress(event.model) })
  for (const event of ["orthocube-theme", "resize"]) addEventListener(event, dressAll)
  dressAll()
  new MutationObserver(placeAll).observe(parking, {childList: true})
}
