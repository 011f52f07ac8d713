// The browser's end of web/animation.py.
import {act, actionOf} from "./actions.js"
import {jumpTo} from "./glide.js"
import {show} from "./patch.js"

const RETRY = 20

function unpacked(_, value) {
  if (value?.doubles === undefined) return value
  return new Float64Array(Uint8Array.from(atob(value.doubles), (letter) => letter.charCodeAt(0)).buffer)
}

function project([name, frame, slots], field) {
  for (const [id, properties] of Object.entries(frame)) {
    if (properties.data) jumpTo(properties.data)
    Bokeh.documents[0].get_model_by_id(id).setv(properties, {sync: false})
  }
  for (const [slot, html] of Object.entries(slots)) {
    const place = document.querySelector(`[data-slot="${slot}"]`)
    place.isAnimated = true
    show(place, html)
  }
  const input = document.querySelector(`input[aria-label="${field}"]`)
  if (input && input !== document.activeElement) input.value = name
}

// A still may be shown only while the server has answered every action, since any one of them may end the
// animation. Every action is preceded by a report, so the server always acts on the still that is on screen.
const mayGoOn = () => document.body.hasAttribute("data-settled") && !document.querySelector("dialog[open]")

// When the last still of any animation was shown, so that one animation follows another in step.
let shownAt = 0

customElements.define("plot-animation", class extends HTMLElement {
  static observedAttributes = ["data-animation"]
  #alarm = null
  #last = ""
  #shown = 0

  connectedCallback() {
    addEventListener("orthocube-act", this.report)
    addEventListener("popstate", this.stop)
    document.addEventListener("visibilitychange", this.stopIfHidden)
    this.start()
  }

  disconnectedCallback() {
    removeEventListener("orthocube-act", this.report)
    removeEventListener("popstate", this.stop)
    document.removeEventListener("visibilitychange", this.stopIfHidden)
    this.halt()
  }

  attributeChangedCallback() { if (this.isConnected) this.start() }

  start() {
    const {stills, seconds, field} = JSON.parse(this.dataset.animation, unpacked)
    const wait = () => { this.#alarm = setTimeout(next, shownAt + 1000 * seconds - performance.now()) }
    const next = () => {
      if (document.hidden) return this.stopIfHidden()
      if (!mayGoOn()) return this.#alarm = setTimeout(next, RETRY)
      shownAt = performance.now()
      this.#last = stills[0][0]
      dispatchEvent(new Event("orthocube-still"))
      project(stills.shift(), field)
      // The very first is reported at once, which gives the animation its own place in the browser's history.
      if (++this.#shown > 1 && stills.length) wait()
      else this.report()
    }
    this.halt()
    this.#last = ""
    if (stills.length) wait()
  }

  halt() {
    clearTimeout(this.#alarm)
    this.#alarm = null
    for (const place of document.querySelectorAll("[data-slot]")) place.isAnimated = false
  }

  report = () => {
    if (this.#alarm === null) return
    this.halt()
    act(actionOf(this), this.#last)
  }

  stop = () => act(actionOf(this, this.dataset.stop), "")

  stopIfHidden = () => { if (document.hidden) this.stop() }
})
