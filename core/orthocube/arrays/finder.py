"""Finding the arrays that fit a request, and saying what would work when none does."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from orthocube._common import MAX_INPUTS, MAX_RUNS, MAX_VALUES, choose, listed, whole
from orthocube.arrays.array import OrthogonalArray, has_index_one, levels_label, levels_of_columns
from orthocube.arrays.constructions import latin, linear_code, taguchi
from orthocube.arrays.existence import obstacle
from orthocube.arrays.plan import Plan, grouped
from orthocube.arrays.registry import CONSTRUCTIONS, TIERS, catalogue
from orthocube.arrays.spec import ArraySpec as ArraySpec
from orthocube.arrays.tailoring import tailored
from orthocube.errors import OrthocubeError

_KEY = re.compile(r"([a-z-]+)-(\d{1,8})-(\d{1,8}x\d{1,8}(?:\.\d{1,8}x\d{1,4})*)-(\d{1,2})")


_ASK_FOR_LESS = "ask for less strength, fewer columns or other levels"


@dataclass(frozen=True)
class _Request:
    """Checked arguments. ``latin`` says whether plain Latin columns would be an answer."""

    d: int
    strength: int
    levels: tuple[int, ...] | None
    min_levels: int
    construction: str | None
    latin: bool

    @property
    def max_runs(self) -> int:
        return min(MAX_RUNS, MAX_VALUES // self.d)

    def accepts(self, plan: Plan) -> bool:
        if plan.width < self.d or plan.strength < self.strength:
            return False
        if self.construction not in (None, plan.construction):
            return False
        levels = plan.levels(self.d)
        return min(levels) >= self.min_levels and self.levels in (None, levels)

    def __str__(self) -> str:
        words = f"strength-{self.strength} array with d={self.d} columns"
        if self.levels:
            shown = self.levels[0] if len(set(self.levels)) == 1 else levels_label(grouped(self.levels))
            words += f" of {shown} levels"
        if self.min_levels > 2:
            words += f" and at least {self.min_levels} levels"
        return words + (f" by construction {self.construction!r}" if self.construction else "")


def _request(
    d: int, strength: int | None, levels: object, min_levels: int, construction: str | None
) -> _Request:
    d = whole("d", d, high=MAX_INPUTS)
    least = 1 if strength is None else whole("strength", strength)
    if least > d:
        raise OrthocubeError(
            f"strength={least} balances {least} columns at a time, but d={d}; use strength={d} or raise d."
        )
    if construction is not None:
        choose("construction", construction, CONSTRUCTIONS)
    each = None if levels is None else levels_of_columns(levels, d, 2, MAX_RUNS)
    wants_latin = strength == 1 or construction == "latin"
    return _Request(d, least, each, whole("min_levels", min_levels, 2), construction, wants_latin)


def _rank(spec: ArraySpec) -> tuple[int, bool, int, bool, int]:
    """Fewest runs; then most levels in the poorest column, equal levels before mixed, most levels in all.

    A linear code comes last at its size: a seed's points depend on which array comes first.
    """
    fewest, is_code = min(spec.levels), spec.construction == linear_code.NAME
    return spec.n, is_code, -fewest, fewest < max(spec.levels), -sum(spec.levels)


def _distinct(plans: Iterable[Plan], request: _Request) -> list[ArraySpec]:
    """Of the arrays with the same runs and levels, the strongest, under its preferred name."""
    best: dict[tuple[object, ...], ArraySpec] = {}
    for plan in filter(request.accepts, plans):
        spec = ArraySpec(plan, request.d)
        shape: tuple[object, ...] = (spec.n, spec.levels)
        if request.construction:
            shape += (plan.strength,)
        elif plan.construction.startswith("owen") and len(set(spec.levels)) == len(plan.groups):
            shape += (plan.construction,)  # each is worth seeing beside the stronger arrays of its size
        elif plan.construction == linear_code.NAME and shape in best and spec.strength > best[shape].strength:
            shape += (plan.construction,)  # listed after the weaker array, not in its place
        if shape not in best or spec.strength > best[shape].strength:
            best[shape] = spec
    return sorted(best.values(), key=_rank)


@lru_cache(maxsize=64)
def _offered(request: _Request, limit: int) -> tuple[ArraySpec, ...]:
    asked = request.levels or request.construction
    plans = [plan for plan in catalogue(limit) if plan.listed or asked]
    if request.levels:
        plans += tailored(request.levels, request.strength, limit)
    # Of equal arrays the first is kept, and these serve only where no other has their size.
    plans.sort(key=lambda plan: plan.construction in (taguchi.NAME, linear_code.NAME))
    if request.latin:
        plans = [plan for plan in plans if plan.construction != taguchi.NAME or request.construction]
    return tuple(_distinct(plans, request))


def _latin_plans(request: _Request, near: int | None) -> Iterator[Plan]:
    step = math.lcm(*request.levels or (1,))
    size = max(near or 0, step, request.min_levels)
    for n in sorted({size // step * step, -(-size // step) * step}):
        if n <= request.max_runs:
            yield latin.plan(n, request.levels or (n,))


def _search(request: _Request, limit: int, near: int | None) -> list[ArraySpec]:
    """The arrays that fit, in the order of `_rank`."""
    specs = list(_offered(request, min(limit, request.max_runs)))
    for spec in _distinct(_latin_plans(request, near), request) if request.latin else ():
        if spec.n <= limit and not any(s.n == spec.n and s.levels == spec.levels for s in specs):
            specs.append(spec)
    return sorted(specs, key=_rank)


def find_arrays(
    d: int,
    *,
    strength: int | None = 2,
    near: int | None = None,
    levels: int | Sequence[int] | None = None,
    min_levels: int = 2,
    construction: str | None = None,
    max_runs: int = 10_000,
) -> list[ArraySpec]:
    """Describe the orthogonal arrays that have ``d`` columns, without building any.

    Of arrays with the same runs and levels, only the strongest is listed. Linear codes are the exception:
    they come last at their size, and displace no other array.

    Parameters
    ----------
    d : int
        The number of columns.
    strength : int, default 2
        The least strength, or None for any. Plain Latin columns, which exist at every size, are offered only
        for ``strength=1``, at the size nearest ``near``.
    near : int, optional
        The number of runs wanted.
    levels : int or sequence of int, optional
        The levels of every column, or one number for each column.
    min_levels : int, default 2
        The fewest levels that any column may have.
    construction : str, optional
        Use only this construction, such as ``"bose"``.
    max_runs : int, default 10000
        The largest n to list. If ``near`` is larger, the list goes up to twice ``near``.

    Returns
    -------
    list of ArraySpec
        The nearest to ``near`` come first, or else the smallest. At equal n, those with the most levels come
        first. The list may be empty.

    References
    ----------
    Hedayat, A. S., Sloane, N. J. A. and Stufken, J. (1999). Orthogonal Arrays: Theory and Applications.
    Springer.

    Examples
    --------
    >>> import orthocube as oc
    >>> [spec.n for spec in oc.find_arrays(4, levels=3, max_runs=30)]
    [9, 18, 27]
    """
    request = _request(d, strength, levels, min_levels, construction)
    limit = whole("max_runs", max_runs, high=MAX_RUNS)
    if near is None:
        return _search(request, limit, None)
    size = whole("near", near, high=MAX_RUNS)
    specs = _search(request, limit if size <= limit else 2 * size, size)
    return sorted(specs, key=lambda spec: abs(spec.n - size))


def orthogonal_array(
    d: int | None = None,
    *,
    levels: int | Sequence[int] | None = None,
    strength: int = 2,
    n: int | None = None,
    min_levels: int = 2,
    construction: str | None = None,
) -> OrthogonalArray:
    """Build an orthogonal array.

    A linear code is taken only if no other array of its size fits. If no array fits, the error says whether
    none can exist or none has a construction here, and names the nearest sizes that work.

    Parameters
    ----------
    d : int, optional
        The number of columns. By default, one for each of ``levels``, or else all that the construction
        offers.
    levels : int or sequence of int, optional
        The levels of every column, or one number for each column.
    strength : int, default 2
        The least strength.
    n : int, optional
        The number of runs.
    min_levels : int, default 2
        The fewest levels that any column may have.
    construction : str, optional
        Use only this construction, such as ``"bose"``.

    Returns
    -------
    OrthogonalArray
        The smallest array that fits or, given ``n``, the one of that size with the most levels.

    References
    ----------
    Hedayat, A. S., Sloane, N. J. A. and Stufken, J. (1999). Orthogonal Arrays: Theory and Applications.
    Springer.

    Examples
    --------
    >>> import orthocube as oc
    >>> oc.orthogonal_array(4, levels=3).label
    'OA(9, 4, 3, 2)'
    >>> oc.orthogonal_array(2, n=4).table.tolist()
    [[0, 0], [0, 1], [1, 0], [1, 1]]
    """
    if d is None and isinstance(levels, Iterable):
        levels = tuple(levels)
        d = len(levels)
    if d is None and levels is None and n is None:
        raise OrthocubeError("Give d, levels or n to say which array is wanted.")
    strength = whole("strength", strength)
    request = _request(strength if d is None else d, strength, levels, min_levels, construction)
    size = None if n is None else whole("n", n, high=MAX_RUNS)
    whole("n × d", (size or 1) * request.d, high=MAX_VALUES)
    for limit in (tier for tier in TIERS if tier >= (size or 0)):
        specs = _search(request, limit, size)
        if spec := next((spec for spec in specs if size in (None, spec.n)), None):
            return (array_by_key(spec.key, min(spec.width, MAX_INPUTS)) if d is None else spec).build()
        if size and any(s.n > size and (request.levels or construction or _has_index_one(s)) for s in specs):
            break
    if size is None:
        raise OrthocubeError(
            f"No construction here gives a {request} within {request.max_runs:,} runs; {_ASK_FOR_LESS}."
        )
    raise OrthocubeError(_refusal(request, size, specs))


def _has_index_one(spec: ArraySpec) -> bool:
    return has_index_one(spec.n, spec.levels, spec.strength)


def _neighbours(specs: Sequence[ArraySpec], n: int) -> list[ArraySpec]:
    """The best array of the nearest size on each side of ``n``."""
    below = max((spec for spec in specs if spec.n < n), key=lambda spec: spec.n, default=None)
    above = next((spec for spec in specs if spec.n > n), None)
    return [spec for spec in (below, above) if spec]


def nearest_sizes(sizes: Sequence[object]) -> str:
    """The end of a refusal: "the nearest sizes are 8 and 16"."""
    return f"the nearest {'sizes are' if len(sizes) > 1 else 'size is'} {listed(sizes)}"


def _refusal(request: _Request, n: int, specs: Sequence[ArraySpec]) -> str:
    nearest = _neighbours(specs, n)
    sizes = [spec.n for spec in nearest]
    advice = nearest_sizes(sizes) if sizes else _ASK_FOR_LESS
    poorest = min((min(spec.levels) for spec in nearest), default=0)
    finer = _neighbours([s for s in specs if _has_index_one(s) and s.strength == request.strength], n)
    finer = [spec for spec in finer if spec.n not in sizes and spec.levels[0] >= 1.5 * poorest]
    more = " or ".join(f"{spec.n} ({spec.levels[0]} levels)" for spec in finer)
    reason = obstacle(n, request.d, request.strength, request.levels)
    return (
        f"n={n} has no {request}; {advice}. "
        + (f"For more levels, use {more}. " if more else "")
        + (f"It cannot exist: {reason}." if reason else "One may exist, but there is no construction here.")
    )


def array_by_key(key: str, d: int) -> ArraySpec:
    """Find an array again from its key, such as the one in a shared link.

    Parameters
    ----------
    key : str
        The ``key`` of an `ArraySpec`.
    d : int
        The number of columns.

    Returns
    -------
    ArraySpec
        The first ``d`` columns of that array.

    Examples
    --------
    >>> import orthocube as oc
    >>> oc.array_by_key("bose-49-7x8-2", 4).levels
    (7, 7, 7, 7)
    """
    d = whole("d", d, high=MAX_INPUTS)
    plan = next((plan for plan in _candidates(key) if plan.key == key), None)
    if plan is None:
        raise OrthocubeError(f"No array has the key {str(key)[:60]!r}; take one from find_arrays.")
    spec = ArraySpec(plan, d)
    if d > spec.width:
        raise OrthocubeError(f"{spec.label} has only {spec.width} columns, but d={d}; use a wider array.")
    whole("n × d", spec.n * d, high=MAX_VALUES)
    return spec


def _candidates(key: object) -> Iterator[Plan]:
    """The arrays that a key may name: the catalogue's, then those made to order."""
    parts = _KEY.fullmatch(key) if isinstance(key, str) else None
    if parts is None or (n := int(parts[2])) > MAX_RUNS or parts[1] not in CONSTRUCTIONS:
        return
    yield from (plan for plan in catalogue(n) if plan.n == n)
    groups = [tuple(map(int, group.split("x"))) for group in parts[3].split(".")]
    if sum(count for _, count in groups) > MAX_INPUTS:
        return
    levels = tuple(q for q, count in groups for _ in range(count))
    if n and levels and all(q > 1 and n % q == 0 for q in levels):
        yield latin.plan(n, levels)
        for strength in range(min(int(parts[4]), len(levels), n.bit_length()), 0, -1):
            yield from tailored(levels, strength, n)
