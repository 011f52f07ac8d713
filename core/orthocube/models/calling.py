"""How a function takes its inputs: as one array, or as one argument each."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from orthocube._common import Floats, listed
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input, exact_input
from orthocube.notes import Note


class Arguments(NamedTuple):
    """The names of the arguments that a function needs, and of those that it takes in each way."""

    required: list[str]
    by_keyword: list[str]
    by_position: list[str]
    takes_any_keyword: bool


def arguments(function: Callable[..., Any]) -> Arguments:
    """Read a function's signature. A function with no signature is assumed to take one array."""
    try:
        every = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return Arguments([], [], [], False)
    named = [p for p in every if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    kinds = {p.kind for p in every}
    return Arguments(
        [p.name for p in named if p.default is p.empty],
        [p.name for p in named if p.kind != p.POSITIONAL_ONLY],
        [p.name for p in named if p.kind != p.KEYWORD_ONLY],
        # A wrapper's (*args, **kwargs) says nothing of what the function inside it takes.
        inspect.Parameter.VAR_KEYWORD in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds,
    )


@dataclass(frozen=True)
class Calling:
    """Passes (n, d) or (d,) values to a function: by keyword, by position, or else as one array.

    An argument of its own gets a category's label. One array holds the label's position, from 0.

    Attributes:
        inputs: for each column, its ``Input``; None for a distribution that has no exact one.
    """

    keywords: tuple[str, ...] = ()
    spread: bool = False
    inputs: tuple[Input | None, ...] = ()

    @property
    def is_whole(self) -> bool:
        """Whether the function gets one array."""
        return not self.keywords and not self.spread

    def __call__(self, function: Callable[..., Any], values: Floats) -> Any:
        if self.is_whole:
            return function(values)
        columns = map(_argument, self.inputs, values.T if values.ndim == 2 else values.tolist())
        if self.spread:
            return function(*columns)
        return function(**dict(zip(self.keywords, columns, strict=True)))


def _argument(item: Input | None, value: Any) -> Any:
    """Labels as they were declared, and one whole number as an int, so that it can count and index."""
    is_single = isinstance(value, float)
    if item is not None and item.is_text:
        return item.choices[int(value)] if is_single else np.array(item.choices)[value.astype(np.int64)]
    is_discrete = item is not None and item.atoms and not item.is_constant
    return int(value) if is_single and is_discrete and value.is_integer() else value


def calling(
    function: Callable[..., Any], title: str, inputs: Mapping[str, Any], *, lone_by_name: bool
) -> Calling:
    """Match the inputs' names to the function's arguments, or say why they do not match.

    With ``lone_by_name``, a single input that shares the name of the single argument is passed as a column.
    A single category always is.
    """
    names, items = list(inputs), tuple(exact_input(*pair) for pair in inputs.items())
    lone_by_name = lone_by_name or any(item and item.is_text for item in items)
    required, by_keyword, by_position, takes_any = arguments(function)
    could_be_whole = len(by_position) > 0 and set(required) <= set(by_position[:1])
    are_accepted = set(names) <= set(by_keyword) or (takes_any and not could_be_whole)
    if set(required) <= set(names) and are_accepted:
        if len(names) > 1 or not could_be_whole or (lone_by_name and required != ["x"]):
            return Calling(tuple(names), inputs=items)
    elif len(required) > 1:
        shares_names = bool(set(required) & set(names)) and list(names) != required
        if len(required) != len(names) or shares_names or not set(required) <= set(by_position):
            raise OrthocubeError(
                f"{title} takes {listed(required)}, but the inputs are {listed(names)}. "
                "Give one input for each argument, with its name."
            )
        return Calling(spread=True, inputs=items)
    return Calling(inputs=items)


def idle_category(item: Input) -> Note:
    """The warning for a category with no effect. A function that expects a position raises no error."""
    text = (
        f"The category {item.name} never changes the output. The function gets its label, such as "
        f"{item.choices[-1]!r}, and not its position."
    )
    return Note("idle-category", text, is_warning=True)
