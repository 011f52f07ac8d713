"""Types, limits and argument checks that the whole library shares."""

import difflib
import functools
import importlib
import inspect
import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import ModuleType
from typing import Any, ParamSpec, TypeAlias, TypeGuard, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthocube.errors import LimitError, ModelError, OrthocubeError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = int | np.random.Generator | None
Progress: TypeAlias = Callable[[float], None]
"""Called with the share of the work that is done, from 0 to 1."""

MAX_RUNS = 10_000_000
MAX_INPUTS = 1_000
MAX_VALUES = 250_000_000
"""The most coordinates that one call returns: 2 GB of them."""
MAX_SQUARED = 1e150
"""The largest size whose square, summed over many runs, is still a float. Its inverse is the smallest."""

P = ParamSpec("P")
T = TypeVar("T")
A = TypeVar("A", bound=NDArray[Any])


def whole(name: str, value: object, low: int = 1, high: int | None = None) -> int:
    """Return ``value`` as an int, or say which rule it breaks. ``1e3`` is a whole number."""
    if isinstance(value, float | np.floating) and float(value).is_integer() and abs(float(value)) <= 2**53:
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < low:
        raise OrthocubeError(f"{name} must be a whole number of at least {low:,}; got {value!r}.")
    if high is not None and int(value) > high:
        raise LimitError(f"{name}={int(value):,} is past the limit of {high:,}; use that or less.")
    return int(value)


def is_real(value: object) -> TypeGuard[float]:
    """Whether this is a real number. True and False are not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def wholes(name: str, values: object, low: int = 1, high: int | None = None) -> list[int]:
    """Return ``values`` as a list of ints, or say which rule they break."""
    if not isinstance(values, Iterable):
        raise OrthocubeError(f"{name} must be a list of whole numbers; got {values!r}.")
    return [whole(f"Each entry of {name}", value, low, high) for value in values]


def generator(rng: Seed) -> np.random.Generator:
    """Return the generator that ``rng`` stands for, as SciPy does."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise OrthocubeError(
            f"rng must be a whole number from 0 or a numpy.random.Generator; got {rng!r}."
        ) from None


def callback(name: str, given: Callable[[T], None] | None) -> Callable[[T], None]:
    """Return a callback such as ``progress``, or for None one that does nothing."""
    if given is not None and not callable(given):
        raise OrthocubeError(f"{name} must be a function, such as print; got {given!r}.")
    return (lambda _: None) if given is None else given


def takes_rng(function: Callable[P, T]) -> Callable[P, T]:
    """Make a function answer an unknown keyword, such as ``seed`` or ``centred``, with the right one."""
    known = inspect.signature(function).parameters
    is_open = any(parameter.kind == parameter.VAR_KEYWORD for parameter in known.values())

    @functools.wraps(function)
    def checked(*arguments: P.args, **options: P.kwargs) -> T:
        for word in options:
            if word in ("seed", "random_state", "random_seed") and "rng" in known:
                raise OrthocubeError(f"{function.__name__} has no option {word}; use rng, as in rng=1.")
            if word not in known and not is_open:
                choose("A keyword", word, known)
        return function(*arguments, **options)

    return checked


def lazy_modules(package: str, *names: str) -> Callable[[str], ModuleType]:
    """A package's ``__getattr__``, which imports each of these modules when it is first asked for."""

    def find(name: str) -> ModuleType:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return importlib.import_module(f"{package}.{name}")

    return find


def choose(what: str, name: object, options: Mapping[str, T]) -> T:
    """Look ``name`` up in a registry, or list what the registry holds."""
    if isinstance(name, str) and name in options:
        return options[name]
    close = difflib.get_close_matches(str(name).lower(), list(options), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise OrthocubeError(f"{what} must be one of {', '.join(options):.1000}; got {name!r}.{hint}")


def column_index(column: object, names: Sequence[str]) -> int:
    """Find a column from its name or its index from 0."""
    if isinstance(column, str):
        return choose("column", column, {name: j for j, name in enumerate(names)})
    if (index := whole("column", column, low=0)) >= len(names):
        raise OrthocubeError(f"column must be from 0 to {len(names) - 1}, or a name; got {index}.")
    return index


def floats(name: str, values: ArrayLike) -> Floats:
    """Return ``values`` as an array of floats, with NaN for what is masked or missing."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
        if isinstance(values, list | tuple) and any(isinstance(row, np.ma.MaskedArray) for row in values):
            return np.array([floats(name, row) for row in values])
        if hasattr(values, "isna") and hasattr(values, "to_numpy"):  # pandas has its own mark, NA.
            return np.asarray(values.to_numpy(dtype=np.float64, na_value=np.nan))
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise OrthocubeError(f"{name} must hold only numbers, in rows of equal length.") from None


def named_columns(thing: Any) -> dict[str, NDArray[Any]] | None:
    """Return the columns of a DataFrame, a mapping or a structured array; None for anything else.

    A missing number is NaN, and any other missing value is None.
    """
    if isinstance(thing, Mapping):
        keys = list(thing)
    elif isinstance(thing, np.ndarray):
        keys = list(thing.dtype.names or ())
    else:
        keys = list(getattr(thing, "column_names", getattr(thing, "columns", ())))
    if not keys:
        return None
    names = [str(key) for key in keys]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise OrthocubeError(f"Two columns are called {repeated[0]!r}; give each its own name.")
    columns = {name: _column(thing[key]) for name, key in zip(names, keys, strict=True)}
    if len({column.shape[:1] for column in columns.values()}) > 1 or columns[names[0]].ndim == 0:
        raise OrthocubeError("Each column must hold one value for each run; these differ in length.")
    return columns


def are_positions(labels: Iterable[str]) -> bool:
    """Whether labels are only 0, 1, 2, ..., which is what a DataFrame has when it was given none."""
    return all(label == str(j) for j, label in enumerate(labels))


def _column(values: Any) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray):
        missing, array = np.ma.getmaskarray(values), np.asarray(values.data)
    elif hasattr(values, "isna"):
        missing, array = np.asarray(values.isna()), np.asarray(values)
    else:
        try:
            return np.asarray(values)
        except ValueError:
            raise OrthocubeError("A column holds lists of unequal length; give one value a run.") from None
    if not missing.any():
        return array
    return np.where(missing, np.nan, array) if array.dtype.kind in "iuf" else np.where(missing, None, array)  # type: ignore[call-overload]


def unit_points(points: ArrayLike, d: int | None = None) -> Floats:
    """Return ``points`` as an (n, d) array, having checked that they lie in the unit cube."""
    array = floats("points", points)
    if array.ndim != 2 or array.size == 0 or d not in (None, array.shape[1]):
        raise OrthocubeError(f"points must have shape (n, {d or 'd'}), one run a row; got {array.shape}.")
    if not (array.min() >= 0 and array.max() <= 1):
        row, column = np.argwhere(~((array >= 0) & (array <= 1)))[0]
        value = array[row, column]
        advice = "scale each column to [0, 1]" if np.isfinite(value) else "fill it in or drop its run"
        raise OrthocubeError(
            f"points must lie in the unit cube, but points[{row}, {column}] is {value:g}; {advice} first."
        )
    return array


def check_size(outputs: Floats) -> None:
    """Refuse finite outputs that are too large to have a variance."""
    if (size := max(outputs.max(), -outputs.min())) > MAX_SQUARED:
        raise ModelError(f"The outputs reach {size:.3g} in size, which cannot be squared; use other units.")


def check_span(span: float) -> None:
    """Refuse outputs that differ, but by too little to have a variance."""
    if 0 < span < 1 / MAX_SQUARED:
        raise ModelError(f"The outputs span {span:.3g}, which cannot be squared; use other units.")


def read_only(array: A) -> A:
    """Lock an array that a frozen object or a cache will hold."""
    array.flags.writeable = False
    return array


def listed(items: Iterable[object], most: int = 8) -> str:
    """Join items as prose: "1, 2 and 3", or "1, 2 and 40 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
