// Light and dark. The server knows nothing of them: the page colours each figure's frame, and whatever
// the figure has tagged as drawn in ink.

export const FONT = "Roboto, Arial, Helvetica, sans-serif"
const COLOURS = {
  light: {ink: "#222222", soft: "#555555", rule: "#e3e3e3", paper: "#ffffff"},
  dark: {ink: "#eeeeee", soft: "#b9b9b9", rule: "#333333", paper: "#121212"},
}

export const theme = () => document.documentElement.dataset.theme
export const palette = () => COLOURS[theme()]

export function toggleTheme() {
  document.documentElement.dataset.theme = theme() === "dark" ? "light" : "dark"
  dispatchEvent(new Event("orthocube-theme"))
}

// It grows with the window, as LETTERING in plots/style.py does. On a canvas Bokeh takes 1em for 13 pixels.
const letterSize = () => Math.round(Math.min(Math.max(Math.min(0.009 * innerWidth, 0.016 * innerHeight), 13), 16))

const lettering = (part, colour, size = letterSize()) => ({
  [`${part}_text_font`]: FONT,
  [`${part}_text_font_size`]: `${size}px`,
  [`${part}_text_font_style`]: "normal",
  [`${part}_text_color`]: colour,
})

function lookOf(model, {ink, soft, rule, paper}) {
  const has = (name) => name in model.properties
  if (has("axis_label")) {
    const ticks = {axis_line_color: rule, major_tick_line_color: null, minor_tick_line_color: null}
    return {...ticks, ...lettering("axis_label", ink, letterSize() + 1), ...lettering("major_label", soft)}
  }
  if (has("bar_line_color")) {
    return {background_fill_color: null, major_tick_line_color: null, ...lettering("major_label", soft)}
  }
  if (has("glyph_width")) {
    return {background_fill_color: null, border_line_color: null, spacing: 8, ...lettering("label", ink)}
  }
  // Bokeh's own button is for notebooks. The page puts that of pictures.js in its room.
  if (model.type === "SaveTool") return {visible: false}
  if (has("grid_line_color")) return {grid_line_color: rule}
  if (has("toolbar_location")) {
    return {background_fill_color: paper, border_fill_color: paper, outline_line_color: model.outline_line_color && rule}
  }
  const inked = model.tags?.filter((tag) => tag.startsWith?.("ink:")) ?? []
  const size = model.tags?.includes("lettering") ? {text_font_size: `${letterSize()}px`} : {}
  return {...size, ...Object.fromEntries(inked.map((tag) => [tag.slice("ink:".length), ink]))}
}

export function dress(figure) {
  for (const model of figure.references()) model.setv(lookOf(model, palette()), {sync: false})
}
