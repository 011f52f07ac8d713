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

for (const source of sources) {
  const strip = source.unfolded ??= source.data, data = {...strip}
  const [x, y] = "xs" in strip ? ["xs", "ys"] : ["x", "y"]
  data[x] = moved(strip[x], strip[x], columns)
  data[y] = moved(strip[y], strip[x], pitch)
  if ("room" in strip) data.text = Array.from(strip.text, (text, i) => clipped(text, strip.room[i]))
  source.setv({data}, quietly)
}

const marks = Array.from({length: rows}, (_, row) => ticks.map(([y, text]) => [y - row * pitch, text])).flat()
axis.ticker.setv({ticks: marks.map(([y]) => y)}, quietly)
axis.setv({major_label_overrides: new Map(marks)}, quietly)
figure.x_range.setv({start: 0, end: columns}, quietly)
figure.y_range.setv({start: top - rows * pitch, end: top}, quietly)
figure.setv({height: rows * (height + LABELS) + 10}, quietly)
