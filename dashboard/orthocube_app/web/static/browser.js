// What only the browser can do: banners, the clipboard, downloads, and storage that outlasts a reload.
import {whenAnswered} from "./actions.js"
import {download} from "./download.js"
import {link} from "./history.js"

// Returns a function that shows a text, or hides the banner if the text is empty.
export function banner(role, buttonLabel, onClick) {
  const box = Object.assign(document.createElement("div"), {className: role, hidden: true})
  const words = document.createElement("span")
  const button = Object.assign(document.createElement("button"), {textContent: buttonLabel, onclick: onClick})
  box.setAttribute("role", role)
  box.append(words, button)
  document.getElementById("banners").append(box)
  return (text) => {
    words.textContent = text
    box.hidden = !text
  }
}

export const tell = banner("status", "OK", () => tell(""))

// navigator.clipboard exists only on https and localhost, and a classroom server is often neither.
// The text is a promise, because Safari lets a page copy only if it asks during the click itself.
async function copy(text, button) {
  try {
    const blob = text.then((known) => new Blob([known], {type: "text/plain"}))
    await navigator.clipboard.write([new ClipboardItem({"text/plain": blob})])
    return true
  } catch {
    const field = Object.assign(document.createElement("textarea"), {value: await text})
    button.after(field)
    field.select()
    const copied = document.execCommand("copy")
    field.remove()
    return copied
  }
}

addEventListener("click", async ({target}) => {
  const button = target.closest?.("[data-copy]")
  if (!button) return
  const code = () => document.querySelector("dialog pre").textContent
  const text = button.dataset.copy === "link" ? link() : whenAnswered().then(code)
  tell(await copy(text, button) ? "Copied." : "The browser would not copy. Select the text and copy it.")
  setTimeout(() => tell(""), 3000)
})

export function save({filename, content}) {
  download(filename, new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]))
}

export function keep(what, text) {
  try {
    sessionStorage.removeItem(`orthocube-${what}`)
    sessionStorage.setItem(`orthocube-${what}`, text)
  } catch {
    tell(`This ${what} is too large for the browser to hold across a reload. Save it to a file.`)
  }
}

export function kept(what) {
  try {
    return sessionStorage.getItem(`orthocube-${what}`) ?? ""
  } catch {
    return "" // Storage is switched off, so nothing was kept.
  }
}
