"""Rewriting a typed formula as a sum of products of one-input parts, where algebra can."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from orthocube._common import Floats
from orthocube.models.formula import Formula, Step, apply, run_steps

MOST_TERMS = 256
"""A prediction sums over pairs of terms, and this many keep it near a second."""
_FAR = 10
"""A summand this many of its own spans from 0 is centred, to avoid cancellation in its powers."""
_FLAT = 1e13
"""A summand this many spans from 0 varies only by rounding, so it is not centred."""


class Atom(NamedTuple):
    """A function of one input. A gate is 1 or 0, and where it is 0 its product is, even with a NaN."""

    column: int
    steps: tuple[Step, ...]
    is_gate: bool = False


Product: TypeAlias = tuple[tuple[Atom, int], ...]
"""Different atoms, in order, each with its power."""
Sum: TypeAlias = dict[Product, float]
"""Products and their coefficients."""


class _NotSeparableError(Exception):
    pass


@dataclass(frozen=True)
class _Part:
    """A part of a formula. One with several inputs has ``terms``; any other keeps its ``steps``."""

    columns: frozenset[int]
    steps: tuple[Step, ...] = ()
    terms: Sum | None = None
    is_test: bool = False


def separate(formula: Formula, columns: Mapping[str, int], known: Mapping[str, Floats]) -> Sum | None:
    """The formula as up to ``MOST_TERMS`` products, or None.

    It equals the formula wherever both are defined, which is for the caller to check.

    Args:
        columns: of the inputs that vary.
        known: a few typical values of each input; a constant has one.
    """
    typical = {column: known[name] for name, column in columns.items()}
    stack: list[_Part] = []
    try:
        for operation, value in formula.steps:
            if operation == "number":
                stack.append(_number(value))
            elif operation != "input":
                stack[-int(value) :] = [_applied(operation, stack[-int(value) :], typical)]
            elif (name := formula.names[int(value)]) in columns:
                stack.append(_Part(frozenset([columns[name]]), (Step("input", columns[name]),)))
            else:
                stack.append(_number(float(known[name][0])))
        return _terms(stack[0])
    except (_NotSeparableError, ArithmeticError):
        return None


def _number(value: float) -> _Part:
    return _Part(frozenset(), (Step("number", value),))


def _applied(operation: str, parts: Sequence[_Part], typical: Mapping[int, Floats]) -> _Part:
    columns = frozenset().union(*(part.columns for part in parts))
    if not columns:
        return _number(float(apply(operation, [part.steps[0].value for part in parts])))
    if len(columns) == 1:
        steps = (*(step for part in parts for step in part.steps), Step(operation, len(parts)))
        return _Part(columns, steps)
    if operation in ("+", "-"):
        first, second = (_summand(part, typical) for part in parts)
        terms = _plus(first, second, 1 if operation == "+" else -1)
    elif operation in _RULES:
        terms = _RULES[operation](*parts)
    else:
        raise _NotSeparableError
    return _Part(columns, terms=terms, is_test=operation in ("and", "or", "not"))


def _terms(part: _Part) -> Sum:
    if part.terms is not None:
        return part.terms
    if not part.columns:
        return {(): part.steps[0].value}
    return _lone(Atom(min(part.columns), part.steps))


def _lone(atom: Atom) -> Sum:
    return {((atom, 1),): 1.0}


def _summand(part: _Part, typical: Mapping[int, Floats]) -> Sum:
    if len(part.columns) == 1:
        (column,) = part.columns
        values = run_steps(part.steps, typical)
        middle = float(np.median(values))
        if np.isfinite(values).all() and _FAR * np.ptp(values) < abs(middle) < _FLAT * np.ptp(values):
            return {**_lone(Atom(column, (*part.steps, Step("number", middle), Step("-", 2)))), (): middle}
    return _terms(part)


def _plus(first: Sum, second: Sum, scale: float = 1.0) -> Sum:
    total = dict(first)
    for product, coefficient in second.items():
        total[product] = total.get(product, 0.0) + scale * coefficient
    if len(total) > MOST_TERMS:
        raise _NotSeparableError
    return {product: coefficient for product, coefficient in total.items() if coefficient}


def _times(first: Sum, second: Sum) -> Sum:
    total: Sum = {}
    for left, coefficient in first.items():
        total = _plus(total, {_merged(left, right): other for right, other in second.items()}, coefficient)
    return total


def _merged(left: Product, right: Product) -> Product:
    powers = Counter(dict(left))
    powers.update(dict(right))
    return tuple(sorted((atom, power) for atom, power in powers.items() if power))


def _one_product(terms: Sum) -> tuple[Product, float]:
    if len(terms) != 1:
        raise _NotSeparableError
    return next(iter(terms.items()))


def _pieces(product: Product, coefficient: float) -> list[_Part]:
    """A product as factors of one input each, of which the first carries the coefficient."""
    steps: dict[int, tuple[Step, ...]] = {}
    for atom, power in product:
        start = steps.get(atom.column) or (Step("number", 1.0 if steps else coefficient),)
        steps[atom.column] = (*start, *atom.steps, Step("number", power), Step("^", 2), Step("*", 2))
    return [_Part(frozenset([column]), some) for column, some in steps.items()] or [_number(coefficient)]


def _each(operation: str, pieces: Sequence[_Part], *others: _Part) -> list[Sum]:
    return [_terms(_applied(operation, [piece, *others], {})) for piece in pieces]


def _factors(part: _Part) -> list[_Part]:
    return _pieces(*_one_product(_terms(part)))


def _summands(terms: Sum) -> list[_Part]:
    """A sum of one-input terms as one part for each input."""
    groups: dict[frozenset[int], _Part] = {}
    for product, coefficient in terms.items():
        piece, *others = _pieces(product, coefficient)
        if others:
            raise _NotSeparableError
        if piece.columns in groups:
            piece = _Part(piece.columns, (*groups[piece.columns].steps, *piece.steps, Step("+", 2)))
        groups[piece.columns] = piece
    return list(groups.values()) or [_number(0.0)]


def _of_factors(operation: str, join: Callable[[Sum, Sum], Sum]) -> Callable[[_Part], Sum]:
    """The rule of a function that goes through a product, as √(xy) = √x √y and log xy = log x + log y."""
    return lambda part: reduce(join, _each(operation, _factors(part)))


def _quotient(top: _Part, bottom: _Part) -> Sum:
    return _times(_terms(top), _whole_power(_terms(bottom), -1))


def _whole_power(terms: Sum, exponent: int) -> Sum:
    if len(terms) > 1 and 0 <= exponent < MOST_TERMS:
        return reduce(_times, [terms] * exponent, {(): 1.0})
    product, coefficient = _one_product(terms)
    if exponent < 0 and any(atom.is_gate for atom, _ in product):
        raise _NotSeparableError
    return {tuple((atom, power * exponent) for atom, power in product if exponent): coefficient**exponent}


def _power(base: _Part, exponent: _Part) -> Sum:
    if not exponent.columns:
        if (value := float(exponent.steps[0].value)).is_integer():
            return _whole_power(_terms(base), int(value))
        return reduce(_times, _each("^", _factors(base), exponent))
    if base.columns or not base.steps[0].value > 0:
        raise _NotSeparableError
    return _exponential(_plus({}, _terms(exponent), math.log(base.steps[0].value)))


def _exponential(terms: Sum) -> Sum:
    return reduce(_times, _each("exp", _summands(terms)))


def _hyperbolic(part: _Part, sign: int) -> Sum:
    both = _plus(_exponential(_terms(part)), _exponential(_plus({}, _terms(part), -1)), sign)
    return _plus({}, both, 0.5)


def _cosine_and_sine(part: _Part) -> tuple[Sum, Sum]:
    angles = _summands(_terms(part))
    cosine: Sum = {(): 1.0}
    sine: Sum = {}
    for c, s in zip(_each("cos", angles), _each("sin", angles), strict=True):
        cosine, sine = (
            _plus(_times(cosine, c), _times(sine, s), -1),
            _plus(_times(sine, c), _times(cosine, s)),
        )
    return cosine, sine


def _truth(part: _Part, is_true: bool = True) -> Sum:
    """1 where the part is true, or else where it is false; 0 elsewhere."""
    if part.terms is not None:
        if not part.is_test:
            raise _NotSeparableError
        return part.terms if is_true else _plus({(): 1.0}, part.terms, -1)
    test = _applied("!=" if is_true else "==", [part, _number(0.0)], {})
    return _lone(Atom(min(test.columns), test.steps, is_gate=True)) if test.columns else _terms(test)


def _choice(test: _Part, if_true: _Part, if_false: _Part) -> Sum:
    return _plus(_times(_truth(test), _terms(if_true)), _times(_truth(test, False), _terms(if_false)))


_RULES: dict[str, Callable[..., Sum]] = {
    "*": lambda first, second: _times(_terms(first), _terms(second)),
    "/": _quotient,
    "negate": lambda part: _plus({}, _terms(part), -1),
    "radians": lambda part: _plus({}, _terms(part), math.pi / 180),
    "degrees": lambda part: _plus({}, _terms(part), 180 / math.pi),
    **dict.fromkeys(("^", "pow"), _power),
    "exp": lambda part: _exponential(_terms(part)),
    "cosh": lambda part: _hyperbolic(part, 1),
    "sinh": lambda part: _hyperbolic(part, -1),
    "cos": lambda part: _cosine_and_sine(part)[0],
    "sin": lambda part: _cosine_and_sine(part)[1],
    **{name: _of_factors(name, _times) for name in ("sqrt", "cbrt", "abs", "sign")},
    **{name: _of_factors(name, _plus) for name in ("log", "ln", "log2", "log10")},
    **dict.fromkeys(("if", "where"), _choice),
    "and": lambda first, second: _times(_truth(first), _truth(second)),
    "or": lambda first, second: _plus(_truth(first), _times(_truth(first, False), _truth(second))),
    "not": lambda part: _truth(part, False),
}
"""What each operation makes of parts that have several inputs between them."""
