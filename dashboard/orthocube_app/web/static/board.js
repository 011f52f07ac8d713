// <run-board>: a square in which a student places runs, each at the centre of a fine cell. It says at once
// whether they are Latin and balanced, and may score them. lessons/exhibit_box.py writes its data.

// The fine cells that hold a run, for each size of board. They stay from step to step.
const placed = new Map()
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1]}
// In units of the square's side: the strips along two edges, and the gap before them.
const STRIP = 0.045, GAP = 0.015

const range = (count) => [...Array(count).keys()]
const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`
const tally = (places, size) => range(size).map((k) => places.filter((place) => place === k).length)
const shade = (count) => count > 1 ? "crowded" : count ? "even" : "free"
const box = (x, y, width, height, kind) => `<rect x="${x}" y="${1 - y - height}" width="${width}" height="${height}" class="${kind}"/>`

// As rmse in lessons/figures/building.py.
function rmse(points, hills) {
  const squares = hills.map(([cx, cy, width, mean]) => {
    const heights = points.map(([x, y]) => Math.exp(-((x - cx) ** 2 + (y - cy) ** 2) / (2 * width ** 2)))
    return (heights.reduce((a, b) => a + b) / points.length / mean - 1) ** 2
  })
  return 100 * Math.sqrt(squares.reduce((a, b) => a + b) / hills.length)
}

customElements.define("run-board", class extends HTMLElement {
  static observedAttributes = ["data-board"]
  #data
  #cursor = [0, 0]

  attributeChangedCallback() {
    this.#data = JSON.parse(this.dataset.board)
    if (!placed.has(this.#n)) placed.set(this.#n, [])
    this.#cursor = [0, 0]
    this.connectedCallback()
  }

  connectedCallback() {
    if (!this.querySelector("svg")) this.#build()
    this.#draw()
  }

  get #n() { return this.#data.side ** 2 }

  get #runs() { return placed.get(this.#n) }

  #build() {
    const edge = STRIP + GAP + 0.005
    this.innerHTML = `
      <svg viewBox="${-edge} -0.005 ${1.005 + edge} ${1.005 + edge}" tabindex="0" role="application"
        aria-label="Place runs. The arrows move, and Space adds or removes a run."></svg>
      <div class="controls"><p role="status"></p><button>Clear</button></div>`
    const svg = this.querySelector("svg")
    svg.onclick = ({clientX, clientY}) => {
      const {x, y} = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse())
      if (x >= 0 && x < 1 && y > 0 && y <= 1) this.#toggle([x, 1 - y].map((at) => Math.floor(at * this.#n)))
    }
    svg.onkeydown = (event) => {
      const way = ARROWS[event.key]
      if (way) this.#cursor = this.#cursor.map((at, k) => Math.min(Math.max(at + way[k], 0), this.#n - 1))
      else if (event.key !== " " && event.key !== "Enter") return
      event.preventDefault()
      if (way) this.#draw()
      else this.#toggle(this.#cursor)
    }
    this.querySelector("button").onclick = () => {
      this.#runs.length = 0
      this.#draw()
    }
  }

  #toggle(cell) {
    const at = this.#runs.findIndex((run) => String(run) === String(cell)), isFull = this.#runs.length === this.#n
    if (at >= 0) this.#runs.splice(at, 1)
    else if (!isFull) this.#runs.push(cell)
    this.#cursor = cell
    this.#draw(at < 0 && isFull ? `All ${this.#n} are placed. Click a run to take it away first.` : "")
  }

  #draw(remark = "") {
    const {side, colour, wantsBalance} = this.#data, n = this.#n, runs = this.#runs, fine = 1 / n
    const [across, up] = [0, 1].map((k) => tally(runs.map((run) => run[k]), n))
    const cells = tally(runs.map(([i, j]) => Math.floor(i / side) * side + Math.floor(j / side)), n)
    const rules = range(n + 1).map((k) => `<path d="M${k / n} 0v1M0 ${k / n}h1" class="${k % side ? "fine" : "coarse"}"/>`)
    this.querySelector("svg").innerHTML = [
      ...cells.map((count, k) => box(Math.floor(k / side) / side, k % side / side, 1 / side, 1 / side, wantsBalance ? shade(count) : "free")),
      ...across.map((count, i) => box(i / n, -GAP - STRIP, fine, STRIP, `strip ${shade(count)}`) + (count ? box(i / n, 0, fine, 1, "taken") : "")),
      ...up.map((count, j) => box(-GAP - STRIP, j / n, STRIP, fine, `strip ${shade(count)}`) + (count ? box(0, j / n, 1, fine, "taken") : "")),
      ...rules,
      ...runs.map(([i, j]) => `<circle cx="${(i + 0.5) / n}" cy="${1 - (j + 0.5) / n}" r="${Math.min(0.36 / n, 0.04)}" fill="${colour}"/>`),
      box(this.#cursor[0] / n, this.#cursor[1] / n, fine, fine, "cursor"),
    ].join("")
    const crowded = (counts) => counts.filter((count) => count > 1).length
    this.querySelector("[role=status]").innerHTML = remark || this.#verdict(crowded([...across, ...up]), crowded(cells))
  }

  #verdict(slices, cells) {
    const {wantsBalance, hills, rivals} = this.#data, n = this.#n, runs = this.#runs, isDone = runs.length === n
    const told = isDone ? [] : [runs.length ? `${runs.length} of ${n} placed.` : `Click to place ${n} runs.`]
    if (slices) told.push(`<b>✗ Not Latin:</b> ${slices} crowded ${slices === 1 ? "stratum" : "strata"}.`)
    else if (isDone) told.push("<b>✓ Latin.</b>")
    if (wantsBalance && cells) told.push(`<b>✗ Not balanced:</b> ${counted(cells, "crowded cell")}.`)
    else if (wantsBalance && isDone) told.push("<b>✓ Balanced.</b>")
    if (isDone && hills.length) {
      const error = rmse(runs.map((run) => run.map((at) => (at + 0.5) / n)), hills)
      const beaten = Object.entries(rivals).map(([label, errors]) => (
        `${Math.round(100 * errors.filter((other) => other > error + 1e-4).length / errors.length)}\u00a0% of ${label}`
      ))
      told.push(`RMSE <b>${error.toPrecision(3)}\u00a0%</b>: you beat ${beaten.join(" and ")} designs.`)
    }
    return told.join(" ")
  }
})
