export function render({model, el}) {
  const body = document.createElement("div")
  body.className = "text"
  const show = () => { body.innerHTML = model.html }
  model.on("html", show)
  show()
  el.append(body)
}
