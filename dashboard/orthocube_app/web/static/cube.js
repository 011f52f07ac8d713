// <run-cube>: three inputs of a design, turned by mouse, touch or keys. All that it knows is in data-picture,
// which plots/cube.py writes. Its canvas gives the angles in data-turn and data-tilt.
import {CORNER, spanOf, wrapped} from "./cube_camera.js"
import {Controls} from "./cube_controls.js"
import {Drawing} from "./cube_drawing.js"
import {CanvasPen, SvgPen} from "./cube_pens.js"
import {between} from "./cube_shapes.js"
import {download} from "./download.js"
import {animate} from "./glide.js"

const STEPS = 2 ** 16
const DEGREES_ACROSS = 200
// A finger that has moved fewer pixels than this is still tapping.
const FINGER_SLIP = 6
const KEYS = {ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}
const DEGREES_A_KEY = 5
// At this density a PNG is as tall as a 4K screen.
const SAVED = {size: 720, width: 720, density: 3}
// A slide is drawn small and then enlarged to full HD, which makes its text large.
const SLIDE = {size: 432, width: 768, density: 2.5}

function unpacked(json) {
  const picture = JSON.parse(json), points = [], cells = []
  const bytes = new DataView(Uint8Array.from(atob(picture.points), (letter) => letter.charCodeAt(0)).buffer)
  const steps = picture.levels.map((count) => Math.floor(STEPS / count))
  for (let at = 0; at < bytes.byteLength; at += 6) {
    const whole = steps.map((_, k) => bytes.getUint16(at + 2 * k, true))
    points.push(whole.map((step, k) => (step + 0.5) / (steps[k] * picture.levels[k])))
    cells.push(whole.map((step, k) => Math.floor(step / steps[k])))
  }
  return {...picture, points, cells}
}

customElements.define("run-cube", class extends HTMLElement {
  static observedAttributes = ["data-picture", "data-slab"]

  #controls
  #picture
  #places
  #arrived = 1
  #view = CORNER
  #span = spanOf(CORNER)
  #pointed = null
  #drawing = null
  #pen = null
  #frame = null
  #stopGlide
  #stopSwing
  #resizes = new ResizeObserver(() => {
    this.#pen = this.#drawing = null
    this.#paint()
  })

  connectedCallback() {
    if (!this.#controls) this.#build()
    this.#resizes.observe(this.#controls.canvas)
    addEventListener("orthocube-theme", this.#renew)
    addEventListener("resize", this.#renew) // Zooming changes the density of pixels.
    document.fonts.addEventListener("loadingdone", this.#renew)
  }

  disconnectedCallback() {
    this.#resizes.disconnect()
    removeEventListener("orthocube-theme", this.#renew)
    removeEventListener("resize", this.#renew)
    document.fonts.removeEventListener("loadingdone", this.#renew)
  }

  attributeChangedCallback(name) {
    if (!this.#controls) return
    if (name === "data-picture") return this.#read()
    this.#controls.showSlab(this.dataset.slab)
    this.#renew()
  }

  #build() {
    this.#controls = new Controls(this, {
      onView: (view) => this.#swing(view),
      onSlab: () => {
        this.#pointed = null
        this.#renew()
      },
      onSave: (format, isSlide) => this.#save(format, isSlide),
    })
    this.#followPointer(this.#controls.canvas)
    this.#controls.canvas.onkeydown = (event) => {
      if (event.altKey || event.ctrlKey || event.metaKey) return
      if (event.key === "Home") this.#swing(CORNER)
      else if (event.key in KEYS) this.#turn(...KEYS[event.key].map((sign) => sign * DEGREES_A_KEY))
      else return
      event.preventDefault()
    }
    this.#read()
  }

  #read() {
    const last = this.#picture, from = this.#places, picture = unpacked(this.dataset.picture), to = picture.points
    this.#picture = picture
    this.#pointed = null
    this.#controls.describe(picture)
    this.#controls.showSlab(this.dataset.slab)
    const move = (share) => {
      this.#places = share < 1 ? to.map((point, run) => between(from[run], point, share)) : to
      this.#arrived = share
      this.#renew()
    }
    this.#stopGlide?.()
    if (picture.runs && picture.runs === last?.runs && from.length === to.length) this.#stopGlide = animate(move)
    else move(1)
  }

  #followPointer(canvas) {
    let held = null
    const pointAt = ({offsetX, offsetY}) => {
      this.#point(this.#drawing?.runAt(this.#drawing.camera(this.#view, this.#span), [offsetX, offsetY]) ?? null)
    }
    canvas.onpointerdown = (event) => {
      if (event.button !== 0 || !event.isPrimary) return
      canvas.setPointerCapture(event.pointerId)
      held = event
      pointAt(event)
    }
    canvas.onpointermove = (event) => {
      if (!held) return pointAt(event)
      if (event.pointerId !== held.pointerId) return
      const [dx, dy] = [event.clientX - held.clientX, event.clientY - held.clientY]
      // A swipe that starts up or down is about to scroll the page.
      const isFirstMove = held.type === "pointerdown"
      if (isFirstMove && event.pointerType === "touch" && Math.abs(dx) < Math.max(Math.abs(dy), FINGER_SLIP)) return
      const rate = DEGREES_ACROSS / canvas.clientWidth
      this.#turn(-rate * dx, rate * dy)
      held = event
    }
    canvas.onlostpointercapture = () => { held = null }
    canvas.onpointerleave = ({pointerType}) => { if (pointerType !== "touch") this.#point(null) }
  }

  #point(run) {
    if (run !== this.#pointed) this.#repaint()
    this.#pointed = run
  }

  // By hand the cube shrinks to stay in its frame but never grows, since pulsing would hide the turn.
  #turn(turn, tilt) {
    this.#stopSwing?.()
    this.#view = {turn: wrapped(this.#view.turn + turn), tilt: Math.min(Math.max(this.#view.tilt + tilt, -90), 90)}
    this.#span = Math.max(this.#span, spanOf(this.#view))
    this.#repaint()
  }

  #swing(view) {
    const from = [view.turn + wrapped(this.#view.turn - view.turn), this.#view.tilt, this.#span]
    this.#stopSwing?.()
    this.#stopSwing = animate((share) => {
      const [turn, tilt, span] = between(from, [view.turn, view.tilt, spanOf(view)], share)
      this.#view = share < 1 ? {turn, tilt} : view
      this.#span = Math.max(span, spanOf(this.#view))
      this.#repaint()
    })
  }

  #drawingAt(size, width = size) {
    const style = getComputedStyle(this), colour = (name) => style.getPropertyValue(`--${name}`).trim()
    const colours = {ink: colour("ink"), soft: colour("soft"), paper: colour("paper")}
    const runs = {picture: this.#picture, places: this.#places, arrived: this.#arrived}
    return new Drawing({...runs, slab: this.#controls.slab, colours, size, width})
  }

  #renew = () => {
    this.#drawing = null
    this.#repaint()
  }

  #repaint() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null
      this.#paint()
    })
  }

  #paint() {
    const {canvas, status} = this.#controls, size = canvas.clientWidth, pixels = Math.round(size * devicePixelRatio)
    if (!size) return
    if (!this.#pen || canvas.width !== pixels) {
      canvas.width = canvas.height = pixels
      this.#pen = new CanvasPen(canvas, pixels / size)
    }
    const drawing = this.#drawing ??= this.#drawingAt(size)
    drawing.draw(this.#pen, drawing.camera(this.#view, this.#span), this.#pointed)
    this.#controls.showView(this.#view)
    Object.assign(canvas.dataset, {turn: +this.#view.turn.toFixed(2), tilt: +this.#view.tilt.toFixed(2)})
    const said = drawing.slab ? drawing.caption : ""
    if (status.textContent !== said) status.textContent = said
  }

  #save(format, isSlide) {
    const {size, width, density} = isSlide ? SLIDE : SAVED
    const drawing = this.#drawingAt(size, width), seen = drawing.camera(this.#view, spanOf(this.#view))
    const filename = `orthocube-cube${isSlide ? "-slide" : ""}.${format}`
    if (format === "svg") {
      const pen = SvgPen.on(width, size, this.#picture.title, this.#picture.description)
      drawing.draw(pen, seen)
      download(filename, new Blob([new XMLSerializer().serializeToString(pen.parent)], {type: "image/svg+xml"}))
    } else {
      const canvas = Object.assign(document.createElement("canvas"), {width: width * density, height: size * density})
      drawing.draw(new CanvasPen(canvas, density), seen)
      canvas.toBlob((blob) => download(filename, blob))
    }
  }
})
