// The page's one tooltip. It shows the title of any <abbr>, which is an underlined term or an ⓘ, on a tap,
// a click or the keyboard's focus. It lies above everything else and inside the window, so nothing cuts it off.

const GAP = 8

const tooltip = Object.assign(document.createElement("div"), {id: "tooltip", popover: "manual", role: "tooltip"})
let term = null
let request

function follow() {
  if (!term.isConnected) return open(null)
  if (tooltip.textContent !== term.title) tooltip.textContent = term.title
  const {left, top, bottom} = term.getBoundingClientRect(), {offsetWidth: width, offsetHeight: height} = tooltip
  const hasRoomBelow = bottom + height + 2 * GAP <= innerHeight
  tooltip.style.left = `${Math.max(GAP, Math.min(left, document.documentElement.clientWidth - width - GAP))}px`
  tooltip.style.top = `${hasRoomBelow ? bottom + GAP : top - height - GAP}px`
  request = requestAnimationFrame(follow)
}

function open(target) {
  cancelAnimationFrame(request)
  tooltip.remove()
  term = target?.closest?.("abbr[title]")
  if (!term) return
  document.body.append(tooltip)
  tooltip.showPopover()
  follow()
}

for (const name of ["pointerdown", "focusin"]) addEventListener(name, ({target}) => open(target), true)
addEventListener("focusout", ({target}) => { if (target === term) open(null) })
addEventListener("keydown", ({key}) => { if (key === "Escape") open(null) })
// An ⓘ lies in its control's label, and a click there would move the focus to the control.
addEventListener("click", (event) => { if (event.target.closest?.("label abbr")) event.preventDefault() })
