// Moving runs by mouse, touch and keys: the browser's end of views/hand.py. <run-hand> lies over a plot and
// draws only the ring, which follows the pointer at once. The runs move when the server answers.
import {act, actionOf} from "./actions.js"

// In pixels: how near a run the pointer must be, and how far it must go before a click becomes a drag.
const REACH = {mouse: 14, pen: 16, touch: 24}
const SLACK = 3
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1]}
const KEYS = {
  PageDown: ["next", 1], n: ["next", 1], PageUp: ["next", -1], p: ["next", -1],
  Insert: ["add", ""], a: ["add", ""], Delete: ["remove", ""], Backspace: ["remove", ""], u: ["undo", ""],
}

const inUnit = (value) => Math.min(Math.max(value, 0), 1)
let gestures = 0

customElements.define("run-hand", class extends HTMLElement {
  static observedAttributes = ["data-at"]
  #ring = Object.assign(document.createElement("div"), {className: "ring", hidden: true})
  #held = null

  connectedCallback() {
    this.append(this.#ring)
    this.listening = new AbortController()
    const options = {signal: this.listening.signal, capture: true, passive: false}
    const on = (name, callback) => this.parentElement.addEventListener(name, callback, options)
    on("pointerdown", (event) => this.grab(event))
    on("pointermove", (event) => this.#held ? this.drag(event) : this.point(event))
    on("pointerup", () => this.drop())
    on("pointercancel", () => this.drop())
    on("dblclick", (event) => this.addAt(event))
    // A finger on a run drags it. Anywhere else it scrolls the page.
    on("touchstart", (event) => this.#held && event.preventDefault())
    this.onkeydown = (event) => this.press(event)
    this.resizing = new ResizeObserver(() => setTimeout(() => this.showRing(), 100))
    this.resizing.observe(this)
  }

  disconnectedCallback() {
    this.listening.abort()
    this.resizing.disconnect()
    this.drop()
  }

  attributeChangedCallback() { if (this.isConnected && !this.#held) queueMicrotask(() => this.showRing()) }

  send(action, value, options) { act(actionOf(this, action), value, options) }

  model(name) { return Bokeh.documents[0].get_model_by_id(this.dataset[name]) }

  // The plot's scales, between the unit square and pixels from this element's corner.
  get scales() {
    const frame = Bokeh.index.roots.find((view) => view.model.id === this.dataset.plot)?.frame
    return frame?.bbox.width ? [frame.x_scale, frame.y_scale] : null
  }

  pixelsOf({clientX, clientY}) {
    const {left, top} = this.getBoundingClientRect()
    return [clientX - left, clientY - top]
  }

  nearest(event) {
    if (!this.scales || event.target.closest("button")) return null
    const [across, up] = this.scales, [px, py] = this.pixelsOf(event), {x, y} = this.model("source").data
    let found = null, least = REACH[event.pointerType] ?? REACH.mouse
    for (let run = 0; run < x.length; run++) {
      const offset = [across.compute(x[run]) - px, up.compute(y[run]) - py], distance = Math.hypot(...offset)
      if (distance < least) [found, least] = [{run, offset, at: [x[run], y[run]]}, distance]
    }
    return found
  }

  showRing(at = JSON.parse(this.dataset.at ?? "null")) {
    this.#ring.hidden = !(at && this.scales)
    if (!this.#ring.hidden) this.#ring.style.translate = this.scales.map((scale, k) => `${scale.compute(at[k])}px`).join(" ")
  }

  point(event) { this.parentElement.classList.toggle("can-grab", Boolean(this.nearest(event))) }

  grab(event) {
    const found = event.isPrimary && event.button === 0 && this.nearest(event)
    if (!found) return
    event.preventDefault()
    event.stopPropagation()
    this.parentElement.setPointerCapture(event.pointerId)
    this.focus({preventScroll: true, focusVisible: false})
    this.#held = {...found, from: this.pixelsOf(event), gesture: ++gestures, hasMoved: false}
    this.showRing(found.at)
    this.send("choose", found.run)
  }

  drag(event) {
    if (!event.isPrimary) return
    const held = this.#held, pixels = this.pixelsOf(event)
    held.hasMoved ||= Math.hypot(pixels[0] - held.from[0], pixels[1] - held.from[1]) > SLACK
    if (!held.hasMoved) return
    event.stopPropagation()
    held.at = this.scales.map((scale, k) => inUnit(scale.invert(pixels[k] + held.offset[k])))
    this.showRing(held.at)
    this.send("drag", [held.gesture, held.run, ...held.at], {latestOnly: true})
  }

  drop() {
    const held = this.#held
    this.#held = null
    if (held?.hasMoved && this.isConnected) this.send("drop", [held.gesture, held.run, ...held.at])
  }

  addAt(event) {
    if (!this.scales || this.nearest(event)) return
    const at = this.scales.map((scale, k) => scale.invert(this.pixelsOf(event)[k]))
    if (at.every((value) => value === inUnit(value))) this.send("add", at)
  }

  press(event) {
    const isCommand = event.ctrlKey || event.metaKey
    if (event.altKey || (isCommand && event.key !== "z")) return
    const arrow = ARROWS[event.key]
    const asked = isCommand ? KEYS.u : arrow ? [event.shiftKey ? "leap" : "nudge", arrow] : KEYS[event.key]
    if (!asked) return
    event.preventDefault()
    this.send(...asked)
  }
})
