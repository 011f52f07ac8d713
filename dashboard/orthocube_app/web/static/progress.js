// Which of the lessons' steps this browser has opened. Nothing of it is sent anywhere.

const STORE = "orthocube-lessons"

function opened() {
  try {
    return new Set(localStorage.getItem(STORE)?.split(" "))
  } catch {
    return new Set() // Storage is switched off.
  }
}

function keep(links) {
  try {
    localStorage.setItem(STORE, [...links].join(" "))
  } catch {
    return // The lessons work without it.
  }
  document.querySelectorAll("lesson-progress").forEach((dots) => dots.draw())
}

export const noteOpened = (link) => keep(opened().add(link))

customElements.define("lesson-progress", class extends HTMLElement {
  static observedAttributes = ["data-steps"]
  attributeChangedCallback() { this.draw() }

  draw() {
    const known = opened(), done = this.dataset.steps.split(" ").map((link) => known.has(link))
    const dots = done.map((isDone) => `<i${isDone ? ' class="done"' : ""}></i>`).join("")
    this.innerHTML = `<span role="img" aria-label="${done.filter(Boolean).length} of ${done.length} steps done">${dots}</span>`
  }
})

customElements.define("lesson-memory", class extends HTMLElement {
  connectedCallback() {
    this.innerHTML = 'The dots are the steps that you have done. Only this browser knows them. <button class="quiet">Forget them</button>'
    this.lastChild.onclick = () => keep([])
  }
})
