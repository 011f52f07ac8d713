// Where the cube is seen from. There is no perspective, so a pair that is faced is its true projection, and
// parallel planes seen edge-on are parallel lines. A view is {turn, tilt} in degrees.

export const AXES = [0, 1, 2]
export const CORNER = {turn: 32, tilt: 22}
// Each shows its first input increasing to the right and its second upwards.
export const FACES = [
  {pair: [0, 1], view: {turn: 0, tilt: 90}},
  {pair: [0, 2], view: {turn: 0, tilt: 0}},
  {pair: [1, 2], view: {turn: 90, tilt: 0}},
]

const DEGREE = Math.PI / 180

export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
export const othersOf = (axis) => AXES.filter((other) => other !== axis)
export const wrapped = (degrees) => degrees - 360 * Math.round(degrees / 360)

// Unit vectors in the cube's own coordinates: to the screen's right, to its top, and towards the eye.
export function directions({turn, tilt}) {
  const [sinTurn, cosTurn] = [Math.sin(turn * DEGREE), Math.cos(turn * DEGREE)]
  const [sinTilt, cosTilt] = [Math.sin(tilt * DEGREE), Math.cos(tilt * DEGREE)]
  return {
    right: [cosTurn, sinTurn, 0],
    up: [-sinTurn * sinTilt, cosTurn * sinTilt, cosTilt],
    eye: [sinTurn * cosTilt, -cosTurn * cosTilt, sinTilt],
  }
}

// How far the cube reaches along a direction, in sides.
export const extent = (direction) => direction.reduce((sum, part) => sum + Math.abs(part), 0)

// The side of the smallest square on the screen that holds the cube.
export function spanOf(view) {
  const {right, up} = directions(view)
  return Math.max(extent(right), extent(up))
}

// The view nearest to the corner's whose line of sight lies in the planes with this normal.
export function along(normal) {
  const {eye} = directions(CORNER)
  const [x, y, z] = eye.map((part, k) => part - normal[k] * dot(eye, normal) / dot(normal, normal))
  return {turn: Math.atan2(x, -y) / DEGREE, tilt: Math.atan2(z, Math.hypot(x, y)) / DEGREE}
}

// Takes points of the unit cube to pixels, with its centre at [left, top] and its side so long.
export function camera(view, [left, top], side) {
  const {right, up, eye} = directions(view)
  const across = right.map((part) => part * side), down = up.map((part) => -part * side)
  const middle = [0.5, 0.5, 0.5], origin = [left - dot(across, middle), top - dot(down, middle)]
  const reach = extent(eye), farthest = dot(eye, middle) - reach / 2
  return {
    eye,
    side,
    place: (point) => [origin[0] + dot(across, point), origin[1] + dot(down, point)],
    stride: (axis) => [across[axis], down[axis]],
    // From 0 at the cube's farthest corner to 1 at its nearest.
    nearness: (point) => (dot(eye, point) - farthest) / reach,
    // Whether the far wall across an axis is at 0 or at 1.
    back: (axis) => eye[axis] > 0 ? 0 : 1,
  }
}
