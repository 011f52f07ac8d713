const ROW = 22

export function render({model, el, view}) {
  const scroller = document.createElement("div")
  const head = document.createElement("div")
  const body = document.createElement("div")
  scroller.className = "scroller"
  scroller.tabIndex = 0
  scroller.setAttribute("role", "table")
  scroller.setAttribute("aria-label", "The design's integers. The arrow keys light a run in the plot.")
  head.className = "row head"
  head.setAttribute("role", "row")
  body.className = "body"
  scroller.append(head, body)
  el.append(scroller)

  const selection = view.model.document.get_model_by_id(model.source_id).selected
  const count = () => model.table.columns?.[0].length ?? 0

  function fill(row, values, role) {
    row.replaceChildren(...values.map((value, k) => {
      const cell = document.createElement("span")
      cell.setAttribute("role", role)
      cell.textContent = value
      if (role === "columnheader") cell.title = value
      if (model.table.marked.includes(k - 1)) cell.className = "marked"
      return cell
    }))
  }

  function draw() {
    const {names, columns, lit, dimmed} = model.table
    if (!names) return
    fill(head, ["run", ...names], "columnheader")
    scroller.style.setProperty("--columns", names.length + 1)
    body.style.height = `${count() * ROW}px`
    const first = Math.floor(scroller.scrollTop / ROW)
    const last = Math.min(count(), first + Math.ceil(window.innerHeight / ROW))
    const rows = []
    for (let i = first; i < last; i++) {
      const row = document.createElement("div")
      row.className = "row"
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

  selection.properties.indices.change.connect(() => {
    const top = selection.indices[0] * ROW
    if (top < scroller.scrollTop - ROW || top > scroller.scrollTop + scroller.clientHeight - ROW) {
      scroller.scrollTop = top - scroller.clientHeight / 2
    }
    mark()
  })
  body.onmousemove = (event) => {
    const run = event.target.closest(".row")?.dataset.run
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
  model.on("table", draw)
  draw()
}
