"""What stands in a tab's place while a served sampler's design has not come, or if it will not."""

from orthocube_app.state.visit import Visit
from orthocube_app.web import form, words


def waiting(visit: Visit) -> words.Html:
    """The wait or the fault, and the ways out."""
    now, arrivals, name = visit.settings, visit.arrivals, visit.scene.awaited[0]
    size = f"{words.counted(now.n, 'run')} of {words.counted(now.d, 'input')}"
    other = "lhs" if now.method == "random" else "random"
    instead = form.button("Compare with another method", "set compare", other)
    if name == now.method:
        instead = form.button("Use a Latin hypercube", "set method", "lhs")
    if not arrivals.fault:
        heading = words.say("<h2>{} is drawing {}…</h2>", name, size)
        parts = [heading, words.progress_bar(None), form.controls(instead)]
    else:
        sizes = (arrivals.sizes or {}).values()
        ways = [form.button(f"Use {n:,} runs", "set n", n, kind="main") for n in sizes]
        parts = [
            words.say("<h2>{} gave no design for {}.</h2>", name, size),
            form.alert(words.paragraph(arrivals.fault, "warning")),
            form.controls(*ways, form.button("Try again", "ask-again"), instead),
        ]
    return form.group(*parts, kind="awaited")
