"""The Compare tab: two to five designs side by side, one to a column."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import orthocube as oc
from orthocube_app.jobs import compare
from orthocube_app.jobs.compare import FUNCTION_ROWS, GAIN_ROWS, RUN_ROWS, Cell, Column, Row
from orthocube_app.jobs.served import DESIGNS, METHODS, SERVED, nearest_sizes, sampler
from orthocube_app.jobs.tasks import exchanges
from orthocube_app.plots.compare import KEY, MAP, PALETTE, PITCH, RUNS, ComparePlot
from orthocube_app.plots.labels import GIVEN, style_of
from orthocube_app.plots.verdict import judge
from orthocube_app.state import links, rules
from orthocube_app.state.columns import MOST_KEPT
from orthocube_app.state.runs import Runs
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import CRITERIA, MAX_COLUMNS, MAX_RUNS, OWN
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, numbered, with_input
from orthocube_app.views.lookup import Lookup
from orthocube_app.web import form, words

_MISSING = (
    "The link has a column for an uploaded or edited design that it does not carry. Upload that design, "
    "and it takes its place."
)


@lru_cache(maxsize=16)
def runs_of(design: oc.Design) -> Runs:
    """A design in the form that Compare keeps."""
    return Runs.of(design, judge(design, ()).levels)


def _column(scene: Scene, key: str, name: str, runs: Runs | None, pool: Executor) -> Iterator[Column]:
    """The design of this key, at its nearest size to the sidebar's."""
    now, (method, _, criterion) = scene.settings, key.partition("+")
    colour = (GIVEN if runs else style_of(method)).colour
    if runs is None:
        options, sizes = scene.options(method), rules.sizes(replace(now, method=method))
        n = (
            options["array"].n
            if "array" in options
            else min(sizes, key=lambda k: abs(k - now.n), default=now.n)
        )
        draw = partial(oc.sample, sampler(method), d=now.d, rng=now.seed, **options)
        if method in SERVED and pool.submit(draw, n).exception():
            sizes = [*pool.submit(nearest_sizes, SERVED[method], n, now.d, MAX_RUNS).result().values()]
            n = min(sizes, key=lambda size: abs(size - now.n), default=n)
        if not criterion:
            arguments = name, colour, sampler(method), n, now.d, now.seed
            yield pool.submit(compare.method_column, *arguments, **options).result()
            return
    design = runs.design if runs else pool.submit(draw, n).result()
    if criterion:
        design = pool.submit(partial(exchanges, design, criterion, now.seed)).result().steps[-1]
    yield pool.submit(compare.fixed_column, name, colour, design).result()


class _Slot:
    """One column's three jobs. ``column`` is the last that came, so the figure stays while it is redrawn."""

    def __init__(self, visit: Visit, key: str) -> None:
        self.design = Lookup[Column](visit, f"compare {key}")
        self.tables = [Lookup[dict[str, Cell]](visit, f"compare {key} {part}") for part in range(2)]
        self.column: Column | None = None

    def leave(self) -> None:
        self.design.leave()
        for table in self.tables:
            table.leave()

    def cell(self, row: Row) -> Cell:
        table = self.tables[row in FUNCTION_ROWS]
        missing = Cell("–", remark=table.error) if table.error else Cell("…")
        return (table.value or {}).get(row.title, missing) if self.design.value else Cell("…")


class CompareView(View):
    """The columns are those of the setting ``columns``, and then the sidebar's design if there is room."""

    fewest_inputs = 2
    uses_function = True

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plot = ComparePlot()
        self._plot.figure.toolbar_location = None
        self.plots = [self._plot]
        self.on_tap(self._plot, self._tap)
        self.actions = {
            "add": lambda key: self._hold([*self._keys, key] if key else self._keys),
            "remove": lambda key: self._hold([other for other in self._keys if other != key]),
            "axis": lambda text, place: visit.change(focus=with_input(self.pair, place, text)),
            "strata": lambda key: self._open(key, "strata", pair=self.pair),
            "cube": lambda key, *trio: self._open(key, "cube", trio=trio),
        }
        self._chosen, self._keys = "", list[str]()
        self._slots: dict[str, _Slot] = {}
        self.pair: tuple[int, ...] = ()
        self._names: Sequence[str] = ()
        for name, design in DESIGNS.items():
            visit.kept.add(name, runs_of(design))

    @property
    def subject(self) -> str:
        return f"{self.visit.settings.d} inputs (d). Each shade is a gain, relative to random runs."

    def update(self) -> None:
        now, own, kept = self.visit.settings, self.visit.scene.own, self.visit.kept
        mine = kept.add(own.design_title, runs_of(own.design)) if own.design else ""
        mine = kept.add("Edited by hand", now.runs) if now.runs else mine
        self._chosen = (mine if now.method == OWN else now.method) + f"+{now.improve}" * bool(now.improve)
        keys = list(dict.fromkeys([*now.columns, self._chosen]))[:MAX_COLUMNS]
        self._keys = keys if len(keys) > 1 else [*keys, "lhs" if keys == ["random"] else "random"]
        notes = self.visit.notes
        if now.method == OWN and self._chosen in keys and mine not in ",".join(now.columns):
            self._hold(keys)  # So the next upload or edit does not replace it.
        spare = [key for key in kept if key != mine and key not in ",".join(keys)]
        for key in spare[: max(len(kept) - MOST_KEPT, 0)]:
            notes = [
                *notes,
                f"Compare keeps {MOST_KEPT} designs of yours, so it let go of {kept.pop(key).name}.",
            ]
        self.visit.notes = notes
        self._follow()

    def leave(self) -> None:
        for slot in self._slots.values():
            slot.leave()

    def _hold(self, keys: Sequence[str]) -> None:
        self.visit.change(columns=links.read_field("columns", ",".join(keys)))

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
            return words.safe(_MISSING)
        if (d := kept.runs.d) == self.visit.settings.d:
            return words.Html()
        inputs = words.counted(d, "input")
        way = form.button(f"Use {inputs}", "set d", d)
        return words.say("{} has {}, so its column is set aside. {}", self._name(key), inputs, way)

    def _follow(self) -> None:
        """Start whichever jobs can start, and draw what has come."""
        scene, now = self.visit.scene, self.visit.settings
        keys = [key for key in self._keys if not self._obstacle(key)]
        for key in self._slots.keys() - keys:
            self._slots.pop(key).leave()
        columns = {}
        for key in keys:
            slot = self._slots.setdefault(key, _Slot(self.visit, key))
            kept, name = self.visit.kept.get(key.partition("+")[0]), self._name(key)
            work = partial(_column, scene, key, name, kept.runs if kept else None)
            draw = (now.n, now.d, scene.array, now.variant, now.seed)
            slot.design.follow((name, now.seed * ("+" in key) if kept else draw), work, is_shared=False)
            if (column := slot.design.value) is not None:
                measure = partial(compare.cells, [*self._gain_rows, *RUN_ROWS], [column])
                slot.tables[0].follow(column, measure, is_shared=False)
                run = scene.vetted(partial(compare.cells, FUNCTION_ROWS, [column, scene.model]))
                slot.tables[1].follow((column, scene.function_key), run, is_shared=False)
            slot.column = None if slot.design.error else column or slot.column
            if slot.column is not None and slot.column.design.d == now.d:
                columns[key] = slot.column
        shown = list(columns.values())
        pair = now.focus or compare.worst_pair(shown)
        is_new = shown != list(self.columns.values()) or scene.names != self._names
        if shown and is_new:
            self._plot.update(shown, scene.names)
        if shown and (is_new or pair != self.pair):
            self._plot.choose(pair)
        self.columns, self.pair, self._names = columns, pair, scene.names

    @property
    def _gain_rows(self) -> Sequence[Row]:
        return GAIN_ROWS if self.visit.settings.d > 2 else GAIN_ROWS[:2]

    def _tap(self, x: float, y: float) -> None:
        place, row, (i, j) = self._plot.panel_at(x, y) or (0, None, (0, 0))
        if row == MAP and i < j:
            self.visit.change(focus=(i, j))
        elif row == RUNS:
            self.act("strata", list(self.columns)[place])

    def _open(self, key: str, tab: str, **view: Any) -> None:
        """Make a column's design the sidebar's, and show it in another tab."""
        method, _, criterion = key.partition("+")
        if key != self._chosen:
            kept = self.visit.kept.get(method)
            size = {"runs": kept.runs} if kept else {"n": self.columns[key].design.n}
            view |= {"method": OWN if kept else method, "improve": criterion, **size}
        self.visit.change(tab=tab, columns=tuple(self._keys), stage="points", slice_by=None, slab=(), **view)

    def html(self) -> words.Html:
        self._follow()
        columns, names = list(self.columns.values()), [words.cut(name, 24) for name in self._names]
        waits = [key for key, slot in self._slots.items() if not (slot.design.value or slot.design.error)]
        told = compare.headline(columns, names) if columns else "Comparing the designs…"
        explained = form.caption(
            "A [gain] is how much of a smooth effect's variance a design leaves in its estimate of the mean; "
            "as many random runs leave 100 %."
        )
        progress = words.progress_bar(None) if waits else ""
        heading = form.group(form.group(words.tag("h2", told), explained), self._menu(), progress, kind="top")
        body = words.join([self._figure(told, names), self._table(names)]) if columns else ""
        style = f"--columns:{len(columns)};--span:{len(columns) * PITCH:.2f}"
        return words.join([heading, self._notes(), words.tag("div", body, class_="sheet", style=style)])

    def _menu(self) -> words.Html:
        starts = dict.fromkeys(["lhs", self._chosen.partition("+")[0]])
        groups = dict.fromkeys(self.visit.kept, "Your designs")
        groups |= {name: method.family for name, method in METHODS.items()}
        groups |= {f"{start}+{criterion}": "Improved" for start in starts for criterion in CRITERIA}
        is_full = len(self._keys) == MAX_COLUMNS
        options = {"": "Remove one to add" if is_full else "+ Add a design"}
        options |= {key: self._name(key) for key in groups if key not in self._keys}
        upload = ("Upload a design…", "/study/check/open")
        return form.choice(
            "", "add", options, "", name="Add a design", headings=groups, command=upload, disabled=is_full
        )

    def _remover(self, key: str, label: str = "×") -> words.Html:
        if key == self._chosen or len(self._keys) <= 2:
            return words.hint("This is the sidebar's design. Change it there.") * (key == self._chosen)
        return form.button(label, "remove", key, kind="quiet", name=f"Remove {self._name(key)}")

    def _notes(self) -> words.Html:
        notes = []
        for key in self._keys:
            error = self._slots[key].design.error if key in self._slots else ""
            if why := self._obstacle(key) or (error and f"{self._name(key)} gave no design. {error}"):
                notes.append(words.join([why, self._remover(key, "Remove it")], " "))
        if self._chosen not in self._keys:
            notes.append(words.say("Remove a column to make room for {}.", self._name(self._chosen)))
        return words.tag("div", form.remarks(notes), role="status")

    def _figure(self, told: str, names: Sequence[str]) -> words.Html:
        axes = (
            form.choice("", f"axis {place}", numbered(names), str(j + 1), name=f"{which} input of the pair")
            for place, (j, which) in enumerate(zip(self.pair, ("First", "Second"), strict=True))
        )
        ramp = words.tag("div", style=f"background:linear-gradient(to right,{','.join(PALETTE)})")
        scale = form.group(
            ramp, *(words.tag("span", mark) for mark in ("0", "100", "200", "300 %")), kind="ramp"
        )
        maps = form.caption(
            "A cell is the gain of a pair; on the diagonal, of one input. Click one, or choose:"
        )
        runs = form.caption("One draw of each design. Look for gaps and stripes. Click to open it in Strata.")
        waves = form.caption(
            "A cell is the gain of one wave: point at it to see the wave. Two clear edges are Stein's "
            "theorem for [Latin] designs, and a clear corner is Tang's for [strength] 2."
        )
        guide = [form.group(scale, maps, form.group(*axes, kind="row")), form.group(runs), form.group(waves)]
        removers = form.group(*(form.group(self._remover(key)) for key in self.columns), kind="removers")
        described = f"For each design: the gains of all pairs, and one pair's runs and spectrum. {told}"
        plot = form.plot(self._plot.figure, described, title=told, key=KEY)
        return form.group(form.group(*guide, kind="guide"), form.group(removers, plot), kind="figure")

    def _table(self, names: Sequence[str]) -> words.Html:
        def line(heading: object, cells: Sequence[object], element: str = "td", kind: str = "") -> words.Html:
            entries = (words.tag(element, cell) for cell in cells)
            return words.tag("tr", words.tag("th", heading, scope="row"), *entries, class_=kind or None)

        def entry(key: str, cell: Cell, best: float | None) -> words.Html:
            text = words.tag("abbr", cell.text, tabindex=0, title=cell.remark) if cell.remark else cell.text
            parts = [words.tag("strong", text) if best is not None and cell.score == best else text]
            if len(cell.inputs) == 3:
                trio, action = ", ".join(names[j] for j in cell.inputs), "cube {} {} {}".format(*cell.inputs)
                name = f"Open {trio} of {self._name(key)} in Cube"
                parts.append(form.button(f"Cube: {trio}", action, key, kind="quiet long", name=name))
            return words.join(parts)

        columns, ways = self.columns.values(), []
        for key, column in self.columns.items():
            name = f"Open {column.name} in Strata"
            ways.append(form.button("Strata", "strata", key, kind="quiet", name=name))
        lines = [line("Design", [column.name for column in columns], "th"), line("See the pair in", ways)]
        function = f"For {words.cut(self.visit.scene.model.name, 24)}"
        for title, bases, rows in (
            ("Gains", [column.basis for column in columns], self._gain_rows),
            ("The runs on show", [f"{column.design.n:,} runs" for column in columns], RUN_ROWS),
            (function, [""] * len(columns), FUNCTION_ROWS),
        ):
            lines.append(line(title, bases, kind="part"))
            for row in rows:
                cells = {key: self._slots[key].cell(row) for key in self.columns}
                scores = [cell.score for cell in cells.values() if cell.score is not None]
                best = min(scores) if len(set(scores)) > 1 else None
                term = words.tag("abbr", row.title, tabindex=0, title=row.meaning)
                lines.append(line(term, [entry(key, cell, best) for key, cell in cells.items()]))
        caption = form.caption(
            "The best in each row is marked. Gains allow for the number of runs, and the other rows do not. "
            "The measures of the runs on show, and the surrogate's error, change from draw to draw."
        )
        return words.join([words.tag("table", *lines, aria_label="The designs' measures"), caption])
