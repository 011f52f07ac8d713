// The browser's end of web/bridge.py, and the frame round the tabs.
import * as actions from "./actions.js"
import {banner, keep, kept, save} from "./browser.js"
import {followRuns} from "./glide.js"
import "./hand.js"
import {followHistory} from "./history.js"
import {openSession, skipStyleLookups, whenIdle} from "./internals.js"
import {onArrows} from "./lessons.js"
import {joining, split} from "./parts.js"
import {show} from "./patch.js"
import {followPlots, showStored} from "./plots.js"
import "./animation.js"
import "./run_table.js"
import {toggleTheme} from "./theme.js"
import "./tooltips.js"

const PATIENCE = 6000, LONG_WAIT = 1500

const byId = (id) => document.getElementById(id)
const menu = byId("menu")

function openSidebar(isOpen) {
  menu.setAttribute("aria-expanded", isOpen)
  byId("sidebar").hidden = !isOpen
}

// Any work that goes on for long can be stopped here, unless its tab has a button of its own.
function followWork(follow) {
  const running = banner("status", "Stop", () => actions.act("pause-work", ""))
  const stopped = banner("status", "Start again", () => actions.act("resume-work", ""))
  let alarm
  follow("work", (state) => {
    clearTimeout(alarm)
    running("")
    stopped(state === "stopped" ? "Stopped, so this view is unfinished." : "")
    document.body.toggleAttribute("data-stopped", state === "stopped")
    if (state === "running") alarm = setTimeout(running, LONG_WAIT, "Still working…")
  })
}

function connect({model, view}) {
  const follow = (name, callback) => {
    model.on(name, () => callback(model[name]))
    callback(model[name])
  }
  model.on("turn", () => actions.answer(model.turn))
  followPlots(view.model.document)
  followRuns(view.model.document, model)
  followHistory(model)
  for (const region of ["tabs", "sidebar", "strip", "main"]) follow(region, (html) => show(byId(region), html))
  follow("sidebar", (html) => { menu.hidden = !html })
  follow("stored", showStored)
  followWork(follow)
  follow("error", banner("alert", "Dismiss", () => actions.act("dismiss", "")))
  model.on("keep", () => keep("study", model.keep))
  model.on("designs", () => keep("comparison", model.designs))
  model.on("msg:custom", joining(save))
  byId("theme").onclick = toggleTheme
  const askFirst = (event) => { if (model.unsaved) event.preventDefault() }
  addEventListener("beforeunload", askFirst)
  const lost = banner("alert", "Reconnect", () => {
    removeEventListener("beforeunload", askFirst) // The study survives a reload.
    location.reload()
  })
  view.model.document.on_event("connection_lost", () => {
    lost("The connection to the server was lost. Reconnect to carry on with the same settings.")
  })
  whenIdle(view.model.document, () => {
    const send = (batch) => split(batch).forEach((part) => model.send_msg(part))
    actions.start(send, ["fragment", location.hash.slice(1)], ["recall", kept("comparison")], ["arrive", kept("study")])
  })
}

menu.onclick = () => openSidebar(byId("sidebar").hidden)
openSidebar(matchMedia("(min-width: 761px)").matches)

// A notice that comes or goes during a drag must not move the plot.
byId("main").addEventListener("pointerdown", () => { byId("strip").style.height = `${byId("strip").getBoundingClientRect().height}px` }, true)
for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => { byId("strip").style.height = "" }, true)

byId("tabs").onkeydown = ({key, target}) => {
  const tabs = [...target.parentElement.children]
  const at = tabs.indexOf(target)
  const next = {ArrowRight: at + 1, ArrowLeft: at - 1, Home: 0, End: -1}[key]
  if (next !== undefined) tabs.at(next % tabs.length).focus()
}

onArrows((by) => { if (document.querySelector(".lessons .body")) actions.act("lessons/move", by) })
// On a phone the page scrolls, and another step must start at its top.
addEventListener("click", ({target}) => { if (target.closest?.(".lessons :is(.steps button, .card)")) scrollTo(0, 0) })

addEventListener("orthocube-bridge", ({detail}) => connect(detail))
if (window.Bokeh) {
  // Bokeh keeps trying a refused connection without a word. This shows only while the page is still empty.
  setTimeout(showTrouble, PATIENCE, "The server has not taken this page's connection. If reloading does not " +
    `help, whoever runs it should start it with --allow-origin ${location.host}, and check that any proxy ` +
    "passes websockets on.")
  skipStyleLookups()
  openSession(JSON.parse(byId("session").textContent).token, byId("parking"))
} else {
  showTrouble(NOT_LOADED)
}
