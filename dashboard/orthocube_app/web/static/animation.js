// The browser's end of web/animation.py.
import {act, actionOf} from "./actions.js"
import {jumpTo} from "./glide.js"
import {show} from "./patch.js"

function unpacked(_, value) {
  if (value?.doubles === undefined) return value
  return new Float64Array(Uint8Array.from(atob(value.doubles), (letter) => letter.charCodeAt(0)).buffer)
}

function project([, frame, slots]) {
  for (const [id, properties] of Object.entries(frame)) {
    if (properties.data) jumpTo(properties.data)
    Bokeh.documents[0].get_model_by_id(id).setv(properties, {sync: false})
  }
  for (const [name, html] of Object.entries(slots)) show(document.querySelector(`[data-slot="${name}"]`), html)
}

// When the last still of any animation was shown, so that one animation follows another in step.
let shownAt = 0

customElements.define("plot-animation", class extends HTMLElement {
  static observedAttributes = ["data-animation"]
  #alarm = null
  #last = ""

  connectedCallback() {
    addEventListener("orthocube-act", this.report)
    document.addEventListener("visibilitychange", this.stopIfHidden)
    this.start()
  }

  disconnectedCallback() {
    removeEventListener("orthocube-act", this.report)
    document.removeEventListener("visibilitychange", this.stopIfHidden)
    clearTimeout(this.#alarm)
  }

  attributeChangedCallback() { if (this.isConnected) this.start() }

  start() {
    const {stills, seconds} = JSON.parse(this.dataset.animation, unpacked)
    const wait = () => { this.#alarm = setTimeout(next, shownAt + 1000 * seconds - performance.now()) }
    const next = () => {
      if (document.hidden) return this.stopIfHidden()
      shownAt = performance.now()
      this.#last = stills[0][0]
      dispatchEvent(new Event("orthocube-still"))
      project(stills.shift())
      if (stills.length) wait()
      else this.report()
    }
    clearTimeout(this.#alarm)
    this.#last = ""
    if (stills.length) wait()
  }

  report = () => {
    if (this.#alarm === null) return
    clearTimeout(this.#alarm)
    this.#alarm = null
    act(actionOf(this), this.#last, {latestOnly: true})
  }

  stopIfHidden = () => { if (document.hidden) act(actionOf(this, this.dataset.stop), "") }
})
