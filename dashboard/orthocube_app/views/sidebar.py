"""The controls that every tab shares."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import orthocube as oc
from orthocube.files import export_design
from orthocube_app.state import formulas, links, rules
from orthocube_app.state.numbers import whole_number
from orthocube_app.state.runs import MOST_IN_A_LINK
from orthocube_app.state.settings import CRITERIA, FORMULA, MAX_INPUTS, MAX_RUNS, OWN, Settings
from orthocube_app.state.visit import Visit
from orthocube_app.web import form, words

_NO_ARRAY = "none"
_UPLOAD = "/study/check/open"
_LISTED = {"bose": 18, "mixed": 18, "bush": 4}
_ORDER_LABELS = ("Main", "Pairs", "Triples")
_NUMBERS = {"n": "Sample size", "d": "Dimensions", "seed": "Seed"}
_MEASURES = {
    "maximin": "Smallest distance",
    "discrepancy": "Discrepancy",
    "correlation": "Largest correlation",
}
_SECONDS_AN_EXCHANGE = 0.75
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
    """Labels and groups by key. Hundreds fit, so only the nearest of each kind; stepping n reaches more."""
    seen: Counter[tuple[str, str]] = Counter()
    listed = {current: rules.array_spec(current, d)} if current != OWN else {}
    for spec in sorted(oc.find_arrays(d, strength=None), key=lambda spec: abs(math.log(spec.n / n))):
        kind = (spec.construction, _group(spec))
        seen[kind] += 1
        if seen[kind] <= _LISTED.get(spec.construction, 2):
            listed[spec.key] = spec
    specs = sorted(listed.values(), key=lambda spec: (_ARRAY_GROUPS.index(_group(spec)), spec.n))
    return {spec.key: spec.label for spec in specs}, {spec.key: _group(spec) for spec in specs}


class Sidebar:
    """Controls that mirror the settings, and a line that says when one choice has moved another."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._code = ""
        self._refused: tuple[object, str, str] = (None, "", "")
        self.actions: dict[str, form.Action] = {
            "type": self._type,
            "step": self._step,
            "array": self._choose_array,
            "share": self._set_share,
            "formula": self._type_formula,
            "exchange": lambda step: visit.watch_exchange(int(step)),
            "download": self._download,
            "code": lambda _: setattr(self, "_code", visit.scene.code()),
            "close": lambda _: setattr(self, "_code", ""),
        }

    def _type(self, text: str, setting: str) -> None:
        self._visit.change(**{setting: whole_number(_NUMBERS[setting], text)})

    def _neighbours(self, setting: str) -> dict[str, int]:
        """The next allowed values "down" and "up", where there are any."""
        now = self._visit.settings
        allowed: Sequence[int] = rules.sizes(now) if setting == "n" else range(2, MAX_INPUTS + 1)
        value = getattr(now, setting)
        places = {"down": bisect_left(allowed, value) - 1, "up": bisect_right(allowed, value)}
        return {way: allowed[k] for way, k in places.items() if 0 <= k < len(allowed)}

    def _step(self, way: str, setting: str) -> None:
        if (value := self._neighbours(setting).get(way)) is not None:
            self._visit.change(**{setting: value})

    def _choose_array(self, key: str) -> None:
        if key != _NO_ARRAY:
            self._visit.change(array=links.read_field("array", key))

    def _set_share(self, text: str, order: int) -> None:
        """The other two keep their ratio, and make up the rest of 100."""
        share, now = links.read_field("shares", f"{text},0,0")[0], self._visit.settings.shares
        others = words.apportion(now[:order] + now[order + 1 :], 100 - share)
        self._visit.change(shares=(*others[:order], share, *others[order:]))

    def _type_formula(self, text: str) -> None:
        """A formula that cannot be read stays in its field, with the reason, until the function changes."""
        self._refused = (None, "", "")
        if not text.strip():
            is_in_use = self._visit.settings.function == FORMULA
            self._visit.change(formula="", **({"function": Settings.function} if is_in_use else {}))
            return
        try:
            formulas.inputs_needed(text.strip())
        except oc.OrthocubeError as error:
            self._refused = (self._visit.scene.function_key, text, str(error))
        else:
            self._visit.change(function=FORMULA, formula=text.strip())

    def _download(self, _: str) -> None:
        self._visit.bridge.download(
            "orthocube-design.csv", export_design(self._visit.scene.finished_design())
        )

    def html(self, uses_seed: bool) -> words.Html:
        """The settings, with the seed greyed out on a tab that has no use for it."""
        now = self._visit.settings
        percentages = words.apportion(now.shares, 100)
        shares = (
            form.slider(label, f"share {order}", share, 0, 100, step=5)
            for order, (label, share) in enumerate(zip(_ORDER_LABELS, percentages, strict=True))
        )
        centring = form.checkbox("Centre the points in their cells", "set centered", now.centered)
        settings = form.group(
            form.group(self._methods(), kind="whole"),
            self._stepper("n", f"n, the number of runs: up to {MAX_RUNS:,}.", "runs"),
            self._stepper("d", f"d, the number of inputs: up to {MAX_INPUTS}.", "inputs"),
            self._arrays(),
            self._functions(),
            self._formula(),
            form.group(*(shares if now.function == "mixer" else ()), kind="row whole"),
            self._improvement(),
            form.group(
                form.field("Seed", "type seed", now.seed, disabled=not uses_seed),
                form.button("Redraw", "redraw", kind="main", disabled=not uses_seed),
                kind="row",
            ),
            form.group(
                form.copy_button("Copy link", "link"),
                form.button("Download", "download", name="Download design"),
                form.button("Code", "code", name="Show the code"),
                kind="row whole",
            ),
            form.group(form.fold("More options", centring, is_open=now.centered), kind="whole"),
            form.group(self._progress() if now.improve else self._promise(), kind="whole"),
            kind="settings stacked",
        )
        return form.section("sidebar", settings, self._code_window())

    def _promise(self) -> words.Html:
        now, by_hand = self._visit.settings, self._visit.scene.by_hand
        if by_hand is not None and by_hand.n > MOST_IN_A_LINK:
            told = f"A link holds up to {MOST_IN_A_LINK} runs placed by hand. To keep these, download them."
            return words.paragraph(told, "note")
        if now.method == OWN:
            return form.caption("The runs as you placed them." if by_hand else "The points that you loaded.")
        return words.paragraph(oc.METHODS[now.method].promise, "caption")

    def _improvement(self) -> words.Html:
        hint = "Exchange values between runs to spread or uncorrelate them. The strata are kept."
        choice = form.choice(
            "Improve", "set improve", {"": "No", **CRITERIA}, self._visit.settings.improve, hint=hint
        )
        found = self._visit.scene.exchanges
        replay = form.button("Watch", "exchange", 0, name="Watch the runs exchange", disabled=found is None)
        return form.group(choice, replay if self._visit.settings.improve else "", kind="row improve whole")

    def _progress(self) -> words.Html:
        """How far the improvement has come, with the timer that moves it on."""
        scene = self._visit.scene
        if scene.exchanges is None:
            return words.join([form.caption("Improving the design…"), words.progress_bar(None)])
        scores, step, gain = scene.exchanges.scores, scene.exchange, ""
        if scores and None not in scores:
            now = scores[-1 if step is None else step]
            gain = f"{_MEASURES[scene.settings.improve]}: {scores[0]:.2g} → {now:.2g}."
        caveat = words.say(
            "<b>{}</b> It is no longer a random draw, so its estimate may have a [bias].", gain
        )
        timer = "" if step is None else form.timer("exchange", step + 1, _SECONDS_AN_EXCHANGE)
        return words.join([words.paragraph(caveat, "note"), timer])

    def _methods(self) -> words.Html:
        has_own = rules.your_design(self._visit.settings, self._visit.scene.own) is not None
        names = [*oc.METHODS, *([OWN] if has_own else [])]
        options = {name: rules.method_title(name) for name in names}
        hint = "How the runs are placed in the unit cube."
        method, upload = self._visit.settings.method, ("Upload a design…", _UPLOAD)
        return form.choice("Method", "set method", options, method, hint=hint, command=upload)

    def _stepper(self, setting: str, hint: str, things: str) -> words.Html:
        """A number that can be typed, beside buttons that go to the next value allowed."""
        ways, action = self._neighbours(setting), f"step {setting}"
        return form.group(
            form.field(
                _NUMBERS[setting], f"type {setting}", getattr(self._visit.settings, setting), hint=hint
            ),
            form.button(
                "−", action, "down", kind="step", name=f"Fewer {things}", disabled="down" not in ways
            ),
            form.button("+", action, "up", kind="step", name=f"More {things}", disabled="up" not in ways),
            kind="row",
        )

    def _arrays(self) -> words.Html:
        now, own = self._visit.settings, self._visit.scene.own
        options, headings = _listed_arrays(now.d, now.n, now.array)
        if own.array is not None:
            options = {OWN: f"{own.array.label} · Yours", **options}
        chosen = now.array
        if not rules.takes_array(now.method):
            options, chosen = {_NO_ARRAY: "None for this method", **options}, _NO_ARRAY
        hint = (
            "OA(runs, columns, levels, strength). With strength 2, any two columns hold every pair of "
            "levels equally often. The first d columns are used."
        )
        upload = "Upload an array…", _UPLOAD
        return form.choice(
            "Orthogonal array", "array", options, chosen, hint=hint, headings=headings, command=upload
        )

    def _functions(self) -> words.Html:
        options = {name: entry.title for name, entry in oc.MODELS.items()}
        if self._visit.scene.own.model is not None:
            options = {OWN: "Your function", **options}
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

    def _code_window(self) -> words.Html:
        if not self._code:
            return words.Html()
        return form.dialog(
            "Python for the points on screen",
            "close",
            words.tag("pre", self._code, tabindex=0),
            form.copy_button("Copy the code", "code"),
        )
