const isField = (node) => node.matches?.("input:not([type=file]), select")
const sameKind = (old, fresh) => old.nodeName === fresh.nodeName && old.dataset?.action === fresh.dataset?.action
const actionOf = (control) => `${control.closest("section")?.dataset.action ?? ""}/${control.dataset.action}`

// Change only what differs, so that the focus, open folds and half-typed text survive an update.
function patch(parent, model) {
  const wanted = [...model.childNodes]
  wanted.forEach((fresh, k) => {
    const old = parent.childNodes[k]
    if (!old) parent.append(fresh)
    else if (!sameKind(old, fresh)) old.replaceWith(fresh)
    else if (old.nodeType === Node.ELEMENT_NODE) patchElement(old, fresh)
    else if (old.data !== fresh.data) old.data = fresh.data
  })
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove()
}

function patchElement(old, fresh) {
  const value = fresh.getAttribute("value")
  const changed = value !== old.getAttribute("value")
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name)
  }
  for (const {name, value} of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value)
  }
  patch(old, fresh)
  if (changed && isField(old) && !old.isBeingTyped && old.value !== value) old.value = value
}

function base64(file) {
  return new Promise((resolve) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split(";base64,")[1] ?? "")
    reader.onerror = () => resolve(null)
    reader.readAsDataURL(file)
  })
}

export function render({model, el}) {
  const body = document.createElement("div")
  body.className = "text form"
  el.append(body)

  function show() {
    const template = document.createElement("template")
    template.innerHTML = model.html
    patch(body, template.content)
  }

  // The server refuses a file past the limit; such a file is not sent, as it could break the connection.
  async function upload(control, file) {
    const action = actionOf(control)
    const content = file.size > model.max_bytes ? "" : await base64(file)
    model.send_msg({action, value: {name: file.name, size: file.size, content}})
    control.value = ""
  }

  body.addEventListener("click", ({target}) => {
    const button = target.closest("button[data-action]")
    if (button) model.send_msg({action: actionOf(button), value: button.value})
  })
  body.addEventListener("input", ({target}) => { target.isBeingTyped = true })
  body.addEventListener("focusout", ({target}) => { target.isBeingTyped = false })
  body.addEventListener("change", ({target}) => {
    target.isBeingTyped = false
    if (target.type !== "file") model.send_msg({action: actionOf(target), value: target.value})
    else if (target.files.length) upload(target, target.files[0])
  })
  model.on("html", show)
  show()
}
