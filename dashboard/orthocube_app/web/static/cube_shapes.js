// The lines and faces of the cube's picture, in the cube's own coordinates. A box is [low, high], two corners.
import {AXES, dot, othersOf} from "./cube_camera.js"

export const WHOLE = [[0, 0, 0], [1, 1, 1]]

export const moved = (point, axis, value) => point.map((part, k) => k === axis ? value : part)
export const between = (from, to, share) => from.map((part, k) => part + share * (to[k] - part))

export const smallCube = (cell, levels) => [0, 1].map((end) => cell.map((stratum, k) => (stratum + end) / levels[k]))
export const slabBox = ({axis, at}, levels) => WHOLE.map((corner, end) => moved(corner, axis, (at + end) / levels[axis]))

// The face across an axis, at the box's low end (0) or its high end (1).
export function face(box, axis, end) {
  const [i, j] = othersOf(axis), corner = moved(box[0], axis, box[end][axis])
  return [corner, moved(corner, i, box[1][i]), moved(box[1], axis, box[end][axis]), moved(corner, j, box[1][j])]
}

export const edgesAlong = (box, axis) => face(box, axis, 0).map((start) => [start, moved(start, axis, box[1][axis])])
export const edges = (box) => AXES.flatMap((axis) => edgesAlong(box, axis))

// The coarse grid's inner lines on the plane where an axis has this value.
export function rules(levels, axis, value) {
  return othersOf(axis).flatMap((cut) => Array.from({length: levels[cut] - 1}, (_, k) => (
    WHOLE.map((corner) => moved(moved(corner, axis, value), cut, (k + 1) / levels[cut]))
  )))
}

// Where a plane cuts the cube, as a polygon.
export function section(normal, offset) {
  const corners = edges(WHOLE).flatMap(([from, to]) => {
    const share = (offset - dot(normal, from)) / (dot(normal, to) - dot(normal, from))
    return share >= 0 && share <= 1 ? [between(from, to, share)] : []
  })
  // Seen along the axis that the plane faces most, a convex polygon's corners go round their mean.
  const sizes = normal.map(Math.abs), [i, j] = othersOf(sizes.indexOf(Math.max(...sizes)))
  const mean = AXES.map((k) => corners.reduce((sum, corner) => sum + corner[k], 0) / corners.length)
  const bearing = (corner) => Math.atan2(corner[j] - mean[j], corner[i] - mean[i])
  return corners.sort((a, b) => bearing(a) - bearing(b))
}
