// Saving a plot as a picture for a slide: its title, its subject, the plot in vectors, and its key.
// The PNG is that same SVG, painted.
import {tell} from "./browser.js"
import {download} from "./download.js"
import {vectorsOf} from "./internals.js"
import {FONT, palette} from "./theme.js"

const SVG = "http://www.w3.org/2000/svg"
const MARGIN = 14
const LEADING = 1.3
const TITLE_SCALE = 1.15
// A PNG is as wide as a full-HD slide, but no more than so many times its size on screen.
const SLIDE = 1920, MOST_ZOOM = 4
const SYMBOL = /^([^\p{L}\p{N}\p{ASCII}]) (.*)$/u

function element(name, attributes, ...children) {
  const made = document.createElementNS(SVG, name)
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value)
  made.append(...children)
  return made
}

// The method, the runs and the function, from the `form.subject` nearest to a plot.
export const subjectOf = (place) => place.closest(":has(> [data-subject])")?.querySelector(":scope > [data-subject]").dataset.subject ?? ""

const ruler = document.createElement("canvas").getContext("2d")

// With room to spare, since a program that lacks the page's typeface may use one as wide as DejaVu Sans.
function widthOf(text, size, weight = 400) {
  ruler.font = `${weight} ${size}px ${FONT}`
  return (weight > 400 ? 1.27 : 1.14) * ruler.measureText(text).width
}

function wrapped(text, fits) {
  const lines = []
  for (const word of text.split(" ").filter(Boolean)) {
    if (lines.length && fits(`${lines.at(-1)} ${word}`)) lines.push(`${lines.pop()} ${word}`)
    else lines.push(word)
  }
  return lines
}

function heading(text, size, weight, width) {
  const lines = wrapped(text, (line) => widthOf(line, size, weight) <= width)
  const parts = lines.map((line, k) => element("text", {y: size * (1 + LEADING * k), "font-size": size, "font-weight": weight}, line))
  return {parts, height: lines.length && size * (LEADING * lines.length + 0.4)}
}

// Slide programs know neither CSS variables nor colours with an alpha.
function fillOf(colour, place) {
  const probe = place.appendChild(document.createElement("span"))
  probe.style.color = colour
  ruler.clearRect(0, 0, 1, 1)
  ruler.fillStyle = getComputedStyle(probe).color
  ruler.fillRect(0, 0, 1, 1)
  probe.remove()
  const [red, green, blue, alpha] = ruler.getImageData(0, 0, 1, 1).data
  return {fill: `rgb(${red},${green},${blue})`, "fill-opacity": alpha / 255}
}

function key(place, size, width) {
  const parts = []
  let x = 0, y = 1.2 * size
  for (const [colour, entry] of JSON.parse(place.dataset.key ?? "[]")) {
    const [, symbol, label = entry] = entry.match(SYMBOL) ?? []
    const fills = [colour].flat().map((each) => fillOf(each, place)), indent = (fills.length + 0.4) * size
    const lines = wrapped(label, (line) => indent + widthOf(line, size) <= width)
    const length = indent + widthOf(label, size)
    if (x && x + length > width) [x, y] = [0, y + 1.5 * size]
    parts.push(...fills.map((fill, k) => symbol
      ? element("text", {x, y, "font-size": size, ...fill}, symbol)
      : element("rect", {x: x + k * size, y: y - 0.85 * size, width: size, height: size, stroke: "#888888", "stroke-opacity": 0.4, ...fill})))
    parts.push(...lines.map((line, k) => element("text", {x: x + indent, y: y + LEADING * size * k, "font-size": size}, line)))
    x += length + 0.6 * size
    y += LEADING * size * Math.max(lines.length - 1, 0)
  }
  return {parts, height: parts.length ? y + 0.3 * size : 0}
}

function plot(view) {
  const drawing = vectorsOf(view)
  for (const path of drawing.querySelectorAll("path")) {
    const outline = path.getAttribute("d")
    // Bokeh writes sixteen digits, where a hundredth of a pixel will do.
    if (outline) path.setAttribute("d", outline.replace(/(\.\d\d)\d+(?![\de])/g, "$1"))
    else path.remove()
  }
  for (const text of drawing.querySelectorAll("text")) text.setAttribute("font-family", FONT)
  return {parts: [...drawing.children], height: Number(drawing.getAttribute("height"))}
}

const dataAddress = (blob) => new Promise((resolve, reject) => {
  Object.assign(new FileReader(), {onload: ({target}) => resolve(target.result), onerror: reject}).readAsDataURL(blob)
})

// A picture cannot reach the page's fonts, so it carries the two weights that it uses. If the server has
// gone, the fallbacks serve.
async function typefaces() {
  const rules = [...document.styleSheets].flatMap((sheet) => [...sheet.cssRules])
  const faces = rules.filter((rule) => rule instanceof CSSFontFaceRule && /roboto-latin-[47]00-normal/.test(rule.cssText))
  const carried = await Promise.allSettled(faces.map(async ({style, parentStyleSheet}) => {
    const [, file] = style.getPropertyValue("src").match(/url\("?([^")]+\.woff2)/)
    const source = await dataAddress(await (await fetch(new URL(file, parentStyleSheet.href))).blob())
    return `@font-face{font-family:Roboto;font-weight:${style.getPropertyValue("font-weight")};src:url("${source}")}`
  }))
  return carried.map(({value}) => value ?? "").join("")
}

async function picture(place, view) {
  const {ink, paper} = palette()
  const description = place.getAttribute("aria-label"), title = place.dataset.title ?? description
  const size = parseFloat(getComputedStyle(view.el).fontSize), inner = Math.round(view.el.clientWidth)
  const groups = []
  let top = MARGIN
  const subject = heading(subjectOf(place), size, 400, inner)
  for (const {parts, height} of [heading(title, TITLE_SCALE * size, 700, inner), subject, plot(view), key(place, size, inner)]) {
    groups.push(element("g", {transform: `translate(${MARGIN} ${top})`}, ...parts))
    top += Math.ceil(height)
  }
  const width = inner + 2 * MARGIN, height = top + MARGIN
  const svg = element(
    "svg", {width, height, viewBox: `0 0 ${width} ${height}`, role: "img", fill: ink, "font-family": FONT, "font-size": size},
    element("title", {}, title), element("desc", {}, description), element("style", {}, await typefaces()),
    element("rect", {width, height, fill: paper}), ...groups,
  )
  return new Blob([new XMLSerializer().serializeToString(svg)], {type: "image/svg+xml"})
}

async function painted(svg) {
  const image = Object.assign(new Image(), {src: await dataAddress(svg)})
  await image.decode()
  const zoom = Math.min(Math.ceil(SLIDE / image.width), MOST_ZOOM)
  const canvas = Object.assign(document.createElement("canvas"), {width: zoom * image.width, height: zoom * image.height})
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  return new Promise((resolve) => canvas.toBlob(resolve))
}

async function save(place, format) {
  const view = Bokeh.index.roots.find((root) => root.model.id === place.dataset.root)
  try {
    const svg = await picture(place, view)
    download(`orthocube-${view.model.name ?? "plot"}.${format}`, format === "svg" ? svg : await painted(svg))
  } catch (error) {
    console.error(error)
    tell("This plot could not be saved. Try again once it is drawn, or take a screenshot.")
  }
}

// The button in a plot's corner, which opens to offer the two formats.
export function saveControl(place) {
  const control = Object.assign(document.createElement("div"), {className: "save-picture"})
  control.innerHTML = `
    <button aria-label="Save this plot" title="Save this plot" aria-expanded="false">
      <svg viewBox="0 0 16 16" aria-hidden="true"><path d="M8 2v8M4.5 6.5 8 10l3.5-3.5M3 13.5h10"/></svg>
    </button>
    <button value="png" aria-label="Save as PNG">PNG</button>
    <button value="svg" aria-label="Save as SVG">SVG</button>`
  const opener = control.firstElementChild
  const close = () => {
    opener.setAttribute("aria-expanded", false)
    opener.focus()
  }
  control.onclick = ({target}) => {
    const format = target.closest("button")?.value
    if (format) save(place, format)
    if (format || opener.getAttribute("aria-expanded") === "true") close()
    else opener.setAttribute("aria-expanded", true)
  }
  control.onkeydown = ({key}) => { if (key === "Escape") close() }
  return control
}

function closeOthers({target}) {
  for (const opener of document.querySelectorAll(".save-picture > [aria-expanded=true]")) {
    if (!opener.parentElement.contains(target)) opener.setAttribute("aria-expanded", false)
  }
}

addEventListener("pointerdown", closeOthers, true)
addEventListener("focusin", closeOthers)
