"""The Cube tab: any three inputs. Turning, slabs and saving happen in the browser."""

from orthocube_app.plots.cube import cube_element, finding, title_of
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, grid_of, numbered, with_input
from orthocube_app.views.stepper import Stepper
from orthocube_app.web import form, words

_AXES = ("Across", "Back", "Up")
_UNFINISHED = {
    "array": ": the raw array",
    "permuted": ": symbols permuted",
    "latin": ": spread over the fine strata",
}
"""A saved picture has no stepper beside it, so its title names the stage."""


class CubeView(View):
    """Its HTML holds the points, so it says nothing that other settings change: then it is not sent again."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._stepper = Stepper(visit)
        self.actions = {"axis": self._choose, **self._stepper.actions}
        self._cube = words.Html()
        self._key: object = None

    def _choose(self, text: str, place: int) -> None:
        self.visit.change(trio=with_input(self.visit.settings.trio, place, text))

    @property
    def _is_flat(self) -> bool:
        return self.visit.settings.d < len(_AXES)

    def update(self) -> None:
        self._stepper.update()
        self.is_unfinished = self._stepper.name != "points"
        if self._is_flat:
            return
        scene, trio, stage = self.visit.scene, list(self.visit.settings.trio), self._stepper.name
        design, grid = scene.design, grid_of(scene)
        levels, names = [grid[j] for j in trio], [scene.names[j] for j in trio]
        if (key := (scene.design_key, stage, trio, levels, names)) != self._key:
            points = self._stepper.stage.points[:, trio]
            told, title = finding(points, levels, names), title_of(design.method, design.n)
            element = cube_element(
                points,
                levels,
                names,
                design.method,
                title=title + _UNFINISHED.get(stage, ""),
                runs=str(hash(scene.runs_key)),
                description=words.as_text(told),
            )
            self._cube = words.join([element, words.paragraph(told, "finding")])
            self._key = key

    def html(self) -> words.Html:
        if self._is_flat:
            return form.group(
                words.paragraph("A cube needs three inputs, and this design has only two."),
                form.button("Use three inputs", "set d", len(_AXES), kind="main"),
                kind="flat",
            )
        inputs, trio = numbered(self.visit.scene.names), self.visit.settings.trio
        choosers = (form.choice(axis, f"axis {k}", inputs, str(trio[k] + 1)) for k, axis in enumerate(_AXES))
        return form.group(
            form.group(*choosers, kind="row stacked inputs"), self._cube, self._stepper.html(), kind="solid"
        )
