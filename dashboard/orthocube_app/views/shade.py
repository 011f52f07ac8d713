"""The function under the panels of Projections: fetching it, and its key."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import partial

import orthocube as oc
from orthocube.formatting import percent
from orthocube_app.plots.matrix import MatrixPlot
from orthocube_app.plots.matrix_shade import Shade, shade_of
from orthocube_app.plots.shading import shades
from orthocube_app.state.visit import Visit
from orthocube_app.web import form, words


class Shading:
    """Keeps a matrix shaded by the function on show, and bare while that is on its way or has failed."""

    def __init__(self, visit: Visit, plot: MatrixPlot) -> None:
        self._visit, self._plot = visit, plot
        self._key: object = None
        self._error = ""
        self.shade: Shade | None = None

    def update(self) -> None:
        """Match ``visit.scene``."""
        scene = self._visit.scene
        key = (scene.function_key, scene.shown) if scene.settings.shade else None
        if key == self._key:
            return
        self._key, self._error = key, ""
        self._show(None)
        if key is None:
            self._visit.runner.stop("shade")
        else:
            work = scene.vetted(partial(_work, scene.model, scene.shown))
            self._visit.runner.start("shade", work, self._show, self._finish)

    def leave(self) -> None:
        """Stop, if the function has not come yet."""
        if self._visit.runner.stop("shade"):
            self._key = None

    def _show(self, shade: Shade | None) -> None:
        self.shade = shade
        self._plot.shade(shade)

    def _finish(self, error: str | None) -> None:
        self._error = error or ""

    @property
    def key(self) -> list[tuple[str, str]]:
        """The colours at the scale's ends, with their meanings."""
        if self.shade is None or not self.shade.reach:
            return []
        palette, reach = shades().palette, f"{self.shade.reach:.3g}"
        return [(palette[0], f"{reach} below the mean"), (palette[-1], f"{reach} above the mean")]

    def html(self) -> words.Html:
        """The key, or why there is none."""
        shade = self.shade
        if self._error:
            return words.paragraph(f"The panels cannot be shaded. {self._error}", "warning")
        if shade is None:
            return words.progress_bar(None) if self._visit.settings.shade else words.Html()
        if not shade.reach:
            return form.caption(
                "Averaged over the other inputs, the function is {} in every panel.",
                f"{shade.mean:.4g}",
            )
        ramp = words.tag("div", style=f"background:linear-gradient(to right,{','.join(shades().palette)})")
        marks = (f"−{shade.reach:.3g}", f"mean {shade.mean:.4g}", f"+{shade.reach:.3g}")
        missed = percent(shade.unexplained)
        fit = (
            ""
            if shade.is_exact
            else words.say(" It comes from a [fitted model] that misses {} of the variance.", missed)
        )
        return words.join(
            [
                form.group(ramp, *(words.tag("span", mark) for mark in marks), kind="ramp caption"),
                form.caption("Colour shows the function, averaged over the other inputs.{}", fit),
            ]
        )


def _work(model: oc.Model, shown: Sequence[int], executor: Executor) -> Iterator[Shade]:
    yield shade_of(executor.submit(oc.anova, model).result(), shown)
