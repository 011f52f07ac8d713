// Folds a strip of panels into rows that fit the figure's width. See panels.py.
// In pixels. Letters are larger in a large window.
const scale = Math.max(1, innerWidth / 1500)
const NARROWEST = 135 * scale, LETTER = 7 * scale, AXIS = 90, LABELS = 48
const figure = cb_obj, quietly = {sync: false}
if (figure.outer_width < NARROWEST) return
const across = figure.outer_width - AXIS
const rows = Math.ceil(panels / Math.max(2, Math.floor(across / NARROWEST)))
const columns = Math.ceil(panels / rows), width = across / columns
const height = Math.round(Math.min(width, Math.max(170, 0.25 * innerHeight)))
const pitch = (top - bottom) * (height + LABELS) / height
const rowOf = (x) => Math.floor(Math.floor(x) / columns)

// Each value goes back a step for each row that its point goes down. Lines and bands are lists of lists.
const moved = (values, xs, step) => typeof values === "number"
  ? values - step * rowOf(xs)
  : Array.from(values, (value, i) => moved(value, xs[i], step))

const clipped = (text, room) => {
  const most = Math.max(3, Math.floor(room * width / LETTER))
  return text.length > most ? `${text.slice(0, most - 1)}…` : text
}

// Where labels would run together, a panel keeps its two ends, and then whichever others fit.
const thinned = (texts, {x, drop}) => {
  const isBeside = (i, j) => drop[i] === drop[j] && Math.floor(x[i]) === Math.floor(x[j])
  const isInner = (i) => isBeside(i, i - 1) && isBeside(i, i + 1)
  const touch = (i, j) => Math.abs(x[i] - x[j]) * width < (texts[i].length + texts[j].length) * LETTER / 2
  const kept = new Set()
  for (const i of [...texts.keys()].sort((i, j) => isInner(i) - isInner(j))) {
    if (![...kept].some((j) => isBeside(i, j) && touch(i, j))) kept.add(i)
  }
  return texts.map((text, i) => kept.has(i) ? text : "")
}

for (const source of sources) {
  const strip = source.unfolded ??= source.data, data = {...strip}
  const [x, y] = "xs" in strip ? ["xs", "ys"] : ["x", "y"]
  data[x] = moved(strip[x], strip[x], columns)
  data[y] = moved(strip[y], strip[x], pitch)
  if ("room" in strip) data.text = thinned(Array.from(strip.text, (text, i) => clipped(text, strip.room[i])), strip)
  source.setv({data}, quietly)
}

const marks = Array.from({length: rows}, (_, row) => ticks.map(([y, text]) => [y - row * pitch, text])).flat()
axis.ticker.setv({ticks: marks.map(([y]) => y)}, quietly)
axis.setv({major_label_overrides: new Map(marks)}, quietly)
figure.x_range.setv({start: 0, end: columns}, quietly)
figure.y_range.setv({start: top - rows * pitch, end: top}, quietly)
figure.setv({height: rows * (height + LABELS) + 10}, quietly)
