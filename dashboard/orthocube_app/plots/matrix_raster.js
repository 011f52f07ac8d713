// Paints every run of every panel into one picture. `this` is the one-row source that MatrixPlot fills.
if (!this.data.runs.length) return
const [runs, k, pitch, colours, dot] = ["runs", "k", "pitch", "colours", "dot"].map((c) => this.data[c][0])
// One picture pixel to one screen pixel: scaling it down would drop runs, and show gaps that are not there.
const {inner_width: across, inner_height: up} = plot.properties
const frame = dot && !across.is_unset && !up.is_unset ? Math.min(plot.inner_width, plot.inner_height) : 0
const side = Math.max(1, Math.floor(frame * devicePixelRatio))
const n = runs.shape[1], scale = side / (k * pitch), width = Math.max(1, Math.round(dot * side))
const picture = new runs.constructor(side * side, [side, side])
for (let half = 0; side > 1 && half < colours.length; half++) {
  const channels = (colour) => [...[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)), 255]
  const pixels = new Uint32Array(Uint8Array.from(colours[half].split(" ").flatMap(channels)).buffer)
  for (let row = 0; row < k; row++) {
    for (let column = half ? row + 1 : 0; column < (half ? k : row); column++) {
      for (let i = 0; i < n; i++) {
        const x = (column * pitch + runs[(half * k + column) * n + i] / 2 ** 31) * scale
        const y = ((k - 1 - row) * pitch + runs[(half * k + row) * n + i] / 2 ** 31) * scale
        const pixel = pixels[Math.floor(i * pixels.length / n)]
        const corner = Math.max(0, Math.round(y - width / 2)) * side + Math.max(0, Math.round(x - width / 2))
        for (let line = 0; line < width; line++) {
          for (let step = 0; step < width; step++) picture[corner + line * side + step] = pixel
        }
      }
    }
  }
}
yield picture
