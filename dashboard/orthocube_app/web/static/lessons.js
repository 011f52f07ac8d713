// What the lessons need, in the tab and in the exported pages.
import "./board.js"
import "./cube.js"
import "./guess.js"

// Calls back with −1 or 1 for the left and right arrows, unless they mean something where the focus is.
export function onArrows(move) {
  addEventListener("keydown", (event) => {
    const by = {ArrowLeft: -1, ArrowRight: 1}[event.key], {target} = event
    const isEditing = target.closest?.("select, [role=tab], input[type=range]") || (target.type === "text" && target.value)
    const hasModifier = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey
    if (by && !isEditing && !hasModifier && !event.defaultPrevented) move(by)
  })
}
