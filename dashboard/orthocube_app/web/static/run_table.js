// A design's integers, one run a row. It draws only the rows in view, and shares a plot's selection.
// data-table holds names, columns, marked (columns), lit (rows) and dimmed (rows); data-source names the
// plot's ColumnDataSource, which has one entry a run.
const ROW = 22

customElements.define("run-table", class extends HTMLElement {
  static observedAttributes = ["data-table"]
  connectedCallback() { setTimeout(() => { this.view ??= build(this) }) }
  disconnectedCallback() { this.view?.release() }
  attributeChangedCallback() { this.view?.read() }
})

function build(el) {
  const source = Bokeh.documents[0].get_model_by_id(el.dataset.source)
  if (!source) {
    if (el.isConnected) el.connectedCallback() // The plot is still on its way.
    return null
  }
  let table
  const scroller = document.createElement("div")
  const head = document.createElement("div")
  const body = document.createElement("div")
  scroller.className = "scroller"
  scroller.tabIndex = 0
  scroller.setAttribute("role", "table")
  scroller.setAttribute("aria-label", "Each run's strata. The arrow keys light a run in the plot.")
  head.className = "run head"
  head.setAttribute("role", "row")
  body.className = "body"
  scroller.append(head, body)
  el.append(scroller)

  const selection = source.selected
  const count = () => table.columns[0].length

  function fill(row, values, role) {
    row.replaceChildren(...values.map((value, k) => {
      const cell = document.createElement("span")
      cell.setAttribute("role", role)
      cell.textContent = value
      if (role === "columnheader") cell.title = value
      if (table.marked.includes(k - 1)) cell.className = "marked"
      return cell
    }))
  }

  function draw() {
    const {names, columns, lit, dimmed} = table
    fill(head, ["run", ...names], "columnheader")
    scroller.style.setProperty("--columns", names.length + 1)
    body.style.height = `${count() * ROW}px`
    const first = Math.floor(scroller.scrollTop / ROW)
    const last = Math.min(count(), first + Math.ceil(window.innerHeight / ROW))
    const rows = []
    for (let i = first; i < last; i++) {
      const row = document.createElement("div")
      row.className = "run"
      row.setAttribute("role", "row")
      row.classList.toggle("lit", lit.includes(i))
      row.classList.toggle("dimmed", dimmed.includes(i))
      row.dataset.run = i
      row.style.top = `${i * ROW}px`
      fill(row, [i + 1, ...columns.map((column) => column[i])], "cell")
      rows.push(row)
    }
    body.replaceChildren(...rows)
    mark()
  }

  function mark() {
    for (const row of body.children) row.classList.toggle("chosen", selection.indices.includes(+row.dataset.run))
  }

  function follow() {
    const top = selection.indices[0] * ROW
    if (top < scroller.scrollTop - ROW || top > scroller.scrollTop + scroller.clientHeight - ROW) {
      scroller.scrollTop = top - scroller.clientHeight / 2
    }
    mark()
  }

  function read() {
    table = JSON.parse(el.dataset.table)
    draw()
  }

  selection.properties.indices.change.connect(follow)
  body.onmousemove = (event) => {
    const run = event.target.closest(".run")?.dataset.run
    if (run !== undefined && selection.indices[0] !== +run) selection.indices = [+run]
  }
  scroller.onmouseleave = scroller.onblur = () => { selection.indices = [] }
  scroller.onkeydown = (event) => {
    const step = {ArrowDown: 1, ArrowUp: -1}[event.key]
    if (!step) return
    event.preventDefault()
    selection.indices = [Math.max(0, Math.min(count() - 1, (selection.indices[0] ?? -1) + step))]
  }
  scroller.onscroll = draw
  read()
  return {read, release: () => selection.properties.indices.change.disconnect(follow)}
}
