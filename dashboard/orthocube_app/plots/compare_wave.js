// Draws the wave of the spectrum's cell under the pointer behind every design's runs, with that cell's values.
const SIDE = 192
const {x: lefts, image: images} = spectra.data
const waves = images[0]?.shape[0]
const left = cb_obj.event_name === "mouseleave" ? undefined : [...lefts].find((x) => x <= cb_obj.x && cb_obj.x < x + 1)
const k = Math.floor((cb_obj.x - left) * waves), l = Math.floor(cb_obj.y * waves)
const places = 0 <= l && l < waves && k + l > 0 ? [...lefts] : []
if (!places.length && !wave.data.x.length) return

const cosine = (order, step) => Math.cos(Math.PI * order * (step + 0.5) / SIDE)
const values = Float32Array.from({length: SIDE * SIDE}, (_, at) => cosine(k, at % SIDE) * cosine(l, Math.floor(at / SIDE)))
const image = new images[0].constructor(values, [SIDE, SIDE])
wave.data = {x: places, image: places.map(() => image)}
cursor.data = {x: places.map((x) => x + (k + 0.5) / waves), y: places.map(() => (l + 0.5) / waves), side: places.map(() => 1 / waves)}
readings.data = {
  x: places.map((x) => x + 0.5),
  y: places.map(() => 0),
  text: places.map((_, column) => `(${k}, ${l}): ${Math.round(100 * images[column][l * waves + k])} %`),
}
