// What this browser knows of the lessons: the steps that it has opened, where the tour was left, and the
// guesses made in this browser tab. Nothing of it is sent anywhere.

// If storage is switched off, the lessons work without it.
function stored(storage, name) {
  const safely = (use) => {
    try {
      return use(window[storage])
    } catch {
      return null
    }
  }
  return {read: () => safely((store) => store.getItem(name)), write: (text) => safely((store) => store.setItem(name, text))}
}

// The built-in course has no key. A teacher's is told from others by its title and its address.
const key = document.querySelector("[data-course]")?.dataset.course
const course = key ? ` ${new URL(".", location).pathname} ${key}` : ""
const steps = stored("localStorage", `orthocube-lessons${course}`)
const tour = stored("localStorage", `orthocube-tour${course}`)
const answers = stored("sessionStorage", `orthocube-guesses${course}`)

const opened = () => new Set(steps.read()?.split(" "))
const redraw = () => document.querySelectorAll("lesson-progress, tour-start").forEach((element) => element.draw())

// By each question's key, so that an edited question is asked afresh. A step that was skipped has null.
export const guesses = new Map(JSON.parse(answers.read() || "[]"))
// The steps that were answered before this page loaded, and have not been shown since.
export const answeredBefore = new Set(guesses.keys())

export function noteGuess({link, key}, guess) {
  answers.write(JSON.stringify([...guesses.set(key, guess)]))
  steps.write([...opened().add(link)].join(" "))
  redraw()
}

function forget() {
  for (const store of [steps, tour, answers]) store.write("")
  for (const known of [guesses, answeredBefore]) known.clear()
  redraw()
}

const watcher = new IntersectionObserver((entries) => {
  for (const {target, isIntersecting} of entries) if (isIntersecting) tour.write(target.dataset.number)
})

customElements.define("tour-place", class extends HTMLElement {
  static observedAttributes = ["data-number"]
  disconnectedCallback() { watcher.unobserve(this) }
  attributeChangedCallback() {
    watcher.unobserve(this)
    watcher.observe(this)
  }
})

// It holds a way into each step of the tour, and shows the one where the tour was left.
customElements.define("tour-start", class extends HTMLElement {
  connectedCallback() { this.draw() }
  draw() {
    const chosen = this.children[tour.read() - 1] ?? this.firstChild
    for (const way of this.children) way.hidden = way !== chosen
  }
})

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
    this.lastChild.onclick = forget
  }
})
