"""Working through a lesson's step as a student does, in the tab or in an exported page."""

from playwright.sync_api import expect

from orthocube_app.lessons import prose
from orthocube_app.lessons.step import Choices
from orthocube_app.web import words

SCROLLING = """() => {
  const found = [], look = (root) => root.querySelectorAll("*").forEach((element) => {
    const scrolls = /auto|scroll/.test(getComputedStyle(element).overflowY)
    const shown = element.clientHeight && element.clientWidth && element.getBoundingClientRect().right > 0
    if (scrolls && shown && element.checkVisibility({visibilityProperty: true})) {
      const {scrollHeight, clientHeight, scrollWidth, clientWidth} = element
      const over = Math.max(scrollHeight - clientHeight, scrollWidth - clientWidth)
      if (over > 1) found.push(`${element.className} by ${over}px`)
    }
    if (element.shadowRoot) look(element.shadowRoot)
  })
  look(document)
  return found
}"""

# Whether every figure is drawn: a board with its rules, and a canvas with more ink than bare axes have.
_DRAWN = """(body) => [...body.querySelectorAll("figure")].every((figure) => {
  if (figure.matches(".board")) return figure.querySelectorAll("svg path").length > 4
  const place = figure.querySelector("bokeh-plot")
  const view = place && Bokeh.index.roots.find((root) => place.contains(root.el))
  if (place && !view?.has_finished()) return false
  const canvas = view ? view.export("png", false).canvas : figure.querySelector("canvas")
  const {left = 0, top = 0, width, height} = view?.frame.bbox ?? canvas
  if (width < 150 || height < 150) return false
  const pixels = canvas.getContext("2d").getImageData(left, top, width, height).data
  let inked = 0
  for (let i = 0; i < pixels.length; i += 4) {
    inked += pixels[i + 3] > 0 && Math.min(pixels[i], pixels[i + 1], pixels[i + 2]) < 200
  }
  return inked > 300
})"""


def said(text, case):
    return words.as_text(prose.sentence(text, case.givens))


def wait_until_drawn(body):
    expect(body.locator(".answer")).not_to_be_empty()
    expect(body.locator("progress, .unready, .blank, .warning")).to_have_count(0)
    assert body.locator("figure").count() in (1, 2)
    body.page.wait_for_function(_DRAWN, arg=body.element_handle(), polling=50)


def guess_wrongly(body, step):
    """With the longest reply, or the number that is furthest off. Returns what must then be shown."""
    if isinstance(step.guess, Choices):
        wrong = [choice for choice in step.guess.choices if not choice.right]
        choice = max(wrong, key=lambda choice: len(choice.text + choice.reply))
        body.get_by_role("button", name=said(choice.text, step.asked), exact=True).click()
        return f"✗ You chose: {said(choice.text, step.asked)}."
    field = body.get_by_label("Your guess")
    field.fill(str(step.guess.between[1]))
    field.press("Enter")
    return f"You said {step.guess.between[1]:,g}{' %' if step.guess.unit == '%' else ''};"


def work_through(body, step):
    """Guess, and move the control to an end. Yields at each screen."""
    expect(body.locator(".question")).to_contain_text(said(step.question, step.asked))
    expect(body.locator(".told")).to_be_empty()
    expect(body.locator(".control, table")).to_have_count(0)
    yield
    verdict = guess_wrongly(body, step)
    expect(body.locator(".verdict").first).to_contain_text(verdict)
    expect(body.locator(".claim")).to_have_text(said(step.claim, step.asked))
    wait_until_drawn(body)
    yield
    if step.control:
        other = step.cases[0] if step.asked is step.cases[-1] else step.cases[-1]
        button = body.locator(".control").get_by_role("button", name=other.name, exact=True)
        before = _shown(body)
        button.click()
        expect(button).to_have_attribute("aria-pressed", "true")
        is_named = said(step.question, other) != said(step.question, step.asked)
        asked = said(step.question, step.asked) if is_named else f"set to “{step.asked.name}”.)"
        expect(body.locator(".question")).to_contain_text(asked)
        expect(body.locator(".setup")).to_contain_text(said(step.setup, other))
        wait_until_drawn(body)
        expect(body.locator(".verdict").first).to_contain_text(verdict)
        assert _shown(body) != before, step.link
        yield


def _shown(body):
    return body.locator(".answer").inner_text(), body.locator("figure").first.inner_html()
