// The cube's own controls. They have the classes of web/form.py, and work without a server.
import {CORNER, FACES, along} from "./cube_camera.js"

const MARKUP = `
  <canvas role="img" tabindex="0" aria-description="The arrow keys turn it, and Home goes back to the corner."></canvas>
  <div class="handles">
    <div class="looks">
      <span class="caption">Look from a corner, or face a pair</span>
      <div class="segments" role="group" aria-label="View">
        <button aria-label="Corner view">Corner</button><button></button><button></button><button></button>
      </div>
    </div>
    <div class="row stacked slabs">
      <label class="field"><span>Show</span><select aria-label="Show"></select></label>
      <label class="field slider"><span></span><input type="range" min="1" value="1" aria-label="Layer"></label>
    </div>
    <span role="status"></span>
  </div>
  <div class="planes"><button>Look along the planes</button></div>
  <div class="controls foot">
    <p class="caption">
      <span class="with-mouse">Drag or use the arrow keys to turn. Point at a run to find its shadows.</span>
      <span class="with-touch">Swipe sideways to turn. Tap a run to find its shadows.</span>
    </p>
    <button value="png" aria-label="Save PNG">Save PNG</button><button value="svg" aria-label="Save SVG">Save SVG</button>
    <label class="check" title="For a slide: 16:9, with large text"><input type="checkbox" aria-label="16:9 slide">16:9</label>
  </div>`

export class Controls {
  #views = []

  constructor(element, {onView, onSlab, onSave}) {
    element.innerHTML = MARKUP
    const find = (selector) => element.querySelector(selector)
    Object.assign(this, {canvas: find("canvas"), axis: find("select"), at: find("input"), status: find("[role=status]")})
    this.buttons = [...element.querySelectorAll(".segments button, .planes button")]
    this.buttons.forEach((button, k) => { button.onclick = () => onView(this.#views[k]) })
    this.axis.onchange = this.at.oninput = () => {
      this.showSlab()
      onSlab()
    }
    for (const button of element.querySelectorAll(".foot button")) button.onclick = () => onSave(button.value, find(".foot input").checked)
  }

  get slab() {
    return this.axis.value ? {axis: Number(this.axis.value), at: this.at.value - 1} : null
  }

  describe({names, levels, planes, description}) {
    this.canvas.setAttribute("aria-label", description)
    FACES.forEach(({pair: [i, j]}, k) => {
      const name = `Face ${names[i]} and ${names[j]}`
      Object.assign(this.buttons[k + 1], {textContent: `${names[i]} × ${names[j]}`, title: name}).setAttribute("aria-label", name)
    })
    this.#views = [CORNER, ...FACES.map(({view}) => view), planes && along(planes.normal)]
    this.buttons.at(-1).parentElement.hidden = !planes
    const labels = ["The whole cube", ...names.map((name) => `One layer of ${name}`)]
    labels.forEach((label, k) => {
      if (!this.axis.options[k]) this.axis.add(new Option("", k ? k - 1 : ""))
      this.axis.options[k].textContent = label
    })
    this.levels = levels
  }

  // The server's values, if it keeps the slab in the link, replace those of the controls.
  showSlab(kept) {
    const {axis, at} = this, values = kept?.split(",") ?? []
    if (kept && axis.closest("section.cube")) [axis.dataset.action, at.dataset.action] = ["cut", "slab"]
    values.forEach((value, k) => [axis, at][k].setAttribute("value", value))
    if (kept) axis.value = values[0]
    at.max = this.levels[axis.value || 0]
    if (kept && !at.isBeingChanged) at.value = values[1]
    at.parentElement.style.visibility = this.slab ? "" : "hidden"
    at.previousElementSibling.textContent = `Layer ${at.value} of ${at.max}`
  }

  // Presses the button, if any, whose view this is.
  showView({turn, tilt}) {
    this.#views.forEach((view, k) => {
      const isHere = Boolean(view) && Math.hypot(view.turn - turn, view.tilt - tilt) < 0.01
      this.buttons[k].setAttribute("aria-pressed", isHere)
    })
  }
}
