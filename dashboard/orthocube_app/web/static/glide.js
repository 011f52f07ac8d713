// Motion that shows where each run went. Runs glide when they are given new places but are still the same
// runs, as between the stepper's stages or in an exchange.

const MILLISECONDS = 600
const MOST_RUNS = 6000

const prefersStillness = matchMedia("(prefers-reduced-motion: reduce)")
const eased = (t) => t * t * (3 - 2 * t)

// Calls draw with a share that rises from 0 to 1. Returns a function that stops it.
export function animate(draw, milliseconds = MILLISECONDS) {
  const began = performance.now()
  let request
  const step = () => {
    const t = prefersStillness.matches ? 1 : Math.min((performance.now() - began) / milliseconds, 1)
    draw(eased(t))
    if (t < 1) request = requestAnimationFrame(step)
  }
  step()
  return () => cancelAnimationFrame(request)
}

const between = (from, to, t) => Float64Array.from(to, (end, i) => from[i] + t * (end - from[i]))
const isSame = (a, b) => a.length === b.length && a.every((value, i) => value === b[i])

// For each source that plots/style.py has tagged: which runs it shows, where, and how to stop them.
const shown = new WeakMap()

const jumps = new WeakSet()

// Says that these data, about to be given to a source, are other runs than the ones on screen.
export const jumpTo = (data) => jumps.add(data)

function glide(source, runs) {
  const last = shown.get(source), to = source.data, now = {runs: jumps.has(to) ? NaN : runs, data: to}
  last?.stop?.()
  shown.set(source, now)
  const from = last?.data
  if (last?.runs !== now.runs || from.x.length !== to.x.length || to.x.length > MOST_RUNS) return
  if (isSame(from.x, to.x) && isSame(from.y, to.y)) return
  now.stop = animate((t) => {
    now.data = t < 1 ? {...to, x: between(from.x, to.x, t), y: between(from.y, to.y, t)} : to
    source.setv({data: now.data}, {sync: false})
  })
}

export function followRuns(bokehDocument, bridge) {
  // Each waits for the rest of the server's update, which says whose runs these are.
  const follow = (source) => {
    const isNew = () => source.data !== shown.get(source)?.data
    const look = () => queueMicrotask(() => isNew() && glide(source, bridge.runs))
    source.properties.data.change.connect(look)
    look()
  }
  const search = (root) => [...root.references()].filter((model) => model.tags?.includes("glides")).forEach(follow)
  bokehDocument.on_change((event) => { if (event.kind === "RootAdded") search(event.model) })
  bokehDocument.roots().forEach(search)
}
