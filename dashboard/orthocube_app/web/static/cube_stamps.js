// Many small marks, written straight into an opaque canvas's pixels. That is several times faster than asking
// the canvas for each.

// The pixels that a mark covers, from its picture, for a canvas of this width. Colours are little-endian RGBA.
export function stampOf({data, width: side}, width) {
  const pixels = new Uint32Array(data.buffer), half = side / 2
  const covered = [...pixels.keys()].filter((at) => pixels[at] >>> 24)
  return {
    half,
    offsets: Int32Array.from(covered, (at) => (Math.floor(at / side) - half) * width + at % side - half),
    colours: Uint32Array.from(covered, (at) => pixels[at]),
  }
}

// A mark that would cross the canvas's edge is moved in, by less than its own width.
export function stampAll({data, width, height}, {half, offsets, colours}, places, density) {
  const pixels = new Uint32Array(data.buffer)
  for (const place of places) {
    const x = Math.min(Math.max(Math.round(place[0] * density), half), width - half)
    const y = Math.min(Math.max(Math.round(place[1] * density), half), height - half)
    for (let k = 0; k < offsets.length; k++) {
      const at = y * width + x + offsets[k]
      pixels[at] = blended(colours[k], pixels[at])
    }
  }
}

// Red and blue are a byte apart, so one product serves both.
function blended(over, under) {
  const weight = (over >>> 24) + 1, rest = 256 - weight
  const redAndBlue = (Math.imul(over & 0xff00ff, weight) + Math.imul(under & 0xff00ff, rest)) >>> 8
  const green = ((over & 0xff00) * weight + (under & 0xff00) * rest) >>> 8
  return 0xff000000 | redAndBlue & 0xff00ff | green & 0xff00
}
