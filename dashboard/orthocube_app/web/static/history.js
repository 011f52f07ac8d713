// The address bar holds the view on show, and Back and Forward go through the views.
import {act, isPassing, whenAnswered} from "./actions.js"
import {theme} from "./theme.js"

// Servers and proxies refuse a long query. So runs that take more letters go after the #, which they never see.
const LONG_RUNS = /&(runs=[^&]{6000,})/

let bridge = null
let hasChosenTheme = new URLSearchParams(location.search).has("theme")

function address() {
  const query = `${bridge.query}${hasChosenTheme ? `&theme=${theme()}` : ""}`, runs = query.match(LONG_RUNS)
  return new URL(runs ? `?${query.replace(runs[0], "")}#${runs[1]}` : `?${query}`, location).href
}

// The link to the view that follows from everything done so far, however late the server answers.
export const link = () => whenAnswered().then(address)

export function followHistory(model) {
  bridge = model
  let written = null
  let unansweredMoves = 0
  let isPlayWritten = false

  function write(isNew) {
    history[isNew ? "pushState" : "replaceState"](null, "", address())
    written = bridge.query
  }

  // A whole drag is one view. Browsers also ignore a page that writes its address too often.
  // A whole Play is one view too, which is rewritten as it goes, so that Back returns to its last draw.
  function follow() {
    const isPlaying = Boolean(document.querySelector("plot-animation"))
    isPlayWritten &&= isPlaying
    if (!bridge.turn || unansweredMoves || isPassing() || bridge.query === written) return
    write(written !== null && !isPlayWritten)
    isPlayWritten = isPlaying
  }

  // After the rest of the update, which may hold both.
  for (const name of ["query", "turn"]) bridge.on(name, () => queueMicrotask(follow))
  addEventListener("orthocube-act", () => queueMicrotask(follow)) // It may end a drag.
  addEventListener("popstate", async () => {
    unansweredMoves++
    act("revisit", `${location.search.slice(1)}&${location.hash.slice(1)}`)
    await whenAnswered()
    // The answer is that same view in the server's own spelling.
    if (!--unansweredMoves) write(false)
  })
  addEventListener("orthocube-theme", () => {
    hasChosenTheme = true
    write(false)
  })
}
