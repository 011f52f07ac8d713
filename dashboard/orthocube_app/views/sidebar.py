"""The controls that every tab shares."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import orthocube as oc
from orthocube.files import export_table
from orthocube_app.jobs.served import FUNCTIONS, METHODS
from orthocube_app.state import formulas, rules
from orthocube_app.state.numbers import whole_number
from orthocube_app.state.settings import (
    COMPARING_TABS,
    CRITERIA,
    FORMULA,
    LABELS,
    MAX_INPUTS,
    MAX_RUNS,
    MAX_SLICES,
    OPTIONS,
    OWN,
    PATHS,
    Settings,
)
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View
from orthocube_app.views.code import python_for
from orthocube_app.web import form, words

_UPLOAD = "/study/check/open"
_LISTED = {"bose": 18, "mixed": 18, "bush": 4}
_ORDER_LABELS = ("Main", "Pairs", "Triples")
_SECONDS_AN_EXCHANGE = 0.75
_BALANCES = ("nothing", "single inputs", "pairs", "triples")


def _balances(array: oc.ArraySpec | oc.OrthogonalArray) -> str:
    return _BALANCES[array.strength] if array.strength < len(_BALANCES) else f"any {array.strength} inputs"


def _in_words(array: oc.ArraySpec | oc.OrthogonalArray) -> str:
    """Such as "49 runs, 7 levels, balances pairs"."""
    *fewer, most = map(str, sorted(set(array.levels)))
    levels = f"{', '.join(fewer)} and {most}" if fewer else most
    return f"{array.n:,} runs, {levels} levels, balances {_balances(array)}"


def _heading(spec: oc.ArraySpec) -> str:
    mixed = ", mixed levels" if len(set(spec.levels)) > 1 else ""
    return f"Strength {spec.strength}: balances {_balances(spec)}{mixed}"


def _notation(spec: oc.ArraySpec) -> str:
    return f"{spec.label} construction"


@lru_cache(maxsize=256)
def _listed_arrays(d: int, n: int, current: str) -> list[dict[str, str]]:
    """Words, headings and notation by key. Hundreds fit, so only those of each kind that are nearest n."""
    seen: Counter[tuple[str, int]] = Counter()
    listed = {current: rules.array_spec(current, d)} if current != OWN else {}
    for spec in sorted(oc.find_arrays(d, strength=None), key=lambda spec: abs(math.log(spec.n / n))):
        seen[kind := (spec.construction, spec.strength)] += 1
        if seen[kind] <= _LISTED.get(spec.construction, 2):
            listed[spec.key] = spec
    specs = sorted(listed.values(), key=lambda spec: (spec.strength < 2, _heading(spec), spec.n))
    return [{spec.key: text(spec) for spec in specs} for text in (_in_words, _heading, _notation)]


class Sidebar:
    """Controls that mirror the settings. Those that do nothing in the view on show are left out."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._shows_code = False
        self._refused: tuple[object, str, str] = (None, "", "")
        self.actions: dict[str, form.Action] = {
            "type": self._type,
            "step": self._step,
            "share": self._set_share,
            "formula": self._type_formula,
            "exchange": lambda step: visit.watch_exchange(int(step)),
            "download": self._download,
            "code": lambda _: setattr(self, "_shows_code", True),
            "close": lambda _: setattr(self, "_shows_code", False),
        }

    def _type(self, text: str, setting: str) -> None:
        self._visit.change(**{setting: whole_number(LABELS[setting], text)})

    def _neighbours(self, setting: str) -> dict[str, int]:
        """The next allowed values "down" and "up", where there are any."""
        now = self._visit.settings
        if setting == "n" and self._visit.arrivals.sizes:
            return self._visit.arrivals.sizes
        allowed: Sequence[int] = rules.sizes(now) if setting == "n" else range(1, MAX_INPUTS + 1)
        value = getattr(now, setting)
        places = {"down": bisect_left(allowed, value) - 1, "up": bisect_right(allowed, value)}
        return {way: allowed[k] for way, k in places.items() if 0 <= k < len(allowed)}

    def _step(self, way: str, setting: str) -> None:
        if (value := self._neighbours(setting).get(way)) is None:
            return
        if setting == "n":
            self._visit.step(value, way)
        else:
            self._visit.change(d=value)

    def _set_share(self, text: str, order: int) -> None:
        """The other two keep their ratio, and make up the rest of 100."""
        share, now = whole_number("A share", text, 0, 100), self._visit.settings.shares
        others = words.apportion(now[:order] + now[order + 1 :], 100 - share)
        self._visit.change(shares=(*others[:order], share, *others[order:]))

    def _type_formula(self, text: str) -> None:
        """A formula that cannot be read stays in its field, with the reason, until the function changes."""
        self._refused = (None, "", "")
        if not text.strip():
            is_in_use = self._visit.choices.wanted.function == FORMULA
            self._visit.change(formula="", **({"function": Settings.function} if is_in_use else {}))
            return
        try:
            formulas.inputs_needed(text.strip())
        except oc.OrthocubeError as error:
            self._refused = (self._visit.scene.function_key, text, str(error))
        else:
            self._visit.change(function=FORMULA, formula=text.strip())

    def _download(self, _: str) -> None:
        scene = self._visit.scene
        design = scene.finished_design()
        names, rows = scene.names, design.points.tolist()
        if design.slices is not None:
            names = ("slice", *names)
            rows = [[label, *row] for label, row in zip(design.slices.tolist(), rows, strict=True)]
        table = export_table(names, rows)
        self._visit.bridge.download("orthocube-design.csv", table)

    def html(self, view: View) -> words.Html:
        """The settings that matter to the tab on show."""
        now, uses_seed = self._visit.settings, view.uses_seed
        percentages = words.apportion(now.shares, 100)
        shares = (
            form.slider(f"{label} %", f"share {order}", share, 0, 100)
            for order, (label, share) in enumerate(zip(_ORDER_LABELS, percentages, strict=True))
        )
        others = tuple(METHODS) if now.tab == "anova" else self._beside()
        in_view = (now.method, now.compare) if now.tab in COMPARING_TABS else (now.method, *others)
        drawn = [method for name, method in METHODS.items() if name in in_view]
        seed = [form.field("Seed", "type seed", now.seed), form.button("Redraw", "redraw", kind="main")]
        centring = form.checkbox("Centre the runs in their cells", "set centered", now.centered)
        path = form.choice("Path", "set path", PATHS, now.path, hint="How the inputs build the price path.")
        settings = form.group(
            form.group(self._methods(), kind="whole"),
            self._stepper("n", f"How many times the function is evaluated: up to {MAX_RUNS:,}.", "runs"),
            self._stepper("d", f"How many values the function is given: up to {MAX_INPUTS}.", "inputs"),
            self._options(),
            form.group(self._arrays() if rules.takes_array(now.method) else "", kind="whole"),
            form.group(self._functions(), kind="whole"),
            self._formula(),
            form.group(*(shares if now.function == "mixer" else ()), kind="row whole"),
            form.group(path if "path" in now.function_options else "", kind="whole"),
            self._improvement() if now.d > 1 and (uses_seed or now.improve) else form.group(),
            form.group(*(seed if uses_seed and (drawn or now.improve) else ()), kind="row whole"),
            form.group(centring if any(method.can_center for method in drawn) else "", kind="whole"),
            form.group(
                form.copy_button("Copy link", "link"),
                form.button("Download", "download", name="Download design"),
                form.button("Code", "code", name="Show the code"),
                kind="row whole",
            ),
            form.group(self._progress() if now.improve else "", kind="whole"),
            kind="settings stacked",
        )
        return form.section("sidebar", settings, self._code_window(view))

    def _beside(self) -> Sequence[str]:
        """The other methods that Variance or Compare shows."""
        now = self._visit.settings
        keys = {"variance": now.curves, "compare": now.columns}.get(now.tab, ())
        return [name for key in keys if (name := key.partition("+")[0]) in METHODS]

    def _options(self) -> words.Html:
        """Those of the chosen method, and of any other that the visitor has put beside it."""
        now, compare = self._visit.settings, self._visit.choices.wanted.compare
        others = (compare,) if now.tab in COMPARING_TABS else self._beside()
        taken = {name for method in (now.method, *others) for name in rules.own_options(now, method)}
        counts = {str(count): str(count) for count in range(2, MAX_SLICES + 1)}
        hint = "How many smaller Latin hypercubes the runs split into. n is a multiple of it."
        controls = {
            "tent": form.checkbox("Fold the lattice with the tent", "set tent", now.tent),
            "slices": form.choice("Slices", "set slices", counts, str(now.slices), hint=hint),
        }
        return form.group(*(controls[name] for name in OPTIONS if name in taken), kind="whole")

    def _improvement(self) -> words.Html:
        hint = "Swap values between runs, to spread the runs out or make the inputs less correlated."
        options, chosen = {"": "No", **CRITERIA}, self._visit.settings.improve
        return form.group(form.choice("Improve", "set improve", options, chosen, hint=hint), kind="whole")

    def _progress(self) -> words.Html:
        """How far the improvement has come, with the timer that moves it on."""
        scene = self._visit.scene
        if scene.exchanges is None:
            return words.join([form.caption("Improving the design…"), words.progress_bar(None)])
        step = scene.exchange
        gain = " ".join(
            f"{label[0].upper()}{label[1:]}: {scores[0]:.2g} → {scores[-1 if step is None else step]:.2g}."
            for label, scores in scene.exchanges.scores.items()
            if None not in scores
        )
        replay = form.button("Watch", "exchange", 0, name="Watch the runs exchange", kind="quiet")
        told = "<b>{}</b> It is no longer a random draw, so its estimate may have a [bias]. {}"
        caveat = words.say(told, gain, "" if scene.settings.tab == "compare" else replay)
        timer = "" if step is None else form.timer("exchange", step + 1, _SECONDS_AN_EXCHANGE)
        return words.join([words.paragraph(caveat, "note"), timer])

    def _methods(self) -> words.Html:
        has_own = rules.your_design(self._visit.settings, self._visit.scene.own) is not None
        names = [*METHODS, *([OWN] if has_own else [])]
        options = {name: rules.method_title(name) for name in names}
        method, upload = self._visit.settings.method, ("Upload a design…", _UPLOAD)
        hint = f"How the runs are placed. {'' if method == OWN else METHODS[method].promise}"
        families = {name: each.family for name, each in METHODS.items()}
        return form.choice(
            "Method", "set method", options, method, hint=hint, headings=families, command=upload
        )

    def _stepper(self, setting: str, hint: str, things: str) -> words.Html:
        """A number that can be typed, beside buttons that go to the next value allowed."""
        ways, action = self._neighbours(setting), f"step {setting}"
        field = form.field(
            LABELS[setting], f"type {setting}", getattr(self._visit.settings, setting), hint=hint
        )
        buttons = (
            form.button(sign, action, way, kind="step", name=f"{word} {things}", disabled=way not in ways)
            for sign, way, word in (("−", "down", "Fewer"), ("+", "up", "More"))
        )
        return form.group(field, *(buttons if ways else ()), kind="row")

    def _arrays(self) -> words.Html:
        now, own = self._visit.settings, self._visit.scene.own
        options, headings, notation = _listed_arrays(now.d, now.n, now.array)
        if own.array is not None:
            options = {OWN: f"Yours: {_in_words(own.array)}", **options}
            notation = {OWN: own.array.label, **notation}
        hint = (
            "A table with a row for each run and a column for each input. It balances pairs if any two "
            "columns hold every pair of levels equally often. The notation is OA(runs, columns, levels, "
            "strength), where strength 2 means pairs and 3 means triples."
        )
        return form.choice(
            "Orthogonal array",
            "set array",
            options,
            now.array,
            hint=hint,
            headings=headings,
            details=notation,
            command=("Upload an array…", _UPLOAD),
        )

    def _functions(self) -> words.Html:
        options = {name: entry.title for name, entry in oc.MODELS.items()}
        options = {key: words.cut(key, 40) for key in FUNCTIONS if key.isidentifier()} | options
        if (first := self._visit.scene.own.model) is not None:
            given = {OWN: first} | {key: one for key, one in FUNCTIONS.items() if key not in options}
            yours = {key: f"Yours {k}: {words.cut(given[key].name, 40)}" for k, key in enumerate(given, 1)}
            options = (yours if len(yours) > 1 else {OWN: "Your function"}) | options
        if self._visit.settings.formula:
            options = {FORMULA: "Your formula", **options}
        return form.choice(
            "Test function",
            "set function",
            options,
            self._visit.settings.function,
            hint="The function whose mean the runs estimate.",
            headings={name: entry.group for name, entry in oc.MODELS.items()},
        )

    def _formula(self) -> words.Html:
        now, (function, text, fault) = self._visit.settings, self._refused
        if function != self._visit.scene.function_key:
            text, fault = now.formula if now.function == FORMULA else "", ""
        field = form.field(
            "",
            "formula",
            text,
            name="Formula",
            hint="Arithmetic on x1, x2, …, each uniform from 0 to 1, with sin, exp, abs and the like.",
            example="or type one: x1 * sin(6 * x2)",
            bad=bool(fault),
        )
        return form.group(field, form.alert(words.paragraph(fault, "warning")), kind="formula whole")

    def _code_window(self, view: View) -> words.Html:
        if not self._shows_code:
            return words.Html()
        return form.dialog(
            "Python for this figure",
            "close",
            words.tag("pre", python_for(self._visit.scene, view.columns), tabindex=0),
            form.copy_button("Copy the code", "code"),
        )
