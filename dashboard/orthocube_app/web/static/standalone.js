// The script of a page from web/standalone.py. Each figure is drawn when its place first appears.
import {embed, skipStyleLookups, vectorsOf} from "./internals.js"
import {saveControl} from "./pictures.js"
import {dress, theme, toggleTheme} from "./theme.js"
import "./tooltips.js"

const views = new Map()
const dressAll = () => views.forEach((view) => dress(view.model))

skipStyleLookups()
document.getElementById("theme").onclick = toggleTheme
for (const event of ["orthocube-theme", "resize"]) addEventListener(event, dressAll)

customElements.define("bokeh-plot", class extends HTMLElement {
  #hasBegun = false

  async connectedCallback() {
    if (this.#hasBegun) return
    this.#hasBegun = true
    const data = document.querySelector(`script[data-figure="${this.dataset.root}"]`)
    let view
    try {
      view = await embed(JSON.parse(data.textContent), this)
    } catch (fault) {
      if (this.isConnected) throw fault
      // Bokeh starts a moment later, and refuses a place that has left the page. It is drawn when it returns.
      this.#hasBegun = false
      return
    }
    dress(view.model)
    views.set(this, view)
    this.append(saveControl(this))
  }
})

// A canvas cannot follow the paper's width, so each plot is printed from a copy in vectors, in the light theme.
let wasDark = false

addEventListener("beforeprint", () => {
  wasDark ||= theme() === "dark"
  if (theme() === "dark") toggleTheme()
})

// Bokeh gives glyphs their new colours in promises, which settle between one listener and the next.
addEventListener("beforeprint", () => {
  for (const [place, view] of views) {
    if (!place.checkVisibility() || !view.el.clientWidth) continue
    const copy = vectorsOf(view), [width, height] = ["width", "height"].map((side) => copy.getAttribute(side))
    copy.setAttribute("viewBox", `0 0 ${width} ${height}`)
    copy.classList.add("printed")
    place.querySelector(":scope > .printed")?.remove()
    place.append(copy)
  }
})

addEventListener("afterprint", () => {
  document.querySelectorAll(".printed").forEach((copy) => copy.remove())
  if (wasDark) toggleTheme()
  wasDark = false
})
