// Two pens with the same strokes, so that one drawing serves the screen, PNG and SVG. A path is a list of
// [x, y]; a look is {fill, stroke, width, alpha, dash}, all optional.
import {stampAll, stampOf} from "./cube_stamps.js"
import {FONT} from "./theme.js"

// Up to here each mark is drawn afresh. Beyond, marks are stamped and walls are kept as images, for speed.
const MOST_DRAWN = 500

const ring = (count, radii, start = 0) => Array.from({length: count}, (_, k) => {
  const angle = 2 * Math.PI * (k + start) / count, radius = radii[k % radii.length]
  return [radius * Math.sin(angle), -radius * Math.cos(angle)]
})
const HALF_A_PLUS = [[-0.4, -0.4], [-0.4, -1.15], [0.4, -1.15], [0.4, -0.4], [1.15, -0.4], [1.15, 0.4]]

// The methods' markers, each about as heavy as a circle of radius 1.
const MARKERS = {
  circle: ring(32, [1]),
  square: ring(4, [1.25], 0.5),
  diamond: ring(4, [1.4, 1]),
  triangle: ring(3, [1.4]),
  inverted_triangle: ring(3, [1.4], 0.5),
  hex: ring(6, [1.1], 0.5),
  star: ring(10, [1.5, 0.7]),
  square_pin: ring(8, [1.55, 0.7], 1),
  triangle_pin: ring(6, [1.6, 0.55]),
  x: ring(8, [1.6, 0.4], 1),
  asterisk: ring(16, [1.45, 0.45]),
  plus: [...HALF_A_PLUS, ...HALF_A_PLUS.map(([x, y]) => [-x, -y])],
}
const outline = ({marker, radius}, [x, y] = [0, 0]) =>
  (MARKERS[marker] ?? MARKERS[marker.split("_")[0]] ?? MARKERS.circle).map(([dx, dy]) => [x + radius * dx, y + radius * dy])

function blank(width, height = width) {
  return Object.assign(document.createElement("canvas"), {width: Math.ceil(width), height: Math.ceil(height)})
}

export class CanvasPen {
  #images = new WeakMap()
  #stamps = new Map()

  // There are so many of the canvas's pixels to each unit of the drawing.
  constructor(canvas, density) {
    this.context = canvas.getContext("2d", {willReadFrequently: true})
    this.density = density
    this.context.setTransform(density, 0, 0, density, 0, 0)
    this.context.lineJoin = "round"
  }

  #paint({fill, stroke, width = 1, alpha = 1, dash = []}) {
    const context = this.context
    context.globalAlpha = alpha
    if (fill) Object.assign(context, {fillStyle: fill}).fill()
    if (stroke) {
      context.setLineDash(dash)
      Object.assign(context, {strokeStyle: stroke, lineWidth: width}).stroke()
    }
  }

  // One at a time, because a canvas is slow with a large path.
  paths(paths, look) {
    for (const path of paths) {
      this.context.beginPath()
      for (const [x, y] of path) this.context.lineTo(x, y)
      if (path.length > 2) this.context.closePath()
      this.#paint(look)
    }
  }

  // Layers of {places, look}, from the back. These looks also have a marker and a radius.
  marks(layers) {
    if (layers.reduce((sum, {places}) => sum + places.length, 0) <= MOST_DRAWN) {
      for (const {places, look} of layers) this.paths(places.map((place) => outline(look, place)), look)
      return
    }
    const {width, height} = this.context.canvas, image = this.context.getImageData(0, 0, width, height)
    for (const {places, look} of layers) stampAll(image, this.#stamp(look), places, this.density)
    this.context.putImageData(image, 0, 0)
  }

  #stamp(look) {
    const key = JSON.stringify(look), {density} = this
    if (!this.#stamps.has(key)) {
      const half = Math.ceil((1.5 * look.radius + 0.5) * density), pen = new CanvasPen(blank(2 * half), density)
      pen.paths([outline(look, [half / density, half / density])], look)
      this.#stamps.set(key, stampOf(pen.context.getImageData(0, 0, 2 * half, 2 * half), this.context.canvas.width))
    }
    return this.#stamps.get(key)
  }

  // Lays a flat, opaque drawing, {size, count, draw(pen)}, on the parallelogram from a corner along two sides.
  sheet(sheet, corner, across, up) {
    const {context, density} = this, {size} = sheet
    context.save()
    context.transform(...[...across, ...up].map((part) => part / size), ...corner)
    if (sheet.count <= MOST_DRAWN) {
      sheet.draw(this)
    } else {
      if (!this.#images.has(sheet)) {
        this.#images.set(sheet, blank(size * density))
        sheet.draw(new CanvasPen(this.#images.get(sheet), density))
      }
      const image = this.#images.get(sheet)
      context.globalAlpha = 1
      context.drawImage(image, 0, 0, image.width / density, image.height / density)
    }
    context.restore()
  }

  text(words, [x, y], {fill, size, weight = 400, angle = 0, alpha = 1}) {
    const context = this.context
    context.save()
    context.translate(x, y)
    context.rotate(angle)
    Object.assign(context, {font: `${weight} ${size}px ${FONT}`, fillStyle: fill, globalAlpha: alpha, textAlign: "center"})
    context.fillText(words, 0, 0.35 * size)
    context.restore()
  }
}

const ruler = blank(1).getContext("2d")

export function widthOf(words, {size, weight = 400}) {
  ruler.font = `${weight} ${size}px ${FONT}`
  return ruler.measureText(words).width
}

const short = (number) => +number.toFixed(2)
const traced = (path) => `M${path.map((place) => place.map(short)).join(" ")}${path.length > 2 ? "Z" : ""}`
const painted = ({fill = "none", stroke = "none", width = 1, alpha = 1, dash = []}) => ({
  fill, stroke, "fill-opacity": alpha, "stroke-opacity": alpha, "stroke-width": width,
  "stroke-dasharray": dash.join(" ") || "none",
})

function add(parent, name, attributes, words = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name)
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value)
  element.textContent = words
  parent?.append(element)
  return element
}

export class SvgPen {
  constructor(parent) {
    this.parent = parent
  }

  static on(width, height, title, description) {
    const frame = {width, height, viewBox: `0 0 ${width} ${height}`}
    const root = add(null, "svg", {...frame, "font-family": FONT, "text-anchor": "middle", "stroke-linejoin": "round"})
    add(root, "title", {}, title)
    add(root, "desc", {}, description)
    return new SvgPen(root)
  }

  paths(paths, look) {
    const group = add(this.parent, "g", painted(look))
    for (const path of paths) add(group, "path", {d: traced(path)})
  }

  marks(layers) {
    for (const {places, look} of layers) {
      const group = add(this.parent, "g", painted(look))
      for (const [x, y] of places) {
        if (look.marker === "circle") add(group, "circle", {cx: short(x), cy: short(y), r: short(look.radius)})
        else add(group, "path", {d: traced(outline(look, [x, y]))})
      }
    }
  }

  sheet(sheet, corner, across, up) {
    const matrix = [...[...across, ...up].map((part) => part / sheet.size), ...corner]
    sheet.draw(new SvgPen(add(this.parent, "g", {transform: `matrix(${matrix.map((part) => part.toFixed(5))})`})))
  }

  text(words, place, {fill, size, weight = 400, angle = 0, alpha = 1}) {
    const transform = `translate(${place.map(short)}) rotate(${short(angle * 180 / Math.PI)})`
    const look = {fill, "fill-opacity": alpha, "font-size": short(size), "font-weight": weight}
    add(this.parent, "text", {transform, y: short(0.35 * size), ...look}, words)
  }
}
