// An exported lesson: the browser's end of lessons/export.py. The steps lie one under another, and each keeps
// an answered screen in a template for each value of its control.
import {onArrows} from "./lessons.js"
import "./standalone.js"

const steps = [...document.querySelectorAll(".step")]
const screens = new Map(steps.map((step) => [step, {question: step.querySelector(".body")}]))
const askedOf = (step) => step.querySelector("[data-asked]")?.dataset.screen

function show(step, name) {
  if (!screens.get(step).question) return // It has a fault.
  const old = step.querySelector(".body"), hadFocus = old.contains(document.activeElement)
  const screen = screens.get(step)[name] ??= document.importNode(step.querySelector(`[data-screen="${name}"]`).content.firstChild, true)
  if (screen !== old) old.replaceWith(screen)
  // The guess is judged afresh, since it may have changed since this screen was last up.
  const box = screen.querySelector("guess-box")
  box.replaceWith(box.cloneNode())
  const next = old.matches(".opened") ? ".control [aria-pressed=true]" : "guess-box [tabindex]"
  if (hadFocus) screen.querySelector(next)?.focus({preventScroll: true})
}

addEventListener("click", ({target}) => {
  const button = target.closest?.("button[data-action]"), step = button?.closest(".step")
  if (step) show(step, button.dataset.action === "case" ? button.value : askedOf(step))
})

const all = document.querySelector("input[data-action=all]")
const showAll = () => steps.forEach((step) => show(step, all.checked ? askedOf(step) : "question"))
all?.addEventListener("change", showAll)
if (all?.checked) showAll()

// The step whose top is nearest to the window's, or the last if the page can go no further.
function current() {
  const distances = steps.map((step) => Math.abs(step.getBoundingClientRect().top))
  const isAtEnd = scrollY > 0 && innerHeight + scrollY >= document.documentElement.scrollHeight - 2
  return isAtEnd ? steps.length - 1 : distances.indexOf(Math.min(...distances))
}

onArrows((by) => {
  const to = steps.length && steps[current() + by]
  if (to) location.replace(`#${to.id}`)
  else document.querySelector(by > 0 ? "a[rel=next]" : "a[rel=prev]")?.click()
})
