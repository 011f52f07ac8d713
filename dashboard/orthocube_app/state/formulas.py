"""The formula that is typed under Test function. Its inputs x1, x2, ... are uniform from 0 to 1."""

import re
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import lru_cache, partial
from typing import TypeVar

import orthocube as oc
from orthocube_app.jobs.vetting import after_vetting
from orthocube_app.state.settings import MAX_INPUTS

T = TypeVar("T")

_INPUT = re.compile(r"(?<![^\W\d])x([1-9][0-9]{0,5})(?![^\W²³])")
_LIST_OF_INPUTS = re.compile(r"; the inputs are x1[^;]*$")


def inputs_needed(formula: str) -> int:
    """The highest input that it names.

    Raises:
        OrthocubeError: if it cannot be read.
    """
    highest = max(_named(formula), default=0) + 1
    if highest > MAX_INPUTS:
        raise oc.OrthocubeError(f"A formula here takes x1 to x{MAX_INPUTS}, so x{highest} cannot be used.")
    try:
        model_of(formula, max(highest, 2))
    except oc.FormulaError as error:
        # The library lists the inputs that it was given, but here d grows to suit the formula.
        told = _LIST_OF_INPUTS.sub(f"; the inputs are x1, x2 and so on, up to x{MAX_INPUTS}.", str(error))
        raise oc.FormulaError(told, error.position) from None
    return highest


def vetted(formula: str, work: Callable[[Executor], Iterable[T]]) -> Callable[[Executor], Iterable[T]]:
    """A job's work, which fails if the formula has no mean and variance. The verdict does not depend on d."""
    return partial(after_vetting, model_of(formula, max(inputs_needed(formula), 2)), _named(formula), work)


def _named(formula: str) -> list[int]:
    return sorted({int(number) - 1 for number in _INPUT.findall(formula)})


@lru_cache(maxsize=64)
def model_of(formula: str, d: int) -> oc.Model:
    """One object for all visitors, so that a class that opens one link shares the pool's results."""
    return oc.Model.from_formula(formula, {f"x{j + 1}": (0, 1) for j in range(d)})
