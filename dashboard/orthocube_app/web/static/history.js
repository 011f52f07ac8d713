// The address bar holds the view on show, and Back and Forward go through the views.
import {act, isAtRest} from "./actions.js"
import {theme} from "./theme.js"

export function followHistory(bridge) {
  let hasChosenTheme = new URLSearchParams(location.search).has("theme")
  let written = null
  // The answer to opening a link, or to Back, is that same view in the server's own spelling.
  let isSameView = true

  function write() {
    const address = `?${bridge.query}${hasChosenTheme ? `&theme=${theme()}` : ""}`
    const isNew = !isSameView && bridge.query !== written
    history[isNew ? "pushState" : "replaceState"](null, "", address)
    written = bridge.query
  }

  // A whole drag is one view. Browsers also ignore a page that writes its address too often.
  function follow() {
    if (!isAtRest() || !bridge.turn) return
    if (isSameView || bridge.query !== written) write()
    isSameView = false
  }

  // After the rest of the update, which may hold both.
  for (const name of ["query", "turn"]) bridge.on(name, () => queueMicrotask(follow))
  addEventListener("popstate", () => {
    isSameView = true
    act("revisit", location.search.slice(1))
  })
  addEventListener("orthocube-theme", () => {
    hasChosenTheme = true
    write()
  })
}
