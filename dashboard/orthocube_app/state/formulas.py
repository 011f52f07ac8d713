"""The formula that is typed under Test function. Its inputs x1, x2, ... are uniform from 0 to 1."""

import re
from functools import lru_cache

import orthocube as oc
from orthocube_app.state.settings import MAX_INPUTS

_INPUT = re.compile(r"(?<![^\W\d])x([1-9][0-9]{0,5})(?![^\W²³])")


def inputs_needed(formula: str) -> int:
    """The highest input that it names.

    Raises:
        OrthocubeError: if it cannot be read.
    """
    highest = max(map(int, _INPUT.findall(formula)), default=1)
    if highest > MAX_INPUTS:
        raise oc.OrthocubeError(f"A formula here takes x1 to x{MAX_INPUTS}, so x{highest} cannot be used.")
    model_of(formula, max(highest, 2))
    return highest


@lru_cache(maxsize=64)
def model_of(formula: str, d: int) -> oc.Model:
    """One object for all visitors, so that a class that opens one link shares the pool's results."""
    return oc.Model.from_formula(formula, {f"x{j + 1}": (0, 1) for j in range(d)})
