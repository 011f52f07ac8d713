export function render({model, el}) {
  const field = document.createElement("div")
  const label = document.createElement("label")
  const list = document.createElement("select")
  field.className = "field"
  label.htmlFor = list.id = "list"
  field.append(label, list)
  el.append(field)

  const describe = () => {
    label.textContent = model.label
    label.title = model.description
    label.classList.toggle("explained", Boolean(model.description))
    list.setAttribute("aria-label", model.label)
    list.setAttribute("aria-description", model.description)
    list.disabled = model.disabled
  }
  const choose = () => { list.value = list.title = model.choice }
  const fill = () => {
    const groups = new Map()
    list.replaceChildren()
    for (const text of model.choices) {
      const heading = model.groups[text]
      if (heading && !groups.has(heading)) {
        groups.set(heading, list.appendChild(Object.assign(document.createElement("optgroup"), {label: heading})))
      }
      (groups.get(heading) ?? list).append(new Option(text, text))
    }
    choose()
  }
  list.onchange = () => { model.choice = list.value }
  model.on(["label", "description", "disabled"], describe)
  model.on(["choices", "groups"], fill)
  model.on("choice", choose)
  describe()
  fill()
}
