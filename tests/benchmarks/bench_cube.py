"""Turning 10,000 runs: frames a second against a bare canvas of the same points, and what is sent."""

from statistics import median

from playwright.sync_api import sync_playwright

from tests.browser.driving import App, Server, launch

RUNS, ROUNDS, ENOUGH = 10_000, 3, 30
SCREENS = [(1280, 720, 1), (1920, 1080, 1), (390, 844, 3)]
"""Width, height, and pixels to each of those."""

# Both draw once a frame for two seconds. Copying a pixel makes the canvas finish that frame's work.
_RATE = """async (isBare) => {
  const cube = document.querySelector("run-cube canvas")
  const picture = JSON.parse(cube.parentElement.dataset.picture)
  let canvas = cube, step = () => cube.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowLeft"}))
  if (isBare) {
    cube.after(canvas = cube.cloneNode())
    cube.hidden = true
    const bytes = Uint8Array.from(atob(picture.points), (letter) => letter.charCodeAt(0))
    const points = Float64Array.from(new Uint16Array(bytes.buffer), (value) => value / 2 ** 16 - 0.5)
    const context = canvas.getContext("2d"), size = canvas.width, dot = 4 * devicePixelRatio
    let turn = 0
    step = () => {
      const sin = Math.sin(turn += 0.087), cos = Math.cos(turn)
      context.clearRect(0, 0, size, size)
      context.fillStyle = picture.colour
      for (let at = 0; at < points.length; at += 3) {
        const across = points[at] * cos + points[at + 1] * sin, back = points[at + 1] * cos - points[at] * sin
        const up = 0.37 * back + 0.93 * points[at + 2]
        context.fillRect(size * (0.5 + 0.55 * across), size * (0.5 - 0.55 * up), dot, dot)
      }
    }
  }
  const began = performance.now(), turns = new Set()
  let frames = 0
  for (; performance.now() - began < 2000; frames++) {
    step()
    await new Promise(requestAnimationFrame)
    await createImageBitmap(canvas, 0, 0, 1, 1)
    turns.add(cube.dataset.turn)
  }
  const rate = 1000 * frames / (performance.now() - began)
  if (isBare) canvas.remove()
  else if (turns.size < Math.min(frames, 72)) throw new Error("The cube did not turn in every frame.")
  cube.hidden = false
  await new Promise((done) => setTimeout(done, 500))
  return rate
}"""


def measure(browser, server, width, height, density):
    """The cube's rate, the bare canvas's, and how many messages the page sent meanwhile."""
    with browser.new_context(
        viewport={"width": width, "height": height}, device_scale_factor=density
    ) as profile:
        app, sent = App(profile.new_page(), server.url), []
        app.page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
        app.open(f"tab=cube&method=lhs&n={RUNS}")
        app.page.wait_for_selector("run-cube canvas[data-turn]")
        app.page.on("request", lambda request: sent.append(request))
        sent.clear()
        rounds = [[app.page.evaluate(_RATE, is_bare) for is_bare in (False, True)] for _ in range(ROUNDS)]
        assert app.faults == []
        return *map(median, zip(*rounds, strict=True)), len(sent)


def main():
    print(f"Frames a second while turning {RUNS:,} runs and their shadows.\n")
    print("| Screen | Cube | Bare canvas | Target | Messages sent | Met |\n|---|---|---|---|---|---|")
    with sync_playwright() as playwright, Server() as server:
        browser = launch(playwright)
        for width, height, density in SCREENS:
            rate, bare, sent = measure(browser, server, width, height, density)
            target = min(ENOUGH, bare / 2)
            verdict = "yes" if rate >= target and not sent else "no"
            screen = f"{width} × {height} at {density}×"
            print(f"| {screen} | {rate:.0f} | {bare:.0f} | {target:.0f} | {sent} | {verdict} |")


if __name__ == "__main__":
    main()
