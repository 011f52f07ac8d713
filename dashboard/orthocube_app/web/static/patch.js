// Bringing part of the page in line with new HTML. Only what differs changes, so the focus, open folds and
// half-typed text survive an update.

const sameKind = (old, fresh) => old.nodeName === fresh.nodeName && old.dataset?.action === fresh.dataset?.action
const drawsItself = (element) => element.localName.includes("-") || element.isAnimated

export function show(region, html) {
  const template = document.createElement("template")
  template.innerHTML = html
  patchChildren(region, template.content)
  for (const dialog of region.querySelectorAll("dialog:not([open])")) dialog.showModal()
}

// Give a control the value that the server last wrote for it, unless it is in the visitor's hands.
export function restore(control) {
  if (control.isBeingChanged || control.type === "file") return
  if (control.type === "checkbox") control.checked = control.hasAttribute("checked")
  else if (control.value !== control.getAttribute("value")) control.value = control.getAttribute("value")
}

function patchChildren(parent, model) {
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
  if (old.isEqualNode(fresh)) return
  const differs = (name) => old.getAttribute(name) !== fresh.getAttribute(name)
  const hasNewValue = differs("value") || differs("checked")
  const staysAsLeft = !differs("data-fold")
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (!differs(name) || (name === "open" && staysAsLeft)) continue
    if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name))
    else old.removeAttribute(name)
  }
  if (!drawsItself(old)) patchChildren(old, fresh)
  if (hasNewValue && old.matches("input, select")) restore(old)
}
