// Moving runs by mouse, touch and keys: the browser's end of views/hand.py. <run-hand> lies over a plot and
// draws only the ring, which follows the pointer at once. The runs move when the server answers.
import {act, actionOf} from "./actions.js"

// In pixels: how near a run the pointer must be, and how far it must go before a click becomes a drag.
const REACH = {mouse: 14, pen: 16, touch: 24}
const SLACK = 3
// A swipe must be able to scroll the page. So a finger takes only the chosen run, or one that it lands on:
// within this share of the runs' spacing, and at most so many pixels. With fewer, to land on one is chance.
const LANDING = {share: 0.22, most: 12, fewest: 4}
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
  #isFinger = false

  connectedCallback() {
    this.append(this.#ring)
    this.listening = new AbortController()
    const options = {signal: this.listening.signal, capture: true, passive: false}
    const on = (name, callback) => this.parentElement.addEventListener(name, callback, options)
    on("pointerdown", (event) => this.grab(event))
    on("pointermove", (event) => this.#held ? this.drag(event) : this.point(event))
    on("pointerup", () => this.drop())
    on("pointercancel", () => this.drop())
    on("click", (event) => this.#isFinger && this.tap(event))
    on("dblclick", (event) => this.#isFinger || this.addAt(event))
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

  // The nearest run, among those that the pointer is within reach of.
  nearest(event, reachOf = () => REACH[event.pointerType] ?? REACH.mouse) {
    if (!this.scales || event.target.closest("button")) return null
    const [across, up] = this.scales, [px, py] = this.pixelsOf(event), {x, y} = this.model("source").data
    let found = null, least = Infinity
    for (let run = 0; run < x.length; run++) {
      const offset = [across.compute(x[run]) - px, up.compute(y[run]) - py], distance = Math.hypot(...offset)
      if (distance < least && distance < reachOf(x[run], y[run])) [found, least] = [{run, offset, at: [x[run], y[run]]}, distance]
    }
    return found
  }

  underFinger(event) {
    if (!this.scales) return null
    const [across] = this.scales, chosen = JSON.parse(this.dataset.at ?? "null")
    const spacing = (across.compute(1) - across.compute(0)) / Math.sqrt(this.model("source").data.x.length)
    const room = LANDING.share * spacing, reach = room < LANDING.fewest ? 0 : Math.min(room, LANDING.most)
    return this.nearest(event, (x, y) => x === chosen?.[0] && y === chosen[1] ? REACH.touch : reach)
  }

  tap(event) {
    const found = this.nearest(event, () => REACH.touch)
    if (found) this.send("choose", found.run)
  }

  showRing(at = JSON.parse(this.dataset.at ?? "null")) {
    this.#ring.hidden = !(at && this.scales)
    if (!this.#ring.hidden) this.#ring.style.translate = this.scales.map((scale, k) => `${scale.compute(at[k])}px`).join(" ")
  }

  point(event) { this.parentElement.classList.toggle("can-grab", Boolean(this.nearest(event))) }

  grab(event) {
    this.#isFinger = event.pointerType === "touch"
    if (!event.isPrimary || event.button !== 0) return
    const found = this.#isFinger ? this.underFinger(event) : this.nearest(event)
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
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key
    if (event.altKey || (isCommand && (key !== "z" || event.shiftKey))) return
    const arrow = ARROWS[key]
    const asked = isCommand ? KEYS.u : arrow ? [event.shiftKey ? "leap" : "nudge", arrow] : KEYS[key]
    if (!asked) return
    event.preventDefault()
    this.send(...asked)
  }
})
