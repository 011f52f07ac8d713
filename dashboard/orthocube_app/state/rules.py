"""From what the visitor chose to valid settings.

A choice is never overwritten by a rule, so a forced value goes back when its cause does.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import orthocube as oc
from orthocube_app.jobs.served import METHODS
from orthocube_app.state import formulas
from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import (
    COMPARING_TABS,
    FORMULA,
    LABELS,
    MAX_GRID_SIDE,
    MAX_HELD,
    MAX_INPUTS,
    MAX_RUNS,
    MAX_SEED,
    MAX_SHOWN,
    MAX_SLICES,
    OPTIONS,
    OWN,
    Own,
    Settings,
)
from orthocube_app.web.words import counted

_MOST_GRID_CELLS = 4 * MAX_RUNS
_LIMITS = {"n": (2, MAX_RUNS), "d": (1, MAX_INPUTS), "seed": (0, MAX_SEED), "slices": (2, MAX_SLICES)}


@dataclass(frozen=True)
class Choices:
    """What the visitor asked for, which may not fit together.

    Attributes:
        turns: when each setting was last chosen. Of two that conflict, the earlier gives way.
    """

    wanted: Settings = field(default_factory=Settings)
    turns: Mapping[str, int] = field(default_factory=dict)

    def lead(self, name: str, other: str) -> int:
        """Positive if the first setting was chosen after the other, and 0 if they were chosen together."""
        return self.turns.get(name, 0) - self.turns.get(other, 0)


def choose(choices: Choices, shown: Settings, own: Own, changes: Mapping[str, Any]) -> Choices:
    """Add changes made while ``shown`` was on screen. To choose a design or an array is to choose its size.

    Raises:
        OrthocubeError: if a change is past the page's limits, or names something that is not loaded.
    """
    changes, asked = dict(changes), replace(shown, **changes)
    design = your_design(asked, own)
    for name, thing in {"function": own.model, "array": own.array, "method": design}.items():
        if changes.get(name) == OWN and thing is None:
            what = "design" if name == "method" else name
            raise oc.OrthocubeError(f"No {what} of your own is loaded; load one under Your study.")
    if changes.get("method") == OWN and design is not None:
        changes |= {"n": design.n, "d": design.d}
    elif changes.get("array") == OWN and own.array is not None and "d" not in changes:
        changes |= {"n": own.array.n, "d": min(own.array.d, MAX_INPUTS)}
    _require_limits(changes)
    if "function" in changes or "formula" in changes:
        changes.setdefault("effect", ())  # The last function's pair gives way to this one's largest.
    if "array" in changes and "method" not in changes and not takes_array(asked.method):
        changes["method"] = Settings.method
    if takes_array(changes.get("method", shown.method)):
        if "array" in changes:
            changes["n"] = array_of(asked, own).n
        elif "n" in changes:
            changes["array"] = shown.array
    turn = max(choices.turns.values(), default=0) + 1
    return Choices(replace(choices.wanted, **changes), {**choices.turns, **dict.fromkeys(changes, turn)})


def derive(choices: Choices, own: Own) -> tuple[Settings, dict[str, str]]:
    """The valid settings nearest to the choices, and the reason for each value that was forced.

    Raises:
        OrthocubeError: if there are none within the page's limits.
    """
    fit = _Fit(choices, own)
    for rule in (fit.function, fit.method, fit.size, fit.inputs_in_view, fit.comparison):
        rule()
    return fit.now, fit.reasons


def changed(settings: Settings, own: Own, **changes: Any) -> tuple[Settings, list[str]]:
    """Valid settings after one set of changes, and the reasons for whatever those forced."""
    settings, reasons = derive(choose(Choices(settings), settings, own, changes), own)
    return settings, list(reasons.values())


def your_design(settings: Settings, own: Own) -> Runs | oc.Design | None:
    """What "Your design" means: the runs placed by hand, or else those of Your study."""
    return own.design if settings.runs is None else settings.runs


def takes_array(method: str) -> bool:
    """Whether the array list applies to this method."""
    return method != OWN and METHODS[method].takes_array


def method_title(method: str) -> str:
    """What the page calls a method."""
    return "Your design" if method == OWN else METHODS[method].title


def own_options(settings: Settings, method: str) -> dict[str, Any]:
    """Those of the settings that are this method's own options."""
    taken = {} if method == OWN else METHODS[method].options
    return {name: getattr(settings, name) for name in OPTIONS if name in taken}


@lru_cache(maxsize=512)
def array_spec(key: str, d: int) -> oc.ArraySpec:
    """The array of this key, with d columns or as many as it has."""
    return oc.array_by_key(key, min(d, oc.array_by_key(key, 1).width))


def sizes(settings: Settings) -> Sequence[int]:
    """The numbers of runs that − and + step through."""
    if settings.method == OWN or (takes_array(settings.method) and settings.array == OWN):
        return [settings.n]
    if takes_array(settings.method):
        return [spec.n for spec in _family(settings.array, settings.d)]
    method = METHODS[settings.method]
    allowed = method.sizes(settings.d, max_runs=MAX_RUNS, **own_options(settings, settings.method))
    if method.size_warning(settings.n, settings.d):  # A size that was asked for is kept, though unlisted.
        allowed = sorted([*allowed, settings.n])
    return allowed[bisect_left(allowed, 2) :]


def methods_at_this_size(settings: Settings, own: Own) -> list[str]:
    """The methods that can draw n runs of d inputs as the settings stand."""
    array = array_of(settings, own)
    array_fits = array.n == settings.n and array.d >= settings.d
    return [
        name
        for name, method in METHODS.items()
        if (
            array_fits and (array.strength > 0 or not method.is_latin)
            if method.takes_array
            else settings.n in sizes(replace(settings, method=name))
        )
    ]


def array_of(settings: Settings, own: Own) -> oc.OrthogonalArray | oc.ArraySpec:
    """The array that the settings name: a description, or a table of the visitor's."""
    array = own.array if settings.array == OWN else array_spec(settings.array, settings.d)
    assert array is not None
    return array


def _family(key: str, d: int) -> Sequence[oc.ArraySpec]:
    """The arrays like this one that have d columns, or else those like the default."""
    like = () if key == OWN else oc.array_family(array_spec(key, d), d)
    return like or oc.array_family(array_spec(Settings.array, d), d)


def _require_limits(values: Mapping[str, Any]) -> None:
    for name, (low, high) in _LIMITS.items():
        if not low <= values.get(name, low) <= high:
            raise oc.OrthocubeError(
                f"{LABELS[name]} must be from {low:,} to {high:,} in the page, not {values[name]:,}. "
                "The Python library goes further."
            )
    if not any(values.get("shares", Settings.shares)):
        raise oc.OrthocubeError("The mixer's shares cannot all be 0; raise one of them first.")
    if len(set(values.get("shown", ()))) > MAX_SHOWN:
        raise oc.OrthocubeError(f"The matrix shows up to {MAX_SHOWN} inputs; remove one first.")
    if len(values.get("columns", ())) > MAX_HELD:
        raise oc.OrthocubeError(f"Compare holds up to {MAX_HELD} designs; remove one first.")
    grid = values.get("grid") or (1,)
    if max(grid) > MAX_GRID_SIDE or not 0 < math.prod(grid) <= _MOST_GRID_CELLS:
        raise oc.OrthocubeError(
            f"A grid has 1 to {MAX_GRID_SIDE:,} cells a side, and up to {_MOST_GRID_CELLS:,} in all."
        )


class _Fit:
    """The rules of ``derive``. Each leaves ``now`` valid in one more respect."""

    def __init__(self, choices: Choices, own: Own) -> None:
        self.now, self.lead, self.own = choices.wanted, choices.lead, own
        self.reasons: dict[str, str] = {}

    def _force(self, name: str, value: Any, reason: str = "") -> None:
        if value != getattr(self.now, name):
            self.now = replace(self.now, **{name: value})
            self.reasons |= {name: reason} if reason else {}

    def _inputs_needed(self) -> tuple[int, bool]:
        """The fewest inputs that the function takes, and whether any more are unused."""
        if self.now.function == FORMULA:
            return formulas.inputs_needed(self.now.formula), False
        if self.now.function in oc.MODELS:
            entry = oc.MODELS[self.now.function]
            return entry.min_d, entry.fixed_size
        model = self.own.function(self.now.function)
        return (1, False) if model is None else (model.d, True)

    def function(self) -> None:
        (fewest, is_fixed), lead = self._inputs_needed(), self.lead("function", "d")
        if self.now.d < fewest and lead < 0:
            reason = f"That function needs {fewest} inputs, so the default one stands in."
            self._force("function", Settings.function, reason)
        elif self.now.d < fewest or (is_fixed and lead > 0):
            _require_limits({"d": fewest})
            self._force("d", fewest, f"This function needs {counted(fewest, 'input')}, so d is now {fewest}.")

    def method(self) -> None:
        now, design, stand_in = self.now, your_design(self.now, self.own), "A Latin hypercube stands in."
        if now.method == OWN:
            if design is not None and (design.n, design.d) != (now.n, now.d):
                reason = f"Your design has {design.n:,} runs of {counted(design.d, 'input')}."
                self._force("method", "lhs", f"{reason} {stand_in}")
        elif not takes_array(now.method) and not sizes(now):
            reason = f"{method_title(now.method)} needs over {MAX_RUNS:,} runs for {now.d} inputs."
            most = max((d for d in range(2, now.d) if sizes(replace(now, d=d))), default=0)
            if self.lead("method", "d") >= 0 and most >= max(self._inputs_needed()[0], 2):
                self._force("d", most, f"{reason} It can have {most}, so d is now {most}.")
            else:
                self._force("method", "lhs", f"{reason} {stand_in}")

    def size(self) -> None:
        now, is_hidden = self.now, not takes_array(self.now.method)
        if is_hidden:
            place = bisect_left(allowed := sizes(now), now.n)
            n = min(allowed[max(place - 1, 0) : place + 1], key=lambda size: abs(size - now.n))
            rule = "" if now.method == OWN else METHODS[now.method].size_rule
            told = f"{method_title(now.method)} cannot have {now.n:,} runs{rule and f': {rule}'}."
            self._force("n", n, f"{told} The nearest is {n:,}.")
        now, asked = self.now, array_of(self.now, self.own)
        if now.array == OWN and asked.n == now.n and asked.d >= now.d:
            if not is_hidden and asked.strength == 0 and METHODS[now.method].is_latin:
                self._force("method", "oa", "Your array is not balanced, so its runs cannot be made Latin.")
            return
        arrays = list(_family(now.array, now.d))
        if is_hidden or self.lead("n", "array") > 0:
            # The array was out of sight when n was chosen, so it must not rule out that n.
            arrays += [spec for spec in _family(Settings.array, now.d) if spec.n == now.n]
        spec = min(arrays, key=lambda spec: abs(spec.n - now.n))
        if spec.n > MAX_RUNS:
            raise oc.LimitError(
                f"The page takes arrays of up to {MAX_RUNS:,} runs, so one of {spec.n:,} was not taken. "
                "The Python library goes further."
            )
        self._force("array", spec.key)
        if not is_hidden:
            self._force("n", spec.n)
            if reason := _why_another_array(now, asked, spec):
                self.reasons["n" if spec.n != now.n else "array"] = reason

    def inputs_in_view(self) -> None:
        now, d = self.now, self.now.d
        reason = f"A view can show only inputs 1 to {d}, each once, so the choice of {{}} was set aside."
        views = {"pair": "axes", "trio": "Cube's axes", "effect": "interaction", "focus": "pair"}
        for name, what in views.items():
            inputs = getattr(now, name)
            if len({j for j in inputs if j < d}) < len(inputs):
                self._force(name, getattr(Settings, name), reason.format(what))
        if d == 1:
            self._force("improve", "", "With one input, swapping values changes nothing, so Improve is off.")
        self._force("effect", tuple(sorted(self.now.effect)))
        self._force("focus", tuple(sorted(self.now.focus)))
        shown = tuple(sorted({j for j in now.shown if j < d}))
        is_cut = max(now.shown, default=0) >= d
        self._force("shown", shown if len(shown) > 1 else (), reason.format("further inputs") * is_cut)
        if now.slice_by is None or now.slice_by >= d or now.slice_by in self.now.pair:
            self._force("slice_by", None, reason.format("slice"))
            self._force("slice_at", 0)
        if now.slab and now.slab[0] not in self.now.trio:
            self._force(
                "slab", (), "The layer's input is not one of Cube's axes, so the whole cube is shown."
            )

    def comparison(self) -> None:
        now, possible = self.now, methods_at_this_size(self.now, self.own)
        liked = [name for name in (now.compare, "oa-lhs", "lhs", "random") if name != now.method]
        compare = next(name for name in liked if name in possible)
        reason = f"{method_title(liked[0])} cannot have this many runs, so the comparison is with "
        is_seen = compare != liked[0] and now.tab in COMPARING_TABS
        self._force("compare", compare, f"{reason}{method_title(compare)}." if is_seen else "")


def _why_another_array(wanted: Settings, asked: oc.OrthogonalArray | oc.ArraySpec, used: oc.ArraySpec) -> str:
    """Nothing if the array in use is the one asked for, or one of its kind with the runs asked for."""
    n, d, runs = wanted.n, wanted.d, f"{used.n:,} runs"
    if isinstance(asked, oc.OrthogonalArray):
        return f"Your array has {asked.n:,} runs and {asked.d} columns. A built-in one of {runs} stands in."
    lack = f"No array of that kind has {n:,} runs and {d} columns."
    if is_narrow := asked.n == n and asked.width < d:
        lack = f"That array has only {asked.width} columns."
    if used.strength < asked.strength:
        limit = f" None like it here has {d}." if is_narrow else ""
        return f"{lack}{limit} The strength falls from {asked.strength} to {used.strength}, with {runs}."
    if is_narrow:
        return f"{lack} The next of strength {used.strength} has {runs}."
    return "" if used.n == n else f"{lack} The nearest has {runs}."
