// <guess-box>: takes a student's guess, and later sets it against the truth. lessons/guess.py writes its data.
// A guess never leaves the browser. Its buttons only ask for the step to be revealed.
import {answeredBefore, guesses, noteGuess} from "./progress.js"

const written = (value) => value.toLocaleString("en", {maximumSignificantDigits: 4}).replace("-", "−")
const withUnit = (text, unit) => unit ? `${text}\u00a0${unit}` : text
const escaped = (text) => Object.assign(document.createElement("p"), {textContent: text}).innerHTML

// "1,000" is a thousand, as the page writes it, and "0,5" is a half.
function numberIn(text) {
  const plain = text.replace("−", "-").replace(/[\s%]/g, "")
  const isGrouped = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(plain)
  return plain ? Number(isGrouped ? plain.replaceAll(",", "") : plain.replace(",", ".")) : NaN
}

function question({choices, between, unit, axis}) {
  const skip = (label) => `<button class="quiet" data-action="reveal">${label}</button>`
  if (choices) {
    const buttons = choices.map((text, k) => `<button class="long" data-action="reveal" data-choice="${k}">${text}</button>`)
    return `<div class="choices">${buttons.join("")}</div>${skip("Skip")}`
  }
  if (!between) return skip("Show the answer")
  const range = `${written(between[0])} to ${withUnit(written(between[1]), escaped(unit))}`
  return `
    <p class="caption">${axis ? "Click on the chart to mark it, or type" : "Type"} a number from ${range}.</p>
    <div class="controls">
      <input type="text" inputmode="${between[0] < 0 ? "text" : "decimal"}" autocomplete="off" aria-label="Your guess">
      <button class="main" data-commit>Guess</button>${skip("Skip")}
    </div>
    <div role="alert"></div>`
}

const verdict = (kind, lead, rest = "") => `<p class="verdict ${kind}"><b>${lead}</b> ${rest}</p>`

function judgedChoice({choices, replies, right}, chosen) {
  if (chosen === right) return verdict("right", `✓ Right: ${choices[right]}.`, replies[right])
  const wrong = chosen === undefined ? "" : verdict("wrong", `✗ You chose: ${choices[chosen]}.`, replies[chosen])
  return wrong + verdict("", `Answer: ${choices[right]}.`)
}

function judgedNumber({between, unit, truth, told, close, replies}, guess) {
  const answer = withUnit(told, escaped(unit))
  if (guess === undefined) return verdict("", `Answer: ${answer}.`)
  const [low, high] = [Math.min(between[0], truth), Math.max(between[1], truth)]
  const scale = low > 0 && high / low >= 100 ? Math.log : (value) => value
  const at = (value) => `--at: ${(scale(value) - scale(low)) / (scale(high) - scale(low))}`
  const line = `<div class="number-line" aria-hidden="true">
    <span class="mine" style="${at(guess)}"><b>you</b></span><span class="true" style="${at(truth)}"><b>answer</b></span></div>`
  const said = `You said ${withUnit(written(guess), unit === "%" ? unit : "")}; it is ${answer}.`
  if (Math.abs(guess - truth) <= close) return verdict("right", `✓ ${guess === truth ? "Right" : "Close"}. ${said}`) + line
  return verdict("wrong", `✗ Too ${guess < truth ? "low" : "high"}. ${said}`, replies[guess < truth ? 0 : 1]) + line
}

customElements.define("guess-box", class extends HTMLElement {
  static observedAttributes = ["data-guess"]
  #data = {}
  #marks = []
  #isCommitted = false
  #listening

  connectedCallback() {
    this.#listening = new AbortController()
    for (const name of ["pointerdown", "pointermove"]) {
      addEventListener(name, (event) => this.#point(event), {signal: this.#listening.signal, capture: true})
    }
    this.onclick = (event) => this.#click(event)
    this.onkeydown = ({key, target}) => { if (key === "Enter" && target.matches("input")) this.#commit() }
    this.oninput = () => this.#showMark()
    this.#showMark()
  }

  disconnectedCallback() {
    this.#listening.abort()
    this.#hideMark()
  }

  attributeChangedCallback() {
    const last = this.#data, data = this.#data = JSON.parse(this.dataset.guess)
    if (data.isOpen) {
      const judged = data.choices ? judgedChoice : data.between ? judgedNumber : () => ""
      const hadFocus = this.contains(document.activeElement)
      this.innerHTML = `<div tabindex="-1">${judged(data, guesses.get(data.key) ?? undefined)}</div>`
      if (hadFocus) this.firstChild.focus({preventScroll: true})
    } else if (last.key !== data.key || last.isOpen) {
      this.#isCommitted = answeredBefore.delete(data.key)
      this.innerHTML = question(data)
      if (this.#isCommitted) setTimeout(() => this.querySelector("[data-action=reveal]")?.click())
    }
    this.#showMark()
  }

  get #input() { return this.querySelector("input") }

  get #view() { return Bokeh.index.roots.find((view) => view.model.id === this.#data.plot) }

  #click({target}) {
    const button = target.closest("button")
    if (button?.matches("[data-commit]")) this.#commit()
    else if (button) this.#keep(button.dataset.choice && Number(button.dataset.choice))
  }

  // The first click counts, though the question stays up until its answer arrives. To skip is to keep nothing.
  #keep(guess) {
    if (!this.#isCommitted) noteGuess(this.#data, guess)
    this.#isCommitted = true
  }

  #commit() {
    const guess = numberIn(this.#input.value), [low, high] = this.#data.between
    if (guess >= low && guess <= high) {
      this.#keep(guess)
      this.querySelector("[data-action=reveal]").click()
    } else {
      this.querySelector("[role=alert]").innerHTML = `<p class="warning">Give a number from ${written(low)} to ${written(high)}, or skip.</p>`
      this.#input.focus()
    }
  }

  #point(event) {
    const {isOpen, plot, axis, between} = this.#data
    const place = plot && event.buttons === 1 && event.target.closest?.(`bokeh-plot[data-root="${plot}"]`)
    if (isOpen || !place || !this.#view || event.target.closest("button")) return
    const {frame, el} = this.#view, {left, top} = el.getBoundingClientRect()
    const [x, y] = [event.clientX - left, event.clientY - top]
    if (!frame.bbox.contains(x, y)) return
    const value = axis === "x" ? frame.x_scale.invert(x) : frame.y_scale.invert(y)
    this.#input.value = Math.min(Math.max(Number(value.toPrecision(3)), between[0]), between[1])
    this.#showMark()
  }

  #hideMark() { this.#marks.forEach((part) => part?.setv({visible: false}, {sync: false})) }

  // The plot may still be on its way.
  #showMark() {
    const {isOpen, key, plot, axis} = this.#data
    this.#hideMark()
    if (!plot || !this.isConnected) return
    const [line, label] = this.#marks = ["guess", "guess-label"].map((name) => this.#view?.model.center.find((part) => part.name === name))
    if (!line) return setTimeout(() => this.#showMark(), 100)
    const location = isOpen ? guesses.get(key) : numberIn(this.#input.value), isAcross = axis === "x"
    if (!Number.isFinite(location)) return
    // The label lies on whichever side of the line has more room.
    const {bbox, x_range, y_range} = this.#view.frame, {start, end} = isAcross ? x_range : y_range
    const isFar = location > (start + end) / 2
    const place = isAcross
      ? {x: location, x_units: "data", y: 0.8 * bbox.height, y_units: "screen", text_align: isFar ? "right" : "left", x_offset: isFar ? -6 : 6}
      : {x: 20, x_units: "screen", y: location, y_units: "data", text_baseline: isFar ? "top" : "bottom", y_offset: isFar ? -4 : 4}
    line.setv({visible: true, location, dimension: isAcross ? "height" : "width"}, {sync: false})
    label.setv({visible: true, ...place}, {sync: false})
  }
})
