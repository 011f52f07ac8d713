// The cube's picture, from the back to the front, with either pen of cube_pens.js.
import {AXES, camera, othersOf} from "./cube_camera.js"
import {widthOf} from "./cube_pens.js"
import * as shapes from "./cube_shapes.js"

const {WHOLE, between, moved} = shapes
// Nearer runs are larger and stronger, in so many steps.
const SHADES = 16
// Each wall, and each side of a small cube, takes the light differently.
const WALL_TINTS = [0.055, 0.025, 0.08], CUBE_TINTS = [0.2, 0.13, 0.08]
// A finer grid's small cubes are too small to make out.
const MOST_SMALL_CUBES_A_SIDE = 17
// A name no longer than this stays upright; a longer one lies along its edge.
const UPRIGHT_LETTERS = 3

const clamp = (value, low, high) => Math.min(Math.max(value, low), high)
const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`
const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16))
const mixed = (from, to, share) => `rgb(${between(channels(from), channels(to), share).map(Math.round)})`
const distinct = (cells) => [...new Map(cells.map((cell) => [String(cell), cell])).values()]

function cutTo(words, width, look) {
  const letters = [...words]
  if (widthOf(words, look) <= width) return words
  while (letters.length > 1 && widthOf(`${letters.join("")}…`, look) > width) letters.pop()
  return `${letters.join("")}…`
}

// All that stays the same while the cube turns.
export class Drawing {
  // picture is what plots/cube.py wrote, with its points and cells unpacked. The runs are at places, a share
  // `arrived` of the way to those points. slab is {axis, at} or null. size is the picture's height.
  constructor({picture, places, arrived, slab, colours, size, width}) {
    Object.assign(this, {picture, places, arrived, slab, colours, size, width})
    const isInside = (cell) => !slab || cell[slab.axis] === slab.at
    this.inside = places.filter((_, run) => isInside(picture.cells[run]))
    this.outside = places.filter((_, run) => !isInside(picture.cells[run]))
    this.palette = picture.slices.length ? picture.slices.map(([colour]) => colour) : [picture.colour]
    this.slices = places.map((_, run) => Math.floor(run * this.palette.length / places.length))
    this.slicesInside = this.slices.filter((_, run) => isInside(picture.cells[run]))
    this.filled = slab ? distinct(picture.cells.filter(isInside)) : []
    this.letter = clamp(size / 42, 13, 20)
    this.radius = size / 640 * clamp(36 / places.length ** 0.37, 1.5, 11) + 0.4
    this.emptyCells = AXES.map((axis) => slab ? [] : this.#emptyCellsOf(axis))
    this.walls = AXES.map((axis) => this.#wall(axis))
    this.caption = this.#caption()
  }

  #caption() {
    const {slab, picture: {names, levels}} = this
    if (!slab) {
      const hasEmpty = this.emptyCells.some((cells) => cells.length)
      return hasEmpty ? "Shadows are grey; a wall's empty cells are red" : "Each run casts a grey shadow on three walls"
    }
    const [i, j] = othersOf(slab.axis), cubes = counted(levels[i] * levels[j], "small cube")
    const held = `${counted(this.inside.length, "run")} in ${this.filled.length.toLocaleString("en")} of its ${cubes}`
    return `Layer ${slab.at + 1} of ${levels[slab.axis]} in ${names[slab.axis]}: ${held}`
  }

  #emptyCellsOf(axis) {
    const {levels, cells} = this.picture, [i, j] = othersOf(axis)
    const taken = new Set(cells.map((cell) => cell[i] * levels[j] + cell[j]))
    const empty = [...Array(levels[i] * levels[j]).keys()].filter((index) => !taken.has(index))
    return empty.map((index) => moved(moved([0, 0, 0], i, Math.floor(index / levels[j])), j, index % levels[j]))
  }

  // A wall's grid, empty cells and shadows, as a flat sheet.
  #wall(axis) {
    const {picture: {levels, emptyColour}, colours: {ink, paper}} = this, [i, j] = othersOf(axis)
    const size = 0.6 * this.size, flat = (point) => [size * point[i], size * point[j]]
    const draw = (pen) => {
      pen.paths([shapes.face(WHOLE, axis, 0).map(flat)], {fill: mixed(paper, ink, WALL_TINTS[axis])})
      const empty = this.emptyCells[axis].map((cell) => shapes.face(shapes.smallCube(cell, levels), axis, 0).map(flat))
      pen.paths(empty, {fill: emptyColour.slice(0, "#rrggbb".length), alpha: 0.2 * this.arrived})
      const alpha = clamp(2.4 / Math.max(levels[i], levels[j]), 0.05, 0.24)
      pen.paths(shapes.rules(levels, axis, 0).map((rule) => rule.map(flat)), {stroke: ink, alpha})
      const look = {marker: "circle", radius: 0.58 * this.radius, fill: ink, alpha: 0.27}
      pen.marks([{places: this.inside.map(flat), look}])
    }
    return {size, draw, count: this.places.length + this.emptyCells[axis].length}
  }

  // span is how many of the cube's sides fit across the picture's frame.
  camera(view, span) {
    const above = 4.2 * this.letter, below = 2.9 * this.letter, room = this.size - above - below
    return camera(view, [this.width / 2, above + room / 2], room / span)
  }

  // pointed is the number of a run to pick out, or null.
  draw(pen, seen, pointed = null) {
    const {size, width, colours: {ink, paper}} = this
    const trace = (paths, look) => pen.paths(paths.map((path) => path.map(seen.place)), look)
    pen.paths([[[0, 0], [width, 0], [width, size], [0, size]]], {fill: paper})
    for (const axis of AXES) {
      const wall = shapes.face(WHOLE, axis, seen.back(axis)), [i, j] = othersOf(axis)
      if (Math.abs(seen.eye[axis]) > 0.01) pen.sheet(this.walls[axis], seen.place(wall[0]), seen.stride(i), seen.stride(j))
      trace([wall], {stroke: mixed(paper, ink, 0.5)})
    }
    if (this.slab) this.#drawSlab(trace, seen)
    if (this.picture.planes) this.#drawPlanes(trace)
    this.#drawRuns(pen, seen)
    const nearest = AXES.map((axis) => 1 - seen.back(axis))
    trace(AXES.map((axis) => [nearest, moved(nearest, axis, seen.back(axis))]), {stroke: ink, alpha: 0.2})
    if (pointed !== null) this.#drawPointed(pen, trace, seen, pointed)
    for (const axis of AXES) this.#drawAxis(pen, seen, axis)
    this.#drawLine(pen, this.picture.title, 1.1, {fill: ink, size: 1.2 * this.letter, weight: 700})
    this.#drawLine(pen, this.caption, 2.6, {fill: this.colours.soft, size: this.letter})
  }

  #drawLine(pen, words, lines, look) {
    const room = this.width - this.letter
    const size = look.size * clamp(0.99 * room / widthOf(words, look), 0.75, 1)
    pen.text(cutTo(words, room, {...look, size}), [this.width / 2, lines * this.letter], {...look, size})
  }

  #drawSlab(trace, seen) {
    const {levels, colour} = this.picture, {axis} = this.slab, box = shapes.slabBox(this.slab, levels)
    const floor = seen.back(axis)
    trace([shapes.face(box, axis, floor)], {fill: this.colours.paper, alpha: 0.7})
    if (Math.max(...levels) <= MOST_SMALL_CUBES_A_SIDE) {
      trace(shapes.rules(levels, axis, box[floor][axis]), {stroke: colour, alpha: 0.45})
      const cubes = this.filled.map((cell) => shapes.smallCube(cell, levels))
      for (const k of AXES) {
        const faces = cubes.map((cube) => shapes.face(cube, k, 1 - seen.back(k)))
        trace(faces, {fill: colour, alpha: CUBE_TINTS[k] * this.arrived})
        trace(faces, {stroke: colour, alpha: 0.3 * this.arrived})
      }
    }
    trace(shapes.edges(box), {stroke: colour, width: 1.5})
  }

  #drawPlanes(trace) {
    const {colour, planes: {normal, offsets}} = this.picture
    const sections = offsets.map((offset) => shapes.section(normal, offset))
    trace(sections, {fill: colour, alpha: Math.min(0.13, 0.4 / offsets.length) * this.arrived})
    trace(sections, {stroke: colour, alpha: 0.6 * this.arrived})
  }

  #drawRuns(pen, seen) {
    const {picture: {marker, colour}, colours: {paper}} = this
    const faint = {marker, radius: 0.6 * this.radius, fill: colour, alpha: 0.16}
    const {palette} = this, layers = Array.from({length: SHADES * palette.length}, (_, layer) => {
      const near = Math.floor(layer / palette.length) / (SHADES - 1), radius = this.radius * (0.76 + 0.42 * near)
      const fill = mixed(paper, palette[layer % palette.length], Math.min(0.5 + 0.75 * near, 1))
      return {places: [], look: {marker, radius, fill, stroke: radius > 3 ? paper : undefined}}
    })
    this.inside.forEach((point, k) => {
      const shade = clamp(Math.floor(SHADES * seen.nearness(point)), 0, SHADES - 1)
      layers[shade * palette.length + this.slicesInside[k]].places.push(seen.place(point))
    })
    pen.marks([{places: this.outside.map(seen.place), look: faint}, ...layers])
    this.#drawKey(pen)
  }

  // The slices' colours, down the left side.
  #drawKey(pen) {
    const {letter, picture: {slices, marker}, colours: {ink}} = this, look = {fill: ink, size: 0.9 * letter}
    slices.forEach(([fill, name], k) => {
      const y = (3.2 + 1.2 * k) * letter
      pen.marks([{places: [[0.7 * letter, y]], look: {marker, fill, radius: 0.35 * letter}}])
      pen.text(name, [1.5 * letter + widthOf(name, look) / 2, y], look)
    })
  }

  // A run's small cube, and the lines to its three shadows.
  #drawPointed(pen, trace, seen, run) {
    const {picture: {cells, levels, marker}, colours: {ink}} = this, point = this.places[run]
    const colour = this.palette[this.slices[run]]
    const shadows = AXES.map((axis) => moved(point, axis, seen.back(axis)))
    trace(shapes.edges(shapes.smallCube(cells[run], levels)), {stroke: ink, alpha: 0.55})
    trace(shadows.map((shadow) => [point, shadow]), {stroke: ink, width: 1.25, dash: [2, 3]})
    pen.marks([
      {places: shadows.map(seen.place), look: {marker: "circle", radius: Math.max(0.5 * this.radius, 3), fill: ink}},
      {places: [seen.place(point)], look: {marker, radius: 1.2 * this.radius + 1, fill: colour, stroke: ink, width: 2}},
    ])
  }

  // An input's name and its ends, outside the lowest of its four edges, or the leftmost if they are upright.
  #drawAxis(pen, seen, axis) {
    const {letter, colours: {ink, soft}} = this, [dx, dy] = seen.stride(axis), length = Math.hypot(dx, dy)
    const alpha = clamp(length / letter - 3, 0, 1)
    if (!alpha) return
    const angle = Math.abs(dx) < 1e-6 * length ? -Math.PI / 2 : Math.atan(dy / dx)
    const out = angle === -Math.PI / 2 ? [-1, 0] : [-Math.sin(angle), Math.cos(angle)]
    const reach = ([[x, y]]) => x * out[0] + y * out[1]
    const all = shapes.edgesAlong(WHOLE, axis).map((edge) => edge.map(seen.place))
    const edge = all.reduce((best, other) => reach(other) > reach(best) ? other : best)
    const beside = (share, gap) => between(...edge, share).map((part, k) => part + gap * letter * out[k])
    pen.paths([edge], {stroke: ink, width: 1.5, alpha: 0.8 * alpha})
    const inset = 0.45 * letter / length, end = {fill: soft, size: 0.9 * letter, alpha}
    pen.text("0", beside(inset, 0.85), end)
    pen.text("1", beside(1 - inset, 0.85), end)
    const look = {fill: ink, size: 1.15 * letter, alpha}, name = this.picture.names[axis]
    if (name.length <= UPRIGHT_LETTERS) pen.text(name, beside(0.5, 1.5), look)
    else pen.text(cutTo(name, length, look), beside(0.5, 1.9), {...look, angle})
  }

  // The run that is drawn nearest to a place on the screen, if it is close; else null.
  runAt(seen, [x, y]) {
    let found = null, least = this.radius + 8
    for (const point of this.inside) {
      const [left, top] = seen.place(point), distance = Math.hypot(left - x, top - y)
      if (distance < least) [found, least] = [point, distance]
    }
    return found && this.places.indexOf(found)
  }
}
