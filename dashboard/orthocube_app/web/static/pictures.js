// Saving a plot as a picture for a slide: its title, its subject, the plot in vectors, and its key.
// The PNG is that same SVG, painted.
import {tell} from "./browser.js"
import {download} from "./download.js"
import {laidOutAt, vectorsOf} from "./internals.js"
import {FONT, palette} from "./theme.js"

const SVG = "http://www.w3.org/2000/svg"
const MARGIN = 14
const LEADING = 1.3
const TITLE_SCALE = 1.15, SLIDE_TITLE_SCALE = 1.4
// A PNG is as wide as a full-HD slide, but no more than so many times its size on screen.
const FULL_HD = 1920, MOST_ZOOM = 4
// A slide is 16:9, and so many letter heights wide: its smallest text is then 17 points.
const SLIDE_SHAPE = 9 / 16, SLIDE_LETTERS = 56
// Beside a plot that keeps its shape, the words have at least this share of a slide's width.
const LEAST_COLUMN = 0.26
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

// What is tagged "screen only" marks the state of a control, which a picture has no means to explain.
function plot(view) {
  const cursors = [...view.model.references()].filter((model) => model.tags?.includes("screen only") && model.visible)
  const show = (visible) => cursors.forEach((model) => model.setv({visible}, {sync: false}))
  let drawing
  try {
    show(false)
    drawing = vectorsOf(view)
  } finally {
    show(true)
  }
  for (const path of drawing.querySelectorAll("path")) {
    const outline = path.getAttribute("d")
    // Bokeh writes sixteen digits, where a hundredth of a pixel will do.
    if (outline) path.setAttribute("d", outline.replace(/(\.\d\d)\d+(?![\de])/g, "$1"))
    else path.remove()
  }
  for (const text of drawing.querySelectorAll("text")) text.setAttribute("font-family", FONT)
  return {parts: [...drawing.children], width: Number(drawing.getAttribute("width")), height: Number(drawing.getAttribute("height"))}
}

// The blocks one under another, from this corner.
function stacked(blocks, left, top) {
  return blocks.map(({parts, height}, k) => {
    const above = blocks.slice(0, k).reduce((sum, block) => sum + Math.ceil(block.height), top)
    return element("g", {transform: `translate(${left} ${above})`}, ...parts)
  })
}

const heightOf = (blocks) => blocks.reduce((sum, {height}) => sum + Math.ceil(height), 0)

// A block in the middle of a box, made smaller if it must be.
function centred(block, width, height) {
  const scale = Math.min(1, width / block.width, height / block.height)
  const transform = `translate(${(width - scale * block.width) / 2} ${(height - scale * block.height) / 2}) scale(${scale})`
  return {parts: [element("g", {transform}, ...block.parts)], height}
}

// In the two layouts, `words` gives the title, the subject and the key at a width.
function asOnScreen(view, words) {
  const inner = Math.round(view.el.clientWidth), [title, subject, legend] = words(inner)
  const blocks = [title, subject, plot(view), legend]
  return {groups: stacked(blocks, MARGIN, MARGIN), width: inner + 2 * MARGIN, height: heightOf(blocks) + 2 * MARGIN}
}

// A plot fills the slide between its title and its key. One that keeps its shape (see `Plot` in
// plots/style.py) takes the full height, and has the words beside it.
async function asSlide(view, words, size) {
  const width = 16 * Math.round(SLIDE_LETTERS * size / 16), height = SLIDE_SHAPE * width
  const across = width - 2 * MARGIN, up = height - 2 * MARGIN
  const least = view.model.tags.find((tag) => tag.startsWith?.("shaped:"))?.slice("shaped:".length)
  if (least === undefined) {
    const [title, subject, legend] = words(across), room = up - heightOf([title, subject, legend])
    const drawn = await laidOutAt(view, across, view.model.sizing_mode === "stretch_both" && room, plot)
    return {groups: stacked([title, subject, centred(drawn, across, room), legend], MARGIN, MARGIN), width, height}
  }
  const frame = view.frame.bbox, tall = Math.max(up, least * size)
  const wide = view.el.clientWidth + frame.width / frame.height * (tall - view.el.clientHeight)
  const drawn = await laidOutAt(view, wide, tall, plot), room = Math.min(wide * up / tall, (1 - LEAST_COLUMN) * across)
  const blocks = words(across - room - MARGIN)
  const column = stacked(blocks, room + 2 * MARGIN, Math.max((height - heightOf(blocks)) / 2, MARGIN))
  return {groups: [...stacked([centred(drawn, room, up)], MARGIN, MARGIN), ...column], width, height}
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

async function picture(place, view, isSlide) {
  const {ink, paper} = palette()
  const description = place.getAttribute("aria-label"), title = place.dataset.title ?? description
  const size = parseFloat(getComputedStyle(view.el).fontSize)
  const words = (width) => [
    heading(title, (isSlide ? SLIDE_TITLE_SCALE : TITLE_SCALE) * size, 700, width), heading(subjectOf(place), size, 400, width), key(place, size, width),
  ]
  const {groups, width, height} = await (isSlide ? asSlide : asOnScreen)(view, words, size)
  const shown = isSlide ? {width: FULL_HD, height: SLIDE_SHAPE * FULL_HD} : {width, height}
  const svg = element(
    "svg", {...shown, viewBox: `0 0 ${width} ${height}`, role: "img", fill: ink, "font-family": FONT, "font-size": size},
    element("title", {}, title), element("desc", {}, description), element("style", {}, await typefaces()),
    element("rect", {width, height, fill: paper}), ...groups,
  )
  return new Blob([new XMLSerializer().serializeToString(svg)], {type: "image/svg+xml"})
}

async function painted(svg) {
  const image = Object.assign(new Image(), {src: await dataAddress(svg)})
  await image.decode()
  const zoom = Math.min(Math.ceil(FULL_HD / image.width), MOST_ZOOM)
  const canvas = Object.assign(document.createElement("canvas"), {width: zoom * image.width, height: zoom * image.height})
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  return new Promise((resolve) => canvas.toBlob(resolve))
}

async function save(place, format, isSlide) {
  const view = Bokeh.index.roots.find((root) => root.model.id === place.dataset.root)
  try {
    const svg = await picture(place, view, isSlide)
    download(`orthocube-${view.model.name ?? "plot"}${isSlide ? "-slide" : ""}.${format}`, format === "svg" ? svg : await painted(svg))
  } catch (error) {
    console.error(error)
    tell("This plot could not be saved. Try again once it is drawn, or take a screenshot.")
  }
}

// The button in a plot's corner, which opens to offer the two formats, and the shape of a slide.
export function saveControl(place) {
  const control = Object.assign(document.createElement("div"), {className: "save-picture"})
  control.innerHTML = `
    <button aria-label="Save this plot" title="Save this plot" aria-expanded="false">
      <svg viewBox="0 0 16 16" aria-hidden="true"><path d="M8 2v8M4.5 6.5 8 10l3.5-3.5M3 13.5h10"/></svg>
    </button>
    <button value="png" aria-label="Save as PNG">PNG</button>
    <button value="svg" aria-label="Save as SVG">SVG</button>
    <label class="check" title="For a slide: 16:9, with large text"><input type="checkbox" aria-label="16:9 slide">16:9</label>`
  const opener = control.firstElementChild
  const close = () => {
    opener.setAttribute("aria-expanded", false)
    opener.focus()
  }
  control.onclick = ({target}) => {
    if (!target.closest("button")) return
    const format = target.closest("button").value
    if (format) save(place, format, control.querySelector("input").checked)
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
