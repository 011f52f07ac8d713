"""The controls that every tab shares."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from functools import lru_cache
from typing import Any

import panel as pn
import panel_material_ui as pmui

import orthocube as oc
from orthocube.files import export_design
from orthocube_app.state import rules
from orthocube_app.state.settings import MAX_INPUTS, MAX_RUNS, MAX_SEED, OWN
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import button, folded, select, set_options
from orthocube_app.web import words
from orthocube_app.web.components import COPIES_CODE, COPIES_LINK, Text

_NO_ARRAY = "none"
_LISTED = {"bose": 18, "mixed": 18, "bush": 4}
_ORDER_LABELS = ("Main", "Pairs", "Triples")


_ARRAY_GROUPS = (
    "Strength 2, one run in a cell",
    "Strength 2, more columns",
    "Strength 3 and above",
    "Mixed levels",
    "Owen's examples",
)


def _group(spec: oc.ArraySpec) -> str:
    if spec.construction.startswith("owen"):
        return _ARRAY_GROUPS[4]
    if spec.construction == "mixed" or len(set(spec.levels)) > 1:
        return _ARRAY_GROUPS[3]
    return _ARRAY_GROUPS[2 if spec.strength > 2 else int(spec.n > spec.levels[0] ** 2)]


@lru_cache(maxsize=256)
def _listed_arrays(d: int, n: int, current: str) -> tuple[dict[str, str], dict[str, str]]:
    """Keys and groups by label. Hundreds fit, so only the nearest of each kind; stepping n reaches more."""
    seen: Counter[tuple[str, str]] = Counter()
    listed = {current: rules.array_spec(current, d)} if current != OWN else {}
    for spec in sorted(oc.find_arrays(d, strength=None), key=lambda spec: abs(math.log(spec.n / n))):
        kind = (spec.construction, _group(spec))
        seen[kind] += 1
        if seen[kind] <= _LISTED.get(spec.construction, 2):
            listed[spec.key] = spec
    specs = sorted(listed.values(), key=lambda spec: (_ARRAY_GROUPS.index(_group(spec)), spec.n))
    return {spec.label: spec.key for spec in specs}, {spec.label: _group(spec) for spec in specs}


class _Stepper:
    """A number that can be typed, between buttons that go to the next value allowed."""

    def __init__(
        self, visit: Visit, setting: str, label: str, description: str, verbs: tuple[str, str]
    ) -> None:
        self._visit, self._setting, self._label = visit, setting, label
        self.field = pmui.TextInput(
            label=label,
            description=description,
            size="small",
            sizing_mode="stretch_width",
            margin=(8, 4, 8, 10),
        )
        self._buttons = [
            button(
                sign,
                width=38,
                height=40,
                margin=(8, right, 8, 0),
                description=verb,
                sx={"minWidth": 0, "fontSize": 18},
            )
            for sign, verb, right in zip("−+", verbs, (4, 10), strict=True)
        ]
        self._neighbours: list[int | None] = [None, None]
        visit.on(self.field, self._typed)
        visit.on_click(self._buttons[0], lambda: self._step(0))
        visit.on_click(self._buttons[1], lambda: self._step(1))
        self.layout = pn.Row(self.field, *self._buttons, sizing_mode="stretch_width", margin=0)

    def show(self, value: int, allowed: Any) -> None:
        self.field.value = str(value)
        below, above = bisect_left(allowed, value) - 1, bisect_right(allowed, value)
        self._neighbours = [allowed[k] if 0 <= k < len(allowed) else None for k in (below, above)]
        for control, neighbour in zip(self._buttons, self._neighbours, strict=True):
            control.disabled = neighbour is None

    def _step(self, side: int) -> None:
        if self._neighbours[side] is not None:
            self._visit.change(**{self._setting: self._neighbours[side]})

    def _typed(self, text: str) -> None:
        _take_number(self._visit, self._setting, self._label, text)


def _take_number(visit: Visit, setting: str, label: str, text: str) -> None:
    digits = text.strip().replace(",", "")
    if digits.removeprefix("-").isdecimal() and len(digits) < 30:
        visit.change(**{setting: int(digits)})
    else:
        visit.refresh()
        visit.fail(f"{label} must be a whole number, so {text[:30]!r} was not taken.")


class Sidebar:
    """Widgets that mirror the settings, and a line that says when one choice has moved another."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._method = select("Method", "How the runs are placed in the unit cube.", margin=(18, 10, 8, 10))
        self._size = _Stepper(
            visit,
            "n",
            "Sample size",
            f"n, the number of runs: up to {MAX_RUNS:,}.",
            ("Fewer runs", "More runs"),
        )
        self._inputs = _Stepper(
            visit,
            "d",
            "Dimensions",
            f"d, the number of inputs: up to {MAX_INPUTS}.",
            ("Fewer inputs", "More inputs"),
        )
        self._array = select(
            "Orthogonal array",
            "OA(runs, columns, levels, strength). With strength 2, any two columns hold every pair of "
            "levels equally often. The first d columns are used.",
        )
        families = {entry.title: entry.group for entry in oc.MODELS.values()}
        self._function = select(
            "Test function", "The function whose mean the runs estimate.", groups=families
        )
        self._shares = [
            pmui.IntSlider(
                label=label,
                start=0,
                end=100,
                step=5,
                size="small",
                sizing_mode="stretch_width",
                margin=(0, 12),
                styles={"min-width": "0"},
                stylesheets=[".MuiFormLabel-root { font-size: 13px !important }"],
            )
            for label in _ORDER_LABELS
        ]
        self._mixer = pn.Row(sizing_mode="stretch_width", margin=0)
        self._seed = pmui.TextInput(
            label="Seed", size="small", sizing_mode="stretch_width", margin=(8, 4, 8, 10)
        )
        self._redraw = button("Redraw", variant="contained", width=128, height=40, margin=(8, 10, 8, 0))
        self._centered = pmui.Switch(label="Centre the points in their cells", size="small", margin=(4, 14))
        self._notes, self._code = Text(), Text(name="code")
        self._dialog = pmui.Dialog(
            title="Python for the points on screen",
            show_close_button=True,
            close_on_click=True,
            width_option="md",
        )
        link = button("Copy link", css_classes=COPIES_LINK, sizing_mode="stretch_width")
        download = button("Download design", sizing_mode="stretch_width", margin=(6, 4, 6, 10))
        code = button("Show the code", width=128, margin=(6, 10, 6, 0))
        visit.bind(self._method, "method")
        visit.on(self._array, lambda key: visit.refresh() if key == _NO_ARRAY else visit.change(array=key))
        visit.bind(self._function, "function")
        visit.bind(self._centered, "centered")
        for slider in self._shares:
            visit.on(
                slider, lambda _: visit.change(shares=tuple(s.value for s in self._shares)), "value_throttled"
            )
        visit.on(self._seed, lambda text: _take_number(visit, "seed", "Seed", text))
        visit.on_click(self._redraw, lambda: visit.change(seed=(visit.settings.seed + 1) % (MAX_SEED + 1)))
        visit.on_click(
            download, lambda: visit.bridge.download("orthocube-design.csv", export_design(visit.scene.design))
        )
        visit.on_click(code, self._show_code)
        more = self._more = folded("More options", self._centered)
        self.objects = [
            self._method, self._size.layout, self._inputs.layout, self._array, self._function, self._mixer,
            pn.Row(self._seed, self._redraw, sizing_mode="stretch_width", margin=0), link,
            pn.Row(download, code, sizing_mode="stretch_width", margin=0), more, self._notes, self._dialog,
        ]  # fmt: skip

    def update(self, uses_seed: bool) -> None:
        """Match the settings, and grey out the seed on a tab that has no use for it."""
        scene, now = self._visit.scene, self._visit.settings
        own = scene.own
        methods = [*oc.METHODS, *([OWN] if own.design else [])]
        set_options(self._method, {rules.method_title(name): name for name in methods}, now.method)
        self._size.show(now.n, rules.sizes(now))
        self._inputs.show(now.d, range(2, MAX_INPUTS + 1))
        arrays, self._array.groups = _listed_arrays(now.d, now.n, now.array)
        if own.array is not None:
            arrays = {f"{own.array.label} · Yours": OWN, **arrays}
        if rules.takes_array(now.method):
            set_options(self._array, arrays, now.array)
        else:
            set_options(self._array, {"None for this method": _NO_ARRAY, **arrays}, _NO_ARRAY)
        functions = {entry.title: name for name, entry in oc.MODELS.items()}
        set_options(
            self._function, {"Your function": OWN, **functions} if own.model else functions, now.function
        )
        for slider, share in zip(self._shares, now.shares, strict=True):
            slider.value = share
        if (now.function == "mixer") != bool(self._mixer.objects):
            self._mixer.objects = self._shares if now.function == "mixer" else []
        self._seed.value, self._centered.value = str(now.seed), now.centered
        if now.centered:
            self._more.active = [0]
        self._seed.disabled = self._redraw.disabled = not uses_seed
        promise = oc.METHODS[now.method].promise if now.method != OWN else "The points that you loaded."
        notes = [words.paragraph(note, "note") for note in self._visit.notes]
        self._notes.html = words.join(notes or [words.paragraph(promise, "caption")])

    def _show_code(self) -> None:
        code = self._visit.bridge.code = self._visit.scene.code()
        self._code.html = words.say("<pre>{}</pre>", code)
        copy = button("Copy the code", css_classes=COPIES_CODE)
        self._dialog.param.update(objects=[self._code, copy], open=True)
