const STORE = "orthocube-study"

function banner(role, buttonLabel, onClick) {
  const box = document.createElement("div")
  const words = document.createElement("span")
  const button = document.createElement("button")
  box.className = role
  box.setAttribute("role", role)
  button.textContent = buttonLabel
  button.onclick = onClick
  box.append(words, button)
  const show = (text) => {
    words.textContent = text
    box.hidden = !text
  }
  show("")
  return {box, show}
}

// navigator.clipboard exists only on https and localhost, and a classroom server is often neither.
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text)
    return true
  } catch {
    const field = document.createElement("textarea")
    field.value = text
    document.body.append(field)
    field.select()
    const copied = document.execCommand("copy")
    field.remove()
    return copied
  }
}

function save({filename, content}) {
  const link = document.createElement("a")
  link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]))
  link.download = filename
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}

export function render({model, el, view}) {
  const error = banner("alert", "Dismiss", () => { model.error = "" })
  const lost = banner("alert", "Reconnect", () => location.reload())
  const status = banner("status", "OK", () => status.show(""))
  const stack = document.createElement("div")
  stack.className = "stack"
  stack.append(error.box, lost.box, status.box)
  el.append(stack)

  const showError = () => error.show(model.error)
  const showQuery = () => {
    const theme = new URLSearchParams(location.search).get("theme") === "dark" ? "&theme=dark" : ""
    history.replaceState(null, "", `?${model.query}${theme}`)
  }
  model.on("error", showError)
  model.on("query", showQuery)
  model.on("msg:custom", save)
  showError()
  showQuery()

  model.on("keep", () => {
    try {
      sessionStorage.removeItem(STORE)
      sessionStorage.setItem(STORE, model.keep)
    } catch {
      status.show("This study is too large for the browser to hold across a reload. Save it to a file.")
    }
  })
  let kept = ""
  try {
    kept = sessionStorage.getItem(STORE) ?? ""
  } catch {
    // Storage is switched off, so nothing was kept.
  }
  // Panel drops updates that the server makes before the page has loaded, so wait until then.
  const loading = setInterval(() => {
    if (!view.model.document.is_idle) return
    clearInterval(loading)
    model.kept = kept
  }, 50)

  window.addEventListener("click", async (event) => {
    const within = (name) => event.composedPath().some((element) => element.classList?.contains(name))
    const text = within("copies-link") ? location.href : within("copies-code") ? model.code : ""
    if (!text) return
    status.show(await copy(text) ? "Copied." : "The browser would not copy. Select the text and copy it.")
    setTimeout(() => status.show(""), 3000)
  }, true)
  view.model.document.on_event("connection_lost", () => {
    lost.show("The connection to the server was lost. Reconnect to carry on with the same settings.")
  })
}
