"""The Cube tab: any three inputs. Turning, cutting slabs and saving happen in the browser."""

from orthocube_app.plots.cube import cube_element, finding
from orthocube_app.plots.labels import slice_key
from orthocube_app.state import links
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, axis_choices, grid_of, with_input
from orthocube_app.views.stepper import Stepper
from orthocube_app.web import form, words

_AXES = ("Across", "Back", "Up")


class CubeView(View):
    """Its HTML holds the points, so it says nothing that other settings change: then it is not sent again."""

    fewest_inputs = len(_AXES)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._stepper = Stepper(visit)
        self.actions = {"axis": self._choose, "cut": self._cut, "slab": self._move, **self._stepper.actions}
        self._cube = words.Html()

    def _choose(self, text: str, place: int) -> None:
        self.visit.change(trio=with_input(self.visit.settings.trio, place, text))

    def _cut(self, axis: str) -> None:
        now = self.visit.settings
        self.visit.change(slab=(now.trio[int(axis)], now.slab[1] if now.slab else 0) if axis else ())

    def _move(self, text: str) -> None:
        if slab := self.visit.settings.slab:
            self.visit.change(slab=(slab[0], links.read_field("slice_at", text)))

    def update(self) -> None:
        self._stepper.update()
        self.is_unfinished = self._stepper.name != "points"
        scene, trio, stage = self.visit.scene, list(self.visit.settings.trio), self._stepper.name
        design, grid = scene.design, grid_of(scene)
        levels, names = [grid[j] for j in trio], [scene.names[j] for j in trio]
        cut = scene.settings.slab
        slab = f"{trio.index(cut[0])},{min(cut[1] + 1, grid[cut[0]])}" if cut else ",1"
        if self.has_changed("cube", scene.design_key, stage, trio, levels, names, slab):
            points = self._stepper.stage.points[:, trio]
            told = finding(points, levels, names)
            element = cube_element(
                points,
                levels,
                names,
                design.method,
                title=self._stepper.title,
                slab=slab,
                slices=slice_key(design),
                runs=str(hash(scene.runs_key)),
                description=words.as_text(told),
            )
            self._cube = words.join([element, words.paragraph(told, "finding")])

    def html(self) -> words.Html:
        inputs = axis_choices(self.visit.scene.names, self.visit.settings.trio, *_AXES)
        choosers = form.group(inputs, kind="row stacked inputs")
        return form.group(choosers, self._cube, self._stepper.html(), kind="solid")
