// The script of a figure from notebook/figure.py. In a notebook, its frame takes its height.
import "./cube.js"
import "./standalone.js"

if (self !== top) document.querySelector("header").hidden = true
new ResizeObserver(() => {
  if (frameElement) frameElement.style.height = `${document.body.offsetHeight + 1}px`
}).observe(document.body)
