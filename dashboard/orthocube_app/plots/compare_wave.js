// Draws the wave of the spectrum's cell under the pointer behind every design's runs, with that cell's values.
const SIDE = 192
const {x: lefts, image: images, orders: [orders = []]} = spectra.data // orders: each pixel's wave.
const pixels = orders.length
const left = cb_obj.event_name === "mouseleave" ? undefined : [...lefts].find((x) => x <= cb_obj.x && cb_obj.x < x + 1)
const across = Math.floor((cb_obj.x - left) * pixels), up = Math.floor(cb_obj.y * pixels)
const k = orders[across], l = orders[up]
const places = k + l > 0 ? [...lefts] : []
if (!places.length && !wave.data.x.length) return

const cosine = (order, step) => Math.cos(Math.PI * order * (step + 0.5) / SIDE)
const values = Float32Array.from({length: SIDE * SIDE}, (_, at) => cosine(k, at % SIDE) * cosine(l, Math.floor(at / SIDE)))
const image = new images[0].constructor(values, [SIDE, SIDE])
wave.data = {x: places, image: places.map(() => image)}
const extent = (order) => [orders.indexOf(order) / pixels, (orders.lastIndexOf(order) + 1) / pixels]
const [x0, x1] = extent(k), [y0, y1] = extent(l), each = (value) => places.map(() => value)
cursor.data = {x: places.map((x) => x + (x0 + x1) / 2), y: each((y0 + y1) / 2), side: each(x1 - x0), tall: each(y1 - y0)}
readings.data = {
  x: places.map((x) => x + 0.5),
  y: each(1),
  text: places.map((_, column) => `(${k}, ${l}): ${Math.round(100 * images[column][up * pixels + across]).toLocaleString("en")} %`),
}
