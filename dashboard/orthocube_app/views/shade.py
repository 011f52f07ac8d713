"""The function under the panels of Projections: fetching it, and its key."""

import orthocube as oc
from orthocube.formatting import percent
from orthocube_app.plots.matrix import MatrixPlot
from orthocube_app.plots.matrix_shade import Shade, shade_of
from orthocube_app.plots.shading import shades
from orthocube_app.state.visit import Visit
from orthocube_app.views.lookup import Lookup
from orthocube_app.web import form, words


class Shading:
    """Keeps a matrix shaded by the function on show, and bare while that is on its way or has failed."""

    def __init__(self, visit: Visit, plot: MatrixPlot) -> None:
        self._visit, self._plot = visit, plot
        self.lookup: Lookup[Shade] = Lookup(visit, "shade", lambda: plot.shade(self.lookup.value))

    def update(self) -> None:
        """Match ``visit.scene``."""
        scene, key, work = self._visit.scene, None, None
        if scene.settings.shade:
            key, model, shown = (scene.function_key, scene.shown), scene.model, scene.shown
            work = scene.vetted(lambda pool: [shade_of(pool.submit(oc.anova, model).result(), shown)])
        if self.lookup.follow(key, work):
            self._plot.shade(None)

    @property
    def key(self) -> list[tuple[str, str]]:
        """The colours at the scale's ends, with their meanings."""
        if (shade := self.lookup.value) is None or not shade.reach:
            return []
        palette, reach = shades().palette, f"{shade.reach:.3g}"
        return [(palette[0], f"{reach} below the mean"), (palette[-1], f"{reach} above the mean")]

    def html(self) -> words.Html:
        """The key, or why there is none."""
        if error := self.lookup.error:
            return words.paragraph(f"The panels cannot be shaded. {error}", "warning")
        if (shade := self.lookup.value) is None:
            return words.progress_bar(None) if self._visit.settings.shade else words.Html()
        if not shade.reach:
            return form.caption(
                f"Averaged over the other inputs, the function is {shade.mean:.4g} in every panel."
            )
        ramp = words.tag("div", style=f"background:linear-gradient(to right,{','.join(shades().palette)})")
        marks = (f"−{shade.reach:.3g}", f"mean {shade.mean:.4g}", f"+{shade.reach:.3g}")
        told = "Colour shows the function, averaged over the other inputs."
        told += "" if shade.is_exact else " It comes from a [fitted model] that misses {} of the variance."
        scale = form.group(ramp, *(words.tag("span", mark) for mark in marks), kind="ramp caption")
        return scale + form.caption(told, percent(shade.unexplained))
