// From a control to the server. One batch of actions is on its way at a time, so they arrive in order and
// no visitor can send faster than the server answers.
import {restore} from "./patch.js"

const waiting = []
let batch = []
let deliver = null
let sent = 0
let answered = 0

// A stream of values, such as a slider's, needs only its latest.
export function act(action, value, {latestOnly = false} = {}) {
  dispatchEvent(new Event("orthocube-act")) // Whatever the server must hear first can act now.
  if (latestOnly && waiting.at(-1)?.action === action) waiting.at(-1).value = value
  else waiting.push({action, value, latestOnly, listeners: []})
  flush()
}

// Resolves once the server has answered everything that was done until now.
export function whenAnswered() {
  dispatchEvent(new Event("orthocube-act"))
  if (answered === sent && !waiting.length) return Promise.resolve()
  return new Promise((resolve) => (waiting.at(-1) ?? batch.at(-1)).listeners.push(resolve))
}

// Whether a drag is still going on.
export const isPassing = () => batch.at(-1)?.latestOnly

export function start(send, ...greetings) {
  deliver = send
  waiting.unshift(...greetings.map(([action, value]) => ({action, value, listeners: []})))
  flush()
}

export function answer(turn) {
  answered = turn
  for (const {listeners} of batch) listeners.forEach((listener) => listener())
  // A value that the server refused leaves its HTML as it was, so the control must be put back here.
  if (answered === sent && !waiting.length) document.querySelectorAll(":is(input, select)[data-action]").forEach(restore)
  flush()
}

// A batch ends where a stream does, so that the view that a drag ended on gets into the history.
function flush() {
  if (deliver && answered === sent && waiting.length) {
    const end = waiting.findIndex((entry, k) => entry.latestOnly && !waiting[k + 1]?.latestOnly)
    batch = waiting.splice(0, end + 1 || waiting.length)
    deliver({turn: ++sent, actions: batch.map(({action, value}) => [action, value])})
  }
  document.body.toggleAttribute("data-settled", Boolean(deliver) && answered === sent)
}

export function actionOf(control, name = control.dataset.action) {
  if (name.startsWith("/")) return name.slice(1)
  const outer = control.parentElement.closest("section[data-action]")
  return outer ? `${actionOf(outer)}/${name}` : name
}

function base64(file) {
  return new Promise((resolve) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split(";base64,")[1] ?? "")
    reader.onerror = () => resolve(null)
    reader.readAsDataURL(file)
  })
}

async function upload(control, file) {
  const action = actionOf(control)
  const content = file.size > control.dataset.maxBytes ? "" : await base64(file)
  act(action, {name: file.name, size: file.size, content})
  control.value = ""
}

// In Safari a button takes no focus, so text typed just before a click would not have been sent.
addEventListener("click", ({target}) => {
  if (target.closest?.("button") && document.activeElement.isBeingChanged) document.activeElement.blur()
}, true)

addEventListener("click", ({target}) => {
  const button = target.closest?.("button[data-action]")
  if (button) act(actionOf(button), button.value)
})

addEventListener("input", ({target}) => {
  target.isBeingChanged = true
  if (target.matches("[data-live]")) act(actionOf(target), target.value, {latestOnly: true})
})

addEventListener("focusout", ({target}) => { target.isBeingChanged = false })

addEventListener("change", ({target}) => {
  target.isBeingChanged = false
  if (!target.matches("[data-action]")) return
  const command = target.selectedOptions?.[0]?.dataset.command
  if (command) act(actionOf(target, command), "")
  else if (target.type === "checkbox") act(actionOf(target), target.checked ? "1" : "0")
  else if (target.type !== "file") act(actionOf(target), target.value)
  else if (target.files.length) upload(target, target.files[0])
})

// Several cells from a spreadsheet are rows for the table, not text for one of its fields.
addEventListener("paste", (event) => {
  const table = event.target.closest?.("[data-pastes]")
  const text = event.clipboardData.getData("text/plain")
  if (table && /[\t\n]/.test(text.trim())) {
    event.preventDefault()
    act(actionOf(table), text)
  }
})

// See form.timer.
customElements.define("page-timer", class extends HTMLElement {
  static observedAttributes = ["data-value"]
  connectedCallback() { this.wind() }
  attributeChangedCallback() { this.wind() }
  disconnectedCallback() { clearTimeout(this.alarm) }
  wind() {
    clearTimeout(this.alarm)
    const ring = () => document.hidden ? this.wind() : act(actionOf(this), this.dataset.value)
    if (this.isConnected) this.alarm = setTimeout(ring, 1000 * this.dataset.seconds)
  }
})

// This event does not bubble, so it is caught on its way down.
addEventListener("close", ({target}) => {
  if (target.matches?.("dialog[data-action]") && target.isConnected) act(actionOf(target), "")
}, true)
