// Finds the runs inside the dragged box, and lights them in every panel of their design.
const box = cb_obj.geometry, lit = {x: [], y: [], run: []}
if (box && source.data.runs.length) {
  const [runs, k, pitch, colours] = ["runs", "k", "pitch", "colours"].map((c) => source.data[c][0])
  const n = runs.shape[1]
  const within = (value, a, b) => (value - a) * (value - b) <= 0
  for (let half = 0; half < colours.length; half++) {
    const panels = []
    for (let row = 0; row < k; row++) {
      for (let column = half ? row + 1 : 0; column < (half ? k : row); column++) panels.push([row, column])
    }
    for (let i = 0; i < n; i++) {
      const xs = panels.map(([, column]) => column * pitch + runs[(half * k + column) * n + i] / 2 ** 31)
      const ys = panels.map(([row]) => (k - 1 - row) * pitch + runs[(half * k + row) * n + i] / 2 ** 31)
      if (xs.some((x, p) => within(x, box.x0, box.x1) && within(ys[p], box.y0, box.y1))) {
        lit.x.push(...xs)
        lit.y.push(...ys)
        lit.run.push(...xs.map(() => i))
      }
    }
  }
}
if (lit.x.length || brushed.data.x.length) brushed.data = lit
