"""The Compare tab: two to five designs side by side, one to a column."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import orthocube as oc
from orthocube_app.jobs import compare
from orthocube_app.jobs.compare import FUNCTION_ROWS, RUN_ROWS, Cell, Column, Row, gain_rows
from orthocube_app.jobs.served import DESIGNS, METHODS, SERVED, nearest_sizes, sampler
from orthocube_app.jobs.tasks import exchanges
from orthocube_app.plots.compare import KEY, MAP, PALETTE, PITCH, RUNS, ComparePlot
from orthocube_app.plots.labels import GIVEN, style_of
from orthocube_app.plots.verdict import judge
from orthocube_app.state import links
from orthocube_app.state.runs import Runs
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import CRITERIA, MAX_COLUMNS, MAX_HELD, MAX_RUNS, OWN
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, axis_choices, with_input
from orthocube_app.views.lookup import Lookup
from orthocube_app.web import form, words

_UPLOAD = "/study/check/open"
_RAMP = {"0": PALETTE[0], "100": PALETTE[20], "300": PALETTE[60], "1,000 %": PALETTE[-1]}
_GUIDE = (
    "A [gain] is how much of a smooth effect's variance a design leaves. As many random runs leave 100 %.",
    "A cell is the gain of a pair; on the diagonal, of one input. Click one, or choose:",
    "One draw of each design. Look for gaps and stripes. Click to open it in Strata.",
    "A cell is the gain of one wave: point at it to see the wave. Slow waves count most, so their cells are "
    "largest. Two clear edges are Stein's theorem for [Latin] designs; a clear corner is Tang's for "
    "[strength] 2.",
)


@lru_cache(maxsize=16)
def runs_of(design: oc.Design) -> Runs:
    """A design in the form that Compare keeps."""
    return Runs.of(design, judge(design, ()).levels)


def _design_of(scene: Scene) -> dict[str, Any]:
    """The settings that looking at a column in another tab may change."""
    return {name: getattr(scene.settings, name) for name in ("method", "n", "d", "array", "runs", "improve")}


def _column(scene: Scene, name: str, pool: Executor) -> Iterator[Column]:
    """A scene's design. A served sampler's nearest size is found by trial."""
    now, n = scene.settings, scene.settings.n
    if now.method == OWN:
        colour, design, method, options = GIVEN.colour, scene.drawn, None, {}
    else:
        colour, method, options = style_of(now.method).colour, sampler(now.method), scene.options(now.method)
        draw = partial(oc.sample, method, d=now.d, rng=now.seed, **options)
        if now.method in SERVED and pool.submit(draw, n).exception():
            sizes = pool.submit(nearest_sizes, SERVED[now.method], n, now.d, MAX_RUNS).result().values()
            n = min(sizes, key=lambda size: abs(size - now.n), default=n)
        design = pool.submit(draw, n).result()
    if now.improve:
        design, method = pool.submit(exchanges, design, now.improve, now.seed).result().steps[-1], None
    yield pool.submit(compare.column_of, name, colour, design, method, **options).result()


class _Slot:
    """One column's three jobs. ``column`` is the last that came, so the figure stays while it is redrawn."""

    def __init__(self, visit: Visit, key: str) -> None:
        self.design = Lookup[Column](visit, f"compare {key}")
        self.tables = [Lookup[dict[str, Cell]](visit, f"compare {key} {part}") for part in range(2)]
        self.column: Column | None = None

    def follow(self, scene: Scene, name: str) -> None:
        """Start whichever jobs can start."""
        key = name, scene.runs_key, scene.settings.improve and scene.settings.seed
        self.design.follow(key, partial(_column, scene, name))
        if (column := self.design.value) is not None:
            measure = partial(compare.cells, [*gain_rows(column.design.d), *RUN_ROWS], [column])
            self.tables[0].follow(column, measure)
            run = scene.vetted(partial(compare.cells, FUNCTION_ROWS, [column, scene.model]))
            self.tables[1].follow((column, scene.function_key), run)
        self.column = None if self.design.error else column or self.column

    def leave(self) -> None:
        self.design.leave()
        for table in self.tables:
            table.leave()

    def cell(self, row: Row) -> Cell:
        table = self.tables[row in FUNCTION_ROWS]
        missing = Cell("–", remark=table.error) if table.error else Cell("…")
        return (table.value or {}).get(row.title, missing) if self.design.value else Cell("…")


class CompareView(View):
    """The columns are those of the setting ``columns``, and then the sidebar's design.

    Those that are set aside take no place, and those past the last place wait for room.
    """

    fewest_inputs = 2
    uses_function = True

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plot = ComparePlot()
        self._plot.figure.toolbar_location = None
        self.plots = [self._plot]
        self.on_tap(self._plot, self._tap)
        self.actions = {
            "add": lambda key: self._hold([*self._keys, *self._placed, key] if key else self._keys),
            "remove": lambda key: self._hold([other for other in self._keys if other != key]),
            "axis": lambda text, place: visit.change(focus=with_input(self.pair, place, text)),
            "strata": lambda key: self._open(key, "strata", pair=self.pair),
            "cube": lambda key, *trio: self._open(key, "cube", trio=trio),
        }
        self._chosen, self._keys, self._placed = "", list[str](), dict[str, Scene]()
        self._slots: dict[str, _Slot] = {}
        self.pair: tuple[int, ...] = ()
        self._names: Sequence[str] = ()
        self._look: list[dict[str, Any]] = []
        """While a column is open in another tab: the sidebar's design before that, and after."""
        for name, design in DESIGNS.items():
            visit.kept.add(name, runs_of(design))

    @property
    def subject(self) -> str:
        return f"{self.visit.settings.d} inputs (d). Each shade is a gain, relative to random runs."

    def update(self) -> None:
        look, self._look = self._look, []
        if look and look[0] != look[1] == _design_of(self.visit.scene):
            self.visit.change(**look[0])
            return
        now, own, kept = self.visit.settings, self.visit.scene.own, self.visit.kept
        mine = kept.add(own.design_title, runs_of(own.design)) if own.design else ""
        mine = kept.add("Edited by hand", now.runs) if now.runs else mine
        self._chosen = (mine if now.method == OWN else now.method) + f"+{now.improve}" * bool(now.improve)
        self._keys = keys = list(dict.fromkeys([*now.columns, self._chosen]))[:MAX_HELD]
        if len(ready := [key for key in keys if not self._obstacle(key)]) < 2:
            ready.append("lhs" if ready == ["random"] else "random")
        self._placed, notes = {key: self._scene(key) for key in ready[:MAX_COLUMNS]}, self.visit.notes
        if now.method == OWN and self._chosen in self._placed and mine not in ",".join(now.columns):
            self._hold(keys)  # So the next upload or edit does not replace it.
        spare = [key for key in kept if key != mine and key not in ",".join(keys)]
        gone = [kept.pop(key).name for key in spare[: max(len(kept) - MAX_HELD, 0)]]
        self.visit.notes = notes + [f"Compare keeps {MAX_HELD} designs, so it let go of {x}." for x in gone]
        self._follow()

    def _scene(self, key: str) -> Scene:
        """The scene with a column's design in the sidebar, and so with the names that other tabs use."""
        (start, _, criterion), scene = key.partition("+"), self.visit.scene
        if key == self._chosen:
            return scene
        if start in METHODS:
            return scene.nearest(start, criterion)
        runs = None if start == scene.upload else self.visit.kept[start].runs
        return Scene(replace(scene.settings, method=OWN, improve=criterion, runs=runs), scene.own)

    def leave(self) -> None:
        for slot in self._slots.values():
            slot.leave()

    def _hold(self, keys: Sequence[str]) -> None:
        self.visit.change(columns=links.read_field("columns", ",".join(dict.fromkeys(keys))))

    def _name(self, key: str) -> str:
        start, _, criterion = key.partition("+")
        kept = self.visit.kept.get(start)
        name = style_of(start).label if start in METHODS else kept.name if kept else "A missing design"
        return f"{name} ({criterion})" if criterion else name

    def _obstacle(self, key: str) -> words.Html:
        """Why a fixed design cannot be shown as the settings stand; nothing if it can."""
        if (start := key.partition("+")[0]) in METHODS:
            return words.Html()
        if (kept := self.visit.kept.get(start)) is None:
            way = form.button("Upload that design", _UPLOAD)
            return words.say("The link has a column for a design that it does not carry. {}", way)
        if (d := kept.runs.d) == self.visit.settings.d:
            return words.Html()
        inputs = words.counted(d, "input")
        way = form.button(f"Use {inputs}", "set d", d)
        return words.say("{} has {}, so its column is set aside. {}", self._name(key), inputs, way)

    def _follow(self) -> dict[Column, list[str]]:
        """Keep the jobs going, and draw what has come. Return the columns, each with its inputs' names."""
        now, before, shown = self.visit.settings, list(self.columns.values()), {}
        for key in self._slots.keys() - self._placed:
            self._slots.pop(key).leave()
        self.columns = {}
        for key, scene in self._placed.items():
            (slot := self._slots.setdefault(key, _Slot(self.visit, key))).follow(scene, self._name(key))
            if slot.column and slot.column.design.d == now.d:
                self.columns[key], shown[slot.column] = slot.column, [words.cut(x, 24) for x in scene.names]
        names = [" / ".join(dict.fromkeys(some)) for some in zip(*shown.values(), strict=True)]
        pair, is_new = now.focus or compare.worst_pair([*shown]), ([*shown], names) != (before, self._names)
        if shown and is_new:
            self._plot.update([*shown], names)
        if shown and (is_new or pair != self.pair):
            self._plot.choose(pair)
        self.pair, self._names = pair, names
        return shown

    def _tap(self, x: float, y: float) -> None:
        place, row, (i, j) = self._plot.panel_at(x, y) or (0, None, (0, 0))
        if row == MAP and i < j:
            self.visit.change(focus=(i, j))
        elif row == RUNS:
            self.act("strata", list(self.columns)[place])

    def _open(self, key: str, tab: str, **view: Any) -> None:
        """Show a column's design in another tab. It is the sidebar's until the visitor comes back."""
        before = _design_of(self.visit.scene)
        view |= _design_of(self._placed[key]) | {"n": self.columns[key].design.n}
        self.visit.change(tab=tab, columns=tuple(self._keys), stage="points", slice_by=None, slab=(), **view)
        self._look = [before, _design_of(self.visit.scene)]

    def html(self) -> words.Html:
        columns = self._follow()
        waits = [key for key, slot in self._slots.items() if not (slot.design.value or slot.design.error)]
        told = compare.headline(columns) if columns else "Comparing the designs…"
        progress = words.progress_bar(None) if waits else ""
        heading = form.group(words.tag("h2", told), self._menu(), progress, kind="top")
        body = words.join([self._figure(told), self._table(columns)]) if columns else ""
        style = f"--columns:{len(columns)};--span:{len(columns) * PITCH:.2f}"
        return words.join([heading, self._notes(), words.tag("div", body, class_="sheet", style=style)])

    def _menu(self) -> words.Html:
        starts = dict.fromkeys(["lhs", self._chosen.partition("+")[0]])
        groups = dict.fromkeys(self.visit.kept, "Your designs")
        groups |= {name: method.family for name, method in METHODS.items()}
        groups |= {f"{start}+{criterion}": "Improved" for start in starts for criterion in CRITERIA}
        is_full = len(self._placed) == MAX_COLUMNS
        options = {"": "Remove one to add" if is_full else "+ Add a design"}
        options |= {key: self._name(key) for key in groups if key not in (*self._keys, *self._placed)}
        upload = ("Upload a design…", _UPLOAD)
        return form.choice(
            "", "add", options, "", name="Add a design", headings=groups, command=upload, disabled=is_full
        )

    def _remover(self, key: str, label: str = "×") -> words.Html:
        if key == self._chosen or (key in self.columns and len(self._placed) <= 2):
            return words.hint("This is the sidebar's design. Change it there.") * (key == self._chosen)
        return form.button(label, "remove", key, kind="quiet", name=f"Remove {self._name(key)}")

    def _notes(self) -> words.Html:
        notes = []
        for key in dict.fromkeys([*self._keys, self._chosen]):
            if slot := self._slots.get(key):
                why = slot.design.error and f"{self._name(key)} gave no design. {slot.design.error}"
            else:
                why = self._obstacle(key) or f"Remove a column to make room for {self._name(key)}."
            notes += [words.join([why, self._remover(key, "Remove it")], " ")] if why else []
        return words.tag("div", form.remarks(notes), role="status")

    def _figure(self, told: str) -> words.Html:
        labels = ("First input of the pair", "Second input of the pair")
        axes = axis_choices(self._names, self.pair, *labels, is_labelled=False)
        ramp = words.tag("div", style=f"background:linear-gradient(to right,{','.join(_RAMP.values())})")
        scale = form.group(ramp, *(words.tag("span", mark) for mark in _RAMP), kind="ramp")
        gain, maps, runs, waves = map(form.caption, _GUIDE)
        guide = [gain, form.group(scale, maps, form.group(axes, kind="row")), runs, waves]
        removers = form.group(*(form.group(self._remover(key)) for key in self.columns), kind="removers")
        described = f"For each design: the gains of all pairs, and one pair's runs and spectrum. {told}"
        plot = form.plot(self._plot.figure, described, title=told, key=KEY)
        return form.group(form.group(*guide, kind="guide"), form.group(removers, plot), kind="figure")

    def _table(self, names: Mapping[Column, Sequence[str]]) -> words.Html:
        def line(heading: object, cells: Iterable[object], element: str = "td", kind: str = "") -> words.Html:
            entries = (words.tag(element, cell) for cell in cells)
            return words.tag("tr", words.tag("th", heading, scope="row"), *entries, class_=kind or None)

        def way(key: str, label: str, action: str) -> words.Html:
            return form.button(label, action, key, kind="quiet long", name=f"{label}, for {self._name(key)}")

        def entry(key: str, cell: Cell, best: float | None) -> words.Html:
            text = words.tag("abbr", cell.text, tabindex=0, title=cell.remark) if cell.remark else cell.text
            parts = [words.tag("strong", text) if best is not None and cell.score == best else text]
            if len(cell.inputs) == 3:
                trio = ", ".join(names[self.columns[key]][j] for j in cell.inputs)
                parts.append(way(key, f"Cube: {trio}", "cube {} {} {}".format(*cell.inputs)))
            return words.join(parts)

        lines = [line("Design", (column.name for column in names), "th")]
        lines.append(line("See the pair in", (way(key, "Strata", "strata") for key in self.columns)))
        for title, bases, rows in (
            ("Gains", [column.basis for column in names], gain_rows(self.visit.settings.d)),
            ("The runs on show", [f"{column.design.n:,} runs" for column in names], RUN_ROWS),
            (f"For {words.cut(self.visit.scene.model.name, 24)}", [""] * len(names), FUNCTION_ROWS),
        ):
            lines.append(line(title, bases, kind="part"))
            for row in rows:
                cells = {key: self._slots[key].cell(row) for key in self.columns}
                scores = {cell.score for cell in cells.values() if cell.score is not None}
                best = min(scores) if len(scores) > 1 else None
                term = words.tag("abbr", row.title, tabindex=0, title=row.meaning)
                lines.append(line(term, [entry(key, cell, best) for key, cell in cells.items()]))
        caption = form.caption(
            "The best in each row is marked. Gains allow for the number of runs, and the other rows do not. "
            "The measures of the runs on show, and the fitted model's error, change from draw to draw."
        )
        return words.join([words.tag("table", *lines, aria_label="The designs' measures"), caption])
