"""Everything that a formula can do. A parsed formula holds only keys of these tables."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special


class Operation(NamedTuple):
    """A vectorised function and how many arguments it takes; ``most`` is None for any number."""

    apply: Callable[..., Any]
    fewest: int = 1
    most: int | None = 1


def _strict(apply: Callable[[Any, Any], Any]) -> Operation:
    """An operation that gives NaN for NaN. A failed run must not pass for a false test, or for NaN⁰ = 1."""
    return Operation(lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, apply(a, b)), 2, 2)


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, if_true, if_false))


def _over_all(pairwise: Callable[[Any, Any], Any]) -> Operation:
    return Operation(lambda *values: functools.reduce(pairwise, values), 2, None)


CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}

FUNCTIONS: dict[str, Operation] = {
    **{
        name: Operation(getattr(np, name))
        for name in (
            *("abs", "sqrt", "cbrt", "exp", "expm1", "log", "log2", "log10", "log1p"),
            *("sin", "cos", "tan", "asin", "acos", "atan", "arcsin", "arccos", "arctan"),
            *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
            *("floor", "ceil", "round", "sign", "radians", "degrees"),
        )
    },
    "ln": Operation(np.log),
    "erf": Operation(special.erf),
    "erfc": Operation(special.erfc),
    "norminv": Operation(special.ndtri),
    "gamma": Operation(special.gamma),
    "atan2": Operation(np.arctan2, 2, 2),
    "mod": Operation(np.mod, 2, 2),
    "pow": _strict(np.power),
    "hypot": _over_all(np.hypot),
    "min": _over_all(np.minimum),
    "max": _over_all(np.maximum),
    "clip": Operation(np.clip, 3, 3),
    "if": Operation(_where, 3, 3),
    "where": Operation(_where, 3, 3),
}

COMPARISONS: dict[str, Operation] = {
    "<": _strict(np.less),
    "<=": _strict(np.less_equal),
    ">": _strict(np.greater),
    ">=": _strict(np.greater_equal),
    "==": _strict(np.equal),
    "!=": _strict(np.not_equal),
}

OPERATIONS: dict[str, Operation] = {
    **FUNCTIONS,
    **COMPARISONS,
    "+": Operation(np.add, 2, 2),
    "-": Operation(np.subtract, 2, 2),
    "*": Operation(np.multiply, 2, 2),
    "/": Operation(np.divide, 2, 2),
    "%": FUNCTIONS["mod"],
    "^": FUNCTIONS["pow"],
    "and": _strict(np.logical_and),
    "or": _strict(np.logical_or),
    "not": Operation(lambda a: _where(a, 0.0, 1.0)),
    "negate": Operation(np.negative),
}


def _side(a: Any, b: Any = 0.0) -> Any:
    return np.sign(a - b)


def _sign_of_first(*values: Any) -> Any:
    return np.sign(values[0])


def _is_true(*values: Any) -> Any:
    return sum((value != 0) * 2**k for k, value in enumerate(values))


def _winner(choose: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: choose(np.broadcast_arrays(*values), axis=0)


JUMPING: dict[str, Callable[..., Any]] = {
    **dict.fromkeys((*COMPARISONS, "sign"), _side),
    **dict.fromkeys(("and", "or", "not"), _is_true),
    **dict.fromkeys(("if", "where", "atan2"), _sign_of_first),
    **dict.fromkeys(("%", "mod"), np.floor_divide),
    **{name: FUNCTIONS[name].apply for name in ("floor", "ceil", "round")},
}
"""The operations that can jump. Each entry takes the same arguments to a number that changes at a jump."""

BRANCHES: dict[str, Callable[..., Any]] = {
    **JUMPING,
    **dict.fromkeys(("abs", "cbrt", "^", "pow"), _sign_of_first),
    "/": lambda _, bottom: np.sign(bottom),
    "min": _winner(np.argmin),
    "max": _winner(np.argmax),
    "clip": lambda value, low, high: _side(value, low) + _side(value, high),
}
"""As ``JUMPING``, with the operations that can also have a kink or a pole."""
