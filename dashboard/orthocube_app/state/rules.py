"""Keeping settings valid. When one choice forces another, the other moves and a line says so."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import orthocube as oc
from orthocube_app.state import formulas
from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import (
    FORMULA,
    MAX_GRID_SIDE,
    MAX_INPUTS,
    MAX_RUNS,
    MAX_SEED,
    MAX_SHOWN,
    OWN,
    Own,
    Settings,
)

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_GRID_CELLS = 4 * MAX_RUNS
_LIMITS = {
    "n": ("Sample size", 2, MAX_RUNS),
    "d": ("Dimensions", 2, MAX_INPUTS),
    "seed": ("Seed", 0, MAX_SEED),
}


def changed(settings: Settings, own: Own, **changes: Any) -> tuple[Settings, list[str]]:
    """Apply the changes, move whatever else must move, and say what did.

    Raises:
        OrthocubeError: if a change is past the page's limits.
    """
    repair = _Repair(replace(settings, **changes), own, set(changes))
    if repair.now.function != settings.function and "d" not in changes:
        repair.take_size_of_function()
    return repair.run(), repair.notes


def your_design(settings: Settings, own: Own) -> Runs | oc.Design | None:
    """What "Your design" means: the runs placed by hand, or else those of Your study."""
    return own.design if settings.runs is None else settings.runs


def takes_array(method: str) -> bool:
    """Whether the array list applies to this method."""
    return method != OWN and oc.METHODS[method].takes_array


def method_title(method: str) -> str:
    """What the page calls a method."""
    return "Your design" if method == OWN else oc.METHODS[method].title


@lru_cache(maxsize=512)
def array_spec(key: str, d: int) -> oc.ArraySpec:
    """The array of this key, with d columns or as many as it has."""
    return oc.array_by_key(key, min(d, oc.array_by_key(key, 1).width))


def sizes(settings: Settings) -> Sequence[int]:
    """The sample sizes that the size control steps through."""
    if settings.method == OWN or (takes_array(settings.method) and settings.array == OWN):
        return [settings.n]
    if takes_array(settings.method):
        return [spec.n for spec in _family(settings)]
    allowed = oc.METHODS[settings.method].sizes(settings.d, max_runs=MAX_RUNS)
    return allowed[bisect_left(allowed, 2) :]


def methods_at_this_size(settings: Settings, own: Own) -> list[str]:
    """The methods that can draw n runs of d inputs as the settings stand."""
    array = own.array if settings.array == OWN else array_spec(settings.array, settings.d)
    assert array is not None
    array_fits = array.n == settings.n and array.d >= settings.d
    return [
        name
        for name, method in oc.METHODS.items()
        if (
            array_fits and (array.strength > 0 or not method.is_latin)
            if method.takes_array
            else settings.n in method.sizes(settings.d, max_runs=MAX_RUNS)
        )
    ]


def _family(settings: Settings) -> Sequence[oc.ArraySpec]:
    """The arrays like the chosen one that have enough columns, or else Bose's."""
    key = Settings.array if settings.array == OWN else settings.array
    family = oc.array_family(array_spec(key, settings.d), settings.d)
    return family or oc.array_family(array_spec(Settings.array, settings.d), settings.d)


def _nearest(allowed: Sequence[int], n: int) -> int:
    place = bisect_left(allowed, n)
    return min(allowed[max(place - 1, 0) : place + 1], key=lambda size: abs(size - n))


def _as_power(n: int, base: int) -> str:
    """Such as "49 = 7²" or "50 = 2 × 5²"."""
    exponent = max(k for k in range(n.bit_length()) if n % base**k == 0)
    factor = n // base**exponent
    power = f"{base}{str(exponent).translate(_SUPERSCRIPTS)}"
    return f"{n:,}" if exponent < 2 else f"{n:,} = {f'{factor} × ' if factor > 1 else ''}{power}"


class _Repair:
    """One pass over the settings. What the visitor just ``chose`` gives way last."""

    def __init__(self, settings: Settings, own: Own, chose: set[str]) -> None:
        self.now, self.own, self.chose = settings, own, chose
        self.notes: list[str] = []

    def run(self) -> Settings:
        self._own_things()
        if "array" in self.chose and "method" not in self.chose and not takes_array(self.now.method):
            self._method("oa-lhs", "which uses an array")
        self._dimensions()
        self._check_limits()
        self._size()
        self._check_array()
        self._check_limits()  # Fitting the size may have moved n or d.
        self._views()
        return self.now

    def _check_limits(self) -> None:
        for name, (label, low, high) in _LIMITS.items():
            if not low <= getattr(self.now, name) <= high:
                raise oc.OrthocubeError(
                    f"{label} runs from {low:,} to {high:,} in the page, so {getattr(self.now, name):,} "
                    "was not taken. The Python library goes further."
                )

    def _check_array(self) -> None:
        """Whatever the method, the array reaches Variance's curves and Projections' second design."""
        if self.now.array != OWN and (runs := array_spec(self.now.array, self.now.d).n) > MAX_RUNS:
            raise oc.LimitError(
                f"The page takes arrays of up to {MAX_RUNS:,} runs, so one of {runs:,} was not taken. "
                "The Python library goes further."
            )

    def take_size_of_function(self) -> None:
        fewest, fixed = self._function_size()
        if fixed:
            self._move_d(max(fewest, 2), "the number of inputs of this function")

    def _set(self, note: str = "", **changes: Any) -> None:
        if (moved := replace(self.now, **changes)) != self.now:
            self.now = moved
            self.notes += [note] if note else []

    def _move_d(self, d: int, why: str) -> None:
        self._set(f"d moved from {self.now.d} to {d}, {why}.", d=d)

    def _method(self, method: str, why: str) -> None:
        self._set(f"The method moved to {method_title(method)}, {why}.", method=method)

    def _function_size(self) -> tuple[int, bool]:
        if self.now.function == FORMULA:
            return formulas.inputs_needed(self.now.formula), False
        if self.now.function != OWN:
            entry = oc.MODELS[self.now.function]
            return entry.min_d, entry.fixed_size
        return (1, False) if self.own.model is None else (self.own.model.d, True)

    def _own_things(self) -> None:
        design = your_design(self.now, self.own)
        brought = {"function": self.own.model, "array": self.own.array, "method": design}
        for name, thing in brought.items():
            if getattr(self.now, name) == OWN and thing is None:
                what = "design" if name == "method" else name
                raise oc.OrthocubeError(f"No {what} of your own is loaded; load one under Your study.")
        if self.now.method == OWN and design is not None and "method" in self.chose:
            self._set(n=design.n, d=design.d)
            self.chose.add("d")
        array = self.own.array
        if self.now.array == OWN and array is not None and "array" in self.chose and "d" not in self.chose:
            self._set(n=array.n, d=min(array.d, MAX_INPUTS))
            self.chose.add("d")

    def _dimensions(self) -> None:
        fewest, _ = self._function_size()
        if self.now.d >= fewest or self.now.d < 2:
            return
        if "d" in self.chose and "function" not in self.chose:
            note = f"The function moved to Sobol' g: the last one needs {fewest} inputs."
            self._set(note, function=Settings.function)
        else:
            self._move_d(fewest, "the fewest that this function takes")

    def _size(self) -> None:
        design = your_design(self.now, self.own)
        if self.now.method == OWN and design and (design.n, design.d) != (self.now.n, self.now.d):
            self._method("lhs", f"since your design has {design.n:,} runs of {design.d} inputs")
        if not takes_array(self.now.method) and not sizes(self.now):
            self._make_room_for_grid()
        if takes_array(self.now.method):
            self._fit_array()
            return
        n = _nearest(sizes(self.now), self.now.n)
        side = round(n ** (1 / self.now.d))
        self._move_n(n, side if side**self.now.d == n else 2)
        if self.now.array != OWN:
            self._set(array=self._nearest_array().key)

    def _make_room_for_grid(self) -> None:
        most = int(math.log2(MAX_RUNS))
        if "method" in self.chose and self._function_size()[0] <= most:
            self._move_d(most, f"since a grid in more inputs needs over {MAX_RUNS:,} runs")
        else:
            self._method("lhs", f"since a grid in {self.now.d} inputs needs over {MAX_RUNS:,} runs")

    def _nearest_array(self) -> oc.ArraySpec:
        return min(_family(self.now), key=lambda spec: abs(spec.n - self.now.n))

    def _fit_array(self) -> None:
        array = self.own.array
        if self.now.array == OWN and array is not None:
            if array.d >= self.now.d and ("n" not in self.chose or array.n == self.now.n):
                self._move_n(array.n, array.levels[0])
                if array.strength == 0 and oc.METHODS[self.now.method].is_latin:
                    self._method("oa", "since an unbalanced array cannot be made Latin")
                return
            self.notes.append(f"Your array has {array.n:,} runs and {array.d} columns, so Bose's is used.")
        elif "array" in self.chose:
            self._set(n=array_spec(self.now.array, self.now.d).n)
        spec = self._nearest_array()
        wanted = self.now.n
        self._move_n(spec.n, spec.levels[0])
        if spec.key != self.now.array and ("n" not in self.chose or wanted != spec.n):
            self.notes.append(f"The array is now {spec.label}.")
        self._set(array=spec.key)

    def _move_n(self, n: int, base: int) -> None:
        self._set(f"n moved from {self.now.n:,} to {_as_power(n, max(base, 2))}.", n=n)

    def _views(self) -> None:
        """Choices within a tab follow quietly: the tab itself shows where they went."""
        now, d = self.now, self.now.d
        if not any(now.shares):
            raise oc.OrthocubeError("The mixer's shares cannot all be 0; raise one of them first.")
        shown = tuple(sorted({j for j in now.shown if j < d}))
        if len(shown) > MAX_SHOWN:
            raise oc.OrthocubeError(f"The matrix shows up to {MAX_SHOWN} inputs; remove one first.")
        pair = now.pair if len(set(now.pair)) == 2 and max(now.pair) < d else Settings.pair
        trio = now.trio if len(set(now.trio)) == 3 and max(now.trio) < d else Settings.trio
        if now.grid and not (
            min(now.grid) >= 1 and max(now.grid) <= MAX_GRID_SIDE and math.prod(now.grid) <= _MOST_GRID_CELLS
        ):
            raise oc.OrthocubeError(
                f"A grid has 1 to {MAX_GRID_SIDE:,} cells a side, and up to {_MOST_GRID_CELLS:,} in all."
            )
        # A pair that was chosen for the last function gives way to the new one's largest.
        effect = () if self.chose & {"function", "formula"} and "effect" not in self.chose else now.effect
        sliced = now.slice_by is not None and now.slice_by < d and now.slice_by not in pair
        others = [name for name in methods_at_this_size(now, self.own) if name != now.method]
        compare = next(name for name in (now.compare, "oa-lhs", "lhs", "random") if name in others)
        self._set(
            shown=shown if len(shown) > 1 else (),
            pair=pair,
            trio=trio,
            slab=now.slab if now.slab and now.slab[0] in trio else (),
            slice_by=now.slice_by if sliced else None,
            slice_at=now.slice_at if sliced else 0,
            effect=tuple(sorted(effect)) if len(set(effect)) == 2 and max(effect) < d else (),
            compare=compare,
        )
